#include "engine/distribution/stages.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace san {
namespace {

// After so many mean times of the slowest stage, the chances of the stages have settled to the precision of a double.
constexpr double settled_age = 1e15;

Stages in_series(std::vector<double> rates) {
    Stages stages{std::move(rates), {}};
    stages.goes_on.assign(stages.rates.size(), 1);
    stages.goes_on.back() = 0;
    return stages;
}

// An exponential time of rate r is one of a higher rate s, followed with probability 1 - r / s by another of rate r. So
// the fastest phase becomes the first stage, and what follows it is a mixture of the slower ones.
Stages of_mixture(std::span<const double> phases) {
    std::map<double, double, std::greater<>> shares;
    for (std::size_t i = 0; i < phases.size(); i += 2) {
        if (phases[i] > 0) shares[phases[i + 1]] += phases[i];
    }
    Stages stages;
    for (auto stage = shares.begin(); stage != shares.end(); ++stage) {
        double entering = 0;
        double going_on = 0;
        for (auto phase = stage; phase != shares.end(); ++phase) {
            entering += phase->second;
            going_on += phase->second *= (stage->first - phase->first) / stage->first;
        }
        stages.rates.push_back(stage->first);
        stages.goes_on.push_back(going_on / entering);
        if (going_on == 0) break;
    }
    return stages;
}

}  // namespace

std::optional<Stages> Stages::of(const Law& law, std::size_t most_stages) {
    if (const auto* gamma = law.as<Gamma>()) {
        if (gamma->shape > static_cast<double>(most_stages) || gamma->shape != std::floor(gamma->shape))
            return std::nullopt;
        return in_series(std::vector<double>(static_cast<std::size_t>(gamma->shape), 1 / gamma->scale));
    }
    if (const auto* sum = law.as<Hypoexponential>()) return in_series({sum->phases.begin(), sum->phases.end()});
    const auto* mixture = law.as<Hyperexponential>();
    if (mixture == nullptr || mixture->phases.size() > 2 * std::max(most_stages, Hypoexponential::most_stages))
        return std::nullopt;
    return of_mixture(mixture->phases);
}

// The chance of a stage is that of going on so far, times what it would be if every stage went on. With equal rates the
// latter is a Poisson term.
std::uint32_t Stages::sample_given(double age, Random& random) const {
    if (age == 0) return 0;
    const auto [slowest, fastest] = std::ranges::minmax(rates);
    const double time = std::min(age, settled_age / slowest);
    std::vector<double> shares(count());
    if (slowest == fastest) {
        for (std::uint32_t i = 1; i < count(); ++i) shares[i] = shares[i - 1] + std::log(slowest * time / i);
        const double largest = std::ranges::max(shares);
        for (double& share : shares) share = std::exp(share - largest);
    } else {
        std::copy_n(Hypoexponential{rates}.stage_shares(time).begin(), count(), shares.begin());
    }
    double reached = 1;
    for (std::uint32_t i = 1; i < count(); ++i) shares[i] *= reached *= goes_on[i - 1];
    return pick(shares, random.uniform() * std::accumulate(shares.begin(), shares.end(), 0.0));
}

}  // namespace san
