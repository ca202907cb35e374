#pragma once

// Numerical solutions that the automatic governor gives in place of a simulation, where they come sooner. Each attempt
// is limited by counted work, so the choice is the same on every machine.

#include "engine/estimators/task.hpp"
#include "governor/auto/choose.hpp"

namespace san {

struct QuickSolution {
    /// Its interval shows the numerical error that was allowed.
    Estimate estimate;
    std::string_view method;
};

/// For the task's first measure, at its only time if it has any. Both throw Interrupted.
std::optional<QuickSolution> solve_parts_quickly(const Task& task, double precision, const std::atomic<bool>* stop);

/// If the choice's table lists nearly all that matters, and yet its run would be long.
std::optional<QuickSolution> solve_chain_quickly(const Task& task, const Choice& choice, double precision,
                                                 const std::atomic<bool>* stop);

}  // namespace san
