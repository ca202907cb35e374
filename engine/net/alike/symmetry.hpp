#pragma once

// Finds the alike parts that are interchangeable in every marking, so that an exact solution may count them.
//
// All code is turned into polynomials of the places, with a hash standing in for each other function, and these are
// evaluated at a random point of a large field. If exchanging two parts leaves every value as it was, the polynomials
// are the same, but for a chance below one in a billion (Schwartz and Zippel).

#include "engine/net/alike/alike_parts.hpp"

namespace san {

/// Inner groups first. `heed_stop` may throw.
std::vector<AlikeParts> find_symmetric_parts(const Net& net, const CompiledMeasure& measure,
                                             const std::function<void()>& heed_stop);

}  // namespace san
