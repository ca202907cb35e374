#include "governor/auto/quick_solution.hpp"

#include <algorithm>

#include "engine/exact/parts/by_parts.hpp"
#include "engine/exact/parts/effort.hpp"
#include "engine/exact/solve.hpp"
#include "engine/running/search_team.hpp"
#include "governor/auto/splitting/pilot_trees.hpp"

namespace san {
namespace {

// A solution is held to this share of the precision that is asked for, but no further than its integrals can be
// trusted.
constexpr double share_of_precision = 0.1;
constexpr double least_tolerance = 1e-5;
// Work is in nanoseconds. Solving by parts may take a part of the time that a simulation would: a quarter of a second
// for 1%, more for a finer precision, and more in a large net. A part with more states than these seldom fits in that.
constexpr double work_of_solving = 2.5e8;
constexpr double usual_precision = 0.01;
constexpr double most_work_of_solving = 1e10;
constexpr double solving_work_an_activity = 5e4;
constexpr StateId most_states_of_part = 2000;
// A unit of Choice::cost takes about so long, and no run under a guide ends before so many paths. The whole chain is
// solved in place of a run that would take over a second, and is given as long as that run, but not many more states
// than the table has unless they are few.
constexpr double work_of_unit_of_cost = 60;
constexpr double least_work_of_run = 1e9;
constexpr double fewest_paths_of_run = 1000;
constexpr StateId states_a_row = 4;
constexpr StateId states_of_small_chain = 10'000;

double tolerance_for(double precision) { return std::max(least_tolerance, share_of_precision * precision); }

// Simulation says why a system cannot fail, so a value of 0 or infinity is left to it.
std::optional<QuickSolution> solution_of(double value, double precision, std::string_view method) {
    if (!std::isnormal(value)) return std::nullopt;
    const double error = tolerance_for(precision) * std::abs(value);
    return QuickSolution{{value, value - error, value + error, {}, false, true}, method};
}

// Infinite if it is not found.
double value_of_chain(const Task& task, StateId most_states, double most_work, const std::atomic<bool>* stop) {
    const SolverLimits stops{0, [&](double /*work*/) { ProgressGuard::heed(stop); }};
    Effort effort(most_work, stops);
    try {
        const SolverLimits limits{most_states, [&](double work) { effort.spend(work); }, task.cores.threads};
        const Estimate exact = solve_measure(task.net, task.measures[0], limits)[0].estimate;
        return exact.warnings.empty() ? exact.value.value_or(never) : never;
    } catch (const Unsolvable&) {
        return never;
    } catch (const InputError&) {
        return never;
    } catch (const ModelFault&) {
        // If a path meets it too, the run says how to replay that.
        return never;
    }
}

}  // namespace

std::optional<QuickSolution> solve_parts_quickly(const Task& task, double precision, const std::atomic<bool>* stop) {
    const double work =
        std::clamp(work_of_solving * std::pow(usual_precision / precision, 2), work_of_solving, most_work_of_solving);
    const auto solve = [&] {
        const std::optional<PartsSolution> solution = solve_by_parts(
            task.net, task.measures[0],
            {tolerance_for(precision),
             work + solving_work_an_activity * task.net.activity_count(),
             {most_states_of_part, [&](double /*work*/) { ProgressGuard::heed(stop); }, task.cores.threads}});
        return solution ? solution->values[0] : never;
    };
    return solution_of(share_outcome(task.cores.team, "parts", solve), precision, "by-parts");
}

std::optional<QuickSolution> solve_chain_quickly(const Task& task, const Choice& choice, double precision,
                                                 const std::atomic<bool>* stop) {
    const ChanceTable* table = choice.guide ? choice.guide->table.get() : nullptr;
    const double work_of_run =
        work_of_unit_of_cost * std::max(run_cost(choice.cost, precision), fewest_paths_of_run * choice.path_cost);
    if (table == nullptr || !table->closed || work_of_run < least_work_of_run) return std::nullopt;
    const StateId most_states = std::max(states_of_small_chain, states_a_row * table->graph.markings.size());
    const auto solve = [&] {
        return value_of_chain(task, most_states, std::min(work_of_run, most_work_of_solving), stop);
    };
    return solution_of(share_outcome(task.cores.team, "chain", solve), precision, "exact");
}

}  // namespace san
