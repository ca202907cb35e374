#include "governor/auto/table/chances.hpp"

#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/dijkstra_shortest_paths_no_color_map.hpp>
#include <limits>
#include <numeric>
#include <utility>

#include "engine/exact/sweeps.hpp"
#include "engine/simulation/progress_guard.hpp"

namespace san {
namespace {

using Edge = MarkingGraph::Edge;

// The last column starts with 0.75^20, or 0.3%, of the horizon left. Few paths fail later than that.
constexpr std::size_t columns_with_horizon = 21;
// The search ends when the markings beyond it can add at most this share to the answer: well below the usual 1% error.
constexpr double negligible_escape = 1e-3;
// If the search is cut short, about this share of the paths is sent beyond it: enough to sample what lies there.
constexpr double share_sent_beyond = 0.1;
// A search is judged once it has used this share of its room, since it costs little before that.
constexpr double share_before_judging = 1.0 / 16;
// The chance of escaping falls in steps, one for each further failure that is listed. So each doubling that is left is
// assumed to cut it by this many times the orders of magnitude of an average one so far.
constexpr double optimism_of_forecast = 3;
// One that has not met the goal with this share of its room used will hardly close around it.
constexpr double share_to_meet_goal = 0.25;
// The search starts with so many rows and doubles them, so all its trial solutions cost about twice the last.
constexpr std::size_t first_rows = 64;
// The relative error allowed in h. An error costs only variance, so it need not be tight.
constexpr double tolerance = 1e-4;
// Enough for a trial solution, and for one that has taken so many edge visits. What is then left of the error changes
// slowly from row to row, and a path sees only the ratio of neighbours.
constexpr double rough_tolerance = 2e-2;
constexpr double most_fine_operations = 2e7;
// A relative change this small is rounding error.
constexpr double rounding_change = 1e-13;
// The budget for solving a table, in edges visited; about a second. A trial solution gets a part, as there are many.
constexpr double most_operations = 6e8;
constexpr double most_trial_operations = most_operations / 8;
// A time step gets this many sweeps whatever the budget, and is reckoned to take about ten.
constexpr double least_sweeps = 3;
constexpr double usual_sweeps = 10;
// A column is solved in one time step for every two events on the way to failure, and at most so many, to bound the
// cost.
constexpr double events_a_time_step = 2;
constexpr double most_time_steps = 16;
// Added to each edge's cost, so that a row is ordered after its successor even if that step is certain.
constexpr double least_edge_cost = 1e-9;
// A table from a file is rounded, and may be for slightly other parameters. It may leave out this many times more than
// a search would, and its entries may be off by this factor, which costs only a little variance.
constexpr double escape_allowance = 2;
constexpr double entry_allowance = 3;
// Unstable rows are cheap and their errors add up along a chain, so they are solved more tightly. The limit on sweeps
// ends a zero-time loop that converges slowly.
constexpr double unstable_tolerance = tolerance / 100;
constexpr int most_unstable_sweeps = 1000;

/// For one time step, in edges visited: `tolerance` is aimed at up to the first, and `rough_tolerance` up to the
/// second.
struct Effort {
    double fine = 0;
    double most = 0;
};

// Solves the backward equations. With a horizon they are stepped by implicit Euler, which is the same as letting time
// run out at the rate `expiry` = 1 / step. Gauss-Seidel sweeps solve a step up to the first return to the first stable
// row, the return row. The returns form a geometric series, summed in closed form, so a long horizon costs no more than
// a short one. The sweeps are made by hand because each h, however small, needs a small relative error, and a library's
// solver bounds only the norm of the residual.
class ChanceSolver {
public:
    ChanceSolver(const MarkingGraph& graph, double continue_probability, const std::atomic<bool>* stop,
                 unsigned threads)
        : graph_(graph), continue_probability_(continue_probability), stop_(stop), until_return_(graph.rows.size()) {
        while (return_row_ + 1 < graph.rows.size() && !graph.rows[return_row_].stable) ++return_row_;
        order_by_likeliest_path();
        rows_.reserve(order_.size());
        for (const StateId row : order_) add_row(row);
        sweeps_.emplace(
            rows_.size(), [this](std::size_t i) { return reach(i); }, static_cast<double>(size()), threads);
        passes_.emplace(*sweeps_, Pass());
    }

    /// Events on the likeliest path from the first row to the goal; 0 if there is none.
    [[nodiscard]] std::size_t depth() const { return depth_; }
    [[nodiscard]] std::size_t size() const { return links_.size() + rows_.size(); }

    /// Takes `chances` one time step further from the horizon. Payoffs are multiplied by `payoff_weight`, and a marking
    /// without a row has h = `elsewhere`.
    void step(std::vector<double>& chances, double expiry, double payoff_weight, double elsewhere, Effort effort) {
        terms_.resize(rows_.size());
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            const Flows& flows = rows_[i];
            const double expiring = flows.stable ? expiry : 0;
            const double total = flows.total + expiring;
            terms_[i] = {{expiring * chances[order_[i]] + payoff_weight * flows.payoff + elsewhere * flows.escaping,
                          total > 0 ? expiring + flows.reaching + flows.escaping : 1},
                         total > 0 ? 1 / std::max(total, std::numeric_limits<double>::min()) : 1,
                         flows.links.count};
        }
        converge(effort);
        const auto [gain, ends] = until_return_[position_[return_row_]];
        const double on_return =
            gain > 0 ? continue_probability_ * gain / (1 - continue_probability_ + continue_probability_ * ends) : 0;
        for (std::size_t i = 0; i < rows_.size(); ++i)
            chances[order_[i]] = until_return_[i].gain + std::max(0.0, 1 - until_return_[i].ends) * on_return;
        from_start_ = chances[0];
        chances[return_row_] = on_return;
    }

    /// Roughly, with `horizon` left: the chances of the goal and of leaving the graph, from the start at which leaving
    /// counts for most. If nothing leaves, only whether the first is above 0 matters, and it is not worked out.
    std::pair<double, double> reaches_and_escapes(double horizon) {
        if (std::ranges::all_of(rows_, [](const Flows& flows) { return flows.escaping == 0; }))
            return {depth_ > 0 ? 1 : 0, 0};
        const std::vector<double> reaches = chances_at_start(horizon, 1, 0);
        const std::vector<double> escapes = chances_at_start(horizon, 0, 1);
        StateId worst = 0;
        for (const StateId start : graph_.other_starts) {
            const StateId row = graph_.row_of[start];
            if (row != MarkingGraph::none && escapes[row] / reaches[row] > escapes[worst] / reaches[worst]) worst = row;
        }
        return {reaches[worst], escapes[worst]};
    }

    void restart() { std::fill(until_return_.begin(), until_return_.end(), Excursion()); }

private:
    struct Link {
        /// A position in `order_`.
        StateId to = 0;
        double flow = 0;
    };

    /// A row's edges to other rows, except the return row, and its sums of flows: in all, into failure,
    /// times the payoffs, and into markings without a row.
    struct Flows {
        Range links;
        bool stable = true;
        double total = 0;
        double reaching = 0;
        double payoff = 0;
        double escaping = 0;
    };

    /// The mean payoff before the return row is entered, and the chance that the path ends before then.
    struct Excursion {
        double gain = 0;
        double ends = 0;
    };

    /// A row's equation in one time step: its excursion is `scale` times the sum of `constant` and its links' terms.
    struct Terms {
        Excursion constant;
        double scale = 1;
        std::uint32_t links = 0;
    };

    /// A sweep's own copy of the excursions, if several run at once, and its largest relative change.
    struct Pass {
        std::vector<Excursion> excursions;
        double change = 0;
    };

    // A sweep has the earlier rows in its own copy.
    [[nodiscard]] std::pair<std::size_t, std::size_t> reach(std::size_t i) const {
        std::size_t highest = i;
        for (const Link& link : rows_[i].links.of(links_)) highest = std::max<std::size_t>(highest, link.to);
        return {i, highest};
    }

    std::vector<double> chances_at_start(double horizon, double payoff_weight, double elsewhere) {
        std::vector<double> chances(rows_.size());
        restart();
        step(chances, 1 / horizon, payoff_weight, elsewhere, {0, most_trial_operations});
        chances[0] = from_start_;
        return chances;
    }

    void add_row(StateId row) {
        Flows& flows = rows_.emplace_back();
        flows.links.first = static_cast<std::uint32_t>(links_.size());
        flows.stable = graph_.rows[row].stable;
        for (const Edge& edge : graph_.rows[row].edges.of(graph_.edges)) {
            const StateId next = graph_.row_after(edge);
            flows.payoff += edge.flow * edge.payoff;
            if (next == row && row != return_row_) continue;
            flows.total += edge.flow;
            if (next == MarkingGraph::none) (edge.fails() ? flows.reaching : flows.escaping) += edge.flow;
            if (next == MarkingGraph::none || next == return_row_) continue;
            links_.push_back({position_[next], edge.flow});
            ++flows.links.count;
        }
    }

    // Rows nearest to the goal come first, so that one sweep carries a chance along the whole of each likeliest path.
    void order_by_likeliest_path() {
        struct Cost {
            double value = 0;
        };
        const auto goal = static_cast<StateId>(graph_.rows.size());
        std::vector<std::pair<StateId, StateId>> backwards;
        std::vector<Cost> costs;
        for (StateId row = 0; row < goal; ++row) {
            const std::span<const Edge> edges = graph_.rows[row].edges.of(graph_.edges);
            double total = 0;
            for (const Edge& edge : edges) total += graph_.row_after(edge) != row || row == return_row_ ? edge.flow : 0;
            const double log_total = std::log(total);
            const auto add = [&](StateId to, double flow) {
                backwards.emplace_back(to, row);
                costs.push_back({least_edge_cost + std::max(0.0, log_total - std::log(flow))});
            };
            for (const Edge& edge : edges) {
                const StateId next = graph_.row_after(edge);
                if (edge.payoff > 0) add(goal, edge.flow);
                if (next != MarkingGraph::none && next != row) add(next, edge.flow);
            }
        }
        const boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, Cost, boost::no_property,
                                                 StateId, StateId>
            reversed(boost::edges_are_unsorted_multi_pass, backwards.begin(), backwards.end(), costs.begin(), goal + 1);
        std::vector<double> distances(goal + 1);
        std::vector<StateId> next(goal + 1);
        boost::dijkstra_shortest_paths_no_color_map(reversed, goal, next.data(), distances.data(),
                                                    get(&Cost::value, reversed), get(boost::vertex_index, reversed),
                                                    std::less<>(), std::plus<>(), never, 0.0,
                                                    boost::default_dijkstra_visitor());
        for (StateId row = 0; next[row] != row; row = next[row]) ++depth_;
        order_.resize(goal);
        std::iota(order_.begin(), order_.end(), 0);
        std::stable_sort(order_.begin(), order_.end(),
                         [&](StateId a, StateId b) { return distances[a] < distances[b]; });
        position_.resize(goal);
        for (StateId i = 0; i < goal; ++i) position_[order_[i]] = i;
    }

    void converge(Effort effort) {
        const bool copies = sweeps_->threads() > 1;
        const auto work = [&](const Sweeps::Chunk& chunk) {
            Pass& pass = passes_->of(chunk.sweep);
            if (copies) {
                const std::vector<Excursion>& old =
                    chunk.sweep == 0 ? until_return_ : passes_->before(chunk.sweep).excursions;
                pass.excursions.resize(old.size());
                std::copy(old.data() + chunk.first_reached, old.data() + chunk.end_reached,
                          pass.excursions.data() + chunk.first_reached);
            }
            pass.change = sweep(chunk, copies ? pass.excursions : until_return_, chunk.first == 0 ? 0 : pass.change);
        };
        double earlier_change = never;
        const auto goes_on = [&](std::size_t number) {
            const double change = passes_->of(number).change;
            const double last_change = std::exchange(earlier_change, change);
            const auto done = static_cast<double>((number + 1) * size());
            // If the changes shrink geometrically by a ratio q, the error left is about change / (1 - q).
            const double allowed = done < effort.fine ? tolerance : rough_tolerance;
            if (change <= rounding_change || (last_change < never && change < allowed * (1 - change / last_change)))
                return false;
            return done < std::max(effort.most, least_sweeps * static_cast<double>(size()));
        };
        const std::size_t last = sweeps_->run(work, goes_on, [&] { ProgressGuard::heed(stop_); });
        if (copies) until_return_.swap(passes_->of(last).excursions);
    }

    // Returns the largest relative change, with that of the rows before.
    double sweep(const Sweeps::Chunk& chunk, std::vector<Excursion>& values, double change) const {
        const auto note = [&change](double value, double old) {
            if (std::abs(value - old) > change * value && value > 0) change = std::abs(value - old) / value;
        };
        const Link* link = links_.data() + rows_[chunk.first].links.first;
        Excursion* const excursions = values.data();
        Excursion* current = excursions + chunk.first;
        for (const Terms& terms : std::span(terms_).subspan(chunk.first, chunk.end - chunk.first)) {
            Excursion sum = terms.constant;
            for (const Link* end = link + terms.links; link != end; ++link) {
                sum.gain += link->flow * excursions[link->to].gain;
                sum.ends += link->flow * excursions[link->to].ends;
            }
            sum = {sum.gain * terms.scale, sum.ends * terms.scale};
            const Excursion old = std::exchange(*current++, sum);
            note(sum.gain, old.gain);
            note(sum.ends, old.ends);
        }
        return change;
    }

    const MarkingGraph& graph_;
    double continue_probability_;
    const std::atomic<bool>* stop_;
    StateId return_row_ = 0;
    /// The rows in the order of a sweep, and each row's position in it.
    std::vector<StateId> order_;
    std::vector<StateId> position_;
    std::size_t depth_ = 0;
    /// These are all in that order, so that a sweep reads its memory from end to end.
    std::vector<Flows> rows_;
    std::vector<Link> links_;
    std::vector<Terms> terms_;
    std::vector<Excursion> until_return_;
    std::optional<Sweeps> sweeps_;
    std::optional<BySweep<Pass>> passes_;
    /// The first row's h at the start of a path. Its entry in `chances` may differ, being h on returning to it.
    double from_start_ = 0;
};

double largest_payoff(const MarkingGraph& graph) {
    float best = 0;
    for (const Edge& edge : graph.edges) best = std::max(best, edge.payoff);
    return best;
}

void solve_columns(ChanceSolver& solver, std::size_t rows, ChanceTable& table) {
    table.columns = table.horizon < never ? columns_with_horizon : 1;
    table.chances.resize(rows * table.columns);
    // Implicit Euler makes each step's length exponential. That blurs the horizon, which matters if many events must
    // fit before it, so a deeper failure gets more steps.
    const double affordable = most_operations / usual_sweeps / static_cast<double>(solver.size() * table.columns);
    const auto steps = static_cast<std::size_t>(
        table.horizon < never
            ? std::clamp(std::min(static_cast<double>(solver.depth()) / events_a_time_step, affordable), 1.0,
                         most_time_steps)
            : 1);
    std::vector<double> chances(rows);
    solver.restart();
    for (std::size_t column = table.columns; column-- > 0;) {
        const double left = table.horizon * std::pow(ChanceTable::shrink, static_cast<double>(column));
        const double span = column + 1 == table.columns ? left : left * (1 - ChanceTable::shrink);
        for (std::size_t i = 0; i < steps; ++i) {
            solver.step(chances, static_cast<double>(steps) / span, 1, table.elsewhere,
                        {most_fine_operations, most_operations / static_cast<double>(steps * table.columns)});
        }
        for (std::size_t row = 0; row < rows; ++row) table.chances[row * table.columns + column] = chances[row];
    }
}

// Whether a graph seems unable to bring the chance that `escapes` down to what is `allowed` within its room.
bool is_out_of_reach(const GraphBuilder& builder, double escapes, double allowed) {
    const double used = builder.share_of_room_used();
    if (allowed == 0) return used >= share_to_meet_goal;
    const double growth_left = -std::log(used) / std::log(static_cast<double>(builder.graph.rows.size()));
    return used >= share_before_judging &&
           std::pow(std::min(escapes, 1.0), 1 + optimism_of_forecast * growth_left) > allowed;
}

}  // namespace

double ChanceTable::value_of(const Edge& edge, std::size_t column) const {
    if (edge.fails()) return edge.payoff;
    const StateId next = graph.row_after(edge);
    return edge.payoff + (next == MarkingGraph::none ? elsewhere : chances[next * columns + column]);
}

Expectation ChanceTable::expectation(const Net& net) const {
    Expectation expected;
    if (graph.rows.empty()) return expected;
    double total = 0;
    for (const Edge& edge : graph.rows[0].edges.of(graph.edges)) {
        total += edge.flow;
        expected.mean += edge.flow * value_of(edge, 0);
    }
    // In a cycle, the first row's entry is the chance on coming back to it.
    expected.mean = horizon < never ? chances[0] : expected.mean / total;
    std::vector<bool> listed(net.activity_count());
    for (std::size_t row = 0; row < graph.rows.size(); ++row) {
        for (const Edge& edge : graph.rows[row].edges.of(graph.edges)) {
            const ActivityId a = edge.activity;
            if (listed[a] || graph.coding.is_exact_for(net, a)) continue;
            listed[a] = value_of(edge, 0) > chances[row * columns];
            if (listed[a]) expected.guessed.push_back(a);
        }
    }
    return expected;
}

std::optional<ChanceTable> search_chances(const ChanceSearch& search, StateCoding coding,
                                          const AbandonsSearch& abandons, std::size_t least_rows) {
    const Goal& goal = search.goal;
    // With stages the graph itself tells the returns that end a regenerative cycle from those that do not.
    const bool knows_ends = coding.cycles_end_afresh && coding.is_exact(search.net);
    const double continue_probability = goal.horizon < never ? 1 : (knows_ends ? 0 : search.continue_probability);
    GraphBuilder graph_builder(search.net, goal, std::move(coding), search.stop, &search.learnt, search.threads);
    if (!graph_builder.add_root(search.start)) return std::nullopt;
    const double distant = goal.accumulates() ? graph_builder.largest_distant_payoff() : 0;
    const MarkingGraph& graph = graph_builder.graph;
    for (std::size_t rows = std::max(first_rows, least_rows);; rows *= 2) {
        const bool can_grow = graph_builder.grow(rows);
        const auto is_abandoned = [&](bool out_of_reach) { return abandons && abandons(graph, out_of_reach); };
        if (graph.rows.empty() || is_abandoned(false)) return std::nullopt;
        const double best = largest_payoff(graph);
        if (best == 0) {
            if (!can_grow || (is_out_of_reach(graph_builder, 1, 0) && is_abandoned(true))) return std::nullopt;
            continue;
        }
        ChanceSolver solver(graph, continue_probability, search.stop, search.threads);
        const auto [reaches, escapes] = solver.reaches_and_escapes(goal.horizon);
        const double most = std::max(best, distant);
        const bool settled = escapes * most <= negligible_escape * reaches;
        if (!settled && can_grow) {
            if (is_out_of_reach(graph_builder, escapes, negligible_escape * reaches / best) && is_abandoned(true))
                return std::nullopt;
            continue;
        }
        if (!(reaches > 0)) return std::nullopt;
        ChanceTable table;
        table.horizon = goal.horizon;
        table.closed = escapes * best <= negligible_escape * reaches;
        table.elsewhere = settled ? most : std::min(most, share_sent_beyond * reaches / escapes);
        solve_columns(solver, graph.rows.size(), table);
        table.graph = std::move(graph_builder.graph);
        return table;
    }
}

bool agrees_with_net(const ChanceTable& table) {
    if (table.graph.rows.empty()) return false;
    ChanceSolver solver(table.graph, table.horizon < never ? 1 : 0, nullptr, 1);
    const auto [reaches, escapes] = solver.reaches_and_escapes(table.horizon);
    if (!(escapes * largest_payoff(table.graph) <= escape_allowance * negligible_escape * reaches)) return false;
    ChanceTable fresh{{}, table.horizon, table.elsewhere, 1, {}, true};
    solve_columns(solver, table.graph.rows.size(), fresh);
    return std::ranges::equal(fresh.chances, table.chances,
                              [](double a, double b) { return a <= entry_allowance * b && b <= entry_allowance * a; });
}

void fill_unstable_rows(ChanceTable& table) {
    const MarkingGraph& graph = table.graph;
    double change = 1;
    for (int round = 0; round < most_unstable_sweeps && change > unstable_tolerance; ++round) {
        change = 0;
        for (std::size_t cell = table.chances.size(); cell-- > 0;) {
            const MarkingGraph::Row& row = graph.rows[cell / table.columns];
            if (row.stable) continue;
            double total = 0;
            double chance = 0;
            for (const Edge& edge : row.edges.of(graph.edges)) {
                total += edge.flow;
                chance += edge.flow * table.value_of(edge, cell % table.columns);
            }
            if (chance > 0)
                change = std::max(change, 1 - std::exchange(table.chances[cell], chance / total) * total / chance);
        }
    }
}

}  // namespace san
