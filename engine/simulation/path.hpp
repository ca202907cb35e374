#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "engine/simulation/change_of_measure.hpp"
#include "engine/simulation/clocks.hpp"
#include "engine/simulation/marking.hpp"
#include "engine/simulation/progress_guard.hpp"

namespace san {

/// Hears what happens inside a step of a path.
class PathListener {
public:
    PathListener() = default;
    PathListener(const PathListener&) = delete;
    PathListener& operator=(const PathListener&) = delete;
    virtual ~PathListener() = default;

    /// With the case chosen, before and after it acts; only if the path was told to report completions.
    virtual void completing(const Completion& /*completion*/) {}
    virtual void completed(const Completion& /*completion*/) {}
    /// The marking is unstable, and an observer has been woken since the last stable one.
    virtual void unstable() {}
    /// Clocks have just been forced. Throws a ModelFault if that leaves out a path that counts.
    virtual void forced() {}
};

/// One sample path of a net. A thread keeps one, and starts it again for each replication.
class Path {
public:
    enum class Stop {
        /// Nothing more happens up to the time asked for, and the time is now that.
        time,
        /// The marking is stable, and an observer has been woken.
        change,
        /// The path cannot happen in the true model.
        impossible,
    };

    /// `change` is null for plain simulation. When `stop` becomes true, Interrupted is soon thrown.
    Path(const Net& net, const ChangeOfMeasure* change, PathListener& listener,
         const std::atomic<bool>* stop = nullptr);

    void report_completions() { reports_completions_ = true; }

    /// Goes from the initial marking to the first stable one. `horizon` is the last time that will be asked for.
    Stop start(const Random& stream, double horizon);
    /// Goes on until an observer is woken, or up to and including the time `until`.
    Stop advance(double until);
    /// Takes one event or governor time-out, if one is due by `until`.
    Stop step(double until);
    /// Lets the governor and the event list take in the stable marking reached. The next step does so if nothing has;
    /// until then, a path that ends here has not paid for it.
    void schedule();

    [[nodiscard]] double now() const { return clocks_.now; }
    [[nodiscard]] Marking& marking() { return marking_; }
    [[nodiscard]] const Clocks& clocks() const { return clocks_; }
    [[nodiscard]] const Steering* steering() const { return steering_.get(); }
    /// Completions of timed activities since the start.
    [[nodiscard]] std::uint64_t events() const { return events_; }
    /// The likelihood ratio of the path up to now.
    [[nodiscard]] double weight() const;

    /// Adds the activity, the time and the marking.
    void annotate(ModelFault& fault) const;

private:
    void reset(const Random& stream, double horizon);
    void rehearse_opening(double horizon);
    Stop take_event(double until);
    bool complete(ActivityId a);
    std::uint32_t choose_case(ActivityId a);
    bool stabilise();
    ActivityId choose_instantaneous();
    void draw();

    const Net& net_;
    PathListener& listener_;
    std::unique_ptr<Steering> steering_;
    Marking marking_;
    Clocks clocks_;
    ProgressGuard guard_;
    bool reports_completions_ = false;
    /// Whether no weight needs to be looked at.
    bool even_weights_;
    bool scheduled_ = false;
    /// The horizon for which the opening was rehearsed, and whether the clocks have kept it.
    double rehearsed_horizon_ = -1;
    bool has_opening_ = false;
    std::uint64_t events_ = 0;
    std::uint64_t steps_ = 0;
    Completion last_;
    std::vector<double> biased_weights_;
};

}  // namespace san
