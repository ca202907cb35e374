#pragma once

// The least damage that makes the system fail, found only by evaluating the measure, so that it may be a formula, a sum
// or a loop. Parts that can stand in for one another form a group, and a cut set is so many levels from each of some
// groups: "any 4 of 1,000 disks" is one cut set.

#include <functional>
#include <map>

#include "engine/estimators/task.hpp"
#include "governor/auto/splitting/cut_sets/cut_sampler.hpp"

namespace san {

/// Groups in order, each with the levels that it needs.
using CutSet = std::vector<std::pair<std::size_t, int>>;

class CutSetSearch {
public:
    CutSetSearch(const Task& task, const Damage& damage, const std::atomic<bool>* stop);

    /// Whether the system fails with every variable at its top level; if not, the rest is of no use.
    bool fails_at_top();
    /// False if the parts are too many and too unlike.
    bool find_groups();
    /// Samples cut sets until new ones add little to the sum of their `chance`s. False if they are too many.
    bool find_cut_sets(const std::function<double(const CutSet&)>& chance);
    /// Whether a reward has been seen with several sizes.
    [[nodiscard]] bool value_varies() const { return values_.least < values_.most; }

    /// Variables. A group of several has only variables with one level.
    std::vector<std::vector<std::size_t>> groups;
    std::vector<std::size_t> group_of;
    /// With their chances.
    std::map<CutSet, double> cut_sets;

private:
    /// Takes what the trials below `count` find, in order, until the budget is used up or `take` wants no more. Returns
    /// how many it took.
    template <class Find, class Take>
    std::size_t run_trials(std::size_t count, Find find, Take take);
    bool are_alike(CutSampler& sampler, std::size_t v, std::size_t first,
                   const std::vector<DamageLevels>& cuts_of_first) const;
    [[nodiscard]] bool is_over_budget() const;

    const Task& task_;
    const Damage& damage_;
    const std::atomic<bool>* stop_;
    Subsystems subsystems_;
    CutSampler sampler_;
    std::uint64_t rounds_ = 0;
    double work_ = 0;
    FailedValues values_;
};

}  // namespace san
