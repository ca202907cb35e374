#pragma once

// Pilot runs of importance splitting. They have random streams of their own, and never enter an estimate.

#include "engine/estimators/splitting.hpp"
#include "governor/auto/splitting/cell_counts.hpp"

namespace san {

/// Copies of a learnt or written importance should take about so many times the trunk's events: the trunk then costs
/// little, and still varies the ages.
constexpr double copy_events_a_trunk_event = 10;

/// Trying every activity takes long beyond this, and so does every trunk.
constexpr ActivityId most_activities_to_split = 50'000;

struct PilotTrees {
    void merge(const PilotTrees& later);
    void transfer(Archive& archive);

    [[nodiscard]] double events() const { return plain_events + trunk_events + copy_events; }
    /// How many branchings off the trunks, in effect, carry the mean.
    [[nodiscard]] double effective_hits() const;
    /// The events for a relative variance of 1. It is too low if the hits are few.
    [[nodiscard]] double cost() const;

    /// Starting the clocks counts as an event each.
    double plain_events = 0;
    double trunk_events = 0;
    double copy_events = 0;
    double trees = 0;
    Moments scores;
    /// As in PathTree::Outcome.
    double spread = 0;
    double least_importance = never;
    /// Whether the last tree grew too large to finish.
    bool cut_off = false;
    bool trunk_too_long = false;
};

struct TreePilot {
    /// Trees are grown until they have taken so many events.
    double events = 0;
    /// Each has other streams.
    std::uint64_t round = 0;
    double most_trunk_events = never;
    // For a pilot that is to be learnt from: it is given the counts of one piece after another.
    CellCounter::KindOf kind_of = {};
    std::function<void(const CellCounts&)> learn = {};
};

PilotTrees run_pilot_trees(const Task& task, const SplittingPlan& plan, const TreePilot& pilot,
                           const std::atomic<bool>* stop);

/// What a run to this relative precision takes, at 95% confidence, if a relative variance of 1 takes `cost`.
inline double run_cost(double cost, double precision) { return cost * std::pow(1.96 / precision, 2); }

/// A plan that has reached failure in a pilot run.
struct TriedPlan {
    TriedPlan(SplittingPlan tried, const PilotTrees& pilot);

    /// A run needs many trees however precise a few are, so for a coarse precision their stretch is cut short.
    [[nodiscard]] SplittingPlan plan_for(double precision) const;

    SplittingPlan plan;
    /// As for PilotTrees.
    double cost;
    double effective_hits;
    /// Of a tree.
    double warm_up_events;
    double stretch_events;
};

}  // namespace san
