// Reads Galileo's text into a FaultTree.

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "formats/import/galileo/fault_tree.hpp"
#include "formats/import/vocabulary.hpp"

namespace san::galileo {
namespace {

struct Word {
    std::string text;
    std::size_t offset = 0;
    bool quoted = false;
};

std::optional<std::size_t> count_in(std::string_view text) {
    std::size_t count = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(count) : std::nullopt;
}

std::string first_line_of(std::string_view comments) {
    comments.remove_prefix(std::min(comments.find_first_not_of("/* \t\r\n"), comments.size()));
    std::string line(comments.substr(0, std::min(comments.find('\n'), comments.find("*/"))));
    std::ranges::replace_if(
        line, [](unsigned char c) { return c < ' '; }, ' ');
    return std::string(trim(line));
}

class TextReader {
public:
    explicit TextReader(const SourceText& source) : source_(source), text_(source.text()) {}

    FaultTree read() {
        if (const std::string title = first_line_of(text_.substr(0, skip_blanks(text_, 0))); !title.empty())
            tree_.description = Text(title);
        while ((at_ = skip_blanks(text_, at_)) < text_.size()) {
            const std::vector<Word> words = statement();
            if (!words.empty()) add(words);
        }
        if (!tree_.top.given()) throw SyntaxError(0, "the tree needs a line such as: toplevel \"System\";");
        return std::move(tree_);
    }

private:
    [[nodiscard]] Text text_of(const Word& word) const { return text_at(word.text, source_.position_at(word.offset)); }

    // The last one may lack its semicolon.
    std::vector<Word> statement() {
        std::vector<Word> words;
        while ((at_ = skip_blanks(text_, at_)) < text_.size() && text_[at_] != ';') {
            Word next = word();
            const bool joins = !words.empty() && !words.back().quoted &&
                               (next.text.starts_with('=') || (words.back().text.ends_with('=') && !is_gate(words)));
            if (joins) words.back().text += next.text;
            if (!joins) words.push_back(std::move(next));
        }
        ++at_;
        return words;
    }

    static bool is_gate(const std::vector<Word>& words) { return words.back().text.ends_with("<="); }

    // Word processors turn quotes into typographic ones.
    [[nodiscard]] std::size_t quote_length() const {
        const std::string_view rest = text_.substr(at_);
        if (rest.starts_with("\u201C") || rest.starts_with("\u201D")) return std::string_view("\u201C").size();
        return rest.starts_with('"') ? 1 : 0;
    }

    Word word() {
        const std::size_t start = at_;
        if (const std::size_t opening = quote_length(); opening > 0) {
            for (at_ += opening; at_ < text_.size() && text_[at_] != '\n' && quote_length() == 0;) ++at_;
            if (quote_length() == 0) throw SyntaxError(start, "this name has no closing quote");
            Word name{std::string(text_.substr(start + opening, at_ - start - opening)), start, true};
            at_ += quote_length();
            return name;
        }
        for (int depth = 0; at_ < text_.size() && text_[at_] != ';' && quote_length() == 0; ++at_) {
            if (depth <= 0 && skip_blanks(text_, at_) > at_) break;
            depth += (text_[at_] == '(' ? 1 : 0) - (text_[at_] == ')' ? 1 : 0);
        }
        return {std::string(text_.substr(start, at_ - start)), start};
    }

    void add(const std::vector<Word>& words) {
        const std::string keyword = words[0].quoted ? "" : lower_cased(words[0].text);
        if (keyword == "toplevel" || keyword == "param") {
            if (words.size() != 2)
                throw SyntaxError(words[0].offset, quote(keyword) + " takes one name, and then a semicolon");
            if (keyword == "param") return tree_.parameters.push_back(text_of(words[1]));
            if (tree_.top.given()) throw SyntaxError(words[0].offset, "the tree has a 'toplevel' already");
            tree_.top = text_of(words[1]);
            return;
        }
        if (words.size() < 2) throw SyntaxError(words[0].offset, quote(words[0].text) + " needs a gate or attributes");
        Node& node = tree_.nodes.emplace_back();
        node.name = text_of(words[0]);
        const std::string kind = lower_cased(words[1].text);
        const bool is_event = kind.find('=') != std::string::npos && !kind.ends_with("<=") &&
                              !kind.starts_with("pdep=") && !kind.starts_with("rdep=");
        for (std::size_t i = is_event ? 1 : 2; i < words.size(); ++i) {
            if (is_event) add_attribute(node, words[i]);
            if (!is_event) node.children.push_back(text_of(words[i]));
        }
        if (!is_event) set_kind(node, kind, words[1]);
    }

    void add_attribute(Node& node, const Word& word) const {
        const std::size_t equals = word.text.find('=');
        if (equals == std::string::npos || word.quoted) {
            throw SyntaxError(word.offset, fmt::format("expected an attribute such as lambda=0.1 but found {}; is a "
                                                       "semicolon missing?",
                                                       quote(word.text)));
        }
        const std::string key = lower_cased(word.text.substr(0, equals));
        if (!node.values.emplace(key, text_of({word.text.substr(equals + 1), word.offset})).second)
            throw SyntaxError(word.offset, quote(key) + " is given twice");
    }

    void set_kind(Node& node, const std::string& kind, const Word& word) const {
        using enum Node::Kind;
        static const std::map<std::string, Node::Kind> plain{
            {"pand", pand}, {"pand-incl", pand}, {"pand<=", pand}, {"por", por},    {"por-incl", por},
            {"por<=", por}, {"wsp", spare},      {"csp", spare},   {"hsp", spare},  {"spare", spare},
            {"fdep", fdep}, {"fxdep", fxdep},    {"seq", seq},     {"mutex", mutex}};
        const auto set = [&](const std::string& key, std::size_t from, std::size_t length = std::string::npos) {
            node.values[key] = text_of({word.text.substr(from, length), word.offset});
        };
        if (const auto found = plain.find(kind); found != plain.end()) {
            node.kind = found->second;
        } else if (kind.starts_with("pdep=")) {
            node.kind = pdep;
            set("prob", kind.find('=') + 1);
        } else if (const std::size_t insp = kind.find("insp"); insp != std::string::npos) {
            node.kind = inspection;
            if (insp > 0) set("phases", 0, insp);
            set(insp > 0 ? "lambda" : "period", insp + std::string_view("insp").size());
        } else if (kind.starts_with("repairbox_")) {
            node.kind = repair_box;
            set("order", kind.find('_') + 1);
        } else {
            node.kind = vote;
            node.needed = needed_by(kind, node.children.size(), word);
        }
    }

    static std::size_t needed_by(const std::string& kind, std::size_t children, const Word& word) {
        if (kind == "and" || kind == "or") return kind == "or" ? 1 : children;
        const std::size_t of = kind.find("of");
        const std::optional<std::size_t> needed =
            count_in(kind.starts_with("vot") ? kind.substr(3) : kind.substr(0, of));
        if (!needed || (!kind.starts_with("vot") && of == std::string::npos)) {
            throw SyntaxError(word.offset, fmt::format("gates of the kind {} are not supported{}", quote(word.text),
                                                       did_you_mean(kind, {"and", "or", "pand", "por", "wsp", "csp",
                                                                           "hsp", "fdep", "seq", "mutex"})));
        }
        if (of != std::string::npos && count_in(kind.substr(of + 2)) != children)
            throw SyntaxError(word.offset, fmt::format("this gate is {}, but has {} children", quote(kind), children));
        return *needed;
    }

    const SourceText& source_;
    std::string_view text_;
    std::size_t at_ = 0;
    FaultTree tree_;
};

}  // namespace

FaultTree read_text(const SourceText& source) { return TextReader(source).read(); }

}  // namespace san::galileo
