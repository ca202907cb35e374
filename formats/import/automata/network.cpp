#include "formats/import/automata/network.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/import/petri_net.hpp"

namespace san::automata {
namespace {

// Combinations multiply, so a small file can ask for very many.
constexpr std::size_t most_outcomes = 200'000;
constexpr std::size_t most_text_of_moves = 100'000'000;

class MoveWriter {
public:
    explicit MoveWriter(ModelParts& out) : out_(out) {}

    void add(const Move& move) {
        if (std::ranges::any_of(move.participants, [](const auto* edges) { return edges->empty(); })) return;
        std::vector<std::size_t> chosen(move.participants.size());
        do {
            std::vector<const Edge*> edges;
            for (std::size_t i = 0; i < chosen.size(); ++i) edges.push_back(&(*move.participants[i])[chosen[i]]);
            add_activity(move, edges);
        } while (advance(chosen, [&](std::size_t i) { return move.participants[i]->size(); }));
    }

    std::vector<Step> steps;

private:
    template <class Size>
    static bool advance(std::vector<std::size_t>& digits, Size size_of) {
        for (std::size_t i = digits.size(); i-- > 0;) {
            if (++digits[i] < size_of(i)) return true;
            digits[i] = 0;
        }
        return false;
    }

    void add_activity(const Move& move, const std::vector<const Edge*>& edges) {
        out_.position = edges[0]->position;
        Term guard{"true"};
        std::optional<Term> rate;
        for (const Edge* edge : edges) {
            guard = joined(std::move(guard), "&&", edge->guard);
            if (edge->rate) rate = joined(rate.value_or(Term{"1"}), "*", *edge->rate);
        }
        const std::vector<Destination> outcomes = outcomes_of(edges);
        if (guard.is("false")) return;
        Activity activity =
            out_.activity(move.name, guard, outcomes.size() == 1 ? code_of(outcomes[0].assignments) : "");
        if (rate) out_.make_timed(activity, DistributionKind::exponential, {rate->text});
        Step& step = steps.emplace_back(Step{activity.name.value, move.action, {}});
        text_ += guard.text.size() + rate.value_or(Term()).text.size();
        for (const Destination& outcome : outcomes) {
            step.outcomes.emplace_back(outcome.probability, outcome.transients);
            if (outcomes.size() == 1 && outcome.probability.is("1")) break;
            Case& option = activity.cases.emplace_back(Case{out_.notes(), out_.code(outcome.probability.text), {}});
            if (const std::string code = outcomes.size() > 1 ? code_of(outcome.assignments) : ""; !code.empty())
                option.outputs.push_back(out_.output_gate(activity.name.value + "_case", code));
        }
        out_.add(std::move(activity));
    }

    std::vector<Destination> outcomes_of(const std::vector<const Edge*>& edges) {
        std::vector<Destination> outcomes;
        std::vector<std::size_t> chosen(edges.size());
        do {
            if (++outcomes_ > most_outcomes || text_ > most_text_of_moves) {
                throw InputError(fmt::format("the automata can move together in more than {} ways, or their code "
                                             "grows too large",
                                             most_outcomes),
                                 out_.position);
            }
            Destination& all = outcomes.emplace_back();
            for (std::size_t i = 0; i < edges.size(); ++i) {
                const Destination& own = edges[i]->destinations[chosen[i]];
                all.probability = joined(std::move(all.probability), "*", own.probability);
                append(all.assignments, own.assignments);
                all.transients.insert(own.transients.begin(), own.transients.end());
                for (const Assignment& assignment : own.assignments) text_ += 1 + assignment.value.text.size();
            }
            text_ += edges.size() + all.probability.text.size();
        } while (advance(chosen, [&](std::size_t i) { return edges[i]->destinations.size(); }));
        return outcomes;
    }

    std::string code_of(std::vector<Assignment> assignments) {
        std::ranges::stable_sort(assignments, {}, &Assignment::round);
        std::vector<std::string> lines;
        for (auto first = assignments.begin(); first != assignments.end();) {
            const auto end = std::ranges::upper_bound(assignments, first->round, {}, &Assignment::round);
            add_round({first, end}, lines);
            first = end;
        }
        return statement_lines(lines);
    }

    // A value that reads what an earlier assignment changes is worked out first.
    void add_round(std::span<Assignment> round, std::vector<std::string>& lines) {
        std::set<std::string, std::less<>> changed;
        std::set<std::string> targets;
        for (Assignment& assignment : round) {
            for (Term* term : {&assignment.value, assignment.index ? &*assignment.index : nullptr}) {
                const auto is_changed = [&](const Token& token) {
                    return changed.contains(token.text) || token.text == "(";
                };
                if (term == nullptr || changed.empty() || !reads_any(*term, is_changed)) continue;
                const std::string local = out_.names.fresh("next_" + assignment.variable.name);
                lines.push_back(fmt::format("double {} = {};", local, term->text));
                *term = {local};
            }
            changed.insert(assignment.variable.name);
            if (!targets.insert(target_of(assignment)).second)
                throw InputError(quote(target_of(assignment)) + " is assigned twice in one step", out_.position);
        }
        for (const Assignment& assignment : round) add_assignment(assignment, lines);
    }

    // A call may read anything, but a plain bracket does not.
    template <class Predicate>
    static bool reads_any(const Term& term, Predicate holds) {
        const std::vector<Token> tokens = tokens_in(term.text);
        for (std::size_t i = 0; i < tokens.size(); ++i) {
            if (tokens[i].kind == Token::Kind::name &&
                (holds(tokens[i]) || (i + 1 < tokens.size() && holds(tokens[i + 1]))))
                return true;
        }
        return false;
    }

    static std::string target_of(const Assignment& assignment) {
        return assignment.variable.name + (assignment.index ? "[" + assignment.index->text + "]" : "");
    }

    // To leave a variable's range is an error.
    static void add_assignment(const Assignment& assignment, std::vector<std::string>& lines) {
        const Term target{target_of(assignment)};
        if (assignment.value.is(target.text)) return;
        const bool rises = assignment.value.is(target.text + " + 1");
        const bool falls = assignment.value.is(target.text + " - 1");
        const std::optional<double> value = plain_number(assignment.value.text);
        std::vector<Term> checks;
        const auto check = [&](const std::optional<Term>& bound, std::string_view symbol, double sign) {
            const std::optional<double> limit = bound ? plain_number(bound->text) : std::nullopt;
            if (bound && !(value && limit && sign * (*value - *limit) >= 0))
                checks.push_back(joined(rises || falls ? joined(target, rises ? "+" : "-", {"1"}) : assignment.value,
                                        symbol, *bound));
        };
        if (!rises && !(assignment.variable.low && assignment.variable.low->is("0")))
            check(assignment.variable.low, ">=", 1);
        if (!falls) check(assignment.variable.high, "<=", -1);
        if (!checks.empty()) lines.push_back(fmt::format("assert({});", all_hold(checks).text));
        lines.push_back(target.text +
                        (rises || falls ? std::string(2, rises ? '+' : '-') : " = " + assignment.value.text) + ";");
    }

    ModelParts& out_;
    std::size_t outcomes_ = 0;
    std::size_t text_ = 0;
};

}  // namespace

std::vector<Step> add_moves(const std::vector<Move>& moves, ModelParts& out) {
    MoveWriter writer(out);
    for (const Move& move : moves) writer.add(move);
    return std::move(writer.steps);
}

Place& add_variable(const Variable& variable, const std::string& initial, ModelParts& out) {
    Place& place = out.add_place(variable.name, initial == "false" ? "0" : initial);
    if (!variable.low || plain_number(variable.low->text).value_or(-1) < 0) place.type = PlaceType::integer;
    if (variable.is_real) place.type = PlaceType::real;
    return place;
}

Term Arithmetic::call(const std::string& wanted, const std::string& parameters, const std::string& body,
                      const std::vector<Term>& arguments) {
    if (!defined_.contains(wanted)) out_.add_function(defined_[wanted] = out_.names.fresh(wanted), body, parameters);
    return called(defined_[wanted], arguments);
}

Term Arithmetic::modulo(const Term& a, const Term& b) {
    return call("modulo", "a, b", "return a - b * floor(a / b);", {a, b});
}

Term Arithmetic::sign(const Term& a) { return call("sign", "a", "return (a > 0) - (a < 0);", {a}); }

Term Arithmetic::logarithm(const Term& a, const Term& base) {
    return joined(called("log", {a}), "/", called("log", {base}));
}

}  // namespace san::automata
