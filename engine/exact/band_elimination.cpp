#include "engine/exact/band_elimination.hpp"

#include <algorithm>

#include "engine/exact/sweeps.hpp"

namespace san {
namespace {

// So many states are eliminated in one sweep over the rows above them, while their own rows stay in the nearest cache.
constexpr std::size_t states_a_sweep = 16;

}  // namespace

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
    const std::size_t size = rates.size();
    if (size == 0) return;
    std::vector<double> leaks(size);
    const double operations = band_.operations / static_cast<double>(size) * static_cast<double>(states_a_sweep);
    // A sweep's rows are counted up from its first pivot, so each is further on in the sweep before.
    const Sweeps sweeps(
        band_.above + states_a_sweep, [](std::size_t row) { return std::pair(row, row + states_a_sweep); }, operations,
        limits.threads);
    const auto work = [&](const Sweeps::Chunk& chunk) {
        const std::size_t end = size - std::min(size, chunk.sweep * states_a_sweep);
        const std::size_t first_pivot = end - std::min(end, states_a_sweep);
        for (std::size_t i = end - std::min(end, chunk.first); i-- > end - std::min(end, chunk.end);) {
            for (std::size_t k = std::min(end, i + band_.above + 1); k-- > std::max(first_pivot, i + 1);)
                add_row(k, leaks[k], i);
            if (i < first_pivot) continue;
            leaks[i] = pivots_[i];
            for (std::size_t j = i - std::min(i, band_.below); j < i; ++j) pivots_[i] += entries_[at(i, j)];
        }
    };
    std::size_t left = size;
    sweeps.run(
        work, [&](std::size_t sweep) { return (sweep + 1) * states_a_sweep < size; },
        [&] {
            const std::size_t states = std::min(left, states_a_sweep);
            left -= states;
            limits.note_work(operations * static_cast<double>(states) / states_a_sweep);
        });
}

void BandElimination::add_row(std::size_t k, double leak, std::size_t i) {
    if (entries_[at(i, k)] == 0) return;
    const std::size_t first = k - std::min(k, band_.below);
    const double share = entries_[at(i, k)] / pivots_[k];
    pivots_[i] += share * leak;
    const double* const row = &entries_[at(k, first)];
    double* const into = &entries_[at(i, first)];
    for (std::size_t j = 0; j < k - first; ++j) into[j] += share * row[j];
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
