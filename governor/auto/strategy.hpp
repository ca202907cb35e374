#pragma once

// The automatic governor's entry point: it chooses among plain simulation, importance sampling with a guide, and
// importance splitting. A table has hardly any variance where it fits, so splitting is used where it would not fit, or
// turns out to do poorly.

#include "engine/estimators/splitting.hpp"
#include "governor/auto/choose.hpp"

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
};

struct Strategy {
    /// It is followed unless there is a plan for splitting.
    Choice choice = {};
    std::optional<SplittingPlan> splitting = {};
    /// Whether that plan was learnt from nothing.
    bool learnt = false;
    /// Whether the search was stopped, and this is its best so far.
    bool cut_short = false;
};

/// For the task's first measure. Throws Interrupted if it is stopped before it has found anything, and InputError if
/// splitting is asked for and cannot serve.
Strategy find_strategy(const Task& task, const StrategyRequest& request, const PathHooks& hooks);

/// The quickest search that can serve a rare event, for when time is short.
Strategy find_strategy_quickly(const Task& task, const StrategyRequest& request, const PathHooks& hooks);

/// One that shares no search with `first`, found within about so many events; nothing if there is none.
std::optional<Strategy> find_second_strategy(const Task& task, const StrategyRequest& request, const Strategy& first,
                                             double most_events, const PathHooks& hooks);

}  // namespace san
