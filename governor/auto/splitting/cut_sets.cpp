#include "governor/auto/splitting/cut_sets.hpp"

#include <algorithm>
#include <numeric>

#include "engine/simulation/progress_guard.hpp"

namespace san {
namespace {

// Places read, with so many more for each evaluation: about a second.
constexpr double most_cut_work = 6e8;
constexpr double work_of_evaluation = 20;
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
    : measure_(measure),
      damage_(damage),
      stop_(stop),
      marking_(net),
      levels_(damage.variables.size()),
      order_(levels_.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    for (const Damage::Variable& variable : damage.variables) marking_.set(variable.slot, variable.initial);
}

void CutSetSearch::set(std::size_t v, int level) {
    if (std::exchange(levels_[v], level) != level)
        marking_.set(damage_.variables[v].slot, damage_.variables[v].value_at(level));
}

bool CutSetSearch::fails() {
    work_ += work_of_evaluation + static_cast<double>(measure_.reads.size());
    const double value = failure_value(measure_, marking_);
    if (value == 0) return false;
    if (value_ == 0) value_ = value;
    varies_ = varies_ || value != value_;
    return true;
}

const std::vector<std::size_t>& CutSetSearch::shuffled() {
    ProgressGuard::heed(stop_);
    for (std::size_t i = order_.size(); i > 1; --i) std::swap(order_[i - 1], order_[random_() % i]);
    return order_;
}

// From a failed state, lowers each variable in a random order as far as the system stays failed. All are left at 0.
CutSetSearch::Levels CutSetSearch::minimise() {
    Levels cut;
    for (const std::size_t v : shuffled()) {
        const int highest = levels_[v];
        for (int level = 0; level <= highest; ++level) {
            set(v, level);
            if (level == highest || fails()) break;
        }
        if (levels_[v] > 0) cut.emplace_back(v, levels_[v]);
    }
    for (const auto& member : cut) set(member.first, 0);
    return cut;
}

CutSetSearch::Levels CutSetSearch::cut_from_top() {
    for (std::size_t v = 0; v < levels_.size(); ++v) set(v, damage_.variables[v].top());
    return minimise();
}

// All others are raised as far as the system still works, so that if `v` then fails it, it belongs to the cut set. This
// finds cut sets that are few among very many others. Empty if it does not fail.
CutSetSearch::Levels CutSetSearch::cut_through(std::size_t v) {
    for (const std::size_t other : shuffled()) {
        for (int level = other != v ? damage_.variables[other].top() : 0; level >= 0; --level) {
            set(other, level);
            if (level == 0 || !fails()) break;
        }
    }
    set(v, damage_.variables[v].top());
    if (fails()) return minimise();
    for (std::size_t other = 0; other < levels_.size(); ++other) set(other, 0);
    return {};
}

std::vector<CutSetSearch::Levels> CutSetSearch::cuts_through(std::size_t v, std::size_t count) {
    std::vector<Levels> cuts;
    for (std::size_t attempt = 0; attempt < 3 * count && cuts.size() < count; ++attempt) {
        if (Levels cut = cut_through(v); !cut.empty()) cuts.push_back(std::move(cut));
    }
    return cuts;
}

// Whether the cut sets stay minimal ones with `v` in the place of `other`.
bool CutSetSearch::stands_in(std::size_t v, std::size_t other, const std::vector<Levels>& cuts_of_other) {
    return std::ranges::all_of(cuts_of_other, [&](Levels cut) {
        if (std::ranges::count(cut, v, &Levels::value_type::first) > 0) return true;
        for (auto& [member, level] : cut) set(member = member == other ? v : member, level);
        const bool holds = fails() && std::ranges::all_of(cut, [&](const auto& member) {
                               set(member.first, member.second - 1);
                               const bool needed = !fails();
                               set(member.first, member.second);
                               return needed;
                           });
        for (const auto& member : cut) set(member.first, 0);
        return holds;
    });
}

bool CutSetSearch::fails_at_top() {
    for (std::size_t v = 0; v < levels_.size(); ++v) set(v, damage_.variables[v].top());
    return fails();
}

bool CutSetSearch::find_groups() {
    const std::size_t count = levels_.size();
    minimise();
    const std::size_t own_cuts = std::min(cuts_compared, evaluations_of_second_parts / (count * count));
    std::vector<std::vector<Levels>> cuts_of_first;
    for (std::size_t v = 0; v < count; ++v) {
        if (work_ > most_cut_work) return false;
        const Damage::Variable& variable = damage_.variables[v];
        std::optional<std::vector<Levels>> own;
        const auto matches = [&](std::size_t g) {
            const Damage::Variable& first = damage_.variables[groups[g][0]];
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
        for (; done < samples && work_ < most_cut_work && cut_sets.size() < most_cut_sets; ++done) {
            std::map<std::size_t, int> needs;
            const std::vector<std::size_t>& group = groups[done / 2 % groups.size()];
            for (const auto& [v, level] : done % 2 == 0 ? cut_from_top() : cut_through(group[random_() % group.size()]))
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
