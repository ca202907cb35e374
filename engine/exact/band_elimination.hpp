#pragma once

#include <vector>

#include "engine/exact/chain.hpp"

namespace san {

/// Gaussian elimination as Grassmann, Taksar and Heyman arranged it: each pivot is the sum of a state's remaining ways
/// out, so nothing is subtracted. States are numbered breadth first, which keeps the fill inside a band.
class BandElimination {
public:
    struct Band {
        std::size_t below = 0;
        std::size_t above = 0;
        double operations = 0;
        double bytes = 0;
    };

    static Band band_of(const Rates& rates);

    BandElimination(const Rates& rates, const SolverLimits& limits);

    [[nodiscard]] std::vector<double> occupancy(std::vector<double> start) const;

private:
    [[nodiscard]] std::size_t at(std::size_t row, std::size_t column) const {
        return row * (band_.below + band_.above) + band_.below + column;
    }

    Band band_;
    std::vector<double> entries_;
    std::vector<double> pivots_;
};

}  // namespace san
