#include "governor/written_importance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/distribution/stand_in.hpp"
#include "engine/estimators/long_runs.hpp"
#include "engine/simulation/cycle_reader.hpp"

namespace san {
namespace {

// A completion is judged before the instantaneous activities that follow it, so one that seems to gain nothing is still
// proposed at this share of its rate, which is enough to keep it from being left to chance.
constexpr double least_proposed_gain = 0.3;
// Enough to place the lower quartile of the importance along a plain path.
constexpr std::size_t importances_sampled = 2000;

class WrittenTracker final : public ImportanceTracker {
public:
    WrittenTracker(const Net& net, const CompiledMeasure& measure, double unit)
        : measure_(measure), unit_(unit), trial_(net) {}

    void place_changed(Slot /*slot*/, double /*value*/) override { listed_ = false; }

    Rating rate(UndoablePath& path, double /*now*/, bool /*scores*/, const Rating& /*before*/) override {
        return {importance(path.marking)};
    }

    double proposal_rate(UndoablePath& path, const Rating& /*rating*/) override {
        if (!std::exchange(listed_, true)) list_proposals(path.marking);
        return std::accumulate(rates_.begin(), rates_.end(), 0.0);
    }

    double proposal_rate_of(UndoablePath& path, const Rating& rating, ActivityId a,
                            std::uint32_t chosen_case) override {
        proposal_rate(path, rating);
        const auto found = std::ranges::find_if(
            proposals_, [&](const Proposal& p) { return p.activity == a && p.chosen_case == chosen_case; });
        return found != proposals_.end() ? found->rate : 0;
    }

    Proposal propose(UndoablePath& path, const Rating& rating) override {
        const double total = proposal_rate(path, rating);
        return proposals_[pick(rates_, total * path.random.uniform())];
    }

private:
    [[nodiscard]] double importance(Marking& marking) const {
        const double value = marking.evaluate(*measure_.importance);
        if (value < never) return std::max(1.0, value / unit_);
        throw ModelFault(
            fmt::format("the importance of measure {} is {}; it must be a finite number", quote(measure_.name), value),
            measure_.position);
    }

    // Each enabled activity is tried on a copy of the marking.
    void list_proposals(Marking& marking) {
        proposals_.clear();
        rates_.clear();
        const Net& net = marking.net();
        const double here = importance(marking);
        const double horizon = measure_.times.empty() ? never : measure_.times.back();
        for (ActivityId a = 0; a < net.timed_count(); ++a) {
            if (net.timings[a].may_be_fixed_delay() || !marking.enabled(a)) continue;
            const double rate = stand_in_rate(marking.law(net.timings[a].law), horizon);
            const std::span<const double> cases = marking.case_probabilities(a);
            for (std::uint32_t i = 0; i < cases.size(); ++i) {
                if (rate * cases[i] == 0) continue;
                rates_.push_back(rate * cases[i] * std::max(after(marking, a, i) / here - 1, least_proposed_gain));
                proposals_.push_back({a, i, rates_.back()});
            }
        }
    }

    double after(const Marking& marking, ActivityId a, std::uint32_t chosen_case) {
        try {
            trial_.assign(marking.places());
            trial_.complete(a, chosen_case);
            return importance(trial_);
        } catch (const ModelFault&) {
            // A path that takes this step meets the fault itself.
            return 1;
        }
    }

    const CompiledMeasure& measure_;
    double unit_;
    Marking trial_;
    bool listed_ = false;
    std::vector<Proposal> proposals_;
    std::vector<double> rates_;
};

class WrittenImportance final : public Importance {
public:
    WrittenImportance(const Net& net, CompiledMeasure measure, double unit)
        : net_(net), measure_(std::move(measure)), unit_(unit) {}

    [[nodiscard]] std::unique_ptr<ImportanceTracker> new_tracker() const override {
        return std::make_unique<WrittenTracker>(net_, measure_, unit_);
    }

private:
    const Net& net_;
    CompiledMeasure measure_;
    /// The value of the expression that counts as 1.
    double unit_;
};

// In the long run the trunk alone stands for the importance 1, so it must be down at 1 again and again. That holds if
// 1 is the lower quartile of the expression along a plain path, after its warm-up.
double usual_importance(const Net& net, const CompiledMeasure& measure, double warm_up, const PathHooks& hooks) {
    CycleReader reader(net, nullptr, measure, hooks);
    reader.start(Random(0, 0, search_streams));
    while (reader.step(warm_up) == CycleReader::Step::event) {
    }
    std::vector<double> values;
    do {
        const double value =
            reader.path.annotating([&] { return reader.path.marking().evaluate(*measure.importance); });
        values.push_back(value < never ? std::max(1.0, value) : 1);
    } while (values.size() < importances_sampled && reader.step() == CycleReader::Step::event);
    std::ranges::sort(values);
    return values[values.size() / 4];
}

}  // namespace

SplittingPlan plan_written_importance(const Task& task, const PathHooks& hooks) {
    const CompiledMeasure& measure = task.measures[0];
    SplittingPlan plan{std::make_shared<WrittenImportance>(task.net, measure, 1)};
    if (has_horizon(measure.kind)) return plan;
    const CycleStructure structure = find_cycle_structure(task.net, measure, hooks);
    plan.warm_up = warm_up_time(task, structure);
    plan.stretch = plan.score_memory = std::max(plan.warm_up, stretch_time(structure));
    plan.importance = std::make_shared<WrittenImportance>(task.net, measure,
                                                          usual_importance(task.net, measure, plan.warm_up, hooks));
    return plan;
}

}  // namespace san
