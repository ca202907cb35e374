#pragma once

// Splits a job into passes, each with its own governor and paths. A job is one pass, except under the automatic
// governor: there each rare failure at each time gets a pass with a bias made for it, and all the rest share a plain
// one.

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "engine/estimators/classes/class_mixture.hpp"
#include "governor/auto/strategy.hpp"
#include "governor/plan.hpp"

namespace san {

/// The measures that are estimated from one set of paths, and how.
struct Pass {
    [[nodiscard]] Task task() const;
    [[nodiscard]] ChosenMethod choose_method(const PathHooks& hooks) const;
    /// What the automatic governor chose; empty under any other.
    [[nodiscard]] std::string_view strategy_name() const;
    /// Writes the parameters, governor, method and their warnings into the result.
    void label(Result& result, const ChosenMethod& chosen) const;
    /// Whether the automatic governor has found its one measure rare.
    [[nodiscard]] bool is_rare() const { return strategy && (guided || strategy->splitting || strategy->solved); }
    /// The same measure under a strategy that shares no search with this one, if one is found within so many events.
    [[nodiscard]] std::optional<Pass> by_second_strategy(SecondSearch search, double precision, double most_events,
                                                         const PathHooks& hooks) const;
    void follow(Strategy found);

    std::shared_ptr<const CompiledJob> compiled;
    /// With only the times that this pass is for.
    std::vector<CompiledMeasure> measures;
    EstimatorOptions options;
    std::string governor;
    std::optional<Method> method;
    /// What the automatic governor's search chose; nothing under any other governor.
    std::optional<Strategy> strategy;
    std::unique_ptr<ChangeOfMeasure> guided;
    ClassPlan class_plan = {};
    /// If the plan has closed classes, a pass for each listed one, whose `start` is a marking in that class.
    std::vector<Pass> classes = {};
    const std::vector<double>* start = nullptr;
    /// Whether it is by a second strategy.
    bool is_second = false;
    PilotCores cores = {};
};

/// The precision for which a search should prepare.
double precision_to_aim_at(const Budget& budget);

class Passes {
public:
    Passes(const Model& model, const Request& request, const Job& job);

    /// An upper bound on the passes still to come; 0 at the end.
    [[nodiscard]] std::size_t most_left() const;
    Pass next(const PathHooks& hooks);
    /// Replaces the last call, which may have been interrupted, by a pass with the quickest search.
    Pass next_quickly(const PathHooks& hooks);
    /// The same with one plain pass for all that was left then.
    Pass without_search();
    /// A job whose first pass is the current one, so that a fault in it can be replayed.
    [[nodiscard]] const Job& in_hand() const { return in_hand_; }

    /// If a checkpoint holds this pass: whether by splitting. It then goes on so, whatever would be chosen now.
    std::function<std::optional<bool>(const Pass&)> was_split = [](const Pass& /*pass*/) { return std::nullopt; };
    SearchTeam* team = nullptr;
    /// For a point of a sweep, as in SweepFindings.
    std::function<const Findings*(const std::string& search, const std::atomic<bool>* stop)> await_findings;
    std::function<void(const std::string& search, Findings)> leave_findings;
    /// What the search is doing; other threads may read it.
    std::atomic<const char*> stage = "preparing";

private:
    void go_back();
    Pass next_pass(const PathHooks& hooks, bool may_search);
    Pass pass_for(std::shared_ptr<const CompiledJob> compiled) const;
    std::optional<Pass> next_guided(const PathHooks& hooks);
    void choose_for(Pass& pass, const PathHooks& hooks);
    Pass by_classes(ClassPlan plan, const PathHooks* search);
    Pass rest();

    const Model& model_;
    const Request& request_;
    const Job& job_;
    Job in_hand_;
    bool automatic_;
    std::shared_ptr<const CompiledJob> whole_;
    /// The measures and times that no pass has taken yet. Those before `measure_` are left to the plain pass.
    std::vector<CompiledMeasure> waiting_;
    std::size_t measure_ = 0;
    /// The job compiled for the measure at `measure_` alone.
    std::shared_ptr<const CompiledJob> single_;
    Strategy plain_;
    bool hurries_ = false;
    std::size_t measure_before_ = 0;
    std::vector<CompiledMeasure> waiting_before_;
};

}  // namespace san
