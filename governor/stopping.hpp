#pragma once

// Turns a `reach` measure into a simpler one, of a net that stops where the measure is decided. Every method and
// governor then serves it as it is.

#include "engine/model/model.hpp"

namespace san {

/// The model with this measure alone. The measure becomes an unreliability or, if it has no time and `as_long_run` is
/// set, the long-run chance of having stopped at its goal.
Model with_stops(Model model, Measure reach, bool as_long_run);

}  // namespace san
