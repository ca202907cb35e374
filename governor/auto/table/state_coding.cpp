#include "governor/auto/table/state_coding.hpp"

#include <algorithm>
#include <numeric>

namespace san {

std::optional<Stages> stages_to_follow(const Net& net, const Goal& goal, ActivityId a) {
    const Net::Timing& timing = net.timings[a];
    const bool varied = !net.slopes.empty() && !net.slopes[a].empty();
    if (!goal.relevant.activities[a] || !timing.law.is_fixed() || timing.reactivates || varied) return std::nullopt;
    return Stages::of(*timing.law.fixed);
}

StateCoding::StateCoding(const Net& net, const Goal& goal, bool with_stages, std::vector<AlikeParts> groups)
    : places(goal.relevant.places), alike(std::move(groups)), memberships_(alike.empty() ? 0 : net.activity_count()) {
    for (ActivityId a = 0; with_stages && a < net.timed_count(); ++a) {
        if (std::optional<Stages> stages = stages_to_follow(net, goal, a)) staged.push_back({a, std::move(*stages)});
    }
    staged_numbers_.assign(staged.empty() ? 0 : net.activity_count(), staged.size());
    for (std::size_t i = 0; i < staged.size(); ++i) staged_numbers_[staged[i].activity] = i;
    for (std::uint32_t group = 0; group < alike.size(); ++group) {
        std::vector<std::size_t>& cells = cells_.emplace_back();
        for (std::uint32_t number = 0; number < alike[group].parts.size(); ++number) {
            const AlikeParts::Part& part = alike[group].parts[number];
            for (const Slot slot : part.places)
                cells.push_back(static_cast<std::size_t>(std::ranges::lower_bound(places, slot) - places.begin()));
            for (std::uint32_t role = 0; role < part.activities.size(); ++role) {
                memberships_[part.activities[role]].push_back({group, number, role});
                if (const auto stage = staged_number(part.activities[role])) cells.push_back(places.size() + *stage);
            }
        }
    }
}

bool StateCoding::is_exact(const Net& net) const {
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        if (!is_exact_for(net, a)) return false;
    }
    return true;
}

StateEncoder::StateEncoder(const StateCoding& coding)
    : coding_(coding), state_(coding.places.size() + coding.staged.size()) {
    for (const AlikeParts& group : coding.alike) positions_.emplace_back(group.parts.size());
}

std::span<const double> StateEncoder::encode(std::span<const double> marking, std::span<const double> stages) {
    if (coding_.places.size() == marking.size() && stages.empty() && coding_.alike.empty()) return marking;
    std::ranges::copy(
        stages, std::ranges::transform(coding_.places, state_.begin(), [&](Slot slot) { return marking[slot]; }).out);
    for (std::size_t group = 0; group < coding_.alike.size(); ++group) sort_group(group);
    return state_;
}

void StateEncoder::sort_group(std::size_t group) {
    const std::vector<std::size_t>& cells = coding_.cells_[group];
    std::vector<std::uint32_t>& positions = positions_[group];
    const std::size_t width = cells.size() / positions.size();
    unsorted_.resize(cells.size());
    for (std::size_t i = 0; i < cells.size(); ++i) unsorted_[i] = state_[cells[i]];
    const auto comes_before = [&](std::uint32_t one, std::uint32_t other) {
        const double* first = unsorted_.data() + one * width;
        const double* second = unsorted_.data() + other * width;
        return std::lexicographical_compare(first, first + width, second, second + width);
    };
    order_.resize(positions.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::sort(order_.begin(), order_.end(), comes_before);
    for (std::uint32_t i = 0; i < order_.size(); ++i) {
        positions[order_[i]] = i == 0 || comes_before(order_[i - 1], order_[i]) ? i : positions[order_[i - 1]];
        for (std::size_t k = 0; k < width; ++k) state_[cells[i * width + k]] = unsorted_[order_[i] * width + k];
    }
}

ActivityId StateEncoder::representative(ActivityId a) const {
    if (coding_.alike.empty()) return a;
    for (std::uint32_t next_group = 0;;) {
        const auto& memberships = coding_.memberships_[a];
        const auto in = std::ranges::find_if(memberships, [&](const auto& m) { return m.group >= next_group; });
        if (in == memberships.end()) return a;
        a = coding_.alike[in->group].parts[positions_[in->group][in->part]].activities[in->role];
        next_group = in->group + 1;
    }
}

}  // namespace san
