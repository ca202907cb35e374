#pragma once

// The likeliest part of a net's marking graph, unstable markings included, as a Markov chain: an exponential rate
// stands in for each general activity that is not followed stage by stage. Markings are kept as the states of a
// StateCoding. A marking has a row once its outgoing edges have been listed.

#include <atomic>
#include <map>
#include <queue>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "governor/auto/table/row_lister.hpp"

namespace san {

struct MarkingGraph {
    static constexpr StateId none = ~StateId{0};

    struct Edge {
        static constexpr std::uint32_t next_stage = ListedRow::next_stage;

        /// Among alike parts in the same state, one activity represents them all.
        ActivityId activity = 0;
        std::uint32_t chosen_case = 0;
        /// `none` if it ends in failure, or meets a fault.
        StateId to = none;
        /// 1 if it ends in failure; for a reward, its impulse plus about what is earned in the marking that it enters.
        float payoff = 0;
        double probability = 1;
        /// The stand-in rate or the weight of all that it represents, times the probability.
        double flow = 0;

        [[nodiscard]] bool fails() const { return to == none && payoff > 0; }
        void transfer(Archive& archive) { archive(activity, chosen_case, to, payoff, probability, flow); }
    };

    struct Row {
        void transfer(Archive& archive) { archive(marking, stable, edges.first, edges.count); }

        StateId marking = 0;
        bool stable = true;
        /// The edges of one activity are adjacent, and the fastest activity comes first.
        Range edges;
    };

    /// `none` if the edge leads to no row.
    [[nodiscard]] StateId row_after(const Edge& edge) const { return edge.to == none ? none : row_of[edge.to]; }

    StateCoding coding;
    MarkingStore markings;
    std::vector<StateId> row_of;
    std::vector<Row> rows;
    std::vector<Edge> edges;
    /// By timed activity: whether its rate was lowered anywhere for the time that its clock has run.
    std::vector<bool> slowed;
    /// A completion that ends a cycle leads to marking 0. An A-cycle may also start in these states, which differ from
    /// that only in their stages.
    std::vector<StateId> other_starts;
};

bool may_have_long_tail(const LawCode& law);

/// Grows a MarkingGraph, in the order of the likeliest path to each marking. This is Dijkstra's search, made by hand
/// because the graph is found as it goes, rates depend on the path taken, and the search must pause and resume.
/// With more threads, the rows that are next in the queue are listed ahead of their turn, which changes no graph.
class GraphBuilder {
public:
    /// With the limits on edges and work, this holds a search to about a second and 200 MB.
    static constexpr std::size_t most_rows = 200'000;

    GraphBuilder(const Net& net, const Goal& goal, StateCoding coding, const std::atomic<bool>* stop,
                 const StandIns* learnt = nullptr, unsigned threads = 1);

    /// Queues a marking to start from, given by all its places. Nothing if it is a failed one. An enabled clock
    /// that is idle in `stages`, or missing there, starts its first stage.
    std::optional<StateId> add_root(std::span<const double> places, std::span<const double> stages = {});
    /// Expands markings until there are so many rows. False if it stopped short, at the end or at its limits.
    bool grow(std::size_t rows);
    /// Gives the marking a row, if it has none.
    void expand(StateId marking);
    /// The same for each unstable marking that has been met.
    void expand_unstable();
    /// The largest payoff of a step on some random walks from the root. They ignore rates, to get far beyond the graph.
    double largest_distant_payoff();
    /// How near the graph is to its limits, from 0 to 1.
    [[nodiscard]] double share_of_room_used() const;

    MarkingGraph graph;

private:
    struct LikeliestPath {
        /// Minus the logarithm of the likeliest path's probability.
        double cost = never;
        bool stable = true;
        /// The last step of that path.
        StateId from = MarkingGraph::none;
        ActivityId by = 0;
    };
    using Queued = std::pair<double, StateId>;

    [[nodiscard]] bool has_room() const { return share_of_room_used() < 1; }
    StateId add_marking(const ListedRow::Arrival& arrival, std::string_view key, bool completed);
    void relax(StateId marking, double cost, StateId from = MarkingGraph::none, ActivityId by = 0);
    std::vector<StateId> next_unlisted(std::size_t count);
    void list_ahead(std::size_t rows_wanted);
    void allow_for_ages(StateId marking);
    double rate_at_age(ActivityId a, StateId marking);
    void add_edges();

    const Net& net_;
    const Goal& goal_;
    const std::atomic<bool>* stop_;
    const StandIns* learnt_;
    unsigned threads_;
    /// The places of marking 0.
    std::vector<double> start_places_;
    RowLister lister_;
    /// That of the marking being expanded.
    ListedRow row_;
    /// The rows listed ahead. The next batch waits for the graph to have so many rows, and for so few of these to be
    /// left.
    std::unordered_map<StateId, ListedRow> listed_;
    std::size_t rows_at_next_batch_ = 1;
    std::size_t listed_at_next_batch_ = 0;
    /// By timed activity: whether its law may have a long tail.
    std::vector<bool> long_tailed_;
    /// A cache for `rate_at_age`, by activity, events outlasted, and the rounded logarithms of its rate and theirs.
    std::map<std::tuple<ActivityId, unsigned, long, long>, double> aged_rates_;
    std::vector<LikeliestPath> likeliest_;
    std::priority_queue<Queued, std::vector<Queued>, std::greater<>> queue_;
    double work_an_edge_ = 0;
    double work_ = 0;
};

}  // namespace san
