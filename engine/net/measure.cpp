#include "engine/net/measure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace san {
namespace {

using Kind = Measure::Kind;

void compile_times(const Measure& source, CompiledMeasure& measure, const Context& context, NetBuilder& builder) {
    const bool over_interval = source.kind == Kind::accumulated || source.kind == Kind::time_average;
    const std::string_view attribute = over_interval ? "to" : "time";
    if (source.from.given()) {
        measure.from =
            builder.compiler().constant(source.from, context.about("the start of " + context.what)).value_or(0);
        if (measure.from < 0) {
            builder.problems().error(source.from.position, fmt::format("'from' of {} is {}; it must be 0 or more",
                                                                       context.what, measure.from));
        }
    }
    if (!has_times(source)) return measure.times.push_back(endless_time);
    if (!builder.require(source.times, attribute, source.notes, context.what)) return;
    const Context of_times = context.about("the times of " + context.what);
    measure.times = builder.compiler().constant_list(source.times, of_times).value_or(std::vector<double>());
    std::sort(measure.times.begin(), measure.times.end());
    measure.times.erase(std::unique(measure.times.begin(), measure.times.end()), measure.times.end());
    if (measure.times.empty()) return;
    const double first = measure.times.front();
    const bool needs_length = source.kind == Kind::time_average;
    if (needs_length ? first > measure.from : first >= measure.from) return;
    builder.problems().error(source.times.position,
                             fmt::format("'{}' of {} is {}; it must be {} {}", attribute, context.what, first,
                                         needs_length ? "above" : "at least", measure.from));
}

void compile_impulse(const Impulse& impulse, CompiledMeasure& measure, const Context& context, NetBuilder& builder) {
    const std::string what = "an impulse of " + context.what;
    const bool has_reward = builder.require(impulse.reward, "reward", impulse.notes, what);
    if (!builder.require(impulse.activity, "activity", impulse.notes, what)) return;
    const std::vector<ActivityId> activities = builder.match(impulse.activity, what);
    if (!has_reward || activities.empty()) return;
    if (measure.kind == Kind::instant && !builder.net().is_timed(activities.front())) {
        builder.problems().error(
            impulse.activity.position,
            what + " names no timed activity, and only those count at an instant; use <accumulated>");
    }
    for (const ActivityId a : activities) {
        if (builder.net().never_enabled(a)) continue;
        const CompiledExpression reward =
            builder.compiler().expression(impulse.reward, builder.context_of(a, context, what));
        if (measure.kind == Kind::instant && !builder.net().is_timed(a)) continue;
        measure.impulses.push_back({a, reward.formula});
        measure.never_negative = measure.never_negative && !reward.may_be_negative;
        append(measure.reads, reward.reads);
    }
}

}  // namespace

CompiledMeasure compile_measure(const Measure& source, NetBuilder& builder) {
    CompiledMeasure measure;
    measure.kind = basic_kind(source.kind);
    measure.name = source.name.value;
    measure.position = source.notes.position;
    measure.sees_unstable = source.markings == Markings::all;
    const Context context{&builder.scope(), "measure " + quote(measure.name)};
    const auto compile = [&](const Code& code, std::string_view what) {
        CompiledExpression compiled =
            builder.compiler().expression(code, context.about(fmt::format("{} of {}", what, context.what)));
        append(measure.reads, compiled.reads);
        builder.evaluates_often(compiled.formula);
        return compiled;
    };

    if (has_horizon(source.kind)) compile_times(source, measure, context, builder);
    const bool gathers = source.kind == Kind::accumulated_until;
    const bool needs_failed = ends_at_failure(measure.kind) || measure.kind == Kind::mtbf;
    const std::string_view failed = measure.kind == source.kind ? "failed" : "goal";
    if (needs_failed) builder.require(source.failed, failed, source.notes, context.what);
    if ((!needs_failed || gathers) && !source.reward.given() && source.impulses.empty()) {
        builder.problems().warning(measure.position, context.what + " is always 0; give it a 'reward' or an <impulse>");
    }
    measure.reward.formula = builder.compiler().number(0);
    measure.reward.constant = 0;
    const CompiledExpression no_reward = measure.reward;
    if (source.reward.given()) measure.reward = compile(source.reward, "the reward");
    if (source.failed.given()) measure.failed = compile(source.failed, quote(failed));
    if (source.kind == Kind::reach && source.before.given())
        measure.before = compile(source.before, "'before'").formula;
    if (source.cycle.given()) measure.cycle = compile(source.cycle, "'cycle'");
    if (source.importance.given()) {
        measure.importance = builder.compiler()
                                 .expression(source.importance, context.about("the importance of " + context.what))
                                 .formula;
        builder.evaluates_often(*measure.importance);
    }
    measure.never_negative = !measure.reward.may_be_negative;
    // An instant's reward is read when its time comes, so changes to its places need not wake the measure.
    measure.observer = builder.add_observer(source.kind == Kind::instant ? std::vector<Slot>() : measure.reads);
    for (const Impulse& impulse : source.impulses) compile_impulse(impulse, measure, context, builder);
    if (gathers)
        measure.gathered = {std::exchange(measure.reward, no_reward).formula, std::exchange(measure.impulses, {})};
    return measure;
}

RelevantPart relevant_part(const Net& net, std::span<const CompiledMeasure> measures,
                           std::vector<ActivityId> activities) {
    std::vector<Slot> slots;
    for (const CompiledMeasure& measure : measures) {
        append(slots, measure.reads);
        for (const CompiledMeasure::Impulse& impulse : measure.impulses) activities.push_back(impulse.activity);
    }
    return relevant_part(net, std::span<const Slot>(slots), activities);
}

void refuse_reward(double value, const CompiledMeasure& measure) {
    throw ModelFault(
        fmt::format("a reward of measure {} is {}; it must be a finite number", quote(measure.name), value),
        measure.position);
}

bool holds_if_defined(const Formula& predicate, Marking& marking) {
    try {
        return marking.evaluate(predicate) != 0;
    } catch (const ModelFault&) {
        return false;
    }
}

Warning unstable_failure_warning() {
    return {"unstable-failure",
            "on some paths 'failed' held only in unstable markings, which do not count; to count them, "
            "give the measure markings=\"all\""};
}

Result result_for(const CompiledMeasure& measure, std::size_t time) {
    Result result;
    result.measure = measure.name;
    if (!measure.times.empty() && measure.times[time] != endless_time) result.time = measure.times[time];
    if (measure.kind == Kind::accumulated || measure.kind == Kind::time_average) result.from = measure.from;
    return result;
}

Estimate infinite_mean(const CompiledMeasure& measure) {
    Estimate estimate;
    estimate.final = true;
    estimate.warnings.push_back(
        {"infinite", measure.gathered ? "the mean counts as infinite, since the goal is not sure to be reached"
                     : measure.kind == Kind::mttf
                         ? "the mean is infinite: the model can reach a marking from which it never fails"
                         : "the mean is infinite: in the long run the model does not fail again"});
    return estimate;
}

}  // namespace san
