// Finds the closed classes of a small net exactly, as the strong components of its whole graph of markings.
#include <algorithm>
#include <numeric>

#include "engine/estimators/classes/closed_classes.hpp"
#include "engine/exact/long_run.hpp"
#include "engine/exact/occupancy.hpp"
#include "engine/exact/transitions.hpp"
#include "engine/simulation/progress_guard.hpp"

namespace san {
namespace {

// Work is counted in places copied. The limit is about a hundredth of a second, since a net too large for its graph
// wastes that on every long-run measure.
constexpr double most_graph_work = 1e7;
constexpr double graph_work_a_completion = 200;
constexpr StateId most_unstable_in_graph = 200;

class ClassGraph final : public ClosedClasses {
public:
    ClassGraph(const Net& net, CompiledMeasure measure) : net_(net), measure_(std::move(measure)) {}

    // False if the graph is too large, or cannot be trusted.
    bool build(const std::atomic<bool>* stop) {
        Transitions transitions(net_, measure_, states_, most_unstable_in_graph);
        initial_ = transitions.resolver.resolve().states;
        std::erase_if(initial_, [](const auto& start) { return start.first == absorbed; });
        const double work = graph_work_a_completion + net_.place_slots + net_.activity_count();
        for (StateId state = 0; state < states_.size(); ++state) {
            ProgressGuard::heed(stop);
            const auto completions = static_cast<double>(transitions.resolver.markings_met + net_.timed_count());
            if (work * completions > most_graph_work || !add_state(state, transitions)) return false;
        }
        if (states_.size() > 0) list_classes();
        return states_.size() > 0;
    }

    [[nodiscard]] std::size_t class_of(Marking& marking) const override {
        const std::optional<StateId> state = find(marking.places());
        return state ? class_of_[*state] : passing;
    }

    [[nodiscard]] bool is_sure_to_settle(std::span<const double> marking) const override {
        const std::optional<StateId> state = find(marking);
        const auto sure_targets = [&](StateId from, const auto& visit) {
            std::ranges::for_each(facts_[from].sure_targets, visit);
        };
        return state && std::ranges::any_of(reached({*state}, sure_targets),
                                            [&](StateId to) { return class_of_[to] != passing; });
    }

    [[nodiscard]] std::optional<Chances> chances(std::span<const std::vector<double>> cycle_starts) const override {
        if (listed.empty()) return std::nullopt;
        std::vector<std::size_t> ends = cycle_starts.empty() ? class_of_ : std::vector(class_of_.size(), passing);
        for (std::size_t c = 0; c < cycle_starts.size(); ++c) {
            const std::optional<StateId> cycle_start = find(cycle_starts[c]);
            if (!cycle_start) return std::nullopt;
            ends[*cycle_start] = c;
        }
        try {
            return chances_of_ending(ends);
        } catch (const InputError&) {
            // The solver gave up, and the chances are simulated instead.
            return std::nullopt;
        }
    }

private:
    struct Facts {
        double reward = 0;
        bool failed = false;
        /// Whether leaving it can earn anything besides the rate reward: an impulse, or a failure in an unstable
        /// marking.
        bool earns = false;
        /// Whether exponentials in place of its laws give its true mean time and its true chance of each way out.
        bool exact = true;
        std::vector<StateId> sure_targets;
    };

    [[nodiscard]] std::optional<StateId> find(std::span<const double> places) const {
        std::string buffer;
        return states_.find(places, buffer);
    }

    bool add_state(StateId state, Transitions& transitions) {
        transitions.enter(state);
        Facts& facts = facts_.emplace_back();
        facts.reward = transitions.reward;
        facts.failed = transitions.failed;
        Marking& marking = transitions.marking;
        std::size_t enabled = 0;
        bool general = false;
        for (ActivityId a = 0; a < net_.timed_count(); ++a) {
            if (!marking.enabled(a)) continue;
            ++enabled;
            if (net_.timings[a].is_markovian()) continue;
            general = true;
            // A law that never completes here says nothing of a clock that was set in an earlier marking, so the graph
            // may lack edges.
            const Law law = marking.law(net_.timings[a].law);
            if (law.support().low == never) return false;
            facts.exact = facts.exact && law.mean() < never;
        }
        facts.exact = facts.exact && (!general || enabled == 1);
        const std::vector<ActivityId> sure = sure_to_be_possible(marking);
        transitions.follow_all();
        facts.earns = transitions.reward != facts.reward;
        double leak = 0;
        for (const Transitions::Way& way : transitions.ways) {
            facts.earns = facts.earns || way.impulse != 0;
            leak += way.to == absorbed ? way.rate : 0;
            if (way.to == absorbed || way.to == state) continue;
            rates_.add(way.to, way.rate);
            if (std::ranges::binary_search(sure, way.activity)) facts.sure_targets.push_back(way.to);
        }
        rates_.end_row(leak);
        return true;
    }

    [[nodiscard]] std::optional<double> constant_of(const std::vector<StateId>& states) const {
        const Facts& first = facts_[states[0]];
        const bool alike = std::ranges::all_of(states, [&](StateId state) {
            const Facts& facts = facts_[state];
            return !facts.earns && facts.reward == first.reward && facts.failed == first.failed;
        });
        return alike && measure_.kind != Measure::Kind::mttf ? std::optional(first.reward) : std::nullopt;
    }

    void list_classes() {
        Rates without_failure = rates_;
        std::ranges::fill(without_failure.leaks, 0);
        std::vector<std::vector<StateId>> closed = classes_of(without_failure).closed;
        std::ranges::sort(closed);
        class_of_.assign(states_.size(), passing);
        for (const std::vector<StateId>& states : closed) {
            if (measure_.kind == Measure::Kind::mttf && states.size() == 1) continue;
            const std::optional<double> constant = constant_of(states);
            auto same = constant ? std::ranges::find(listed, constant, &Class::constant) : listed.end();
            if (same == listed.end()) {
                same = listed.insert(same, {{}, constant});
                states_.get(states[0], same->marking);
            }
            for (const StateId state : states) class_of_[state] = static_cast<std::size_t>(same - listed.begin());
        }
        if (listed.size() <= most_listed) return;
        listed.clear();
        std::ranges::replace_if(
            class_of_, [](std::size_t number) { return number != passing; }, unlisted);
    }

    /// The states that can be reached from `starts`, sorted.
    template <class ForEachTarget>
    [[nodiscard]] std::vector<StateId> reached(const std::vector<StateId>& starts, ForEachTarget targets) const {
        std::vector<StateId> found;
        std::vector<bool> seen(states_.size());
        const auto visit = [&](StateId state) {
            if (!seen[state]) found.push_back(state);
            seen[state] = true;
        };
        std::ranges::for_each(starts, visit);
        for (std::size_t done = 0; done < found.size();) targets(found[done++], visit);
        std::ranges::sort(found);
        return found;
    }

    [[nodiscard]] std::optional<Chances> chances_of_ending(const std::vector<std::size_t>& ends) const {
        std::vector<StateId> starts;
        starts.reserve(initial_.size());
        for (const auto& start : initial_) starts.push_back(start.first);
        std::vector<StateId> before = reached(starts, [&](StateId from, const auto& visit) {
            if (ends[from] == passing) rates_.for_each(from, [&](StateId to, double /*rate*/) { visit(to); });
        });
        std::erase_if(before, [&](StateId state) { return ends[state] != passing; });
        if (!std::ranges::all_of(before, [&](StateId state) { return facts_[state].exact; })) return std::nullopt;
        Chances found{std::vector<double>(listed.size()), 0};
        std::vector<double> start(before.size());
        for (const auto& [state, chance] : initial_) {
            const auto at = static_cast<std::size_t>(std::ranges::lower_bound(before, state) - before.begin());
            (ends[state] != passing ? found.of_class[ends[state]] : start[at]) += chance;
        }
        if (before.empty()) return found;
        Rates rates = rates_.within(before);
        if (!always_leaks(rates)) return Chances{found.of_class, never};
        const SolverLimits limits;
        const std::vector<double> times = Occupancy(std::move(rates), limits).from(start);
        for (std::size_t i = 0; i < before.size(); ++i) {
            found.time += times[i];
            rates_.for_each(before[i], [&](StateId to, double rate) {
                if (ends[to] != passing) found.of_class[ends[to]] += times[i] * rate;
            });
        }
        return found;
    }

    const Net& net_;
    CompiledMeasure measure_;
    MarkingStore states_;
    std::vector<std::pair<StateId, double>> initial_;
    Rates rates_;
    // By state.
    std::vector<Facts> facts_;
    std::vector<std::size_t> class_of_;
};

}  // namespace

std::unique_ptr<ClosedClasses> classes_from_graph(const Net& net, const CompiledMeasure& measure,
                                                  const std::atomic<bool>* stop) {
    auto graph = std::make_unique<ClassGraph>(net, measure);
    try {
        if (graph->build(stop)) return graph;
    } catch (const ModelFault&) {
        // Timing may keep every path from that marking; one that gets there will meet the fault itself.
    }
    return nullptr;
}

std::vector<ActivityId> sure_to_be_possible(Marking& marking) {
    const Net& net = marking.net();
    std::vector<ActivityId> running;
    std::vector<ActivityId> without_delay;
    std::size_t bounded = 0;
    ActivityId last_bounded = no_activity;
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        if (!marking.enabled(a)) continue;
        const LawCode& law = net.timings[a].law;
        const auto [low, high] = law.is_fixed() ? law.fixed->support() : marking.law(law).support();
        if (low == never) continue;
        running.push_back(a);
        // A discrete law is a fixed delay once it is drawn.
        const bool is_fixed_delay = is_discrete(law.kind);
        if (!is_fixed_delay && low == 0 && high > 0) without_delay.push_back(a);
        if (!is_fixed_delay && high == never) continue;
        ++bounded;
        last_bounded = a;
    }
    if (bounded == 0) return running;
    const auto at = std::ranges::lower_bound(without_delay, last_bounded);
    if (bounded == 1 && (at == without_delay.end() || *at != last_bounded)) without_delay.insert(at, last_bounded);
    return without_delay;
}

}  // namespace san
