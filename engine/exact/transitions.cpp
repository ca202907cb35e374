#include "engine/exact/transitions.hpp"

#include "engine/distribution/stand_in.hpp"

namespace san {

Transitions::Transitions(const Net& net, const CompiledMeasure& measure, MarkingStore& states, StateId most_unstable)
    : marking(net), space(marking, states), resolver(measure, marking, space, most_unstable), measure_(measure) {}

void Transitions::enter(StateId state) {
    space.enter(state);
    marking.concern = no_activity;
    ways.clear();
    reward = evaluate_reward(measure_.reward.formula, measure_, marking);
    failed = measure_.kind == Measure::Kind::mtbf && resolver.failed();
}

void Transitions::follow_all() {
    for (const ActivityId a : space.part().timed) {
        if (space.multiplicity(a) > 0 && marking.enabled(a)) follow(a);
    }
}

// Lists the step to the clock's next stage, if it has one.
double Transitions::rate_of_completion(ActivityId a) {
    const std::optional<StateSpace::Clock> clock = space.clock_of(a);
    if (!clock) return space.multiplicity(a) * stand_in_rate(marking.law(marking.net().timings[a].law), never);
    const std::optional<Stages>& stages = space.laws[clock->law].stages;
    if (!stages) return 1;
    const double rate = space.multiplicity(a) * stages->rates[clock->stage];
    const double goes_on = stages->goes_on[clock->stage];
    if (goes_on > 0) ways.push_back({space.add_next_stage(a), rate * goes_on, 0, a});
    return rate * (1 - goes_on);
}

void Transitions::follow(ActivityId a) {
    space.completed = marking.concern = a;
    const double rate = rate_of_completion(a);
    if (rate == 0) return;
    const double impulse = resolver.impulse(a);
    const std::span<const double> cases = marking.case_probabilities(a);
    cases_.assign(cases.begin(), cases.end());
    for (std::size_t option = 0; option < cases_.size(); ++option) {
        const double flow = rate * cases_[option];
        if (flow == 0) continue;
        marking.complete(a, option);
        const bool fails =
            measure_.kind == Measure::Kind::mtbf && measure_.sees_unstable && !failed && resolver.failed();
        const Landing& landing = resolver.resolve();
        reward += flow * (landing.reward + (fails ? 1 : 0));
        for (const auto& [target, chance] : landing.states) ways.push_back({target, flow * chance, impulse, a});
        space.return_to_state();
    }
}

}  // namespace san
