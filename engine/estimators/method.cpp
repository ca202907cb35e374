#include "engine/estimators/method.hpp"

#include <fmt/format.h>

#include "engine/estimators/bounds.hpp"
#include "engine/estimators/cycles.hpp"
#include "engine/estimators/first_passage.hpp"
#include "engine/estimators/long_runs.hpp"
#include "engine/estimators/transient.hpp"
#include "engine/exact/chain.hpp"

namespace san {
namespace {

using Kind = Measure::Kind;

class Chooser {
public:
    Chooser(Task task, const PathHooks& hooks, const CycleStructure* structure)
        : task_(std::move(task)),
          measure_(task_.measures[0]),
          hooks_(hooks),
          structure_(structure != nullptr ? *structure
                                          : find_cycle_structure(task_.net, measure_, hooks, task_.start)) {}

    ChosenMethod choose(std::optional<Method> asked) {
        chosen_.method = asked ? *asked : (measure_.kind == Kind::mttf ? pick_for_mttf() : pick_for_long_run());
        if (const std::optional<std::string> why = objection(chosen_.method)) {
            throw InputError(fmt::format("method '{}' is not valid for measure {}: {}", name_of(chosen_.method),
                                         quote(measure_.name), *why),
                             measure_.position);
        }
        chosen_.uses_governor = task_.change != nullptr;
        if (const std::optional<Estimate> known = known_answer()) {
            chosen_.known = result_for(measure_);
            chosen_.known->estimate = *known;
        } else {
            chosen_.estimator = make(chosen_.method);
        }
        return std::move(chosen_);
    }

private:
    void do_without_governor(const std::string& why) {
        if (task_.change != nullptr)
            chosen_.warnings.push_back({"governor-unused", "the governor was not used, since " + why});
        task_.change = nullptr;
    }

    Method pick_for_mttf() {
        if (structure_.no_regeneration)
            do_without_governor("there is no regeneration point: " + *structure_.no_regeneration);
        if (task_.change != nullptr) return Method::msdis;
        // Derivatives use cycles: over a whole path to failure, their variance grows with the number of cycles in it.
        return task_.varied_values.empty() || structure_.no_regeneration ? Method::direct : Method::dis;
    }

    Method pick_for_long_run() {
        if (!objection(Method::regenerative) || !task_.varied_values.empty()) return Method::regenerative;
        if (const std::optional<std::string> why = objection(Method::a_cycles))
            do_without_governor("there are no cycles: " + *why);
        return task_.change != nullptr ? Method::a_cycles : Method::batch_means;
    }

    [[nodiscard]] std::optional<std::string> objection(Method method) const {
        const bool regenerative = method == Method::dis || method == Method::msdis || method == Method::regenerative;
        if (!task_.varied_values.empty() &&
            (method == Method::hybrid || method == Method::a_cycles || method == Method::batch_means)) {
            return "it gives no derivatives; use regenerative cycles";
        }
        if (method == Method::splitting) return "the model does not stay in the closed class where it starts";
        if (task_.options.variance && measure_.kind == Kind::steady_state && !measure_.impulses.empty()) {
            return "a long-run reward with impulses has no variance at an instant; leave out --variance";
        }
        if (method == Method::batch_means && task_.change != nullptr) {
            return "a likelihood ratio over a long run degenerates; use --governor none, or --method a-cycles";
        }
        if (regenerative && structure_.no_regeneration) {
            return fmt::format("there is no regeneration point, since {}; use --method {}", *structure_.no_regeneration,
                               measure_.kind == Kind::mttf ? "direct" : "a-cycles or batch-means");
        }
        const bool needs_return = measure_.kind != Kind::mttf && (regenerative || method == Method::a_cycles);
        if (needs_return && structure_.dead_end && !task_.net.non_markovian_activity()) return dead_end_text();
        return method == Method::a_cycles ? structure_.no_cycles : std::nullopt;
    }

    [[nodiscard]] std::string dead_end_text() const {
        return fmt::format("the model can stop for ever in the marking ({})", *structure_.dead_end);
    }

    // The search ignores timing, so a dead end that it finds is sure to be reachable only in a Markovian net.
    std::optional<Estimate> known_answer() {
        if (measure_.kind == Kind::unreliability) return std::nullopt;
        const bool is_time = measure_.kind != Kind::steady_state;
        const bool sure_dead_end = structure_.dead_end && !task_.net.non_markovian_activity();
        if (is_time && (structure_.cannot_fail || (measure_.kind == Kind::mttf && sure_dead_end))) {
            Estimate infinite = infinite_mean(measure_);
            if (structure_.fails_while_unstable) infinite.warnings.push_back(unstable_failure_warning());
            return infinite;
        }
        if (measure_.kind == Kind::mttf && structure_.failed_at_cycle_start && structure_.starts_at_cycle_start)
            return Estimate::exactly(0);
        if (structure_.dead_end) {
            chosen_.warnings.push_back(
                {"dead-end", fmt::format("{}{}, which a run may be too short to show",
                                         sure_dead_end ? "" : "unless timing prevents it, ", dead_end_text())});
        }
        return std::nullopt;
    }

    [[nodiscard]] std::unique_ptr<Estimator> make(Method method) const {
        switch (method) {
            case Method::direct: return make_first_passage_estimator(task_, structure_, false, hooks_);
            case Method::hybrid:
                require_markovian(task_.net, "the hybrid method");
                return make_first_passage_estimator(task_, structure_, true, hooks_);
            case Method::dis: return make_cycle_estimator(task_, structure_, false, hooks_);
            case Method::msdis: return make_cycle_estimator(task_, structure_, true, hooks_);
            case Method::bounds: return make_bounds_estimator(task_, structure_);
            case Method::a_cycles: return make_long_run_estimator(task_, structure_, LongRunMethod::a_cycles);
            case Method::batch_means: return make_long_run_estimator(task_, structure_, LongRunMethod::batch_means);
            case Method::splitting:
            case Method::regenerative: break;
        }
        // Without a bias, gain and time come from the same cycles, since their errors are correlated and partly cancel.
        const bool biased =
            task_.change != nullptr && (!structure_.failed_at_cycle_start || task_.change->follows_rewards());
        return make_cycle_estimator(task_, structure_, biased, hooks_);
    }

    Task task_;
    const CompiledMeasure& measure_;
    const PathHooks& hooks_;
    CycleStructure structure_;
    ChosenMethod chosen_;
};

}  // namespace

bool can_estimate(Method method, Kind kind) {
    if (kind == Kind::accumulated_until && (method == Method::hybrid || method == Method::splitting)) return false;
    if (kind == Kind::reach && method == Method::bounds) return false;
    kind = basic_kind(kind);
    const bool long_run = kind == Kind::steady_state || kind == Kind::mtbf;
    switch (method) {
        case Method::splitting: return true;
        case Method::direct: return !long_run;
        case Method::hybrid: return kind == Kind::mttf;
        case Method::bounds: return kind == Kind::unreliability;
        case Method::a_cycles:
        case Method::batch_means: return long_run;
        default: return !has_horizon(kind);
    }
}

ChosenMethod choose_method(Task task, std::optional<Method> asked, const PathHooks& hooks,
                           const CycleStructure* structure) {
    if (!has_horizon(task.measures[0].kind) || asked == Method::bounds)
        return Chooser(std::move(task), hooks, structure).choose(asked);
    ChosenMethod chosen;
    chosen.estimator = make_transient_estimator(task, hooks);
    return chosen;
}

}  // namespace san
