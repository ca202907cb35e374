#pragma once

// The input of every estimator, and helpers that add derivatives and distribution points to its results.

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/diagnostics/warning_rules.hpp"
#include "engine/model/request.hpp"
#include "engine/net/measure.hpp"
#include "engine/simulation/change_of_measure.hpp"

namespace san {

class SearchTeam;

/// Who shares the work of a search and its pilot runs. The outcome does not depend on it.
struct PilotCores {
    /// Those that are worth their start and their messages, for work that takes as long as so many events.
    [[nodiscard]] PilotCores for_events(double events) const {
        // About half a millisecond, and ten.
        constexpr double least_events_a_thread = 2000;
        constexpr double least_events_for_team = 40'000;
        return {static_cast<unsigned>(std::clamp<double>(events / least_events_a_thread, 1, threads)),
                events >= least_events_for_team ? team : nullptr};
    }

    unsigned threads = 1;
    SearchTeam* team = nullptr;
};

/// It refers to the net, the measures and the options, and does not own them.
struct Task {
    const Net& net;
    /// Null for plain simulation.
    const ChangeOfMeasure* change;
    /// The net's observers, in order.
    const std::vector<CompiledMeasure>& measures;
    const EstimatorOptions& options;
    /// The values of the `sensitivities`.
    std::vector<double> varied_values;
    /// To estimate one closed class by itself: a marking in it. An MTTF then counts from the class's regeneration
    /// marking.
    const std::vector<double>* start = nullptr;
    PilotCores cores = {};

    /// For `outcomes` results. `plain_events` is the mean length of a path without the governor, if it is known.
    [[nodiscard]] WarningRules warning_rules(std::size_t outcomes, std::optional<double> plain_events) const {
        return {net, change, measures, options.explain, outcomes, plain_events};
    }

    /// Adds the derivative by a varied parameter, and its scaled form, after a result.
    void add_derivative(std::vector<Result>& results, Result result, std::size_t parameter, Estimate derivative,
                        Statistic plain = Statistic::derivative, Statistic scaled = Statistic::scaled_derivative) const;
};

/// Adds the chance of exceeding a point, and its complement, after a result.
void add_distribution(std::vector<Result>& results, Result result, double point, const Estimate& exceedance);

}  // namespace san
