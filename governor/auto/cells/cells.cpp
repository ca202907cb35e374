#include "governor/auto/cells/cells.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "engine/distribution/stand_in.hpp"
#include "engine/model/fault.hpp"

namespace san {
namespace {

// So few alike places may well differ in what they mean, as the queues of a tandem do.
constexpr std::size_t most_places_apart = 4;
// A count is told exactly this far from its initial value, and beyond that to one part in the next number.
constexpr double exact_levels = 256;
constexpr double levels_an_e_fold = 64;
constexpr double real_levels_an_e_fold = 8;
// A phase lasts this share of the mean or of the age, whichever is more, unless the chance to outlast it is below 1/e.
constexpr double phase_share = 0.25;
constexpr std::size_t most_phases = 64;
// The horizon is cut into so many even parts, for a failure whose steps take all of it.
constexpr int even_times = 12;
// It is also cut ever finer towards its start, where hazards change fastest, and towards the end of the time in
// which failure counts. Each part is this share of its neighbour.
constexpr double share_of_next_time = 0.25;
constexpr int early_times = 6;
constexpr int late_times = 3;
// Damage is of no use to a reward at an instant unless it lasts until then, so the last times matter most.
constexpr int late_times_of_instant = 14;

std::int64_t level_of(double value, double initial, PlaceType type) {
    if (type == PlaceType::queue) return value != no_item ? 1 : 0;
    const double distance = std::abs(value - initial);
    if (type != PlaceType::real && distance <= exact_levels) return static_cast<std::int64_t>(value - initial);
    if (!std::isfinite(distance)) return 0;
    const double level = type == PlaceType::real ? std::ceil(real_levels_an_e_fold * std::log1p(distance))
                                                 : exact_levels + levels_an_e_fold * std::log(distance / exact_levels);
    return static_cast<std::int64_t>(std::copysign(level, value - initial));
}

std::vector<double> phase_ends(const Law& law) {
    const double mean = 1 / stand_in_rate(law, never);
    std::vector<double> ends;
    for (double age = 0; ends.size() < most_phases;) {
        const double step = phase_share * std::max(mean, age);
        // Near the end of a bounded life, or in the first moments of a falling hazard, the chance says too little.
        const bool by_chance = age > 0 && law.support().high == never;
        age += by_chance ? std::min(step, law.time_to_gather(age, 1)) : step;
        if (!(age < law.support().high * (1 - phase_share / 8)) || (!ends.empty() && age <= ends.back())) break;
        ends.push_back(age);
    }
    return ends;
}

}  // namespace

CellScheme::CellScheme(const Net& net, const CompiledMeasure& measure, PlaceDetail detail) : net_(net) {
    const AlikeClasses alike = find_alike(net, measure, detail == PlaceDetail::few_apart ? most_places_apart : 1);
    class_of = alike.of_activity;
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        if (class_of[a] != first_kind.size()) continue;
        first_kind.push_back(static_cast<std::uint32_t>(kinds.size()));
        for (std::uint32_t i = 0; i < net.activities[a].cases.count; ++i)
            kinds.push_back({class_of[a], i, !net.timings[a].may_be_fixed_delay()});
    }
    add_places(alike, detail);
    add_phases();
    if (has_horizon(measure.kind)) add_times(measure);
}

// The squares of totals, such as the disks that are down in each rack, tell whether damage is spread or gathered.
void CellScheme::add_places(const AlikeClasses& alike, PlaceDetail detail) {
    terms_.resize(net_.place_slots);
    std::set<std::uint32_t> used;
    for (Slot slot = 0; slot < net_.place_slots; ++slot) {
        types_.push_back(net_.place_at(slot).type);
        const std::uint32_t number = alike.of_place[slot];
        if (number == AlikeClasses::none || (detail == PlaceDetail::measured_only && !alike.measured[slot])) continue;
        terms_[slot] = {hash_of(number, HashPurpose::sum), hash_of(number, HashPurpose::squares), {}};
        used.insert(number);
    }
    sums = used.size();
    for (const Total& total : net_.totals) {
        const auto term = static_cast<std::uint32_t>(terms_.size());
        for (const Slot slot : total.members) {
            if (slot >= net_.place_slots || terms_[slot].linear == 0) continue;
            if (terms_.size() == term) terms_.push_back({0, hash_of(alike.of_place[slot], HashPurpose::totals), {}});
            terms_[slot].totals.push_back(term);
        }
    }
}

// A law that depends on the marking is taken as it is at first.
void CellScheme::add_phases() {
    phases_of_.resize(net_.timed_count());
    Marking marking(net_);
    OwnedLaw last;
    for (ActivityId a = 0; a < net_.timed_count(); ++a) {
        if (class_of[a] == AlikeClasses::none || net_.timings[a].is_markovian()) continue;
        try {
            const Law law = marking.law(net_.timings[a].law);
            if (law.memoryless() || law.is_discrete()) continue;
            if (!(law == *last)) phase_ends_.push_back(phase_ends(law));
            last.assign(law);
            phases_of_[a] = static_cast<std::uint32_t>(phase_ends_.size() - 1);
        } catch (const ModelFault&) {
            continue;
        }
    }
}

void CellScheme::add_times(const CompiledMeasure& measure) {
    const double horizon = measure.times[0];
    const bool instant = measure.kind == Measure::Kind::instant;
    time_ends_ = {measure.from};
    for (int k = 1; k < even_times; ++k) time_ends_.push_back(horizon * k / even_times);
    for (int k = 1; k <= early_times; ++k) time_ends_.push_back(horizon * std::pow(share_of_next_time, k));
    for (int k = 1; k <= (instant ? late_times_of_instant : late_times); ++k)
        time_ends_.push_back(horizon * (1 - std::pow(instant ? 0.5 : share_of_next_time, k)));
    std::ranges::sort(time_ends_);
}

CellScheme::Part CellScheme::age_part(const UndoablePath& path, double now) const {
    Part part;
    std::size_t oldest = 0;
    for (const ActivityId a : path.watched_clocks()) {
        const std::vector<double>& ends = phase_ends_[phases_of_[a]];
        const double born = path.born(a);
        if (oldest >= ends.size() || born + ends[oldest] > now) continue;
        // A binary search without branches, which could not be predicted.
        for (std::size_t left = ends.size() - oldest; left > 1; left -= left / 2)
            oldest += left / 2 * static_cast<std::size_t>(born + ends[oldest + left / 2] <= now);
        ++oldest;
        part.key = hash_of(class_of[a] * most_phases + oldest, HashPurpose::age);
    }
    for (const ActivityId a : path.watched_clocks()) {
        const std::vector<double>& ends = phase_ends_[phases_of_[a]];
        if (oldest < ends.size()) part.until = std::min(part.until, path.born(a) + ends[oldest]);
    }
    return part;
}

CellScheme::Part CellScheme::time_part(double now) const {
    const auto end = std::ranges::upper_bound(time_ends_, now);
    return {hash_of(static_cast<std::uint64_t>(end - time_ends_.begin()), HashPurpose::time),
            end != time_ends_.end() ? *end : never};
}

MarkingHash::MarkingHash(const CellScheme& scheme) : scheme_(scheme), levels_(scheme.terms_.size()) {
    for (Slot slot = 0; slot < scheme.net_.place_slots; ++slot)
        place_changed(slot, scheme.net_.initial_marking()[slot]);
}

void MarkingHash::place_changed(Slot slot, double value) {
    const CellScheme::Term& term = scheme_.terms_[slot];
    if (term.linear == 0) return;
    const std::int64_t change =
        level_of(value, scheme_.net_.initial_marking()[slot], scheme_.types_[slot]) - levels_[slot];
    raise(slot, change);
    for (const std::uint32_t total : term.totals) raise(total, change);
}

void MarkingHash::raise(std::uint32_t term, std::int64_t change) {
    const std::int64_t before = std::exchange(levels_[term], levels_[term] + change);
    key += scheme_.terms_[term].linear * static_cast<std::uint64_t>(change) +
           scheme_.terms_[term].square * static_cast<std::uint64_t>(change * (2 * before + change));
}

}  // namespace san
