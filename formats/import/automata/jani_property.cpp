#include "formats/import/automata/jani_property.hpp"

#include <algorithm>

namespace san::automata {
namespace {

std::string op_of(const JsonValue& value) {
    const JsonValue* op = value.kind == JsonValue::Kind::object ? value.find("op") : nullptr;
    return op != nullptr ? op->string() : "";
}

bool is_query(const JsonValue& value) {
    const std::string op = op_of(value);
    return op.size() == 4 && (op.ends_with("min") || op.ends_with("max"));
}

void refuse_any(const JsonValue& query, std::initializer_list<std::string_view> keys) {
    for (const std::string_view key : keys) {
        if (const JsonValue* found = query.find(key)) found->refuse(quote(key) + " is not supported");
    }
}

}  // namespace

std::string JaniProperties::add(const std::string& name, const JsonValue& expression) {
    const JsonValue* query = &expression;
    if (op_of(expression) == "filter") {
        const std::string& fun = expression.at("fun").string();
        if (op_of(expression.at("states")) != "initial" || fun == "count" || fun.starts_with("arg"))
            expression.refuse("only the value in the initial state can be asked for");
        query = &expression.at("values");
    }
    const bool compares = !is_query(*query) && query->kind == JsonValue::Kind::object &&
                          query->find("left") != nullptr && query->at("right").kind != JsonValue::Kind::object;
    if (compares) query = &query->at("left");
    if (!is_query(*query)) query->refuse("it asks for no probability, expectation or long-run value");
    const char kind = op_of(*query)[0];
    if (kind == 'P') add_probability(name, query->at("exp"));
    if (kind == 'S') writer_.add_reward(name, Measure::Kind::steady_state, reward_of(*query, true), std::nullopt);
    if (kind != 'P' && kind != 'S') add_expectation(name, *query);
    return compares ? "gives the value, and leaves the comparison with its bound to you" : "";
}

void JaniProperties::add_probability(const std::string& name, const JsonValue& path) {
    const std::string op = op_of(path);
    if (op != "U" && op != "F") path.refuse("only the path operators U and F are supported");
    refuse_any(path, {"step-bounds", "reward-bounds"});
    Until until{op == "U" ? term(path.at("left")) : Term{"true"}, term(path.at(op == "U" ? "right" : "exp"))};
    if (const JsonValue* bounds = path.find("time-bounds")) {
        if (const JsonValue* lower = bounds->find("lower")) until.lower = term(*lower);
        if (const JsonValue* upper = bounds->find("upper")) until.upper = term(*upper);
    }
    writer_.add_probability(name, until);
}

void JaniProperties::add_expectation(const std::string& name, const JsonValue& query) {
    using Kind = Measure::Kind;
    refuse_any(query, {"step-instant", "reward-instants"});
    const JsonValue* goal = query.find("reach");
    const JsonValue* time = query.find("time-instant");
    const bool accumulates = !query.list("accumulate").empty();
    if ((goal != nullptr) == (time != nullptr) || (goal != nullptr && !accumulates))
        query.refuse("an expectation needs either a 'time-instant', or 'accumulate' and 'reach'");
    if (goal != nullptr) return writer_.add_reward(name, Kind::accumulated_until, reward_of(query, false), term(*goal));
    writer_.add_reward(name, accumulates ? Kind::accumulated : Kind::instant, reward_of(query, false), term(*time));
}

// Without `accumulate`, a long-run value counts the steps that set its transient variables too.
Reward JaniProperties::reward_of(const JsonValue& query, bool is_long_run) {
    const std::vector<JsonValue>& ways = query.list("accumulate");
    const auto has = [&](std::string_view way) { return std::ranges::count(ways, way, &JsonValue::text) > 0; };
    const JsonValue& expression = query.at("exp");
    const Term in_state = term(expression);
    const bool is_truth = expression.kind == JsonValue::Kind::string && scope_.find(expression).is_truth;
    Reward reward{ways.empty() || has("time") ? in_state : Term{"0"}};
    if (is_truth) reward.rate = joined(reward.rate, "!=", {"0"});
    for (const Step& step : steps_) {
        Term mean = has("exit") ? in_state : Term{"0"};
        for (const auto& [probability, transients] : step.outcomes) {
            if (!has("steps") && !(is_long_run && ways.empty() && !is_truth)) break;
            const std::optional<Term> value = expressions_.during(transients, expression, scope_, has("steps"));
            if (value && !value->is("0")) mean = joined(std::move(mean), "+", joined(probability, "*", *value));
        }
        if (!mean.is("0")) reward.impulses.emplace_back(step.activity, mean);
    }
    return reward;
}

}  // namespace san::automata
