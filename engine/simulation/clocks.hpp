#pragma once

#include <span>
#include <vector>

#include "engine/simulation/change_of_measure.hpp"
#include "engine/simulation/event_list.hpp"
#include "engine/simulation/likelihood_ratio.hpp"
#include "engine/simulation/marking.hpp"

namespace san {

/// The clocks of one path's timed activities, with the time, the random stream and the likelihood ratio.
///
/// Each activity has a true clock, which follows from the model alone, and a clock that it is sampled from. A stable
/// marking is taken in two steps: `update` moves the true clocks; then, after the governor has had its say, `draw`
/// samples whatever needs it.
class Clocks {
public:
    Clocks(const Net& net, const ChangeOfMeasure* change);

    void reset(const Random& stream, double last_horizon);

    /// Activates, aborts, pauses, resumes and reactivates the activities that the marking has woken.
    [[gnu::always_inline]] void update(Marking& marking) {
        WorkList& woken = marking.woken_timed();
        if (!restarting_.empty()) wake_restarting(woken);
        woken.drain([&](ActivityId a) {
            const bool enabled = marking.enabled(a);
            const double mean = plain_means_[a];
            if (mean == 0) {
                update_clock(a, enabled, marking);
            } else if (enabled == (events_.due(a) == never)) {
                started_.add(a);
                events_.set(a, enabled ? now + mean * random.exponential() : never);
            }
        });
    }

    void draw(Marking& marking, Steering* steering) {
        if (!pending_.empty()) draw_pending(marking, steering);
    }

    /// Keeps the clocks as they are after the first `draw`, for a net that starts in a stable marking.
    void keep_opening();
    /// Stands in for the first `update` of a later path: only the times need drawing.
    void open();

    /// The next activity to complete, or `timer()`.
    std::uint32_t earliest(const Marking& marking) {
        if (events_.window() != nullptr) fetch_ahead(marking);
        return events_.earliest();
    }
    [[nodiscard]] std::uint32_t timer() const { return net_->timed_count(); }
    [[nodiscard]] double due(std::uint32_t entry) const { return events_.due(entry); }

    /// Moves the time to the earliest entry, and takes it off the list.
    void expire(std::uint32_t entry) {
        now = events_.due(entry);
        events_.take(entry);
        if (entry != timer() && plain_means_[entry] == 0) complete_clock(entry);
    }

    /// The ratio of the path so far, with every running clock's survival up to now.
    [[nodiscard]] LikelihoodRatio ratio_now() const;

    // For a Steering.
    /// These activities' biases may have changed. A paused one's is asked for when it resumes.
    void rebias(const WorkList& activities) {
        ++epoch_;
        pending_.add(activities);
    }
    void set_timer(double time) {
        if (time != events_.due(timer())) events_.set(timer(), time);
    }
    /// Asks that the earliest of these clocks be conditioned to fall before the horizon.
    void force(std::span<const ActivityId> activities);

    [[nodiscard]] bool force_requested() const { return !to_force_.empty(); }
    /// Carries out the request, after `draw`. False if that leaves no path out.
    bool apply_force(Marking& marking);

    template <class Visitor>
    void for_each_running(Visitor visit) const {
        started_.for_each([&](ActivityId a) {
            if (running(a)) visit(a);
        });
    }
    [[nodiscard]] bool running(ActivityId a) const {
        return plain_means_[a] > 0 ? events_.due(a) != never : clocks_[a].status == Status::running;
    }
    [[nodiscard]] std::span<const ActivityId> forced() const { return forced_; }
    [[nodiscard]] const Law& true_law(ActivityId a) const {
        return plain_means_[a] > 0 ? *net_->timings[a].law.fixed : *clocks_[a].truth;
    }

    double now = 0;
    double horizon = never;
    Random random;
    /// Without the shares of running clocks that have not been settled.
    LikelihoodRatio ratio;

private:
    enum class Status : std::uint8_t { idle, running, paused };

    struct ClockState {
        Status status = Status::idle;
        TimeBias::Kind bias = TimeBias::Kind::none;
        /// Whether `if-activated` held.
        bool armed = false;
        bool redraw = false;
        bool forced = false;
        /// Whether it is due when its true support ends, having been drawn later than that.
        bool doomed = false;
        /// When its bias was last asked for.
        std::uint64_t epoch = 0;
        double factor = 1;
        /// The mean, if it is sampled from an exponential and cannot be doomed. Otherwise 0.
        double quick_mean = 0;
        /// When it was last settled, and its ages and remaining time then.
        double since = 0;
        double age = 0;
        double biased_age = 0;
        double remaining = 0;
    };

    struct Clock : ClockState {
        bool fixed_truth = false;
        OwnedLaw truth;
        OwnedLaw biased;

        [[nodiscard]] double log_ratio_over(double time) const;
        [[nodiscard]] double sampled_hazard_over(double time) const;
        [[nodiscard]] double time_to_gather(double hazard) const;
    };

    void fetch_ahead(const Marking& marking) const;
    void wake_restarting(WorkList& woken);
    void update_clock(ActivityId a, bool enabled, Marking& marking);
    void activate(ActivityId a, Clock& clock, Marking& marking);
    void settle(ActivityId a, Clock& clock);
    void interrupt(ActivityId a, Clock& clock);
    void complete_clock(ActivityId a);
    void draw_pending(Marking& marking, Steering* steering);
    void draw_clock(ActivityId a, Marking& marking, Steering* steering);
    void sample(ActivityId a, Clock& clock);
    void adopt(ActivityId a, Clock& clock, const TimeBias& bias);
    void check_support(const Clock& clock, const Position* source) const;
    void schedule(ActivityId a, Clock& clock, double delay);
    void list_event(ActivityId a, const Clock& clock);
    void release_force();
    void end_force();

    const Net* net_;
    /// The mean, for a constant exponential that is never biased: it needs no Clock. Otherwise 0.
    std::vector<double> plain_means_;
    std::vector<Clock> clocks_;
    EventList events_;
    /// Every activity that has been enabled on this path.
    WorkList started_;
    WorkList pending_;
    /// Counts the calls of `rebias` on this path.
    std::uint64_t epoch_ = 0;
    /// Those whose reactivation predicate holds, and so restart in the next stable marking unless it stops holding.
    std::vector<ActivityId> restarting_;
    std::span<const ActivityId> to_force_;
    std::vector<ActivityId> forced_;
    std::vector<std::pair<ActivityId, Clock>> opening_;
    std::vector<ActivityId> restarting_at_opening_;
};

/// `start + delay`, as the decimal that it is within rounding of, if there is one: three steps of 0.1 end at 0.3.
double add_fixed_delay(double start, double delay);

}  // namespace san
