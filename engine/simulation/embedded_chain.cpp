#include "engine/simulation/embedded_chain.hpp"

#include <utility>

namespace san {

const EmbeddedChain::Row& EmbeddedChain::add(Marking& marking, const Clocks& clocks, Steering* steering) {
    cells_.resize(kept_);
    cell_of_.resize(marking.net().timed_count());
    shares_.clear();
    double total = 0;
    Race race;
    for (ActivityId a = 0; a < marking.net().timed_count(); ++a) {
        const double rate = clocks.running(a) ? clocks.hazard(a) : 0;
        if (rate == 0) continue;
        total += rate;
        cell_of_[a] = static_cast<std::uint32_t>(cells_.size()) - kept_;
        const auto number = static_cast<std::uint16_t>(a);
        cells_.push_back({0, {1, 1}, {number, number}});
        shares_.push_back(rate);
        if (steering != nullptr && race.runners.empty()) race = steering->race(a, marking, clocks);
    }
    const std::span<Cell> cells = std::span(cells_).subspan(kept_);
    rerun(race, cells);
    for (double& share : shares_) share = share / total * static_cast<double>(cells.size());
    pair_up(cells);
    const Row row{total > 0 ? 1 / total : never, {kept_, static_cast<std::uint32_t>(cells.size())}, {}};
    if (marking.number() == MarkingMemo::none) return unnumbered_ = row;
    kept_ += row.cells.count;
    const std::size_t at = index_of(marking, steering != nullptr);
    if (at >= rows_.size()) rows_.resize(at + 1);
    return rows_[at] = {row.mean_holding_time, row.cells, rows_[at].reading};
}

void EmbeddedChain::close(const Marking& marking, bool steered, const Reading& reading) {
    const std::optional<Choice> choice = std::exchange(open_, std::nullopt);
    const std::size_t at = index_of(marking, steered);
    if (!choice || at >= unknown || (choice->first >= kept_ && choice->first != start)) return;
    if (at >= rows_.size()) rows_.resize(at + 1);
    rows_[at].reading = reading;
    (choice->first == start ? first_ : cells_[choice->first].next[choice->second]) = static_cast<RowId>(at);
}

// Divides the runners' total rate among them in proportion to their shares.
void EmbeddedChain::rerun(const Race& race, std::span<Cell> cells) {
    const auto [hazards, shares] = race.checked_totals();
    for (std::size_t i = 0; i < race.runners.size(); ++i) {
        if (race.hazards[i] == 0) continue;
        const std::size_t cell = cell_of_[race.runners[i]];
        shares_[cell] = hazards * (race.shares[i] / shares);
        cells[cell].ratios.fill(race.hazards[i] / shares_[cell]);
    }
}

// Vose's method. A light cell keeps its own share exactly, so a rare winner loses nothing to rounding.
void EmbeddedChain::pair_up(std::span<Cell> cells) {
    light_.clear();
    heavy_.clear();
    for (std::size_t i = 0; i < cells.size(); ++i) (shares_[i] < 1 ? light_ : heavy_).push_back(i);
    while (!light_.empty() && !heavy_.empty()) {
        const std::size_t light = light_.back();
        const std::size_t heavy = heavy_.back();
        light_.pop_back();
        cells[light].threshold = static_cast<std::uint64_t>(std::ceil(std::max(0.0, shares_[light]) * 0x1p64));
        cells[light].activities[1] = cells[heavy].activities[0];
        cells[light].ratios[1] = cells[heavy].ratios[0];
        shares_[heavy] -= 1 - shares_[light];
        if (shares_[heavy] >= 1) continue;
        heavy_.pop_back();
        light_.push_back(heavy);
    }
}

}  // namespace san
