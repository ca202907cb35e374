#include "engine/estimators/first_passage.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <unordered_map>

#include "engine/estimators/cycles.hpp"
#include "engine/exact/long_run.hpp"
#include "engine/exact/occupancy.hpp"
#include "engine/exact/vanishing.hpp"
#include "engine/statistics/interval.hpp"

namespace san {
namespace {

// Bounds each thread's cache of crossings to about 120 MB.
constexpr std::size_t most_exits_kept = 10'000'000;
// Likelihood ratios average 1. Chance puts their mean this many standard errors off in one run of 16,000.
constexpr double errors_of_lost_weight = 4;

/// The reachable markings with fewer than k failed components, and the ways out of them.
class SolvedRegion {
public:
    /// From one marking: the mean time to leave the region, and the cumulative probabilities of the exits.
    struct Crossing {
        double time = 0;
        std::vector<StateId> exits;
        std::vector<double> cumulative;
    };

    SolvedRegion(const Task& task, const PathHooks& hooks) {
        SolverLimits building;
        building.note_work = [&](double /*work*/) { ProgressGuard::heed(hooks.stop); };
        chain = build_chain(task.net, task.measures[0], building,
                            [&](Marking& m) { return m.failed_components() < task.options.hybrid_k; });
        for (StateId state = 0; state < chain.rates.size(); ++state) {
            if (!chain.boundary[state]) inside_.push_back(state);
        }
        Rates rates = chain.rates.within(inside_);
        if (always_leaks(rates)) occupancy_.emplace(std::move(rates), limits_);
    }

    [[nodiscard]] bool is_trap() const { return !occupancy_; }

    [[nodiscard]] Crossing crossing(StateId from) const {
        std::vector<double> start(inside_.size());
        start[static_cast<std::size_t>(std::lower_bound(inside_.begin(), inside_.end(), from) - inside_.begin())] = 1;
        const std::vector<double> times = occupancy_->from(start);
        std::map<StateId, double> chances;
        for (std::size_t i = 0; i < times.size(); ++i) {
            chances[absorbed] += times[i] * chain.rates.leaks[inside_[i]];
            chain.rates.for_each(inside_[i], [&](StateId target, double rate) {
                if (chain.boundary[target]) chances[target] += times[i] * rate;
            });
        }
        Crossing found{std::accumulate(times.begin(), times.end(), 0.0), {}, {}};
        for (const auto& [exit, chance] : chances) {
            if (chance == 0) continue;
            found.exits.push_back(exit);
            found.cumulative.push_back(chance + (found.cumulative.empty() ? 0 : found.cumulative.back()));
        }
        return found;
    }

    Chain chain;

private:
    SolverLimits limits_;
    std::vector<StateId> inside_;
    std::optional<Occupancy> occupancy_;
};

// A tally's scores are the time, the likelihood ratio alone, and the derivatives; it counts trapped paths, paths with a
// missed failure, and paths that drew a random number.
class PassageSampler final : public Sampler {
public:
    PassageSampler(const Task& task, const std::vector<double>* start, const SolvedRegion* region,
                   const PathHooks& hooks)
        : task_(task), start_(start), region_(region), reader_(task.net, task.change, task.measures[0], hooks) {}

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        const Random stream(seed, replication);
        CycleEnd end = CycleEnd::impossible;
        if (reader_.start(stream, start_))
            end = region_ != nullptr ? run_hybrid_path(tally) : finish_cycle(reader_, task_.measures[0], nullptr);
        const double weight =
            end == CycleEnd::failure ? reader_.path.annotating([&] { return reader_.path.weight(); }) : 0;
        ++tally.replications;
        tally.events += reader_.path.events();
        tally.counts[0] += end == CycleEnd::trapped ? 1U : 0U;
        tally.counts[1] += reader_.missed_failure() ? 1U : 0U;
        tally.counts[2] += reader_.path.clocks().random.moved_since(stream) ? 1U : 0U;
        const double score = reader_.passed() * weight;
        tally.scores[0].add(score);
        tally.scores[1].add(weight);
        if (!task_.varied_values.empty() && score != 0) reader_.path.clocks().derivatives_now(slopes_);
        for (std::size_t k = 0; k < task_.varied_values.size(); ++k)
            tally.scores[2 + k].add(score != 0 ? score * slopes_[k] : 0);
    }

private:
    CycleEnd run_hybrid_path(Tally& tally) {
        if (region_->is_trap()) return CycleEnd::trapped;
        Path& path = reader_.path;
        // Clocks are memoryless here, so once they exist the marking may be changed under them.
        path.annotating([&] { path.schedule(); });
        while (!reader_.has_failed()) {
            const std::optional<StateId> state = region_->chain.states.find(path.marking().places(), buffer_);
            if (state && !region_->chain.boundary[*state]) {
                ++tally.events;
                const SolvedRegion::Crossing& crossing = crossing_from(*state);
                reader_.totals[CycleReader::time] += crossing.time;
                const auto exit = std::lower_bound(crossing.cumulative.begin(), crossing.cumulative.end(),
                                                   path.random().uniform() * crossing.cumulative.back());
                const StateId next = crossing.exits[static_cast<std::size_t>(exit - crossing.cumulative.begin())];
                if (next == absorbed) break;
                region_->chain.states.get(next, places_);
                path.annotating([&] { path.jump_to(places_); });
                reader_.observe();
            }
            const CycleReader::Step step = reader_.step();
            if (step != CycleReader::Step::event)
                return step == CycleReader::Step::dead ? CycleEnd::trapped : CycleEnd::impossible;
            if (time_to_search(path.events()) && is_trapped(path.marking(), task_.measures.data(), nullptr))
                return CycleEnd::trapped;
        }
        return CycleEnd::failure;
    }

    const SolvedRegion::Crossing& crossing_from(StateId state) {
        if (const auto known = crossings_.find(state); known != crossings_.end()) return known->second;
        if (exits_kept_ > most_exits_kept) crossings_.clear();
        const SolvedRegion::Crossing& found = crossings_[state] = region_->crossing(state);
        exits_kept_ = (crossings_.size() > 1 ? exits_kept_ : 0) + found.exits.size();
        return found;
    }

    const Task& task_;
    /// Null for the initial marking.
    const std::vector<double>* start_;
    const SolvedRegion* region_;
    CycleReader reader_;
    std::unordered_map<StateId, SolvedRegion::Crossing> crossings_;
    std::size_t exits_kept_ = 0;
    std::string buffer_;
    std::vector<double> places_;
    std::vector<double> slopes_;
};

class PassageEstimator final : public Estimator {
public:
    PassageEstimator(Task task, CycleStructure structure, bool hybrid, const PathHooks& hooks)
        : task_(std::move(task)), structure_(std::move(structure)) {
        if (hybrid) region_.emplace(task_, hooks);
    }

    [[nodiscard]] Tally empty_tally() const override {
        Tally tally;
        tally.scores.resize(2 + task_.varied_values.size());
        tally.counts.resize(3);
        return tally;
    }

    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const override {
        return std::make_unique<PassageSampler>(task_, task_.start != nullptr ? &structure_.cycle_start : nullptr,
                                                region_ ? &*region_ : nullptr, hooks);
    }

    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override {
        const bool weighted = task_.change != nullptr;
        const bool certain = tally.counts[2] == 0;
        Result result = result_for(task_.measures[0]);
        result.estimate =
            estimate_mean(tally.scores[0],
                          {task_.measures[0].never_negative ? 0 : -never, never, false, weighted, certain}, confidence);
        if (!weighted) result.estimate.gain = 1;
        if (!weighted && !region_ && !certain && !task_.measures[0].gathered)
            structure_.approximation.check_reach(
                result.estimate, static_cast<double>(tally.replications) * tally.scores[0].mean(), false);
        const Moments& weights = tally.scores[1];
        if (weighted && weights.count() > 1 &&
            std::abs(weights.mean() - 1) > errors_of_lost_weight * weights.standard_error() + 1e-9) {
            result.estimate.thin = true;
            result.estimate.warnings.push_back(
                {"lost-weight",
                 "the likelihood ratios should average 1 and do not, so the estimate is "
                 "too low; a bias over whole paths seldom works, so use --method msdis"});
        }
        if (tally.counts[0] > 0) result.estimate = infinite_mean(task_.measures[0]);
        if (tally.counts[1] > 0) result.estimate.warnings.push_back(unstable_failure_warning());
        std::vector<Result> results{result};
        for (std::size_t k = 0; k < task_.varied_values.size(); ++k) {
            task_.add_derivative(results, result, k,
                                 tally.counts[0] > 0
                                     ? result.estimate
                                     : estimate_mean(tally.scores[2 + k], {-never, never, false, true}, confidence));
        }
        return results;
    }

private:
    Task task_;
    CycleStructure structure_;
    std::optional<SolvedRegion> region_;
};

}  // namespace

std::unique_ptr<Estimator> make_first_passage_estimator(const Task& task, const CycleStructure& structure, bool hybrid,
                                                        const PathHooks& hooks) {
    return std::make_unique<PassageEstimator>(task, structure, hybrid, hooks);
}

}  // namespace san
