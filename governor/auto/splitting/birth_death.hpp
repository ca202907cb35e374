#pragma once

// Birth-and-death chains, which stand in for the damage of a part or of a group of parts.

#include <Eigen/Core>
#include <span>

#include "governor/auto/splitting/damage.hpp"

namespace san {

/// The chances to go from each level to each other in this time. Tiny ones are accurate too.
Eigen::MatrixXd transition_matrix(std::span<const double> ups, std::span<const double> downs, double time);

/// How far a forecast looks ahead.
struct ForecastTimes {
    static constexpr std::size_t most = 16;

    ForecastTimes(const Damage& damage, double horizon);

    /// Rising, each twice the one before, so that each is its own weight in an integral. There are none if some damage
    /// stays and there is no horizon.
    std::vector<double> times;
    /// After this long a system has its long-run spread of damage, or is near the horizon.
    double settled = 0;
    /// The longest mean recovery; infinite if some damage stays.
    double longest_recovery = 0;
};

}  // namespace san
