#pragma once

#include <optional>
#include <vector>

#include "engine/exact/band_elimination.hpp"
#include "engine/exact/chain.hpp"

namespace san {

/// The mean time spent in each state before a chain leaks, for a chain that is sure to.
///
/// Both methods only add, multiply and divide numbers that are not negative, so every entry is accurate in relative
/// terms, however rare the leak.
class Occupancy {
public:
    Occupancy(Rates rates, const SolverLimits& limits);

    /// From this distribution. Throws InputError if no method reaches its accuracy within the limits of work.
    [[nodiscard]] std::vector<double> from(const std::vector<double>& start) const;
    [[nodiscard]] const Rates& rates() const { return rates_; }

private:
    Rates rates_;
    const SolverLimits& limits_;
    std::optional<BandElimination> eliminated_;
};

}  // namespace san
