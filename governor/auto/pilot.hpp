#pragma once

// Pilot runs: short trial simulations that measure how well a change of measure does. They have random streams of their
// own, and never enter an estimate.

#include <functional>
#include <optional>

#include "engine/estimators/cycle_structure.hpp"
#include "engine/estimators/task.hpp"
#include "engine/running/search_team.hpp"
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
    PilotCores cores = {};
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

    void merge(const Pilot& other);
    void transfer(Archive& archive) { archive(scores, events, earning_events, endings, passings); }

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

/// A pilot run ends with whichever of these comes first. A path that alone takes all the events is left out.
struct PilotLength {
    double paths = 0;
    double events = 0;
};

/// Simulates pieces of a pilot run on one thread. A piece is a few paths or cycles.
class PilotWorker {
public:
    /// Enough that handing a piece over costs little.
    static constexpr std::uint64_t paths_a_piece = 20;

    /// `change` is null for plain simulation.
    PilotWorker(const PilotSetup& setup, const ChangeOfMeasure* change, PilotLength length,
                const std::atomic<bool>* stop);

    /// `after_path` is given the logarithm of each score, which is minus infinity for a miss.
    Pilot piece(std::uint64_t number, const std::function<void(double)>& after_path = nullptr);

    [[nodiscard]] Path& path() { return reader_.path; }

private:
    enum class End { over, impossible, out_of_events };

    std::optional<double> next(const Random& stream);
    End run_to_end(CycleReader& reader, bool to_failure);
    bool start(const Random& stream);

    const PilotSetup& setup_;
    PilotLength length_;
    PathHooks hooks_;
    CycleReader reader_;
    std::optional<CycleReader> plain_run_;
    /// Of the present piece.
    Pilot pilot_;
};

/// A piece's outcome, with whatever else was noted on its paths.
template <class Notes>
struct PilotPiece {
    void transfer(Archive& archive) { archive(pilot, notes); }

    Pilot pilot;
    Notes notes;
};

/// The cores for the rest of a pilot run that has begun so.
PilotCores cores_for_rest(const PilotSetup& setup, PilotLength length, const Pilot& begun);

/// `new_worker(stop)` gives a function from a piece's number to a PilotPiece, and `take` is given the notes in order.
template <class NewWorker, class Take>
Pilot run_pilot(PilotSetup& setup, PilotLength length, NewWorker new_worker, Take take) {
    Pilot whole;
    std::uint64_t pieces = 0;
    const auto add = [&](auto piece) {
        ++pieces;
        whole.merge(piece.pilot);
        take(std::move(piece.notes));
        return whole.paths() < length.paths && whole.events < length.events;
    };
    auto work = new_worker(setup.hooks.stop);
    bool goes_on = add(work(0));
    const PilotCores cores = cores_for_rest(setup, length, whole);
    while (goes_on && cores.threads == 1 && cores.team == nullptr) goes_on = add(work(pieces));
    if (goes_on) {
        const std::string name = "paths " + setup.goal.measure.name + to_bytes(setup.streams, whole.events);
        share_in_order(cores.team, name, pieces, cores.threads, setup.hooks.stop, new_worker, add);
    }
    setup.streams += pieces * PilotWorker::paths_a_piece + (setup.splits ? 1 : 0);
    return whole;
}

/// The same where nothing is noted.
Pilot run_pilot(PilotSetup& setup, PilotLength length, const ChangeOfMeasure* change);

}  // namespace san
