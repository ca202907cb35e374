#include "engine/expression/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "engine/model/text.hpp"

namespace san {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

// Longest first.
constexpr std::array<std::string_view, 39> symbols{
    "&&", "||", "==", "!=", "<=", ">=", "<<", ">>", "++", "--", "+=", "-=", "*=", "/=", "%=", "+", "-", "*", "/", "%",
    "<",  ">",  "=",  "!",  "?",  ":",  "(",  ")",  "[",  "]",  "{",  "}",  ",",  ";",  "&",  "|", "^", "~", "."};

constexpr std::array<Spelling, 6> typographic{
    {{"\u2212", "-"}, {"\u2013", "-"}, {"\u00D7", "*"}, {"\u2264", "<="}, {"\u2265", ">="}, {"\u2260", "!="}}};

constexpr std::array<Spelling, 19> keywords{{{"and", "&&"},
                                             {"or", "||"},
                                             {"not", "!"},
                                             {"true", "true"},
                                             {"True", "true"},
                                             {"TRUE", "true"},
                                             {"false", "false"},
                                             {"False", "false"},
                                             {"FALSE", "false"},
                                             {"if", "if"},
                                             {"else", "else"},
                                             {"for", "for"},
                                             {"while", "while"},
                                             {"return", "return"},
                                             {"break", "break"},
                                             {"continue", "continue"},
                                             {"int", "int"},
                                             {"double", "double"},
                                             {"bool", "bool"}}};

const Spelling* typographic_at(std::string_view text) {
    const auto* found = std::find_if(typographic.begin(), typographic.end(),
                                     [&](const Spelling& sign) { return text.starts_with(sign.first); });
    return found == typographic.end() ? nullptr : found;
}

}  // namespace

Token Lexer::next() {
    skip_blanks();
    if (at_ >= source_.size()) return {Token::Kind::end, "", source_.size()};
    if (is_digit(at_) || (source_[at_] == '.' && is_digit(at_ + 1))) return number();
    return in_name(at_) ? name() : symbol();
}

void Lexer::skip_blanks() {
    while (at_ < source_.size()) {
        const std::string_view rest = source_.substr(at_);
        if (const std::size_t length = space_length(rest)) {
            at_ += length;
        } else if (rest.starts_with("//")) {
            at_ = std::min(source_.find('\n', at_), source_.size());
        } else if (rest.starts_with("/*")) {
            const std::size_t end = source_.find("*/", at_ + 2);
            if (end == std::string_view::npos) throw SyntaxError(at_, "this comment has no closing '*/'");
            at_ = end + 2;
        } else {
            return;
        }
    }
}

bool Lexer::is_digit(std::size_t at) const { return at < source_.size() && source_[at] >= '0' && source_[at] <= '9'; }

bool Lexer::in_name(std::size_t at) const {
    if (at >= source_.size()) return false;
    const char c = source_[at];
    if (static_cast<unsigned char>(c) >= 0x80U) {
        return space_length(source_.substr(at)) == 0 && typographic_at(source_.substr(at)) == nullptr;
    }
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || is_digit(at);
}

Token Lexer::number() {
    const std::size_t start = at_;
    std::string digits;
    while (in_name(at_) || (at_ < source_.size() && source_[at_] == '.')) {
        digits += source_[at_++];
        if ((digits.back() != 'e' && digits.back() != 'E') || at_ == source_.size()) continue;
        const Spelling* sign = typographic_at(source_.substr(at_));
        if (sign != nullptr && sign->second == "-") {
            digits += '-';
            at_ += sign->first.size();
        } else if (source_[at_] == '-' || source_[at_] == '+') {
            digits += source_[at_++];
        }
    }
    Token token{Token::Kind::number, source_.substr(start, at_ - start), start};
    const auto [end, error] = read_decimal(digits, token.value);
    if (error == std::errc::result_out_of_range) {
        throw SyntaxError(start, fmt::format("{} is out of range: numbers go from 1e-308 to 1e308", quote(token.text)));
    }
    if (error != std::errc() || end != digits.data() + digits.size()) {
        throw SyntaxError(start, fmt::format("{} is not a number; write it as in 1.5 or 2e-3", quote(token.text)));
    }
    return token;
}

Token Lexer::name() {
    const std::size_t start = at_;
    while (in_name(at_)) ++at_;
    const std::string_view text = source_.substr(start, at_ - start);
    for (const auto& [spelling, meaning] : keywords) {
        if (text == spelling) return {Token::Kind::symbol, meaning, start};
    }
    return {Token::Kind::name, text, start};
}

Token Lexer::symbol() {
    const std::size_t start = at_;
    const std::string_view rest = source_.substr(at_);
    if (const Spelling* sign = typographic_at(rest)) {
        at_ += sign->first.size();
        return {Token::Kind::symbol, sign->second, start};
    }
    for (const std::string_view known : symbols) {
        if (!rest.starts_with(known)) continue;
        at_ += known.size();
        return {Token::Kind::symbol, known, start};
    }
    throw SyntaxError(start, fmt::format("the character {} has no meaning here; remove it", quote(rest.substr(0, 1))));
}

std::vector<Token> tokens_in(std::string_view source) {
    std::vector<Token> tokens;
    for (Lexer lexer(source);;) {
        try {
            const Token token = lexer.next();
            if (token.kind == Token::Kind::end) return tokens;
            tokens.push_back(token);
        } catch (const SyntaxError& error) {
            lexer = Lexer(source, error.offset + 1);
        }
    }
}

bool is_free_name(std::string_view name) {
    try {
        const Token token = Lexer(name).next();
        return token.kind == Token::Kind::name && token.text == name && name != "index" && name != "MARK";
    } catch (const SyntaxError&) {
        return false;
    }
}

}  // namespace san
