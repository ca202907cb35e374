#include "engine/estimators/splitting.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/diagnostics/lower_bound.hpp"
#include "engine/diagnostics/tree_routes.hpp"
#include "engine/simulation/splitting/tree_derivatives.hpp"
#include "engine/simulation/splitting/tree_spread.hpp"
#include "engine/statistics/interval.hpp"

namespace san {
namespace {

// A tree's score is a weighted sum like any other, and as little to be trusted if fewer than this carry the mean.
constexpr double fewest_usable_trees = 10;
// Where one tree scores this many times as much as is usual, larger ones are likely still to come, and the estimate is
// low until they have. So no precision counts as met while that tree holds more than this share of the sum.
constexpr double outlying_score = 20;
constexpr double most_share_of_outlier = 0.003;
// The start of a stretch is spread over one more warm-up as a sum of so many uniforms, which is smooth enough to
// average out any period that the warm-up holds ten times.
constexpr int uniforms_of_start = 3;

bool wants_spread(const Task& task) {
    const Measure::Kind kind = task.measures[0].kind;
    return !ends_at_failure(kind) && kind != Measure::Kind::mtbf &&
           (task.options.variance || !task.options.distribution_points.empty());
}

// A tree's scores are those of the mean, of each derivative and, if the spread is wanted, of the square and of each
// distribution point. A tally has them singly, and jointly with whether the trunk survived the warm-up, which comes
// last. Without a horizon they are by unit of time, so that a saved run can go on under a plan with another stretch.
std::size_t scores_a_tree(const Task& task) {
    return 1 + task.varied_values.size() + (wants_spread(task) ? 1 + task.options.distribution_points.size() : 0);
}

class SplittingSampler final : public Sampler {
public:
    SplittingSampler(const Task& task, const SplittingPlan& plan, const std::optional<RouteGroups>& groups,
                     const PathHooks& hooks)
        : measure_(task.measures[0]), plan_(plan), tree_(task.net, measure_, *plan.importance, hooks.stop) {
        const bool long_run = !has_horizon(measure_.kind);
        const bool averages = measure_.kind == Measure::Kind::time_average;
        scale_ = long_run ? 1 / plan.stretch : averages ? 1 / (measure_.times[0] - measure_.from) : 1;
        if (!task.varied_values.empty())
            tree_.histories.push_back(&derivatives_.emplace(tree_.path(), plan.score_memory));
        if (wants_spread(task))
            tree_.histories.push_back(&spread_.emplace(task.options.distribution_points, scale_, long_run));
        tree_.averages_stays = tree_.histories.empty();
        if (groups) tree_.histories.push_back(&routes_.emplace(*groups));
    }

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        Random stream(seed, replication);
        const PathTree::Span span = plan_.span(measure_, stream);
        if (routes_) routes_->routes = &tally.statistics.outcomes[0].routes;
        const PathTree::Outcome outcome = tree_.grow(stream, span);
        ++tally.replications;
        tally.events += outcome.plain_events + outcome.trunk_events + outcome.copy_events;
        scores_.assign(1, scale_ * outcome.score);
        for (std::size_t k = 0; derivatives_ && k < derivatives_->sums.size(); ++k)
            scores_.push_back(scale_ * derivatives_->sums[k]);
        if (spread_) append(scores_, spread_->sums);
        for (std::size_t i = 0; i < scores_.size(); ++i) tally.scores[i].add(scores_[i]);
        scores_.push_back(outcome.failed_early ? 0 : 1);
        tally.joint[0].add(scores_);
    }

private:
    const CompiledMeasure& measure_;
    const SplittingPlan& plan_;
    PathTree tree_;
    double scale_ = 1;
    std::optional<TreeDerivatives> derivatives_;
    std::optional<TreeSpread> spread_;
    std::optional<TreeRoutes> routes_;
    std::vector<double> scores_;
};

Estimate mean_of_trees(const Moments& scores, ScoreKind kind, double confidence) {
    kind.of_trees = true;
    Estimate mean = estimate_mean(scores, kind, confidence);
    if (mean.thin && scores.hits() > 0 &&
        scores.effective_size() < std::min(fewest_usable_trees, 0.25 * static_cast<double>(scores.count())))
        mean.mark_unusable("so few trees of paths carry it that it may be wrong by orders of magnitude");
    const double sum = std::abs(scores.mean()) * static_cast<double>(scores.count());
    if (scores.hits() > 0 &&
        scores.largest() > sum * std::max(most_share_of_outlier, outlying_score / static_cast<double>(scores.hits())))
        mean.thin = true;
    return mean;
}

class SplittingEstimator final : public Estimator {
public:
    SplittingEstimator(Task task, SplittingPlan plan, const PathHooks& hooks)
        : task_(std::move(task)), measure_(task_.measures[0]), plan_(std::move(plan)) {
        if (has_horizon(measure_.kind) && measure_.kind != Measure::Kind::time_average && plan_.checks_lower_bound)
            bound_.emplace(task_.net, measure_, hooks.stop);
        if (task_.options.explain) groups_.emplace(task_.net, measure_);
    }

    [[nodiscard]] Tally empty_tally() const override {
        Tally tally;
        tally.scores.resize(scores_a_tree(task_));
        tally.joint.emplace_back(tally.scores.size() + 1);
        tally.statistics.outcomes.resize(1);
        return tally;
    }

    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const override {
        return std::make_unique<SplittingSampler>(task_, plan_, groups_, hooks);
    }

    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override {
        const bool is_time = measure_.kind == Measure::Kind::mtbf || measure_.kind == Measure::Kind::mttf;
        Result result = result_for(measure_);
        result.estimate = mean_of_trees(tally.scores[0], {measure_.never_negative ? 0 : -never}, confidence);
        if (is_time) invert(result.estimate, tally.joint[0], confidence);
        if (bound_) bound_->check(result.estimate, 0);
        if (groups_) result.ways = groups_->ways(tally.statistics.outcomes[0].routes);
        std::vector<Result> results{result};
        for (std::size_t k = 0; k < task_.varied_values.size(); ++k) {
            const auto of_time = [&](const Means& m) { return -mean_time(m) * m[0][1 + k] / m[0][0]; };
            task_.add_derivative(results, result, k,
                                 is_time
                                     ? estimate_function(tally.joint, of_time, confidence)
                                     : estimate_mean(tally.scores[1 + k], {-never, never, false, true}, confidence));
        }
        if (wants_spread(task_)) add_spread(results, result, tally, confidence);
        return results;
    }

private:
    static double mean_time(const Means& m) { return m[0].back() * m[0].back() / m[0][0]; }

    void invert(Estimate& estimate, const JointMoments& sample, double confidence) const {
        const Estimate time = estimate_function({&sample, 1}, mean_time, confidence);
        const double doubt = measure_.kind == Measure::Kind::mttf ? 2 * plan_.warm_up + plan_.stretch : 0;
        estimate.value = time.value;
        estimate.low = time.low ? std::max(0.0, *time.low - doubt) : 0;
        estimate.high = time.high ? std::optional(*time.high + doubt) : std::nullopt;
    }

    void add_spread(std::vector<Result>& results, Result result, const Tally& tally, double confidence) const {
        const std::size_t square = 1 + task_.varied_values.size();
        result.ways.clear();
        if (task_.options.variance) {
            result.statistic = Statistic::variance;
            result.estimate = mean_of_trees(tally.scores[square], {0}, confidence);
            const Estimate variance = estimate_function(
                tally.joint, [&](const Means& m) { return m[0][square] - m[0][0] * m[0][0]; }, confidence);
            if (tally.scores[square].hits() > 0)
                std::tie(result.estimate.value, result.estimate.low, result.estimate.high) =
                    std::tie(variance.value, variance.low, variance.high);
            results.push_back(result);
        }
        for (std::size_t i = 0; i < task_.options.distribution_points.size(); ++i) {
            const double point = task_.options.distribution_points[i];
            const Estimate beyond = mean_of_trees(tally.scores[square + 1 + i], {0, 1, false, true}, confidence);
            add_distribution(results, result, point, point >= 0 ? beyond : beyond.mapped(1, -1));
        }
    }

    Task task_;
    const CompiledMeasure& measure_;
    SplittingPlan plan_;
    std::optional<LowerBound> bound_;
    std::optional<RouteGroups> groups_;
};

}  // namespace

PathTree::Span SplittingPlan::span(const CompiledMeasure& measure, Random& random) const {
    if (has_horizon(measure.kind)) {
        const double counts_from = measure.kind == Measure::Kind::instant ? measure.times[0] : measure.from;
        return {std::max(0.0, counts_from - memory), measure.times[0]};
    }
    double start = warm_up;
    for (int i = 0; i < uniforms_of_start; ++i) start += warm_up * random.uniform() / uniforms_of_start;
    return {start, start + stretch};
}

std::optional<std::string> splitting_objection(const Task& task) {
    const CompiledMeasure& measure = task.measures[0];
    if (measure.gathered) return "a reward until a goal needs whole paths or cycles";
    if (task.options.variance && measure.kind == Measure::Kind::steady_state && !measure.impulses.empty())
        return "a long-run reward with impulses has no variance at an instant";
    for (ActivityId a = 0; a < task.net.timed_count() && !task.varied_values.empty(); ++a) {
        const Net::Timing& timing = task.net.timings[a];
        if (timing.law.is_fixed() || timing.is_markovian() || task.net.slopes[a].empty()) continue;
        return fmt::format("it gives no derivative by the law of activity {}, which ages and depends on the marking",
                           quote(task.net.details[a].name));
    }
    return std::nullopt;
}

std::unique_ptr<Estimator> make_splitting_estimator(const Task& task, const SplittingPlan& plan,
                                                    const PathHooks& hooks) {
    return std::make_unique<SplittingEstimator>(task, plan, hooks);
}

}  // namespace san
