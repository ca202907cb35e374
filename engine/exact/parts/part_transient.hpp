#pragma once

// How likely each view of one part is at given times.
//
// With general clocks this follows from the Markov renewal equation, on a grid of times. Each regeneration is moved to
// the nearest point of the grid, and the part is looked at halfway between points. The error then falls with the square
// of the step, provided that fixed delays are whole numbers of steps.

#include "engine/exact/parts/part_process.hpp"

namespace san {

/// For each time in turn, the share of each view.
using ViewShares = std::vector<double>;

/// For a Markovian part. The times are in ascending order.
ViewShares shares_at(const PartProcess& process, std::span<const double> times, Effort& effort);

/// At the times (k + 1/2) step, for k from `first` to before `end`.
ViewShares shares_on_grid(const PartProcess& process, const ClockLaws& laws, double step, std::size_t first,
                          std::size_t end, Effort& effort);

}  // namespace san
