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

/// A pilot run ends with whichever of these comes first. The path on which the events run out is left out.
struct PilotLength {
    double paths = 0;
    double events = 0;
};

/// Some paths or cycles in a row, numbered from the start of their pilot run.
struct PilotPart {
    double first = 0;
    PilotLength length;
    /// The limit on the events of the whole run.
    double events_of_run = 0;
};

/// Simulates parts of a pilot run on one thread.
class PilotWorker {
public:
    /// `change` is null for plain simulation.
    PilotWorker(const PilotSetup& setup, const ChangeOfMeasure* change, const std::atomic<bool>* stop);

    /// Parts must come in ascending order. `after_path` is given the logarithm of each score, which is minus infinity
    /// for a miss.
    Pilot run(const PilotPart& part, const std::function<void(double)>& after_path = nullptr);

    [[nodiscard]] Path& path() { return reader_.path; }

private:
    enum class End { over, impossible, out_of_events };

    std::optional<double> next(const Random& stream);
    End run_to_end(CycleReader& reader, bool to_failure);
    bool start(const Random& stream);
    bool skip_to(const PilotPart& part);

    const PilotSetup& setup_;
    PathHooks hooks_;
    CycleReader reader_;
    std::optional<CycleReader> plain_run_;
    double plain_cycles_ = 0;
    // Of the present part.
    double most_events_ = 0;
    Pilot pilot_;
};

/// A part's outcome, with whatever else was noted on its paths.
template <class Notes>
struct NotedPilot {
    void transfer(Archive& archive) { archive(pilot, notes); }

    Pilot pilot;
    Notes notes;
};

/// Whether a part of so many paths repays handing it to another thread.
bool fills_a_part(const Pilot& begun, PilotLength length);
/// The cores for the rest of a pilot run that has begun so.
PilotCores cores_for_rest(const PilotSetup& setup, PilotLength length, const Pilot& begun);

/// `new_worker(stop)` gives a function from a PilotPart to a NotedPilot, and `take` is given the notes in order. On any
/// cores, the paths are those that one thread would take one after another. A released checkpoint needs that, since
/// its last block is simulated again under the rules that these paths teach.
template <class NewWorker, class Take>
Pilot run_pilot(PilotSetup& setup, PilotLength length, NewWorker new_worker, Take take) {
    Pilot whole;
    const auto goes_on = [&] { return whole.paths() < length.paths && whole.events <= length.events; };
    const auto add = [&](auto part) {
        whole.merge(part.pilot);
        take(std::move(part.notes));
        return goes_on();
    };
    auto work = new_worker(setup.hooks.stop);
    const auto run_next = [&](double paths) {
        return work({whole.paths(),
                     {std::min(paths, length.paths - whole.paths()), length.events - whole.events},
                     length.events});
    };
    while (add(run_next(1)) && !fills_a_part(whole, length)) {
    }
    const double size = whole.paths();
    const PilotCores cores = cores_for_rest(setup, length, whole);
    while (goes_on() && cores.threads == 1 && cores.team == nullptr) add(run_next(size));
    if (goes_on()) {
        const auto by_number = [&](const std::atomic<bool>* stop) {
            return [=, other = new_worker(stop)](std::uint64_t number) {
                const double first = size * static_cast<double>(number);
                return other({first, {std::min(size, length.paths - first), length.events}, length.events});
            };
        };
        const std::string name = "paths " + setup.goal.measure.name + to_bytes(setup.streams, whole.events);
        // A part that did not know how few events were left is run again.
        share_in_order(cores.team, name, 1, cores.threads, setup.hooks.stop, by_number, [&](auto part) {
            return add(whole.events + part.pilot.events <= length.events ? std::move(part) : run_next(size));
        });
    }
    setup.streams += whole.scores.count() + (whole.events > length.events ? 1 : 0) + (setup.splits ? 1 : 0);
    return whole;
}

/// The same where nothing is noted.
Pilot run_pilot(PilotSetup& setup, PilotLength length, const ChangeOfMeasure* change);

}  // namespace san
