#include "governor/auto/splitting/pilot_trees.hpp"

#include "engine/running/block_merger.hpp"

namespace san {
namespace {

// A tree is cut off when its copies have taken this many times their share, beyond the events of the whole pilot.
constexpr double most_excess = 10;
// A run needs hundreds of trees, which would take too long with trunks of more events than this.
constexpr double longest_pilot_trunk = 2e6;
constexpr double trees_for_variance = 30;
// A pilot without a hit is taken to have had this many.
constexpr double hits_if_none = 0.3;
// A shorter stretch, as a share of the warm-up's events, would save little.
constexpr double least_stretch_share = 0.5;
// But so many events are enough, since each costs more than one of the warm-up, and the more the larger the net.
constexpr double ample_stretch_events = 3000;

}  // namespace

double PilotTrees::effective_hits() const {
    return spread > 0 ? std::pow(scores.mean() * trees / spread, 2) : static_cast<double>(scores.hits());
}

// With n trees of effective number m, the relative variance of their mean is 1 / m - 1 / n. Where trees are few, the
// branchings off their trunks say more.
double PilotTrees::cost() const {
    if (scores.hits() == 0) return never;
    const double by_trees = std::max(0.0, 1 / scores.effective_size() - 1 / trees);
    return events() * (trees >= trees_for_variance ? by_trees : std::max(by_trees, 1 / effective_hits()));
}

TriedPlan::TriedPlan(SplittingPlan tried, const PilotTrees& pilot)
    : plan(std::move(tried)),
      cost(pilot.scores.hits() > 0 ? pilot.cost() : pilot.events() / hits_if_none),
      effective_hits(std::max(pilot.effective_hits(), hits_if_none)),
      warm_up_events(pilot.plain_events / pilot.trees),
      stretch_events((pilot.trunk_events + pilot.copy_events) / pilot.trees) {}

SplittingPlan TriedPlan::plan_for(double precision) const {
    const double wanted = std::max(run_cost(cost, precision) / fewest_for_precision,
                                   std::min(least_stretch_share * warm_up_events, ample_stretch_events));
    SplittingPlan made = plan;
    made.stretch *= std::min(1.0, wanted / stretch_events);
    return made;
}

PilotTrees run_pilot_trees(const Task& task, const SplittingPlan& plan, double events, std::uint64_t round,
                           const std::atomic<bool>* stop, TreeObserver* observer, double most_trunk_events) {
    PathTree tree(task.net, task.measures[0], *plan.importance, stop);
    tree.observer = observer;
    const double start = task.net.timed_count();
    tree.most_copy_events = static_cast<std::uint64_t>(events + most_excess * copy_events_a_trunk_event * start);
    tree.most_trunk_events = static_cast<std::uint64_t>(std::min(most_trunk_events, longest_pilot_trunk));
    PilotTrees sums;
    while (!sums.cut_off && sums.events() < events) {
        ProgressGuard::heed(stop);
        Random stream(round, static_cast<std::uint64_t>(sums.trees++), search_streams);
        const PathTree::Span span = plan.span(task.measures[0], stream);
        const PathTree::Outcome outcome = tree.grow(stream, span);
        sums.plain_events += start + static_cast<double>(outcome.plain_events);
        sums.trunk_events += static_cast<double>(outcome.trunk_events);
        sums.copy_events += static_cast<double>(outcome.copy_events);
        sums.scores.add(outcome.score);
        sums.spread = std::hypot(sums.spread, outcome.spread);
        sums.trunk_too_long = outcome.plain_events + outcome.trunk_events > tree.most_trunk_events;
        sums.cut_off = sums.trunk_too_long || outcome.copy_events > tree.most_copy_events;
    }
    return sums;
}

}  // namespace san
