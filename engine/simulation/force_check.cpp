#include "engine/simulation/force_check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/net/dependencies.hpp"
#include "engine/net/search.hpp"

namespace san {
namespace {

using Measures = std::span<const CompiledMeasure* const>;

// Bounds the memory of the markings whose answers are cached, at 8 MB.
constexpr std::size_t most_remembered_values = 1'000'000;

const CompiledMeasure* scoring_in(Marking& marking, Measures open, bool stable) {
    for (const CompiledMeasure* measure : open) {
        if (!stable && !measure->sees_unstable) continue;
        if (marking.evaluate(measure->failed ? measure->failed->formula : measure->reward.formula) != 0) return measure;
    }
    return nullptr;
}

const CompiledMeasure* earning_from(Marking& marking, Measures open, ActivityId activity) {
    for (const CompiledMeasure* measure : open) {
        for (const CompiledMeasure::Impulse& impulse : measure->impulses) {
            if (impulse.activity == activity && marking.evaluate(impulse.reward) != 0) return measure;
        }
    }
    return nullptr;
}

// Whether this marking aborts a forced clock or changes its rate. The engine then lifts the force, so no path beyond is
// left out and the search can stop. Only at the horizon itself is that too late, and there nothing but fixed delays can
// follow.
bool disturbs(Marking& marking, const Clocks& clocks) {
    return std::any_of(clocks.forced().begin(), clocks.forced().end(), [&](ActivityId a) {
        const Net::Timing& timing = marking.net().timings[a];
        return !marking.enabled(a) || (timing.follows_marking() && marking.law(timing.law) != clocks.true_law(a));
    });
}

}  // namespace

ModelFault ForceCheck::refusal(const CompiledMeasure& measure, const std::string& how) {
    return ModelFault(
        fmt::format("'force' leaves out the paths on which no forced activity completes, but measure {} can "
                    "be other than 0 on them, {}; force every activity that can lead there, or remove 'force'",
                    quote(measure.name), how),
        measure.position);
}

std::optional<ModelFault> ForceCheck::objection(Path& path, Measures open) {
    const Clocks& clocks = path.clocks();
    if (open.empty()) return std::nullopt;
    if (const CompiledMeasure* measure = scoring_in(path.marking(), open, true))
        return refusal(*measure, "as it is in this marking");
    std::size_t running = 0;
    clocks.for_each_running([&](ActivityId /*a*/) { ++running; });
    if (running == clocks.forced().size()) return std::nullopt;

    const Net& net = path.marking().net();
    find_relevant(net, clocks.forced(), open);
    bool matters = false;
    clocks.for_each_running([&](ActivityId a) { matters = matters || relevant_[a]; });
    if (!matters) return std::nullopt;
    if (verdicts_.size() * net.place_slots > most_remembered_values) verdicts_.clear();
    std::vector<double> start(path.marking().places().begin(), path.marking().places().end());
    for (const Slot slot : unread_) start[slot] = 0;
    const auto known = verdicts_.find(start);
    return known != verdicts_.end() ? known->second : verdicts_[start] = search(path);
}

void ForceCheck::find_relevant(const Net& net, std::span<const ActivityId> forced, Measures open) {
    if (std::equal(open.begin(), open.end(), measures_.begin(), measures_.end()) &&
        std::equal(forced.begin(), forced.end(), forced_.begin(), forced_.end())) {
        return;
    }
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
    unread_ = unread_places(net, slots);
    verdicts_.clear();
}

std::optional<ModelFault> ForceCheck::search(Path& path) const {
    const Net& net = path.marking().net();
    MarkingSearch search(path.marking());
    search.ignore(unread_);
    Marking& marking = search.marking;
    while (search.next()) {
        const bool stable = marking.stable();
        if (const CompiledMeasure* measure = scoring_in(marking, measures_, stable)) {
            return refusal(*measure, fmt::format("by reaching ({})", net.marking_text(marking.places())));
        }
        const bool disturbed = stable && disturbs(marking, path.clocks());
        for (const ActivityId a : search.possible_activities(path.clocks().horizon())) {
            if (stable && (!relevant_[a] || (disturbed && !net.timings[a].may_be_fixed_delay()))) continue;
            if (const CompiledMeasure* measure = earning_from(marking, measures_, a))
                return refusal(*measure, "through " + quote(net.details[a].name));
            search.follow(a);
        }
    }
    if (search.complete()) return std::nullopt;
    return refusal(*measures_.front(), "for all that a bounded search of the markings can tell");
}

}  // namespace san
