#include "engine/estimators/cycles.hpp"

#include <algorithm>

#include "engine/diagnostics/recorder.hpp"
#include "engine/estimators/ratio.hpp"

namespace san {
namespace {

// The rule of thumb in Section 2 of the paper: at least a tenth of the work goes to the plain cycles.
constexpr double least_plain_effort = 0.1;
// Limits of the pilot that divides the work. A rough division costs only a little efficiency, so it is short.
constexpr std::uint64_t pilot_cycles = 1000;
constexpr std::uint64_t pilot_events = 200'000;

enum Count : std::size_t { trapped, missed_failures, count_kinds };

struct Plan {
    Task task;
    CycleStructure structure;
    /// The share of cycles that are plain, if the two means have cycles of their own.
    std::optional<double> plain_share;
    WarningRules warning_rules;

    [[nodiscard]] const CompiledMeasure& measure() const { return task.measures[0]; }
    [[nodiscard]] bool has_prelude() const {
        return measure().kind == Measure::Kind::mttf && !structure.starts_at_cycle_start && task.start == nullptr;
    }
};

// A tally's joint samples are the governed cycles, then the plain ones and the preludes if there are any. A prelude is
// the path from the initial marking to the first cycle, which an MTTF needs if cycles start elsewhere.
class CycleSampler final : public Sampler {
public:
    CycleSampler(const Plan& plan, const PathHooks& hooks)
        : plan_(plan),
          governed_(plan.task.net, plan.task.change, plan.measure(), hooks, plan.task.options.distribution_points),
          plain_(plan.task.net, nullptr, plan.measure(), hooks, plan.task.options.distribution_points),
          recorder_(plan.warning_rules, governed_.path) {
        // In a Markovian net, a holding time can be replaced by its mean, which lowers the variance. Not with
        // derivatives, since the means would depend on the parameters too.
        if (plan.task.net.non_markovian_activity() || !plan.task.varied_values.empty()) return;
        governed_.use_mean_holding_times();
        plain_.use_mean_holding_times();
        if (hooks.tracer != nullptr) return;
        governed_.keep_cycles(plan.structure.cycle_start);
        if (!plan.has_prelude()) plain_.keep_cycles(plan.structure.cycle_start);
    }

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        if (seed != seed_ || replication - first_ahead_ >= count_ahead_) recall_ahead(seed, replication);
        const auto [plain, number] = ahead_[replication - first_ahead_];
        ++tally.replications;
        if (!plain) recorder_.begin(replication, tally.statistics);
        if (has_prelude(plain) || (!plain && recorder_.attentive) ||
            !add_known(known_[plain ? 1 : 0][number], plain, tally))
            simulate(Random(seed, replication), plain, tally);
    }

    void sample_pilot(const Random& stream, bool plain, Tally& tally) {
        if (!plain) recorder_.begin(tally.replications, tally.statistics);
        ++tally.replications;
        simulate(stream, plain, tally);
    }

private:
    static constexpr std::size_t most_ahead = EmbeddedChain::most_cycles;

    // Blocks are short at first, and what is recalled beyond the end of one may be wasted.
    void recall_ahead(std::uint64_t seed, std::uint64_t first) {
        constexpr std::uint64_t replications_a_cycle_ahead = 256;
        seed_ = seed;
        first_ahead_ = first;
        count_ahead_ = std::min<std::uint64_t>(most_ahead, 1 + first / replications_a_cycle_ahead);
        const double plain_share = plan_.plain_share.value_or(0);
        const double plain_before = std::ceil(static_cast<double>(first) * plain_share);
        std::array<std::size_t, 2> counts{};
        for (std::size_t i = 0; i < count_ahead_; ++i) {
            const bool plain =
                static_cast<double>(first + i + 1) * plain_share > plain_before + static_cast<double>(counts[1]);
            ahead_[i] = {plain, counts[plain ? 1 : 0]++};
            std::construct_at(&streams_[plain ? 1 : 0][ahead_[i].second], seed, first + i);
        }
        governed_.recall_cycles(std::span(streams_[0]).first(counts[0]), std::span(known_[0]).first(counts[0]));
        plain_.recall_cycles(std::span(streams_[1]).first(counts[1]), std::span(known_[1]).first(counts[1]));
    }

    [[nodiscard]] bool has_prelude(bool plain) const {
        return plan_.has_prelude() && plain == plan_.plain_share.has_value();
    }

    void simulate(const Random& stream, bool plain, Tally& tally) {
        CycleReader& reader = plain ? plain_ : governed_;
        const CycleStructure& structure = plan_.structure;
        const bool possible = reader.start(stream, structure.starts_at_cycle_start ? nullptr : &structure.cycle_start);
        const CycleEnd end =
            possible ? finish_cycle(reader, plan_.measure(), &structure.cycle_start) : CycleEnd::impossible;
        if (plan_.measure().kind == Measure::Kind::mttf)
            reader.totals[CycleReader::gain] = end == CycleEnd::failure ? 1 : 0;
        record(reader, end, tally, tally.joint[plain ? 1 : 0]);
        if (!plain)
            note_gain(reader.totals[CycleReader::gain], scores_[CycleReader::gain] != 0 ? reader.path.weight() : 0,
                      reader.path.events(), tally);
        if (has_prelude(plain)) sample_prelude(reader.path.random(), tally);
    }

    bool add_known(const CycleReader::KnownCycle& cycle, bool plain, Tally& tally) {
        const double weight = cycle.ratio.value();
        if (!cycle.ended || !(weight < never)) return false;
        const double gain = plan_.measure().kind == Measure::Kind::mttf ? static_cast<int>(cycle.ends_failed)
                                                                        : cycle.totals[CycleReader::gain];
        std::array<double, CycleReader::time_above> scores{};
        for (std::size_t i = 0; i < scores.size(); ++i)
            scores[i] = (i == CycleReader::gain ? gain : cycle.totals[i]) * weight;
        tally.events += cycle.events;
        tally.joint[plain ? 1 : 0].add(scores);
        if (plain) return true;
        recorder_.note_taken(cycle.activities);
        note_gain(gain, weight, cycle.events, tally);
        return true;
    }

    void note_gain(double gain, double weight, std::uint64_t events, Tally& tally) {
        tally.scores[0].add(weight != 0 ? gain * weight : 0);
        if (weight != 0) recorder_.score(0, 0, gain, weight);
        recorder_.end(events);
    }

    void sample_prelude(Random stream, Tally& tally) {
        plain_.start(stream);
        const bool at_cycle_start = !plain_.has_failed() && plain_.is_at(plan_.structure.cycle_start);
        const CycleEnd end =
            at_cycle_start ? CycleEnd::returned : finish_cycle(plain_, plan_.measure(), &plan_.structure.cycle_start);
        plain_.totals[CycleReader::gain] = end == CycleEnd::returned ? 1 : 0;
        record(plain_, end, tally, tally.joint.back());
    }

    void record(CycleReader& reader, CycleEnd end, Tally& tally, JointMoments& sample) {
        tally.events += reader.path.events();
        tally.counts[missed_failures] += reader.missed_failure() ? 1U : 0U;
        scores_.assign(sample.size(), 0);
        reader.totals[CycleReader::time] = reader.passed();
        reader.path.annotating([&] {
            if (end == CycleEnd::trapped && plan_.measure().kind != Measure::Kind::mttf) {
                throw ModelFault(
                    "this cycle can never end, so the model has no one steady state; use --method batch-means");
            }
            tally.counts[trapped] += end == CycleEnd::trapped ? 1U : 0U;
            if (end != CycleEnd::trapped && end != CycleEnd::impossible) score(reader);
        });
        sample.add(scores_);
    }

    void score(const CycleReader& reader) {
        const double weight = reader.path.weight();
        auto next = std::transform(reader.totals.begin(), reader.totals.end(), scores_.begin(),
                                   [&](double total) { return total * weight; });
        if (plan_.task.varied_values.empty()) return;
        reader.path.clocks().derivatives_now(slopes_);
        for (const double slope : slopes_) {
            *next++ = scores_[CycleReader::time] * slope;
            *next++ = scores_[CycleReader::gain] * slope;
        }
    }

    const Plan& plan_;
    CycleReader governed_;
    CycleReader plain_;
    Recorder recorder_;
    std::vector<double> scores_;
    std::vector<double> slopes_;
    /// The coming replications: whether each is plain, and its number among the governed or the plain ones.
    std::uint64_t seed_ = 0;
    std::uint64_t first_ahead_ = 0;
    std::uint64_t count_ahead_ = 0;
    std::array<std::pair<bool, std::size_t>, most_ahead> ahead_{};
    std::array<std::array<Random, most_ahead>, 2> streams_;
    std::array<std::array<CycleReader::KnownCycle, most_ahead>, 2> known_;
    Random next_{0, 0};
};

class CycleEstimator final : public Estimator {
public:
    CycleEstimator(const Task& task, const CycleStructure& structure, bool measure_specific, const PathHooks& hooks)
        : plan_{task, structure, std::nullopt, task.warning_rules(1, structure.events_per_cycle)} {
        if (measure_specific) plan_.plain_share = 0.5;
        if (measure_specific) plan_.plain_share = best_plain_share(hooks);
    }

    [[nodiscard]] Tally empty_tally() const override {
        Tally tally;
        tally.scores.resize(1);
        tally.counts.resize(count_kinds);
        tally.statistics = plan_.warning_rules.empty_statistics();
        tally.joint.assign(1U + (plan_.plain_share ? 1U : 0U) + (plan_.has_prelude() ? 1U : 0U),
                           JointMoments(ratio_score_count(plan_.task)));
        return tally;
    }

    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const override {
        return std::make_unique<CycleSampler>(plan_, hooks);
    }

    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override {
        const RatioSamples samples{tally.joint,
                                   plan_.plain_share ? 1U : 0U,
                                   0,
                                   plan_.has_prelude() ? std::optional(tally.joint.size() - 1) : std::nullopt,
                                   tally.scores.data(),
                                   plan_.task.change != nullptr};
        std::vector<Result> results = ratio_results(plan_.task, samples, confidence);
        plan_.warning_rules.apply(results[0], tally.statistics);
        const JointMoments& times = tally.joint[samples.of_time];
        if ((plan_.plain_share || !samples.weighted) && !plan_.measure().gathered)
            plan_.structure.approximation.check_reach(results[0].estimate,
                                                      times.count() * times.mean(CycleReader::time), !samples.weighted);
        if (samples.weighted) plan_.structure.approximation.check_gains(results[0].estimate, tally.scores[0]);
        for (Result& result : results) {
            if (tally.counts[trapped] > 0) result.estimate = infinite_mean(plan_.measure());
            if (tally.counts[missed_failures] > 0) result.estimate.warnings.push_back(unstable_failure_warning());
        }
        return results;
    }

private:
    // The ratio's variance is least when each mean gets work in proportion to its relative standard deviation times the
    // square root of its cost a cycle. Returns the share of cycles, not of work, that are then plain.
    [[nodiscard]] double best_plain_share(const PathHooks& hooks) const {
        CycleSampler sampler(plan_, hooks);
        std::array<double, 2> cost{};
        std::array<double, 2> need{};
        for (const bool plain : {false, true}) {
            Tally tally = empty_tally();
            while (tally.replications < 2 || (tally.replications < pilot_cycles && tally.events < pilot_events)) {
                sampler.sample_pilot(Random(plain ? 1 : 2, tally.replications, pilot_streams), plain, tally);
            }
            const std::size_t side = plain ? 1 : 0;
            const JointMoments& sample = tally.joint[side];
            const std::size_t total = plain ? CycleReader::time : CycleReader::gain;
            cost[side] = static_cast<double>(tally.events + 1) / sample.count();
            need[side] = sample.mean(total) == 0 ? 1e30
                                                 : sample.standard_error(total) / std::abs(sample.mean(total)) *
                                                       std::sqrt(sample.count() * cost[side]);
        }
        const double effort =
            std::clamp(need[1] / (need[0] + need[1] + 1e-300), least_plain_effort, 1 - least_plain_effort);
        return effort / cost[1] / (effort / cost[1] + (1 - effort) / cost[0]);
    }

    Plan plan_;
};

}  // namespace

CycleEnd finish_cycle(CycleReader& reader, const CompiledMeasure& measure, const std::vector<double>* cycle_start) {
    const bool stops_at_failure = measure.kind == Measure::Kind::mttf || measure.kind == Measure::Kind::unreliability;
    while (!stops_at_failure || !reader.has_failed()) {
        const CycleReader::Step step = reader.step();
        if (step != CycleReader::Step::event)
            return step == CycleReader::Step::dead ? CycleEnd::trapped : CycleEnd::impossible;
        if (stops_at_failure && reader.has_failed()) break;
        if (cycle_start != nullptr && reader.is_at(*cycle_start) && !reader.clock_with_memory())
            return CycleEnd::returned;
        if (time_to_search(reader.path.events()) &&
            is_trapped(reader.path.marking(), stops_at_failure ? &measure : nullptr, cycle_start)) {
            return CycleEnd::trapped;
        }
    }
    return CycleEnd::failure;
}

std::unique_ptr<Estimator> make_cycle_estimator(const Task& task, const CycleStructure& structure,
                                                bool measure_specific, const PathHooks& hooks) {
    return std::make_unique<CycleEstimator>(task, structure, measure_specific, hooks);
}

}  // namespace san
