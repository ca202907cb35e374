#include "engine/net/alike/part_sorter.hpp"

#include <algorithm>
#include <numeric>

namespace san {

PartPositions::PartPositions(const Net& net, std::vector<AlikeParts> groups, std::span<const Slot> places,
                             std::span<const ActivityId> clocks)
    : groups_(std::move(groups)), memberships_(groups_.empty() ? 0 : net.activity_count()) {
    for (std::uint32_t group = 0; group < groups_.size(); ++group) {
        std::vector<std::size_t>& cells = cells_.emplace_back();
        for (std::uint32_t number = 0; number < groups_[group].parts.size(); ++number) {
            const AlikeParts::Part& part = groups_[group].parts[number];
            for (const Slot slot : part.places)
                cells.push_back(static_cast<std::size_t>(std::ranges::lower_bound(places, slot) - places.begin()));
            for (std::uint32_t role = 0; role < part.activities.size(); ++role) {
                memberships_[part.activities[role]].push_back({group, number, role});
                const auto clock = std::ranges::lower_bound(clocks, part.activities[role]);
                if (clock != clocks.end() && *clock == part.activities[role])
                    cells.push_back(places.size() + static_cast<std::size_t>(clock - clocks.begin()));
            }
        }
    }
}

PartSorter::PartSorter(const PartPositions& positions) : positions_(positions) {
    for (const AlikeParts& group : positions.groups_) ranks_.emplace_back(group.parts.size());
}

void PartSorter::sort(std::vector<double>& state) {
    for (std::size_t group = 0; group < ranks_.size(); ++group) sort_group(group, state);
}

void PartSorter::sort_group(std::size_t group, std::vector<double>& state) {
    const std::vector<std::size_t>& cells = positions_.cells_[group];
    std::vector<std::uint32_t>& ranks = ranks_[group];
    const std::size_t width = cells.size() / ranks.size();
    unsorted_.resize(cells.size());
    for (std::size_t i = 0; i < cells.size(); ++i) unsorted_[i] = state[cells[i]];
    const auto comes_before = [&](std::uint32_t one, std::uint32_t other) {
        const double* first = unsorted_.data() + one * width;
        const double* second = unsorted_.data() + other * width;
        return std::lexicographical_compare(first, first + width, second, second + width);
    };
    order_.resize(ranks.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::sort(order_.begin(), order_.end(), comes_before);
    for (std::uint32_t i = 0; i < order_.size(); ++i) {
        ranks[order_[i]] = i == 0 || comes_before(order_[i - 1], order_[i]) ? i : ranks[order_[i - 1]];
        for (std::size_t k = 0; k < width; ++k) state[cells[i * width + k]] = unsorted_[order_[i] * width + k];
    }
}

ActivityId PartSorter::representative(ActivityId a) const {
    if (ranks_.empty()) return a;
    for (std::uint32_t next_group = 0;;) {
        const auto& memberships = positions_.memberships_[a];
        const auto in = std::ranges::find_if(memberships, [&](const auto& m) { return m.group >= next_group; });
        if (in == memberships.end()) return a;
        a = positions_.groups_[in->group].parts[ranks_[in->group][in->part]].activities[in->role];
        next_group = in->group + 1;
    }
}

}  // namespace san
