#include "governor/auto/table/table_guide.hpp"

#include <algorithm>
#include <utility>

#include "engine/distribution/stand_in.hpp"
#include "governor/auto/limits.hpp"
#include "governor/auto/table/chance_to_win.hpp"

namespace san {
namespace {

// Leaves room below overflow for a factor's products with rates and times.
constexpr double largest_factor = 1e250;
// Nothing is biased in a window below this share of the time, which is lost in rounding, or one so short that it can
// only come from a rate of 1 / tiny_value.
constexpr double shortest_relative_window = 1e-11;
constexpr double shortest_window = 1e-90;
// A clock that gathers this hazard within the window completes in it about 40% of the time, and counts as due.
constexpr double hazard_if_due = 0.5;
// A hazard is still mostly to come if twice the window gathers this many times as much; a constant one gives 2.
constexpr double steep_growth = 10;
// A clock that cannot complete for n windows gets the chance exp(-n). Capping n keeps that well above underflow.
constexpr double most_windows_to_wait = 200;
// In the last column the time left goes to 0, and h falls ever faster. One constant rate must serve for all of it, so
// it is this many times that of the column before.
constexpr double last_column_decay = 3;
// A clock with a larger factor is biased enough for a change in its hazard to matter.
constexpr double strong_factor = 1.5;
// An excess flow that gives fewer events than this in a window is too small to shorten a period for.
constexpr double least_excess_flow = 1e-7;
// A period is half a window, so that the factors follow the ages. But the window shrinks without end as a clock nears a
// fixed limit, and so would the periods. After it has shrunk markedly a few times, one period covers the limit.
constexpr double windows_a_period = 0.5;
constexpr double marked_shrinking = 0.75;
constexpr int most_shrinking_periods = 3;
constexpr double windows_a_last_period = 2;
// A hastened clock may gather this many times the hazard that was planned for it in a period. A wearing part's hazard
// rises within the period, so a tighter limit would hold it back needlessly.
constexpr double most_beyond_plan = 3;
// The way to failure is followed for at most so many steps; by then a long-tailed clock's rate has all but settled.
constexpr int most_steps_ahead = 64;
// Neither ending nor going on gets less than this probability after a stage, so that a uniform number can give both.
constexpr double least_stage_share = 1e-9;

}  // namespace

TableGuide::TableGuide(const ChanceTable& table, const BiasStrength& strength)
    : table_(table),
      strength_(strength),
      times_left_{table.horizon},
      encoder_(table.graph.coding),
      stages_(table.graph.coding.staged.size()) {
    while (times_left_.size() < table.columns) times_left_.push_back(times_left_.back() * ChanceTable::shrink);
}

StateId TableGuide::find_row(const Marking& marking, const Clocks* clocks) {
    const MarkingGraph& graph = table_.graph;
    for (std::size_t i = 0; i < stages_.size(); ++i) {
        const ActivityId a = graph.coding.staged[i].activity;
        const bool started = clocks != nullptr && (clocks->running(a) || clocks->stage(a) > 0);
        stages_[i] = started ? clocks->stage(a) : StateCoding::idle;
    }
    state_ = encoder_.encode(marking.places(), stages_);
    const std::optional<StateId> found = graph.markings.find(state_, key_);
    return row_ = found ? graph.row_of[*found] : MarkingGraph::none;
}

void TableGuide::note_alike(ActivityId a) {
    const ActivityId representative = encoder_.representative(a);
    if (representative >= represented_.size()) represented_.resize(representative + 1);
    if (represented_[representative].empty()) representatives_.push_back(representative);
    represented_[representative].push_back(a);
}

// An activity that was noted but has no edges, as under a wrong lumping, keeps its true rate.
void TableGuide::list_alike_edges() {
    alike_edges_.clear();
    for (std::size_t first = 0, end = 0; first < edges_.size(); first = end) {
        const ActivityId representative = edges_[first].activity;
        while (end < edges_.size() && edges_[end].activity == representative) ++end;
        if (representative >= represented_.size()) continue;
        const std::vector<ActivityId>& activities = represented_[representative];
        for (const ActivityId a : activities) {
            for (MarkingGraph::Edge edge : edges_.subspan(first, end - first)) {
                edge.activity = a;
                edge.flow /= static_cast<double>(activities.size());
                alike_edges_.push_back(edge);
            }
        }
    }
    for (const ActivityId representative : representatives_) represented_[representative].clear();
    representatives_.clear();
    edges_ = alike_edges_;
}

void TableGuide::load() {
    long_stay_ = false;
    edges_ = table_.graph.rows[row_].edges.of(table_.graph.edges);
    if (!table_.graph.coding.alike.empty()) list_alike_edges();
    enabled_.clear();
    for (std::uint32_t i = 0; i < edges_.size(); ++i) {
        if (i == 0 || edges_[i].activity != edges_[i - 1].activity) enabled_.push_back({edges_[i].activity, {i, 0}});
        ++enabled_.back().edges.count;
    }
    flows_.resize(edges_.size());
    factors_.resize(edges_.size());
    excess_flows_.resize(edges_.size());
}

// h halfway through the current column: the geometric mean of its values at both ends.
double TableGuide::chance_in(StateId row) const {
    const double* chance = &table_.chances[row * table_.columns + column_];
    return column_ + 1 < table_.columns ? std::sqrt(chance[0]) * std::sqrt(chance[1]) : chance[0];
}

// The rate at which h decays as time runs out, -d(log h)/dt. The zero-variance rates sum to the true total plus this.
// It is what forces a rare first event: there h is proportional to the time left, and this is one over that time.
double TableGuide::decay_rate(StateId row, double left) const {
    if (table_.columns == 1 || left == never) return 0;
    const std::size_t column = std::min(column_, table_.columns - 2);
    const double* chance = &table_.chances[row * table_.columns + column];
    if (!(chance[0] > chance[1] && chance[1] > 0)) return 0;
    const double rate = std::log(chance[0] / chance[1]) / (times_left_[column] - times_left_[column + 1]);
    return rate * (column < column_ ? last_column_decay : std::min(1.0, times_left_[column] / left));
}

// The lowest rate that the table has for a long-tailed clock on the likeliest way from here to failure. Such a failure
// comes within one very long time of that clock, with the other events spread evenly over it, so they should be paced
// by this rate from the start.
double TableGuide::rate_of_long_stay(ActivityId activity) {
    const auto [known, is_new] = long_stay_rates_.try_emplace({row_, activity}, never);
    const MarkingGraph& graph = table_.graph;
    StateId row = row_;
    for (int steps = 0; is_new && row != MarkingGraph::none && steps < most_steps_ahead; ++steps) {
        const std::span<const MarkingGraph::Edge> edges = graph.rows[row].edges.of(graph.edges);
        double rate = 0;
        for (const MarkingGraph::Edge& edge : edges) rate += edge.activity == activity ? edge.flow : 0;
        if (edges.empty() || (rate == 0 && graph.rows[row].stable)) break;
        if (rate > 0) known->second = std::min(known->second, rate);
        const auto& likeliest = *std::ranges::max_element(
            edges, {}, [&](const auto& edge) { return edge.flow * table_.value_of(edge, 0); });
        row = likeliest.activity == activity ? MarkingGraph::none : graph.row_after(likeliest);
    }
    return known->second;
}

// Gives a general clock a constant rate. If it is due, that is one over its mean remaining time, and otherwise its mean
// hazard over the window. If its hazard is still mostly to come, as for a deadline, the rate is its chance of
// completing before the due clocks, over the window.
void TableGuide::estimate_general_rate(EnabledActivity& enabled, const Clocks& clocks, double left, double total) {
    const Law& law = clocks.true_law(enabled.activity);
    const double age = clocks.age(enabled.activity);
    const double window = std::min(left, 1 / total);
    const double hazard = window < never ? law.hazard_over(age, window) : never;
    if (hazard > hazard_if_due) {
        enabled.rate = 1 / std::max(mean_rest(law, age), tiny_value);
        due_.push_back(enabled.activity);
        due_rate_ += enabled.rate;
        return;
    }
    const double wait = law.support().low - age;
    if (hazard == 0 && wait > left) return;
    enabled.not_yet_possible = hazard == 0 && wait >= 0;
    double chance = hazard > 0 ? hazard : std::exp(-std::clamp(wait / window, 1.0, most_windows_to_wait));
    if (!due_.empty() && (hazard == 0 || law.hazard_over(age, 2 * window) > steep_growth * hazard)) {
        // A new clock that cannot win keeps a rate just above 0, so that StandIns records it for this marking. For an
        // older clock that may be due to its age on this path alone, so its rate stays 0 and is not learnt.
        chance = std::max(chance_to_win(clocks, enabled.activity, due_, std::max(0.0, total - due_rate_)),
                          age == 0 ? tiny_value : 0);
    }
    enabled.rate = chance / window;
}

// Sets the true rate of each activity and edge, and returns the window.
double TableGuide::estimate_rates(const Clocks& clocks, double left) {
    double total = due_rate_ = 0;
    due_.clear();
    any_general_ = false;
    for (EnabledActivity& enabled : enabled_) {
        if (!clocks.running(enabled.activity)) continue;
        const auto* exponential = clocks.true_law(enabled.activity).as<Exponential>();
        if (exponential != nullptr) total += enabled.rate = exponential->rate();
        any_general_ = any_general_ || exponential == nullptr;
    }
    for (EnabledActivity& enabled : any_general_ ? std::span(enabled_) : std::span<EnabledActivity>()) {
        if (!clocks.running(enabled.activity) || clocks.true_law(enabled.activity).memoryless()) continue;
        estimate_general_rate(enabled, clocks, left, total);
        if (table_.graph.slowed[enabled.activity] && enabled.rate > 0) {
            long_stay_ = true;
            enabled.slowing = std::min(1.0, rate_of_long_stay(enabled.activity) / enabled.rate);
            enabled.rate *= enabled.slowing;
        }
        total += enabled.rate;
    }
    for (const EnabledActivity& enabled : enabled_) {
        for (std::uint32_t i = enabled.edges.first; i < enabled.edges.first + enabled.edges.count; ++i)
            flows_[i] = enabled.rate * edges_[i].probability;
    }
    return std::min(left, 1 / total);
}

// The table's h averages over all ages of a clock, so while a long-tailed one runs, a step towards failure raises h
// less than it says. This scales those rises down until sum(q h(y)) = total * h(x), so that steps which leave h alone
// keep their true rates. Returns the new `chance`, which is that sum.
double TableGuide::reduce_gains(double here, double total, double chance) {
    double gains = 0;
    for (std::size_t i = 0; i < edges_.size(); ++i) gains += flows_[i] * std::max(0.0, factors_[i] - here);
    const double kept = total * here - (chance - gains);
    if (!(kept > 0 && kept < gains)) return chance;
    for (std::size_t i = 0; i < edges_.size(); ++i) {
        if (factors_[i] <= here) continue;
        factors_[i] = here + (factors_[i] - here) * (kept / gains);
        if (excess_flows_[i] > 0) excess_flows_[i] = (factors_[i] - here) / factors_[i];
    }
    return total * here;
}

// `factors_` first holds payoff + h(y) for each edge, and is then divided by h(x) = chance / total.
void TableGuide::set_factors(StateId row, double decay_rate, double pace) {
    const double here = chance_in(row);
    double total = decay_rate;
    double chance = 0;
    for (std::size_t i = 0; i < edges_.size(); ++i) {
        const StateId next = table_.graph.row_after(edges_[i]);
        const double beyond = edges_[i].fails() ? 0 : std::max(table_.elsewhere, here);
        const double to_come = edges_[i].payoff + (next != MarkingGraph::none ? chance_in(next) : beyond);
        factors_[i] = earned_ + earned_in_stay_ + to_come;
        excess_flows_[i] = to_come > here && flows_[i] > 0 ? (to_come - here) / factors_[i] : 0;
        total += flows_[i];
        chance += flows_[i] * factors_[i];
    }
    if (!(chance > 0 && total / chance < largest_factor)) return std::fill(factors_.begin(), factors_.end(), 1);
    if (long_stay_) chance = reduce_gains(earned_ + earned_in_stay_ + here, total, chance);
    double excess_flow = 0;
    double edges_in_excess = 0;
    for (std::size_t i = 0; i < edges_.size(); ++i) {
        factors_[i] *= total / chance;
        edges_in_excess += excess_flows_[i] > 0 ? 1 : 0;
        excess_flow += excess_flows_[i] *= flows_[i] * factors_[i];
    }
    // Applies the spread, the pace and the floor. What the floor adds is taken from all edges, since a change in the
    // total rate costs variance of its own.
    double added = 0;
    for (std::size_t i = 0; i < edges_.size(); ++i) {
        if (excess_flows_[i] > 0)
            factors_[i] += (strength_.spread * (excess_flow / edges_in_excess - excess_flows_[i]) +
                            (pace - 1) * excess_flows_[i]) /
                           flows_[i];
        added += flows_[i] * std::max(0.0, strength_.floor - factors_[i]);
    }
    for (double& factor : factors_)
        factor = std::clamp(factor, strength_.floor, largest_factor) * (total / (total + added));
    for (EnabledActivity& enabled : enabled_) {
        double shares = 0;
        double factor = 0;
        for (std::uint32_t i = enabled.edges.first; i < enabled.edges.first + enabled.edges.count; ++i) {
            shares += edges_[i].probability;
            factor += edges_[i].probability * factors_[i];
        }
        enabled.factor = enabled.rate > 0 && !enabled.not_yet_possible ? factor / shares : 1;
        if (enabled.slowing < 1) enabled.factor = std::max(enabled.factor * enabled.slowing, strength_.floor);
    }
}

// A period is the time for which the factors are kept, although the true hazards change with age. The milder the bias,
// the longer it may be.
double TableGuide::period_length(const Clocks& clocks, double window) {
    double bias = 0;
    for (const EnabledActivity& enabled : enabled_) {
        const bool hastened = enabled.factor > strong_factor && !clocks.true_law(enabled.activity).memoryless();
        // A clock that cannot complete yet, but leads to failure, will need a strong bias once it can.
        const bool will_matter =
            enabled.not_yet_possible && std::ranges::any_of(enabled.edges.of(excess_flows_), [&](double excess_flow) {
                return excess_flow * window > least_excess_flow;
            });
        bias += hastened || will_matter ? 1 : window * enabled.rate * std::abs(enabled.factor - 1);
    }
    if (window < marked_shrinking * std::exchange(last_window_, window)) ++shrinking_periods_;
    return window * (shrinking_periods_ > most_shrinking_periods ? windows_a_last_period : windows_a_period) /
           std::min(1.0, bias);
}

// A factor is the planned rate over an estimate of the true one. Were the estimate far too low, the clock would
// complete on every path, and the paths on which it does not would be lost without a warning.
void TableGuide::limit_factors(const Clocks& clocks, double period) {
    for (EnabledActivity& enabled : enabled_) {
        if (enabled.factor <= 1 || clocks.true_law(enabled.activity).memoryless()) continue;
        const double hazard = clocks.true_law(enabled.activity).hazard_over(clocks.age(enabled.activity), period);
        const double allowed = most_beyond_plan * enabled.rate * period;
        if (hazard > allowed && hazard < never) enabled.factor = std::max(1.0, enabled.factor * allowed / hazard);
    }
}

double TableGuide::weigh_clocks(const Clocks& clocks, bool entered) {
    if (entered) {
        entered_at_ = clocks.now();
        last_window_ = 0;
        shrinking_periods_ = 0;
    }
    const double horizon = table_.horizon < never ? clocks.horizon() : never;
    const auto column_end = [&] { return column_ + 1 < table_.columns ? horizon - times_left_[column_ + 1] : never; };
    while (clocks.now() >= column_end()) ++column_;
    if (!table_.graph.coding.alike.empty()) clocks.for_each_running([&](ActivityId a) { note_alike(a); });
    load();
    const double left = horizon - clocks.now();
    const double window = window_ = estimate_rates(clocks, left);
    if (!(window > shortest_relative_window * clocks.now() && window > shortest_window)) {
        std::fill(factors_.begin(), factors_.end(), 1);
        return never;
    }
    if (entered) earned_in_stay_ = earning_ > 0 ? earning_ * window : 0;
    set_factors(row_, decay_rate(row_, left), due_.empty() ? 1 : strength_.pace);
    if (!any_general_) return column_end();
    const double period = period_length(clocks, window);
    const double end = std::min(column_end(), clocks.now() + period);
    limit_factors(clocks, std::min({period, end - clocks.now(), left}));
    return end;
}

void TableGuide::weigh_choice(const Marking& marking) {
    if (!table_.graph.coding.alike.empty()) {
        for (const ActivityId a : marking.contenders()) note_alike(a);
    }
    load();
    for (std::size_t i = 0; i < edges_.size(); ++i) flows_[i] = edges_[i].flow;
    for (EnabledActivity& enabled : enabled_) enabled.rate = 1;
    set_factors(row_, 0, 1);
}

void TableGuide::weigh_cases(ActivityId activity, std::span<double> probabilities) const {
    for (std::size_t i = 0; i < edges_.size(); ++i) {
        if (edges_[i].activity == activity && edges_[i].chosen_case != MarkingGraph::Edge::next_stage)
            probabilities[edges_[i].chosen_case] *= factors_[i];
    }
}

double TableGuide::weigh_stage(ActivityId activity, double truth) const {
    double going_on = 0;
    double total = 0;
    for (std::size_t i = 0; i < edges_.size(); ++i) {
        if (edges_[i].activity != activity) continue;
        total += edges_[i].probability * factors_[i];
        if (edges_[i].chosen_case == MarkingGraph::Edge::next_stage) going_on = edges_[i].probability * factors_[i];
    }
    return going_on > 0 ? std::clamp(going_on / total, least_stage_share, 1 - least_stage_share) : truth;
}

}  // namespace san
