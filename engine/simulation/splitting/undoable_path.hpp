#pragma once

// A path by the true law that can go back to an earlier point. A copy of a path is followed on the same state and then
// undone, so it costs only what it touches. Exponential activities have a rate in place of a drawn time, so a copy
// shares none of their future with its parent.

#include <optional>
#include <vector>

#include "engine/distribution/batched_times.hpp"
#include "engine/net/marking.hpp"
#include "engine/simulation/progress_guard.hpp"
#include "engine/simulation/splitting/lifetime_list.hpp"
#include "engine/simulation/splitting/rate_tree.hpp"

namespace san {

/// Hears of every change since the initial marking, undoing included.
class ChangeListener {
public:
    ChangeListener() = default;
    ChangeListener(const ChangeListener&) = delete;
    ChangeListener& operator=(const ChangeListener&) = delete;
    virtual ~ChangeListener() = default;

    virtual void place_changed(Slot slot, double value) = 0;
    /// Only if the path `tells_of_clocks`.
    virtual void clock_changed(ActivityId /*a*/, bool /*runs*/) {}
};

class UndoablePath {
public:
    /// A point to go back to.
    struct Mark {
        std::size_t places = 0;
        std::size_t clocks = 0;
        std::size_t laws = 0;
    };

    UndoablePath(const Net& net, const std::atomic<bool>* stop);

    /// Goes to the initial marking with no clock running. `stabilise` and `update_clocks` must follow.
    void restart(const Random& stream);
    /// Completes a timed activity, and leaves the other clocks as they are. `stabilise` must follow.
    void fire(ActivityId a, std::uint32_t chosen_case);
    std::uint32_t draw_case(ActivityId a);

    /// Completes instantaneous activities until the marking is stable. `completing` sees each, with its case, before it
    /// acts.
    template <class Visitor>
    void stabilise(Visitor completing) {
        for (std::uint64_t count = 1; !marking.stable(); ++count) {
            if (count % ProgressGuard::period == 0) guard_.look_at_instant(marking, count);
            const ActivityId a = draw_instantaneous();
            const std::uint32_t chosen_case = draw_case(a);
            completing(a, chosen_case);
            marking.complete(a, chosen_case);
        }
        record_places();
    }

    /// Activates, aborts, pauses, resumes and reactivates clocks for the stable marking that was reached at this time.
    void update_clocks(double now);
    /// From now on the time that this activity draws is part of the state, and is not drawn again for a copy.
    void make_known(ActivityId a) { known_[a] = true; }
    /// Gives a known clock that has just started another time.
    void set_time(ActivityId a, double time);
    /// Draws a running clock again given its age, so that a copy does not repeat its parent's future.
    void redraw(ActivityId a, double now);
    /// The same for the `watched_clocks`; and for all, unless the net has too many.
    void redraw_watched(double now, bool new_ones_too = true);
    void redraw_all(double now);

    /// Draws what completes next, and when. Fixed delays that end within rounding of `until` end there. If the time is
    /// after `until`, the activity means nothing.
    std::pair<ActivityId, double> next(double now, double until);
    /// Of the clocks that age.
    [[nodiscard]] double next_due() const { return first_due().due; }
    [[nodiscard]] bool running(ActivityId a) const { return clocks_[a].status == Status::running; }
    /// When a running clock had the age 0.
    [[nodiscard]] double born(ActivityId a) const { return clocks_[a].born; }
    /// Of a known clock that runs.
    [[nodiscard]] double due(ActivityId a) const { return clocks_[a].due; }
    /// A known clock that drew its time in the last `update_clocks`, if any did.
    [[nodiscard]] ActivityId newly_known() const { return newly_known_; }
    /// Infinite for a fixed delay.
    [[nodiscard]] double hazard(ActivityId a, double now) const;
    /// The running clocks that age, if they are few. The lifetimes of a large system, which run from the start, are not
    /// among them.
    [[nodiscard]] std::span<const ActivityId> watched_clocks() const;
    [[nodiscard]] std::span<const ActivityId> all_watched_clocks() const { return running_watched_; }
    [[nodiscard]] bool is_lifetime(ActivityId a) const { return ageing_[a] == Ageing::unwatched; }
    /// Of the exponentials that run.
    [[nodiscard]] const RateTree& rates() const { return rates_; }

    [[nodiscard]] Mark mark() const { return {place_log_.size(), clock_log_.size(), law_log_.size()}; }
    void undo(const Mark& mark);
    /// Nothing before now will be undone.
    void forget();
    /// Each place that has changed since the mark, with the value that it had before that change.
    [[nodiscard]] std::span<const std::pair<Slot, double>> changes_since(const Mark& mark) const {
        return std::span(place_log_).subspan(mark.places);
    }

    Marking marking;
    Random random;
    ChangeListener* listener = nullptr;
    bool tells_of_clocks = false;
    /// While this is set, the unlikely outcomes of a choice are drawn more often than they should be. It is multiplied
    /// by the true chance of each outcome over the chance that it was given.
    std::optional<double> choice_ratio;

private:
    enum class Status : std::uint8_t { idle, running, paused };

    struct Clock {
        Status status = Status::idle;
        /// Whether `if-activated` held.
        bool armed = false;
        /// While it runs: when its age was 0, and when it is due. While it is paused, both count from then.
        double born = 0;
        double due = never;
        /// Of an exponential that runs.
        double rate = 0;
    };

    enum class Ageing : std::uint8_t { none, watched, unwatched };

    [[nodiscard]] const Net::Timing& timing_of(ActivityId a) const { return net_.timings[same_timing_[a]]; }
    [[nodiscard]] bool has_own_law(ActivityId a) const {
        return !timing_of(a).law.is_fixed() || is_discrete(timing_of(a).law.kind);
    }
    [[nodiscard]] const Law& law_of(ActivityId a) const { return has_own_law(a) ? *laws_[a] : *timing_of(a).law.fixed; }
    [[nodiscard]] bool is_fixed_delay(ActivityId a) const { return law_of(a).as<Deterministic>() != nullptr; }
    void set_due(ActivityId a, double due) { is_lifetime(a) ? lifetimes_.set(a, due) : delays_.set(a, due); }
    [[nodiscard]] DueHeap::Entry first_due() const { return std::min(delays_.first(), lifetimes_.first()); }
    void share_timings();
    void choose_watched();
    std::uint32_t choose(std::span<const double> shares, double total);
    ActivityId draw_instantaneous();
    void join_ties(double until);
    void record_places();
    void update_clock(ActivityId a, bool enabled, double now);
    void activate(ActivityId a, double now);
    void set_clock(ActivityId a, const Clock& clock);
    void put_clock(ActivityId a, const Clock& clock);

    const Net& net_;
    ProgressGuard guard_;
    /// The places as last recorded.
    std::vector<double> places_;
    std::vector<Clock> clocks_;
    std::vector<OwnedLaw> laws_;
    std::vector<ActivityId> reactivating_;
    /// By timed activity.
    std::vector<Ageing> ageing_;
    std::vector<bool> known_;
    ActivityId newly_known_ = no_activity;
    /// The first activity with the same timing. Reading only that one's spares the cache in a large net.
    std::vector<ActivityId> same_timing_;
    std::vector<ActivityId> ageing_activities_;
    std::vector<ActivityId> running_watched_;
    BatchedTimes times_;
    RateTree rates_;
    std::vector<double> raised_shares_;
    /// The watched clocks are few and soon due, so they are kept apart from the many others.
    DueHeap delays_;
    LifetimeList lifetimes_;
    std::vector<ActivityId> tied_;
    std::vector<std::pair<Slot, double>> place_log_;
    std::vector<std::pair<ActivityId, Clock>> clock_log_;
    std::vector<std::pair<ActivityId, OwnedLaw>> law_log_;
};

}  // namespace san
