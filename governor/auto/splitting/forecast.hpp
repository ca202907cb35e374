#pragma once

// A forecast H says how much failure is to be expected soon, given the damage, if the parts were independent. The
// importance is H over a threshold, or 1 if that is more.

#include <functional>

#include "engine/simulation/splitting/importance.hpp"

namespace san {

struct Forecast {
    std::function<std::shared_ptr<const Importance>(double threshold)> importance;
    /// H in a system that has run for long, and in one that has just failed.
    double mean = 0;
    double at_failure = 0;
    /// The levels of damage in the likeliest failure.
    int depth = 0;
    /// How long a raised importance can last, if that is far longer than a mean recovery.
    double memory = 0;
};

}  // namespace san
