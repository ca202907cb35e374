#pragma once

// One sample path of a net. A thread keeps one, and starts it again for each replication.

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>

#include "engine/net/marking.hpp"
#include "engine/simulation/change_of_measure.hpp"
#include "engine/simulation/clocks/clocks.hpp"
#include "engine/simulation/embedded_chain.hpp"
#include "engine/simulation/path_observer.hpp"
#include "engine/simulation/progress_guard.hpp"
#include "engine/simulation/tracer.hpp"

namespace san {

/// Is told what happens inside a step of a path.
class PathListener {
public:
    PathListener() = default;
    PathListener(const PathListener&) = delete;
    PathListener& operator=(const PathListener&) = delete;
    virtual ~PathListener() = default;

    /// Called once the case is chosen, before the marking changes; only if the path was told to report completions.
    virtual void completing(const Completion& /*completion*/) {}
    /// The marking is unstable, and an observer has been woken since the last stable one.
    virtual void unstable() {}
    /// On a path that is played by hand, an instantaneous activity is about to be chosen, and may be dictated.
    virtual void choosing() {}
    /// Why the clocks that are about to be forced may not be, if they may not.
    virtual std::optional<ModelFault> objection_to_force() { return std::nullopt; }
};

/// Lets a caller stop or trace a path.
struct PathHooks {
    /// When this becomes true, Interrupted is soon thrown.
    const std::atomic<bool>* stop = nullptr;
    Tracer* tracer = nullptr;
};

class Path {
public:
    enum class Stop {
        /// Nothing more happens up to the time asked for, and the time is now that.
        time,
        /// The marking is stable, and has changed.
        change,
        /// The path cannot happen in the true model.
        impossible,
    };

    /// `change` is null for plain simulation.
    Path(const Net& net, const ChangeOfMeasure* change, PathListener& listener, const PathHooks& hooks = {});

    void report_completions() { reports_completions_ = true; }
    void play_by_hand() {
        by_hand_ = true;
        even_weights_ = false;
    }
    void attach(const PathHooks& hooks);
    void show_to(PathObserver* observer) { observer_ = observer; }
    /// Tells the PathObserver, if any, that this measure's `failed` has come to hold.
    void note_failure(std::size_t measure) {
        if (observer_ != nullptr) observer_->failed(measure);
    }
    /// Tells a governor that follows rewards the total earned so far, and the present rate.
    void note_earning(double total, double rate) {
        if (steering_ != nullptr) steering_->earning(total, rate);
    }

    /// Goes from the initial marking to the first stable one. `horizon` is the last time that will be asked for.
    Stop start(const Random& stream, double horizon);
    /// The same from another marking, with no horizon.
    Stop start_at(std::span<const double> places, const Random& stream);
    /// Starts at time 0 with another path's marking and true clocks, ages included. The governor starts afresh.
    void split_from(Path& other, const Random& stream);

    /// Goes on until an observer is woken, or up to and including the time `until`.
    Stop advance(double until);
    /// Takes one event, governor time-out or change of stage, if one is due by `until`.
    Stop step(double until);
    /// Before the first start: whether this path can go by `jump` alone, which it then must.
    bool allow_jumps();
    /// Takes one event by the EmbeddedChain, and gives the mean of the time that it waited.
    Stop jump(double& mean_holding_time);
    /// For playing by hand: the next completion is this activity's, whichever clock expires first, and takes this case.
    void dictate(ActivityId activity, std::optional<std::uint32_t> chosen_case) {
        dictated_ = activity;
        dictated_case_ = chosen_case;
    }
    /// Lets the governor and the event list take in the stable marking reached. The next step does so if nothing has;
    /// until then, a path that ends here has not paid for it.
    void schedule();
    /// In a Markovian net whose clocks have been scheduled once, goes to another stable marking.
    void jump_to(std::span<const double> places);
    /// Writes or reads a checkpoint, between steps and without a governor. A path that is read back goes on bit for bit
    /// as this one would.
    void transfer(Archive& archive);
    /// The rest of this path is sampled from the true model.
    void lift_bias();

    [[nodiscard]] double now() const { return clocks_.now(); }
    [[nodiscard]] Moment moment() const { return clocks_.moment(); }
    [[nodiscard]] Marking& marking() { return marking_; }
    [[nodiscard]] const Marking& marking() const { return marking_; }
    [[nodiscard]] const Clocks& clocks() const { return clocks_; }
    /// Null unless it goes by jumps.
    [[nodiscard]] EmbeddedChain* chain() { return chain_ ? &*chain_ : nullptr; }
    [[nodiscard]] Random& random() { return clocks_.random; }
    /// Null without a governor, or once its bias is lifted.
    [[nodiscard]] const Steering* steering() const { return steering_; }
    /// Completions of timed activities since the start.
    [[nodiscard]] std::uint64_t events() const { return events_; }
    /// How often a clock has gone on to its next stage, on this path and all before it.
    [[nodiscard]] std::uint64_t stages_begun() const { return stages_begun_; }
    /// The likelihood ratio of the path up to now.
    [[nodiscard]] double weight() const;

    /// Runs `work`, adding the activity, the time and the marking to a fault that it meets.
    template <class Work>
    auto annotating(Work work) const {
        try {
            return work();
        } catch (ModelFault& fault) {
            annotate(fault);
            throw;
        }
    }

private:
    /// What the event list has yet to take in.
    enum class Backlog : std::uint8_t { none, event, first_marking, initial_clocks, copied_clocks };

    [[nodiscard]] bool watched() const { return observer_ != nullptr && observer_->attentive; }
    void reset(const Random& stream, double horizon, Backlog backlog);
    Stop settle_start();
    void prepare_initial_clocks(double horizon);
    void catch_up();
    Stop begin_stage();
    Stop take_event(double until);
    ActivityId rerun_race(ActivityId expired);
    bool complete(ActivityId a, Completion& completion);
    Stop complete_timed(ActivityId a);
    std::uint32_t draw_case(std::span<const double> probabilities);
    std::uint32_t choose_case(ActivityId a);
    std::uint32_t choose_biased_case(std::span<const double> truth, const CaseBias& bias);
    bool stabilise();
    ActivityId choose_instantaneous();
    void draw();
    void force();
    Stop traced(Stop stop);
    void annotate(ModelFault& fault) const;

    const Net& net_;
    PathListener& listener_;
    std::unique_ptr<Steering> own_steering_;
    Steering* steering_ = nullptr;
    Tracer* tracer_ = nullptr;
    PathObserver* observer_ = nullptr;
    Marking marking_;
    Clocks clocks_;
    std::optional<EmbeddedChain> chain_;
    ProgressGuard guard_;
    bool biases_clocks_ = false;
    bool reports_completions_ = false;
    bool by_hand_ = false;
    bool reruns_races_;
    /// Whether all instantaneous activities have the same unbiased weight, so that a choice among them is uniform.
    bool even_weights_;
    Backlog backlog_ = Backlog::none;
    /// The horizon for which the initial clocks were prepared, and whether they could be saved.
    double prepared_horizon_ = -1;
    bool has_initial_clocks_ = false;
    std::uint64_t events_ = 0;
    std::uint64_t steps_ = 0;
    std::uint64_t stages_begun_ = 0;
    Completion last_;
    ActivityId dictated_ = no_activity;
    std::optional<std::uint32_t> dictated_case_;
    std::vector<double> biased_weights_;
};

}  // namespace san
