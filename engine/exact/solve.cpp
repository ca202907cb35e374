#include "engine/exact/solve.hpp"

#include <fmt/format.h>

#include "engine/exact/long_run.hpp"
#include "engine/exact/parts/by_parts.hpp"
#include "engine/exact/uniformization.hpp"
#include "engine/net/alike/symmetry.hpp"

namespace san {
namespace {

using Kind = Measure::Kind;

// Minutes of work; beyond that the user is told to simulate.
constexpr double most_operations_in_all = 1e11;
// Squaring multiplies dense matrices, so its cost grows with the cube of the number of states.
constexpr StateId most_states_to_square = 1200;
// A chain of no more states is solved in a moment as it is.
constexpr StateId most_states_to_list = 20'000;
// Solving by parts gets about half a minute, and is held to the accuracy of the other methods.
constexpr double most_work_by_parts = 3e10;
constexpr double tolerance_by_parts = 1e-9;

void require_phase_type(const Net& net, const CompiledMeasure& measure) {
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        const LawCode& law = net.timings[a].law;
        if (is_of_phase_type(law)) continue;
        throw InputError(
            fmt::format("solving needs a Markovian model, with exponential, Erlang, hypoexponential or "
                        "hyperexponential times, but activity {} has the {} distribution{}; simulate it instead",
                        quote(net.details[a].name), describe(law.kind).name,
                        law.shifted || law.fixed->shift() > 0 ? " with a shift" : ""),
            net.details[a].position);
    }
    if (measure.kind == Kind::instant && !measure.impulses.empty())
        require_markovian(net, "solving for an impulse at an instant");
}

TransientQuestion question_of(const CompiledMeasure& measure) {
    using Asked = TransientQuestion::Kind;
    return {measure.kind == Kind::instant         ? Asked::reward_at
            : measure.kind == Kind::unreliability ? Asked::leaked_by
                                                  : Asked::reward_over,
            measure.from, measure.times};
}

// A rough count in uniformization's operations, which is given that many before squaring takes over.
double cost_of_squaring(const Chain& chain, const CompiledMeasure& measure) {
    return 1e6 + 5 * std::pow(chain.rates.size(), 3) * static_cast<double>(measure.times.size());
}

std::vector<double> values_of(Chain chain, const CompiledMeasure& measure, const SolverLimits& limits) {
    if (has_horizon(measure.kind)) {
        if (auto values = transient_values(chain, measure, most_operations_in_all, limits)) return *values;
        throw InputError(
            fmt::format(
                "time {} is too long, beside the fastest rate, to solve measure {} on {} states; simulate it instead",
                measure.times.back(), quote(measure.name), chain.rates.size()),
            measure.position);
    }
    if (measure.kind == Kind::mttf) {
        if (!measure.gathered) std::ranges::fill(chain.rewards, 1);
        return {reward_until_leak(std::move(chain), limits)};
    }
    const double reward = long_run_reward(chain, limits);
    return {measure.kind == Kind::steady_state ? reward : (reward > 0 ? 1 / reward : never)};
}

std::vector<Result> exact_results(const CompiledMeasure& measure, const PartsSolution& solution) {
    std::vector<Result> results;
    for (const double value : solution.values) {
        Result result = result_for(measure, results.size());
        result.method = "exact";
        result.states = solution.states;
        result.confidence = 1;
        result.estimate = value == never ? infinite_mean(measure) : Estimate::exactly(value);
        results.push_back(std::move(result));
    }
    return results;
}

std::vector<Result> solve_chain(Chain chain, const CompiledMeasure& measure, const SolverLimits& limits) {
    const StateId states = chain.states.size();
    const bool missed_failure = chain.missed_failure;
    chain.states = {};
    std::vector<Result> results = exact_results(measure, {values_of(std::move(chain), measure, limits), states});
    for (Result& result : results) {
        if (missed_failure) result.estimate.warnings.push_back(unstable_failure_warning());
    }
    return results;
}

}  // namespace

std::optional<std::vector<double>> transient_values(const Chain& chain, const CompiledMeasure& measure,
                                                    double operations, const SolverLimits& limits) {
    const TransientQuestion question = question_of(measure);
    const double squaring_cost = cost_of_squaring(chain, measure);
    const bool can_square = chain.rates.size() <= most_states_to_square && chain.flows.empty() &&
                            (squaring_cost <= operations || operations >= most_operations_in_all);
    std::optional<std::vector<double>> values =
        uniformize(chain, question, can_square ? squaring_cost : operations, limits);
    if (!values && !can_square) return std::nullopt;
    if (!values) values = square_up(chain, question, limits);
    for (std::size_t i = 0; i < values->size() && question.kind == TransientQuestion::Kind::reward_over; ++i) {
        if (measure.from == 0) (*values)[i] += chain.initial_reward;
        if (measure.kind == Kind::time_average) (*values)[i] /= measure.times[i] - measure.from;
    }
    return values;
}

std::vector<Result> solve_measure(const Net& net, const CompiledMeasure& measure, const SolverLimits& limits) {
    require_phase_type(net, measure);
    CompiledMeasure earning = measure;
    if (measure.gathered) {
        earning.reward.formula = measure.gathered->reward;
        earning.impulses = measure.gathered->impulses;
    }
    const SolverLimits small{std::min(limits.states, most_states_to_list), limits.note_work, limits.threads};
    try {
        return solve_chain(build_chain(net, earning, small), measure, limits);
    } catch (const ChainTooLarge&) {
        const std::optional<PartsSolution> by_parts =
            solve_by_parts(net, measure, {tolerance_by_parts, most_work_by_parts, small});
        if (by_parts && by_parts->states <= limits.states) return exact_results(measure, *by_parts);
    }
    return solve_chain(
        build_chain(net, earning, limits, nullptr, find_symmetric_parts(net, earning, [&] { limits.note_work(0); })),
        measure, limits);
}

}  // namespace san
