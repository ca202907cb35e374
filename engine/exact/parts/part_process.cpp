#include "engine/exact/parts/part_process.hpp"

#include <algorithm>
#include <numeric>

namespace san {
namespace {

// The work of meeting a marking, and the part of it for each place and activity.
constexpr double work_of_marking = 400;
constexpr double work_of_item = 15;
constexpr StateId most_unstable_in_part = 1000;

class PartExplorer {
public:
    PartExplorer(const Net& net, const CompiledMeasure& measure, bool stops_at_failure, Effort& effort)
        : net_(net),
          failed_(stops_at_failure ? measure.failed : std::nullopt),
          effort_(effort),
          is_read_(net.code.memory.size()),
          transitions_(net, no_measure_, states_, most_unstable_in_part) {
        for (const Slot slot : measure.reads) is_read_[slot] = true;
        for (const Total& total : net.totals) {
            for (const Slot member : total.members) is_read_[member] = is_read_[member] || is_read_[total.slot];
        }
        make_stable();
    }

    void add(const NetPart& part) {
        std::vector<Slot> read;
        std::ranges::copy_if(part.places, std::back_inserter(read), [&](Slot slot) { return is_read_[slot]; });
        if (read.empty()) return;
        const auto [entry, is_new] = numbers_.try_emplace(explore(part, read), numbers_.size());
        found_.numbers.push_back(entry->second);
        if (is_new) found_.distinct.push_back(entry->first);
    }

    PartProcesses finish() {
        found_.laws = std::move(transitions_.space.laws);
        return std::move(found_);
    }

private:
    // While one part is explored the others must keep still, in whichever stable marking.
    void make_stable() {
        Marking& marking = transitions_.marking;
        for (Random random; !marking.stable();) {
            effort_.spend(work_of_marking);
            const std::span<const ActivityId> contenders = marking.contenders();
            const std::span<const double> weights = marking.weights(contenders);
            const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
            const ActivityId a = contenders[pick(weights, total * random.uniform())];
            marking.complete(a, pick(marking.case_probabilities(a), random.uniform()));
        }
    }

    // The general clock of the state entered, if it has one.
    [[nodiscard]] ActivityId general_activity(PartProcess::State& state) {
        const StateSpace& space = transitions_.space;
        ActivityId found = no_activity;
        for (const ActivityId a : space.part().timed) {
            const std::optional<StateSpace::Clock> clock = space.clock_of(a);
            // Any completion in the net, even another part's, can reactivate a clock.
            if (clock && clock->armed) throw Unsolvable();
            if (!clock || space.laws[clock->law].stages) continue;
            const Law& law = *space.laws[clock->law].law;
            if (found != no_activity || !transitions_.marking.enabled(a) || law.is_discrete() || !(law.mean() > 0))
                throw Unsolvable();
            found = a;
            state.law = clock->law;
        }
        return found;
    }

    std::uint32_t view_of(std::span<const Slot> read) {
        std::vector<double> values;
        for (const Slot slot : read) values.push_back(transitions_.marking.places()[slot]);
        const auto [entry, is_new] = views_.try_emplace(std::move(values), views_.size());
        for (std::size_t i = 0; is_new && i < read.size(); ++i) {
            found_.places[read[i]].part = found_.numbers.size();
            found_.places[read[i]].values.push_back(entry->first[i]);
        }
        return entry->second;
    }

    PartProcess explore(const NetPart& part, std::span<const Slot> read) {
        StateSpace& space = transitions_.space;
        space.restrict_to(part);
        std::vector<double> start;
        for (const Slot slot : part.places) start.push_back(net_.initial_marking()[slot]);
        space.put(start);
        const Landing landing = transitions_.resolver.resolve();
        views_.clear();
        PartProcess process;
        std::vector<ActivityId> general;
        std::vector<std::vector<Transitions::Way>> ways;
        for (StateId number = 0; number < states_.size(); ++number) {
            if (states_.size() > effort_.limits.states) throw Unsolvable();
            const std::uint64_t met = transitions_.resolver.markings_met;
            transitions_.enter(number);
            PartProcess::State& state = process.states.emplace_back();
            state.view = view_of(read);
            const bool is_final = failed_ && transitions_.marking.evaluate(failed_->formula) != 0;
            general.push_back(is_final ? no_activity : general_activity(state));
            if (!is_final) transitions_.follow_all();
            ways.push_back(transitions_.ways);
            effort_.spend(
                static_cast<double>(transitions_.resolver.markings_met - met + 1) *
                (work_of_marking + work_of_item * static_cast<double>(part.places.size() + part.timed.size())));
        }
        for (StateId from = 0; from < process.size(); ++from) {
            PartProcess::State& state = process.states[from];
            for (const Transitions::Way& way : ways[from]) {
                const bool continues = state.law && general[way.to] == general[from];
                (way.activity == general[from] ? state.completions
                 : continues                   ? state.continuing
                                               : state.renewing)
                    .push_back({way.to, way.rate});
            }
        }
        for (const auto& [state, chance] : landing.states) process.states[state].initial = chance;
        process.views = static_cast<std::uint32_t>(views_.size());
        return process;
    }

    const Net& net_;
    std::optional<CompiledExpression> failed_;
    Effort& effort_;
    std::vector<bool> is_read_;
    CompiledMeasure no_measure_;
    MarkingStore states_;
    Transitions transitions_;
    std::map<std::vector<double>, std::uint32_t> views_;
    std::map<PartProcess, std::size_t> numbers_;
    PartProcesses found_;
};

}  // namespace

double PartProcess::State::total_rate() const {
    double total = 0;
    for (const auto* steps : {&continuing, &renewing}) {
        for (const Step& step : *steps) total += step.rate;
    }
    return total;
}

bool PartProcess::is_markovian() const {
    return std::ranges::none_of(states, [](const State& state) { return state.law.has_value(); });
}

double PartProcess::fastest_rate() const {
    double fastest = 0;
    for (const State& state : states) fastest = std::max(fastest, state.total_rate());
    return fastest;
}

ViewChanges PartProcess::changes_of_view(std::span<const double> shares, std::span<const double> endings) const {
    ViewChanges changes;
    for (StateId from = 0; from < size(); ++from) {
        const State& state = states[from];
        for (const auto* steps : {&state.continuing, &state.renewing, &state.completions}) {
            for (const auto& [to, rate] : *steps) {
                if (states[to].view != state.view)
                    changes[{state.view, states[to].view}] +=
                        rate * (steps == &state.completions ? endings : shares)[from];
            }
        }
    }
    return changes;
}

std::vector<bool> PartProcess::regeneration_states() const {
    std::vector<bool> found(size());
    for (StateId from = 0; from < size(); ++from) {
        if (states[from].initial > 0) found[from] = true;
        for (const auto* steps : {&states[from].renewing, &states[from].completions}) {
            for (const Step& step : *steps) found[step.to] = true;
        }
    }
    return found;
}

std::pair<std::vector<StateId>, Rates> PartProcess::subordinated_chain(StateId first) const {
    std::vector<StateId> reached{first};
    std::map<StateId, StateId> positions{{first, 0}};
    Rates rates;
    for (StateId from = 0; from < reached.size(); ++from) {
        const State& state = states[reached[from]];
        for (const auto& [to, rate] : state.continuing) {
            const auto [entry, is_new] = positions.try_emplace(to, reached.size());
            if (is_new) reached.push_back(to);
            if (entry->second != from) rates.add(entry->second, rate);
        }
        double leak = 0;
        for (const Step& step : state.renewing) leak += step.rate;
        rates.end_row(leak);
    }
    return {std::move(reached), std::move(rates)};
}

PartProcesses explore_parts(const Net& net, const CompiledMeasure& measure, const std::vector<NetPart>& parts,
                            Effort& effort) {
    PartExplorer explorer(net, measure, parts.size() == 1 && ends_at_failure(measure.kind), effort);
    for (const NetPart& part : parts) explorer.add(part);
    return explorer.finish();
}

}  // namespace san
