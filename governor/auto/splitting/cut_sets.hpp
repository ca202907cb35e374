#pragma once

// The least damage that makes the system fail, found only by evaluating the measure, so that it may be a formula, a sum
// or a loop. Parts that can stand in for one another form a group, and a cut set is so many levels from each of some
// groups: "any 4 of 1,000 disks" is one cut set.

#include <functional>
#include <map>

#include "governor/auto/splitting/damage.hpp"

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
    [[nodiscard]] bool value_varies() const { return varies_; }

    /// Variables. A group of several has only variables with one level.
    std::vector<std::vector<std::size_t>> groups;
    std::vector<std::size_t> group_of;
    /// With their chances.
    std::map<CutSet, double> cut_sets;

private:
    /// Variables, each with its level.
    using Levels = std::vector<std::pair<std::size_t, int>>;

    void set(std::size_t v, int level);
    bool fails();
    const std::vector<std::size_t>& shuffled();
    Levels minimise();
    Levels cut_from_top();
    Levels cut_through(std::size_t v);
    std::vector<Levels> cuts_through(std::size_t v, std::size_t count);
    bool stands_in(std::size_t v, std::size_t other, const std::vector<Levels>& cuts_of_other);

    const CompiledMeasure& measure_;
    const Damage& damage_;
    const std::atomic<bool>* stop_;
    Marking marking_;
    Random random_;
    std::vector<int> levels_;
    std::vector<std::size_t> order_;
    double work_ = 0;
    /// The measure's first value other than 0, and whether it has had another.
    double value_ = 0;
    bool varies_ = false;
};

}  // namespace san
