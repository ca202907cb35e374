#include "engine/exact/parts/time_grid.hpp"

#include <algorithm>
#include <utility>

namespace san {
namespace {

// The grid has so many steps from each law's earliest time to the horizon, and so many within the shortest time that
// matters.
constexpr double fewest_steps = 16;
constexpr double steps_of_shortest_time = 4;
// A law jumps at an end of its range, as far as a step can tell, if an eighth of the step holds this share of its
// chance there. Where that end may meet the horizon, even the second share makes the grids converge too slowly.
constexpr double share_of_jump = 0.8;
constexpr double share_of_jump_at_horizon = 0.3;
// So many eighths of eighths are tried, which stays clear of the rounding at the end of a range.
constexpr int eighths_tried = 10;
// Times count as multiples of a unit within this share of the horizon, as fixed delays count as ties in a path.
constexpr double tolerance_of_multiples = 1e-12;

double common_unit(double a, double b, double negligible) {
    while (b > negligible) a = std::exchange(b, std::abs(std::remainder(a, b)));
    return a;
}

// The times at which its density is not smooth.
std::vector<double> corners_of(const Law& law) {
    std::vector<double> corners{law.support().low, law.support().high};
    const Law shape = law.without_shift();
    if (const auto* triangle = shape.as<Triangular>()) corners.push_back(law.shift() + triangle->mode);
    return corners;
}

template <class Chance>
double step_without_jump(double step, double share, Chance chance_within) {
    for (auto [i, time] = std::pair(0, step); i < eighths_tried; ++i, time /= 8) {
        if (chance_within(time / 8) > share * chance_within(time)) step = time / 8;
    }
    return step;
}

// Shortens a step until it shows the shape of a law.
double step_for(const Law& law, double step, const GridNeeds& needs) {
    if (law.as<Deterministic>() != nullptr) return std::min(step, law.mean() / steps_of_shortest_time);
    if (law.support().low < needs.horizon) step = std::min(step, (needs.horizon - law.support().low) / fewest_steps);
    const Law shape = law.without_shift();
    const Support range = shape.support();
    step = std::min(step, (shape.inverse(-std::log(0.25)) - shape.inverse(-std::log(0.75))) / steps_of_shortest_time);
    step = step_without_jump(step, needs.looks_beyond ? share_of_jump_at_horizon : share_of_jump,
                             [&](double time) { return -std::expm1(shape.log_survival(range.low + time)); });
    if (range.high == never) return step;
    return step_without_jump(step, share_of_jump_at_horizon,
                             [&](double time) { return std::exp(shape.log_survival(range.high - time)); });
}

}  // namespace

// The corners of the laws lie on the grid, so no time between two of them, or their sums, lies within one step.
double coarsest_step(std::span<const Law* const> laws, const GridNeeds& needs) {
    const double negligible = tolerance_of_multiples * needs.horizon;
    const double last_time = needs.horizon * (1 + 2 / fewest_steps);
    double unit = common_unit(needs.horizon, needs.from, negligible);
    double longest = std::min(needs.horizon / fewest_steps, 1 / needs.fastest_rate / steps_of_shortest_time);
    for (const Law* law : laws) {
        for (const double corner : corners_of(*law)) {
            if (corner < last_time) unit = common_unit(unit, corner, negligible);
        }
        if (law->support().low < last_time) longest = step_for(*law, longest, needs);
    }
    return needs.horizon / (std::round(needs.horizon / unit) * std::ceil(unit / longest));
}

}  // namespace san
