#pragma once

// Finds the parts of a net that look interchangeable, from the graph of which activities read and change which places.
// What the code of gates, rates and the measure makes of those places is not looked at; see symmetry.hpp.

#include <functional>
#include <span>
#include <vector>

#include "engine/model/archive.hpp"
#include "engine/net/measure.hpp"

namespace san {

/// Two or more parts whose places and activities correspond one to one, in the order listed.
struct AlikeParts {
    struct Part {
        void transfer(Archive& archive) { archive(places, activities); }

        std::vector<Slot> places;
        std::vector<ActivityId> activities;
    };

    void transfer(Archive& archive) { archive(parts); }

    std::vector<Part> parts;
};

/// Of the `relevant` part of the net. A group within a part, such as the disks of one rack, comes before the group of
/// such parts. Parts must also be alike in the marking `start`, unless that is empty. `heed_stop` may throw.
std::vector<AlikeParts> find_alike_parts(const Net& net, const CompiledMeasure& measure, const RelevantPart& relevant,
                                         std::span<const double> start, const std::function<void()>& heed_stop);

}  // namespace san
