#include "governor/auto/splitting/cut_sets.hpp"

#include <algorithm>

#include "engine/simulation/progress_guard.hpp"
#include "governor/auto/splitting/subsystems.hpp"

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

}  // namespace

CutSetSearch::CutSetSearch(const Net& net, const CompiledMeasure& measure, const Damage& damage,
                           const std::atomic<bool>* stop)
    : damage_(damage),
      stop_(stop),
      state_(net, measure, damage),
      subsystems_(find_subsystems(net, measure, damage, stop)),
      subsystem_of_(damage.variables.size()) {
    for (std::size_t s = 0; s < subsystems_.size(); ++s) {
        for (const std::size_t v : subsystems_[s]) subsystem_of_[v] = s;
    }
}

bool CutSetSearch::is_over_budget() const {
    return state_.work >= most_cut_work + more_work_a_subsystem * static_cast<double>(subsystems_.size() - 1);
}

const std::vector<std::size_t>& CutSetSearch::shuffled(std::size_t v) {
    ProgressGuard::heed(stop_);
    std::vector<std::size_t>& variables = subsystems_[subsystem_of_[v]];
    shuffle(variables, random_);
    return variables;
}

// Empty if the subsystem cannot fail.
DamageLevels CutSetSearch::cut_from_top(std::size_t v) {
    for (const std::size_t other : subsystems_[subsystem_of_[v]]) state_.set(other, damage_.variables[other].top());
    const bool fails = state_.fails();
    DamageLevels cut = state_.minimise(shuffled(v));
    return fails ? cut : DamageLevels();
}

// All others are raised as far as the system still works, so that if `v` then fails it, it belongs to the cut set. This
// finds cut sets that are few among very many others. Empty if it does not fail.
DamageLevels CutSetSearch::cut_through(std::size_t v) {
    std::vector<std::size_t> others = shuffled(v);
    std::erase(others, v);
    state_.raise_while_working(others);
    state_.set(v, damage_.variables[v].top());
    if (state_.fails()) return state_.minimise(shuffled(v));
    for (const std::size_t other : subsystems_[subsystem_of_[v]]) state_.set(other, 0);
    return {};
}

std::vector<DamageLevels> CutSetSearch::cuts_through(std::size_t v, std::size_t count) {
    std::vector<DamageLevels> cuts;
    for (std::size_t attempt = 0; attempt < 3 * count && cuts.size() < count; ++attempt) {
        if (DamageLevels cut = cut_through(v); !cut.empty()) cuts.push_back(std::move(cut));
    }
    return cuts;
}

// Whether the cut sets stay minimal ones with `v` in the place of `other`.
bool CutSetSearch::stands_in(std::size_t v, std::size_t other, const std::vector<DamageLevels>& cuts_of_other) {
    return std::ranges::all_of(cuts_of_other, [&](DamageLevels cut) {
        if (std::ranges::count(cut, v, &DamageLevels::value_type::first) > 0) return true;
        for (auto& [member, level] : cut) state_.set(member = member == other ? v : member, level);
        const bool holds = state_.fails() && std::ranges::all_of(cut, [&](const auto& member) {
                               state_.set(member.first, member.second - 1);
                               const bool needed = !state_.fails();
                               state_.set(member.first, member.second);
                               return needed;
                           });
        state_.clear(cut);
        return holds;
    });
}

bool CutSetSearch::fails_at_top() {
    for (std::size_t v = 0; v < damage_.variables.size(); ++v) state_.set(v, damage_.variables[v].top());
    const bool fails = state_.fails();
    for (std::size_t v = 0; v < damage_.variables.size(); ++v) state_.set(v, 0);
    return fails;
}

bool CutSetSearch::find_groups() {
    const std::size_t count = damage_.variables.size();
    cut_from_top(0);
    const std::size_t own_cuts = std::min(cuts_compared, evaluations_of_second_parts / (count * count));
    std::vector<std::vector<DamageLevels>> cuts_of_first;
    for (std::size_t v = 0; v < count; ++v) {
        if (is_over_budget()) return false;
        const Damage::Variable& variable = damage_.variables[v];
        std::optional<std::vector<DamageLevels>> own;
        const auto matches = [&](std::size_t g) {
            const Damage::Variable& first = damage_.variables[groups[g][0]];
            if (subsystem_of_[v] != subsystem_of_[groups[g][0]]) return false;
            if (variable.top() != 1 || first.top() != 1 || cuts_of_first[g].empty()) return false;
            const auto [slower, faster] = std::minmax(variable.down_rates[1], first.down_rates[1]);
            if (faster > unlike_recovery * slower || !stands_in(v, groups[g][0], cuts_of_first[g])) return false;
            if (!own) own = cuts_through(v, own_cuts);
            return stands_in(groups[g][0], v, *own);
        };
        std::size_t g = 0;
        while (g < groups.size() && !matches(g)) ++g;
        if (g == groups.size()) {
            groups.emplace_back();
            cuts_of_first.push_back(cuts_through(v, variable.top() == 1 ? cuts_compared : 0));
        }
        groups[g].push_back(v);
        group_of.push_back(g);
    }
    return true;
}

bool CutSetSearch::find_cut_sets(const std::function<double(const CutSet&)>& chance) {
    double total = 0;
    double last_share = 1;
    std::size_t done = 0;
    for (std::size_t samples = first_samples_a_group * groups.size(); last_share > settled_share; samples *= 2) {
        double added = 0;
        for (; done < samples && !is_over_budget() && cut_sets.size() < most_cut_sets; ++done) {
            std::map<std::size_t, int> needs;
            const std::vector<std::size_t>& group = groups[done / 2 % groups.size()];
            for (const auto& [v, level] :
                 done % 2 == 0 ? cut_from_top(group[0]) : cut_through(group[random_() % group.size()]))
                needs[group_of[v]] += level;
            if (needs.empty()) continue;
            const auto [entry, is_new] = cut_sets.try_emplace({needs.begin(), needs.end()});
            if (is_new) added += entry->second = chance(entry->first);
        }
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
