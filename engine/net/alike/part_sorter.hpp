#pragma once

// Sorts alike parts by their own states, so that a state of the net only counts them. A state here is the values of
// some places, followed by a number for each of some clocks.

#include "engine/net/alike/alike_parts.hpp"

namespace san {

/// Where each part stands in a state. Immutable, and shared by threads.
class PartPositions {
public:
    PartPositions() = default;
    /// The `places` and `clocks` of a state are in ascending order.
    PartPositions(const Net& net, std::vector<AlikeParts> groups, std::span<const Slot> places,
                  std::span<const ActivityId> clocks);

private:
    friend class PartSorter;

    /// An activity is `groups_[group].parts[part].activities[role]`.
    struct Membership {
        std::uint32_t group = 0;
        std::uint32_t part = 0;
        std::uint32_t role = 0;
    };

    std::vector<AlikeParts> groups_;
    /// By group: the positions in a state that belong to each part in turn.
    std::vector<std::vector<std::size_t>> cells_;
    /// By activity, inner groups first.
    std::vector<std::vector<Membership>> memberships_;
};

class PartSorter {
public:
    explicit PartSorter(const PartPositions& positions);

    void sort(std::vector<double>& state);
    /// The activity that does in the state last sorted what this one did before. Alike parts in the same state share
    /// those of the first of them.
    [[nodiscard]] ActivityId representative(ActivityId a) const;

private:
    void sort_group(std::size_t group, std::vector<double>& state);

    const PartPositions& positions_;
    std::vector<double> unsorted_;
    std::vector<std::uint32_t> order_;
    /// By group and part: the first rank that a part in its state has after sorting.
    std::vector<std::vector<std::uint32_t>> ranks_;
};

}  // namespace san
