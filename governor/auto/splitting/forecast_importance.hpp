#pragma once

// The importance that follows from a FailureForecast.

#include "governor/auto/splitting/failure_forecast.hpp"
#include "governor/auto/splitting/forecast.hpp"

namespace san {

/// All that has been found of how a measure fails.
struct FailureModel {
    Damage damage;
    std::vector<std::size_t> group_of;
    FailureForecast forecast;
};

Forecast make_cut_set_forecast(const Net& net, FailureModel found);

}  // namespace san
