#pragma once

#include <optional>
#include <vector>

#include "engine/exact/chain.hpp"

namespace san {

/// What is asked of a chain at a time.
struct TransientQuestion {
    enum class Kind { reward_at, reward_over, leaked_by };

    Kind kind = Kind::reward_at;
    double from = 0;
    /// Rising.
    std::vector<double> times;
};

/// Jensen's method: the chain jumps at the events of a Poisson process. The series is cut off by its relative error,
/// and is summed in closed form once the distribution's shape has settled. Nothing if that takes more than
/// `operations`.
std::optional<std::vector<double>> uniformize(const Chain& chain, const TransientQuestion& question, double operations,
                                              const SolverLimits& limits);

/// For a small chain with a horizon too long for that: the transition matrix of a short time, squared again and again.
std::vector<double> square_up(const Chain& chain, const TransientQuestion& question, const SolverLimits& limits);

}  // namespace san
