#include "engine/distribution/families/hypoexponential.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace san {
namespace {

// Beyond this cumulative hazard the slowest stage alone decides the tail, to the precision of a double.
constexpr double slowest_stage_hazard = 1e15;
// Taylor terms beyond one a stage. The scaled step has rate * time below 1/2, and 2^-16 / 16! is below rounding.
constexpr std::size_t extra_taylor_terms = 16;

using ByStage = std::array<double, Hypoexponential::most_stages + 1>;

// The chance of being in each stage at time t, times exp(shift t); with a shift of 0, that of having ended comes last.
// This is a matrix exponential, by scaling and squaring. No step subtracts, and the diagonal is computed exactly, so
// equal or very unequal rates lose no digits.
ByStage stage_chances(std::span<const double> rates, double t, double shift) {
    const std::size_t n = rates.size() + (shift == 0 ? 1 : 0);
    const auto rate = [&](std::size_t i) { return i < rates.size() ? rates[i] : 0; };
    const double fastest = *std::max_element(rates.begin(), rates.end());
    const int halvings = std::max(0, std::ilogb(fastest * t + 0.25) + 2);
    double step = std::ldexp(t, -halvings);
    std::array<ByStage, Hypoexponential::most_stages + 1> chances{};
    for (std::size_t from = 0; from < n; ++from) {
        ByStage term{};
        term[from] = std::exp((shift - fastest) * step);
        for (std::size_t k = 1; k < n + extra_taylor_terms; ++k) {
            for (std::size_t i = n; i-- > from;) {
                chances[from][i] += term[i];
                term[i] = (term[i] * (fastest - rate(i)) + (i > from ? term[i - 1] * rate(i - 1) : 0)) * step /
                          static_cast<double>(k);
            }
        }
    }
    for (int round = 0; round < halvings; ++round) {
        step *= 2;
        for (std::size_t from = 0; from < n; ++from) {
            for (std::size_t to = n; --to > from;) {
                double sum = 0;
                for (std::size_t by = from; by <= to; ++by) sum += chances[from][by] * chances[by][to];
                chances[from][to] = sum;
            }
            chances[from][from] = std::exp((shift - rate(from)) * step);
        }
    }
    return chances[0];
}

double slowest_of(std::span<const double> rates) { return *std::min_element(rates.begin(), rates.end()); }

}  // namespace

ByStage Hypoexponential::stage_shares(double t) const { return stage_chances(phases, t, slowest_of(phases)); }

double Hypoexponential::log_survival(double t) const {
    if (!(t * slowest_of(phases) < slowest_stage_hazard)) return -t * slowest_of(phases);
    if (t < mean()) return std::log1p(-stage_chances(phases, t, 0)[phases.size()]);
    double sum = 0;
    for (const double chance : stage_shares(t)) sum += chance;
    return std::log(sum) - slowest_of(phases) * t;
}

double Hypoexponential::log_density(double t) const {
    const double slowest = slowest_of(phases);
    if (!(t * slowest < slowest_stage_hazard)) return -t * slowest;
    return std::log(phases.back() * stage_shares(t)[phases.size() - 1]) - slowest * t;
}

// Newton's method on log H against log t, whose slope lies between 1 and the number of stages.
double Hypoexponential::inverse(double h) const {
    if (!(h > 0 && h < slowest_stage_hazard / 10)) return h / slowest_of(phases);
    const auto stages = static_cast<double>(phases.size());
    double log_start = std::log(h);
    for (std::size_t i = 0; i < phases.size(); ++i) log_start += std::log(static_cast<double>(i + 1) / phases[i]);
    double t = std::max(h / slowest_of(phases), std::exp(log_start / stages));
    for (int round = 0; round < most_newton_steps; ++round) {
        const double gathered = -log_survival(t);
        const double slope = t * std::exp(log_density(t) + gathered) / gathered;
        const double step = std::log(h / gathered) / std::clamp(slope, 1.0, stages);
        if (!std::isfinite(step)) break;
        t *= std::exp(step);
        if (std::abs(step) < last_newton_step) break;
    }
    return t;
}

double Hypoexponential::sample(Random& random) const {
    double time = 0;
    for (const double rate : phases) time += random.exponential() / rate;
    return time;
}

double Hypoexponential::mean() const {
    double sum = 0;
    for (const double rate : phases) sum += 1 / rate;
    return sum;
}

bool Hypoexponential::operator==(const Hypoexponential& other) const {
    return std::ranges::equal(phases, other.phases);
}

}  // namespace san
