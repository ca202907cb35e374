#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/estimation/measure.hpp"
#include "engine/simulation/change_of_measure.hpp"

namespace san {

struct TraceStep {
    enum class Kind { start, timed, instantaneous, time_out, horizon, impossible };

    struct Change {
        std::string place;
        double before = 0;
        double after = 0;
    };

    Kind kind = Kind::start;
    double time = 0;
    std::string activity;
    /// From 1.
    std::optional<std::size_t> chosen_case;
    std::vector<Change> changes;
    /// The governor moves only in stable markings: this is its state once it has seen the step.
    std::string state;
    double likelihood_ratio = 1;
};

/// Runs the very path that a run with this stream takes, reporting each step. Returns the path's scores, for each
/// measure and time. A ModelFault is thrown after the steps that led to it.
std::vector<double> trace_path(const Net& net, const ChangeOfMeasure* change,
                               const std::vector<CompiledMeasure>& measures, const Random& stream,
                               const std::function<void(const TraceStep&)>& report);

}  // namespace san
