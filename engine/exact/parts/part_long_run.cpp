#include "engine/exact/parts/part_long_run.hpp"

#include <algorithm>
#include <numeric>

#include "engine/distribution/tails.hpp"
#include "engine/exact/band_elimination.hpp"
#include "engine/exact/long_run.hpp"
#include "engine/exact/parts/gauss_legendre.hpp"
#include "engine/exact/parts/markov_course.hpp"

namespace san {
namespace {

// The longest times of a law are left out. Their chance starts at the first of these, and must end up below the second
// times the share of the least likely state, or else at the third.
constexpr double first_neglected_chance = 1e-18;
constexpr double neglected_share = 1e-8;
constexpr double least_chance = 1e-290;
// The times that are kept must give the law's mean this closely, which those of a very heavy tail do not.
constexpr double tolerance_of_mean = 1e-7;
// A law is integrated over its cumulative hazard, in panels across which that at most quadruples or grows by a half,
// and the mean number of jumps grows by at most half of its standard deviation.
constexpr double first_hazard = 1e-12;
constexpr double widest_ratio = 4;
constexpr double widest_panel = 0.5;
constexpr double work_of_quantile = 300;

/// The distribution of the number of jumps, at some pace, within a time of some law.
class JumpCounts {
public:
    JumpCounts(const Law& law, double pace, double neglected, Effort& effort) : pace_(pace), effort_(effort) {
        if (law.as<Deterministic>() != nullptr) {
            add(law.mean(), 1);
        } else {
            integrate(law, -std::log(neglected));
        }
        if (!(std::abs(mean_time_ / law.mean() - 1) < tolerance_of_mean)) throw Unsolvable();
    }

    std::vector<double> chances;

private:
    void integrate(const Law& law, double last_hazard) {
        const double of_short_time = -law.log_survival(widest_panel / pace_);
        double to = first_hazard * (of_short_time > least_chance ? std::min(1.0, of_short_time) : 1);
        // The rule needs a smooth integrand, and only a triangular density has a corner within its range.
        const Law unshifted = law.without_shift();
        const auto* triangle = unshifted.as<Triangular>();
        const double corner = triangle != nullptr ? -unshifted.log_survival(triangle->mode) : never;
        for (double from = 0; from < last_hazard;) {
            for_each_gauss_point(
                from, to, [&](double hazard, double weight) { add(law.inverse(hazard), weight * std::exp(-hazard)); });
            from = to;
            const double jumps = pace_ * law.inverse(from);
            const double by_jumps = -law.log_survival((jumps + widest_panel * std::sqrt(1 + jumps)) / pace_);
            to = std::min({widest_ratio * from, from + widest_panel, by_jumps > from ? by_jumps : never,
                           corner > from ? corner : never});
        }
    }

    // The Poisson terms are taken outwards from the largest.
    void add(double time, double chance) {
        mean_time_ += chance * time;
        const double mean = pace_ * time;
        effort_.spend(work_of_quantile + mean);
        const auto mode = static_cast<std::size_t>(mean);
        const double largest = mean > 0 ? chance * std::exp(gamma_log_density(std::floor(mean) + 1, mean)) : chance;
        std::size_t count = mode;
        for (double term = largest; term > least_chance || count == mode; term *= mean / static_cast<double>(++count)) {
            if (count >= chances.size()) chances.resize(count + 1);
            chances[count] += term;
        }
        effort_.spend(8 * static_cast<double>(count - mode));
        count = mode;
        for (double term = largest; count > 0 && term > least_chance; --count)
            chances[count - 1] += term *= static_cast<double>(count) / mean;
    }

    double pace_;
    Effort& effort_;
    double mean_time_ = 0;
};

class LongRunSolver {
public:
    LongRunSolver(const PartProcess& process, const ClockLaws& laws, double neglected, Effort& effort)
        : shares(process.size()),
          endings(process.size()),
          process_(process),
          laws_(laws),
          neglected_(neglected),
          effort_(effort) {
        const std::vector<bool> regenerates = process.regeneration_states();
        std::vector<Period> periods;
        std::vector<double> initial;
        Rates rates;
        for (StateId state = 0; state < process.size(); ++state) {
            add_row(state, periods.emplace_back(regenerates[state] ? period_from(state) : Period()), rates);
            initial.push_back(process.states[state].initial);
        }
        effort.spend(BandElimination::band_of(rates).operations);
        const std::vector<double> weights = long_run_shares(rates, initial, effort.limits);
        for (StateId first = 0; first < process.size(); ++first) {
            for (const Stay& stay : periods[first]) {
                shares[stay.state] += weights[first] * stay.share;
                endings[stay.state] += weights[first] * stay.endings;
            }
        }
        for (const std::vector<StateId>& closed : classes_of(rates).closed) {
            const auto keeps_time = [&](StateId first) { return is_of_fixed_length(periods[first]); };
            may_be_periodic = may_be_periodic || (weights[closed[0]] > 0 && std::ranges::all_of(closed, keeps_time));
        }
    }

    /// By state: its share of the time, and how often the general clock completes there.
    std::vector<double> shares;
    std::vector<double> endings;
    bool may_be_periodic = false;

private:
    /// The same two figures, over the periods that begin in one state.
    struct Stay {
        StateId state = 0;
        double share = 0;
        double endings = 0;
    };
    using Period = std::vector<Stay>;

    [[nodiscard]] bool is_of_fixed_length(const Period& period) const {
        return std::ranges::all_of(period, [&](const Stay& stay) {
            const PartProcess::State& state = process_.states[stay.state];
            return state.law && laws_[*state.law].law->as<Deterministic>() != nullptr && state.renewing.empty();
        });
    }

    Period period_from(StateId first) {
        const std::optional<std::uint32_t> number = process_.states[first].law;
        if (!number) return {{first, 1, 0}};
        const Law& law = *laws_[*number].law;
        if (law.mean() == never) throw Unsolvable();
        if (process_.states[first].total_rate() == 0) return {{first, 1, 1 / law.mean()}};
        auto [reached, rates] = process_.subordinated_chain(first);
        const double pace = pace_beside(*number);
        const std::vector<double>& chances =
            counts_.try_emplace(*number, law, pace, neglected_, effort_).first->second.chances;
        std::vector<double> at_least(chances.size() + 1);
        std::partial_sum(chances.rbegin(), chances.rend(), at_least.rbegin() + 1);
        Period period;
        for (const StateId state : reached) period.push_back({state});
        std::vector<double> now(reached.size());
        now[0] = 1;
        MarkovCourse course(std::move(rates), effort_, pace);
        double length = 0;
        for (std::size_t n = 0; n < chances.size() && (n <= now.size() || at_least[n] > neglected_); ++n) {
            for (std::size_t i = 0; i < now.size(); ++i) {
                period[i].share += now[i] * at_least[n + 1] / pace;
                period[i].endings += now[i] * chances[n];
            }
            course.jump(now);
        }
        for (const Stay& stay : period) length += stay.share;
        for (Stay& stay : period) stay = {stay.state, stay.share / length, stay.endings / length};
        return period;
    }

    [[nodiscard]] double pace_beside(std::uint32_t law) const {
        double pace = 0;
        for (const PartProcess::State& state : process_.states)
            pace = state.law == law ? std::max(pace, state.total_rate()) : pace;
        return pace;
    }

    // A Markov chain with the same mean periods has the same long run.
    void add_row(StateId first, const Period& period, Rates& rates) const {
        std::map<StateId, double> row;
        for (const Stay& stay : period) {
            for (const auto& [to, rate] : process_.states[stay.state].renewing) row[to] += stay.share * rate;
            for (const auto& [to, chance] : process_.states[stay.state].completions) row[to] += stay.endings * chance;
        }
        for (const auto& [to, rate] : row) {
            if (to != first && rate > 0) rates.add(to, rate);
        }
        rates.end_row(0);
    }

    const PartProcess& process_;
    const ClockLaws& laws_;
    double neglected_;
    Effort& effort_;
    std::map<std::uint32_t, JumpCounts> counts_;
};

PartLongRun by_views(const PartProcess& process, const LongRunSolver& solved) {
    PartLongRun found{std::vector<double>(process.views), process.changes_of_view(solved.shares, solved.endings),
                      solved.may_be_periodic};
    for (StateId state = 0; state < process.size(); ++state)
        found.shares[process.states[state].view] += solved.shares[state];
    return found;
}

}  // namespace

PartLongRun long_run_of(const PartProcess& process, const ClockLaws& laws, Effort& effort) {
    for (double neglected = first_neglected_chance;;) {
        const LongRunSolver solved(process, laws, neglected, effort);
        double least = 1;
        for (const double share : solved.shares) least = share > 0 ? std::min(least, share) : least;
        if (process.is_markovian() || neglected <= std::max(least_chance, neglected_share * least))
            return by_views(process, solved);
        neglected = std::max(least_chance, neglected_share * least / 10);
    }
}

}  // namespace san
