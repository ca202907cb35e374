#pragma once

// The one way to start a run, for the command line and the editor alike: from a model and a request to results.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/estimators/method.hpp"
#include "engine/model/fault.hpp"
#include "engine/model/model.hpp"
#include "engine/model/problems.hpp"
#include "engine/model/request.hpp"
#include "engine/running/run_store.hpp"
#include "engine/running/runner.hpp"

namespace san {

struct StudyCallbacks {
    std::function<void(const Problem&)> warning;
    /// With the number of the current job, from 0, and the number of jobs.
    std::function<void(const Progress&, std::size_t, std::size_t)> progress;
    std::function<bool()> cancelled;
    RunStore* store = nullptr;
    Team* team = nullptr;
};

/// Replaces the times of the `chosen` measures, or of all if none is. Throws InputError if none of them has any.
void set_times(Model& model, const std::vector<std::string>& chosen, const std::vector<double>& times);

/// Adds to `problems` all that is wrong with the model or the request, without running anything.
void check_study(const Model& model, const Request& request, Problems& problems);

/// Throws InputError before anything runs, or StudyFault.
std::vector<Result> run_study(const Model& model, const Request& request, const StudyCallbacks& callbacks = {});

/// The exact values, for a model with phase-type times; governors, methods and budgets play no part. Throws as
/// `run_study` does.
std::vector<Result> solve_study(const Model& model, const Request& request, std::uint32_t most_states,
                                const StudyCallbacks& callbacks = {});

struct Suggestion {
    Governor governor;
    /// What was found, in a few lines.
    std::string summary;
};

/// For the request's first measure of failure, at its last time: the governor in use with better values of its free
/// parameters, or else what the automatic governor finds. Throws as `run_study` does, and Interrupted.
Suggestion tune_study(const Model& model, const Request& request, const StudyCallbacks& callbacks = {});

/// Replays one replication, counted from 1, of the request's first job; 0 stands for the pilot runs before them.
/// The results hold its scores, for a method that has any.
std::vector<Result> trace_study(const Model& model, const Request& request, std::uint64_t replication,
                                const std::function<void(const TraceStep&)>& report);

}  // namespace san
