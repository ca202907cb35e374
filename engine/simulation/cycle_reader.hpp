#pragma once

// Runs a path event by event, and sums the time and reward that a measure without a horizon needs (steady state, MTTF,
// MTBF), usually over one regenerative cycle.

#include <optional>
#include <vector>

#include "engine/net/measure.hpp"
#include "engine/simulation/path.hpp"

namespace san {

class CycleReader final : public PathListener {
public:
    enum class Step { event, time_up, dead, impossible };

    /// Indices into `totals`; `time_above` is followed by one for each further point.
    enum Total : std::size_t { time, gain, squared_reward, time_above };

    /// `measure` must be the net's only observer. For each of `points`, the time with a reward above it is summed.
    CycleReader(const Net& net, const ChangeOfMeasure* change, const CompiledMeasure& measure, const PathHooks& hooks,
                std::vector<double> points = {});

    /// In a Markovian net, counts each holding time at its mean, which takes its variance out of the totals. Steps
    /// then have no time limit.
    void use_mean_holding_times() {
        mean_holding_times_ = true;
        jumps_ = path.allow_jumps();
    }

    /// From now on paths are cycles, which end at `cycle_start` or, for an MTTF, on failing. Where possible their steps
    /// are cached in the EmbeddedChain.
    void keep_cycles(const std::vector<double>& cycle_start);

    struct KnownCycle {
        std::array<double, time_above> totals = {};
        LikelihoodRatio ratio;
        std::uint64_t events = 0;
        /// A bit for each activity that completed.
        std::uint64_t activities = 0;
        bool ends_failed = false;
        /// False if one of its steps is not cached.
        bool ended = false;
    };
    /// What a cycle on each of these streams would give, bit for bit. The path does not move, but the streams do.
    void recall_cycles(std::span<Random> streams, std::span<KnownCycle> cycles);

    /// Tells the governor of paths from the initial marking that they end then.
    void set_horizon(double horizon) { horizon_ = horizon; }

    /// From the initial marking, or from the one given. False if the path is impossible.
    bool start(const Random& stream, const std::vector<double>* marking = nullptr);
    void split_from(CycleReader& other, const Random& stream);
    Step step(double until = never);
    /// Reads the measure's reward and predicates again; needed after the marking has been set from outside.
    void observe();
    /// Writes or reads a checkpoint, between steps and without a governor. The totals are left out.
    void transfer(Archive& archive) {
        archive(path, rate_, failed_, has_failed_, first_impulse_, failed_while_unstable_, in_cycle_set_,
                entered_cycle_);
    }
    void clear_totals() {
        std::fill(totals.begin(), totals.end(), 0);
        gathered_ = 0;
    }
    /// What a path adds to an MTTF: its time, or the reward that the measure gathers in place of that.
    [[nodiscard]] double passed() const { return measure_.gathered ? gathered_ : totals[time]; }

    /// Whether the measure's `failed` has held since the start. From then on the path is not biased, unless its
    /// governor follows rewards.
    [[nodiscard]] bool has_failed() const { return has_failed_; }
    /// Whether the path is in this marking. The answer is cached by address, so the vector must not change afterwards.
    [[nodiscard]] bool is_at(const std::vector<double>& marking);
    /// Whether the measure's `cycle` became true at the last event.
    [[nodiscard]] bool entered_cycle() const { return entered_cycle_; }
    /// Whether `failed` has held in an unstable marking that does not count, and in no stable one.
    [[nodiscard]] bool missed_failure() const { return failed_while_unstable_ && !has_failed_; }
    /// An activity whose clock keeps the path from starting afresh here.
    [[nodiscard]] std::optional<ActivityId> clock_with_memory();

    void completing(const Completion& completion) override;
    void unstable() override;

    Path path;
    /// The gain is the reward with its impulses, or for an MTBF the number of failures.
    std::vector<double> totals;

private:
    void begin();
    void note_failed(bool failed);
    void keep_step();
    void note_earning() {
        if (follows_rewards_) path.note_earning(totals[gain], rate_);
    }

    const CompiledMeasure& measure_;
    std::vector<double> points_;
    std::vector<std::vector<Formula>> impulses_;
    bool markovian_;
    bool follows_rewards_;
    bool mean_holding_times_ = false;
    bool jumps_ = false;
    const std::vector<double>* cycle_start_ = nullptr;
    double horizon_ = never;
    double rate_ = 0;
    double gathering_rate_ = 0;
    double gathered_ = 0;
    /// Unknown until the first marking has been seen.
    std::optional<bool> failed_;
    bool has_failed_ = false;
    /// Without a `failed`, the first rate or impulse reward counts as the failure.
    bool first_impulse_ = false;
    bool failed_while_unstable_ = false;
    bool in_cycle_set_ = false;
    bool entered_cycle_ = false;
    /// The slot at which `is_at` last found a difference, which is compared first next time.
    std::size_t difference_ = 0;
    /// The marking given to `is_at`, once its number in the memo is known.
    const std::vector<double>* numbered_ = nullptr;
    StateId number_ = 0;
};

}  // namespace san
