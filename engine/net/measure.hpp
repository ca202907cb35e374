#pragma once

// A measure compiled against a net: its rewards and predicates as formulas, its times, and the places that it reads.

#include <optional>
#include <string>
#include <vector>

#include "engine/model/result.hpp"
#include "engine/net/dependencies.hpp"
#include "engine/net/marking.hpp"
#include "engine/net/net_builder.hpp"

namespace san {

struct CompiledMeasure {
    struct Impulse {
        ActivityId activity = 0;
        Formula reward;
    };

    /// What an `accumulated-until` adds up, where an MTTF adds up time.
    struct Gathered {
        Formula reward;
        std::vector<Impulse> impulses;
    };

    /// One of the basic kinds.
    Measure::Kind kind = Measure::Kind::instant;
    std::string name;
    Position position;
    double from = 0;
    /// The horizons, in increasing order; empty for a long-run measure.
    std::vector<double> times;
    CompiledExpression reward;
    std::optional<CompiledExpression> failed;
    std::optional<CompiledExpression> cycle;
    /// For importance splitting. What it reads is not among `reads`, since it cannot change the measure.
    std::optional<Formula> importance;
    bool sees_unstable = false;
    std::vector<Impulse> impulses;
    /// Whether no rate or impulse reward can be negative.
    bool never_negative = true;
    /// Woken when the reward, `failed` or `cycle` may have changed.
    ObserverId observer = 0;
    /// All that the measure reads, impulses included.
    std::vector<Slot> reads;
    std::optional<Gathered> gathered;
    /// Of a `reach`. No method looks at it: see `with_stops`.
    std::optional<Formula> before;
};

/// The horizon of a `reach` without a time. Its products with rates stay finite.
constexpr double endless_time = 1e100;

/// The kind whose methods serve this one.
constexpr Measure::Kind basic_kind(Measure::Kind kind) {
    if (kind == Measure::Kind::reach) return Measure::Kind::unreliability;
    return kind == Measure::Kind::accumulated_until ? Measure::Kind::mttf : kind;
}

constexpr bool has_horizon(Measure::Kind kind) {
    kind = basic_kind(kind);
    return kind != Measure::Kind::steady_state && kind != Measure::Kind::mttf && kind != Measure::Kind::mtbf;
}

inline bool has_times(const Measure& measure) {
    return measure.kind == Measure::Kind::reach ? measure.times.given() : has_horizon(measure.kind);
}

constexpr bool ends_at_failure(Measure::Kind kind) {
    return kind == Measure::Kind::unreliability || kind == Measure::Kind::mttf;
}

/// Reports what is wrong through the builder.
CompiledMeasure compile_measure(const Measure& source, NetBuilder& builder);

/// The part of the net that can affect the measures, or the other `activities`.
RelevantPart relevant_part(const Net& net, std::span<const CompiledMeasure> measures,
                           std::vector<ActivityId> activities);

[[noreturn]] void refuse_reward(double value, const CompiledMeasure& measure);
/// A reward's value, which must be finite.
inline double evaluate_reward(const Formula& reward, const CompiledMeasure& measure, Marking& marking) {
    const double value = marking.evaluate(reward);
    if (!std::isfinite(value)) refuse_reward(value, measure);
    return value;
}

/// False if evaluating the predicate is a fault. For unstable markings that the measure does not count, where `failed`
/// need not have a value.
bool holds_if_defined(const Formula& predicate, Marking& marking);
Warning unstable_failure_warning();

/// A result for the measure, at the time with this number if it has any.
Result result_for(const CompiledMeasure& measure, std::size_t time = 0);
Estimate infinite_mean(const CompiledMeasure& measure);

}  // namespace san
