#pragma once

// A net seen as damage that comes and goes. Each place that the measure reads is a variable, whose level says how far
// it is from its initial value. Completions that raise levels are found by trying each one, and the rates of recovery
// by short plain runs. It needs no roles, and guides the splitting only: no estimate rests on it.

#include <atomic>
#include <optional>
#include <vector>

#include "engine/model/archive.hpp"
#include "engine/net/measure.hpp"

namespace san {

struct Damage {
    struct Variable {
        [[nodiscard]] int top() const { return static_cast<int>(down_rates.size()) - 1; }
        [[nodiscard]] double value_at(int level) const { return initial + unit * level; }
        [[nodiscard]] int level_of(double value) const;
        void transfer(Archive& archive) { archive(slot, initial, unit, up_rates, down_rates); }

        Slot slot = 0;
        double initial = 0;
        /// The change of value for one level.
        double unit = 0;
        /// By level.
        std::vector<double> up_rates;
        std::vector<double> down_rates;
    };

    /// A case of a timed activity that raises levels in the initial marking.
    struct Step {
        void transfer(Archive& archive) { archive(activity, chosen_case, rate, effects); }

        ActivityId activity = 0;
        std::uint32_t chosen_case = 0;
        double rate = 0;
        /// Variables, each with the levels that it rises by.
        std::vector<std::pair<std::size_t, int>> effects;
    };

    void transfer(Archive& archive) { archive(variables, steps, is_step, outage_can_run_away); }

    std::vector<Variable> variables;
    std::vector<Step> steps;
    /// By timed activity: whether its cases are steps.
    std::vector<bool> is_step;
    /// Whether an outage gets far harder to end as it deepens. A rare deep one may then hold most of the measure.
    bool outage_can_run_away = false;
};

/// The measure's `failed` or, for a reward, that; 0 where it has no value.
double failure_value(const CompiledMeasure& measure, Marking& marking);

/// Nothing if the net cannot be seen so. That is so wherever something rare may matter that is not a step, since the
/// copies would then miss it without a sign. Throws ModelFault.
std::optional<Damage> find_damage(const Net& net, const CompiledMeasure& measure, const std::atomic<bool>* stop);

}  // namespace san
