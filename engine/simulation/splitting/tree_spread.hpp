#pragma once

// The second moment of a reward over a tree, and the chance that it is beyond some points. For a reward Y that is
// gathered bit by bit, f(Y) is the sum of the changes of f, and each change counts as the earning that makes it does.

#include <algorithm>
#include <vector>

#include "engine/simulation/splitting/path_history.hpp"

namespace san {

/// Whether the value is on the far side of the point from 0. Rare-event methods leave out paths whose value is 0, so
/// only the probability of that side can be estimated directly.
constexpr bool is_beyond(double value, double point) { return point >= 0 ? value > point : value <= point; }

class TreeSpread final : public PathHistory {
public:
    /// Y is what a path has earned times `scale`; or, in the long run, its rate reward, and `scale` times f(Y) is
    /// then integrated.
    TreeSpread(std::vector<double> points, double scale, bool long_run)
        : sums(1 + points.size()), points_(std::move(points)), scale_(scale), long_run_(long_run) {}

    void restart() override {
        std::ranges::fill(sums, 0);
        earned_ = {0};
    }
    void save() override { earned_.push_back(earned_.back()); }
    void restore() override { earned_.pop_back(); }

    void earn(UndoablePath& /*path*/, const Earning& earning) override {
        const double time = earning.to - earning.from;
        if (long_run_) return add(0, earning.rate, scale_ * time * earning.share);
        const double before = earned_.back();
        add(before, earned_.back() += scale_ * earning.amount, earning.share);
    }

    /// Of the square, and for each point.
    std::vector<double> sums;

private:
    void add(double before, double after, double weight) {
        sums[0] += (after - before) * (after + before) * weight;
        for (std::size_t i = 0; i < points_.size(); ++i)
            sums[1 + i] += (is_beyond(after, points_[i]) ? weight : 0) - (is_beyond(before, points_[i]) ? weight : 0);
    }

    std::vector<double> points_;
    double scale_;
    bool long_run_;
    /// Of each path from the trunk to the present copy.
    std::vector<double> earned_;
};

}  // namespace san
