#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "engine/estimation/estimator.hpp"

namespace san {

/// A run ends when the first of these is reached.
struct Budget {
    std::optional<std::uint64_t> replications;
    /// The largest relative error of any result.
    std::optional<double> precision;
    std::optional<double> seconds;
    /// Checked between blocks, so a run goes a little over.
    std::optional<std::uint64_t> events = std::nullopt;
};

struct RunSettings {
    Budget budget;
    double confidence = 0.95;
    std::uint64_t seed = 0;
    unsigned threads = 1;
    /// Whether results keep how their estimates moved.
    bool keeps_history = false;
};

struct Progress {
    /// The results so far.
    std::vector<Result> results;
    std::optional<double> seconds_left;
};

/// Both are called on the thread that started the run, several times a second.
struct RunCallbacks {
    std::function<void(const Progress&)> progress;
    std::function<bool()> cancelled;
};

/// Replications are cut into blocks whose sizes depend on nothing but their numbers, and blocks are merged in order, so
/// the results have the same bits on any number of threads unless the clock or a cancellation ends the run.
/// Throws the ModelFault of the lowest replication that has one.
std::vector<Result> run_estimator(const Estimator& estimator, const RunSettings& settings,
                                  const RunCallbacks& callbacks = {});

}  // namespace san
