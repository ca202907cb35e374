#pragma once

// A governor as the user writes it, compiled: states that bias activities, and transitions between them. See Obal and
// Sanders, "An environment for importance sampling based on stochastic activity networks", Section 2.2.

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/net/work_list.hpp"
#include "engine/simulation/change_of_measure.hpp"

namespace san {

class FiniteStateGovernor final : public ChangeOfMeasure {
public:
    /// Biases an activity's time, by a factor on its true hazard or else by another law.
    struct TimeRule {
        std::optional<Formula> factor;
        LawCode law;
        Position position;
        /// The bias, evaluated once, if it does not depend on the marking.
        std::optional<TimeBias> fixed;
    };

    struct CaseRule {
        /// Empty if they are all constant, and so in `fixed`.
        std::vector<Formula> probabilities;
        std::vector<double> fixed;
        Position position;
    };

    static constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

    /// What one state does to one activity, as indices of rules.
    struct Rules {
        /// Into `time_rules` for a timed activity, and into `weight_rules` for an instantaneous one.
        std::uint32_t time_or_weight = none;
        std::uint32_t cases = none;
    };

    struct Transition {
        std::size_t to = 0;
        std::optional<Formula> when;
        /// By timed activity: whether its completion triggers the transition. Empty if any completion does.
        std::vector<bool> after;
        std::optional<std::size_t> chosen_case;
        std::optional<Formula> elapsed;
        Position position;

        [[nodiscard]] bool needs_completion() const { return !after.empty() || chosen_case || (!when && !elapsed); }
    };

    struct State {
        std::string name;
        /// By activity; empty if the state biases nothing.
        std::vector<Rules> rules;
        WorkList time_biased;
        std::vector<ActivityId> forced;
        std::vector<Transition> transitions;
        bool has_timers = false;
    };

    [[nodiscard]] std::unique_ptr<Steering> new_steering() const override;
    [[nodiscard]] bool has_untimed_states() const override;
    [[nodiscard]] bool may_bias(ActivityId activity) const override { return biased[activity]; }

    std::vector<State> states;
    std::size_t initial = 0;
    std::vector<TimeRule> time_rules;
    std::vector<CaseRule> case_rules;
    std::vector<Formula> weight_rules;
    std::vector<bool> biased;
};

}  // namespace san
