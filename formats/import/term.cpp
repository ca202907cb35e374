#include "formats/import/term.hpp"

#include "formats/import/vocabulary.hpp"

namespace san {
namespace {

Term::Binding binding_of(std::string_view symbol) {
    if (symbol == "||") return Term::either;
    if (symbol == "&&") return Term::both;
    if (symbol == "==" || symbol == "!=") return Term::equality;
    if (symbol == "+" || symbol == "-") return Term::sum;
    return symbol[0] == '<' || symbol[0] == '>' ? Term::comparison : Term::product;
}

std::string_view neutral_of(std::string_view symbol) {
    if (symbol == "||") return "false";
    if (symbol == "&&") return "true";
    if (symbol == "*") return "1";
    return symbol == "+" ? "0" : "";
}

}  // namespace

Term term_of(std::string text) {
    const bool is_atom = operand(text) == text;
    return {std::move(text), is_atom ? Term::atom : Term::choice};
}

// The left side is extended in place, so a long chain takes linear time.
Term joined(Term left, std::string_view symbol, const Term& right) {
    if (right.is(neutral_of(symbol))) return left;
    if (left.is(neutral_of(symbol))) return right;
    const Term::Binding binding = binding_of(symbol);
    if (binding <= Term::both) {
        const std::string decisive = binding == Term::either ? "true" : "false";
        if (left.is(decisive) || right.is(decisive)) return {decisive};
    }
    const bool compares = binding == Term::equality || binding == Term::comparison;
    if (left.binding < (compares ? Term::sum : binding)) left.text = left.at(Term::atom);
    left.text.append(" ").append(symbol).append(" ");
    left.text += right.at(compares ? Term::sum : binding + (binding <= Term::both ? 0 : 1));
    left.binding = binding;
    return left;
}

Term joined(const std::vector<Term>& terms, std::string_view symbol, const std::string& if_none) {
    Term all{if_none};
    for (const Term& term : terms) all = joined(std::move(all), symbol, term);
    return all;
}

Term negated(const Term& term) {
    if (term.is("true") || term.is("false")) return {term.is("true") ? "false" : "true"};
    return {"!" + term.at(Term::atom), Term::prefix};
}

Term chosen(const Term& condition, const Term& yes, const Term& no) {
    if (condition.is("true") || yes.is(no.text)) return yes;
    if (condition.is("false")) return no;
    return {condition.at(Term::either) + " ? " + yes.at(Term::either) + " : " + no.text, Term::choice};
}

Term called(std::string_view function, const std::vector<Term>& arguments) {
    std::string text = std::string(function) + "(";
    for (const Term& argument : arguments) text += (&argument == arguments.data() ? "" : ", ") + argument.text;
    return {text + ")"};
}

}  // namespace san
