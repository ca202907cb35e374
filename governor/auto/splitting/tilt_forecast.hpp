#pragma once

// A forecast for systems with too many cut sets to list, as when a sum of unlike capacities passes a threshold. Failed
// states are sampled by Markov chain Monte Carlo, and each variable v gets the factor z(v) by which a level of damage
// is likelier in them than in ordinary ones. With X(v, t) its level a time t from now,
//
//   H = integral over t of the product over v of E[z(v)^X(v, t) | its level now] / E[z(v)^X(v) in the long run].

#include "engine/estimators/task.hpp"
#include "governor/auto/splitting/birth_death.hpp"
#include "governor/auto/splitting/forecast.hpp"

namespace san {

/// The system must fail with every variable at its top level.
Forecast make_tilt_forecast(const Task& task, const Damage& damage, const ForecastTimes& times,
                            const std::atomic<bool>* stop);

}  // namespace san
