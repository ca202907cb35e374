#pragma once

// Translates JANI's expressions. Throws SyntaxError at what it cannot carry over.

#include "formats/import/automata/network.hpp"
#include "formats/import/json_value.hpp"

namespace san::automata {

/// What the names of a model, an automaton or a function stand for.
struct JaniScope {
    struct Name {
        Term term;
        /// If it can be assigned to, or indexed.
        std::optional<Variable> variable = {};
        /// If it is transient: its value unless something sets it.
        std::optional<Term> resting = {};
        bool is_truth = false;
    };

    /// Throws if there is none.
    [[nodiscard]] const Name& find(const JsonValue& name) const;

    const JaniScope* outer = nullptr;
    std::map<std::string, Name, std::less<>> names = {};
};

class JaniExpressions {
public:
    explicit JaniExpressions(ModelParts& out) : arithmetic_(out) {}

    Term translate(const JsonValue& expression, const JaniScope& scope);
    /// With the transient variables as they are during one step. Nothing if it reads none that the step sets.
    std::optional<Term> during(const Transients& step, const JsonValue& expression, const JaniScope& scope,
                               bool always);
    /// Of an array: its length, and the value of the element at `index`.
    std::pair<Term, Term> elements_of(const JsonValue& array, const JaniScope& scope);

private:
    Term operation(const JsonValue& expression, const JaniScope& scope);
    Term binary(const std::string& op, Term left, const Term& right, const JsonValue& where);
    Term unary(const std::string& op, const Term& value, const JsonValue& where);
    Term element(const JsonValue& array, const Term& index, const JaniScope& scope);

    Arithmetic arithmetic_;
    const Transients* step_ = nullptr;
    bool read_step_ = false;
    std::size_t text_ = 0;
};

}  // namespace san::automata
