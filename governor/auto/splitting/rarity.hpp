#pragma once

// A short plain run that spares the searches where failure is common.

#include "engine/estimators/task.hpp"

namespace san {

/// Whether plain paths often meet the task's first measure's failure, or earn its reward when it counts.
bool is_common(const Task& task, const std::atomic<bool>* stop);

/// Whether some plain paths all fail or come to a stop before long.
bool paths_end(const Net& net, const CompiledMeasure& measure);

}  // namespace san
