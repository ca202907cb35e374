#include "engine/estimators/long_runs.hpp"

#include <fmt/format.h>

#include <array>

#include "engine/diagnostics/recorder.hpp"
#include "engine/estimators/ratio.hpp"
#include "engine/simulation/cycle_reader.hpp"

namespace san {
namespace {

// As many A-cycles as a batch has in the paper's experiments.
constexpr std::uint64_t cycles_in_block = 64;
// Enough for the cost of changing between runs to be small.
constexpr double events_in_stretch = 1000;
// The default warm-up, in means of the slowest activity: an exponential outlasts ten with a chance of 5e-5. It is
// capped in events, since a rare failure's mean would make it endless.
constexpr double lifetimes_of_warm_up = 10;
constexpr double most_warm_up_events = 200'000;
// A warm-up that the cap cuts to fewer means of an ageing activity gets a warning.
constexpr double fewest_lifetimes_of_warm_up = 3;
// The tests for correlation need this many batches of each run, so a shorter run does not stop on its precision.
constexpr std::size_t fewest_blocks_a_lane = 4;

struct LongRun {
    std::optional<CycleReader> reader;
    bool kept = false;
};

struct LongRunPlan {
    Task task;
    CycleStructure structure;
    LongRunMethod method;
    WarningRules warning_rules;
    double warm_up = 0;

    [[nodiscard]] std::uint64_t block_size() const { return method == LongRunMethod::a_cycles ? cycles_in_block : 1; }
};

class LongRunSampler final : public Sampler {
public:
    LongRunSampler(const LongRunPlan& plan, std::vector<LongRun>& runs, const PathHooks& hooks)
        : plan_(plan),
          measure_(plan.task.measures[0]),
          runs_(runs),
          hooks_(hooks),
          biased_(plan.task.net, plan.task.change, measure_, hooks, plan.task.options.distribution_points),
          recorder_(plan.warning_rules, biased_.path) {}

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        const std::uint64_t block = replication / plan_.block_size();
        LongRun& run = runs_[block % runs_.size()];
        const std::uint64_t events = run.reader ? run.reader->path.events() : 0;
        if (!run.reader) warm_up(run, Random(seed, block, long_run_streams));
        CycleReader& reader = *run.reader;
        reader.path.attach(hooks_);
        reader.clear_totals();
        sums_.assign(reader.totals.size(), 0);
        if (plan_.method == LongRunMethod::a_cycles && plan_.task.change != nullptr) {
            run_and_split(reader, seed, replication, tally);
        } else {
            plan_.method == LongRunMethod::a_cycles
                ? (void)finish_a_cycle(reader)
                : run_until(reader, reader.path.now() + stretch_time(plan_.structure));
            sums_ = reader.totals;
            tally.scores[0].add(sums_[CycleReader::gain]);
        }
        sums_[CycleReader::time] = reader.totals[CycleReader::time];
        tally.batches.add(block % runs_.size(), sums_);
        ++tally.replications;
        tally.events += reader.path.events() - events;
        tally.counts[0] += reader.missed_failure() ? 1U : 0U;
        if (!run.kept || (replication + 1) % plan_.block_size() != 0) return;
        tally.lanes.resize(runs_.size());
        tally.lanes[block % runs_.size()] = to_bytes(reader);
    }

private:
    void warm_up(LongRun& run, const Random& stream) {
        CycleReader& reader =
            run.reader.emplace(plan_.task.net, nullptr, measure_, hooks_, plan_.task.options.distribution_points);
        reader.start(stream, plan_.task.start);
        run_until(reader, plan_.warm_up);
        if (plan_.method == LongRunMethod::a_cycles) finish_a_cycle(reader);
    }

    static void run_until(CycleReader& reader, double time) {
        while (reader.step(time) == CycleReader::Step::event) {
        }
    }

    // False if the path is impossible.
    bool finish_a_cycle(CycleReader& reader) const {
        const std::vector<double>& cycle_start = plan_.structure.cycle_start;
        for (std::uint64_t events = 1;; ++events) {
            const CycleReader::Step step = reader.step();
            if (step == CycleReader::Step::impossible) return false;
            if (step == CycleReader::Step::event &&
                (measure_.cycle ? reader.entered_cycle() : reader.is_at(cycle_start)))
                return true;
            if (step != CycleReader::Step::dead &&
                !(time_to_search(events) && is_trapped(reader.path.marking(), nullptr, &cycle_start)))
                continue;
            reader.path.annotating([] {
                throw ModelFault(
                    "this cycle can never end, so the model has no one steady state; use --method batch-means");
            });
        }
    }

    // One cycle in `stride` is split. It is chosen at random, since a fixed choice could coincide with a period of the
    // model.
    void run_and_split(CycleReader& reader, std::uint64_t seed, std::uint64_t replication, Tally& tally) {
        const EstimatorOptions& options = plan_.task.options;
        const std::uint64_t chosen = options.stride > 1 ? reader.path.random()() % options.stride : 0;
        for (std::uint32_t cycle = 0; cycle < options.stride; ++cycle) {
            for (std::uint32_t i = 0; cycle == chosen && i < options.splits; ++i) {
                recorder_.begin(replication, tally.statistics);
                split(reader, Random(seed, replication, split_streams + i), tally);
            }
            finish_a_cycle(reader);
        }
    }

    void split(CycleReader& original, const Random& stream, Tally& tally) {
        biased_.split_from(original, stream);
        const double weight =
            finish_a_cycle(biased_) ? biased_.path.annotating([&] { return biased_.path.weight(); }) : 0;
        for (std::size_t i = 0; i < sums_.size(); ++i)
            sums_[i] += biased_.totals[i] * weight * plan_.task.options.stride / plan_.task.options.splits;
        tally.scores[0].add(biased_.totals[CycleReader::gain] * weight);
        tally.events += biased_.path.events();
        recorder_.score(0, 0, biased_.totals[CycleReader::gain], weight);
        recorder_.end(biased_.path.events());
    }

    const LongRunPlan& plan_;
    const CompiledMeasure& measure_;
    std::vector<LongRun>& runs_;
    PathHooks hooks_;
    CycleReader biased_;
    Recorder recorder_;
    std::vector<double> sums_;
};

class LongRunEstimator final : public Estimator {
public:
    LongRunEstimator(const Task& task, const CycleStructure& structure, LongRunMethod method)
        : plan_{task, structure, method, task.warning_rules(1, structure.events_per_cycle),
                warm_up_time(task, structure)},
          runs_(task.options.long_runs.value_or(usual_long_runs)) {}

    [[nodiscard]] Tally empty_tally() const override {
        Tally tally;
        tally.scores.resize(1);
        tally.counts.resize(1);
        tally.statistics = plan_.warning_rules.empty_statistics();
        return tally;
    }

    [[nodiscard]] std::optional<std::uint64_t> dependent_block_size() const override { return plan_.block_size(); }

    [[nodiscard]] std::size_t lane_count() const override { return runs_.size(); }

    // A saved run goes on with as many lanes as it had.
    void keep_lanes(const Tally& so_far) const override {
        const std::uint64_t blocks = so_far.replications / plan_.block_size();
        Archive::require(blocks == 0 || (!so_far.lanes.empty() && so_far.lanes.size() <= most_long_runs));
        if (blocks > 0) runs_ = std::vector<LongRun>(so_far.lanes.size());
        Archive::require(so_far.batches.has_shape(runs_.size(), ratio_score_count(plan_.task)));
        for (std::size_t lane = 0; lane < runs_.size(); ++lane) {
            runs_[lane].kept = true;
            if (lane < blocks) load_lane(lane, so_far.lanes[lane]);
        }
    }

    [[nodiscard]] std::string save_lane(std::size_t lane) const override { return to_bytes(*runs_[lane].reader); }

    void load_lane(std::size_t lane, const std::string& state) const override {
        from_bytes(state, runs_[lane].reader.emplace(plan_.task.net, nullptr, plan_.task.measures[0], PathHooks(),
                                                     plan_.task.options.distribution_points));
    }

    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const override {
        return std::make_unique<LongRunSampler>(plan_, runs_, hooks);
    }

    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override {
        BatchSample batches =
            independent_batches(tally.batches, ratio_score_count(plan_.task), CycleReader::time, CycleReader::gain);
        if (!plan_.task.options.warm_up &&
            plan_.warm_up < fewest_lifetimes_of_warm_up * plan_.structure.longest_ageing_mean) {
            batches.doubts.push_back(
                {"short-warm-up",
                 fmt::format("the warm-up of {:.3g} is short beside a mean lifetime of {:.3g}; give a longer --warm-up",
                             plan_.warm_up, plan_.structure.longest_ageing_mean)});
        }
        const RatioSamples samples{{&batches.moments, 1},       0, 0, std::nullopt, tally.scores.data(),
                                   plan_.task.change != nullptr};
        std::vector<Result> results = ratio_results(plan_.task, samples, confidence);
        plan_.warning_rules.apply(results[0], tally.statistics);
        plan_.structure.approximation.check_reach(
            results[0].estimate, batches.moments.count() * batches.moments.mean(CycleReader::time), !samples.weighted);
        for (Result& result : results) {
            Estimate& estimate = result.estimate;
            estimate.warnings.insert(estimate.warnings.end(), batches.doubts.begin(), batches.doubts.end());
            estimate.thin = estimate.thin || !batches.doubts.empty() ||
                            tally.replications < fewest_blocks_a_lane * runs_.size() * plan_.block_size();
            if (tally.counts[0] > 0) estimate.warnings.push_back(unstable_failure_warning());
        }
        return results;
    }

private:
    LongRunPlan plan_;
    mutable std::vector<LongRun> runs_;
};

}  // namespace

double stretch_time(const CycleStructure& structure) { return events_in_stretch * structure.time_per_event; }

double warm_up_time(const Task& task, const CycleStructure& structure) {
    return task.options.warm_up.value_or(std::clamp(lifetimes_of_warm_up * structure.longest_mean,
                                                    stretch_time(structure),
                                                    most_warm_up_events * structure.time_per_event));
}

std::unique_ptr<Estimator> make_long_run_estimator(const Task& task, const CycleStructure& structure,
                                                   LongRunMethod method) {
    return std::make_unique<LongRunEstimator>(task, structure, method);
}

}  // namespace san
