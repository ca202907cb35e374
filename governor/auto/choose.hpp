#pragma once

// Builds a table and rules, and chooses by pilot runs among them and plain simulation.

#include <array>
#include <functional>
#include <optional>
#include <string_view>

#include "engine/estimators/method.hpp"
#include "governor/auto/findings.hpp"
#include "governor/auto/guided.hpp"

namespace san {

constexpr std::array<std::string_view, 3> guided_strategies{"rules", "table", "table+rules"};

/// What the automatic governor found for one measure at one time.
struct Choice {
    /// Nothing for plain simulation.
    std::optional<Guide> guide;
    /// For a measure without a horizon.
    std::optional<CycleStructure> structure;
    /// Whether the cycles are A-cycles, and their stride, as in EstimatorOptions.
    bool splits = false;
    std::uint32_t stride = 1;
    /// From the pilot runs: a lower bound on the mean score, and the relative variance of the chosen strategy.
    double least_mean = 0;
    double relative_variance = never;
    /// The work for a relative variance of 1; a plain event is about four units.
    double cost = never;
    /// The work of one path.
    double path_cost = 0;
    /// Whether its table has stand-in rates and scores that vary much. Part of the mean may then lie in scores that are
    /// too rare for a pilot, or a short run, to meet.
    bool doubtful = false;
    /// Whether its table lists all that matters, with the true rates. It has then lost no way to fail.
    bool exact = false;
    /// Whether a table showed that much of a reward comes from very long outages, which other strategies hardly meet.
    bool long_outages = false;
    std::vector<Warning> warnings;
    /// Whether plain pilot runs met the goal often.
    bool common = false;

    /// "plain", "table", "rules" or "table+rules".
    [[nodiscard]] std::string_view strategy() const;
};

/// Whether there is a rare event to steer towards, for this kind of measure and the method asked for.
bool can_be_guided(Measure::Kind kind, std::optional<Method> method);

/// Chooses the least variance for the work. Pilot runs are limited by events, not by the clock, so the choice follows
/// from the seed. Only the task's first measure counts, at `time` if it has a horizon.
/// `has_alternative` is asked if no table does well; if it says yes, the search ends there. If it is stopped once a
/// guide has had its pilot run, it chooses among those so far.
Choice choose_guide(const Task& task, double time, std::optional<Method> method, std::uint64_t seed,
                    const PathHooks& hooks, const std::function<bool()>& has_alternative = nullptr,
                    const Inherited& inherited = nothing_inherited);

/// Rules alone, learnt with about so much work; it has no guide if none are found.
Choice choose_rules(const Task& task, double time, double most_work, const PathHooks& hooks);

}  // namespace san
