#pragma once

// Builds the continuous-time Markov chain of a net: its states are the reachable stable markings, each with the stages
// of its phase-type clocks. A chain "leaks" when it leaves all of its states for good, as it does by failing if the
// measure stops at failure.

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "engine/net/alike/alike_parts.hpp"
#include "engine/net/marking_store.hpp"

namespace san {

/// A sparse matrix of the rates between different states, row by row, and each state's rate of leaking.
struct Rates {
    std::vector<std::size_t> row_starts{0};
    std::vector<StateId> targets;
    std::vector<double> values;
    std::vector<double> leaks;

    [[nodiscard]] StateId size() const { return static_cast<StateId>(leaks.size()); }
    void add(StateId target, double rate) {
        targets.push_back(target);
        values.push_back(rate);
    }
    void end_row(double leak) {
        row_starts.push_back(targets.size());
        leaks.push_back(leak);
    }
    template <class Visitor>
    void for_each(StateId from, Visitor visit) const {
        for (std::size_t i = row_starts[from]; i < row_starts[from + 1]; ++i) visit(targets[i], values[i]);
    }
    /// For Sweeps.
    [[nodiscard]] std::pair<std::size_t, std::size_t> reach(std::size_t from) const;
    /// Each state's total rate, leak included.
    [[nodiscard]] std::vector<double> totals() const;
    /// The chain restricted to `states`, which are sorted. A transition to any other state, or to `cut`, becomes a
    /// leak.
    [[nodiscard]] Rates within(std::span<const StateId> states, std::optional<StateId> cut = std::nullopt) const;
};

/// The Markov chain of a net, as one measure sees it. For unreliability and MTTF, failing is the leak.
struct Chain {
    /// The impulse per unit time carried by one transition, which may be a loop.
    struct Flow {
        StateId from = 0;
        StateId to = 0;
        double impulse = 0;
    };

    MarkingStore states;
    Rates rates;
    std::vector<double> initial;
    double initially_failed = 0;
    double initial_reward = 0;
    /// The reward per unit time in each state, impulses included; for an MTBF, the rate of failures.
    std::vector<double> rewards;
    /// Only for an `instant` measure with impulses, which are then left out of `rewards`: the transitions that carry an
    /// impulse, and each state's total rate of events, self-loops included.
    std::vector<Flow> flows;
    std::vector<double> event_rates;
    /// Marks the states whose transitions were not generated, since `expands` was false for them.
    std::vector<bool> boundary;
    bool missed_failure = false;
};

struct SolverLimits {
    StateId states = 2'000'000;
    /// Called now and then with about the nanoseconds of work since, counted and not timed. It may throw to stop.
    std::function<void(double)> note_work = [](double /*work*/) {};
    /// No result depends on it.
    unsigned threads = 1;
};

/// The chain has passed a limit.
struct ChainTooLarge : InputError {
    using InputError::InputError;
};

/// For a net whose times are of phase type. Throws ChainTooLarge, and ModelFault for a fault in a reachable marking.
/// If `expands` is given, the states for which it is false get no transitions. `alike` parts are only counted.
Chain build_chain(const Net& net, const CompiledMeasure& measure, const SolverLimits& limits,
                  const std::function<bool(Marking&)>& expands = nullptr, std::vector<AlikeParts> alike = {});

/// Throws InputError if the net is not Markovian. The message names an activity, and `what` needs such a net.
void require_markovian(const Net& net, std::string_view what);

}  // namespace san
