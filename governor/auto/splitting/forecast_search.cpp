#include "governor/auto/splitting/forecast_search.hpp"

#include <algorithm>
#include <utility>

#include "engine/running/search_team.hpp"
#include "governor/auto/splitting/crew/crew_forecast.hpp"
#include "governor/auto/splitting/forecast_importance.hpp"
#include "governor/auto/splitting/tilt_forecast.hpp"
#include "governor/auto/splitting/warm_up.hpp"

namespace san {
namespace {

// Where failure is less than this many times as important as an ordinary marking, plain paths are about as good.
constexpr double least_rarity = 100;
// So many cut sets of so many levels come from a sum that passes a threshold, for which a tilt is far quicker.
constexpr int least_depth_of_threshold = 8;
constexpr std::size_t cut_sets_a_group_of_threshold = 20;
// A table is searched quickly, and followed with hardly any variance, while the combinations of steps that fall just
// short of failure are fewer than this.
constexpr double most_combinations_for_table = 1000;
// It also holds every combination of levels if they are fewer than this, unless each of its rows has very many steps.
constexpr double most_levels_for_table = 1e5;
constexpr std::size_t most_steps_for_table = 200;
// A pilot has reached failure reliably if this many of its trees carry its mean, or half of them if they are few.
constexpr double fewest_effective_trees = 4;
// A stretch should take so many times the events of its warm-up, and at least so many.
constexpr double stretch_over_warm_up = 2;
constexpr double least_stretch_events = 2000;
// Under a forecast the copies vary so little that the trunk's own failures and ages matter as much.
constexpr double forecast_copy_events_a_trunk_event = 2.5;
// Short pilots size the trees, and a longer one must then reach failure.
constexpr double sizing_tree_events = 40'000;
constexpr double pilot_tree_events = 200'000;
constexpr std::uint64_t most_pilot_rounds = 12;
// Damage is forgotten to within a few parts in 100,000 after so many mean recoveries.
constexpr double recoveries_to_forget = 10;
// That a path has not failed yet is never forgotten, and changes a derivative by about the chance that it has.
constexpr double most_chance_to_forget = 1e-4;

bool is_rare(const Forecast& forecast) { return !(forecast.at_failure < least_rarity * forecast.mean); }

}  // namespace

ForecastSearch::ForecastSearch(const Task& task, const std::atomic<bool>* stop)
    : task_(task), measure_(task.measures[0]), stop_(stop) {
    try {
        if (task.net.timed_count() <= most_activities_to_split) find_forecast();
    } catch (const ModelFault&) {
        // A trial may reach a marking that no path does.
        forecast_ = crew_forecast_ = std::nullopt;
    }
}

void ForecastSearch::find_forecast() {
    std::optional<Damage> found =
        share_outcome(task_.cores.team, "damage", [&] { return find_damage(task_.net, measure_, stop_); });
    if (!found) return;
    damage_ = std::move(*found);
    // A forecast grows no more once the system has failed.
    if (damage_.outage_can_run_away) return;
    const ForecastTimes times(damage_, measure_.times.empty() ? never : measure_.times[0]);
    longest_recovery_ = times.longest_recovery;
    CutSetSearch search(task_, damage_, stop_);
    if (times.times.empty() || !search.fails_at_top()) return;
    std::optional<FailureForecast> forecast;
    if (search.find_groups()) forecast.emplace(damage_, search.groups, times);
    const bool listed = forecast && search.find_cut_sets([&](const CutSet& cut) { return forecast->chance(cut); });
    if (search.value_varies()) return;
    if (listed) forecast->use(search.cut_sets);
    // A known clock has no hazard, which a derivative would need.
    if (listed && task_.varied_values.empty()) find_crew_forecast(search);
    const bool is_threshold = listed && forecast->depth >= least_depth_of_threshold &&
                              search.cut_sets.size() > cut_sets_a_group_of_threshold * search.groups.size();
    forecast_ = listed && !is_threshold
                    ? make_cut_set_forecast(task_.net, {damage_, search.group_of, std::move(*forecast)})
                    : make_tilt_forecast(task_, damage_, times, stop_);
}

void ForecastSearch::find_crew_forecast(const CutSetSearch& search) {
    const std::optional<Crew> crew = find_crew(task_.net, damage_, stop_);
    const auto model = crew ? CrewModel::make(task_.net, measure_, damage_, search, *crew) : nullptr;
    if (!model) return;
    crew_forecast_ = make_crew_forecast(model);
    if (!is_rare(*crew_forecast_)) crew_forecast_.reset();
}

bool ForecastSearch::shows_it_common() const { return forecast_ && !is_rare(*forecast_); }

bool ForecastSearch::beats_table() const {
    const auto ages = [&](const Damage::Step& step) { return !task_.net.timings[step.activity].is_markovian(); };
    if (!forecast_) return false;
    // A guide gives derivatives with far less variance, since its paths are short.
    if (longest_recovery_ < never && std::ranges::any_of(damage_.steps, ages) && task_.varied_values.empty())
        return true;
    double levels = 1;
    for (const Damage::Variable& variable : damage_.variables) levels *= variable.top() + 1;
    if (levels < most_levels_for_table && damage_.steps.size() < most_steps_for_table) return false;
    double combinations = 1;
    for (int k = 1; k < forecast_->depth; ++k) combinations *= (static_cast<double>(damage_.steps.size()) + k) / k;
    return combinations > most_combinations_for_table;
}

// The threshold starts at the forecast's mean, and is raised until the copies take no more than their share of the
// work.
std::optional<TriedPlan> ForecastSearch::plan_from(const std::optional<Forecast>& forecast) const {
    if (!forecast) return std::nullopt;
    const bool long_run = !has_horizon(measure_.kind);
    SplittingPlan made{nullptr, std::max(forecast->memory, recoveries_to_forget * longest_recovery_)};
    double threshold = forecast->mean;
    double events = sizing_tree_events;
    try {
        made.score_memory = time_to_forget(task_.net, measure_, damage_.is_step, made.memory);
        if (long_run) {
            made.warm_up = task_.options.warm_up.value_or(made.score_memory);
            made.stretch = made.score_memory / stretch_over_warm_up;
        }
        for (std::uint64_t round = 0; round < most_pilot_rounds; ++round) {
            made.importance = forecast->importance(threshold);
            const PilotTrees sums = run_pilot_trees(task_, made, {events, round}, stop_);
            if (sums.trunk_too_long) break;
            const double trunk = sums.trunk_events + (long_run ? sums.trees : sums.plain_events);
            const double excess = sums.copy_events / trunk / forecast_copy_events_a_trunk_event;
            // Without a horizon, the estimate would be too low by the least importance that a plain path has.
            if (sums.cut_off || excess > 2 || (long_run && sums.least_importance > 1)) {
                threshold *= std::max(excess, 2.0);
                continue;
            }
            const double wanted = std::max(stretch_over_warm_up * sums.plain_events, least_stretch_events * sums.trees);
            const double shortfall = wanted / (sums.trunk_events + sums.copy_events + 1);
            if (long_run && shortfall > 2) {
                made.stretch *= std::min(shortfall, 100.0);
                continue;
            }
            if (std::exchange(events, pilot_tree_events) < pilot_tree_events) continue;
            if (measure_.kind == Measure::Kind::unreliability && sums.scores.mean() > most_chance_to_forget)
                made.score_memory = never;
            if (sums.scores.hits() > 0 &&
                sums.scores.effective_size() >= std::min(fewest_effective_trees, sums.trees / 2))
                return TriedPlan(made, sums);
        }
    } catch (const ModelFault&) {
        // Plain paths meet it too, if it is likely, and can be replayed.
        return std::nullopt;
    }
    return std::nullopt;
}

}  // namespace san
