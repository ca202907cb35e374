#pragma once

// Divides what can affect a measure into parts that cannot affect one another: no activity of one reads or changes a
// place that an activity of another changes.

#include "engine/exact/state_space.hpp"

namespace san {

/// A place that nothing changes is in no part.
std::vector<NetPart> independent_parts(const Net& net, const CompiledMeasure& measure);

}  // namespace san
