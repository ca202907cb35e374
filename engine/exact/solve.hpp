#pragma once

// Solves a measure numerically: builds the net's chain and picks the method for the measure and the size. A large net
// is solved by its independent parts if it has any, and otherwise with its alike parts lumped.

#include <vector>

#include "engine/exact/chain.hpp"
#include "engine/model/result.hpp"

namespace san {

/// One result for each of the measure's times. Throws InputError for a net that has general times or is too large, and
/// ModelFault for a fault in a reachable marking.
std::vector<Result> solve_measure(const Net& net, const CompiledMeasure& measure, const SolverLimits& limits);

/// The values of a measure with a horizon, at each of its times. Nothing if that takes far more than `operations`.
std::optional<std::vector<double>> transient_values(const Chain& chain, const CompiledMeasure& measure,
                                                    double operations, const SolverLimits& limits);

}  // namespace san
