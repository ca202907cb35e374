#pragma once

// The hypoexponential distribution: the sum of exponential stages, each with a rate of its own.

#include <array>
#include <span>

#include "engine/distribution/family.hpp"

namespace san {

struct Hypoexponential {
    /// Keeps the matrix of stage probabilities small enough for the stack.
    static constexpr std::size_t most_stages = 16;

    /// The rate of each stage; not owned.
    std::span<const double> phases;

    [[nodiscard]] double log_survival(double t) const;
    [[nodiscard]] double log_density(double t) const;
    [[nodiscard]] double inverse(double h) const;
    [[nodiscard]] double sample(Random& random) const;
    [[nodiscard]] static Support support() { return {}; }
    [[nodiscard]] double mean() const;
    /// In proportion to the chance of being in each stage at time t.
    [[nodiscard]] std::array<double, most_stages + 1> stage_shares(double t) const;
    bool operator==(const Hypoexponential& other) const;
};

}  // namespace san
