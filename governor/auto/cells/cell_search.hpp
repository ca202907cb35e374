#pragma once

// Learns an importance from pilot trees, for any net. Each round solves the chain over the cells seen so far, and sends
// the next round's copies evenly to all of them, which finds the cells beyond. Once failure is reached the rounds grow,
// and finer cells are tried, for as long as that takes a small share of the run that is to follow.
//
// Its limits are counted in events and its random streams are its own, so it ends alike on every seed and machine.

#include "governor/auto/cells/cell_chain.hpp"
#include "governor/auto/splitting/pilot_trees.hpp"

namespace san {

/// Whether a clock that matters, and that is not made of stages, has longer to go the longer it has run.
bool has_long_tail(const Net& net, const CompiledMeasure& measure);

class CellSearch {
public:
    /// For the task's first measure, at its only time if it has any, and a run to this relative precision.
    CellSearch(const Task& task, double precision, const std::atomic<bool>* stop, std::uint64_t first_round = 0);

    // Both may throw Interrupted, and `best` is then the best so far.
    /// Starts from nothing.
    void learn();
    /// Improves on `best`, whose importance depends on the marking alone.
    void refine();

    std::optional<TriedPlan> best;
    /// Why there is no `best`, as a clause about the measure.
    std::string obstacle;
    /// As in CellChain.
    double plain_cost = never;
    /// The events that the search has taken, and may take.
    double spent = 0;
    double most_events = never;

private:
    /// One choice of cells, with all that has been learnt of them.
    struct Stage {
        CellChain chain;
        ClockDetail detail;
        double round_events = 0;
        std::optional<TriedPlan> tried = {};
        /// Whether enough trees carried the mean for its cost to be believed.
        bool measured = false;
    };

    /// Why the last exploring failed. It has stalled if it has been to every cell that it could reach.
    enum class End : std::uint8_t { too_many_cells, stalled, hopeless };

    void search_unless_faulty(const std::shared_ptr<const Importance>& prior);
    void search(const std::shared_ptr<const Importance>& prior);
    std::unique_ptr<Stage> explore(const CellTable& empty);
    bool measure(Stage& stage, double events);
    PilotTrees run_round(Stage& stage, const CellChain::Allocation& allocation);
    [[nodiscard]] bool may_spend(double events, double share) const;

    Task task_;
    const CompiledMeasure& measure_;
    double precision_;
    const std::atomic<bool>* stop_;
    /// With the times of the trees.
    SplittingPlan plan_;
    std::uint64_t round_;
    End end_ = End::too_many_cells;
};

}  // namespace san
