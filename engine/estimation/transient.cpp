#include "engine/estimation/transient.hpp"

#include "engine/estimation/interval.hpp"
#include "engine/estimation/transient_reader.hpp"

namespace san {
namespace {

using Kind = Measure::Kind;

// For each outcome a tally has the scores of its mean, its derivatives and its points, and, for a variance under a
// governor, the first two moments jointly. It counts, for each measure, the paths with a failure that it missed, and
// then the paths that drew a random number.
std::size_t scores_an_outcome(const Task& task) {
    return 1 + task.varied_values.size() + task.options.distribution_points.size();
}

// A path that was left out or is impossible has no weight, so only an event that excludes the value 0 can be scored.
bool is_beyond(double value, double point) { return point >= 0 ? value > point : value <= point; }

class TransientSampler final : public Sampler {
public:
    TransientSampler(const Task& task, const Probe& probe)
        : task_(task), reader_(task.net, task.change, task.measures, probe) {}

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        const Random stream(seed, replication);
        reader_.run(stream);
        ++tally.replications;
        tally.events += reader_.path().events();
        auto scores = tally.scores.begin();
        auto joint = tally.joint.begin();
        for (const auto& [value, weight, derivatives] : reader_.outcomes()) {
            const double score = value * weight;
            (scores++)->add(score);
            for (std::size_t k = 0; k < task_.varied_values.size(); ++k)
                (scores++)->add(score != 0 ? score * derivatives[k] : 0);
            for (const double point : task_.options.distribution_points)
                (scores++)->add(is_beyond(value, point) ? weight : 0);
            if (joint != tally.joint.end()) (joint++)->add(std::array{score, score * value});
        }
        for (std::size_t m = 0; m + 1 < tally.counts.size(); ++m)
            tally.counts[m] += reader_.missed_failure(m) ? 1U : 0U;
        tally.counts.back() += reader_.path().clocks().random.moved_since(stream) ? 1U : 0U;
    }

private:
    const Task& task_;
    TransientReader reader_;
};

ScoreKind score_kind(const CompiledMeasure& measure, double time) {
    ScoreKind kind;
    if (measure.never_negative) kind.least = 0;
    const bool zero_or_one = measure.reward.type == Type::truth && measure.impulses.empty();
    if (measure.kind == Kind::unreliability || zero_or_one) {
        kind.most = measure.kind == Kind::accumulated ? time - measure.from : 1;
        kind.indicator = measure.kind == Kind::unreliability || measure.kind == Kind::instant;
    }
    return kind;
}

class TransientEstimator final : public Estimator {
public:
    explicit TransientEstimator(Task task) : task_(std::move(task)) {}

    [[nodiscard]] Tally empty_tally() const override {
        std::size_t outcomes = 0;
        for (const CompiledMeasure& measure : task_.measures) outcomes += measure.times.size();
        Tally tally;
        tally.scores.resize(outcomes * scores_an_outcome(task_));
        if (task_.options.variance && task_.change != nullptr) tally.joint.assign(outcomes, JointMoments(2));
        tally.counts.resize(task_.measures.size() + 1);
        return tally;
    }

    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const Probe& probe) const override {
        return std::make_unique<TransientSampler>(task_, probe);
    }

    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override {
        std::vector<Result> results;
        std::size_t outcome = 0;
        for (std::size_t m = 0; m < task_.measures.size(); ++m) {
            const CompiledMeasure& measure = task_.measures[m];
            for (std::size_t i = 0; i < measure.times.size(); ++i, ++outcome) {
                const Moments* scores = &tally.scores[outcome * scores_an_outcome(task_)];
                ScoreKind kind = score_kind(measure, measure.times[i]);
                kind.weighted = task_.change != nullptr;
                kind.certain = tally.counts.back() == 0;
                Result result = result_for(measure, i);
                result.estimate = estimate_mean(*scores, kind, confidence);
                if (tally.counts[m] > 0) result.estimate.warnings.push_back(unstable_failure_warning());
                results.push_back(result);
                for (std::size_t k = 0; k < task_.varied_values.size(); ++k) {
                    task_.add_derivative(
                        results, result, k,
                        estimate_mean(scores[1 + k], {-never, never, false, true, kind.certain}, confidence));
                }
                if (measure.kind != Kind::unreliability) add_spread(results, result, tally, outcome, kind, confidence);
            }
        }
        return results;
    }

private:
    void add_spread(std::vector<Result>& results, Result result, const Tally& tally, std::size_t outcome,
                    const ScoreKind& kind, double confidence) const {
        const Moments* scores = &tally.scores[outcome * scores_an_outcome(task_)];
        if (task_.options.variance) {
            result.statistic = Statistic::variance;
            if (kind.weighted && scores->hits() > 0) {
                result.estimate = estimate_function(
                    {&tally.joint[outcome], 1}, [](const Means& m) { return m[0][1] - m[0][0] * m[0][0]; }, confidence);
                warn_if_thin(result.estimate, *scores, kind);
            } else {
                result.estimate = estimate_variance(*scores, kind, confidence);
            }
            results.push_back(result);
        }
        scores += 1 + task_.varied_values.size();
        for (const double point : task_.options.distribution_points) {
            const Estimate beyond = estimate_mean(*scores++, {0, 1, true, kind.weighted, kind.certain}, confidence);
            add_distribution(results, result, point, point >= 0 ? beyond : beyond.mapped(1, -1));
        }
    }

    Task task_;
};

}  // namespace

std::unique_ptr<Estimator> make_transient_estimator(const Task& task) {
    return std::make_unique<TransientEstimator>(task);
}

}  // namespace san
