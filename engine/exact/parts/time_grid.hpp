#pragma once

// The first of the ever finer grids of times on which parts with general clocks are solved. On too coarse a grid,
// something brief could vanish from it and the next ones alike, and they would agree on a wrong value.

#include "engine/distribution/law.hpp"

namespace san {

struct GridNeeds {
    /// Both lie on the grid.
    double from = 0;
    double horizon = 0;
    /// Of the exponential steps that the grid must follow.
    double fastest_rate = 0;
    /// Whether the value at the horizon is taken from the times just after it.
    bool looks_beyond = false;
};

/// It is tiny, or not a number, if no grid of a useful size will do.
double coarsest_step(std::span<const Law* const> laws, const GridNeeds& needs);

}  // namespace san
