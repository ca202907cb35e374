#include "governor/auto/cells/cell_chain.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace san {
namespace {

constexpr std::uint32_t end_of_path = CellCounts::end_of_path;
constexpr double ordinary_share = 0.5;
// A cell with fewer visits may have shown none of its ways out, so a step into it counts as staying.
constexpr double least_explored_visits = 4;
// Gauss-Seidel sweeps stop once nothing changes by more than this share. An importance need not be precise.
constexpr double settled_change = 0.002;
constexpr int fewest_sweeps = 8;
constexpr int most_sweeps_of_cells = 2000;
// Blind proposals grow fewer once a cell has had so many visits for each kind.
constexpr double blind_proposals_a_kind = 30;
// One step that has not been seen may hold all of a cell's value. So its importance is at least that of the coarser
// cell, times this number over its visits.
constexpr double visits_worth_of_coarser = 10;
// Importances stay below this, so that they stay finite.
constexpr double greatest_importance = 1e280;
// Cells that a path has stayed in this often, and that lead back to no ordinary one, hold it for good.
constexpr double visits_to_be_trapped = 200;
constexpr double most_unseen_time_share = 0.02;

// Sweeps forwards and backwards, since the cells are numbered by their distance from the start, roughly.
template <class Update>
void sweep_until_settled(std::uint32_t cells, int most_sweeps, Update update) {
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
        bool settled = true;
        for (std::uint32_t i = 1; i < cells; ++i) {
            const auto [before, after] = update(sweep % 2 == 0 ? i : cells - i);
            settled = settled && std::abs(after - before) <= settled_change * after;
        }
        if (settled) return;
    }
}

// The factor f at which the sum of frequency * (f * weight - 1), where that is above 0, comes to `visits`.
double factor_for(std::vector<std::pair<double, double>> weights_and_frequencies, double visits) {
    std::ranges::sort(weights_and_frequencies, std::greater<>());
    double factor = 0;
    double slope = 0;
    for (const auto& [weight, frequency] : weights_and_frequencies) {
        if (!(weight * frequency > 0)) continue;
        if (slope > 0 && factor * weight <= 1) break;
        slope += weight * frequency;
        visits += frequency;
        factor = visits / slope;
    }
    return factor;
}

}  // namespace

CellChain::CellChain(const Net& net, const CompiledMeasure& measure, CellTable empty)
    : net_(net),
      has_horizon_(has_horizon(measure.kind)),
      ends_at_failure_(ends_at_failure(measure.kind)),
      empty_(std::move(empty)) {}

std::uint32_t CellChain::number_of(const CellCounts::Cell& counted) {
    if (const std::uint32_t number = numbers_.find(counted.key); number != KeyIndex::none) return number;
    numbers_.add(counted.key, static_cast<std::uint32_t>(cells_.size()));
    cells_.push_back({{counted.key, counted.prior}});
    return static_cast<std::uint32_t>(cells_.size() - 1);
}

void CellChain::add(const CellCounts& counts) {
    std::vector<std::uint32_t> numbers{end_of_path};
    for (const CellCounts::Cell& counted : std::span(counts.cells).subspan(1)) {
        Cell& cell = cells_[numbers.emplace_back(number_of(counted))];
        cell.visits += counted.visits;
        cell.trunk_visits += counted.trunk_visits;
        cell.starts += counted.starts;
        cell.time += counted.time;
        cell.earned += counted.earned;
        trees_ += counted.starts;
        trunk_visits_ += counted.trunk_visits;
    }
    trunk_time_ += counts.trunk_time;
    for (const Edge& counted : counts.edges) {
        const Edge step{numbers[counted.from], numbers[counted.to], counted.kind};
        Cell& cell = cells_[step.from];
        auto edge =
            std::ranges::find_if(cell.edges, [&](const Edge& e) { return e.to == step.to && e.kind == step.kind; });
        if (edge == cell.edges.end()) {
            edge = cell.edges.insert(edge, step);
            ++edges_;
        }
        if (cells_[step.to].time_before == 0) cells_[step.to].time_before = cell.visit_time();
        edge->flow += counted.flow;
        edge->earned += counted.earned;
    }
}

CellCounts CellChain::counts() const {
    CellCounts counts{{cells_.begin(), cells_.end()}, {}, trunk_time_};
    for (const Cell& cell : cells_) append(counts.edges, cell.edges);
    return counts;
}

// A kind's factor is its flow here, over that which the other's rates would give in the same cells and times.
CellCounts CellChain::adjusted(CellCounts other) const {
    std::vector<double> seen(scheme().kinds.size());
    std::vector<double> expected(seen.size());
    std::vector<double> time_here(other.cells.size());
    for (std::size_t i = 1; i < other.cells.size(); ++i) {
        const std::uint32_t number = numbers_.find(other.cells[i].key);
        if (number == KeyIndex::none || !(other.cells[i].time > 0)) continue;
        time_here[i] = cells_[number].time;
        for (const Edge& edge : cells_[number].edges) {
            if (edge.kind != AlikeClasses::none) seen[edge.kind] += edge.flow;
        }
    }
    for (const Edge& edge : other.edges) {
        if (edge.kind != AlikeClasses::none && time_here[edge.from] > 0)
            expected[edge.kind] += edge.flow * time_here[edge.from] / other.cells[edge.from].time;
    }
    for (Edge& edge : other.edges) {
        if (edge.kind == AlikeClasses::none || !(seen[edge.kind] > 0 && expected[edge.kind] > 0)) continue;
        edge.flow *= seen[edge.kind] / expected[edge.kind];
        edge.earned *= seen[edge.kind] / expected[edge.kind];
    }
    return other;
}

double CellChain::exposure() const { return has_horizon_ ? trees_ : trunk_time_; }

// Starting a tree's clocks costs about as much as a visit each.
double CellChain::trunk_work() const {
    return (trunk_visits_ + (has_horizon_ ? trees_ * net_.timed_count() : 0)) / exposure();
}

// A plain path that earns anything earns about the greatest value.
double CellChain::plain_cost() const { return mean > 0 ? trunk_work() * greatest_value_ / mean : never; }

void CellChain::mark_ordinary() {
    std::vector<Cell*> commonest_first;
    for (Cell& cell : cells_) {
        cell.ordinary = false;
        if (cell.trunk_visits > 0) commonest_first.push_back(&cell);
    }
    std::ranges::stable_sort(commonest_first, std::greater<>(), &Cell::trunk_visits);
    double visits = 0;
    for (Cell* cell : commonest_first) {
        if (visits >= ordinary_share * trunk_visits_) break;
        visits += cell->trunk_visits;
        cell->ordinary = true;
        cell->frequency = cell->trunk_visits / exposure();
        cell->value = 0;
    }
}

void CellChain::solve(double most_work) {
    if (!(exposure() > 0)) return;
    const auto sweeps = static_cast<int>(
        std::clamp<double>(most_work / static_cast<double>(2 * edges_ + 1), fewest_sweeps, most_sweeps_of_cells));
    mark_ordinary();
    solve_frequencies(sweeps);
    solve_values(sweeps);
}

// A step's chance is its flow over the flow out of its cell.
void CellChain::solve_frequencies(int most_sweeps) {
    std::vector<std::vector<std::pair<std::uint32_t, double>>> sources(cells_.size());
    std::vector<double> leaving(cells_.size(), 1);
    for (std::uint32_t i = 0; i < cells_.size(); ++i) {
        const Cell& cell = cells_[i];
        double total = 0;
        double staying = 0;
        for (const Edge& edge : cell.edges) {
            total += edge.flow;
            staying += edge.to == i ? edge.flow : 0;
        }
        // One more visit is taken to have been lost, which keeps the solution finite where no way out is known yet.
        if (cell.visits < least_explored_visits || total == 0) total += 1;
        leaving[i] = std::max(1 - staying / total, 1 / (cell.visits + 1));
        for (const Edge& edge : cell.edges) {
            if (edge.to != i) sources[edge.to].emplace_back(i, edge.flow / total);
        }
    }
    sweep_until_settled(static_cast<std::uint32_t>(cells_.size()), most_sweeps, [&](std::uint32_t i) {
        Cell& cell = cells_[i];
        if (cell.ordinary) return std::pair(0.0, 0.0);
        double entries = has_horizon_ ? cell.starts / exposure() : 0;
        for (const auto& [source, chance] : sources[i]) entries += cells_[source].frequency * chance;
        const double after = entries / leaving[i];
        return std::pair(std::exchange(cell.frequency, after), after);
    });
}

void CellChain::solve_values(int most_sweeps) {
    sweep_until_settled(static_cast<std::uint32_t>(cells_.size()), most_sweeps, [&](std::uint32_t i) {
        Cell& cell = cells_[i];
        if (cell.ordinary) return std::pair(0.0, 0.0);
        double earned = cell.earned;
        double flow = 0;
        for (const Edge& edge : cell.edges) {
            earned += edge.earned;
            if (edge.to == i || (edge.to != end_of_path && cells_[edge.to].visits < least_explored_visits)) continue;
            earned += edge.flow * cells_[edge.to].value;
            flow += edge.flow;
        }
        const double after = earned / (flow > 0 ? flow : cell.visits + 1);
        return std::pair(std::exchange(cell.value, after), after);
    });
    mean = 0;
    std::vector<double> on_entry(cells_.size());
    for (const Cell& cell : cells_) {
        if (cell.visits == 0) continue;
        const double scale = cell.frequency / cell.visits;
        mean += scale * cell.earned;
        for (const Edge& edge : cell.edges) on_entry[edge.to] += scale * edge.earned;
    }
    mean = std::accumulate(on_entry.begin(), on_entry.end(), mean);
    cells_[end_of_path].frequency = ends_at_failure_ ? mean : 0;
    greatest_value_ = 0;
    for (std::size_t i = 0; i < cells_.size(); ++i) {
        Cell& cell = cells_[i];
        cell.entry_value = cell.value + (cell.frequency > 0 ? on_entry[i] / cell.frequency : 0);
        greatest_value_ = std::max(greatest_value_, cell.entry_value);
    }
}

bool CellChain::could_add(const Cell& cell, double share) const {
    return cell.frequency > 1 / greatest_importance && cell.frequency * greatest_value_ * unseen_value >= share * mean;
}

std::size_t CellChain::unexplored(double share) const {
    return static_cast<std::size_t>(std::count_if(cells_.begin() + 1, cells_.end(), [&](const Cell& cell) {
        return cell.visits < least_explored_visits && could_add(cell, share);
    }));
}

bool CellChain::trunk_is_unsettled() const {
    if (has_horizon_) return false;
    std::vector<bool> returns(cells_.size());
    for (bool grew = true; std::exchange(grew, false);) {
        for (std::size_t i = 1; i < cells_.size(); ++i) {
            const auto leads_back = [&](const Edge& edge) { return returns[edge.to]; };
            if (returns[i] || !(cells_[i].ordinary || std::ranges::any_of(cells_[i].edges, leads_back))) continue;
            returns[i] = grew = true;
        }
    }
    double unseen_time = 0;
    for (std::size_t i = 1; i < cells_.size(); ++i) {
        const Cell& cell = cells_[i];
        if (!returns[i] && cell.visits >= visits_to_be_trapped) return true;
        if (cell.trunk_visits == 0 && cell.visits > 0) unseen_time += cell.frequency * cell.time / cell.visits;
    }
    return unseen_time > most_unseen_time_share;
}

// No cell is made more important than the greatest value that it could have.
std::vector<double> CellChain::importances(const Allocation& allocation) const {
    const double trunk = trunk_work();
    std::vector<std::pair<double, double>> values;
    for (const Cell& cell : cells_) {
        if (!cell.ordinary) values.emplace_back(cell.entry_value, cell.frequency);
    }
    const double by_value = factor_for(values, allocation.by_value * trunk);
    const double most =
        by_value > 0 ? std::min(by_value * greatest_value_ * unseen_value, greatest_importance) : greatest_importance;
    for (auto& [weight, frequency] : values) weight = 1 / frequency;
    // The cells that are too rare to be given their even share leave it to the others.
    const double share = factor_for(values, allocation.evenly * trunk);
    std::erase_if(values, [&](const auto& cell) { return 2 * cell.second * most < share; });
    const double evenly = factor_for(values, allocation.evenly * trunk);
    const bool has_coarser = !empty_.coarser_row_of.empty();
    std::vector<double> found;
    for (const Cell& cell : cells_) {
        const double wanted = std::max(by_value * cell.entry_value, cell.frequency > 0 ? evenly / cell.frequency : 0);
        const double least =
            has_coarser ? cell.prior * visits_worth_of_coarser / (visits_worth_of_coarser + cell.visits) : 1;
        found.push_back(cell.ordinary ? 1 : std::max(1.0, std::min(std::max(wanted, least), most)));
    }
    return found;
}

// Where the steps of one kind differ in their gain, the best common rate of proposals is that of the gain's root mean
// square. A prior importance knows better which of them gain, and so gets half of the proposals.
CellTable::Row CellChain::row_of(std::uint32_t number, std::span<const double> importances,
                                 const Allocation& allocation) const {
    const Cell& cell = cells_[number];
    CellTable::Row row{importances[number], cell.prior, 0, 0, 0, {}};
    // A cell with few visits may not have shown all its rare steps yet, so they are looked for more often there.
    const auto kind_count = static_cast<double>(empty_.scheme->kinds.size());
    const double blind =
        std::clamp(blind_proposals_a_kind * kind_count / (cell.visits + 1), allocation.blind_proposals, 1.0);
    if (cell.visit_time() > 0 && kind_count > 0) row.even_rate = blind / cell.visit_time();
    struct Sums {
        double rate = 0;
        double gain = 0;
        double square = 0;
    };
    std::map<std::uint32_t, Sums> kinds;
    for (const Edge& edge : cell.edges) {
        if (edge.kind == AlikeClasses::none || !(cell.time > 0)) continue;
        const double rate = edge.flow / cell.time;
        const double gain = std::max(importances[edge.to] / row.importance - 1, 0.0);
        Sums& sums = kinds[edge.kind];
        sums.rate += rate;
        sums.gain += rate * gain;
        sums.square += rate * gain * gain;
    }
    for (const auto& [kind, sums] : kinds) {
        const double best = std::sqrt(sums.rate) * std::sqrt(sums.square);
        if (!(best > PathTree::least_proposed_share * sums.rate) || !empty_.scheme->kinds[kind].has_hazard) continue;
        const double rate = empty_.prior ? sums.gain / 2 : best;
        row.kind_rates.emplace_back(kind, rate);
        row.prior_rate += empty_.prior ? sums.gain / 2 : 0;
        row.total_rate += rate;
    }
    row.total_rate += row.even_rate + row.prior_rate;
    return row;
}

CellTable CellChain::table(const Allocation& allocation) const {
    CellTable table = empty_;
    if (!(exposure() > 0)) return table;
    const std::vector<double> found = importances(allocation);
    if (ends_at_failure_) table.at_failure = found[end_of_path];
    const bool has_fallback = empty_.prior || !empty_.coarser_row_of.empty();
    for (std::uint32_t i = 1; i < cells_.size(); ++i) {
        const Cell& cell = cells_[i];
        // With nothing in its place, a cell without a row would get no copies, and the ways through it would be lost.
        const bool is_needed = cell.ordinary || (!has_fallback && could_add(cell, negligible_share));
        if ((cell.visits < allocation.least_visits && !is_needed) || !(cell.frequency > 0)) continue;
        table.row_of.add(cell.key, static_cast<std::uint32_t>(table.rows.size()));
        table.rows.push_back(row_of(i, found, allocation));
    }
    return table;
}

}  // namespace san
