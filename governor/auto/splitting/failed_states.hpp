#pragma once

// Samples the levels of independent variables given that the system has failed, only by evaluating the measure.

#include <functional>

#include "governor/auto/splitting/damage.hpp"

namespace san {

/// `chances` has each variable's chance of each level. The system must fail with all at their top. Successive samples
/// are much alike.
void sample_failed_states(const Net& net, const CompiledMeasure& measure, const Damage& damage,
                          const std::vector<std::vector<double>>& chances, const std::atomic<bool>* stop,
                          const std::function<void(std::span<const int>)>& visit);

}  // namespace san
