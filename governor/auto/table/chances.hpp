#pragma once

// The table of h(x, t): the approximate chance of reaching the goal from marking x with time t left, or before the
// cycle ends. For a reward, h is what is still to be earned. It solves the backward equations of a MarkingGraph,
//
//     dh(x, t)/dt = sum over the edges from x to y of flow * (payoff + h(y, t) - h(x, t)),
//
// with h(x, 0) = 0; in a cycle the left side is 0. See table_guide.hpp for how h becomes a change of measure.

#include <atomic>
#include <functional>
#include <vector>

#include "engine/simulation/change_of_measure.hpp"
#include "governor/auto/table/marking_graph.hpp"

namespace san {

struct ChanceTable {
    /// Each column's time left is this share of the one before. Near the horizon h goes as a power of the time left, so
    /// geometric steps follow it evenly.
    static constexpr double shrink = 0.75;

    /// The edge's payoff, plus h of the marking that it leads to.
    [[nodiscard]] double value_of(const MarkingGraph::Edge& edge, std::size_t column) const;
    /// The mean score that the table predicts, and the general activities on whose stand-in rates that rests.
    [[nodiscard]] Expectation expectation(const Net& net) const;

    MarkingGraph graph;
    /// The time left in the first column; `never` for a cycle, which has one column.
    double horizon = never;
    /// The chance that is assumed for a marking without a row.
    double elsewhere = 1;
    std::size_t columns = 1;
    /// Row after row.
    std::vector<double> chances;
    /// Whether the markings without a row are shown to matter little.
    bool closed = false;
};

/// What the searches for one goal share.
struct ChanceSearch {
    const Net& net;
    const Goal& goal;
    std::span<const double> start;
    /// A cycle ends on coming back to `start`, except with this probability.
    double continue_probability = 0;
    /// Whether the cycles are regenerative.
    bool regenerates = false;
    const StandIns& learnt;
    const std::atomic<bool>* stop = nullptr;
    unsigned threads = 1;
};

/// Sees the graph each time that it has doubled, and again with `out_of_reach` if it seems unable to close within its
/// limits.
using AbandonsSearch = std::function<bool(const MarkingGraph& graph, bool out_of_reach)>;

/// Searches from the start until the markings beyond the search cannot matter, or as far as its limits allow, and
/// solves the stand-in Markov chain. Nothing if no way to the goal was found, or if it `abandons` the search.
/// A caller that expects `least_rows` or more saves the trial solutions before that.
std::optional<ChanceTable> search_chances(const ChanceSearch& search, StateCoding coding,
                                          const AbandonsSearch& abandons = nullptr, std::size_t least_rows = 0);

/// Whether a table that was read is about what a search of this net would give, and leaves out nothing that matters.
bool agrees_with_net(const ChanceTable& table);

/// Works out the unstable rows from the stable ones.
void fill_unstable_rows(ChanceTable& table);

}  // namespace san
