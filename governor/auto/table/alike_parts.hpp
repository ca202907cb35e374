#pragma once

// Finds the parts of a net that look interchangeable, from the graph of which activities read and change which places.
// What the code of gates, rates and the goal makes of those places is not looked at; see lumping.hpp.

#include <atomic>
#include <span>
#include <vector>

#include "governor/auto/goal.hpp"

namespace san {

/// Two or more parts whose places and activities correspond one to one, in the order listed.
struct AlikeParts {
    struct Part {
        std::vector<Slot> places;
        std::vector<ActivityId> activities;
    };

    std::vector<Part> parts;
};

/// A group within a part, such as the disks of one rack, comes before the group of such parts. If the goal lies within
/// a cycle, parts must also be alike in the marking at its `start`.
std::vector<AlikeParts> find_alike_parts(const Net& net, const Goal& goal, std::span<const double> start,
                                         const std::atomic<bool>* stop);

}  // namespace san
