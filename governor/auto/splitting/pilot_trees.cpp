#include "governor/auto/splitting/pilot_trees.hpp"

#include <fmt/format.h>

#include <utility>

#include "engine/running/block_merger.hpp"
#include "engine/running/search_team.hpp"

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

// Threads and processes take a pilot in pieces. Each has counts of its own that must be added up, so it is not too
// short, and they are not too many.
constexpr double least_events_a_piece = 2500;
constexpr double most_pieces = 64;

struct GrownTrees {
    void transfer(Archive& archive) { archive(sums, counts); }

    PilotTrees sums;
    CellCounts counts;
};

/// Grows pieces of a pilot on one thread.
class TreeGrower {
public:
    TreeGrower(const Task& task, const SplittingPlan& plan, const TreePilot& pilot, const std::atomic<bool>* stop)
        : measure_(task.measures[0]),
          plan_(plan),
          round_(pilot.round),
          events_a_piece_(pilot.events / std::clamp(std::round(pilot.events / least_events_a_piece), 1.0, most_pieces)),
          events_of_start_(task.net.timed_count()),
          counter_(pilot.kind_of),
          tree_(task.net, measure_, *plan.importance, stop) {
        tree_.observer = pilot.learn ? &counter_ : nullptr;
        tree_.most_copy_events =
            static_cast<std::uint64_t>(pilot.events + most_excess * copy_events_a_trunk_event * events_of_start_);
        tree_.most_trunk_events = static_cast<std::uint64_t>(std::min(pilot.most_trunk_events, longest_pilot_trunk));
    }

    GrownTrees piece(std::uint64_t number) {
        PilotTrees sums;
        for (std::uint64_t tree = 0; !sums.cut_off && sums.events() < events_a_piece_; ++tree) {
            Random stream(round_, number + (tree << 32U), search_streams);
            const PathTree::Span span = plan_.span(measure_, stream);
            add(sums, tree_.grow(stream, span));
        }
        return {std::move(sums), counter_.take()};
    }

private:
    void add(PilotTrees& sums, const PathTree::Outcome& outcome) const {
        ++sums.trees;
        sums.plain_events += events_of_start_ + static_cast<double>(outcome.plain_events);
        sums.trunk_events += static_cast<double>(outcome.trunk_events);
        sums.copy_events += static_cast<double>(outcome.copy_events);
        sums.scores.add(outcome.score);
        if (outcome.spread > 0) sums.spread = std::hypot(sums.spread, outcome.spread);
        sums.least_importance = std::min(sums.least_importance, outcome.least_importance);
        sums.trunk_too_long = outcome.plain_events + outcome.trunk_events > tree_.most_trunk_events;
        sums.cut_off = sums.trunk_too_long || outcome.copy_events > tree_.most_copy_events;
    }

    const CompiledMeasure& measure_;
    const SplittingPlan& plan_;
    std::uint64_t round_;
    double events_a_piece_;
    double events_of_start_;
    CellCounter counter_;
    PathTree tree_;
};

}  // namespace

void PilotTrees::merge(const PilotTrees& later) {
    plain_events += later.plain_events;
    trunk_events += later.trunk_events;
    copy_events += later.copy_events;
    trees += later.trees;
    scores.merge(later.scores);
    spread = std::hypot(spread, later.spread);
    least_importance = std::min(least_importance, later.least_importance);
    cut_off = later.cut_off;
    trunk_too_long = later.trunk_too_long;
}

void PilotTrees::transfer(Archive& archive) {
    archive(plain_events, trunk_events, copy_events, trees, scores, spread, least_importance, cut_off, trunk_too_long);
}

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

PilotTrees run_pilot_trees(const Task& task, const SplittingPlan& plan, const TreePilot& pilot,
                           const std::atomic<bool>* stop) {
    const auto new_grower = [&](const std::atomic<bool>* stops) {
        return [grower = std::make_unique<TreeGrower>(task, plan, pilot, stops)](std::uint64_t number) {
            return grower->piece(number);
        };
    };
    PilotTrees sums;
    const auto take = [&](const GrownTrees& grown) {
        sums.merge(grown.sums);
        if (pilot.learn) pilot.learn(grown.counts);
        return !sums.cut_off && sums.events() < pilot.events;
    };
    const PilotCores cores = task.cores.for_events(pilot.events);
    const std::string name = fmt::format("trees {} {} {}", task.measures[0].name, pilot.round, pilot.events);
    share_in_order(cores.team, name, 0, cores.threads, stop, new_grower, take);
    return sums;
}

}  // namespace san
