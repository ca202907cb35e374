#pragma once

// Solving by parts is tried on models that may not suit it, so every step counts its work and may give up.

#include "engine/exact/chain.hpp"

namespace san {

/// The model is not one that can be solved by parts, or not within the work allowed.
struct Unsolvable : std::exception {};

class Effort {
public:
    /// A unit of work is about a nanosecond, but is counted and not timed, so the outcome is the same on any machine.
    Effort(double most_work, const SolverLimits& solver_limits) : limits(solver_limits), most_(most_work) {}

    /// Throws Unsolvable.
    void spend(double work) {
        if (!((spent_ += work) <= most_)) throw Unsolvable();
        if (spent_ < noted_ + work_between_looks) return;
        limits.note_work(spent_ - noted_);
        noted_ = spent_;
    }

    /// Does the pieces below `count`, on several threads if they take long. Each spends the effort that it is given.
    void for_each(std::size_t count, const std::function<void(std::size_t, Effort&)>& work);

    const SolverLimits& limits;

private:
    static constexpr double work_between_looks = 1e6;

    double most_;
    double spent_ = 0;
    double noted_ = 0;
};

}  // namespace san
