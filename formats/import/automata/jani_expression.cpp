#include "formats/import/automata/jani_expression.hpp"

namespace san::automata {
namespace {

// The text that names stand for, in all. An index that is used twice at each of many levels would grow without end.
constexpr std::size_t most_jani_text = 200'000'000;

}  // namespace

const JaniScope::Name& JaniScope::find(const JsonValue& name) const {
    if (const auto found = names.find(name.string()); found != names.end()) return found->second;
    if (outer == nullptr) name.refuse("nothing named " + quote(name.text) + " is declared here");
    return outer->find(name);
}

Term JaniExpressions::translate(const JsonValue& expression, const JaniScope& scope) {
    if (++text_ > most_jani_text) expression.refuse("the model's expressions grow too large");
    if (expression.kind == JsonValue::Kind::truth || expression.kind == JsonValue::Kind::number)
        return {expression.text, expression.text[0] == '-' ? Term::prefix : Term::atom};
    if (expression.kind != JsonValue::Kind::string) return operation(expression, scope);
    const JaniScope::Name& name = scope.find(expression);
    const Term* term = step_ != nullptr && name.resting ? &*name.resting : &name.term;
    if (step_ != nullptr && name.resting && step_->contains(expression.text)) {
        term = &step_->find(expression.text)->second;
        read_step_ = true;
    }
    text_ += term->text.size();
    return *term;
}

std::optional<Term> JaniExpressions::during(const Transients& step, const JsonValue& expression, const JaniScope& scope,
                                            bool always) {
    // It is also translated outside a step first, so nothing is thrown here but for size, which ends the import.
    step_ = &step;
    read_step_ = false;
    Term value = translate(expression, scope);
    step_ = nullptr;
    return read_step_ || always ? std::optional(std::move(value)) : std::nullopt;
}

Term JaniExpressions::operation(const JsonValue& expression, const JaniScope& scope) {
    if (const JsonValue* constant = expression.find("constant"))
        return {constant->string() == "e" ? "2.718281828459045" : "3.141592653589793"};
    if (expression.find("distribution") != nullptr) expression.refuse("sampling from a distribution is not supported");
    const std::string& op = expression.at("op").string();
    const auto part = [&](std::string_view key) { return translate(expression.at(key), scope); };
    if (op == "ite") return chosen(part("if"), part("then"), part("else"));
    if (op == "aa") return element(expression.at("exp"), part("index"), scope);
    if (op == "call") {
        std::vector<Term> arguments;
        for (const JsonValue& argument : expression.list("args")) arguments.push_back(translate(argument, scope));
        return called(scope.find(expression.at("function")).term.text, arguments);
    }
    if (expression.find("left") != nullptr && op != "U" && op != "W" && op != "R") {
        Term left = part("left");
        return binary(op, std::move(left), part("right"), expression);
    }
    return unary(op, op == "¬" || op.size() > 2 ? part("exp") : Term(), expression);
}

Term JaniExpressions::binary(const std::string& op, Term left, const Term& right, const JsonValue& where) {
    static const std::map<std::string_view, std::string_view> symbols{
        {"+", "+"}, {"-", "-"},  {"*", "*"}, {"/", "/"},  {"=", "=="}, {"≠", "!="},
        {"<", "<"}, {"≤", "<="}, {">", ">"}, {"≥", ">="}, {"∧", "&&"}, {"∨", "||"}};
    if (const auto symbol = symbols.find(op); symbol != symbols.end())
        return joined(std::move(left), symbol->second, right);
    if (op == "⇒") return joined(negated(left), "||", right);
    if (op == "%") return arithmetic_.modulo(left, right);
    if (op == "log") return Arithmetic::logarithm(left, right);
    if (op != "pow" && op != "min" && op != "max") where.refuse("the operator " + quote(op) + " is not supported");
    return called(op, {left, right});
}

Term JaniExpressions::unary(const std::string& op, const Term& value, const JsonValue& where) {
    if (op == "¬") return negated(value);
    if (op == "sgn") return arithmetic_.sign(value);
    if (op == "trc") return called("trunc", {value});
    if (op != "floor" && op != "ceil" && op != "abs" && op != "exp")
        where.refuse("the operator " + quote(op) + " is not supported here");
    return called(op, {value});
}

Term JaniExpressions::element(const JsonValue& array, const Term& index, const JaniScope& scope) {
    if (array.kind == JsonValue::Kind::string) return {scope.find(array).term.text + "[" + index.text + "]"};
    if (array.at("op").string() == "ac") {
        const JaniScope inner{&scope, {{array.at("var").string(), {index}}}};
        return translate(array.at("exp"), inner);
    }
    const std::vector<JsonValue>& listed = array.list("elements");
    if (listed.empty()) array.refuse("expected an array here; arrays of arrays are not supported");
    std::string text;
    const Term last = translate(listed.back(), scope);
    for (std::size_t i = 0; i + 1 < listed.size(); ++i) {
        const Term value = translate(listed[i], scope);
        text_ += index.text.size();
        if (!value.is(last.text))
            text += joined(index, "==", {std::to_string(i)}).text + " ? " + value.at(Term::either) + " : ";
    }
    return text.empty() ? last : Term{text + last.text, Term::choice};
}

std::pair<Term, Term> JaniExpressions::elements_of(const JsonValue& array, const JaniScope& scope) {
    const JsonValue* length = array.find("length");
    return {length != nullptr ? translate(*length, scope) : Term{std::to_string(array.list("elements").size())},
            element(array, {"index"}, scope)};
}

}  // namespace san::automata
