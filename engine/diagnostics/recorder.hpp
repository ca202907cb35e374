#pragma once

// Observes one path after another, and adds to the run's PathStatistics what the warning rules need.

#include <bit>
#include <optional>
#include <vector>

#include "engine/diagnostics/warning_rules.hpp"
#include "engine/simulation/path_observer.hpp"

namespace san {

class Recorder final : public PathObserver {
public:
    Recorder(const WarningRules& warning_rules, Path& path);

    void begin(std::uint64_t replication, PathStatistics& statistics);
    void score(std::size_t measure, std::size_t outcome, double value, double weight) {
        if (value == 0) return;
        PathStatistics::Outcome& sums = statistics_->outcomes[outcome];
        sums.weights += weight;
        sums.squares += weight * value * value;
        if (warning_rules_.explains_ && routes_[measure]) sums.routes.add(*routes_[measure], std::abs(weight * value));
    }
    /// For a cycle recalled from stored steps, unobserved: a bit for each activity with one case that it took.
    void note_taken(std::uint64_t activities) {
        if (!warning_rules_.audits_) return;
        for (std::uint64_t bits = activities & ~statistics_->noted; bits != 0; bits &= bits - 1)
            statistics_
                ->taken[warning_rules_.net_.activities[static_cast<ActivityId>(std::countr_zero(bits))].cases.first] =
                1;
        statistics_->noted |= activities;
    }
    /// For a path through a StateTable: a bit for each of the net's cases that it took.
    void note_cases(std::uint64_t cases) {
        if (!warning_rules_.tracks_) return;
        for (std::uint64_t bits = cases & ~statistics_->noted; bits != 0; bits &= bits - 1)
            statistics_->taken[static_cast<std::size_t>(std::countr_zero(bits))] = 1;
        statistics_->noted |= cases;
    }
    void end(std::uint64_t events) {
        ++statistics_->paths;
        statistics_->events += events;
    }

    void completing(Path& path, const Completion& completion) override;
    void failed(std::size_t measure) override;
    void waited(Path& path, double time) override;
    void choosing(Path& path, std::span<const ActivityId> contenders, std::span<const double> truth,
                  std::span<const double> sampled) override;
    void offering(Path& path, ActivityId activity, std::span<const double> truth,
                  std::span<const double> sampled) override;

private:
    [[nodiscard]] double& offered(ActivityId a) const {
        return statistics_->offered[warning_rules_.net_.cases.size() + a];
    }

    const WarningRules& warning_rules_;
    PathStatistics* statistics_ = nullptr;
    bool auditing_ = false;
    /// The likelihood ratio when the wait began, before any forcing.
    double weight_ = 1;
    std::uint64_t steps_ = 0;
    /// How many steps the current one stands for; 0 if it is not audited.
    double share_ = 1;
    RouteFinder finder_;
    std::vector<std::optional<Route>> routes_;
    std::vector<double> places_;
};

}  // namespace san
