#pragma once

// The long run of one part. Between two regenerations its exponential steps form a Markov chain, which is uniformized:
// if that chain makes N jumps before the general clock completes, then it completes in the state after n jumps with
// the chance P(N = n), and the mean time spent there is P(N > n) over the pace.

#include "engine/exact/parts/part_process.hpp"

namespace san {

struct PartLongRun {
    /// Of the time, by view.
    std::vector<double> shares;
    ViewChanges frequencies;
    /// Whether fixed delays may keep it to a timetable. Two such parts could stay in step for ever.
    bool may_be_periodic = false;
};

/// Throws Unsolvable.
PartLongRun long_run_of(const PartProcess& process, const ClockLaws& laws, Effort& effort);

}  // namespace san
