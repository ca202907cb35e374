#include "formats/import/mobius/cpp_tokens.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "engine/expression/lexer.hpp"
#include "engine/model/text.hpp"

namespace san {
namespace {

// A pair of brackets takes up to three levels.
constexpr int deepest_cpp = 90;

// Longest first.
constexpr std::array<std::string_view, 22> long_cpp_symbols{
    "<<=", ">>=", "->", "::", "&&", "||", "==", "!=", "<=", ">=", "<<",
    ">>",  "++",  "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^="};

constexpr std::array<std::pair<std::string_view, std::string_view>, 8> cpp_operator_words{{{"and", "&&"},
                                                                                           {"or", "||"},
                                                                                           {"not", "!"},
                                                                                           {"not_eq", "!="},
                                                                                           {"bitand", "&"},
                                                                                           {"bitor", "|"},
                                                                                           {"xor", "^"},
                                                                                           {"compl", "~"}}};

bool starts_with_digit(std::string_view text) { return !text.empty() && text[0] >= '0' && text[0] <= '9'; }

bool starts_with_letter(std::string_view text) {
    if (text.empty() || space_length(text) > 0) return false;
    const char c = text[0];
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || static_cast<unsigned char>(c) >= 0x80U;
}

std::size_t past_blanks_and_comments(std::string_view source, std::size_t at) {
    for (;;) {
        const std::string_view rest = source.substr(at);
        if (const std::size_t length = space_length(rest)) {
            at += length;
        } else if (rest.starts_with("//")) {
            at = std::min(source.find('\n', at), source.size());
            if (trim(rest.substr(0, rest.find('\n'))).ends_with('\\') && at < source.size())
                throw SyntaxError(at - 1, "a comment that ends in '\\' takes in the next line; remove the '\\'");
        } else if (rest.starts_with("/*")) {
            const std::size_t end = source.find("*/", at + 2);
            if (end == std::string_view::npos) throw SyntaxError(at, "this comment has no closing '*/'");
            at = end + 2;
        } else {
            return at;
        }
    }
}

std::size_t word_length(std::string_view text, bool is_number) {
    std::size_t length = 1;
    for (; length < text.size(); ++length) {
        const std::string_view rest = text.substr(length);
        const bool after_exponent = text[length - 1] == 'e' || text[length - 1] == 'E';
        const bool in_number = rest[0] == '.' || (after_exponent && (rest[0] == '-' || rest[0] == '+'));
        if (!starts_with_letter(rest) && !starts_with_digit(rest) && !(is_number && in_number)) break;
    }
    return length;
}

CppToken cpp_token_at(std::string_view source, std::size_t at) {
    const std::string_view rest = source.substr(at);
    if (rest.empty()) return {CppToken::Kind::end, rest, at};
    if (starts_with_digit(rest.substr(rest[0] == '.' ? 1 : 0)))
        return {CppToken::Kind::number, rest.substr(0, word_length(rest, true)), at};
    if (starts_with_letter(rest)) return {CppToken::Kind::name, rest.substr(0, word_length(rest, false)), at};
    if (rest[0] == '"' || rest[0] == '\'') {
        std::size_t close = 1;
        while (close < rest.size() && rest[close] != rest[0]) close += rest[close] == '\\' ? 2U : 1U;
        if (close >= rest.size()) throw SyntaxError(at, "this quotation mark is never closed");
        return {CppToken::Kind::quoted, rest.substr(0, close + 1), at};
    }
    if (rest[0] == '#') throw SyntaxError(at, "preprocessor lines are not supported");
    const auto* known = std::ranges::find_if(long_cpp_symbols, [&](auto symbol) { return rest.starts_with(symbol); });
    return {CppToken::Kind::symbol, rest.substr(0, known != long_cpp_symbols.end() ? known->size() : 1), at};
}

}  // namespace

CppTokens::Nesting::Nesting(CppTokens& tokens) : depth_(tokens.depth_) {
    if (depth_ >= deepest_cpp) tokens.refuse(fmt::format("it nests more than {} deep", deepest_cpp));
    ++depth_;
}

CppTokens::CppTokens(std::string_view source) {
    for (std::size_t at = 0; tokens_.empty() || tokens_.back().kind != CppToken::Kind::end;) {
        CppToken token = cpp_token_at(source, past_blanks_and_comments(source, at));
        token.comments = trim(source.substr(at, token.offset - at));
        at = token.offset + token.text.size();
        for (const auto& [word, symbol] : cpp_operator_words) {
            if (token.text == word) token = {CppToken::Kind::symbol, symbol, token.offset, token.comments};
        }
        tokens_.push_back(token);
    }
}

const CppToken& CppTokens::peek(std::size_t ahead) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
}

CppToken CppTokens::take() { return at_end() ? peek() : tokens_[next_++]; }

bool CppTokens::accept(std::string_view text) {
    if (!at(text)) return false;
    take();
    return true;
}

void CppTokens::expect(std::string_view text) {
    if (!accept(text)) refuse_expecting(quote(text));
}

void CppTokens::expect_end() const {
    if (!at_end()) refuse(quote(peek().text) + " was not expected");
}

void CppTokens::refuse(const std::string& why) const { throw SyntaxError(peek().offset, why); }

void CppTokens::refuse_expecting(std::string_view wanted) const {
    refuse(fmt::format("expected {} but found {}", wanted, at_end() ? "nothing more" : quote(peek().text)));
}

std::vector<std::string> CppTokens::take_comments() {
    std::vector<std::string> comments;
    for (; next_comment_ <= next_; ++next_comment_) {
        if (!tokens_[next_comment_].comments.empty()) comments.emplace_back(tokens_[next_comment_].comments);
    }
    return comments;
}

}  // namespace san
