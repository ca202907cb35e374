#pragma once

// A Markov chain over cells, estimated from the steps of pilot trees. The share of a cell's steps that go to each other
// cell does not depend on the importance under which they were seen, so all pilots add to one chain.
//
// The cells in which the trunk makes half of its visits are "ordinary". Solving the chain gives, for each other cell,
// how often a plain path visits it, and its value: what the path earns from there until it is back in an ordinary cell.
// The best importance is the value over a constant, as with the weight windows of particle transport.

#include "governor/auto/cells/cell_importance.hpp"
#include "governor/auto/splitting/cell_counts.hpp"

namespace san {

class CellChain {
public:
    /// How the work of the copies is shared out.
    struct Allocation {
        /// The copies' visits, as multiples of the trunk's: in proportion to what the cells add to the measure, and
        /// evenly among all cells, which finds those whose value the chain has wrong.
        double by_value = 0;
        double evenly = 0;
        /// The fewest proposals of any kind of activity, for each visit.
        double blind_proposals = 0;
        /// A cell with fewer visits gets no row, if it cannot matter or a coarser importance covers it.
        double least_visits = 0;
    };

    /// A cell cannot matter if, even with the greatest value, it would add less than this share of the mean.
    static constexpr double negligible_share = 0.01;

    CellChain(const Net& net, const CompiledMeasure& measure, CellTable empty);

    void add(const CellCounts& counts);
    /// All that has been added, as if of one pilot.
    [[nodiscard]] CellCounts counts() const;
    /// The counts from another point of a sweep, with each kind of step made as much more or less common as it has been
    /// seen to be here.
    [[nodiscard]] CellCounts adjusted(CellCounts other) const;

    /// Goes on from the last solution, until it settles or about so many edges have been looked at.
    void solve(double most_work);
    // These need a solution.
    [[nodiscard]] CellTable table(const Allocation& allocation) const;
    /// The cells that have been reached but hardly left, and that with the greatest value would add this share of the
    /// mean.
    [[nodiscard]] std::size_t unexplored(double share) const;
    /// About how many events plain simulation takes for a relative variance of 1.
    [[nodiscard]] double plain_cost() const;
    /// Whether a plain path would in the long run spend a notable share of its time where no trunk has been.
    [[nodiscard]] bool trunk_is_unsettled() const;

    [[nodiscard]] const CellScheme& scheme() const { return *empty_.scheme; }
    [[nodiscard]] std::size_t size() const { return cells_.size() - 1; }
    /// The mean score of a tree or, without a horizon, of a unit of time; 0 until a pilot has earned something.
    double mean = 0;
    /// How many times the greatest value so far a cell may have that has not been explored.
    double unseen_value = 1;

private:
    using Edge = CellCounts::Edge;

    struct Cell : CellCounts::Cell {
        /// The mean length of a visit to the cell that it was first reached from.
        double time_before = 0;
        std::vector<Edge> edges = {};

        bool ordinary = false;
        /// The true visits, for each tree or unit of time.
        double frequency = 0;
        /// From within the cell, and with what is earned on entering it.
        double value = 0;
        double entry_value = 0;

        [[nodiscard]] double visit_time() const { return (time + time_before) / (visits + 1); }
    };

    std::uint32_t number_of(const CellCounts::Cell& counted);
    [[nodiscard]] double exposure() const;
    [[nodiscard]] double trunk_work() const;
    [[nodiscard]] bool could_add(const Cell& cell, double share) const;
    void mark_ordinary();
    void solve_frequencies(int most_sweeps);
    void solve_values(int most_sweeps);
    [[nodiscard]] std::vector<double> importances(const Allocation& allocation) const;
    [[nodiscard]] CellTable::Row row_of(std::uint32_t number, std::span<const double> importances,
                                        const Allocation& allocation) const;

    const Net& net_;
    bool has_horizon_;
    bool ends_at_failure_;
    CellTable empty_;
    /// The first stands for the end of a path.
    std::vector<Cell> cells_{1};
    KeyIndex numbers_;
    std::size_t edges_ = 0;
    double trees_ = 0;
    double trunk_time_ = 0;
    double trunk_visits_ = 0;
    double greatest_value_ = 0;
};

}  // namespace san
