#pragma once

// What follows from the graph of which activities read and write which places.

#include <span>
#include <vector>

#include "engine/simulation/net.hpp"

namespace san {

/// Fills in the net's cells, so that a write wakes only the activities and observers that it can affect.
void link_dependencies(Net& net);

/// For each activity, whether it can affect these slots or these activities, directly or through others.
std::vector<bool> activities_affecting(const Net& net, std::span<const Slot> slots,
                                       std::span<const ActivityId> activities);

/// Groups of instantaneous activities that may keep enabling one another.
std::vector<std::vector<ActivityId>> possible_zero_time_loops(const Net& net);

}  // namespace san
