#pragma once

// Solves a measure of a net that falls into independent parts: each part by itself, and the system from the chances of
// their states. The work grows with the sum of the parts' states, not with their product.

#include "engine/exact/chain.hpp"

namespace san {

struct PartsSolution {
    /// One for each of the measure's times.
    std::vector<double> values;
    std::uint64_t states = 0;
};

struct PartsRequest {
    /// The relative error allowed in integrating over time.
    double tolerance = 0;
    /// About in nanoseconds.
    double most_work = 0;
    /// `states` is for each part.
    SolverLimits limits;
};

/// Nothing if the net or the measure does not suit it, if the work runs out, or if the net is one Markov chain, for
/// which there are better means.
std::optional<PartsSolution> solve_by_parts(const Net& net, const CompiledMeasure& measure,
                                            const PartsRequest& request);

}  // namespace san
