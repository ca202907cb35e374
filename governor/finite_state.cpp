#include "governor/finite_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "engine/simulation/clocks/clocks.hpp"

namespace san {
namespace {

class FiniteStateSteering final : public Steering {
public:
    using Governor = FiniteStateGovernor;

    explicit FiniteStateSteering(const Governor& governor)
        : governor_(governor), state_(&governor.states[governor.initial]) {}

    void restart() override { state_ = &governor_.states[governor_.initial]; }

    void observe(const Completion* completion, Marking& marking, Clocks& clocks) override {
        if (const Governor::Transition* taken = transition_after(completion, marking, clocks.now()))
            return move_to(taken->to, marking, clocks);
        if (completion == nullptr) enter(marking, clocks);
    }

    [[nodiscard]] std::size_t state_number() const override {
        return static_cast<std::size_t>(state_ - governor_.states.data());
    }
    void set_state(std::size_t number) override { state_ = &governor_.states[number]; }
    void take_transition(const Completion* completion, Marking& marking) override {
        if (const Governor::Transition* taken = transition_after(completion, marking, 0)) set_state(taken->to);
    }

    void time_out(Marking& marking, Clocks& clocks) override {
        marking.concern = no_activity;
        for (std::size_t i = 0; i < state_->transitions.size(); ++i) {
            const Governor::Transition& transition = state_->transitions[i];
            const bool due = transition.elapsed && !transition.needs_completion() && deadlines_[i] == clocks.now();
            if (due && holds(transition, marking)) return move_to(transition.to, marking, clocks);
        }
        clocks.set_timer(first_deadline_from(std::nextafter(clocks.now(), never)));
    }

    // The members of a family mostly share a rule, which is then evaluated once for a marking.
    const TimeBias& time_bias(ActivityId activity, Marking& marking) override {
        const std::uint32_t index = rules(activity).time_or_weight;
        if (index == Governor::none) return no_bias_;
        const Governor::TimeRule& rule = governor_.time_rules[index];
        if (rule.fixed) return *rule.fixed;
        if (index == last_rule_ && marking.version() == last_version_ && last_bias_.law.memoryless()) return last_bias_;
        last_bias_ = rule.factor ? TimeBias{TimeBias::Kind::factor, marking.evaluate(*rule.factor), {}, &rule.position}
                                 : TimeBias{TimeBias::Kind::law, 1, marking.law(rule.law), &rule.position};
        last_rule_ = index;
        last_version_ = marking.version();
        return last_bias_;
    }

    CaseBias case_bias(ActivityId activity, std::span<const double> /*truth*/, Marking& marking) override {
        const std::uint32_t index = rules(activity).cases;
        if (index == Governor::none) return {};
        const Governor::CaseRule& rule = governor_.case_rules[index];
        if (rule.probabilities.empty()) return {rule.fixed, &rule.position};
        probabilities_.clear();
        for (const Formula& probability : rule.probabilities) probabilities_.push_back(marking.evaluate(probability));
        if (const auto problem = probabilities_problem(probabilities_))
            throw ModelFault("in the bias, " + *problem, rule.position);
        return {probabilities_, &rule.position};
    }

    void bias_weights(std::span<const ActivityId> contenders, std::span<double> weights, Marking& marking) override {
        for (std::size_t i = 0; i < contenders.size(); ++i) {
            const std::uint32_t index = rules(contenders[i]).time_or_weight;
            marking.concern = contenders[i];
            if (index != Governor::none) weights[i] = marking.evaluate(governor_.weight_rules[index]);
        }
    }

    [[nodiscard]] std::string_view state_name() const override { return state_->name; }

private:
    [[nodiscard]] Governor::Rules rules(ActivityId activity) const {
        return state_->rules.empty() ? Governor::Rules() : state_->rules[activity];
    }

    static bool matches(const Governor::Transition& transition, const Completion& completion) {
        return (transition.after.empty() || transition.after[completion.activity]) &&
               transition.chosen_case.value_or(completion.chosen_case) == completion.chosen_case;
    }

    static bool holds(const Governor::Transition& transition, Marking& marking) {
        return !transition.when || marking.evaluate(*transition.when) != 0;
    }

    [[gnu::always_inline]] const Governor::Transition* transition_after(const Completion* completion, Marking& marking,
                                                                        double now) const {
        marking.concern = completion != nullptr ? completion->activity : no_activity;
        for (std::size_t i = 0; i < state_->transitions.size(); ++i) {
            const Governor::Transition& transition = state_->transitions[i];
            const bool ready = completion == nullptr
                                   ? !transition.needs_completion() && !transition.elapsed
                                   : matches(transition, *completion) && (!transition.elapsed || now >= deadlines_[i]);
            if (ready && holds(transition, marking)) return &transition;
        }
        return nullptr;
    }

    void move_to(std::size_t state, Marking& marking, Clocks& clocks) {
        clocks.rebias(state_->time_biased);
        const Governor::State* old = std::exchange(state_, &governor_.states[state]);
        if (state_ != old) clocks.rebias(state_->time_biased);
        enter(marking, clocks);
    }

    void enter(Marking& marking, Clocks& clocks) {
        if (!state_->forced.empty()) clocks.force(state_->forced, Clocks::Force::required);
        clocks.set_timer(state_->has_timers ? start_timers(marking, clocks.now()) : never);
    }

    double start_timers(Marking& marking, double now) {
        deadlines_.clear();
        for (const Governor::Transition& transition : state_->transitions) {
            const double wait = transition.elapsed ? marking.evaluate(*transition.elapsed) : never;
            if (!(wait >= 0))
                throw ModelFault(fmt::format("'elapsed' is {}; it must be 0 or more", wait), transition.position);
            deadlines_.push_back(now + wait);
        }
        return first_deadline_from(now);
    }

    [[nodiscard]] double first_deadline_from(double time) const {
        double first = never;
        for (std::size_t i = 0; i < deadlines_.size(); ++i) {
            if (deadlines_[i] >= time && !state_->transitions[i].needs_completion())
                first = std::min(first, deadlines_[i]);
        }
        return first;
    }

    const Governor& governor_;
    const Governor::State* state_;
    /// For each transition of a state with timers, when its `elapsed` is up.
    std::vector<double> deadlines_;
    std::vector<double> probabilities_;
    const TimeBias no_bias_;
    TimeBias last_bias_;
    std::uint32_t last_rule_ = Governor::none;
    std::uint64_t last_version_ = 0;
};

}  // namespace

bool FiniteStateGovernor::has_untimed_states() const {
    return std::ranges::none_of(states, [](const State& state) { return state.has_timers || !state.forced.empty(); });
}

std::unique_ptr<Steering> FiniteStateGovernor::new_steering() const {
    return std::make_unique<FiniteStateSteering>(*this);
}

}  // namespace san
