#include "formats/import/pnml/pipe_expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace san {
namespace {

// PIPE 5 has only the first two; the others can mean nothing else.
constexpr std::array<std::string_view, 9> pipe_functions{"floor", "ceil", "min", "max", "abs",
                                                         "pow",   "sqrt", "exp", "log"};

// All arithmetic is real there, with our precedence, so operators and brackets are copied as they stand.
class PipeExpressionReader {
public:
    PipeExpressionReader(std::string_view source, const Vocabulary& vocabulary, std::vector<std::string>& colours)
        : in_(source), vocabulary_(vocabulary), colours_(colours) {}

    NetFormula read(const Position& position) {
        const Code code = text_at(expression(), position);
        in_.expect_end();
        return {code, reads_places_};
    }

private:
    std::string expression() {
        std::string text = term();
        for (std::string_view symbol; !(symbol = in_.accept_any({"+", "-", "*", "/"})).empty();)
            text.append(" ").append(symbol).append(" ").append(term());
        return text;
    }

    std::string term() {
        return in_.nested([&] { return in_.accept("-") ? "-" + operand(term()) : primary(); });
    }

    std::string primary() {
        if (const std::optional<std::string> number = in_.number_code()) return *number;
        if (in_.accept("(")) {
            const std::string inner = expression();
            in_.expect(")");
            return "(" + inner + ")";
        }
        if (in_.accept("#")) return marking();
        const std::string_view name = in_.word();
        if (name.empty()) in_.refuse_unexpected("a value");
        return in_.accept("(") ? call(name) : use_of(name);
    }

    // #(P) or #(P, colour). In an arc's weight PIPE writes that comma as '@'.
    std::string marking() {
        in_.expect("(");
        std::string place = use_of(in_.up_to(",@)"));
        if (!in_.accept_any({",", "@"}).empty()) colours_.emplace_back(in_.up_to(")"));
        in_.expect(")");
        return place;
    }

    std::string call(std::string_view name) {
        if (name == "cap") {
            const Meaning& place = meaning_of(in_.up_to(")"));
            in_.expect(")");
            return place.capacity.empty() ? "0" : operand(place.capacity);
        }
        if (std::ranges::count(pipe_functions, name) == 0)
            throw SyntaxError(in_.offset_of(name), fmt::format("function {} is not supported", quote(name)));
        std::string text = fmt::format("{}({}", name, expression());
        while (in_.accept(",")) text += ", " + expression();
        in_.expect(")");
        return text + ")";
    }

    const Meaning& meaning_of(std::string_view name) {
        const auto found = vocabulary_.find(name);
        if (found == vocabulary_.end())
            throw SyntaxError(in_.offset() - name.size(), quote(name) + " is no place or parameter of the net");
        return found->second;
    }

    std::string use_of(std::string_view name) {
        const Meaning& meaning = meaning_of(name);
        reads_places_ = reads_places_ || meaning.is_place;
        return meaning.name;
    }

    FormulaScanner in_;
    const Vocabulary& vocabulary_;
    std::vector<std::string>& colours_;
    bool reads_places_ = false;
};

}  // namespace

NetFormula read_pipe_expression(const Text& source, const Vocabulary& vocabulary, std::vector<std::string>& colours,
                                const std::string& what, Problems& problems) {
    try {
        return PipeExpressionReader(source.value, vocabulary, colours).read(source.position);
    } catch (const SyntaxError& error) {
        refuse_formula(error, source, what, problems);
        return {Code("0")};
    }
}

}  // namespace san
