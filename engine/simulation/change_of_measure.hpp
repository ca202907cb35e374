#pragma once

// The interface between the engine and importance sampling: how a governor (Obal and Sanders) tells a path to sample
// times, cases and instantaneous choices other than by their true probabilities.

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "engine/distribution/stages.hpp"
#include "engine/model/fault.hpp"
#include "engine/net/net.hpp"

namespace san {

class Clocks;
class Marking;

struct Completion {
    ActivityId activity = 0;
    /// From 0.
    std::uint32_t chosen_case = 0;
};

/// How an activity's time is sampled.
struct TimeBias {
    enum class Kind : std::uint8_t { none, factor, law };

    Kind kind = Kind::none;
    /// Multiplies the true hazard at the true age.
    double factor = 1;
    /// Starts at age 0 when it is drawn.
    Law law;
    /// Where the bias was written, for a fault's message.
    const Position* source = nullptr;
};

/// How a case is chosen.
struct CaseBias {
    /// Empty for no bias.
    std::span<const double> probabilities;
    const Position* source = nullptr;
};

/// A biased choice of which activity completes next, as in failure biasing. When one of the `runners`' unbiased clocks
/// expires, the winner is drawn in proportion to `shares` rather than `hazards`, so the time to the next event keeps
/// its true distribution. In a Markovian net the race must depend on the marking alone, and not on which runner
/// expired.
struct Race {
    /// The sums of the hazards and of the shares. Throws if a possible winner has no share.
    [[nodiscard]] std::pair<double, double> checked_totals() const {
        std::pair<double, double> totals;
        for (std::size_t i = 0; i < runners.size(); ++i) {
            totals.first += hazards[i];
            totals.second += shares[i];
            if (hazards[i] > 0 && !(shares[i] > 0))
                throw ModelFault("the governor leaves an activity no chance to complete next");
        }
        return totals;
    }

    /// Empty to let the clock that expired complete.
    std::span<const ActivityId> runners;
    /// As Clocks::hazard gives them.
    std::span<const double> hazards;
    std::span<const double> shares;
};

/// A change of measure at work on one path. It only says what to sample from: the engine keeps the likelihood ratio,
/// and refuses a bias that would leave out a true path.
class Steering {
public:
    Steering() = default;
    Steering(const Steering&) = delete;
    Steering& operator=(const Steering&) = delete;
    virtual ~Steering() = default;

    virtual void restart() = 0;
    /// Sees a stable marking, once the true clocks are up to date and before anything is drawn. `completion` is null in
    /// the first. It answers through Clocks::rebias, Clocks::force and Clocks::set_timer.
    virtual void observe(const Completion* completion, Marking& marking, Clocks& clocks) = 0;
    virtual void time_out(Marking& marking, Clocks& clocks) = 0;

    /// Asked for an enabled activity when it is activated, woken or named to Clocks::rebias. The answer is valid
    /// until the next question.
    virtual const TimeBias& time_bias(ActivityId activity, Marking& marking) = 0;
    virtual CaseBias case_bias(ActivityId activity, std::span<const double> truth, Marking& marking) = 0;
    /// May change the weights, which come in as the true ones.
    virtual void bias_weights(std::span<const ActivityId> contenders, std::span<double> weights, Marking& marking) = 0;
    /// The probability with which to go on to the next stage, where the true one lies strictly between 0 and 1. So must
    /// the answer.
    virtual double stage_bias(ActivityId /*activity*/, double truth) { return truth; }
    /// A clock has gone on to its next stage. It answers as `observe` does.
    virtual void next_stage(Marking& /*marking*/, Clocks& /*clocks*/) {}
    virtual Race race(ActivityId /*expired*/, Marking& /*marking*/, const Clocks& /*clocks*/) { return {}; }
    virtual void race_won(ActivityId /*winner*/) {}
    /// Called if ChangeOfMeasure::follows_rewards, with what the cycle has earned, and the rate at which it now earns.
    virtual void earning(double /*total*/, double /*rate*/) {}

    // For a StateTable, if ChangeOfMeasure::has_untimed_states. `take_transition` is `observe` without the clocks.
    [[nodiscard]] virtual std::size_t state_number() const { return 0; }
    virtual void set_state(std::size_t /*number*/) {}
    virtual void take_transition(const Completion* /*completion*/, Marking& /*marking*/) {}

    [[nodiscard]] virtual std::string_view state_name() const = 0;
};

/// What the approximate model behind a change of measure predicts, to compare with what a run finds.
struct Expectation {
    /// Approximation alone seldom puts the prediction this many times too high.
    static constexpr double far_factor = 30;

    /// The predicted mean of a path's score.
    double mean = 0;
    /// Activities that lead to failure, and whose contribution to that mean is only approximated.
    std::vector<ActivityId> guessed;

    [[nodiscard]] bool is_far_above(double found) const { return !guessed.empty() && mean > far_factor * found; }
};

/// A way to sample a net's paths other than by their true probabilities. Immutable, and shared by threads.
class ChangeOfMeasure {
public:
    ChangeOfMeasure() = default;
    ChangeOfMeasure(const ChangeOfMeasure&) = delete;
    ChangeOfMeasure& operator=(const ChangeOfMeasure&) = delete;
    virtual ~ChangeOfMeasure() = default;

    [[nodiscard]] virtual std::unique_ptr<Steering> new_steering() const = 0;
    /// If false, the activity's clock is never biased or forced, or its weight never changed.
    [[nodiscard]] virtual bool may_bias(ActivityId activity) const = 0;
    /// The stages of the activity's law, if its clock is to run through them one by one, each an exponential that can
    /// be biased by itself. Only for an activity that may be biased, with a fixed law that no varied parameter enters.
    [[nodiscard]] virtual const Stages* stages_of(ActivityId /*activity*/) const { return nullptr; }
    /// Whether its biases follow from the marking and a numbered state, which only completions change, and it forces
    /// nothing.
    [[nodiscard]] virtual bool has_untimed_states() const { return false; }
    /// Whether its steering is to be asked for a Race at each event.
    [[nodiscard]] virtual bool reruns_races() const { return false; }
    /// Whether an activity or a case is rare under it only if it has been shown to add little to the measure.
    [[nodiscard]] virtual bool weighs_every_option() const { return false; }
    /// Whether it was found by a search, so that advice to try one would not help.
    [[nodiscard]] virtual bool is_automatic() const { return false; }
    /// Whether its bias goes on after the first reward of a cycle.
    [[nodiscard]] virtual bool follows_rewards() const { return false; }
    [[nodiscard]] virtual Expectation expectation(const Net& /*net*/) const { return {}; }
};

}  // namespace san
