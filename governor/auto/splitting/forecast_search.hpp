#pragma once

// Finds a forecast from the model and the measure alone, and sizes its trees by pilot runs. All its limits are counted
// in work, not in seconds, and its random streams are its own, so it ends alike on every seed and machine.

#include "governor/auto/splitting/damage.hpp"
#include "governor/auto/splitting/forecast.hpp"
#include "governor/auto/splitting/pilot_trees.hpp"

namespace san {

class ForecastSearch {
public:
    /// For the task's first measure, at its only time if it has any. It finds none unless the net is made of parts that
    /// fail and recover by themselves.
    ForecastSearch(const Task& task, const std::atomic<bool>* stop);

    [[nodiscard]] bool found() const { return forecast_.has_value(); }
    /// Whether there is a forecast, by which plain paths are about as good.
    [[nodiscard]] bool shows_it_common() const;
    /// Whether the markings on the way to failure are too many for a table, or parts are renewed, so that they have
    /// ages which a table cannot know.
    [[nodiscard]] bool beats_table() const;
    /// Nothing if there is no forecast, or its pilot runs did not reach failure.
    [[nodiscard]] std::optional<TriedPlan> plan() const;

private:
    void find_forecast();

    Task task_;
    const CompiledMeasure& measure_;
    const std::atomic<bool>* stop_;
    Damage damage_;
    double longest_recovery_ = never;
    std::optional<Forecast> forecast_;
};

}  // namespace san
