#include "engine/exact/solve.hpp"

#include <fmt/core.h>

#include "engine/exact/long_run.hpp"
#include "engine/exact/uniformization.hpp"

namespace san {
namespace {

using Kind = Measure::Kind;

// Minutes of work; beyond that the user is told to simulate.
constexpr double most_operations_in_all = 1e11;
// Squaring multiplies dense matrices, so its cost grows with the cube of the number of states.
constexpr StateId most_states_to_square = 1200;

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
    require_markovian(net, "solving");
    CompiledMeasure earning = measure;
    if (measure.gathered) {
        earning.reward.formula = measure.gathered->reward;
        earning.impulses = measure.gathered->impulses;
    }
    Chain chain = build_chain(net, earning, limits);
    const StateId states = chain.states.size();
    const bool missed_failure = chain.missed_failure;
    chain.states = {};
    std::vector<Result> results;
    for (const double value : values_of(std::move(chain), measure, limits)) {
        Result result = result_for(measure, results.size());
        result.method = "exact";
        result.states = states;
        result.confidence = 1;
        result.estimate = value == never ? infinite_mean(measure) : Estimate::exactly(value);
        if (missed_failure) result.estimate.warnings.push_back(unstable_failure_warning());
        results.push_back(std::move(result));
    }
    return results;
}

}  // namespace san
