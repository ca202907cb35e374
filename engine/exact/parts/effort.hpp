#pragma once

// Solving by parts is tried on models that may not suit it, so every step counts its work and may give up.

#include "engine/exact/chain.hpp"

namespace san {

/// The model is not one that can be solved by parts, or not within the work allowed.
struct Unsolvable : std::exception {};

class Effort {
public:
    /// A unit of work is about a nanosecond, but is counted and not timed, so the outcome is the same on any machine.
    Effort(double most_work, const SolverLimits& solver_limits) : limits(solver_limits), left_(most_work) {}

    /// Throws Unsolvable.
    void spend(double work) {
        if (!((left_ -= work) >= 0)) throw Unsolvable();
        if (left_ > next_look_) return;
        next_look_ = left_ - work_between_looks;
        limits.note_work(work_between_looks);
    }

    const SolverLimits& limits;

private:
    static constexpr double work_between_looks = 1e6;

    double left_;
    double next_look_ = never;
};

}  // namespace san
