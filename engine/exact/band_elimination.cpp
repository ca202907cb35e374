#include "engine/exact/band_elimination.hpp"

#include <algorithm>

namespace san {

BandElimination::Band BandElimination::band_of(const Rates& rates) {
    Band band;
    for (StateId state = 0; state < rates.size(); ++state) {
        rates.for_each(state, [&](StateId target, double /*rate*/) {
            std::size_t& side = target < state ? band.below : band.above;
            side = std::max<std::size_t>(side, target < state ? state - target : target - state);
        });
    }
    const double size = rates.size();
    band.operations = size * static_cast<double>(band.below + 1) * static_cast<double>(band.above + 1);
    band.bytes = size * static_cast<double>((band.below + band.above + 1) * sizeof(double));
    return band;
}

BandElimination::BandElimination(const Rates& rates, const SolverLimits& limits)
    : band_(band_of(rates)), entries_(rates.size() * (band_.below + band_.above + 1)), pivots_(rates.leaks) {
    for (StateId state = 0; state < rates.size(); ++state) {
        rates.for_each(state, [&](StateId target, double rate) { entries_[at(state, target)] = rate; });
    }
    for (std::size_t k = rates.size(); k-- > 0;) {
        limits.note_work(band_.operations / rates.size());
        const std::size_t first = k - std::min(k, band_.below);
        const double* const row = &entries_[at(k, first)];
        const double leak = pivots_[k];
        for (std::size_t j = 0; j < k - first; ++j) pivots_[k] += row[j];
        for (std::size_t i = k - std::min(k, band_.above); i < k; ++i) {
            if (entries_[at(i, k)] == 0) continue;
            const double share = entries_[at(i, k)] / pivots_[k];
            pivots_[i] += share * leak;
            double* const into = &entries_[at(i, first)];
            for (std::size_t j = 0; j < k - first; ++j) into[j] += share * row[j];
        }
    }
}

std::vector<double> BandElimination::occupancy(std::vector<double> start) const {
    for (std::size_t k = start.size(); k-- > 0;) {
        if (start[k] == 0) continue;
        for (std::size_t j = k - std::min(k, band_.below); j < k; ++j)
            start[j] += start[k] * (entries_[at(k, j)] / pivots_[k]);
    }
    for (std::size_t k = 0; k < start.size(); ++k) {
        for (std::size_t i = k - std::min(k, band_.above); i < k; ++i) {
            if (entries_[at(i, k)] > 0) start[k] += start[i] * entries_[at(i, k)];
        }
        start[k] /= pivots_[k];
    }
    return start;
}

}  // namespace san
