#pragma once

// A forecast for parts that queue for one crew. What brings such a system down is mostly one long repair, during which
// the rest of a cut set fails. So the repair in hand is a known clock, and with R its time left,
//
//   H = the sum over cut sets of (the rates of the failures that it lacks) * (what it can add within R)
//       + (the same rates once that repair is done) * (what it can add from then until one of its own is repaired).
//
// A long repair is then reached in a single step, when its time is drawn. The rates follow the ages of the parts.

#include "governor/auto/splitting/crew/crew_model.hpp"
#include "governor/auto/splitting/forecast.hpp"

namespace san {

Forecast make_crew_forecast(const std::shared_ptr<const CrewModel>& model);

}  // namespace san
