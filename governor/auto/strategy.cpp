#include "governor/auto/strategy.hpp"

#include <fmt/format.h>

#include <utility>

#include "engine/exact/state_space.hpp"
#include "governor/auto/cells/cell_search.hpp"
#include "governor/auto/splitting/forecast_search.hpp"
#include "governor/auto/splitting/rarity.hpp"
#include "governor/written_importance.hpp"

namespace san {
namespace {

// An event of a tree and a plain one cost about so many of the units in Choice::cost.
constexpr double work_of_tree_event = 8;
constexpr double work_of_plain_event = 4;
// A pilot with few hits shows too low a cost; with this many it is taken to be half of the true one.
constexpr double hits_to_trust = 10;
// A guide that needs less work than this for its run, about a second, is not worth trying to beat.
constexpr double work_worth_learning = 1.5e7;
// Rules and partial tables seldom beat a learnt importance that costs fewer events than this, and take long to find.
constexpr double most_cost_to_accept = 2500;
// Where they cannot be trusted, as beside a long tail, it may cost this much.
constexpr double most_cost_for_trust = 30'000;
// Longer pilots seldom lower the cost of a learnt importance by more than this factor.
constexpr double gain_of_training = 2;
// A pilot that does not seek a crew's long repairs seldom meets one, and so shows far too low a cost.
constexpr double penalty_if_blind_to_crew = 10;
// Each row of a table, and each governed event, costs as much as the net has activities.
constexpr ActivityId most_activities_for_table_first = 300;
// A quick search aims no higher than this.
constexpr double coarsest_precision = 1;
constexpr double events_of_quick_search = 500'000;
// Keeps the streams of a second search apart from those of the first.
constexpr std::uint64_t first_round_of_second_search = 1U << 20U;

class StrategySearch {
public:
    StrategySearch(const Task& task, const StrategyRequest& request, const PathHooks& hooks)
        : task_(task),
          measure_(task.measures[0]),
          request_(request),
          hooks_(hooks),
          asked_(request.method == Method::splitting),
          cells_(task, request.precision, hooks.stop) {
        cells_.inherited = request.inherited;
    }

    Strategy run() {
        try {
            search();
        } catch (const Interrupted&) {
            prefer_crew();
            if (!cells_.best && !found_.choice.guide) throw;
            found_.cut_short = true;
        }
        if (found_.solved) return {{}, {}, false, false, std::move(found_.solved)};
        if (cells_.best && is_best(*cells_.best)) found_.splitting = cells_.best->plan_for(request_.precision);
        found_.unfinished = found_.splitting && found_.learnt && cells_.unfinished;
        found_.may_miss_deep_outage = may_miss_deep_outage();
        if (!found_.cut_short) found_.findings = findings();
        if (asked_ && !found_.splitting && request_.time > 0) {
            throw InputError(fmt::format("no importance was found for measure {}, since {}; give it an 'importance'",
                                         quote(measure_.name), cells_.obstacle),
                             measure_.position);
        }
        return std::move(found_);
    }

private:
    void search() {
        const bool can_guide = can_be_guided(measure_.kind, request_.method) && !asked_;
        if (request_.may_split && request_.time > 0 && (asked_ || !is_common(task_, hooks_.stop))) {
            request_.tell("looking for the ways to fail");
            if (request_.may_solve) found_.solved = solve_parts_quickly(task_, request_.precision, hooks_.stop);
            if (found_.solved) return;
            forecast_.emplace(task_, hooks_.stop);
            if (!asked_ && forecast_->shows_it_common()) forecast_.reset();
        }
        if (can_guide && !(forecast_ && splitting_comes_first() && try_splitting())) {
            request_.tell("looking for a table or rules");
            found_.choice = choose_guide(
                task_, request_.time, request_.method, request_.seed, hooks_,
                [&] { return !first_point_showed(&Findings::only_guide_served) && try_splitting(); },
                request_.inherited);
            if (found_.learnt && found_.choice.exact) {
                cells_.best.reset();
                accepted_ = false;
            }
            if (accepted_) found_.choice.cost = never;
            ProgressGuard::heed(hooks_.stop);
            if (request_.may_solve && !accepted_)
                found_.solved = solve_chain_quickly(task_, found_.choice, request_.precision, hooks_.stop);
            if (found_.solved || !needs_better(found_.choice)) return;
        }
        try_splitting();
        if (cells_.best && is_best(*cells_.best, gain_of_training)) cells_.train();
        prefer_crew();
    }

    // Over a very long outage, the errors of stand-in rates multiply into weights that no run can average.
    [[nodiscard]] bool may_miss_deep_outage() const {
        if (found_.choice.long_outages) return !found_.choice.guide->table->graph.coding.is_exact(task_.net);
        return forecast_ && forecast_->outage_can_run_away() &&
               (found_.splitting || found_.choice.strategy() != "table");
    }

    // If it were cheaper by this `gain`.
    [[nodiscard]] bool is_best(const TriedPlan& tried, double gain = 1) const {
        if (found_.choice.long_outages) return false;
        if (found_.choice.doubtful && tried.effective_hits >= hits_to_trust && tried.cost < most_cost_for_trust)
            return true;
        const double rival = found_.choice.guide ? found_.choice.cost : work_of_plain_event * cells_.plain_cost;
        return asked_ || work_of_tree_event * tried.cost * (1 + hits_to_trust / tried.effective_hits) < gain * rival;
    }

    // In a queue, one long time may do all the damage, and a table knows nothing of ages.
    [[nodiscard]] bool splitting_comes_first() const {
        if (forecast_->has_crew() && has_long_tail(task_.net, measure_)) return true;
        if (forecast_->found()) return forecast_->beats_table();
        return has_long_tail(task_.net, measure_) || task_.net.timed_count() > most_activities_for_table_first ||
               first_point_showed(&Findings::only_splitting_served);
    }

    // An exact table is the surest strategy, so where there may be one, every point of a sweep seeks it.
    [[nodiscard]] bool first_point_showed(bool Findings::*finding) const {
        if (std::ranges::all_of(task_.net.timings, is_of_phase_type, &Net::Timing::law)) return false;
        const Findings* first = request_.inherited();
        return first != nullptr && first->*finding;
    }

    [[nodiscard]] Findings findings() {
        if (found_.splitting) return {std::move(cells_.explored), nullptr, found_.learnt && !found_.choice.guide};
        if (!found_.choice.guide) return {};
        return {{}, found_.choice.guide->rules, false, tried_splitting_ && !cells_.best};
    }

    [[nodiscard]] bool needs_better(const Choice& choice) const {
        if (choice.common || choice.long_outages || (choice.structure && choice.structure->cannot_fail)) return false;
        return !choice.guide || choice.doubtful || run_cost(choice.cost, request_.precision) > work_worth_learning;
    }

    // True if it does so well that nothing else need be tried.
    bool try_splitting() {
        if (!forecast_ || std::exchange(tried_splitting_, true)) return accepted_;
        by_crew_ = forecast_->plan_for_crew();
        if (!by_crew_ || by_crew_->cost > most_cost_to_accept) split_without_crew();
        prefer_crew();
        return accepted_;
    }

    void prefer_crew() {
        if (!by_crew_ || (cells_.best && penalty_if_blind_to_crew * cells_.best->cost < by_crew_->cost)) return;
        cells_.best = by_crew_;
        found_.learnt = false;
        accepted_ = true;
    }

    void split_without_crew() {
        cells_.best = forecast_->plan();
        // A learnt importance would seem cheaper than such a table just by missing a long way to fail.
        if (!cells_.best && found_.choice.exact) return;
        cells_.looks_beyond_failure = forecast_->outage_can_run_away();
        accepted_ = cells_.best.has_value();
        found_.learnt = !accepted_;
        request_.tell("learning an importance");
        accepted_ ? cells_.refine(forecast_->depth()) : cells_.learn();
        const double most_cost = has_long_tail(task_.net, measure_) ? most_cost_for_trust : most_cost_to_accept;
        if (accepted_ || (cells_.best && cells_.best->cost < gain_of_training * most_cost)) cells_.train();
        accepted_ = accepted_ || (cells_.best && cells_.best->cost < most_cost && is_best(*cells_.best));
    }

    const Task& task_;
    const CompiledMeasure& measure_;
    const StrategyRequest& request_;
    const PathHooks& hooks_;
    bool asked_;
    /// Nothing if splitting is not to be tried.
    std::optional<ForecastSearch> forecast_;
    std::optional<TriedPlan> by_crew_;
    bool tried_splitting_ = false;
    bool accepted_ = false;
    CellSearch cells_;
    Strategy found_;
};

std::optional<Strategy> learn(CellSearch& cells, double precision, double most_events) {
    cells.most_events = most_events;
    bool cut_short = false;
    try {
        cells.learn();
        cells.train();
    } catch (const Interrupted&) {
        if (!cells.best) throw;
        cut_short = true;
    }
    if (!cells.best) return std::nullopt;
    Strategy found{{}, cells.best->plan_for(precision), true, cut_short};
    found.unfinished = cells.unfinished;
    return found;
}

}  // namespace

Strategy find_strategy(const Task& task, const StrategyRequest& request, const PathHooks& hooks) {
    if (request.may_split && task.measures[0].importance) return {{}, plan_written_importance(task, hooks)};
    return StrategySearch(task, request, hooks).run();
}

Strategy find_strategy_quickly(const Task& task, const StrategyRequest& request, const PathHooks& hooks) {
    if (request.may_split && task.measures[0].importance) return find_strategy(task, request, hooks);
    if (request.time == 0 || is_common(task, hooks.stop)) return {};
    request.tell("learning an importance");
    CellSearch cells(task, coarsest_precision, hooks.stop);
    std::optional<Strategy> found =
        request.may_split ? learn(cells, request.precision, events_of_quick_search) : std::nullopt;
    if (!found) throw Interrupted();
    found->cut_short = true;
    try {
        const std::optional<Damage> damage =
            ends_at_failure(task.measures[0].kind) ? std::nullopt : find_damage(task.net, task.measures[0], hooks.stop);
        found->may_miss_deep_outage = damage && damage->outage_can_run_away;
    } catch (const Interrupted&) {
        // The importance is worth more than this check.
    }
    return std::move(*found);
}

std::optional<Strategy> find_second_strategy(const Task& task, const StrategyRequest& request, const Strategy& first,
                                             SecondSearch search, double most_events, const PathHooks& hooks) {
    const CompiledMeasure& measure = task.measures[0];
    const bool is_learnt = first.learnt && first.splitting;
    if (search == SecondSearch::guide) {
        if (!is_learnt || !can_be_guided(measure.kind, std::nullopt)) return std::nullopt;
        Choice choice = first.choice.guide ? first.choice
                                           : choose_rules(task, has_horizon(measure.kind) ? measure.times[0] : never,
                                                          work_of_tree_event * most_events, hooks);
        return choice.guide ? std::optional(Strategy{std::move(choice)}) : std::nullopt;
    }
    if ((is_learnt && first.choice.guide) || splitting_objection(task)) return std::nullopt;
    CellSearch cells(task, request.precision, hooks.stop, first_round_of_second_search);
    return learn(cells, request.precision, most_events);
}

}  // namespace san
