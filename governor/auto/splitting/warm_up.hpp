#pragma once

// How long a trunk must run before it has forgotten its start.

#include "engine/net/measure.hpp"

namespace san {

/// At least `least`, and some lives of each activity. An exponential one that `starts_damage` has no past to forget.
double time_to_forget(const Net& net, const CompiledMeasure& measure, const std::vector<bool>& starts_damage,
                      double least);

/// The same where nothing is known of the damage: what runs at first is taken to start it, and a plain run gives the
/// least time. Infinite if that run comes to a stop.
double time_to_forget(const Net& net, const CompiledMeasure& measure, const std::atomic<bool>* stop);

}  // namespace san
