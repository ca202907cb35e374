#include "governor/governor_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/graph/breadth_first_search.hpp>
#include <boost/graph/compressed_sparse_row_graph.hpp>

#include "engine/net/pattern.hpp"

namespace san {
namespace {

using Compiled = FiniteStateGovernor;

class GovernorBuilder {
public:
    GovernorBuilder(const Governor& source, NetBuilder& builder, std::optional<double> horizon)
        : source_(source),
          builder_(builder),
          net_(builder.net()),
          horizon_(horizon),
          context_{&builder.layout().inner_scope(source.parameters, source.functions),
                   "governor " + quote(source.name.value)} {}

    std::unique_ptr<Compiled> build() {
        const std::size_t errors = builder_.problems().errors_raised();
        governor_->biased.resize(net_.activity_count());
        name_states();
        for (const GovernorState& state : source_.states) add_state(state);
        if (errors == builder_.problems().errors_raised()) warn_of_unreachable_states();
        for (Compiled::TimeRule& rule : governor_->time_rules) {
            if (!rule.factor && rule.law.is_fixed())
                rule.fixed = {TimeBias::Kind::law, 1, *rule.law.fixed, &rule.position};
        }
        return std::move(governor_);
    }

private:
    /// A compiled rule, which the activities of one bias share unless it uses `index`.
    struct Shared {
        std::uint32_t rule = Compiled::none;
        bool uses_index = false;
        std::vector<Slot> reads;

        [[nodiscard]] bool needs_compiling() const { return rule == Compiled::none || uses_index; }
    };

    void error(const Position& position, const std::string& message) const {
        builder_.problems().error(position, message);
    }

    void name_states() {
        for (const GovernorState& state : source_.states) {
            const bool taken = std::find(names_.begin(), names_.end(), state.name.value) != names_.end();
            if (builder_.require(state.name, "name", state.notes, "a state of " + context_.what) && taken) {
                error(state.name.position,
                      fmt::format("{} has two states named {}; rename one", context_.what, quote(state.name.value)));
            }
            names_.push_back(state.name.value);
        }
        if (names_.empty()) {
            error(source_.notes.position, context_.what + " needs at least one <state>");
        } else if ((names_.size() > 1 || source_.initial.given()) &&
                   builder_.require(source_.initial, "initial", source_.notes, context_.what)) {
            governor_->initial = state_named(source_.initial);
        }
    }

    [[nodiscard]] std::size_t state_named(const Text& name) const {
        const auto found = std::find(names_.begin(), names_.end(), name.value);
        if (found != names_.end()) return static_cast<std::size_t>(found - names_.begin());
        error(name.position, fmt::format("no state named {} in {}{}", quote(name.value), context_.what,
                                         did_you_mean(name.value, names_)));
        return 0;
    }

    void add_state(const GovernorState& source) {
        Compiled::State state;
        state.name = source.name.value;
        state.time_biased = WorkList(net_.timed_count());
        const std::string where = fmt::format("state {} of {}", quote(state.name), context_.what);
        forced_.assign(net_.timed_count(), false);
        if (!source.biases.empty()) state.rules.resize(net_.activity_count());
        for (const Bias& bias : source.biases) add_bias(bias, state, "a bias in " + where);
        for (ActivityId a = 0; a < state.rules.size(); ++a) {
            if (net_.is_timed(a) && state.rules[a].time_or_weight != Compiled::none) state.time_biased.add(a);
            check_rules(a, state.rules[a]);
        }
        for (ActivityId a = 0; a < net_.timed_count(); ++a) {
            if (forced_[a]) state.forced.push_back(a);
        }
        for (const Transition& transition : source.transitions) {
            state.transitions.push_back(compile(transition, "a transition from " + where));
            state.has_timers = state.has_timers || transition.elapsed.given();
        }
        governor_->states.push_back(std::move(state));
    }

    void check_fit(const Bias& bias, const std::vector<ActivityId>& activities, bool forces,
                   const std::string& what) const {
        const bool sets_time = bias.distribution || bias.factor.given();
        if (bias.distribution && bias.factor.given()) {
            error(bias.factor.position, what + " has both a distribution and a 'factor'; keep one");
        }
        if ((sets_time || forces) && !net_.is_timed(activities.front())) {
            error(bias.activity.position,
                  what + " sets a time, but matches no timed activity; bias a 'weight' or cases");
        }
        if (bias.weight.given() && net_.is_timed(activities.back())) {
            error(bias.weight.position,
                  what + " sets a 'weight', but matches no instantaneous activity; use a 'factor'");
        }
        if (!sets_time && !bias.force.given() && !bias.weight.given() && bias.cases.empty()) {
            builder_.problems().warning(bias.notes.position,
                                        what + " does nothing; to undo an earlier one, write factor=\"1\"");
        }
    }

    void add_bias(const Bias& bias, Compiled::State& state, const std::string& what) {
        if (!builder_.require(bias.activity, "activity", bias.notes, what)) return;
        const std::vector<ActivityId> activities = builder_.match(bias.activity, what);
        if (activities.empty()) return;
        const bool sets_time = bias.distribution || bias.factor.given();
        const bool forces =
            bias.force.given() && builder_.compiler().constant(bias.force, context_.about(what)).value_or(0) != 0;
        check_fit(bias, activities, forces, what);
        Shared time;
        Shared weight;
        Shared cases;
        for (const ActivityId a : activities) {
            const Context context = builder_.context_of(a, context_, what);
            const bool timed = net_.is_timed(a);
            // Names are looked up in the replica first, so a rule compiled for another activity cannot be reused.
            if (context.replica != nullptr) time = weight = cases = {};
            if (net_.never_enabled(a)) continue;
            if (timed && bias.force.given()) forced_[a] = forces;
            if (timed && sets_time) {
                if (time.needs_compiling()) time = time_rule(bias, context);
                state.rules[a].time_or_weight = time.rule;
                builder_.watch(a, time.reads);
            } else if (!timed && bias.weight.given()) {
                if (weight.needs_compiling()) weight = weight_rule(bias, context);
                state.rules[a].time_or_weight = weight.rule;
            }
            if (timed ? sets_time || forces : bias.weight.given()) governor_->biased[a] = true;
            if (bias.cases.empty() || !has_matching_cases(a, bias, what)) continue;
            if (cases.needs_compiling()) cases = case_rule(bias, context);
            state.rules[a].cases = cases.rule;
        }
    }

    [[nodiscard]] bool has_matching_cases(ActivityId a, const Bias& bias, const std::string& what) const {
        const std::size_t count = net_.activities[a].cases.count;
        if (count == bias.cases.size()) return true;
        error(bias.cases.front().notes.position,
              fmt::format("{} gives {} case(s), but activity {} has {}; give one <case> for each", what,
                          bias.cases.size(), quote(net_.details[a].name), count));
        return false;
    }

    Shared time_rule(const Bias& bias, const Context& context) {
        Shared shared{static_cast<std::uint32_t>(governor_->time_rules.size()), false, {}};
        Compiled::TimeRule rule;
        rule.position = bias.notes.position;
        if (bias.distribution) {
            std::vector<CompiledExpression> parameters;
            rule.law = builder_.law(*bias.distribution, context, parameters);
            for (const CompiledExpression& parameter : parameters) {
                if (rule.law.kind == DistributionKind::exponential) append(shared.reads, parameter.reads);
                shared.uses_index = shared.uses_index || parameter.uses_index;
            }
        } else {
            const CompiledExpression factor = positive(bias.factor, "factor", context);
            rule.factor = factor.formula;
            shared.reads = factor.reads;
            shared.uses_index = factor.uses_index;
        }
        governor_->time_rules.push_back(std::move(rule));
        return shared;
    }

    Shared weight_rule(const Bias& bias, const Context& context) {
        const CompiledExpression weight = positive(bias.weight, "weight", context);
        governor_->weight_rules.push_back(weight.formula);
        return {static_cast<std::uint32_t>(governor_->weight_rules.size() - 1), weight.uses_index, {}};
    }

    CompiledExpression positive(const Code& code, std::string_view attribute, const Context& context) {
        const Context about = context.about(fmt::format("the {} of {}", attribute, context.what));
        CompiledExpression compiled = builder_.compiler().expression(code, about);
        if (compiled.constant.value_or(1) <= 0) {
            error(code.position, fmt::format("{} is {}; it must be above 0, or true paths are left out", about.what,
                                             *compiled.constant));
        }
        return compiled;
    }

    Shared case_rule(const Bias& bias, const Context& context) {
        Shared shared{static_cast<std::uint32_t>(governor_->case_rules.size()), false, {}};
        Compiled::CaseRule rule;
        rule.position = bias.notes.position;
        for (const BiasedCase& option : bias.cases) {
            CompiledExpression probability;
            if (builder_.require(option.probability, "probability", option.notes, "a case of " + context.what)) {
                probability = builder_.compiler().expression(option.probability, context);
            }
            rule.probabilities.push_back(probability.formula);
            if (probability.constant) rule.fixed.push_back(*probability.constant);
            shared.uses_index = shared.uses_index || probability.uses_index;
        }
        if (rule.fixed.size() == rule.probabilities.size()) {
            rule.probabilities.clear();
            if (const auto problem = probabilities_problem(rule.fixed)) {
                error(rule.position, fmt::format("in {}, {}", context.what, *problem));
            }
        }
        governor_->case_rules.push_back(std::move(rule));
        return shared;
    }

    // A bias must leave every true path possible. This checks as much of that as is known before the run.
    void check_rules(ActivityId a, const Compiled::Rules& rules) const {
        const std::string activity = quote(net_.details[a].name);
        if (net_.is_timed(a) && rules.time_or_weight != Compiled::none) {
            check_time_rule(governor_->time_rules[rules.time_or_weight], net_.timings[a].law, activity);
        }
        if (rules.cases == Compiled::none) return;
        const Compiled::CaseRule& rule = governor_->case_rules[rules.cases];
        const std::span<const double> truth = net_.activities[a].cases.of(net_.probabilities);
        for (std::size_t i = 0; rule.probabilities.empty() && i < truth.size(); ++i) {
            if (rule.fixed[i] != 0 || truth[i] == 0) continue;
            error(rule.position, fmt::format("the bias gives case {} of {} probability 0, which leaves out true paths; "
                                             "keep it above 0",
                                             i + 1, activity));
        }
    }

    void check_time_rule(const Compiled::TimeRule& rule, const LawCode& truth, const std::string& activity) const {
        if (!rule.factor && is_discrete(rule.law.kind))
            return error(rule.position,
                         "a bias with whole-number times leaves out true paths; use a continuous distribution");
        if (truth.kind == DistributionKind::deterministic || is_discrete(truth.kind)) {
            builder_.problems().add(
                {rule.factor ? Severity::warning : Severity::error, rule.position,
                 fmt::format(
                     "activity {} is {}, so {}; leave it out of the bias", activity, describe(truth.kind).name,
                     rule.factor ? "a factor does nothing to it" : "another distribution leaves out its true paths")});
            return;
        }
        if (rule.factor || !rule.law.is_fixed()) return;
        const Support biased = rule.law.fixed->support();
        const Support support = truth.is_fixed() ? truth.fixed->support() : Support();
        if (biased.low == never && support.low != never) {
            error(rule.position,
                  fmt::format("the bias gives activity {} a rate of 0, which leaves out true paths; keep "
                              "the rate above 0",
                              activity));
        } else if (truth.is_fixed() && horizon_ &&
                   ((support.low < biased.low && support.low < *horizon_) ||
                    (biased.high < support.high && biased.high <= *horizon_))) {
            builder_.problems().warning(
                rule.position,
                fmt::format("the bias {} misses part of the support of activity {}, {}; the run is refused "
                            "if that part falls before the horizon",
                            to_string(*rule.law.fixed), activity, to_string(*truth.fixed)));
        }
    }

    Compiled::Transition compile(const Transition& source, const std::string& what) {
        Compiler& compiler = builder_.compiler();
        Compiled::Transition transition;
        transition.position = source.notes.position;
        if (builder_.require(source.to, "to", source.notes, what)) transition.to = state_named(source.to);
        bool possible = true;
        if (source.when.given()) {
            const CompiledExpression when = compiler.expression(source.when, context_.about(what));
            transition.when = when.formula;
            possible = when.constant != 0.0;
        }
        if (possible) edges_.emplace_back(governor_->states.size(), transition.to);
        if (source.elapsed.given()) {
            const CompiledExpression elapsed = compiler.expression(source.elapsed, context_.about(what));
            transition.elapsed = elapsed.formula;
            if (elapsed.constant.value_or(0) < 0)
                error(source.elapsed.position, "'elapsed' must be 0 or more in " + what);
        }
        if (source.after.given()) transition.after = timed_matches(source.after, what);
        if (source.case_number.given()) {
            std::int64_t most = 1;
            for (ActivityId a = 0; a < net_.timed_count(); ++a) {
                if (transition.after.empty() || transition.after[a])
                    most = std::max<std::int64_t>(most, net_.activities[a].cases.count);
            }
            const auto number =
                compiler.whole_constant(source.case_number, context_.about("the case of " + what), 1, most);
            transition.chosen_case = static_cast<std::size_t>(number.value_or(1) - 1);
        }
        return transition;
    }

    std::vector<bool> timed_matches(const Text& patterns, const std::string& what) {
        const std::vector<ActivityId> activities = builder_.match(patterns, what);
        for (const std::string_view pattern : words(patterns.value)) {
            const auto first = std::find_if(activities.begin(), activities.end(),
                                            [&](ActivityId a) { return matches(pattern, net_.details[a].name); });
            if (first == activities.end() || net_.is_timed(*first)) continue;
            error(patterns.position, fmt::format("{} waits for {}, but a governor sees only timed activities; use "
                                                 "'when' on the marking that follows",
                                                 what, quote(pattern)));
        }
        std::vector<bool> matched(net_.activity_count());
        for (const ActivityId a : activities) matched[a] = true;
        return matched;
    }

    void warn_of_unreachable_states() const {
        const boost::compressed_sparse_row_graph<> graph(boost::edges_are_unsorted_multi_pass, edges_.begin(),
                                                         edges_.end(), names_.size());
        std::vector<boost::default_color_type> colours(names_.size());
        boost::breadth_first_search(graph, governor_->initial, boost::color_map(colours.data()));
        for (std::size_t i = 0; i < names_.size(); ++i) {
            if (colours[i] != boost::white_color) continue;
            builder_.problems().warning(
                source_.states[i].notes.position,
                fmt::format("state {} of {} is unreachable; add a transition to it or remove it", quote(names_[i]),
                            context_.what));
        }
    }

    const Governor& source_;
    NetBuilder& builder_;
    const Net& net_;
    std::optional<double> horizon_;
    Context context_;
    std::unique_ptr<Compiled> governor_ = std::make_unique<Compiled>();
    std::vector<std::string> names_;
    /// By activity: whether the state being compiled forces it.
    std::vector<bool> forced_;
    std::vector<std::pair<std::size_t, std::size_t>> edges_;
};

}  // namespace

std::unique_ptr<FiniteStateGovernor> compile_governor(const Governor& governor, NetBuilder& builder,
                                                      std::optional<double> horizon) {
    builder.compiler().sampling_only = true;
    return GovernorBuilder(governor, builder, horizon).build();
}

}  // namespace san
