#pragma once

// Turns the properties of a JANI model into measures.

#include "formats/import/automata/jani_expression.hpp"
#include "formats/import/automata/property.hpp"

namespace san::automata {

class JaniProperties {
public:
    JaniProperties(PropertyWriter& writer, JaniExpressions& expressions, const JaniScope& scope,
                   const std::vector<Step>& steps)
        : writer_(writer), expressions_(expressions), scope_(scope), steps_(steps) {}

    /// Throws SyntaxError if no measure can express it. Returns a remark if only a part of it is kept.
    std::string add(const std::string& name, const JsonValue& expression);

private:
    void add_probability(const std::string& name, const JsonValue& path);
    void add_expectation(const std::string& name, const JsonValue& query);
    Reward reward_of(const JsonValue& query, bool is_long_run);
    Term term(const JsonValue& expression) { return expressions_.translate(expression, scope_); }

    PropertyWriter& writer_;
    JaniExpressions& expressions_;
    const JaniScope& scope_;
    const std::vector<Step>& steps_;
};

}  // namespace san::automata
