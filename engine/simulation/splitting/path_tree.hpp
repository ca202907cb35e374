#pragma once

// Importance splitting with a continuum of thresholds, after RESTART (Villén-Altamirano and Villén-Altamirano).
//
// The trunk is one plain path. Copies are made so that paths in a marking are h times as common as they truly are, and
// each counts 1 / h. While a path is where the importance is h, an activity that would lead to h' > h starts copies at
// its true hazard times (h' / h - 1); in a copy it has just completed. A copy gets a floor, uniform between h and h',
// and ends when its importance is down to that. So the flow into h' is h' times the true one, and on the way down the
// right share ends. Every path follows the true law with true ages, so there is no likelihood ratio.
//
// Where an activity is likely anyway, has no hazard, or h rises with time alone, the path itself is split instead:
// h' / h - 1 copies start when the rise comes. Where a step has a rare outcome, such as a very long time for a known
// clock, the copies start from a trial of that step in which the outcome is common, and their number makes up for it.

#include "engine/net/measure.hpp"
#include "engine/simulation/splitting/importance.hpp"
#include "engine/simulation/splitting/path_history.hpp"

namespace san {

/// Sees how the paths of a tree move between ratings, for a pilot run that learns from it.
class TreeObserver {
public:
    struct Step {
        /// None if time alone has passed.
        ActivityId activity = no_activity;
        std::uint32_t chosen_case = 0;
        /// The number of true steps that it stands for.
        double weight = 1;
        /// What it adds to the measure.
        double earned = 0;
    };

    TreeObserver() = default;
    TreeObserver(const TreeObserver&) = delete;
    TreeObserver& operator=(const TreeObserver&) = delete;
    virtual ~TreeObserver() = default;

    virtual void started(const Rating& rating) = 0;
    virtual void stayed(const Rating& rating, double time, double earned, bool in_trunk) = 0;
    /// `to` is null where a path ends, at failure or at the horizon.
    virtual void stepped(const Rating& from, const Step& step, const Rating* to) = 0;
};

/// Grows one tree after another, and sums a measure over it.
class PathTree {
public:
    /// The trunk is plain until `first_split`, and ends at `end`. With a horizon, the copies end there too. Without,
    /// the score is of that stretch alone, and the copies that start in it run to their own end.
    struct Span {
        double first_split = 0;
        double end = 0;
    };

    struct Outcome {
        /// The reward gathered or read, or the number of failures.
        double score = 0;
        /// For pilot runs: the root of the sum of squares of what each branching off the trunk scored.
        double spread = 0;
        /// Of the trunk, for pilot runs.
        double least_importance = never;
        /// For an MTTF: whether the trunk failed before the first split.
        bool failed_early = false;
        std::uint64_t plain_events = 0;
        std::uint64_t trunk_events = 0;
        /// With the proposals that came to nothing.
        std::uint64_t copy_events = 0;
    };

    /// Proposals at less than this share of the hazard would start copies far more seldom than the activity completes,
    /// so the path is split at its completion instead.
    static constexpr double least_proposed_share = 0.25;

    PathTree(const Net& net, const CompiledMeasure& measure, const Importance& importance,
             const std::atomic<bool>* stop);

    /// Throws ModelFault and Interrupted.
    Outcome grow(const Random& stream, const Span& span);

    [[nodiscard]] const UndoablePath& path() const { return path_; }

    /// They follow every path.
    std::vector<PathHistory*> histories;
    /// False if a history needs each reward with the very times at which it was earned.
    bool averages_stays = true;
    /// For pilot runs: a tree is cut off, and its score is then of no use, once it has had so many events.
    std::uint64_t most_trunk_events = ~std::uint64_t{0};
    std::uint64_t most_copy_events = ~std::uint64_t{0};
    TreeObserver* observer = nullptr;

private:
    /// What a path has beside the marking and the clocks.
    struct Branch {
        double now = 0;
        double floor = 0;
        /// It counts this over its importance.
        double weight = 1;
        Rating rating;
        bool failed = false;
        /// The rate reward, once it has been evaluated in this marking.
        std::optional<double> reward;
        /// Of the last event: its impulses and, for an MTBF, its failures.
        double earned = 0;
    };

    /// A path's time in one state, as it counts for rewards and proposals.
    struct Stay {
        /// The time within which, on average, it has stayed for so long.
        [[nodiscard]] double time_to_have_stayed(double stayed) const {
            return rate > 0 ? -std::log1p(-std::min(1.0, rate * stayed)) / rate : stayed;
        }

        double time = 0;
        double latest_end = 0;
        /// Of the exponentials, if the time is a mean over them.
        double rate = 0;
    };

    /// What starts some copies. The first copy of a trial step can keep the clocks that the step has started, since the
    /// parent does not take it.
    enum class Cause : std::uint8_t { trial_step, own_step, time };

    void run_plainly(Branch& trunk, double until);
    [[nodiscard]] Stay stay_of(const Branch& branch, double end, double until) const;
    void follow(Branch branch, double until);
    void begin_stay_of_trunk(const Branch& trunk);
    bool take_event(Branch& branch, ActivityId a);
    bool take_time(Branch& branch);
    void propose_copies(const Branch& parent);
    void try_choices(const Branch& parent, ActivityId a);
    void try_step(const Branch& parent, TreeObserver::Step step);
    void try_other_time(const Branch& branch, TreeObserver::Step step);
    void start_from_trial(Branch copy, TreeObserver::Step step);
    [[nodiscard]] bool is_left_to_chance(const Branch& branch, ActivityId a, std::uint32_t chosen_case);
    [[nodiscard]] double hazard(ActivityId a, std::uint32_t chosen_case, double now);
    void rate(Branch& branch);
    [[nodiscard]] bool scores(Branch& branch);
    [[nodiscard]] double counted(const Branch& branch) const;
    void report(const Rating& from, TreeObserver::Step step, const Branch& to);
    void split(const Branch& parent, double importance_before, Cause cause);
    void start_copies(Branch copy, double importance_before, double mean_count, Cause cause);
    void dwell(const Branch& branch, double time);
    bool score_event(const Branch& branch);
    void step_to_be_rated(Branch& branch, ActivityId a, std::uint32_t chosen_case);
    void complete(Branch& branch, ActivityId a, std::uint32_t chosen_case);
    void stabilise(Branch& branch);
    void note_failed(Branch& branch);
    [[nodiscard]] double impulse(ActivityId a);
    [[nodiscard]] double reward(Branch& branch);
    void count_event(const Branch& branch);
    [[nodiscard]] bool is_cut_off() const;
    void earn(const Branch& branch, double amount, double from, double to);
    [[nodiscard]] UndoablePath::Mark save();
    void restore(const UndoablePath::Mark& mark);

    const CompiledMeasure& measure_;
    std::unique_ptr<ImportanceTracker> tracker_;
    UndoablePath path_;
    ProgressGuard guard_;
    /// By activity; empty if the measure has none.
    std::vector<std::vector<Formula>> impulses_;
    bool ends_at_failure_;
    /// Failures are then not counted, and need not be looked for.
    bool warming_up_ = false;
    bool has_rate_reward_;
    bool sees_clocks_;
    bool has_rare_choices_;
    double copies_end_ = never;
    int depth_ = 0;
    double now_ = 0;
    Outcome outcome_;
};

}  // namespace san
