#include "engine/exact/chain.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/exact/transitions.hpp"

namespace san {
namespace {

// Allowances for each state that the limit permits; at the default limit they keep the solver within 2 GB.
constexpr std::size_t transitions_a_state = 24;
constexpr std::size_t marking_bytes_a_state = 160;
// In nanoseconds, for following a transition.
constexpr double work_of_way = 150;
constexpr double work_of_place = 5;

class ChainBuilder {
public:
    ChainBuilder(const Net& net, const CompiledMeasure& measure, const SolverLimits& limits,
                 std::vector<AlikeParts> alike)
        : net_(net), measure_(measure), limits_(limits), transitions_(net, measure, chain_.states) {
        transitions_.space.restrict_to(whole_net(net), std::move(alike));
    }

    Chain build(const std::function<bool(Marking&)>& expands) {
        try {
            const Landing start = transitions_.resolver.resolve();
            for (StateId state = 0; state < chain_.states.size(); ++state) add_state(state, expands);
            chain_.initial.resize(chain_.states.size());
            for (const auto& [state, chance] : start.states)
                (state == absorbed ? chain_.initially_failed : chain_.initial[state]) = chance;
            chain_.initial_reward = start.reward;
        } catch (ModelFault& fault) {
            const Marking& marking = transitions_.marking;
            if (marking.concern != no_activity) fault.activity = net_.details[marking.concern].name;
            fault.marking = net_.marking_text(marking.places());
            throw;
        }
        if (measure_.kind == Measure::Kind::mtbf && !measure_.sees_unstable) count_failures();
        chain_.missed_failure = transitions_.resolver.missed_failure;
        return std::move(chain_);
    }

private:
    void check_limits() const {
        limits_.note_work(static_cast<double>(transitions_.ways.size() + 1) *
                          (work_of_way + work_of_place * net_.place_slots));
        const std::size_t room = std::max(limits_.states, SolverLimits().states);
        const auto refuse = [&](std::size_t limit, std::string_view what) {
            throw ChainTooLarge(
                fmt::format("the Markov chain of measure {} has more than {} {}; simulate it, or raise --max-states "
                            "if memory allows",
                            quote(measure_.name), limit, what),
                measure_.position);
        };
        if (chain_.states.size() > limits_.states) refuse(limits_.states, "states");
        if (chain_.rates.targets.size() > room * transitions_a_state) refuse(room * transitions_a_state, "transitions");
        if (chain_.states.bytes() > room * marking_bytes_a_state)
            refuse(room * marking_bytes_a_state, "bytes of markings");
    }

    void add_state(StateId state, const std::function<bool(Marking&)>& expands) {
        check_limits();
        if (!std::ranges::all_of(transitions_.space.laws, [](const auto& law) { return law.stages.has_value(); }))
            throw ModelFault(fmt::format("a time with more than {} stages cannot be solved", StateSpace::most_stages));
        transitions_.enter(state);
        failed_.push_back(transitions_.failed);
        chain_.boundary.push_back(expands && !expands(transitions_.marking));
        if (!chain_.boundary.back()) transitions_.follow_all();
        chain_.rewards.push_back(transitions_.reward);
        if (keeps_flows()) chain_.event_rates.push_back(0);
        row_.clear();
        for (const auto& [target, rate, impulse, activity] : transitions_.ways) {
            row_.emplace_back(target, rate);
            (keeps_flows() ? chain_.event_rates : chain_.rewards).back() += keeps_flows() ? rate : rate * impulse;
            if (keeps_flows() && impulse != 0) chain_.flows.push_back({state, target, rate * impulse});
        }
        std::sort(row_.begin(), row_.end());
        double leak = 0;
        for (std::size_t i = 0; i < row_.size(); ++i) {
            const auto [target, rate] = row_[i];
            if (target == absorbed) {
                leak += rate;
            } else if (target != state && i > 0 && target == row_[i - 1].first) {
                chain_.rates.values.back() += rate;
            } else if (target != state) {
                chain_.rates.add(target, rate);
            }
        }
        chain_.rates.end_row(leak);
    }

    [[nodiscard]] bool keeps_flows() const {
        return measure_.kind == Measure::Kind::instant && !measure_.impulses.empty();
    }

    void count_failures() {
        for (StateId state = 0; state < chain_.rates.size(); ++state) {
            if (failed_[state]) continue;
            chain_.rates.for_each(
                state, [&](StateId target, double rate) { chain_.rewards[state] += failed_[target] ? rate : 0; });
        }
    }

    const Net& net_;
    const CompiledMeasure& measure_;
    const SolverLimits& limits_;
    Chain chain_;
    Transitions transitions_;
    std::vector<bool> failed_;
    std::vector<std::pair<StateId, double>> row_;
};

}  // namespace

std::pair<std::size_t, std::size_t> Rates::reach(std::size_t from) const {
    std::pair span(from, from);
    for_each(static_cast<StateId>(from), [&](std::size_t target, double /*rate*/) {
        span = {std::min(span.first, target), std::max(span.second, target)};
    });
    return span;
}

std::vector<double> Rates::totals() const {
    std::vector<double> sums = leaks;
    for (StateId state = 0; state < size(); ++state)
        for_each(state, [&](StateId /*to*/, double rate) { sums[state] += rate; });
    return sums;
}

Rates Rates::within(std::span<const StateId> states, std::optional<StateId> cut) const {
    Rates part;
    const bool whole = states.size() == size();
    if (whole) {
        part.targets.reserve(targets.size());
        part.values.reserve(values.size());
    }
    for (const StateId state : states) {
        double leak = leaks[state];
        for_each(state, [&](StateId target, double rate) {
            const auto found = whole ? states.begin() + target : std::lower_bound(states.begin(), states.end(), target);
            if (found == states.end() || *found != target || target == cut) {
                leak += rate;
            } else {
                part.add(static_cast<StateId>(found - states.begin()), rate);
            }
        });
        part.end_row(leak);
    }
    return part;
}

void require_markovian(const Net& net, std::string_view what) {
    const std::optional<ActivityId> a = net.non_markovian_activity();
    if (!a) return;
    const DistributionKind kind = net.timings[*a].law.kind;
    throw InputError(fmt::format("{} needs a Markovian model, but activity {} {}; simulate it instead", what,
                                 quote(net.details[*a].name),
                                 kind == DistributionKind::exponential
                                     ? "keeps a rate from an earlier marking"
                                     : fmt::format("has the {} distribution", describe(kind).name)),
                     net.details[*a].position);
}

Chain build_chain(const Net& net, const CompiledMeasure& measure, const SolverLimits& limits,
                  const std::function<bool(Marking&)>& expands, std::vector<AlikeParts> alike) {
    return ChainBuilder(net, measure, limits, std::move(alike)).build(expands);
}

}  // namespace san
