#pragma once

// Divides the damage into subsystems in series, such as the groups of disks in a store: each cut set lies within one.
// Searching them one by one then costs far less than searching the whole.

#include "governor/auto/splitting/damage.hpp"

namespace san {

/// The variables of each subsystem. There is one that holds them all unless there are many.
std::vector<std::vector<std::size_t>> find_subsystems(const Net& net, const CompiledMeasure& measure,
                                                      const Damage& damage, const std::atomic<bool>* stop);

}  // namespace san
