#include "formats/import/automata/prism_expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace san::automata {
namespace {

constexpr int deepest_prism_nesting = 100;
// Formulas are read again for each use in a renamed module, so this bounds the work.
constexpr std::size_t most_prism_tokens_read = 20'000'000;

// From the loosest. Negation stands between "&" and the comparisons.
constexpr std::array<std::array<std::string_view, 4>, 9> prism_operators{
    {{"=>"}, {"<=>"}, {"|"}, {"&"}, {}, {"=", "!="}, {"<", "<=", ">", ">="}, {"+", "-"}, {"*", "/"}}};
constexpr std::size_t level_of_negation = 4;
constexpr std::size_t level_of_sums = 7;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_in_name(char c) { return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

// In "0..3" the points belong to the range.
std::size_t number_length(std::string_view text) {
    std::size_t at = 0;
    const auto digits_from = [&](std::size_t from) {
        if (from >= text.size() || !is_digit(text[from])) return;
        for (at = from; at < text.size() && is_digit(text[at]);) ++at;
    };
    digits_from(0);
    if (text.substr(at).starts_with('.')) digits_from(at + 1);
    if (at > 0 && at + 1 < text.size() && (text[at] == 'e' || text[at] == 'E'))
        digits_from(at + (text[at + 1] == '-' || text[at + 1] == '+' ? 2 : 1));
    return at;
}

PrismToken token_at(std::string_view text, std::size_t at) {
    const std::string_view rest = text.substr(at);
    if (const std::size_t length = number_length(rest); length > 0)
        return {PrismToken::Kind::number, rest.substr(0, length), at};
    if (is_in_name(rest[0]))
        return {PrismToken::Kind::name, {rest.begin(), std::ranges::find_if_not(rest, is_in_name)}, at};
    if (rest[0] == '"') {
        const std::size_t end = rest.find_first_of("\"\n", 1);
        if (end == std::string_view::npos || rest[end] != '"') throw SyntaxError(at, "this name has no closing quote");
        return {PrismToken::Kind::quoted, rest.substr(1, end - 1), at};
    }
    for (const std::string_view symbol : {"<=>", "=>", "->", "<=", ">=", "!=", ".."}) {
        if (rest.starts_with(symbol)) return {PrismToken::Kind::symbol, symbol, at};
    }
    if (static_cast<unsigned char>(rest[0]) > '~') throw SyntaxError(at, "the PRISM language has no such character");
    return {PrismToken::Kind::symbol, rest.substr(0, 1), at};
}

Term combined(Term left, std::string_view symbol, const Term& right) {
    if (symbol == "=>") return joined(negated(left), "||", right);
    if (symbol == "&" || symbol == "|") return joined(std::move(left), symbol == "&" ? "&&" : "||", right);
    return joined(std::move(left), symbol == "=" || symbol == "<=>" ? "==" : symbol, right);
}

class Deeper {
public:
    Deeper(int& depth, const PrismCursor& in) : depth_(depth) {
        if (depth >= deepest_prism_nesting)
            in.refuse("this nests too deep, or a formula is defined in terms of itself");
        ++depth;
    }
    Deeper(const Deeper&) = delete;
    Deeper& operator=(const Deeper&) = delete;
    ~Deeper() { --depth_; }

private:
    int& depth_;
};

}  // namespace

std::vector<PrismToken> prism_tokens(const SourceText& source) {
    const std::string_view text = source.text();
    std::vector<PrismToken> tokens;
    source.locating_errors([&] {
        for (std::size_t at = skip_blanks(text, 0); at < text.size();) {
            const PrismToken& token = tokens.emplace_back(token_at(text, at));
            at = skip_blanks(text, at + token.text.size() + (token.kind == PrismToken::Kind::quoted ? 2 : 0));
        }
    });
    tokens.push_back({PrismToken::Kind::end, {}, text.size()});
    return tokens;
}

std::string PrismCursor::take() {
    std::string text(peek().text);
    if (!at(PrismToken::Kind::end)) ++next;
    return text;
}

bool PrismCursor::accept(std::string_view text) {
    if (!at(text)) return false;
    ++next;
    return true;
}

void PrismCursor::expect(std::string_view text) {
    if (!accept(text)) refuse_expecting(quote(text));
}

std::string PrismCursor::expect(PrismToken::Kind kind, std::string_view wanted) {
    if (!at(kind)) refuse_expecting(wanted);
    return take();
}

void PrismCursor::skip_past(std::string_view text) {
    while (!at(text) && !at(PrismToken::Kind::end)) ++next;
    expect(text);
}

void PrismCursor::refuse_expecting(std::string_view wanted) const {
    refuse(fmt::format("expected {} but found {}", wanted,
                       at(PrismToken::Kind::end) ? "nothing more" : quote(peek().text)));
}

std::string PrismExpressions::renamed(const std::string& name) const {
    const auto found = renaming.find(name);
    return found != renaming.end() ? found->second : name;
}

Term PrismExpressions::read(PrismCursor& in) {
    const Deeper deeper(depth_, in);
    Term condition = binary(in, 0);
    if (!in.accept("?")) return condition;
    const Term yes = read(in);
    in.expect(":");
    return chosen(condition, yes, read(in));
}

Term PrismExpressions::read_sum(PrismCursor& in) { return binary(in, level_of_sums); }

Term PrismExpressions::binary(PrismCursor& in, std::size_t level) {
    if (level == prism_operators.size()) return unary(in);
    if (level == level_of_negation && in.accept("!")) {
        const Deeper deeper(depth_, in);
        return negated(binary(in, level));
    }
    Term left = binary(in, level + 1);
    const auto is_next = [&](std::string_view symbol) { return !symbol.empty() && in.at(symbol); };
    for (int count = 0; std::ranges::any_of(prism_operators[level], is_next); ++count) {
        // Each of these puts all before it in brackets.
        if (level != 2 && level != 3 && level < level_of_sums && count > deepest_prism_nesting)
            in.refuse("this nests too deep");
        const std::string symbol = in.take();
        left = combined(std::move(left), symbol, binary(in, level + 1));
    }
    return left;
}

Term PrismExpressions::unary(PrismCursor& in) {
    const Deeper deeper(depth_, in);
    if (++tokens_read_ > most_prism_tokens_read) in.refuse("the model's expressions grow too large");
    if (in.accept("-")) return {"-" + unary(in).at(Term::atom), Term::prefix};
    if (in.at("!")) return binary(in, level_of_negation);
    Term value;
    if (in.accept("(")) {
        value = read(in);
        in.expect(")");
    } else {
        value = in.at(PrismToken::Kind::number) || in.at("true") || in.at("false") ? Term{in.take()} : named(in);
    }
    return in.accept("^") ? called("pow", {value, unary(in)}) : value;
}

// A formula is expanded before a module is renamed, so it stays a function only where that changes none of its names.
Term PrismExpressions::named(PrismCursor& in) {
    const PrismCursor start = in;
    const bool is_label = in.at(PrismToken::Kind::quoted);
    const std::string name = is_label ? '"' + in.take() + '"' : in.expect(PrismToken::Kind::name, "a value");
    if (!is_label && !names.contains(name) && in.accept("(")) return call(in, name);
    if (const auto formula = formulas.find(name); formula != formulas.end() && !renaming.empty()) {
        PrismCursor inside = formula->second;
        const std::size_t before = renamings_;
        Term expanded = read(inside);
        return renamings_ != before ? expanded : names.at(name);
    }
    renamings_ += renaming.count(name);
    const auto found = names.find(renamed(name));
    if (found != names.end()) return found->second;
    if (name.size() == 1 && std::string_view("PSREA").find(name) != std::string_view::npos)
        start.refuse("operators within an expression are not supported");
    start.refuse(
        fmt::format("no {} named {}", is_label ? "label" : "constant, variable or formula", quote(renamed(name))));
}

Term PrismExpressions::call(PrismCursor& in, std::string function) {
    const PrismCursor start = in;
    if (function == "func") {
        function = in.take();
        in.expect(",");
    }
    std::vector<Term> arguments{read(in)};
    while (in.accept(",")) arguments.push_back(read(in));
    in.expect(")");
    const std::size_t count = arguments.size();
    if (function == "mod" && count == 2) return arithmetic_.modulo(arguments[0], arguments[1]);
    if (function == "log" && count == 2) return Arithmetic::logarithm(arguments[0], arguments[1]);
    if (function == "round" && count == 1) return called("floor", {joined(arguments[0], "+", {"0.5"})});
    if (((function == "min" || function == "max") && count >= 2) || (function == "pow" && count == 2) ||
        ((function == "floor" || function == "ceil") && count == 1))
        return called(function, arguments);
    start.refuse(fmt::format("the function {} with {} argument(s) is not supported", quote(function), count));
}

}  // namespace san::automata
