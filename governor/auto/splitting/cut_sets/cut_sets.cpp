#include "governor/auto/splitting/cut_sets/cut_sets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/estimators/estimator.hpp"
#include "engine/running/search_team.hpp"
#include "governor/auto/splitting/cut_sets/subsystems.hpp"

namespace san {
namespace {

// In the units of DamagedMarking: about a second, and more for each subsystem, since the run then takes longer too.
constexpr double most_cut_work = 6e8;
constexpr double more_work_a_subsystem = 1e7;
// Two parts are compared on so many cut sets of each. A wrong match only costs time, since the cut set of their group
// then stands for more than it should, and so the second part's cut sets are spared where there are very many parts.
constexpr std::size_t cuts_compared = 8;
constexpr std::size_t evaluations_of_second_parts = 2'000'000;
// Parts are kept apart if one recovers this many times as fast, since it then adds far less to the importance.
constexpr double unlike_recovery = 3;
// The samples are doubled until the last half added less than this share of the chance;
constexpr double settled_share = 0.001;
// if the work runs out first, less than this must do.
constexpr double tolerable_share = 0.01;
// It is given up at once if so many are known, and the last half still added this share.
constexpr std::size_t hopeless_cut_sets = 2500;
constexpr double hopeless_share = 0.2;
constexpr std::size_t first_samples_a_group = 30;
constexpr std::size_t most_cut_sets = 20'000;
// Trials are handed out in pieces of about a quarter of a millisecond. A pilot's event costs about the second.
constexpr double work_a_piece_of_trials = 1.5e5;
constexpr double work_like_an_event = 150;

template <class Found>
struct CutTrial {
    void transfer(Archive& archive) { archive(found, work, values); }

    Found found = {};
    double work = 0;
    FailedValues values;
};

}  // namespace

CutSetSearch::CutSetSearch(const Task& task, const Damage& damage, const std::atomic<bool>* stop)
    : task_(task),
      damage_(damage),
      stop_(stop),
      subsystems_{share_outcome(task.cores.team, "subsystems",
                                [&] { return find_subsystems(task.net, task.measures[0], damage, stop); }),
                  std::vector<std::size_t>(damage.variables.size())},
      sampler_(task.net, task.measures[0], damage, subsystems_, stop) {
    for (std::size_t s = 0; s < subsystems_.members.size(); ++s) {
        for (const std::size_t v : subsystems_.members[s]) subsystems_.of[v] = s;
    }
}

bool CutSetSearch::is_over_budget() const {
    return work_ >= most_cut_work + more_work_a_subsystem * static_cast<double>(subsystems_.members.size() - 1);
}

// Each trial has a random stream of its own, so it finds the same on any thread or process. The first few show how
// many make a piece.
template <class Find, class Take>
std::size_t CutSetSearch::run_trials(std::size_t count, Find find, Take take) {
    using Trial = CutTrial<std::invoke_result_t<Find, CutSampler&, std::size_t>>;
    const std::uint64_t round = rounds_++;
    const auto try_one = [&](CutSampler& sampler, std::size_t i) {
        sampler.random = Random(round, i, search_streams);
        sampler.state.work = 0;
        sampler.state.values = {};
        auto found = find(sampler, i);
        return Trial{std::move(found), sampler.state.work, sampler.state.values};
    };
    std::size_t done = 0;
    bool goes_on = count > 0 && !is_over_budget();
    const auto add = [&](Trial trial) {
        work_ += trial.work;
        values_.add(trial.values);
        const bool wants_more = take(done++, std::move(trial.found));
        goes_on = wants_more && done < count && !is_over_budget();
    };
    const double work_before = work_;
    while (goes_on && work_ < work_before + work_a_piece_of_trials) add(try_one(sampler_, done));
    if (!goes_on) return done;
    const std::size_t size = done;
    const double work_left = (work_ - work_before) * static_cast<double>(count - size) / static_cast<double>(size);
    const PilotCores cores = task_.cores.for_events(work_left / work_like_an_event);
    const auto new_worker = [&](const std::atomic<bool>* stop) {
        return [&, sampler = std::make_unique<CutSampler>(task_.net, task_.measures[0], damage_, subsystems_, stop)](
                   std::uint64_t piece) {
            std::vector<Trial> trials;
            for (std::size_t i = piece * size; i < std::min((piece + 1) * size, count); ++i)
                trials.push_back(try_one(*sampler, i));
            return trials;
        };
    };
    share_in_order(cores.team, fmt::format("cut sets {} {}", round, work_), 1, cores.threads, stop_, new_worker,
                   [&](std::vector<Trial> trials) {
                       for (std::size_t i = 0; i < trials.size() && goes_on; ++i) add(std::move(trials[i]));
                       return goes_on;
                   });
    return done;
}

bool CutSetSearch::fails_at_top() {
    DamagedMarking& state = sampler_.state;
    for (std::size_t v = 0; v < damage_.variables.size(); ++v) state.set(v, damage_.variables[v].top());
    const bool fails = state.fails();
    for (std::size_t v = 0; v < damage_.variables.size(); ++v) state.set(v, 0);
    if (fails) sampler_.cut_from_top(0);
    values_.add(state.values);
    return fails;
}

bool CutSetSearch::are_alike(CutSampler& sampler, std::size_t v, std::size_t first,
                             const std::vector<DamageLevels>& cuts_of_first) const {
    if (cuts_of_first.empty()) return false;
    const auto [slower, faster] =
        std::minmax(damage_.variables[v].down_rates[1], damage_.variables[first].down_rates[1]);
    if (faster > unlike_recovery * slower || !sampler.stands_in(v, first, cuts_of_first)) return false;
    const std::size_t count = damage_.variables.size();
    return sampler.stands_in(
        first, v, sampler.cuts_through(v, std::min(cuts_compared, evaluations_of_second_parts / (count * count))));
}

// In each round, the first variable that is left in each subsystem starts a group, and the rest are compared with it.
bool CutSetSearch::find_groups() {
    std::vector<std::size_t> first_of(damage_.variables.size());
    std::iota(first_of.begin(), first_of.end(), 0);
    std::vector<std::size_t> left = first_of;
    std::erase_if(left, [&](std::size_t v) { return damage_.variables[v].top() != 1; });
    while (!left.empty()) {
        std::map<std::size_t, std::size_t> numbers;
        std::vector<std::size_t> firsts;
        std::vector<std::size_t> others;
        for (const std::size_t v : std::exchange(left, {}))
            (numbers.try_emplace(subsystems_.of[v], firsts.size()).second ? firsts : others).push_back(v);
        std::vector<std::vector<DamageLevels>> cuts;
        const auto find_cuts = [&](CutSampler& sampler, std::size_t i) {
            return sampler.cuts_through(firsts[i], cuts_compared);
        };
        const auto keep_cuts = [&](std::size_t /*i*/, std::vector<DamageLevels> found) {
            cuts.push_back(std::move(found));
            return true;
        };
        const auto compare = [&](CutSampler& sampler, std::size_t i) {
            const std::size_t number = numbers.at(subsystems_.of[others[i]]);
            return are_alike(sampler, others[i], firsts[number], cuts[number]) ? firsts[number] : others[i];
        };
        const auto join = [&](std::size_t i, std::size_t first) {
            if ((first_of[others[i]] = first) == others[i]) left.push_back(first);
            return true;
        };
        if (run_trials(firsts.size(), find_cuts, keep_cuts) < firsts.size() ||
            run_trials(others.size(), compare, join) < others.size())
            return false;
    }
    for (std::size_t v = 0; v < first_of.size(); ++v) {
        group_of.push_back(first_of[v] == v ? groups.size() : group_of[first_of[v]]);
        (first_of[v] == v ? groups.emplace_back() : groups[group_of[v]]).push_back(v);
    }
    return true;
}

bool CutSetSearch::find_cut_sets(const std::function<double(const CutSet&)>& chance) {
    double total = 0;
    double last_share = 1;
    std::size_t done = 0;
    const auto sample = [&](CutSampler& sampler, std::size_t i) {
        const std::vector<std::size_t>& group = groups[(done + i) / 2 % groups.size()];
        std::map<std::size_t, int> needs;
        for (const auto& [v, level] : (done + i) % 2 == 0 ? sampler.cut_from_top(group[0])
                                                          : sampler.cut_through(group[sampler.random() % group.size()]))
            needs[group_of[v]] += level;
        return CutSet(needs.begin(), needs.end());
    };
    for (std::size_t samples = first_samples_a_group * groups.size(); last_share > settled_share; samples *= 2) {
        double added = 0;
        done += run_trials(samples - done, sample, [&](std::size_t /*i*/, const CutSet& cut_set) {
            if (!cut_set.empty() && !cut_sets.contains(cut_set)) added += cut_sets[cut_set] = chance(cut_set);
            return cut_sets.size() < most_cut_sets;
        });
        total += added;
        if (done < samples) {
            last_share = std::max(last_share, added / total);
            break;
        }
        last_share = added / total;
        if (last_share > hopeless_share && cut_sets.size() > hopeless_cut_sets) break;
    }
    return last_share <= tolerable_share;
}

}  // namespace san
