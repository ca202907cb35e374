#include "formats/import/mobius/cpp_expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "formats/import/vocabulary.hpp"

namespace san {
namespace {

// Each whole-number division or rounding copies the text before it.
constexpr int most_cpp_operands = 10'000;

struct CppFunction {
    enum class Result { real, like_arguments, whole_valued };

    std::string_view name;
    /// The arguments, joined, go in for {}.
    std::string_view form;
    /// 0 for two or more.
    std::size_t arguments;
    Result result = Result::real;
};

// Compared in lower case, since MIN and MAX are common macros.
constexpr std::array<CppFunction, 17> cpp_functions{{{"min", "min({})", 0, CppFunction::Result::like_arguments},
                                                     {"max", "max({})", 0, CppFunction::Result::like_arguments},
                                                     {"abs", "abs({})", 1, CppFunction::Result::like_arguments},
                                                     {"labs", "abs({})", 1, CppFunction::Result::like_arguments},
                                                     {"floor", "floor({})", 1, CppFunction::Result::whole_valued},
                                                     {"ceil", "ceil({})", 1, CppFunction::Result::whole_valued},
                                                     {"trunc", "trunc({})", 1, CppFunction::Result::whole_valued},
                                                     {"fmin", "min({})", 2},
                                                     {"fmax", "max({})", 2},
                                                     {"fabs", "abs({})", 1},
                                                     {"sqrt", "sqrt({})", 1},
                                                     {"exp", "exp({})", 1},
                                                     {"log", "log({})", 1},
                                                     {"log10", "(log({}) / log(10))", 1},
                                                     {"log2", "(log({}) / log(2))", 1},
                                                     {"pow", "pow({})", 2},
                                                     {"tgamma", "gamma({})", 1}}};

bool changes_variable(std::string_view symbol) {
    return symbol == "++" || symbol == "--" || (symbol.ends_with('=') && cpp_precedence(symbol) == 0);
}

}  // namespace

CppValue CppExpressionReader::expression() {
    const CppTokens::Nesting nesting(in);
    CppValue test = binary(1);
    if (changes_variable(in.peek().text))
        in.refuse(quote(in.peek().text) + " is not supported inside an expression; make it a statement of its own");
    if (!in.accept("?")) return test;
    CppValue yes = expression();
    in.expect(":");
    return arithmetic.conditional(test, std::move(yes), expression());
}

CppValue CppExpressionReader::binary(int level) {
    CppValue left = unary();
    for (int count = 0; cpp_precedence(in.peek().text) >= level; ++count) {
        if (count > most_cpp_operands) in.refuse("it has more than 10,000 operands in a row");
        const std::string_view symbol = in.take().text;
        left = arithmetic.binary(std::move(left), symbol, binary(cpp_precedence(symbol) + 1));
    }
    return left;
}

CppValue CppExpressionReader::unary() {
    const CppTokens::Nesting nesting(in);
    if (!in.at("+") && !in.at("-") && !in.at("!") && !in.at("~")) return primary();
    const std::string_view symbol = in.take().text;
    return arithmetic.unary(symbol, unary());
}

CppValue CppExpressionReader::primary() {
    const CppTokens::Nesting nesting(in);
    const CppToken token = in.peek();
    if (token.kind == CppToken::Kind::number) return arithmetic.rounded(cpp_number(in.take()));
    if (token.kind == CppToken::Kind::quoted && token.text.size() == 3 && token.text[0] == '\'') {
        const int code = static_cast<unsigned char>(in.take().text[1]);
        return {std::to_string(code), {Type::whole, 8}, CppValue::atom, code};
    }
    if (in.accept("(")) return bracketed();
    if (in.accept("static_cast")) {
        in.expect("<");
        const std::optional<CppType> type = read_cpp_type(in);
        if (!type) in.refuse_expecting("a type of numbers");
        in.expect(">");
        return arithmetic.converted(primary(), type.value_or(cpp_double));
    }
    if (const std::optional<CppType> type = read_cpp_type(in)) return arithmetic.converted(primary(), *type);
    if (token.kind != CppToken::Kind::name) in.refuse_expecting("a value");
    if (const std::string lower = lower_cased(token.text);
        (lower == "true" || lower == "false") && find(token.text) == nullptr) {
        in.take();
        return {lower, cpp_bool};
    }
    if (in.accept("std")) in.expect("::");
    if (in.peek(1).text == "(") return call();
    Variable found = variable();
    // A global variable is a parameter, which may be set to any double.
    return found.meaning.kind == CppName::Kind::global ? arithmetic.rounded(std::move(found.value))
                                                       : std::move(found.value);
}

// A cast, or an expression in brackets.
CppValue CppExpressionReader::bracketed() {
    const bool is_cast = cpp_type_named(in.peek().text) && in.peek(1).text != "(";
    if (const std::optional<CppType> type = is_cast || in.at("const") ? read_cpp_type(in) : std::nullopt) {
        in.expect(")");
        return arithmetic.converted(unary(), *type);
    }
    CppValue inner = expression();
    in.expect(")");
    return inner;
}

CppValue CppExpressionReader::call() {
    const CppToken name = in.take();
    const auto* known = std::ranges::find(cpp_functions, lower_cased(name.text), &CppFunction::name);
    if (known == cpp_functions.end())
        throw SyntaxError(name.offset,
                          fmt::format("function {} is external code, or is not supported", quote(name.text)));
    in.expect("(");
    std::vector<CppValue> arguments{expression()};
    while (in.accept(",")) arguments.push_back(expression());
    in.expect(")");
    if (known->arguments == 0 ? arguments.size() < 2 : arguments.size() != known->arguments)
        throw SyntaxError(name.offset, quote(name.text) + " is given the wrong number of arguments");
    CppType type = arguments[0].type;
    for (const CppValue& argument : arguments) type = common_cpp_type(type, argument.type);
    // The real functions have an overload for floats alone.
    const bool all_floats = std::ranges::all_of(arguments, [](const CppValue& a) { return a.type == cpp_float; });
    if (known->result != CppFunction::Result::like_arguments && !all_floats) type = cpp_double;
    if (known->result == CppFunction::Result::whole_valued) arithmetic.depends_on_rounding = true;
    std::string joined;
    for (CppValue& argument : arguments)
        joined += (joined.empty() ? "" : ", ") + arithmetic.converted(std::move(argument), type).text;
    CppValue result{fmt::format(fmt::runtime(known->form), joined), type};
    return known->result == CppFunction::Result::real ? arithmetic.rounded(std::move(result)) : result;
}

bool CppExpressionReader::at_assignment() const {
    int depth = 0;
    for (std::size_t ahead = 0; in.peek(ahead).kind != CppToken::Kind::end; ++ahead) {
        const CppToken& token = in.peek(ahead);
        if (token.text == "(" || token.text == ")" || token.text == "[" || token.text == "]") {
            depth += token.text == "(" || token.text == "[" ? 1 : -1;
            if (depth < 0) break;
        } else if (depth == 0 && token.kind != CppToken::Kind::name && token.text != "->") {
            return changes_variable(token.text);
        }
    }
    return false;
}

CppExpressionReader::Variable CppExpressionReader::variable() {
    const CppTokens::Nesting nesting(in);
    if (in.accept("(")) {
        Variable inner = variable();
        in.expect(")");
        return inner;
    }
    if (in.peek().kind != CppToken::Kind::name) in.refuse_expecting("a variable or a place");
    const CppToken name = in.take();
    std::string path(name.text);
    const CppName* meaning = find(path);
    // A model may have the name of a global variable.
    if ((meaning == nullptr || !meaning->is_place()) && in.accept("->")) {
        models.insert(path);
        meaning = find(path.append("->").append(in.take().text));
    }
    if (meaning == nullptr)
        throw SyntaxError(
            name.offset,
            fmt::format("{} is no place or variable of the model; external code is not carried over", quote(path)));
    reads_places = reads_places || meaning->is_place();
    if (meaning->is_place()) return marking_of(path);
    std::vector<CppValue> indices;
    for (std::size_t i = 0; i < meaning->sizes.size(); ++i) {
        in.expect("[");
        indices.push_back(expression());
        in.expect("]");
    }
    return {element_of(*meaning, indices), *meaning};
}

// ->Index(i)->member->Index(j)->Mark()
CppExpressionReader::Variable CppExpressionReader::marking_of(std::string path) {
    std::vector<CppValue> indices;
    for (const CppName* place = find(path);;) {
        const bool is_whole = !place->is_structure && indices.size() >= place->sizes.size();
        const std::string_view wanted = place->is_structure ? "member" : (is_whole ? "Mark(" : "Index(");
        if (!in.accept("->")) in.refuse(fmt::format("expected '->{}' after place {}", wanted, quote(place->name)));
        if (place->is_structure && !in.at("Index")) {
            path.append(".").append(in.peek().text);
            const auto inner = names_.lower_bound(path + ".");
            if (find(path) != nullptr) {
                place = find(path);
            } else if (inner == names_.end() || !inner->first.starts_with(path + ".")) {
                in.refuse(fmt::format("place {} has no member {}", quote(place->name), quote(in.peek().text)));
            }
            in.take();
            continue;
        }
        if (indices.size() > place->sizes.size() && !place->is_structure)
            in.refuse("this place is given too many indices");
        in.expect(is_whole ? "Mark" : "Index");
        in.expect("(");
        if (!is_whole) indices.push_back(expression());
        in.expect(")");
        if (is_whole) return {element_of(*place, indices), *place};
    }
}

CppValue CppExpressionReader::element_of(const CppName& array, const std::vector<CppValue>& indices) {
    std::optional<CppValue> index;
    for (std::size_t i = 0; i < indices.size(); ++i) {
        CppValue next = indices[i].type.kind == Type::real ? arithmetic.converted(indices[i], cpp_int) : indices[i];
        next.type = cpp_int;
        index = index ? arithmetic.binary(arithmetic.binary(*index, "*", {operand(array.sizes[i]), cpp_int}), "+", next)
                      : next;
    }
    return {index ? fmt::format("{}[{}]", array.name, index->text) : array.name, array.type};
}

std::string CppExpressionReader::declare_local(std::string_view name, const CppType& type,
                                               std::vector<std::string> sizes) {
    if (taken_.empty()) {
        for (const auto& entry : names_) taken_.emplace(entry.second.name.substr(0, entry.second.name.find('.')), "");
    }
    std::string ours = Namer().fresh(name);
    while (taken_.try_emplace(ours, name).first->second != name) ours += '_';
    locals_[name].push_back({ours, type, CppName::Kind::local, std::move(sizes)});
    declared_.push_back(name);
    return ours;
}

void CppExpressionReader::keep_first_locals(std::size_t count) {
    for (; declared_.size() > count; declared_.pop_back()) locals_[declared_.back()].pop_back();
}

const CppName* CppExpressionReader::find(std::string_view name) const {
    if (const auto local = locals_.find(name); local != locals_.end() && !local->second.empty())
        return &local->second.back();
    const auto found = names_.find(name);
    return found == names_.end() ? nullptr : &found->second;
}

}  // namespace san
