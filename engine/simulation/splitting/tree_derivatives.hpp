#pragma once

// Sensitivities over a tree: each earning is multiplied by the score S of its path so far; see Derivatives.
//
// S loses the slope of every running clock's cumulative hazard as time passes. Where those clocks are many, one is
// drawn to stand for all, which leaves the mean of S as it is and keeps an event cheap. The variance of S grows with
// the number of events, so those that the system has forgotten are left out.

#include "engine/simulation/derivatives.hpp"
#include "engine/simulation/splitting/path_history.hpp"

namespace san {

class TreeDerivatives final : public PathHistory {
public:
    /// A varied activity must be exponential, or have a law that is the same in every marking. S holds at least the
    /// last `memory` units of time.
    TreeDerivatives(const UndoablePath& path, double memory);

    void restart() override;
    void save() override;
    void restore() override;
    void completing(UndoablePath& path, ActivityId a, std::uint32_t chosen_case, double now) override;
    void earn(UndoablePath& path, const Earning& earning) override;

    /// By parameter.
    std::vector<double> sums;

private:
    /// Time is cut into blocks of the length `memory`, and S is the sum of this block's part and the last one's.
    struct Score {
        double time = 0;
        double block_end = 0;
        std::vector<double> of_block;
        std::vector<double> of_last_block;
    };

    void wait_until(UndoablePath& path, double time);
    void wait_within_block(UndoablePath& path, double time);
    void set_law(UndoablePath& path, ActivityId a);

    const Net& net_;
    Derivatives derivatives_;
    double memory_;
    /// The varied activities that age and are not watched.
    std::vector<ActivityId> lifetimes_;
    std::vector<bool> has_law_;
    Score score_;
    /// The first `saved_count_` are in use; the rest keep their storage.
    std::vector<Score> saved_;
    std::size_t saved_count_ = 0;
    std::vector<double> drawn_;
};

}  // namespace san
