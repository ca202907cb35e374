#include "governor/auto/splitting/pilot_trees.hpp"

#include <utility>

#include "engine/running/block_merger.hpp"
#include "engine/running/in_order.hpp"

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

// A record of so many entries still fits in a core's cache.
constexpr std::size_t longest_record = 8192;

/// Counts the trees that the observer has seen whole.
class Turns {
public:
    void pass() {
        const std::lock_guard lock(mutex_);
        ++seen_;
        passed_.notify_all();
    }

    void wait_for(std::uint64_t tree, const std::atomic<bool>* stop) {
        std::unique_lock lock(mutex_);
        while (!passed_.wait_for(lock, std::chrono::milliseconds(1), [&] { return seen_ == tree; }))
            ProgressGuard::heed(stop);
    }

private:
    std::mutex mutex_;
    std::condition_variable passed_;
    std::uint64_t seen_ = 0;
};

/// Keeps what a tree's paths did, so that the observer sees the trees in order whichever thread grew them.
class TreeRecord final : public TreeObserver {
public:
    struct Entry {
        enum class Kind : std::uint8_t { started, stayed, stayed_in_trunk, stepped, ended };

        Kind kind = Kind::started;
        Rating from;
        /// For a stay, the weight is its time.
        Step step = {};
        Rating to = {};
    };

    void started(const Rating& rating) override { add({Entry::Kind::started, rating}); }
    void stayed(const Rating& rating, double time, double earned, bool in_trunk) override {
        add({in_trunk ? Entry::Kind::stayed_in_trunk : Entry::Kind::stayed, rating, {no_activity, 0, time, earned}});
    }
    void stepped(const Rating& from, const Step& step, const Rating* to) override {
        add({to != nullptr ? Entry::Kind::stepped : Entry::Kind::ended, from, step, to != nullptr ? *to : Rating()});
    }

    static void show(const Entry& entry, TreeObserver& observer) {
        using enum Entry::Kind;
        if (entry.kind == Entry::Kind::started) return observer.started(entry.from);
        if (entry.kind >= Entry::Kind::stepped)
            return observer.stepped(entry.from, entry.step, entry.kind == ended ? nullptr : &entry.to);
        observer.stayed(entry.from, entry.step.weight, entry.step.earned, entry.kind == stayed_in_trunk);
    }

    std::vector<Entry> entries;
    /// Empties the entries.
    std::function<void()> when_full;

private:
    void add(const Entry& entry) {
        entries.push_back(entry);
        if (entries.size() == longest_record) when_full();
    }
};

struct GrownTree {
    PathTree::Outcome outcome;
    std::vector<TreeRecord::Entry> record;
};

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
    const double start = task.net.timed_count();
    const auto most_copy_events = static_cast<std::uint64_t>(events + most_excess * copy_events_a_trunk_event * start);
    const auto most_trunk = static_cast<std::uint64_t>(std::min(most_trunk_events, longest_pilot_trunk));
    Turns turns;
    const auto new_grower = [&](const std::atomic<bool>* stops) {
        auto tree = std::make_unique<PathTree>(task.net, task.measures[0], *plan.importance, stops);
        auto record = std::make_unique<TreeRecord>();
        tree->observer = observer != nullptr && task.threads > 1 ? record.get() : observer;
        tree->most_copy_events = most_copy_events;
        tree->most_trunk_events = most_trunk;
        return [&, stops, tree = std::move(tree), record = std::move(record)](std::uint64_t number) {
            record->when_full = [&] {
                turns.wait_for(number, stops);
                for (const TreeRecord::Entry& entry : record->entries) TreeRecord::show(entry, *observer);
                record->entries.clear();
            };
            Random stream(round, number, search_streams);
            const PathTree::Span span = plan.span(task.measures[0], stream);
            return GrownTree{tree->grow(stream, span), std::exchange(record->entries, {})};
        };
    };
    PilotTrees sums;
    take_in_order(task.threads, stop, new_grower, [&](const GrownTree& grown) {
        for (const TreeRecord::Entry& entry : grown.record) TreeRecord::show(entry, *observer);
        const PathTree::Outcome& outcome = grown.outcome;
        ++sums.trees;
        sums.plain_events += start + static_cast<double>(outcome.plain_events);
        sums.trunk_events += static_cast<double>(outcome.trunk_events);
        sums.copy_events += static_cast<double>(outcome.copy_events);
        sums.scores.add(outcome.score);
        sums.spread = std::hypot(sums.spread, outcome.spread);
        sums.least_importance = std::min(sums.least_importance, outcome.least_importance);
        sums.trunk_too_long = outcome.plain_events + outcome.trunk_events > most_trunk;
        sums.cut_off = sums.trunk_too_long || outcome.copy_events > most_copy_events;
        const bool goes_on = !sums.cut_off && sums.events() < events;
        if (goes_on) turns.pass();
        return goes_on;
    });
    return sums;
}

}  // namespace san
