#include "governor/auto/table/marking_graph.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "engine/distribution/stand_in.hpp"
#include "engine/running/in_order.hpp"

namespace san {
namespace {

// See GraphBuilder::most_rows.
constexpr double most_edges = 1'500'000;
constexpr double most_work = 2e8;
// Work is counted in places read. These are the rough costs of adding an edge, of one integral, and of sorting a part.
constexpr double work_of_edge = 60;
constexpr double work_of_integral = 20'000;
constexpr double work_of_sorting = 8;
constexpr double most_work_of_walks = most_work / 50;
// Rows are listed ahead of their turn in batches of 1 to 20 ms, and handed out in pieces of a quarter of a millisecond.
// A longer batch would take more memory, and list more rows that are never needed.
constexpr double least_work_a_batch = 2e5;
constexpr double most_work_a_batch = 4e6;
constexpr double work_a_piece = 5e4;
// A clock's age is traced back through at most so many markings; by then its rate has all but settled.
constexpr unsigned most_outlasted = 64;
// A clock with less than this share of its rivals' rate nearly always outlasts them, which then says little about it.
constexpr double share_in_race = 0.25;
// Rivals' rates are rounded to this many steps for each factor of e, so that few integrals are needed.
constexpr double steps_of_rate = 4;
// A payoff is stored as a float, and must stay within its range.
constexpr double least_payoff = 1e-30;
constexpr double most_payoff = 1e30;

}  // namespace

bool may_have_long_tail(const LawCode& law) {
    return law.is_fixed() ? has_long_tail(*law.fixed) : law.kind != DistributionKind::exponential;
}

GraphBuilder::GraphBuilder(const Net& net, const Goal& goal, StateCoding coding, const std::atomic<bool>* stop,
                           const StandIns* learnt, unsigned threads)
    : graph{std::move(coding), {}, {}, {}, {}, std::vector<bool>(net.timed_count()), {}},
      net_(net),
      goal_(goal),
      stop_(stop),
      learnt_(learnt),
      threads_(threads),
      lister_(net, goal, graph.coding, learnt, graph.markings, start_places_) {
    for (ActivityId a = 0; a < net.timed_count(); ++a)
        long_tailed_.push_back(!graph.coding.staged_number(a) && may_have_long_tail(net.timings[a].law));
    for (const AlikeParts& group : graph.coding.alike)
        work_an_edge_ += work_of_sorting * static_cast<double>(group.parts.size());
    work_an_edge_ += work_of_edge + static_cast<double>(net.initial_marking().size() + graph.coding.staged.size());
}

double GraphBuilder::share_of_room_used() const {
    return std::max({static_cast<double>(graph.edges.size()) / most_edges,
                     static_cast<double>(graph.rows.size()) / most_rows, work_ / most_work});
}

std::optional<StateId> GraphBuilder::add_root(std::span<const double> places, std::span<const double> stages) {
    lister_.put(places, stages);
    if (!goal_.accumulates() && goal_.reached(lister_.marking)) return std::nullopt;
    const bool is_first = likeliest_.empty();
    if (is_first)
        std::ranges::transform(graph.coding.places, std::back_inserter(start_places_),
                               [&](Slot slot) { return places[slot]; });
    std::string key;
    // New clocks end a cycle, and older ones in their first stages do not, so the start has a state for each.
    if (is_first && graph.coding.cycles_end_afresh) {
        const ListedRow::Arrival afresh = lister_.look_up(key);
        relax(add_marking(afresh, std::exchange(key, {}), false), 0);
    }
    const ListedRow::Arrival arrival = lister_.arrive(key);
    const StateId root = add_marking(arrival, key, false);
    relax(root, 0);
    return is_first ? 0 : root;
}

StateId GraphBuilder::add_marking(const ListedRow::Arrival& arrival, std::string_view key, bool completed) {
    const StateId marking = arrival.known ? *arrival.known : graph.markings.add(key);
    const bool is_new = marking == likeliest_.size();
    if (is_new) {
        likeliest_.push_back({never, arrival.stable});
        graph.row_of.push_back(MarkingGraph::none);
    }
    if (!arrival.at_start) return marking;
    if (graph.coding.cycles_end_afresh) return completed && arrival.all_clocks_new ? 0 : marking;
    if (is_new) {
        graph.other_starts.push_back(marking);
        relax(marking, 0);
    }
    return completed ? 0 : marking;
}

void GraphBuilder::relax(StateId marking, double cost, StateId from, ActivityId by) {
    if (cost >= likeliest_[marking].cost || graph.row_of[marking] != MarkingGraph::none) return;
    likeliest_[marking] = {cost, likeliest_[marking].stable, from, by};
    queue_.emplace(cost, marking);
}

bool GraphBuilder::grow(std::size_t rows) {
    while (graph.rows.size() < rows) {
        if (threads_ > 1) list_ahead(rows - graph.rows.size());
        if (queue_.empty() || !has_room()) return false;
        const StateId likeliest = queue_.top().second;
        queue_.pop();
        expand(likeliest);
    }
    return true;
}

// The likeliest so many in the queue, except those that are listed already.
std::vector<StateId> GraphBuilder::next_unlisted(std::size_t count) {
    std::vector<Queued> taken;
    std::vector<StateId> markings;
    for (; !queue_.empty() && taken.size() < count; queue_.pop()) {
        const StateId marking = queue_.top().second;
        if (graph.row_of[marking] != MarkingGraph::none) continue;
        taken.push_back(queue_.top());
        if (!listed_.contains(marking)) markings.push_back(marking);
    }
    for (const Queued& queued : taken) queue_.push(queued);
    std::ranges::sort(markings);
    markings.erase(std::unique(markings.begin(), markings.end()), markings.end());
    return markings;
}

void GraphBuilder::list_ahead(std::size_t rows_wanted) {
    if (graph.rows.size() < rows_at_next_batch_ || listed_.size() > listed_at_next_batch_) return;
    const double work_a_row = (work_ + 1) / static_cast<double>(graph.rows.size());
    const auto rows_in = [&](double work) { return static_cast<std::size_t>(std::ceil(work / work_a_row)); };
    const std::size_t count = std::min({rows_wanted, queue_.size(), rows_in(most_work_a_batch)});
    rows_at_next_batch_ = graph.rows.size() + count / 2;
    if (count < rows_in(least_work_a_batch)) return;
    const std::vector<StateId> markings = next_unlisted(count);
    const std::size_t size = rows_in(work_a_piece);
    const auto new_worker = [&](const std::atomic<bool>* /*stop*/) {
        return [&, lister = std::make_unique<RowLister>(net_, goal_, graph.coding, learnt_, graph.markings,
                                                        start_places_)](std::uint64_t piece) {
            std::vector<ListedRow> rows;
            ListedRow row;
            for (std::size_t i = piece * size; i < std::min((piece + 1) * size, markings.size()); ++i) {
                lister->list(markings[i], row);
                rows.push_back(row);
            }
            return rows;
        };
    };
    auto marking = markings.begin();
    const auto take = [&](std::vector<ListedRow> rows) {
        for (ListedRow& row : rows) listed_.emplace(*marking++, std::move(row));
        return marking != markings.end();
    };
    const std::size_t pieces = markings.size() / size;
    take_in_order(static_cast<unsigned>(std::min<std::size_t>(threads_, pieces)), stop_, new_worker, take);
    listed_at_next_batch_ = listed_.size() / 4;
}

void GraphBuilder::expand_unstable() {
    for (StateId marking = 0; marking < likeliest_.size() && has_room(); ++marking) {
        if (!likeliest_[marking].stable) expand(marking);
    }
}

void GraphBuilder::expand(StateId marking) {
    if (graph.row_of[marking] != MarkingGraph::none) return;
    ProgressGuard::heed(stop_);
    if (auto ahead = listed_.extract(marking)) {
        row_ = std::move(ahead.mapped());
    } else {
        lister_.list(marking, row_);
    }
    work_ += row_.work;
    try {
        if (likeliest_[marking].stable) allow_for_ages(marking);
    } catch (const ModelFault&) {
        // As for a fault in listing it.
        return;
    }
    Range edges{static_cast<std::uint32_t>(graph.edges.size()), 0};
    add_edges();
    if (row_.faults) return graph.edges.resize(edges.first);
    edges.count = static_cast<std::uint32_t>(graph.edges.size()) - edges.first;
    graph.row_of[marking] = static_cast<StateId>(graph.rows.size());
    graph.rows.push_back({marking, likeliest_[marking].stable, edges});
    double total = likeliest_[marking].stable ? 1 / goal_.horizon : 0;
    for (const MarkingGraph::Edge& edge : edges.of(graph.edges)) total += edge.to != marking ? edge.flow : 0;
    for (const MarkingGraph::Edge& edge : edges.of(graph.edges)) {
        if (edge.to != MarkingGraph::none && edge.to != marking)
            relax(edge.to, likeliest_[marking].cost - std::log(edge.flow / total), marking, edge.activity);
    }
}

void GraphBuilder::add_edges() {
    std::string_view keys = row_.keys;
    for (const ListedRow::Step& step : row_.steps) {
        const std::string_view key = keys.substr(0, step.arrival ? step.arrival->key_size : 0);
        keys.remove_prefix(key.size());
        const ListedRow::Enabled& enabled = row_.enabled[step.enabled];
        const double flow = enabled.rate * step.probability;
        if (flow == 0) continue;
        const StateId to =
            step.arrival ? add_marking(*step.arrival, key, step.option != ListedRow::next_stage) : MarkingGraph::none;
        // Marking 0 starts the next cycle, so what is earned there does not count.
        const double payoff = step.payoff + (to != 0 ? step.stay : 0);
        work_ += work_an_edge_ + (to != 0 ? step.work_of_stay : 0);
        graph.edges.push_back({enabled.representative, step.option, to,
                               payoff > 0 ? static_cast<float>(std::clamp(payoff, least_payoff, most_payoff)) : 0,
                               step.probability, flow});
    }
}

// Lowers the rates of clocks with long tails to their hazard at their likely age. The rate 1 / mean can understate by
// many orders the chance that many events fall within one such time. A way to fail would then get no paths, and no
// pilot could correct it. The rates are not sorted again.
void GraphBuilder::allow_for_ages(StateId marking) {
    bool is_loaded = false;
    for (auto& [rate, representative, a] : row_.enabled) {
        if (!long_tailed_[a]) continue;
        if (!std::exchange(is_loaded, true)) lister_.load(marking);
        const double aged = rate_at_age(a, marking);
        if (aged < rate) graph.slowed[a] = true;
        rate = std::min(rate, aged);
    }
}

// The clock's mean hazard, given the events that it has outlasted on the likeliest path here since its activation. They
// are taken as a Poisson process at the lowest rate that its rivals had on that path. Infinite if there is no
// correction to make.
double GraphBuilder::rate_at_age(ActivityId a, StateId marking) {
    unsigned outlasted = 0;
    double others = never;
    for (LikeliestPath step = likeliest_[marking];
         step.from != MarkingGraph::none && step.by != a && outlasted < most_outlasted; step = likeliest_[step.from]) {
        if (!likeliest_[step.from].stable) continue;
        double own = 0;
        double rivals = 0;
        const Range edges = graph.rows[graph.row_of[step.from]].edges;
        for (const MarkingGraph::Edge& edge : edges.of(graph.edges)) (edge.activity == a ? own : rivals) += edge.flow;
        work_ += edges.count;
        if (own == 0) break;
        ++outlasted;
        others = std::min(others, rivals);
    }
    others += 1 / goal_.horizon;
    const Law law = lister_.marking.law(net_.timings[a].law);
    const double rate = stand_in_rate(law, goal_.horizon);
    if (!(others > 0 && rate >= share_in_race * others)) return never;
    const auto rounded = [](double x) { return std::lround(steps_of_rate * std::log(x)); };
    const long rounded_rivals = rounded(others);
    const auto [known, is_new] = aged_rates_.try_emplace({a, outlasted, rounded(rate), rounded_rivals}, never);
    if (is_new && has_long_tail(law)) {
        known->second =
            rate_after_outlasting(law, outlasted, std::exp(static_cast<double>(rounded_rivals) / steps_of_rate));
        work_ += work_of_integral;
    }
    return known->second;
}

double GraphBuilder::largest_distant_payoff() {
    lister_.work = 0;
    const double largest = lister_.largest_distant_payoff(most_work_of_walks, stop_);
    work_ += lister_.work;
    return std::min(largest, most_payoff);
}

}  // namespace san
