#pragma once

// A path through a StateTable. It has the law and the likelihood ratio of a Path, but takes its random numbers
// in another order.

#include <array>
#include <atomic>

#include "engine/distribution/batched_times.hpp"
#include "engine/simulation/likelihood_ratio.hpp"
#include "engine/simulation/state_table.hpp"

namespace san {

class TabledPath {
public:
    struct Outcome {
        double value = 0;
        double weight = 0;
        std::uint64_t events = 0;
        std::uint64_t cases = 0;
    };

    explicit TabledPath(const StateTable& table) : table_(table) {}

    /// From the start to the horizon, or to failure. Throws Interrupted.
    Outcome follow(const Random& stream, const std::atomic<bool>* stop);

private:
    void wait_until(double time, const StateTable::Row& row);
    const StateTable::Row* take(Range choice, Outcome& outcome);
    [[nodiscard]] double hazard(ActivityId a) const;

    const StateTable& table_;
    Random random_;
    BatchedTimes times_;
    LikelihoodRatio ratio_;
    double now_ = 0;
    // By activity.
    std::array<double, StateTable::most_members> born_{};
    std::array<double, StateTable::most_members> due_{};
};

}  // namespace san
