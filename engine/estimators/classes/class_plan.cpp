// Decides whether a measure's closed classes must be estimated separately.
#include <fmt/format.h>

#include <algorithm>

#include "engine/estimators/classes/class_mixture.hpp"

namespace san {
namespace {

std::size_t class_at(const ClosedClasses& classes, const Net& net, std::span<const double> places) {
    Marking marking(net);
    marking.assign(places);
    return classes.class_of(marking);
}

// The ordinary MTTF estimators are unbiased with several classes too, though they may miss a rare one. So classes are
// separated only if each regenerates, and their chances are either solved exactly or quick to simulate.
bool plan_mttf(ClassPlan& plan, const ClosedClasses& classes, const Task& task, bool has_settled,
               const PathHooks& hooks) {
    for (const ClosedClasses::Class& found : classes.listed) {
        CycleStructure structure = find_cycle_structure(task.net, task.measures[0], hooks, &found.marking);
        if (structure.no_regeneration) return false;
        plan.cycle_starts.push_back(std::move(structure.cycle_start));
    }
    if (task.varied_values.empty()) plan.chances = classes.chances(plan.cycle_starts);
    return plan.chances || has_settled;
}

bool plan_long_run(ClassPlan& plan, const ClosedClasses& classes, const Task& task, bool has_settled) {
    const bool is_only_class = classes.listed.size() == 1;
    // The ordinary methods serve for one class, unless its reward is a constant: equal batches reach no precision.
    // A constant of 0 is left to them, since a rare class that was not found would be all of the value.
    if (has_settled && is_only_class && classes.listed[0].constant.value_or(0) == 0) return false;
    if (!has_settled && !classes.is_sure_to_settle(plan.structure.cycle_start)) {
        if (plan.structure.dead_end) return false;
        plan.warnings.push_back({"unsettled",
                                 "unless timing prevents it, the model can leave for good the markings in which this "
                                 "run stayed, and its long run would then be another"});
        return false;
    }
    if (is_only_class && !has_settled) {
        plan.chances = {{1}, 0};
    } else if (task.varied_values.empty()) {
        plan.chances = classes.chances({});
    }
    if (plan.structure.dead_end && (!has_settled || is_only_class)) {
        plan.warnings.push_back(
            {"dead-end", fmt::format("the model can stop for ever, as in the marking ({}); the long run is what comes "
                                     "after that, however late; for the time before, use a measure with a horizon",
                                     *plan.structure.dead_end)});
    }
    return true;
}

}  // namespace

ClassPlan plan_classes(const Task& task, std::optional<Method> method, const PathHooks& hooks) {
    const CompiledMeasure& measure = task.measures[0];
    const bool is_mttf = measure.kind == Measure::Kind::mttf;
    ClassPlan plan;
    if (has_horizon(measure.kind) || method == Method::hybrid || measure.gathered) return plan;
    std::unique_ptr<ClosedClasses> classes = classes_from_graph(task.net, measure, hooks.stop);
    if (!classes) classes = classes_from_walks(task.net, measure, hooks.stop);
    if (!classes || (is_mttf && classes->listed.size() < 2)) return plan;
    if (classes->listed.size() == 1 && class_at(*classes, task.net, task.net.initial_marking()) == 0) return plan;
    plan.structure = find_cycle_structure(task.net, measure, hooks);
    const bool has_settled = class_at(*classes, task.net, plan.structure.cycle_start) != ClosedClasses::passing;
    if (is_mttf ? plan_mttf(plan, *classes, task, has_settled, hooks)
                : plan_long_run(plan, *classes, task, has_settled))
        plan.classes = std::move(classes);
    return plan;
}

}  // namespace san
