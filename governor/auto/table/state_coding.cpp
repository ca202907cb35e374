#include "governor/auto/table/state_coding.hpp"

#include <algorithm>

namespace san {

std::optional<Stages> stages_to_follow(const Net& net, const Goal& goal, ActivityId a) {
    const Net::Timing& timing = net.timings[a];
    const bool varied = !net.slopes.empty() && !net.slopes[a].empty();
    if (!goal.relevant.activities[a] || !timing.law.is_fixed() || timing.reactivates || varied) return std::nullopt;
    return Stages::of(*timing.law.fixed);
}

StateCoding::StateCoding(const Net& net, const Goal& goal, bool with_stages, std::vector<AlikeParts> groups)
    : places(goal.relevant.places), alike(std::move(groups)) {
    for (ActivityId a = 0; with_stages && a < net.timed_count(); ++a) {
        if (std::optional<Stages> stages = stages_to_follow(net, goal, a)) staged.push_back({a, std::move(*stages)});
    }
    staged_numbers_.assign(staged.empty() ? 0 : net.activity_count(), staged.size());
    for (std::size_t i = 0; i < staged.size(); ++i) staged_numbers_[staged[i].activity] = i;
    std::vector<ActivityId> clocks;
    for (const StagedActivity& activity : staged) clocks.push_back(activity.activity);
    positions_ = PartPositions(net, alike, places, clocks);
}

bool StateCoding::is_exact(const Net& net) const {
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        if (!is_exact_for(net, a)) return false;
    }
    return true;
}

StateEncoder::StateEncoder(const StateCoding& coding)
    : coding_(coding), state_(coding.places.size() + coding.staged.size()), sorter_(coding.positions_) {}

std::span<const double> StateEncoder::encode(std::span<const double> marking, std::span<const double> stages) {
    if (coding_.places.size() == marking.size() && stages.empty() && coding_.alike.empty()) return marking;
    std::ranges::copy(
        stages, std::ranges::transform(coding_.places, state_.begin(), [&](Slot slot) { return marking[slot]; }).out);
    sorter_.sort(state_);
    return state_;
}

}  // namespace san
