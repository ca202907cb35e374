#include "engine/estimators/cycle_structure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "engine/estimators/estimator.hpp"
#include "engine/net/search.hpp"
#include "engine/simulation/cycle_reader.hpp"

namespace san {
namespace {

// The pilot run's limits on events, on places compared and on places stored, which keep it brief in a net of any size.
constexpr std::uint64_t longest_pilot = 50'000;
constexpr std::uint64_t most_values_compared = 100'000'000;
constexpr std::size_t most_values_kept = 2'000'000;
// The search for dead ends precedes every run of cycles, so it is kept small.
constexpr std::size_t markings_searched = 1000;
// The pilot stops once it has seen this many cycles. A marking entered fewer than `fewest_cycles` times does not count
// as recurring.
constexpr std::uint64_t enough_cycles = 300;
constexpr std::uint64_t fewest_cycles = 10;
// Even in a very large net, the pilot needs this many events to see `fewest_cycles` short cycles.
constexpr std::uint64_t shortest_pilot = 200;
// A marking serves for regeneration if at least one arrival in this many finds no clock with an age; with fewer, cycles
// would be long.
constexpr std::uint64_t arrivals_a_regeneration = 10;
// Noting the clocks' means visits every clock, so after the first events it is done only at intervals.
constexpr std::uint64_t events_all_noted = 200;
constexpr std::uint64_t events_between_notes = 16;

bool stops_at_failure(const CompiledMeasure& measure) {
    return measure.kind == Measure::Kind::mttf || measure.kind == Measure::Kind::unreliability;
}

bool fails_in(Marking& marking, const CompiledMeasure& measure) {
    return measure.failed && (measure.sees_unstable || marking.stable()) &&
           marking.evaluate(measure.failed->formula) != 0;
}

class Pilot {
public:
    Pilot(const Net& net, const CompiledMeasure& measure, const PathHooks& hooks, const std::vector<double>* from)
        : net_(net), measure_(measure), from_(from), reader_(net, nullptr, measure, hooks) {}

    CycleStructure run() {
        const std::uint64_t length =
            std::clamp<std::uint64_t>(most_values_compared / (net_.place_slots + 1), shortest_pilot, longest_pilot);
        for (std::uint64_t path = 0; steps_ < length && cycles_ < enough_cycles; ++path) run_path(path, length);
        if (events_ > 0 && time_ > 0) structure_.time_per_event = time_ / static_cast<double>(events_);
        choose_cycle_start();
        reader_.start(Random(), &structure_.cycle_start);
        structure_.failed_at_cycle_start = reader_.has_failed();
        return structure_;
    }

private:
    // The arrivals in one marking, those at which no clock had an age that matters, and an activity whose clock had.
    struct Visits {
        std::uint64_t arrivals = 0;
        std::uint64_t afresh = 0;
        ActivityId remembers = 0;
    };

    void run_path(std::uint64_t number, std::uint64_t length) {
        const Random stream(0, number, pilot_streams);
        reader_.start(stream, from_);
        const std::span<const double> places = reader_.path.marking().places();
        if (number == 0) start_.assign(places.begin(), places.end());
        starts_alike_ = starts_alike_ && !reader_.path.clocks().random.moved_since(stream);
        const auto failed = [&] { return stops_at_failure(measure_) && reader_.has_failed(); };
        for (++steps_; !failed() && steps_ < length && cycles_ < enough_cycles; ++steps_) {
            note_means();
            if (reader_.step() != CycleReader::Step::event) break;
            ++events_;
            if (!failed() && (!measure_.cycle || reader_.entered_cycle())) note_arrival();
        }
        structure_.fails_while_unstable = structure_.fails_while_unstable || reader_.missed_failure();
        structure_.saw_failure = structure_.saw_failure || reader_.has_failed();
        time_ += reader_.totals[CycleReader::time];
        ended_ += failed() || (stops_at_failure(measure_) && reader_.path.now() == never) ? 1U : 0U;
        cycles_ += failed() ? 1U : 0U;
    }

    void note_means() {
        if (events_ > events_all_noted && events_ % events_between_notes != 0) return;
        reader_.path.annotating([&] { reader_.path.schedule(); });
        reader_.path.clocks().for_each_running([&](ActivityId a) {
            const Law& law = reader_.path.clocks().true_law(a);
            const double mean = law.mean() < never ? law.mean() : (law.memoryless() ? 0 : law.inverse(3));
            structure_.longest_mean = std::max(structure_.longest_mean, mean);
            if (!law.memoryless()) structure_.longest_ageing_mean = std::max(structure_.longest_ageing_mean, mean);
        });
    }

    void note_arrival() {
        const std::span<const double> places = reader_.path.marking().places();
        const std::vector<double> marking(places.begin(), places.end());
        ++arrivals_;
        if (measure_.cycle || marking == start_) ++cycles_;
        if (visits_.size() * marking.size() > most_values_kept && marking != start_ && !visits_.contains(marking))
            return;
        Visits& visits = visits_[marking];
        const std::optional<ActivityId> remembers = reader_.clock_with_memory();
        ++visits.arrivals;
        visits.afresh += remembers ? 0U : 1U;
        visits.remembers = remembers.value_or(visits.remembers);
    }

    void choose_cycle_start() {
        auto cycle_start = visits_.try_emplace(start_).first;
        const auto busiest = std::max_element(visits_.begin(), visits_.end(), [](const auto& a, const auto& b) {
            return std::pair(a.second.afresh, a.second.arrivals) < std::pair(b.second.afresh, b.second.arrivals);
        });
        // Keep the initial marking if it recurs, or if paths end about as often as they return to any other.
        const bool start_will_do =
            cycle_start->second.arrivals >= fewest_cycles || busiest->second.arrivals <= 2 * ended_;
        // Regeneration may lie elsewhere: a queue fed by a renewal process regenerates when a customer finds it empty,
        // not when it empties.
        const bool starts_afresh_elsewhere =
            arrivals_a_regeneration * cycle_start->second.afresh < cycle_start->second.arrivals &&
            busiest->second.afresh >= fewest_cycles &&
            arrivals_a_regeneration * busiest->second.afresh >= busiest->second.arrivals;
        if (measure_.cycle || !start_will_do || starts_afresh_elsewhere) cycle_start = busiest;
        const Visits& visits = cycle_start->second;
        structure_.cycle_start = cycle_start->first;
        structure_.events_per_cycle =
            static_cast<double>(events_) /
            static_cast<double>(std::max<std::uint64_t>(1, (measure_.cycle ? arrivals_ : visits.arrivals) + ended_));
        structure_.starts_at_cycle_start = from_ == nullptr && starts_alike_ && structure_.cycle_start == start_;
        if ((measure_.cycle ? arrivals_ : visits.arrivals) + ended_ < fewest_cycles) {
            structure_.no_cycles =
                measure_.cycle
                    ? fmt::format("'cycle' became true only {} times in {} events", arrivals_, events_)
                    : fmt::format("no marking came back often in {} events; give the measure a 'cycle'", events_);
            structure_.no_regeneration = structure_.no_cycles;
        } else if (arrivals_a_regeneration * visits.afresh < visits.arrivals) {
            structure_.no_regeneration =
                fmt::format("activity {} still remembers its age when the marking ({}) comes back",
                            quote(net_.details[visits.remembers].name), net_.marking_text(structure_.cycle_start));
        } else if (visits.afresh + ended_ < fewest_cycles) {
            structure_.no_regeneration = "'cycle' becomes true in many different markings";
        }
    }

    const Net& net_;
    const CompiledMeasure& measure_;
    const std::vector<double>* from_;
    CycleReader reader_;
    CycleStructure structure_;
    std::vector<double> start_;
    bool starts_alike_ = true;
    std::map<std::vector<double>, Visits> visits_;
    std::uint64_t steps_ = 0;
    std::uint64_t events_ = 0;
    std::uint64_t arrivals_ = 0;
    std::uint64_t cycles_ = 0;
    std::uint64_t ended_ = 0;
    double time_ = 0;
};

void search_for_ends(const Net& net, const CompiledMeasure& measure, const std::vector<double>* start,
                     CycleStructure& structure) {
    Marking first(net);
    if (start != nullptr) first.assign(*start);
    MarkingSearch search(first, markings_searched);
    bool can_fail = false;
    while (search.next()) {
        const bool failed = fails_in(search.marking, measure);
        can_fail = can_fail || failed;
        if (failed && stops_at_failure(measure)) continue;
        const std::vector<ActivityId> next = search.possible_activities();
        if (next.empty() && !structure.dead_end) structure.dead_end = net.marking_text(search.marking.places());
        for (const ActivityId a : next) search.follow(a);
    }
    structure.cannot_fail = measure.failed && search.complete() && !can_fail;
}

}  // namespace

CycleStructure find_cycle_structure(const Net& net, const CompiledMeasure& measure, const PathHooks& hooks,
                                    const std::vector<double>* start) {
    CycleStructure structure = Pilot(net, measure, hooks, start).run();
    if (!has_horizon(measure.kind))
        structure.approximation = CycleApproximation(net, measure, structure.cycle_start, hooks.stop);
    try {
        search_for_ends(net, measure, start, structure);
    } catch (const ModelFault&) {
        // The search ignores timing, so the fault may lie in a marking that no path reaches.
    }
    return structure;
}

bool is_trapped(const Marking& marking, const CompiledMeasure* failure, const std::vector<double>* cycle_start) {
    MarkingSearch search(marking);
    try {
        while (search.next()) {
            const std::span<const double> places = search.marking.places();
            if (failure != nullptr && fails_in(search.marking, *failure)) return false;
            if (cycle_start != nullptr && std::equal(places.begin(), places.end(), cycle_start->begin())) return false;
            for (const ActivityId a : search.possible_activities()) search.follow(a);
        }
    } catch (const ModelFault&) {
        return false;
    }
    return search.complete();
}

}  // namespace san
