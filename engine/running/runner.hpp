#pragma once

// Runs an estimator's replications on several threads, and processes if there is a team, until the budget is used up.

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "engine/estimators/estimator.hpp"
#include "engine/model/request.hpp"
#include "engine/running/team.hpp"

namespace san {

struct Progress {
    /// The results so far.
    std::vector<Result> results;
    std::optional<double> seconds_left;
    /// Before and after a run, when there are no results: what is being done.
    std::string stage = {};
};

/// All are called on the thread that started the run, several times a second.
struct RunCallbacks {
    std::function<void(const Progress&)> progress;
    std::function<bool()> cancelled;
    /// For checkpoints. It is given a function that returns the run's state, and whether this is the final state.
    std::function<void(const std::function<std::string()>&, bool)> keep = nullptr;
    /// With `keep`: the saved state to resume from, if there is one.
    std::string resume = {};
    /// Null for one process.
    Team* team = nullptr;
};

/// Replications are cut into blocks whose sizes depend on nothing but their numbers, and blocks are merged in order, so
/// the results have the same bits on any number of threads or processes unless the clock or a cancellation ends the
/// run. Throws the ModelFault of the lowest replication that has one.
std::vector<Result> run_estimator(const Estimator& estimator, const RunSettings& settings,
                                  const RunCallbacks& callbacks = {});

}  // namespace san
