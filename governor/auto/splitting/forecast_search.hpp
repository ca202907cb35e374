#pragma once

// Finds a forecast from the model and the measure alone, and sizes its trees by pilot runs. All its limits are counted
// in work, not in seconds, and its random streams are its own, so it ends alike on every seed and machine.

#include "governor/auto/splitting/cut_sets/cut_sets.hpp"
#include "governor/auto/splitting/forecast.hpp"
#include "governor/auto/splitting/pilot_trees.hpp"

namespace san {

class ForecastSearch {
public:
    /// For the task's first measure, at its only time if it has any. It finds none unless the net is made of parts that
    /// fail and recover by themselves.
    ForecastSearch(const Task& task, const std::atomic<bool>* stop);

    [[nodiscard]] bool found() const { return forecast_.has_value(); }
    [[nodiscard]] bool outage_can_run_away() const { return damage_.outage_can_run_away; }
    /// The levels of damage in the likeliest failure.
    [[nodiscard]] int depth() const { return forecast_ ? forecast_->depth : 0; }
    /// Whether there is a forecast, by which plain paths are about as good.
    [[nodiscard]] bool shows_it_common() const;
    /// Whether the markings on the way to failure are too many for a table, or parts are renewed, so that they have
    /// ages which a table cannot know.
    [[nodiscard]] bool beats_table() const;
    /// Nothing if there is no forecast, or its pilot runs did not reach failure.
    [[nodiscard]] std::optional<TriedPlan> plan() const { return plan_from(forecast_); }
    /// The same by the forecast for parts that share one crew.
    [[nodiscard]] std::optional<TriedPlan> plan_for_crew() const { return plan_from(crew_forecast_); }
    [[nodiscard]] bool has_crew() const { return crew_forecast_.has_value(); }

private:
    void find_forecast();
    void find_crew_forecast(const CutSetSearch& search);
    [[nodiscard]] std::optional<TriedPlan> plan_from(const std::optional<Forecast>& forecast) const;

    Task task_;
    const CompiledMeasure& measure_;
    const std::atomic<bool>* stop_;
    Damage damage_;
    double longest_recovery_ = never;
    std::optional<Forecast> forecast_;
    std::optional<Forecast> crew_forecast_;
};

}  // namespace san
