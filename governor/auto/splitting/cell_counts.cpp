#include "governor/auto/splitting/cell_counts.hpp"

#include "engine/net/scrambled.hpp"

namespace san {

std::uint32_t CellCounter::number_of(const Rating& rating) {
    if (const std::uint32_t number = cell_numbers_.find(rating.cell); number != KeyIndex::none) return number;
    const auto number = static_cast<std::uint32_t>(counts_.cells.size());
    cell_numbers_.add(rating.cell, number);
    counts_.cells.push_back({rating.cell, rating.prior});
    return number;
}

void CellCounter::stayed(const Rating& rating, double time, double earned, bool in_trunk) {
    CellCounts::Cell& cell = counts_.cells[number_of(rating)];
    ++cell.visits;
    cell.time += time;
    cell.earned += std::abs(earned);
    if (!in_trunk) return;
    ++cell.trunk_visits;
    counts_.trunk_time += time;
}

void CellCounter::stepped(const Rating& from, const Step& step, const Rating* to) {
    const std::uint32_t kind = kind_of_(step.activity, step.chosen_case);
    const std::uint64_t key = scrambled(from.cell + kind + 1) + (to != nullptr ? to->cell : 0);
    std::uint32_t number = edge_numbers_.find(key);
    if (number == KeyIndex::none) {
        number = static_cast<std::uint32_t>(counts_.edges.size());
        edge_numbers_.add(key, number);
        counts_.edges.push_back({number_of(from), to != nullptr ? number_of(*to) : CellCounts::end_of_path, kind});
    }
    counts_.edges[number].flow += step.weight;
    counts_.edges[number].earned += step.weight * std::abs(step.earned);
}

CellCounts CellCounter::take() {
    cell_numbers_.clear();
    edge_numbers_.clear();
    return std::exchange(counts_, {});
}

}  // namespace san
