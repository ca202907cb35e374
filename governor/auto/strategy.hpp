#pragma once

// The automatic governor's entry point: it chooses among plain simulation, importance sampling with a guide, and
// importance splitting. A table has hardly any variance where it fits, so splitting is used where it would not fit, or
// turns out to do poorly. A rare event among independent parts needs no paths at all, and is solved.

#include "engine/estimators/splitting.hpp"
#include "governor/auto/quick_solution.hpp"

namespace san {

constexpr bool allows_splitting(std::optional<Method> method) { return !method || method == Method::splitting; }

struct StrategyRequest {
    /// Infinite for a measure without a horizon.
    double time = never;
    std::optional<Method> method;
    std::uint64_t seed = 0;
    /// Of the run that is to follow. The finer it is, the longer the search goes on.
    double precision = 0;
    bool may_split = false;
    /// Is told what the search is doing, in a few words that live for ever.
    std::function<void(const char*)> tell = [](const char* /*stage*/) {};
    /// Whether the mean is all that is wanted, and no number of paths.
    bool may_solve = false;
    Inherited inherited = nothing_inherited;
};

struct Strategy {
    /// It is followed unless there is a plan for splitting.
    Choice choice = {};
    std::optional<SplittingPlan> splitting = {};
    /// Whether that plan was learnt from nothing.
    bool learnt = false;
    /// Whether the search was stopped, and this is its best so far.
    bool cut_short = false;
    /// If no run is needed.
    std::optional<QuickSolution> solved = {};
    /// Whether a rare, deep outage may hold most of the measure, and this strategy may never meet it.
    bool may_miss_deep_outage = false;
    /// As in CellSearch, of a learnt importance.
    bool unfinished = false;
    Findings findings = {};
};

/// For the task's first measure. Throws Interrupted if it is stopped before it has found anything, and InputError if
/// splitting is asked for and cannot serve.
Strategy find_strategy(const Task& task, const StrategyRequest& request, const PathHooks& hooks);

/// The quickest search that can serve a rare event, for when time is short.
Strategy find_strategy_quickly(const Task& task, const StrategyRequest& request, const PathHooks& hooks);

/// A learnt importance checks any strategy. But two of them may share a blind spot, so a guide checks a learnt one.
enum class SecondSearch { guide, importance };

/// One that shares no search with `first`, found within about so many events; nothing if there is none of that kind, or
/// no need of it.
std::optional<Strategy> find_second_strategy(const Task& task, const StrategyRequest& request, const Strategy& first,
                                             SecondSearch search, double most_events, const PathHooks& hooks);

}  // namespace san
