#pragma once

// The clocks of one path's timed activities, with its time, random stream and likelihood ratio.
//
// Each activity has a TrueClock, which follows from the model alone, and a SampledClock, which a governor may bias.
// This class keeps them, the EventList, the PathTime and any Forcing in step. A stable marking is taken in two steps:
// `update` moves the true clocks; then, after the governor has seen the marking, `draw` samples the times that need it.

#include <span>
#include <vector>

#include "engine/model/archive.hpp"
#include "engine/net/marking.hpp"
#include "engine/simulation/change_of_measure.hpp"
#include "engine/simulation/clocks/event_list.hpp"
#include "engine/simulation/clocks/forcing.hpp"
#include "engine/simulation/clocks/path_time.hpp"
#include "engine/simulation/clocks/sampled_clock.hpp"
#include "engine/simulation/derivatives.hpp"
#include "engine/simulation/likelihood_ratio.hpp"

namespace san {

class Clocks {
public:
    Clocks(const Net& net, const ChangeOfMeasure* change);

    void reset(const Random& stream, double last_horizon);

    /// Activates, aborts, pauses, resumes and reactivates the activities that the marking has woken.
    [[gnu::always_inline]] void update(Marking& marking) {
        WorkList& woken = marking.woken_timed();
        if (time_.origin_is_stale()) move_origin();
        if (!restarting_.empty()) wake_restarting(woken);
        woken.drain([&](ActivityId a) {
            const bool enabled = marking.enabled(a);
            const double mean = plain_means_[a];
            if (mean == 0) {
                update_clock(a, enabled, marking);
            } else if (any_follow_ && enabled && !clocks_[a].truth.fixed_law) {
                follow_marking(a, marking);
            } else if (enabled == (events_.due(a) == never)) {
                started_.add(a);
                events_.set(a, enabled ? time_.offset() + mean * random.exponential() : never);
            }
        });
    }

    void draw(Marking& marking, Steering* steering) {
        if (!pending_.empty()) draw_pending(marking, steering);
    }

    /// Saves the clocks as they are after the first `draw`, for a net that starts in a stable marking.
    void save_initial_clocks();
    /// Replaces the first `update` of a later path: only the times need drawing.
    void restore_initial_clocks();

    /// Moves the time to the next completion and returns its activity, or `timer()`. If nothing is due by `until`,
    /// moves the time there and returns `no_activity`.
    [[gnu::always_inline]] std::uint32_t advance(double until, const Marking& marking) {
        if (events_.window() != nullptr) fetch_ahead(marking);
        std::uint32_t next = events_.earliest();
        if (timer_due_ < events_.due(next)) next = timer();
        if (has_fixed_delays_) next = break_ties(next, until);
        const double due = next == timer() ? timer_due_ : events_.due(next);
        if (due > until - time_.origin() || due == never) {
            time_.wait_until(until);
            return no_activity;
        }
        time_.move_to(due, next == timer() ? timer_time_ : std::min(time_.origin() + due, until));
        return next;
    }
    /// Moves the time on, without looking at the event list.
    void let_pass(double time) { time_.let_pass(time); }
    /// The entry that stands for the governor's timer.
    [[nodiscard]] std::uint32_t timer() const { return timed_count_; }
    [[nodiscard]] double now() const { return time_.now(); }
    [[nodiscard]] Moment moment() const { return {time_.origin(), time_.offset()}; }
    [[nodiscard]] double due(ActivityId a) const { return time_.origin() + events_.due(a); }
    [[nodiscard]] double horizon() const { return horizon_; }

    /// Takes the earliest entry, whose time has come, off the list.
    void expire(std::uint32_t entry) {
        if (entry == timer()) return set_timer(never);
        events_.take(entry);
        if (plain_means_[entry] == 0) complete_clock(entry);
    }

    /// Whether any clock runs stage by stage; see ChangeOfMeasure::stages_of.
    [[nodiscard]] bool has_stages() const { return !stages_.empty(); }
    /// Draws whether the earliest entry, whose time has come, only goes on to its next stage. If so, it does.
    bool advance_stage(ActivityId a, Steering* steering);

    /// Has `winner` complete now in place of the earliest entry, which is drawn again given its age.
    void expire_instead(ActivityId winner, ActivityId expired);

    /// After a reset, takes over the true clocks of a plain path, whose own are up to date. Stages are drawn given the
    /// ages.
    void copy_true_clocks(const Clocks& other);
    /// Writes or reads a checkpoint. To write, the clocks must be up to date and unbiased; to read, just reset.
    void transfer(Archive& archive);
    /// Samples every clock from its true law from now on.
    void lift_biases();

    /// The derivatives of the path's log density so far, for each varied parameter.
    void derivatives_now(std::vector<double>& totals) const;
    /// The ratio of the path so far, with every running clock's survival up to now.
    [[nodiscard]] LikelihoodRatio ratio_now() const;

    // For a Steering.
    /// These activities' biases may have changed. A paused one's is asked for when it resumes.
    void rebias(const WorkList& activities) {
        ++epoch_;
        pending_.add(activities);
    }
    void set_timer(double time) {
        timer_time_ = time;
        timer_due_ = std::max(time_.offset(), time - time_.origin());
    }
    enum class Force { required, if_allowed };
    /// Asks that the earliest of these clocks be conditioned to fall before the horizon.
    void force(std::span<const ActivityId> activities, Force force);

    // For the path, after `draw`: `prepare_force` lists the clocks, and is false if forcing would change nothing; then
    // comes `apply_force`, or `end_force` to do without.
    [[nodiscard]] bool force_requested() const { return forcing_.requested(); }
    [[nodiscard]] bool force_is_required() const { return forcing_.required(); }
    bool prepare_force(Marking& marking);
    void apply_force();
    void end_force() { forcing_.end(clocks_); }

    template <class Visitor>
    void for_each_running(Visitor visit) const {
        started_.for_each([&](ActivityId a) {
            if (running(a)) visit(a);
        });
    }
    [[nodiscard]] bool running(ActivityId a) const {
        return plain_means_[a] > 0 ? events_.due(a) != never : clocks_[a].truth.running();
    }
    [[nodiscard]] std::span<const ActivityId> forced() const { return forcing_.forced(); }
    [[nodiscard]] const Law& true_law(ActivityId a) const { return *clocks_[a].truth.law; }

    /// The age of the true clock. It may be wrong for an exponential, whose age does not matter.
    [[nodiscard]] double age(ActivityId a) const { return clocks_[a].truth.age_at(time_.offset()); }
    /// The stage of a clock that runs stage by stage, from 0; 0 if it is idle.
    [[nodiscard]] std::uint32_t stage(ActivityId a) const {
        return clocks_[a].truth.idle() ? 0 : clocks_[a].truth.stage;
    }
    /// The true hazard of a running clock, now.
    [[nodiscard]] double hazard(ActivityId a) const { return clocks_[a].truth.hazard_at(time_.offset()); }
    [[nodiscard]] double total_hazard() const {
        double total = 0;
        for_each_running([&](ActivityId a) { total += hazard(a); });
        return total;
    }
    /// An activity whose clock makes the future differ from that of a path started afresh in this marking, if any.
    [[nodiscard]] std::optional<ActivityId> clock_with_memory(Marking& marking) const;

    Random random;
    /// Lacks each running clock's share since it was last settled; `ratio_now` adds those.
    LikelihoodRatio ratio;
    /// Present if derivatives are wanted for any parameter.
    std::optional<Derivatives> derivatives;

private:
    [[nodiscard]] bool has_slopes(ActivityId a) const { return derivatives && derivatives->follows(a); }
    [[nodiscard]] bool is_fixed_delay(std::uint32_t entry) const {
        return entry < timed_count_ && plain_means_[entry] == 0 && clocks_[entry].truth.is_fixed_delay();
    }
    [[nodiscard]] double time_left() const { return horizon_ - time_.origin() - time_.offset(); }
    std::uint32_t break_ties(std::uint32_t next, double until);
    void set_true_law(ActivityClock& clock, const Law& law) {
        clock.truth.set_law(law);
        time_.allow_for(law);
        if (time_.origin_is_stale()) move_origin();
    }
    void move_origin();
    void fetch_ahead(const Marking& marking) const;
    void wake_restarting(WorkList& woken);
    void update_clock(ActivityId a, bool enabled, Marking& marking);
    void follow_marking(ActivityId a, Marking& marking);
    void start_plain(ActivityId a, const Law& law);
    void activate(ActivityId a, ActivityClock& clock, Marking& marking);
    void enter_stage(ActivityId a, std::uint32_t stage);
    void settle(ActivityId a, ActivityClock& clock);
    void interrupt(ActivityId a, ActivityClock& clock);
    void complete_clock(ActivityId a);
    void draw_pending(Marking& marking, Steering* steering);
    void draw_clock(ActivityId a, Marking& marking, Steering* steering);
    void sample(ActivityId a, ActivityClock& clock);
    void schedule(ActivityId a, ActivityClock& clock, double delay);
    void list_event(ActivityId a, ActivityClock& clock);
    void release_force();

    const Net* net_;
    ActivityId timed_count_ = net_->timed_count();
    PathTime time_;
    bool has_fixed_delays_ = false;
    double horizon_ = never;
    double timer_time_ = never;
    double timer_due_ = never;
    /// Whether a plain clock's rate depends on the marking.
    bool any_follow_ = false;
    /// Whether events read `clocks_` at all, so that it is worth prefetching.
    bool any_general_ = false;
    /// The mean, for a plain clock: an exponential that is never biased, and needs only its law kept. Otherwise 0.
    std::vector<double> plain_means_;
    std::vector<ActivityClock> clocks_;
    /// By activity, or empty if none has any.
    std::vector<const Stages*> stages_;
    EventList events_;
    /// Every activity that has been enabled on this path.
    WorkList started_;
    /// Activities whose bias `draw` must ask for, and whose time it may have to sample.
    WorkList pending_;
    /// Counts the calls of `rebias` on this path.
    std::uint64_t epoch_ = 0;
    /// Activities whose reactivation predicate holds, and so restart in the next stable marking unless it stops
    /// holding.
    std::vector<ActivityId> restarting_;
    Forcing forcing_;
    std::vector<std::pair<ActivityId, ActivityClock>> initial_clocks_;
    std::vector<ActivityId> initially_restarting_;
};

}  // namespace san
