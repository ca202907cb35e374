#include "governor/auto/splitting/failure_forecast.hpp"

#include <algorithm>
#include <array>

namespace san {
namespace {

// A group's chain is cut off here; more levels count as this many.
constexpr int most_group_levels = 32;
// Keeps quotients of chances defined where one underflows.
constexpr double least_chance = 1e-70;
// The least likely cut sets are dropped while they hold less than this share, so that H is quick to work out.
constexpr double dropped_share = 3e-4;

}  // namespace

GroupRates::GroupRates(const Damage& damage, std::span<const std::size_t> group)
    : ups(damage.variables[group[0]].up_rates), downs(damage.variables[group[0]].down_rates) {
    if (group.size() == 1) return;
    double up = 0;
    double down = 0;
    for (const std::size_t v : group) {
        up += damage.variables[v].up_rates[0];
        down += damage.variables[v].up_rates[0] * damage.variables[v].down_rates[1];
    }
    ups.resize(std::min<std::size_t>(group.size(), most_group_levels) + 1);
    downs.resize(ups.size());
    for (std::size_t n = 0; n < ups.size(); ++n) {
        ups[n] = up * (1 - static_cast<double>(n) / static_cast<double>(group.size()));
        downs[n] = static_cast<double>(n) * down / up;
    }
}

FailureForecast::FailureForecast(const Damage& damage, const std::vector<std::vector<std::size_t>>& groups,
                                 const ForecastTimes& times)
    : times_(times.times), cut_sets_of_(groups.size()), no_levels_(groups.size()), undamaged_gains_(groups.size()) {
    for (const std::vector<std::size_t>& group : groups) {
        const GroupRates rates(damage, group);
        chains_.push_back(solve_chain(rates.ups, rates.downs, times.settled));
    }
}

FailureForecast::GroupChain FailureForecast::solve_chain(std::span<const double> ups, std::span<const double> downs,
                                                         double delay) const {
    const std::size_t size = ups.size();
    GroupChain chain{static_cast<int>(size) - 1, std::vector<double>(size * size * times_.size()),
                     std::vector<double>(size * times_.size())};
    const Eigen::RowVectorXd settled = transition_matrix(ups, downs, delay).row(0);
    Eigen::MatrixXd matrix = transition_matrix(ups, downs, times_[0]);
    for (std::size_t t = 0; t < times_.size(); ++t, matrix = matrix.lazyProduct(matrix).eval()) {
        const Eigen::RowVectorXd late = settled.lazyProduct(matrix);
        for (std::size_t needed = 0; needed < size; ++needed) {
            const auto from_there = static_cast<Eigen::Index>(size - needed);
            chain.late_chances[needed * times_.size() + t] = late.tail(from_there).sum();
            for (std::size_t level = 0; level < size; ++level) {
                chain.chances[(level * size + needed) * times_.size() + t] =
                    std::max(least_chance, matrix.row(static_cast<Eigen::Index>(level)).tail(from_there).sum());
            }
        }
    }
    return chain;
}

double FailureForecast::chance(const CutSet& cut_set) const {
    double total = 0;
    for (std::size_t t = 0; t < times_.size(); ++t) {
        double product = times_[t];
        for (const auto& [g, needed] : cut_set)
            product *=
                chains_[g].late_chances[static_cast<std::size_t>(std::min(needed, chains_[g].top)) * times_.size() + t];
        total += product;
    }
    return total;
}

void FailureForecast::use(const std::map<CutSet, double>& cut_sets) {
    std::vector<std::pair<double, CutSet>> likeliest_first;
    for (const auto& [cut_set, chance] : cut_sets) {
        likeliest_first.emplace_back(chance, cut_set);
        mean += chance;
    }
    std::ranges::sort(likeliest_first, std::greater<>());
    double left = mean;
    for (const auto& [chance, cut_set] : likeliest_first) {
        // The chains know nothing of ages, so they may underrate a cut set far more than this; one that has a group
        // to itself is kept however unlikely it seems.
        const bool all_covered =
            std::ranges::none_of(cut_set, [&](const auto& need) { return cut_sets_of_[need.first].empty(); });
        const bool dropped = left < dropped_share * mean && all_covered;
        left -= chance;
        if (dropped) continue;
        for (const auto& need : cut_set) cut_sets_of_[need.first].push_back(cut_sets_.size());
        undamaged_ += add_term(cut_sets_.emplace_back(cut_set), no_levels_, 1, undamaged_gains_);
    }
    std::vector<int> levels = no_levels_;
    std::vector<std::size_t> groups;
    for (const auto& [g, needed] : cut_sets_[0]) depth += levels[groups.emplace_back(g)] = needed;
    at_failure = undamaged_ + added_by(groups, levels, {});
}

double FailureForecast::add_term(const CutSet& cut_set, std::span<const int> levels, double sign,
                                 std::span<double> gains) const {
    const std::size_t count = times_.size();
    std::array<double, ForecastTimes::most> products{};
    std::ranges::copy(times_, products.begin());
    for (const auto& [g, needed] : cut_set) {
        const double* chances = chains_[g].at_least(levels[g], needed, count);
        for (std::size_t t = 0; t < count; ++t) products[t] *= chances[t];
    }
    double term = 0;
    for (std::size_t t = 0; t < count; ++t) term += products[t];
    for (const auto& [g, needed] : gains.empty() ? std::span<const CutSet::value_type>() : std::span(cut_set)) {
        const double* now = chains_[g].at_least(levels[g], needed, count);
        const double* after = chains_[g].at_least(levels[g] + 1, needed, count);
        for (std::size_t t = 0; t < count; ++t) gains[g] += sign * products[t] * (after[t] / now[t] - 1);
    }
    return sign * term;
}

// Only the cut sets that the damage touches differ from those of the undamaged system. Each is taken with the first of
// its groups that is damaged.
double FailureForecast::added_by(std::span<const std::size_t> some, std::span<const int> levels,
                                 std::span<double> gains) const {
    for (std::size_t i = 0; i < some.size() && !gains.empty(); ++i) gains[some[i]] = undamaged_gains_[some[i]];
    double total = 0;
    for (const std::size_t g : some) {
        if (levels[g] == 0) continue;
        for (const std::size_t number : cut_sets_of_[g]) {
            const CutSet& cut_set = cut_sets_[number];
            if (std::ranges::find_if(cut_set, [&](const auto& need) { return levels[need.first] > 0; })->first != g)
                continue;
            total += add_term(cut_set, levels, 1, gains) + add_term(cut_set, no_levels_, -1, gains);
        }
    }
    return total;
}

}  // namespace san
