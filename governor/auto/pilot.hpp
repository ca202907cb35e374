#pragma once

// Pilot runs: short trial simulations that measure how well a change of measure does. They have random streams of their
// own, and never enter an estimate.

#include <optional>

#include "engine/estimators/cycle_structure.hpp"
#include "engine/simulation/cycle_reader.hpp"
#include "engine/statistics/moments.hpp"
#include "governor/auto/goal.hpp"

namespace san {

/// What all the pilot runs for one goal share.
struct PilotSetup {
    const Net& net;
    const Goal& goal;
    /// Null for paths up to a horizon, and otherwise where cycles start.
    const CycleStructure* structure = nullptr;
    /// Whether the cycles are A-cycles: they do not regenerate, so each is split off a plain run.
    bool splits = false;
    std::uint64_t seed = 0;
    PathHooks hooks;
    /// Streams handed out so far.
    std::uint64_t streams = 0;
    /// Where the plain run starts; null for the initial marking.
    const std::vector<double>* start = nullptr;
    unsigned threads = 1;
};

/// The outcome of a pilot run.
struct Pilot {
    /// The mean is taken to lie within these many standard errors below and above the estimate. More is allowed above,
    /// since skewed scores mostly give an estimate that is too low.
    static constexpr double errors_below = 2;
    static constexpr double errors_above = 3;

    Moments scores;
    /// A change of stage costs as much as an event, and counts as one.
    double events = 0;
    /// Those that added to the reward.
    double earning_events = 0;
    /// How many returns to the cycle's start marking ended the cycle, and how many did not.
    double endings = 0;
    double passings = 0;

    [[nodiscard]] double paths() const { return static_cast<double>(scores.count()); }
    [[nodiscard]] double hit_share() const { return static_cast<double>(scores.hits()) / paths(); }
    [[nodiscard]] double relative_variance() const {
        return scores.mean() > 0 ? std::pow(scores.standard_deviation() / scores.mean(), 2) : never;
    }
    /// A lower confidence bound on the true mean.
    [[nodiscard]] double least_mean() const {
        return scores.hits() > 1 ? scores.mean() - errors_below * scores.standard_error() : 0;
    }
    /// The work for a given precision: relative variance times events a path. `shown_mean` is a lower bound on the mean
    /// from other pilots. If this one falls short of it by a fraction d, it has missed paths too rare to be among its
    /// n, and those add at least d^2 n to its relative variance.
    [[nodiscard]] double cost(double shown_mean) const {
        if (paths() < 2) return never;
        const double most_mean = scores.mean() + errors_above * scores.standard_error();
        const double missed = shown_mean > most_mean ? 1 - most_mean / shown_mean : 0;
        return (events / paths() + 1) * (relative_variance() + missed * missed * paths());
    }
};

/// Simulates one path or cycle after another, until a budget of events is spent.
class PilotRun {
public:
    /// `change` is null for plain simulation.
    PilotRun(PilotSetup& setup, const ChangeOfMeasure* change, double most_events);

    /// The logarithm of the score, or minus infinity for a miss. Nothing if the events have run out.
    std::optional<double> next();
    /// Goes on until there have been so many paths in all, or the events run out.
    const Pilot& run(double paths);

    [[nodiscard]] Path& path() { return reader_.path; }

    Pilot pilot;

private:
    enum class End { over, impossible, out_of_events };

    End run_to_end(CycleReader& reader, bool to_failure);
    bool start();

    PilotSetup& setup_;
    double most_events_;
    CycleReader reader_;
    std::optional<CycleReader> plain_run_;
};

}  // namespace san
