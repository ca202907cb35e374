#pragma once

// The input of every estimator, and helpers that add derivatives and distribution points to its results.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/diagnostics/warning_rules.hpp"
#include "engine/model/request.hpp"
#include "engine/net/measure.hpp"
#include "engine/simulation/change_of_measure.hpp"

namespace san {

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
    /// For pilot runs, whose outcome does not depend on it.
    unsigned threads = 1;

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
