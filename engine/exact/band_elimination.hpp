#pragma once

// Solves for a chain's mean time in each state by Gaussian elimination, as Grassmann, Taksar and Heyman arranged it:
// each pivot is the sum of a state's remaining rates out, so nothing is subtracted and small rates keep their accuracy.

#include <vector>

#include "engine/exact/chain.hpp"

namespace san {

/// States are numbered breadth first, which keeps the entries that elimination fills in within a band of the matrix.
class BandElimination {
public:
    /// The band's width on each side of the diagonal, and what elimination would cost.
    struct Band {
        std::size_t below = 0;
        std::size_t above = 0;
        double operations = 0;
        double bytes = 0;
    };

    static Band band_of(const Rates& rates);

    BandElimination(const Rates& rates, const SolverLimits& limits);

    /// The mean time in each state before the chain leaks, from the distribution `start`.
    [[nodiscard]] std::vector<double> occupancy(std::vector<double> start) const;

private:
    /// Sends what goes from state i to state k straight on, by k's row and leak.
    void add_row(std::size_t k, double leak, std::size_t i);
    [[nodiscard]] std::size_t at(std::size_t row, std::size_t column) const {
        return row * (band_.below + band_.above) + band_.below + column;
    }

    Band band_;
    std::vector<double> entries_;
    std::vector<double> pivots_;
};

}  // namespace san
