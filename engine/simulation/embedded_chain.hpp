#pragma once

// Simulation by the embedded Markov chain. In a Markovian net whose clocks are never biased, the race of the clocks has
// the same law as one holding time and one choice of activity. That choice is cached for each marking of the
// MarkingMemo, as a Walker alias table. Where each choice led is cached too, if nothing more was drawn on the way, so
// that a whole cycle can be followed in the tables alone.

#include <utility>
#include <vector>

#include "engine/simulation/clocks/clocks.hpp"

namespace san {

class EmbeddedChain {
public:
    struct Winner {
        ActivityId activity = 0;
        /// Its true probability over the sampled one.
        double ratio = 1;
    };

    /// What a measure reads in a marking.
    struct Reading {
        double reward = 0;
        bool failed = false;
        bool ends_cycle = false;
    };

    struct Row {
        /// Infinite if nothing can complete, and 0 in a row that is not known yet.
        double mean_holding_time = 0;
        Range cells;
        Reading reading;
    };

    [[nodiscard]] const Row* find(const Marking& marking, bool steered) const {
        const std::size_t at = index_of(marking, steered);
        return at < rows_.size() && rows_[at].mean_holding_time > 0 ? &rows_[at] : nullptr;
    }
    /// Builds the marking's row, from clocks that are up to date. Valid until the next call.
    const Row& add(Marking& marking, const Clocks& clocks, Steering* steering);

    [[nodiscard]] Winner choose(const Row& row, std::uint64_t bits) {
        const auto [cell, fraction] = point_in(row, bits);
        const std::size_t side = cells_[cell].side_of(fraction);
        open_ = {cell, side};
        return {cells_[cell].activities[side], cells_[cell].ratios[side]};
    }

    /// A path starts.
    void open_start() { open_ = {start, 0}; }
    /// Something else random has happened since the last choice or the start, so where that leads must not be cached.
    void forget() { open_.reset(); }
    /// Records that the last choice, or the start, has led to this marking.
    void close(const Marking& marking, bool steered, const Reading& reading);

    /// The most cycles that are followed together.
    static constexpr std::size_t most_cycles = 32;

    /// Follows a cycle on each stream as `choose` would, and calls `visit(cycle, winner, from, to)` for its steps. A
    /// cycle is dropped if it comes to a step that is not known, or is very long. They take their steps in turns, so
    /// that one need not wait for the cache while the others can go on.
    template <class Visitor>
    [[gnu::always_inline]] void follow_cycles(std::span<Random> streams, Visitor visit) const {
        struct Position {
            std::uint16_t cycle = 0;
            RowId row = 0;
            std::uint32_t cell = 0;
            std::uint64_t fraction = 0;
        };
        const Row* const rows = rows_.data();
        const Cell* const cells = cells_.data();
        std::array<Position, most_cycles> going;
        std::size_t count = first_ != unknown && rows[first_].cells.count > 0 ? streams.size() : 0;
        for (std::size_t i = 0; i < count; ++i) going[i] = {static_cast<std::uint16_t>(i), first_};
        for (std::uint32_t steps = 0; steps < most_steps && count > 0; ++steps) {
            for (Position& at : std::span(going).first(count)) {
                std::tie(at.cell, at.fraction) = point_in(rows[at.row], streams[at.cycle]());
                prefetch(&cells[at.cell]);
            }
            for (const auto [cycle, row, number, fraction] : std::span(going).first(std::exchange(count, 0))) {
                const Cell& cell = cells[number];
                const std::size_t side = cell.side_of(fraction);
                const RowId next = cell.next[side];
                if (next == unknown) continue;
                const Row to = rows[next];
                visit(cycle, Winner{cell.activities[side], cell.ratios[side]}, rows[row], to);
                going[count].cycle = cycle;
                going[count].row = next;
                count +=
                    static_cast<std::size_t>(!to.reading.ends_cycle) & static_cast<std::size_t>(to.cells.count > 0);
            }
        }
    }

private:
    using RowId = std::uint16_t;
    static constexpr RowId unknown = 0xffff;
    static constexpr std::uint32_t start = ~std::uint32_t{0};
    /// A longer cycle is left to the path, which can be interrupted.
    static constexpr std::uint32_t most_steps = 1U << 18U;

    /// A cell's number, and one of its sides.
    using Choice = std::pair<std::uint32_t, std::size_t>;

    /// A cell of an alias table holds two winners; the first has probability threshold / 2^64 within it.
    struct alignas(32) Cell {
        [[nodiscard]] std::size_t side_of(std::uint64_t fraction) const { return fraction >= threshold ? 1 : 0; }

        std::uint64_t threshold = 0;
        std::array<double, 2> ratios{1, 1};
        std::array<std::uint16_t, 2> activities{};
        std::array<RowId, 2> next{unknown, unknown};
    };

    // The random bits are a fraction: times the count, its whole part picks the cell and the rest the side.
    static std::pair<std::uint32_t, std::uint64_t> point_in(const Row& row, std::uint64_t bits) {
        __extension__ const auto point = static_cast<unsigned __int128>(bits) * row.cells.count;
        return {row.cells.first + static_cast<std::uint32_t>(point >> 64U), static_cast<std::uint64_t>(point)};
    }

    static std::size_t index_of(const Marking& marking, bool steered) {
        return 2 * std::size_t{marking.number()} + (steered ? 1 : 0);
    }
    void rerun(const Race& race, std::span<Cell> cells);
    void pair_up(std::span<Cell> cells);

    std::vector<Row> rows_;
    /// The cells from `kept_` on are temporary: they belong to the last marking that was not in the memo.
    std::vector<Cell> cells_;
    std::uint32_t kept_ = 0;
    Row unnumbered_;
    RowId first_ = unknown;
    std::optional<Choice> open_;
    std::vector<std::uint32_t> cell_of_;
    /// For the row being made, by cell.
    std::vector<double> shares_;
    std::vector<std::size_t> light_;
    std::vector<std::size_t> heavy_;
};

}  // namespace san
