#include "engine/exact/vanishing.hpp"

#include <fmt/format.h>

#include <numeric>

namespace san {

VanishingResolver::VanishingResolver(const CompiledMeasure& measure, Marking& marking, StateSpace& space,
                                     StateId most_unstable)
    : measure_(measure),
      marking_(marking),
      space_(space),
      most_unstable_(most_unstable),
      absorbs_(measure.kind == Measure::Kind::unreliability || measure.kind == Measure::Kind::mttf),
      counts_failures_(measure.kind == Measure::Kind::mtbf && measure.sees_unstable),
      impulses_(marking.net().activity_count()) {
    for (const CompiledMeasure::Impulse& impulse : measure.impulses)
        impulses_[impulse.activity].push_back(impulse.reward);
}

double VanishingResolver::impulse(ActivityId a) const {
    double total = 0;
    for (const Formula& reward : impulses_[a]) total += evaluate_reward(reward, measure_, marking_);
    return total;
}

// The state of the current marking; nothing if it is unstable and must be followed further.
std::optional<StateId> VanishingResolver::destination() {
    ++markings_met;
    const bool stable = marking_.stable();
    if (absorbs_ && (stable || measure_.sees_unstable) && failed()) return absorbed;
    if (stable) return space_.add();
    saw_failure_ = saw_failure_ || (absorbs_ && holds_if_defined(measure_.failed->formula, marking_));
    return std::nullopt;
}

const Landing& VanishingResolver::resolve() {
    landing_.states.clear();
    landing_.reward = 0;
    saw_failure_ = false;
    if (const std::optional<StateId> state = destination()) {
        landing_.states.emplace_back(*state, 1);
        return landing_;
    }
    unstable_.clear();
    involved_.clear();
    unstable_.add(space_.places());
    nodes_.assign(1, {});
    for (StateId node = 0; node < unstable_.size(); ++node) expand(node);
    for (StateId node = unstable_.size(); node-- > 0;) eliminate(node);
    landing_.states.assign(nodes_[0].stable.begin(), nodes_[0].stable.end());
    landing_.reward = nodes_[0].reward;
    missed_failure = missed_failure || (saw_failure_ && !nodes_[0].stable.contains(absorbed));
    return landing_;
}

void VanishingResolver::expand(StateId node) {
    if (node > most_unstable_) {
        throw ModelFault(
            fmt::format("instantaneous activities pass through more than {} markings in one instant", most_unstable_));
    }
    unstable_.get(node, places_);
    space_.put(places_);
    (void)marking_.stable();
    const std::vector<ActivityId> contenders(marking_.contenders().begin(), marking_.contenders().end());
    const std::span<const double> weights = marking_.weights(contenders);
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    const bool was_failed = counts_failures_ && failed();
    for (std::size_t i = 0; i < contenders.size(); ++i) {
        if (weights[i] == 0) continue;
        involved_.insert(contenders[i]);
        nodes_[node].reward += weights[i] / total * impulse(contenders[i]);
        const std::span<const double> cases = marking_.case_probabilities(contenders[i]);
        for (std::size_t option = 0; option < cases.size(); ++option) {
            const double chance = weights[i] / total * cases[option];
            if (chance == 0) continue;
            marking_.complete(contenders[i], option);
            if (counts_failures_ && !was_failed && failed()) nodes_[node].reward += chance;
            if (const std::optional<StateId> state = destination()) {
                nodes_[node].stable[*state] += chance;
            } else {
                const StateId next = unstable_.add(space_.places());
                nodes_.resize(unstable_.size());
                nodes_[node].unstable[next] += chance;
                nodes_[next].sources.insert(node);
            }
            space_.put(places_);
        }
    }
}

// Removes a node by sending what enters it straight on to its successors. The chance of leaving it is summed from its
// ways out, never taken as 1 less its loop, so a rare exit keeps its accuracy.
void VanishingResolver::eliminate(StateId node) {
    Node& gone = nodes_[node];
    gone.unstable.erase(node);
    double leaves = 0;
    for (const auto* ways : {&gone.unstable, &gone.stable}) {
        for (const auto& way : *ways) leaves += way.second;
    }
    if (leaves == 0) {
        std::vector<std::string> names;
        for (const ActivityId a : involved_) names.push_back(marking_.net().details[a].name);
        unstable_.get(node, places_);
        space_.put(places_);
        throw ModelFault(fmt::format("a zero-time loop among {} has no way out; add one, or make one of them timed",
                                     quoted_list(names)));
    }
    for (auto* ways : {&gone.unstable, &gone.stable}) {
        for (auto& way : *ways) way.second /= leaves;
    }
    gone.reward /= leaves;
    for (const StateId source : gone.sources) {
        if (source >= node) break;
        Node& from = nodes_[source];
        const double chance = from.unstable.extract(node).mapped();
        from.reward += chance * gone.reward;
        for (const auto& [state, share] : gone.stable) from.stable[state] += chance * share;
        for (const auto& [next, share] : gone.unstable) {
            from.unstable[next] += chance * share;
            nodes_[next].sources.insert(source);
        }
    }
    if (node > 0) gone = {};
}

}  // namespace san
