#include "engine/estimators/part_importance.hpp"

#include <algorithm>
#include <set>

#include "engine/diagnostics/marking_cuts.hpp"
#include "engine/statistics/interval.hpp"

namespace san {
namespace {

using Parts = MarkingCuts::Parts;

// A pilot run chooses the cut sets to follow: so many of the largest, of which the first few are reported.
constexpr std::uint64_t events_to_list_cuts = 300'000;
constexpr std::size_t cut_sets_followed = 60;
constexpr std::size_t cut_sets_reported = 20;
// In the long run, so many parts on average are tried in each marking, and none in most markings of a large model.
constexpr double parts_tried_a_stay = 10;

struct CutList {
    std::map<Parts, std::size_t> numbers;
    /// By part: its value when down.
    std::vector<double> down;
};

class CutHistory final : public PathHistory {
public:
    /// Without a list, it notes all the cut sets that it meets.
    CutHistory(const Task& task, const CutList* list)
        : cuts(task.net, task.measures[0]), list_(list), long_run_(!has_horizon(task.measures[0].kind)) {}

    void restart() override {
        if (list_ == nullptr) return;
        failed = 0;
        of_cut.assign(list_->numbers.size(), 0);
        in_cut.assign(cuts.parts.size(), 0);
        effects.assign(cuts.parts.size(), 0);
    }
    void save() override {}
    void restore() override {}
    void earn(UndoablePath& /*path*/, const Earning& /*earning*/) override {}

    void dwell(UndoablePath& path, double weight) override {
        cuts.set_marking(path.marking.places());
        if (cuts.fails()) add_failure(path.marking.places(), weight);
        const double chance = long_run_ ? std::min(1.0, parts_tried_a_stay / static_cast<double>(effects.size())) : 1;
        if (list_ == nullptr || path.random.uniform() >= chance) return;
        for (std::uint32_t part = 0; part < effects.size(); ++part) {
            const double now = path.marking.places()[cuts.parts[part]];
            const bool is_down = now != path.marking.net().initial_marking()[cuts.parts[part]];
            effects[part] += weight / chance * cuts.effect_of(part, is_down ? now : list_->down[part]);
        }
    }

    MarkingCuts cuts;
    // The sums of one tree.
    double failed = 0;
    std::vector<double> of_cut;
    std::vector<double> in_cut;
    std::vector<double> effects;
    // Without a list.
    std::map<Parts, double> met;
    std::map<std::uint32_t, double> seen_down;

private:
    void add_failure(std::span<const double> places, double weight) {
        failed += weight;
        std::set<std::uint32_t> members;
        for (const Parts& cut : cuts.cut_sets()) {
            members.insert(cut.begin(), cut.end());
            if (list_ == nullptr) {
                met[cut] += weight;
            } else if (const auto listed = list_->numbers.find(cut); listed != list_->numbers.end()) {
                of_cut[listed->second] += weight;
            }
        }
        for (const std::uint32_t part : members) {
            if (list_ == nullptr) seen_down.try_emplace(part, places[cuts.parts[part]]);
            if (list_ != nullptr) in_cut[part] += weight;
        }
    }

    const CutList* list_;
    bool long_run_;
};

// A tally's scores are the failure and then each part's effect. Jointly with the failure, it has each cut set and then
// each part.
class ImportanceSampler final : public Sampler {
public:
    ImportanceSampler(const Task& task, const SplittingPlan& plan, const CutList& list, const PathHooks& hooks)
        : measure_(task.measures[0]),
          plan_(plan),
          history_(task, &list),
          tree_(task.net, measure_, *plan.importance, hooks.stop) {
        tree_.histories.push_back(&history_);
    }

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        Random stream(seed, replication, split_streams);
        const PathTree::Span span = plan_.span(measure_, stream);
        history_.cuts.complete = true;
        const PathTree::Outcome outcome = tree_.grow(stream, span);
        ++tally.replications;
        tally.events += outcome.plain_events + outcome.trunk_events + outcome.copy_events;
        tally.counts[0] += history_.cuts.complete ? 0U : 1U;
        const double scale = has_horizon(measure_.kind) ? 1 : 1 / plan_.stretch;
        auto score = tally.scores.begin();
        (score++)->add(scale * history_.failed);
        for (const double effect : history_.effects) (score++)->add(scale * effect);
        auto joint = tally.joint.begin();
        for (const std::vector<double>* sums : {&history_.of_cut, &history_.in_cut}) {
            for (const double sum : *sums) (joint++)->add(std::array{sum, history_.failed});
        }
    }

private:
    const CompiledMeasure& measure_;
    const SplittingPlan& plan_;
    CutHistory history_;
    PathTree tree_;
};

class ImportanceEstimator final : public Estimator {
public:
    ImportanceEstimator(Task task, SplittingPlan plan, const PathHooks& hooks)
        : task_(std::move(task)), plan_(std::move(plan)) {
        CutHistory pilot(task_, nullptr);
        run_pilot(pilot, hooks);
        parts_ = pilot.cuts.parts;
        std::vector<std::pair<double, Parts>> largest_first;
        largest_first.reserve(pilot.met.size());
        for (const auto& [cut, weight] : pilot.met) largest_first.emplace_back(-weight, cut);
        std::ranges::sort(largest_first);
        for (std::size_t i = 0; i < std::min(largest_first.size(), cut_sets_followed); ++i)
            list_.numbers[largest_first[i].second] = i;
        for (const Slot slot : parts_) list_.down.push_back(task_.net.initial_marking()[slot] == 0 ? 1 : 0);
        for (const auto& [part, value] : pilot.seen_down) list_.down[part] = value;
    }

    [[nodiscard]] Tally empty_tally() const override {
        Tally tally;
        tally.scores.resize(1 + parts_.size());
        tally.joint.assign(list_.numbers.size() + parts_.size(), JointMoments(2));
        tally.counts.resize(1);
        return tally;
    }

    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const override {
        return std::make_unique<ImportanceSampler>(task_, plan_, list_, hooks);
    }

    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override {
        Result result = result_for(task_.measures[0]);
        result.estimate = estimate_mean(tally.scores[0], {0}, confidence);
        if (tally.scores[0].hits() == 0 || tally.replications < 2) return {result};
        const auto share = [&](std::size_t i) { return share_of(tally.joint[i], tally.scores[0], confidence); };
        for (const auto& [cut, number] : list_.numbers) {
            CutSetShare& listed = result.cut_sets.emplace_back(CutSetShare{{}, share(number)});
            for (const std::uint32_t part : cut) listed.parts.push_back(task_.net.place_name(parts_[part]));
        }
        std::ranges::stable_sort(result.cut_sets, std::greater<>(), [](const auto& cut) { return cut.share.value; });
        result.cut_sets.resize(std::min(result.cut_sets.size(), cut_sets_reported));
        for (std::size_t part = 0; part < parts_.size(); ++part) {
            result.parts.push_back({task_.net.place_name(parts_[part]), share(list_.numbers.size() + part),
                                    estimate_mean(tally.scores[1 + part], {}, confidence)});
        }
        std::ranges::stable_sort(result.parts, std::greater<>(), [](const auto& p) { return p.fussell_vesely.value; });
        if (tally.counts[0] > 0) {
            result.estimate.warnings.push_back(
                {"many-cut-sets", "some failed markings had too many cut sets to list, so shares may be too low"});
        }
        return {result};
    }

private:
    // A share that no tree has shown, or that all have, may still differ by the part of the trees not seen.
    static Estimate share_of(const JointMoments& sample, const Moments& failures, double confidence) {
        Estimate share = estimate_function(
            {&sample, 1}, [](const Means& m) { return m[0][0] / m[0][1]; }, confidence);
        const double value = sample.mean(0) / sample.mean(1);
        const double unseen = value == 0 || value == 1 ? unseen_chance(failures.effective_size(), confidence) : 0;
        share.value = value;
        share.low = std::max(0.0, unseen > 0 ? value - unseen : share.low.value_or(0));
        share.high = std::min(1.0, unseen > 0 ? value + unseen : share.high.value_or(1));
        return share;
    }

    void run_pilot(CutHistory& history, const PathHooks& hooks) const {
        PathTree tree(task_.net, task_.measures[0], *plan_.importance, hooks.stop);
        tree.histories.push_back(&history);
        for (std::uint64_t events = 0, number = 0; events < events_to_list_cuts; ++number) {
            ProgressGuard::heed(hooks.stop);
            Random stream(0, number, pilot_streams);
            const PathTree::Span span = plan_.span(task_.measures[0], stream);
            const PathTree::Outcome outcome = tree.grow(stream, span);
            events +=
                1 + task_.net.activity_count() + outcome.plain_events + outcome.trunk_events + outcome.copy_events;
        }
    }

    Task task_;
    SplittingPlan plan_;
    std::vector<Slot> parts_;
    CutList list_;
};

}  // namespace

std::unique_ptr<Estimator> make_part_importance_estimator(const Task& task, const SplittingPlan& plan,
                                                          const PathHooks& hooks) {
    return std::make_unique<ImportanceEstimator>(task, plan, hooks);
}

}  // namespace san
