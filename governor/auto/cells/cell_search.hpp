#pragma once

// Learns an importance from pilot trees, for any net. Each round solves the chain over the cells seen so far, and sends
// the next round's copies evenly to all of them, which finds the cells beyond. Once failure is reached the rounds grow,
// and finer cells are tried, for as long as that takes a small share of the run that is to follow.
//
// Its limits are counted in events and its random streams are its own, so it ends alike on every seed and machine.

#include "governor/auto/cells/cell_chain.hpp"
#include "governor/auto/findings.hpp"
#include "governor/auto/splitting/pilot_trees.hpp"

namespace san {

/// Whether a clock that matters, and that is not made of stages, has longer to go the longer it has run.
bool has_long_tail(const Net& net, const CompiledMeasure& measure);

class CellSearch {
public:
    /// For the task's first measure, at its only time if it has any, and a run to this relative precision.
    CellSearch(const Task& task, double precision, const std::atomic<bool>* stop, std::uint64_t first_round = 0);

    // These may throw Interrupted, and `best` is then the best so far.
    /// Starts from nothing.
    void learn();
    /// Improves on `best`, a forecast of a failure that takes so many levels of damage.
    void refine(int depth);
    /// After either, learns from ever longer pilots. That can take long, so it is left until the plan is likely to be
    /// used.
    void train();

    std::optional<TriedPlan> best;
    /// Why there is no `best`, as a clause about the measure.
    std::string obstacle;
    /// Whether exploring had to end short of cells that are far likelier than failure, and might lead to it.
    bool unfinished = false;
    /// As in CellChain.
    double plain_cost = never;
    /// The events that the search has taken, and may take.
    double spent = 0;
    double most_events = never;
    /// Whether cells that are far rarer than failure are explored too.
    bool looks_beyond_failure = false;
    Inherited inherited = nothing_inherited;
    /// All that exploring has counted.
    Findings::Cells explored;

private:
    /// One choice of cells, with all that has been learnt of them.
    struct Stage {
        CellChain chain;
        ClockDetail detail;
        double round_events = 0;
        std::optional<TriedPlan> tried = {};
        /// Whether enough trees carried the mean for its cost to be believed.
        bool measured = false;
        /// Whether a tree of its last pilot was cut off.
        bool cut_off = false;
        /// The mean score of its last pilot, and the largest of any.
        double last_mean = 0;
        double largest_mean = 0;
    };

    /// Why the last exploring failed. It has stalled if it has been to every cell that it could reach.
    enum class End : std::uint8_t { too_many_cells, stalled, hopeless };

    void unless_faulty(const std::function<void()>& work);
    void search(const std::shared_ptr<const Importance>& prior);
    void try_finer_cells(const CellScheme& scheme, bool needs_ages);
    bool offer_kept();
    std::unique_ptr<Stage> explore(const CellTable& empty);
    bool explore_by_rounds(Stage& stage, const CellTable& empty, const CellCounts* earlier);
    void follow_earlier(Stage& stage, const CellTable& empty, const CellCounts& earlier);
    bool measure(Stage& stage, double events);
    bool grows_too_large(const SplittingPlan& plan, const PilotTrees& measured);
    PilotTrees run_round(Stage& stage, CellTable table);
    [[nodiscard]] bool may_train(double events) const;
    [[nodiscard]] bool may_spend(double events, double share) const;

    Task task_;
    const CompiledMeasure& measure_;
    double precision_;
    const std::atomic<bool>* stop_;
    /// With the times of the trees.
    SplittingPlan plan_;
    std::uint64_t round_;
    End end_ = End::too_many_cells;
    std::unique_ptr<Stage> kept_;
    std::optional<TriedPlan> without_cells_;
};

}  // namespace san
