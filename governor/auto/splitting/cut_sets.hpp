#pragma once

// The least damage that makes the system fail, found only by evaluating the measure, so that it may be a formula, a sum
// or a loop. Parts that can stand in for one another form a group, and a cut set is so many levels from each of some
// groups: "any 4 of 1,000 disks" is one cut set.

#include <functional>
#include <map>

#include "governor/auto/splitting/damaged_marking.hpp"

namespace san {

/// Groups in order, each with the levels that it needs.
using CutSet = std::vector<std::pair<std::size_t, int>>;

class CutSetSearch {
public:
    CutSetSearch(const Net& net, const CompiledMeasure& measure, const Damage& damage, const std::atomic<bool>* stop);

    /// Whether the system fails with every variable at its top level; if not, the rest is of no use.
    bool fails_at_top();
    /// False if the parts are too many and too unlike.
    bool find_groups();
    /// Samples cut sets until new ones add little to the sum of their `chance`s. False if they are too many.
    bool find_cut_sets(const std::function<double(const CutSet&)>& chance);
    /// Whether a reward has been seen with several sizes.
    [[nodiscard]] bool value_varies() const { return state_.value_varies; }

    /// Variables. A group of several has only variables with one level.
    std::vector<std::vector<std::size_t>> groups;
    std::vector<std::size_t> group_of;
    /// With their chances.
    std::map<CutSet, double> cut_sets;

private:
    /// The variables of the subsystem that `v` is in, in a new order.
    const std::vector<std::size_t>& shuffled(std::size_t v);
    DamageLevels cut_from_top(std::size_t v);
    DamageLevels cut_through(std::size_t v);
    std::vector<DamageLevels> cuts_through(std::size_t v, std::size_t count);
    bool stands_in(std::size_t v, std::size_t other, const std::vector<DamageLevels>& cuts_of_other);
    [[nodiscard]] bool is_over_budget() const;

    const Damage& damage_;
    const std::atomic<bool>* stop_;
    DamagedMarking state_;
    Random random_;
    std::vector<std::vector<std::size_t>> subsystems_;
    std::vector<std::size_t> subsystem_of_;
};

}  // namespace san
