#include "library/cut_set_study.hpp"

#include <fmt/format.h>

#include "engine/estimators/part_importance.hpp"
#include "governor/auto/splitting/rarity.hpp"
#include "governor/auto/splitting/warm_up.hpp"
#include "governor/auto/strategy.hpp"
#include "governor/check.hpp"
#include "library/passes.hpp"

namespace san {
namespace {

// Shares are read to a per cent or so, and a finer run would take longer than the main one.
constexpr double finest_precision_of_shares = 0.02;

// The chance of being failed at the result's time, or in the long run.
CompiledJob compile_state_measure(Model model, Job job, const Result& result) {
    Measure measure = *find_named<Measure>(model.items, result.measure);
    const bool long_run = measure.kind == Measure::Kind::steady_state || measure.kind == Measure::Kind::mtbf;
    if (!result.time && !long_run) throw InputError("they need a measure with a time, a steady state or an MTBF");
    const Code& condition = measure.failed.given() ? measure.failed : measure.reward;
    if (!condition.given()) throw InputError("the measure has only impulses");
    measure.reward = Code(fmt::format("({}\n) != 0", condition.value));
    measure.kind = long_run ? Measure::Kind::steady_state : Measure::Kind::instant;
    measure.times = Code(number_text(result.time.value_or(0)));
    measure.failed = measure.from = measure.before = measure.cycle = {};
    measure.markings = Markings::stable;
    measure.impulses.clear();
    std::erase_if(model.items, [](const Item& item) { return std::holds_alternative<Measure>(item); });
    model.items.emplace_back(std::move(measure));
    job.measures = {result.measure};
    job.governor = no_governor;
    return compile_job(model, {}, job);
}

class NoImportance final : public Importance {
public:
    [[nodiscard]] std::unique_ptr<ImportanceTracker> new_tracker() const override {
        return std::make_unique<Tracker>();
    }

private:
    struct Tracker final : ImportanceTracker {
        void place_changed(Slot /*slot*/, double /*value*/) override {}
        Rating rate(UndoablePath& /*path*/, double /*now*/, bool /*scores*/, const Rating& /*before*/) override {
            return {};
        }
        double proposal_rate(UndoablePath& /*path*/, const Rating& /*rating*/) override { return 0; }
        double proposal_rate_of(UndoablePath& /*path*/, const Rating& /*rating*/, ActivityId /*a*/,
                                std::uint32_t /*chosen_case*/) override {
            return 0;
        }
        Proposal propose(UndoablePath& /*path*/, const Rating& /*rating*/) override { return {}; }
    };
};

SplittingPlan plan_for(const Task& task, const RunSettings& settings, const PathHooks& hooks) {
    const CompiledMeasure& measure = task.measures[0];
    const double time = measure.times.empty() ? never : measure.times[0];
    if (time > 0 && !is_common(task, hooks.stop)) {
        const double precision = std::max(precision_to_aim_at(settings.budget), finest_precision_of_shares);
        return find_strategy(task, {time, Method::splitting, settings.seed, precision, true}, hooks).splitting.value();
    }
    SplittingPlan plain{std::make_shared<NoImportance>()};
    if (time == never) plain.warm_up = plain.stretch = time_to_forget(task.net, measure, hooks.stop);
    if (plain.warm_up == never) throw InputError("the model comes to a stop, and so has no long run to look at");
    return plain;
}

}  // namespace

CutSetStudy::CutSetStudy(const Model& model, const Job& job, const Result& result, const RunSettings& settings,
                         const PathHooks& hooks)
    : compiled_(compile_state_measure(model, job, result)) {
    const Task task{compiled_.net, nullptr, compiled_.measures, options_, {}};
    estimator_ = make_part_importance_estimator(task, plan_for(task, settings, hooks), hooks);
}

void CutSetStudy::run(Result& result, const RunSettings& settings, const RunCallbacks& callbacks) const {
    RunSettings coarser = settings;
    if (coarser.budget.precision)
        coarser.budget.precision = std::max(*coarser.budget.precision, finest_precision_of_shares);
    Result found = run_estimator(*estimator_, coarser, callbacks).at(0);
    result.cut_sets = std::move(found.cut_sets);
    result.parts = std::move(found.parts);
    for (const Warning& warning : found.estimate.warnings)
        result.estimate.warnings.push_back({"cut-sets", "in the run for the cut sets, " + warning.message});
}

}  // namespace san
