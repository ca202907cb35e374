#pragma once

// How much failure is to be expected soon, given the damage in each group. The groups are taken as independent
// birth-and-death chains, so with P(g, n, k, t) the chance that group g goes from n levels to k or more in the time t,
//
//   H = integral over t of the sum over cut sets of the product over their groups of P(g, n(g), k(g), t).
//
// The integral is over a few times the longest recovery, or up to the horizon.

#include <span>

#include "governor/auto/splitting/birth_death.hpp"
#include "governor/auto/splitting/cut_sets/cut_sets.hpp"

namespace san {

/// By level, the rates at which a group's damage rises and falls.
struct GroupRates {
    GroupRates(const Damage& damage, std::span<const std::size_t> group);

    std::vector<double> ups;
    std::vector<double> downs;
};

class FailureForecast {
public:
    FailureForecast(const Damage& damage, const std::vector<std::vector<std::size_t>>& groups,
                    const ForecastTimes& times);

    /// Its term of H, in a system that has run for long.
    [[nodiscard]] double chance(const CutSet& cut_set) const;
    /// Keeps those that matter.
    void use(const std::map<CutSet, double>& cut_sets);

    /// What the levels of `some` groups add to H, where no cut set has groups both among them and beyond. If `gains` is
    /// not empty, it gets for each of them what one more level would add. Both spans are by group.
    double added_by(std::span<const std::size_t> some, std::span<const int> levels, std::span<double> gains) const;

    /// H without damage.
    [[nodiscard]] double undamaged() const { return undamaged_; }
    [[nodiscard]] const std::vector<CutSet>& cut_sets() const { return cut_sets_; }
    [[nodiscard]] std::size_t groups() const { return chains_.size(); }
    /// H in a system that has run for long, and in the likeliest cut set once it is complete.
    double mean = 0;
    double at_failure = 0;
    /// The levels in that cut set.
    int depth = 0;

private:
    struct GroupChain {
        /// For the levels now, the levels needed, and each time.
        [[nodiscard]] const double* at_least(int level, int needed, std::size_t times) const {
            return &chances[static_cast<std::size_t>(std::min(level, top) * (top + 1) + std::min(needed, top)) * times];
        }

        int top = 0;
        std::vector<double> chances;
        /// The same from level 0, after a long time.
        std::vector<double> late_chances;
    };

    [[nodiscard]] GroupChain solve_chain(std::span<const double> ups, std::span<const double> downs,
                                         double delay) const;
    double add_term(const CutSet& cut_set, std::span<const int> levels, double sign, std::span<double> gains) const;

    std::vector<double> times_;
    std::vector<GroupChain> chains_;
    std::vector<CutSet> cut_sets_;
    std::vector<std::vector<std::size_t>> cut_sets_of_;
    // Without damage.
    std::vector<int> no_levels_;
    double undamaged_ = 0;
    std::vector<double> undamaged_gains_;
};

}  // namespace san
