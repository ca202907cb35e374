#include "engine/estimators/bounds.hpp"

#include <fmt/format.h>

#include "engine/estimators/cycles.hpp"
#include "engine/exact/chain.hpp"
#include "engine/net/search.hpp"
#include "engine/statistics/interval.hpp"

namespace san {
namespace {

// A cycle's scores are gamma, xi and zeta, then beta, nu, alpha and eta for each varied parameter.
constexpr std::size_t common_scores = 3;
constexpr std::size_t scores_a_parameter = 4;

class BoundsSampler final : public Sampler {
public:
    BoundsSampler(const Task& task, const CycleStructure& structure, const PathHooks& hooks)
        : measure_(task.measures[0]),
          cycle_start_(structure.cycle_start),
          reader_(task.net, task.change, measure_, hooks) {
        if (!task.net.non_markovian_activity()) reader_.use_mean_holding_times();
    }

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        const CycleEnd end = reader_.start(Random(seed, replication)) ? run_cycle() : CycleEnd::impossible;
        const double weight = reader_.path.annotating([&] {
            if (end == CycleEnd::trapped)
                throw ModelFault("this cycle can neither fail nor end, so the bounds do not hold; use --method direct");
            return end == CycleEnd::impossible ? 0 : reader_.path.weight();
        });
        const double failed = end == CycleEnd::failure ? weight : 0;
        const double returned = weight - failed;
        const double w = reader_.totals[CycleReader::time];
        scores_ = {failed, failed * w, returned * w};
        if (const std::optional<Derivatives>& derivatives = reader_.path.clocks().derivatives) {
            for (const double g : derivatives->jumps)
                scores_.insert(scores_.end(), {failed * g, failed * g * w, returned * g, returned * g * w});
        }
        tally.joint[0].add(scores_);
        tally.scores[0].add(failed);
        ++tally.replications;
        tally.events += reader_.path.events();
    }

private:
    CycleEnd run_cycle() {
        const CycleReader::Step first = reader_.step();
        reader_.clear_totals();
        if (first != CycleReader::Step::event)
            return first == CycleReader::Step::dead ? CycleEnd::trapped : CycleEnd::impossible;
        const bool back = !reader_.has_failed() && reader_.is_at(cycle_start_) && !reader_.clock_with_memory();
        return back ? CycleEnd::returned : finish_cycle(reader_, measure_, &cycle_start_);
    }

    const CompiledMeasure& measure_;
    const std::vector<double>& cycle_start_;
    CycleReader reader_;
    std::vector<double> scores_;
};

class BoundsEstimator final : public Estimator {
public:
    BoundsEstimator(Task task, CycleStructure structure)
        : task_(std::move(task)), structure_(std::move(structure)), rate_slopes_(task_.varied_values.size()) {
        if (structure_.no_regeneration) refuse(*structure_.no_regeneration);
        if (!structure_.starts_at_cycle_start || structure_.failed_at_cycle_start)
            refuse("paths do not start in one working marking that they come back to");
        if (!task_.varied_values.empty()) require_markovian(task_.net, "bounding a derivative");
        CycleReader reader(task_.net, nullptr, task_.measures[0], {});
        reader.start(Random());
        reader.path.schedule();
        const Clocks& clocks = reader.path.clocks();
        clocks.for_each_running([&](ActivityId a) {
            if (!clocks.true_law(a).memoryless())
                refuse(fmt::format("activity {} is not exponential", quote(task_.net.details[a].name)));
            for (std::size_t k = 0; k < rate_slopes_.size(); ++k)
                rate_slopes_[k] += clocks.derivatives->rate_slope(a, k);
        });
        total_rate_ = clocks.total_hazard();
        for (std::size_t k = 0; k < rate_slopes_.size(); ++k) {
            if (rate_slopes_[k] <= 0)
                refuse(fmt::format("{} is no rate of failure in the initial marking",
                                   quote(task_.options.sensitivities[k])));
        }
        may_propagate_ = may_propagate(reader.path.marking());
    }

    [[nodiscard]] Tally empty_tally() const override {
        Tally tally;
        tally.scores.resize(1);
        tally.joint.emplace_back(common_scores + scores_a_parameter * rate_slopes_.size());
        return tally;
    }

    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const override {
        return std::make_unique<BoundsSampler>(task_, structure_, hooks);
    }

    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override {
        std::vector<Result> results;
        for (std::size_t i = 0; i < task_.measures[0].times.size(); ++i) {
            Result result = result_for(task_.measures[0], i);
            const auto bound = [&](double (*formula)(const CycleMeans&, double), std::optional<std::size_t> k) {
                return estimate(
                    tally, confidence, [&](const Means& m) { return formula(means_of(m[0], k), *result.time); },
                    k.has_value());
            };
            for (const bool lower : {true, false}) {
                result.statistic = lower ? Statistic::lower_bound : Statistic::upper_bound;
                result.estimate = bound(lower ? lower_bound : upper_bound, std::nullopt);
                results.push_back(result);
            }
            for (std::size_t k = 0; k < rate_slopes_.size(); ++k) {
                task_.add_derivative(results, result, k, bound(derivative_lower_bound, k),
                                     Statistic::derivative_lower_bound, Statistic::scaled_derivative_lower_bound);
                task_.add_derivative(results, result, k, bound(derivative_upper_bound, k),
                                     Statistic::derivative_upper_bound, Statistic::scaled_derivative_upper_bound);
            }
        }
        return results;
    }

private:
    [[noreturn]] void refuse(const std::string& why) const {
        throw InputError(fmt::format("the bounds do not hold for measure {}: {}", quote(task_.measures[0].name), why),
                         task_.measures[0].position);
    }

    // Whether one failure can take more than one component down.
    static bool may_propagate(const Marking& start) {
        MarkingSearch search(start);
        const double before = search.marking.failed_components();
        for (bool first = true; search.next(); first = false) {
            if (search.marking.failed_components() > before + 1) return true;
            if (!first && search.marking.stable()) continue;
            for (const ActivityId a : search.possible_activities()) search.follow(a);
        }
        return false;
    }

    [[nodiscard]] CycleMeans means_of(const std::vector<double>& m, std::optional<std::size_t> k) const {
        if (!k) return {total_rate_, 0, m[0], m[1], 0, 0, m[2]};
        const std::size_t at = common_scores + scores_a_parameter * *k;
        return {total_rate_, rate_slopes_[*k], m[0], m[1], m[at], m[at + 1], m[2], m[at + 2], m[at + 3]};
    }

    [[nodiscard]] Estimate estimate(const Tally& tally, double confidence,
                                    const std::function<double(const Means&)>& bound, bool of_derivative) const {
        const ScoreKind kind{0, never, false, true};
        if (tally.scores[0].hits() == 0)
            return estimate_mean(tally.scores[0], {-never, never, false, true}, confidence);
        Estimate found = estimate_function(tally.joint, bound, confidence);
        if (found.value == 0) return Estimate::exactly(0);
        warn_if_thin(found, tally.scores[0], kind);
        if (of_derivative && may_propagate_) {
            found.warnings.push_back({"unproved-bound",
                                      "the bounds on a derivative are proved only for models in which no failure "
                                      "spreads to other components"});
        }
        return found;
    }

    Task task_;
    CycleStructure structure_;
    double total_rate_ = 0;
    std::vector<double> rate_slopes_;
    bool may_propagate_ = false;
};

}  // namespace

std::unique_ptr<Estimator> make_bounds_estimator(const Task& task, const CycleStructure& structure) {
    return std::make_unique<BoundsEstimator>(task, structure);
}

}  // namespace san
