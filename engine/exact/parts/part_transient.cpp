#include "engine/exact/parts/part_transient.hpp"

#include <algorithm>
#include <utility>

#include "engine/exact/parts/markov_course.hpp"

namespace san {
namespace {

// Regenerations that follow one another within a step are followed until they add less than this share.
constexpr double negligible_addition = 1e-14;
constexpr double work_of_survival = 100;
// Storing a number counts as this much work, which bounds the memory.
constexpr double work_of_storing = 20;

using Series = std::vector<double>;

/// What follows a regeneration, by the number of steps since.
struct Kernel {
    /// By state: the chance of the next regeneration.
    std::map<StateId, Series> regenerations;
    /// By view: the chance of being there half a step later, with no regeneration yet.
    std::map<std::uint32_t, Series> stays;
};

void add_at(Series& series, std::size_t at, double chance) {
    series.resize(at + 1);
    series[at] += chance;
}

Kernel kernel_from(const PartProcess& process, const ClockLaws& laws, StateId first, double step, std::size_t steps,
                   Effort& effort) {
    const std::optional<std::uint32_t> law = process.states[first].law;
    auto [reached, rates] = process.subordinated_chain(first);
    MarkovCourse course(std::move(rates), effort);
    Kernel kernel;
    Series now(reached.size());
    now[0] = 1;
    Series stayed = now;
    double log_survival = 0;
    for (std::size_t k = 0; k < steps && log_survival > -never; ++k) {
        effort.spend((law ? work_of_survival : 0) + work_of_storing * static_cast<double>(now.size()));
        const double log_before = log_survival;
        if (law) log_survival = laws[*law].law->log_survival((static_cast<double>(k) + 0.5) * step);
        const double completes = std::exp(log_before) * -std::expm1(log_survival - log_before);
        for (std::size_t i = 0; i < now.size(); ++i) {
            for (const auto& [to, chance] : process.states[reached[i]].completions)
                add_at(kernel.regenerations[to], k, now[i] * completes * chance);
        }
        course.advance(now, step / 2);
        for (std::size_t i = 0; i < now.size(); ++i) {
            const double stays = now[i] * std::exp(log_survival);
            const double time = (std::exchange(stayed[i], stays) + stays) / 2 * (k == 0 ? step / 2 : step);
            add_at(kernel.stays[process.states[reached[i]].view], k, stays);
            for (const auto& [to, rate] : process.states[reached[i]].renewing)
                add_at(kernel.regenerations[to], k, time * rate);
        }
        course.advance(now, step / 2);
    }
    return kernel;
}

class RenewalEquation {
public:
    RenewalEquation(const PartProcess& process, const ClockLaws& laws, double step, std::size_t steps, Effort& effort)
        : effort_(effort), kernels_(process.size()), regenerations_(process.size()) {
        const std::vector<bool> regenerates = process.regeneration_states();
        effort.spend(work_of_storing * static_cast<double>(steps) * process.size());
        for (StateId state = 0; state < process.size(); ++state) {
            if (regenerates[state]) kernels_[state] = kernel_from(process, laws, state, step, steps, effort);
            regenerations_[state].resize(steps);
            regenerations_[state][0] = process.states[state].initial;
        }
        for (std::size_t k = 0; k < steps; ++k) {
            add_those_within_step(k);
            for (StateId state = 0; state < process.size(); ++state) {
                for (const auto& [to, series] : kernels_[state].regenerations)
                    spread(regenerations_[state][k], series, k, k + 1, regenerations_[to]);
            }
        }
    }

    /// By view.
    std::vector<Series> stays(std::uint32_t views, std::size_t first) {
        std::vector<Series> found(views, Series(regenerations_[0].size()));
        for (std::size_t state = 0; state < kernels_.size(); ++state) {
            for (const auto& [view, series] : kernels_[state].stays) {
                for (std::size_t k = 0; k < found[view].size(); ++k)
                    spread(regenerations_[state][k], series, k, std::max(k, first), found[view]);
            }
        }
        return found;
    }

private:
    void add_those_within_step(std::size_t k) {
        Series waiting;
        for (Series& series : regenerations_) waiting.push_back(std::exchange(series[k], 0));
        for (bool adds = true; std::exchange(adds, false);) {
            effort_.spend(work_of_storing * static_cast<double>(waiting.size()));
            for (std::size_t state = 0; state < waiting.size(); ++state) {
                const double chance = std::exchange(waiting[state], 0);
                adds = adds || chance > negligible_addition * regenerations_[state][k];
                regenerations_[state][k] += chance;
                for (const auto& [to, series] : kernels_[state].regenerations) waiting[to] += chance * series[0];
            }
        }
    }

    // Adds what follows a regeneration at step `start` to the steps from `first` on.
    void spread(double chance, const Series& series, std::size_t start, std::size_t first, Series& sums) {
        const std::size_t end = std::min(sums.size(), start + series.size());
        if (chance == 0 || first >= end) return;
        effort_.spend(static_cast<double>(end - first) / 2);
        for (std::size_t k = first; k < end; ++k) sums[k] += chance * series[k - start];
    }

    Effort& effort_;
    // By state.
    std::vector<Kernel> kernels_;
    std::vector<Series> regenerations_;
};

}  // namespace

ViewShares shares_at(const PartProcess& process, std::span<const double> times, Effort& effort) {
    Rates rates;
    std::vector<double> now;
    for (const PartProcess::State& state : process.states) {
        for (const auto& [to, rate] : state.renewing) {
            if (to != rates.size()) rates.add(to, rate);
        }
        rates.end_row(0);
        now.push_back(state.initial);
    }
    MarkovCourse course(std::move(rates), effort);
    effort.spend(work_of_storing * static_cast<double>(times.size()) * process.views);
    ViewShares shares(times.size() * process.views);
    for (std::size_t k = 0; k < times.size(); ++k) {
        course.advance(now, times[k] - (k > 0 ? times[k - 1] : 0));
        for (StateId state = 0; state < process.size(); ++state)
            shares[k * process.views + process.states[state].view] += now[state];
    }
    return shares;
}

ViewShares shares_on_grid(const PartProcess& process, const ClockLaws& laws, double step, std::size_t first,
                          std::size_t end, Effort& effort) {
    if (process.is_markovian()) {
        std::vector<double> times;
        for (std::size_t k = first; k < end; ++k) times.push_back((static_cast<double>(k) + 0.5) * step);
        return shares_at(process, times, effort);
    }
    const std::vector<Series> stays = RenewalEquation(process, laws, step, end, effort).stays(process.views, first);
    ViewShares shares;
    for (std::size_t k = first; k < end; ++k) {
        for (const Series& series : stays) shares.push_back(series[k]);
    }
    return shares;
}

}  // namespace san
