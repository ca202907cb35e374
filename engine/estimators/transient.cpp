#include "engine/estimators/transient.hpp"

#include <mutex>
#include <utility>

#include "engine/diagnostics/lower_bound.hpp"
#include "engine/diagnostics/recorder.hpp"
#include "engine/simulation/cycle_reader.hpp"
#include "engine/simulation/splitting/tree_spread.hpp"
#include "engine/simulation/tabled_path.hpp"
#include "engine/simulation/transient_reader.hpp"
#include "engine/statistics/interval.hpp"

namespace san {
namespace {

using Kind = Measure::Kind;

// An outcome is one measure at one time. For each, a tally has the scores of its mean, its derivatives and its
// distribution points, and, for a variance under a governor, the first two moments jointly. It counts, for each
// measure, the paths that failed only in an unstable marking, and then the paths that drew a random number.
std::size_t scores_an_outcome(const Task& task) {
    return 1 + task.varied_values.size() + task.options.distribution_points.size();
}

// A shorter run than either of these does not repay the making of a StateTable. Its paths are those that `trace` shows.
constexpr double replications_before_table = 16'384;
constexpr double events_before_table = 1e6;

/// Made by the first thread that needs it.
class SharedStateTable {
public:
    explicit SharedStateTable(std::optional<double> events_a_path)
        : first_replication(static_cast<std::uint64_t>(
              std::min(replications_before_table, 1 + events_before_table / events_a_path.value_or(0)))) {}

    const StateTable* of(const Task& task) {
        if (task.measures.size() > 1) return nullptr;
        std::call_once(made_, [&] { table_ = StateTable::of(task.net, task.change, task.measures[0]); });
        return table_ ? &*table_ : nullptr;
    }

    const std::uint64_t first_replication;

private:
    std::once_flag made_;
    std::optional<StateTable> table_;
};

class TransientSampler final : public Sampler {
public:
    TransientSampler(const Task& task, const WarningRules& warning_rules, SharedStateTable& table,
                     const PathHooks& hooks)
        : task_(task),
          hooks_(hooks),
          shared_table_(table),
          reader_(task.net, task.change, task.measures, hooks),
          recorder_(warning_rules, reader_.path()) {}

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        const Random stream(seed, replication);
        recorder_.begin(replication, tally.statistics);
        ++tally.replications;
        if (replication >= shared_table_.first_replication && !in_last_block && !recorder_.attentive &&
            sample_by_table(stream, tally))
            return;
        reader_.run(stream);
        add(reader_.outcomes(), reader_.path().events(), tally);
        for (std::size_t m = 0; m + 1 < tally.counts.size(); ++m)
            tally.counts[m] += reader_.missed_failure(m) ? 1U : 0U;
        tally.counts.back() += reader_.path().clocks().random.moved_since(stream) ? 1U : 0U;
    }

private:
    bool sample_by_table(const Random& stream, Tally& tally) {
        if (!std::exchange(asked_for_table_, true) && hooks_.tracer == nullptr) {
            if (const StateTable* table = shared_table_.of(task_)) tabled_path_.emplace(*table);
        }
        if (!tabled_path_) return false;
        const auto [value, weight, events, cases] = tabled_path_->follow(stream, hooks_.stop);
        if (value != 0 && !std::isfinite(value * weight))
            throw ModelFault("a score is not a finite number; bring the biases closer to the true distributions");
        recorder_.note_cases(cases);
        add(std::array{TransientReader::Outcome{0, value, value != 0 ? weight : 0, {}}}, events, tally);
        return true;
    }

    [[gnu::always_inline]] void add(std::span<const TransientReader::Outcome> outcomes, std::uint64_t events,
                                    Tally& tally) {
        recorder_.end(events);
        tally.events += events;
        auto scores = tally.scores.begin();
        auto joint = tally.joint.begin();
        std::size_t outcome = 0;
        for (const auto& [measure, value, weight, derivatives] : outcomes) {
            recorder_.score(measure, outcome++, value, weight);
            const double score = value * weight;
            (scores++)->add(score);
            for (std::size_t k = 0; k < task_.varied_values.size(); ++k)
                (scores++)->add(score != 0 ? score * derivatives[k] : 0);
            for (const double point : task_.options.distribution_points)
                (scores++)->add(is_beyond(value, point) ? weight : 0);
            if (joint != tally.joint.end()) (joint++)->add(std::array{score, score * value});
        }
    }

    const Task& task_;
    PathHooks hooks_;
    SharedStateTable& shared_table_;
    bool asked_for_table_ = false;
    std::optional<TabledPath> tabled_path_;
    TransientReader reader_;
    Recorder recorder_;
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

std::size_t outcome_count(const Task& task) {
    std::size_t outcomes = 0;
    for (const CompiledMeasure& measure : task.measures) outcomes += measure.times.size();
    return outcomes;
}

// The mean number of events in a plain path, from a short pilot; a path that is cut short is extrapolated.
std::optional<double> plain_events(const Task& task, const PathHooks& hooks) {
    // Only the reported gain over plain simulation, and when a table is made, depend on this, so a rough figure will
    // do.
    constexpr double most_paths = 32;
    constexpr double most_events = 10'000;
    double horizon = 0;
    for (const CompiledMeasure& measure : task.measures) horizon = std::max(horizon, measure.times.back());
    const bool ends_at_failure = task.measures.size() == 1 && task.measures[0].kind == Kind::unreliability;
    CycleReader reader(task.net, nullptr, task.measures[0], {hooks.stop});
    double events = 0;
    double paths = 0;
    try {
        while (paths < most_paths && events < most_events) {
            reader.start(Random(0, static_cast<std::uint64_t>(paths), pilot_streams));
            const auto goes_on = [&] { return !(ends_at_failure && reader.has_failed()); };
            while (events < most_events && goes_on() && reader.step(horizon) == CycleReader::Step::event) ++events;
            paths += events < most_events ? 1 : reader.path.now() / horizon;
        }
    } catch (const ModelFault&) {
        return std::nullopt;
    }
    return events / paths;
}

class TransientEstimator final : public Estimator {
public:
    TransientEstimator(Task task, const PathHooks& hooks)
        : task_(std::move(task)),
          plain_events_(task_.change != nullptr || task_.net.cases.size() <= StateTable::most_members
                            ? plain_events(task_, hooks)
                            : std::nullopt),
          warning_rules_(
              task_.warning_rules(outcome_count(task_), task_.change != nullptr ? plain_events_ : std::nullopt)),
          table_(plain_events_) {
        if (task_.change == nullptr || task_.change->weighs_every_option()) return;
        for (const CompiledMeasure& measure : task_.measures) bounds_.emplace_back(task_.net, measure, hooks.stop);
    }

    [[nodiscard]] Tally empty_tally() const override {
        const std::size_t outcomes = outcome_count(task_);
        Tally tally;
        tally.scores.resize(outcomes * scores_an_outcome(task_));
        if (task_.options.variance && task_.change != nullptr) tally.joint.assign(outcomes, JointMoments(2));
        tally.statistics = warning_rules_.empty_statistics();
        tally.counts.resize(task_.measures.size() + 1);
        return tally;
    }

    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const override {
        return std::make_unique<TransientSampler>(task_, warning_rules_, table_, hooks);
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
                warning_rules_.apply(result, tally.statistics, m, outcome, outcome - i + measure.times.size() - 1);
                if (!bounds_.empty()) bounds_[m].check(result.estimate, i);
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
    std::optional<double> plain_events_;
    WarningRules warning_rules_;
    /// By measure; empty without a governor, or with one that leaves rare only what is shown to add little.
    std::vector<LowerBound> bounds_;
    mutable SharedStateTable table_;
};

}  // namespace

std::unique_ptr<Estimator> make_transient_estimator(const Task& task, const PathHooks& hooks) {
    return std::make_unique<TransientEstimator>(task, hooks);
}

}  // namespace san
