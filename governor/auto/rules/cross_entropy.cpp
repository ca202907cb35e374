#include "governor/auto/rules/cross_entropy.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "governor/auto/limits.hpp"

namespace san {
namespace {

// Learning explores while new kinds of path appear, and for a few stages more. It ends after some further stages with
// the scores at full power, which let the factors settle. The two limits bound the cost if neither comes about.
constexpr int stages_after_new_kind = 2;
constexpr int stages_at_full_power = 4;
constexpr int most_stages_exploring = 10;
constexpr int most_stages = 24;
// The total weight that each grouping into kinds gets, relative to that of the scores: as much while exploring, and
// afterwards just enough that no kind is forgotten.
constexpr double kind_weight_exploring = 1;
constexpr double kind_weight_after = 0.05;
// A kind weighs at most this many times its effective number of paths, so that a few paths cannot set the rules.
constexpr double most_weight_a_path = 20;
// Enough that one path in twenty is still a fair sample.
constexpr double paths_a_stage = 3000;
// With fewer failed paths than this the first stage is a poor start, and another flattening is tried.
constexpr std::size_t least_first_hits = 30;
// Nothing is slowed more than fifty times, which bounds what one event can add to the likelihood ratio.
constexpr double least_factor = 0.02;
// A prior at its present factor counts each option as taken on this many effective paths, or on this share of them if
// that is more. Without it, an option that no failed path happened to take would get the factor 0.
constexpr double prior_paths = 0.5;
constexpr double prior_share = 0.05;
// Added to the counts behind a first factor, so that it is above 0 for an option that was never taken.
constexpr double pseudo_count = 1e-3;
// Survival beyond this hazard is below the precision of a double. The cap keeps an infinite one out of the sums.
constexpr double most_hazard_a_wait = 40;
// The power of the scores falls by this factor at a time: small steps, so that it ends near the highest that will do.
constexpr double power_step = 0.8;
// It falls until the effective number of paths is enough for a steady ratio, and at least one in twenty of them. Of a
// small sample, half will do.
constexpr double least_effective_paths = 50;
constexpr double most_paths_an_effective_one = 20;

/// How often an option (a completion or a case) was taken, and how often it would have been with a factor of 1.
struct Count {
    void transfer(Archive& archive) { archive(taken, expected); }

    double taken = 0;
    double expected = 0;
};

/// Keyed by a context's number and an option: 0 for the activity's completion, or a case's number from 1.
using Counts = std::map<std::pair<std::size_t, std::size_t>, Count>;

/// A failed path's kind under two groupings: by the family and case of its last random step, and by the band of the
/// marking's distance from the reference at that step.
using Kinds = std::array<std::pair<std::size_t, std::size_t>, 2>;

/// Counts the options of one path, up to its failure.
class OptionCounter final : public PathObserver {
public:
    OptionCounter(const Rules& rules, const Goal& goal) : rules_(rules), goal_(goal), by_context_(rules.rules.size()) {}

    /// Returns the counts of the path just ended, and starts anew.
    Counts take() {
        Counts counts = std::exchange(cases_, {});
        touched_.drain([&](std::uint32_t context) { counts[{context, 0}] = std::exchange(by_context_[context], {}); });
        counting_ = true;
        return counts;
    }

    [[nodiscard]] const Kinds& kinds() const { return kinds_; }

    void failed(std::size_t /*measure*/) override { counting_ = false; }

    void completing(Path& path, const Completion& completion) override {
        const ActivityId a = completion.activity;
        const bool chosen = path.marking().net().is_timed(a) || std::exchange(contested_, false);
        if (!counts(a)) return;
        rules_.locate(path.marking(), location_);
        const std::size_t context = context_of(a, path);
        if (chosen) ++at(context).taken;
        if (chosen || had_cases_) {
            const Rules::Context where = Rules::Context::numbered(context);
            kinds_ = {{{where.family, completion.chosen_case + 1}, {where.band, 0}}};
        }
        if (std::exchange(had_cases_, false)) ++cases_[{context, completion.chosen_case + 1}].taken;
    }

    void waited(Path& path, double time) override {
        const Clocks& clocks = path.clocks();
        rules_.locate(path.marking(), location_);
        clocks.for_each_running([&](ActivityId a) {
            if (!counts(a) || time == never) return;
            const double hazard = clocks.true_law(a).hazard_over(std::max(0.0, clocks.age(a) - time), time);
            at(context_of(a, path)).expected += std::min(hazard, most_hazard_a_wait);
        });
    }

    // The probabilities of a choice are normalised, so its factors have no closed form and are found by iterative
    // scaling: `expected` is the probability that was sampled with, divided by the option's factor.
    void choosing(Path& path, std::span<const ActivityId> contenders, std::span<const double> truth,
                  std::span<const double> sampled) override {
        contested_ = true;
        rules_.locate(path.marking(), location_);
        const double total = std::accumulate(sampled.begin(), sampled.end(), 0.0);
        for (std::size_t i = 0; i < contenders.size() && counting_; ++i)
            at(context_of(contenders[i], path)).expected += truth[i] / total;
    }

    void offering(Path& path, ActivityId activity, std::span<const double> truth,
                  std::span<const double> /*sampled*/) override {
        if (!counts(activity)) return;
        had_cases_ = true;
        rules_.locate(path.marking(), location_);
        const std::size_t context = context_of(activity, path);
        const Rules::Rule* rule = rules_.find(Rules::Context::numbered(context));
        double total = 0;
        for (std::size_t i = 0; i < truth.size(); ++i)
            total += truth[i] * (rule != nullptr && i < rule->cases.size() ? rule->cases[i] : 1);
        for (std::size_t i = 0; i < truth.size(); ++i) cases_[{context, i + 1}].expected += truth[i] / total;
    }

private:
    [[nodiscard]] bool counts(ActivityId a) const { return counting_ && goal_.relevant.activities[a]; }
    [[nodiscard]] std::size_t context_of(ActivityId a, Path& path) const {
        return rules_.context_of(a, path.marking(), location_).number();
    }
    Count& at(std::size_t context) {
        touched_.add(static_cast<std::uint32_t>(context));
        return by_context_[context];
    }

    const Rules& rules_;
    const Goal& goal_;
    std::vector<Count> by_context_;
    WorkList touched_{by_context_.size()};
    Counts cases_;
    Kinds kinds_;
    Rules::Location location_;
    bool counting_ = true;
    bool contested_ = false;
    bool had_cases_ = false;
};

/// A path that failed.
struct Hit {
    void transfer(Archive& archive) { archive(log_score, counts, kinds[0], kinds[1]); }

    double log_score = 0;
    Counts counts;
    Kinds kinds;
};

struct Stage {
    void transfer(Archive& archive) { archive(hits, sampled); }

    std::vector<Hit> hits;
    /// Unweighted sums over all paths, failed or not. They show the factors that were in effect.
    Counts sampled;
};

void add(Counts& sums, const Counts& counts, double weight) {
    for (const auto& [option, count] : counts) {
        Count& sum = sums[option];
        sum.taken += weight * count.taken;
        sum.expected += weight * count.expected;
    }
}

void merge(Stage& stage, Stage more) {
    std::ranges::move(more.hits, std::back_inserter(stage.hits));
    add(stage.sampled, more.sampled, 1);
}

/// Simulates parts of a stage on one thread.
class StageWorker {
public:
    StageWorker(const PilotSetup& setup, const GuidedGovernor& governor, const std::atomic<bool>* stop)
        : worker_(setup, &governor, stop), counter_(*governor.guide.rules, *governor.guide.goal) {
        worker_.path().show_to(&counter_);
    }

    NotedPilot<Stage> run(const PilotPart& part) {
        Stage stage;
        Pilot pilot = worker_.run(part, [&](double log_score) {
            Counts counts = counter_.take();
            add(stage.sampled, counts, 1);
            if (log_score > -never) stage.hits.push_back({log_score, std::move(counts), counter_.kinds()});
        });
        return {std::move(pilot), std::move(stage)};
    }

private:
    PilotWorker worker_;
    OptionCounter counter_;
};

Stage run_stage(PilotSetup& setup, const Guide& guide, double events) {
    const GuidedGovernor governor(guide);
    const auto new_worker = [&](const std::atomic<bool>* stop) {
        return [worker = std::make_unique<StageWorker>(setup, governor, stop)](const PilotPart& part) {
            return worker->run(part);
        };
    };
    Stage stage;
    run_pilot(setup, {paths_a_stage, events}, new_worker, [&](Stage more) { merge(stage, std::move(more)); });
    return stage;
}

/// The scores of some paths as shares that sum to 1, after raising them to the highest power up to 1 that leaves a
/// large enough effective number of paths, 1 / sum(share^2).
struct TemperedScores {
    TemperedScores(const Stage& stage, std::span<const std::size_t> paths) : shares(paths.size()) {
        double largest = -never;
        for (const std::size_t path : paths) largest = std::max(largest, stage.hits[path].log_score);
        const auto count = static_cast<double>(paths.size());
        for (;; power *= power_step) {
            double sum = 0;
            for (std::size_t i = 0; i < paths.size(); ++i)
                sum += shares[i] = std::exp(power * (stage.hits[paths[i]].log_score - largest));
            for (double& share : shares) share /= sum;
            effective = 1 / std::inner_product(shares.begin(), shares.end(), shares.begin(), 0.0);
            if (effective >= std::min(count / 2, std::max(count / most_paths_an_effective_one, least_effective_paths)))
                return;
        }
    }

    std::vector<double> shares;
    double power = 1;
    double effective = 0;
};

// Weighted by scores alone, the way to fail that is found first would crowd out the others before their rules are
// tuned. So `total` is also divided equally among the kinds of path. Since distance is one grouping, that also draws
// the next stage further from the reference marking.
void add_kind_weights(std::vector<double>& weights, const Stage& stage, double total) {
    for (std::size_t grouping = 0; grouping < Kinds().size(); ++grouping) {
        std::map<Kinds::value_type, std::vector<std::size_t>> kinds;
        for (std::size_t i = 0; i < stage.hits.size(); ++i) kinds[stage.hits[i].kinds[grouping]].push_back(i);
        for (const auto& [kind, paths] : kinds) {
            const TemperedScores within_kind(stage, paths);
            const double weight =
                std::min(total / static_cast<double>(kinds.size()), most_weight_a_path * within_kind.effective);
            for (std::size_t i = 0; i < paths.size(); ++i) weights[paths[i]] += weight * within_kind.shares[i];
        }
    }
}

/// The sums of the weights, and of their squares, over the paths that could have taken an option.
struct Support {
    double weights = 0;
    double squares = 0;

    // The prior's count. It scales with these paths' weights, so that it does not swamp a way to fail with low scores.
    [[nodiscard]] double prior() const {
        return weights > 0 ? std::max(prior_paths * squares / weights, prior_share * weights) : 0;
    }
};

// One cross-entropy update of all factors. Returns whether the scores could be taken at full power.
bool update(Rules& rules, const Stage& stage, double kind_weight) {
    std::vector<std::size_t> paths(stage.hits.size());
    std::iota(paths.begin(), paths.end(), 0);
    const TemperedScores all(stage, paths);
    std::vector<double> weights = all.shares;
    for (double& weight : weights) weight *= all.effective;
    add_kind_weights(weights, stage, kind_weight * all.effective);
    Counts sums;
    std::map<Counts::key_type, Support> supports;
    for (std::size_t i = 0; i < weights.size(); ++i) {
        add(sums, stage.hits[i].counts, weights[i]);
        for (const auto& entry : stage.hits[i].counts) {
            supports[entry.first].weights += weights[i];
            supports[entry.first].squares += weights[i] * weights[i];
        }
    }
    for (const auto& [option, sampled] : stage.sampled) {
        if (!(sampled.expected > 0)) continue;
        std::optional<Rules::Rule>& rule = rules.rules[option.first];
        const bool is_new = !rule || option.second > rule->cases.size();
        if (!rule) rule.emplace();
        if (option.second > rule->cases.size()) rule->cases.resize(option.second, 1);
        double& factor = option.second == 0 ? rule->factor : rule->cases[option.second - 1];
        if (is_new)
            factor = (sampled.taken + pseudo_count) /
                     (sampled.expected + pseudo_count / std::max(1.0, sampled.taken / sampled.expected));
        const Count& sum = sums[option];
        const double prior = supports[option].prior();
        if (prior > 0) factor = (sum.taken + prior) / (sum.expected + prior / factor);
        factor = std::clamp(factor, least_factor, huge_value);
    }
    return all.power == 1;
}

std::set<Kinds::value_type> kinds_of(const Stage& stage) {
    std::set<Kinds::value_type> kinds;
    for (const Hit& hit : stage.hits) kinds.insert(hit.kinds.begin(), hit.kinds.end());
    return kinds;
}

Stage run_flattened_stage(PilotSetup& setup, Guide guide, double events) {
    guide.flattening = 0;
    Stage stage = run_stage(setup, guide, events);
    if (stage.hits.size() >= least_first_hits) return stage;
    // Rates are inverted: the slowest become the fastest, so that a queue which tends to empty tends to fill.
    guide.flattening = -1;
    Stage reversed = run_stage(setup, guide, events);
    return reversed.hits.size() > stage.hits.size() ? std::move(reversed) : std::move(stage);
}

}  // namespace

std::shared_ptr<const Rules> learn_rules(PilotSetup& setup, const std::shared_ptr<const Goal>& goal,
                                         double events_a_stage, const Inherited& inherited) {
    const auto rules = std::make_shared<Rules>(
        setup.net, *goal, setup.structure != nullptr ? setup.structure->cycle_start : setup.net.initial_marking());
    const Guide guide{goal, nullptr, rules, {}, {}};
    Stage stage = run_flattened_stage(setup, guide, events_a_stage);
    std::set<Kinds::value_type> kinds_seen;
    if (const Findings* first = inherited();
        first != nullptr && first->rules && first->rules->families == rules->families) {
        rules->rules = first->rules->rules;
        Stage under_those = run_stage(setup, guide, events_a_stage);
        if (under_those.hits.size() < least_first_hits) {
            std::ranges::fill(rules->rules, std::nullopt);
        } else {
            kinds_seen = kinds_of(under_those);
            // The flattened paths are kept, since another way to fail may matter here than at the first point.
            merge(stage, std::move(under_those));
        }
    }
    if (stage.hits.empty()) return nullptr;
    for (int done = 1, settled = 0, last_new_kind = 1 - stages_after_new_kind; !stage.hits.empty(); ++done) {
        const std::size_t known = kinds_seen.size();
        kinds_seen.merge(kinds_of(stage));
        if (kinds_seen.size() > known) last_new_kind = done;
        const bool exploring = done <= std::min(last_new_kind + stages_after_new_kind, most_stages_exploring);
        const bool full_power = update(*rules, stage, exploring ? kind_weight_exploring : kind_weight_after);
        settled = exploring ? 0 : settled + (full_power ? 1 : 0);
        if (done == most_stages || settled == stages_at_full_power) break;
        stage = run_stage(setup, guide, events_a_stage);
    }
    return rules;
}

}  // namespace san
