#include "engine/estimation/force_check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/simulation/dependencies.hpp"
#include "engine/simulation/search.hpp"

namespace san {
namespace {

using Measures = std::span<const CompiledMeasure* const>;

constexpr std::size_t most_remembered_values = 1'000'000;

const CompiledMeasure* scoring_in(Marking& marking, Measures open, bool stable) {
    for (const CompiledMeasure* measure : open) {
        if (!stable && !measure->sees_unstable) continue;
        if (marking.evaluate(measure->failed ? measure->failed->formula : measure->reward.formula) != 0) return measure;
    }
    return nullptr;
}

void refuse_impulses(Marking& marking, Measures open, ActivityId activity) {
    for (const CompiledMeasure* measure : open) {
        for (const CompiledMeasure::Impulse& impulse : measure->impulses) {
            if (impulse.activity != activity || marking.evaluate(impulse.reward) == 0) continue;
            ForceCheck::refuse(*measure, "through " + quote(marking.net().details[activity].name));
        }
    }
}

// Once a forced clock changes the engine lifts the force, and no later path is left out.
bool disturbs(Marking& marking, const Clocks& clocks) {
    return std::any_of(clocks.forced().begin(), clocks.forced().end(), [&](ActivityId a) {
        const Net::Timing& timing = marking.net().timings[a];
        return !marking.enabled(a) || (timing.follows_marking() && marking.law(timing.law) != clocks.true_law(a));
    });
}

}  // namespace

void ForceCheck::refuse(const CompiledMeasure& measure, const std::string& how) {
    throw ModelFault(
        fmt::format("'force' leaves out the paths on which no forced activity completes, but measure {} can "
                    "be other than 0 on them, {}; force every activity that can lead there, or remove 'force'",
                    quote(measure.name), how),
        measure.position);
}

void ForceCheck::verify(Path& path, Measures open) {
    Marking& marking = path.marking();
    const Clocks& clocks = path.clocks();
    if (open.empty()) return;
    if (const CompiledMeasure* measure = scoring_in(marking, open, true)) refuse(*measure, "as it is in this marking");
    std::size_t running = 0;
    clocks.for_each_running([&](ActivityId /*a*/) { ++running; });
    if (running > clocks.forced().size()) search(path, open);
}

void ForceCheck::search(Path& path, Measures open) {
    const Net& net = path.marking().net();
    const Clocks& clocks = path.clocks();
    const std::span<const ActivityId> forced = clocks.forced();
    if (!std::equal(open.begin(), open.end(), measures_.begin(), measures_.end()) ||
        !std::equal(forced.begin(), forced.end(), forced_.begin(), forced_.end())) {
        measures_.assign(open.begin(), open.end());
        forced_.assign(forced.begin(), forced.end());
        std::vector<Slot> slots;
        std::vector<ActivityId> activities = forced_;
        for (const CompiledMeasure* measure : open) {
            append(slots, measure->reads);
            for (const CompiledMeasure::Impulse& impulse : measure->impulses) activities.push_back(impulse.activity);
        }
        relevant_ = activities_affecting(net, slots, activities);
        for (const ActivityId a : forced_) relevant_[a] = false;
        verified_.clear();
    }
    bool matters = false;
    clocks.for_each_running([&](ActivityId a) { matters = matters || relevant_[a]; });
    if (!matters) return;
    if (verified_.size() * net.place_slots > most_remembered_values) verified_.clear();
    const std::vector<double> start(path.marking().places().begin(), path.marking().places().end());
    if (verified_.contains(start)) return;

    MarkingSearch search(path.marking());
    Marking& marking = search.marking;
    while (search.next()) {
        const bool stable = marking.stable();
        if (const CompiledMeasure* measure = scoring_in(marking, open, stable)) {
            refuse(*measure, fmt::format("by reaching ({})", net.marking_text(marking.places())));
        }
        std::vector<ActivityId> next = stable ? std::vector<ActivityId>() : search.possible_contenders();
        const ActivityId candidates = stable && !disturbs(marking, clocks) ? net.timed_count() : 0;
        for (ActivityId a = 0; a < candidates; ++a) {
            const Net::Timing& timing = net.timings[a];
            if (!relevant_[a] || !marking.enabled(a)) continue;
            const bool known_law = timing.law.is_fixed() || timing.follows_marking();
            if (!known_law || marking.law(timing.law).support().low <= clocks.horizon) next.push_back(a);
        }
        for (const ActivityId a : next) {
            refuse_impulses(marking, open, a);
            search.follow(a);
        }
    }
    if (!search.complete()) refuse(*open.front(), "for all that a bounded search of the markings can tell");
    verified_.insert(start);
}

}  // namespace san
