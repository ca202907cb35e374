#include <chrono>

#include "engine/exact/solve.hpp"
#include "governor/check.hpp"
#include "governor/plan.hpp"

namespace san {
namespace {

// Large beside the solver's error, and small enough for a central difference to be good to six digits.
constexpr double relative_step = 1e-3;
constexpr double smallest_step = 1e-7;

class Solver {
public:
    Solver(const Model& model, const Request& request, const SolverLimits& limits)
        : model_(model), request_(request), limits_(limits) {
        unvaried_.governor = no_governor;
    }

    [[nodiscard]] std::vector<Result> solve(const Job& job) const {
        const auto started = std::chrono::steady_clock::now();
        // This refuses the parameters that have no derivative.
        const CompiledJob compiled = compile_job(model_, request_, job);
        const Task task{compiled.net, nullptr, compiled.measures, request_.options, compiled.varied_values};
        const std::vector<Result> values = solve_measure(compiled.net, compiled.measures[0], limits_);
        std::vector<std::vector<Estimate>> slopes;
        for (std::size_t k = 0; k < task.varied_values.size(); ++k)
            slopes.push_back(differences(job, request_.options.sensitivities[k], task.varied_values[k]));
        std::vector<Result> results;
        for (std::size_t i = 0; i < values.size(); ++i) {
            Result result = values[i];
            result.parameters = compiled.parameters;
            result.governor = no_governor;
            result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
            results.push_back(result);
            for (std::size_t k = 0; k < slopes.size(); ++k) task.add_derivative(results, result, k, slopes[k][i]);
        }
        return results;
    }

private:
    [[nodiscard]] CompiledJob compile_at(Job job, const std::string& parameter, double value) const {
        std::erase_if(job.settings, [&](const auto& setting) { return setting.first == parameter; });
        job.settings.emplace_back(parameter, value);
        return compile_job(model_, unvaried_, job);
    }

    [[nodiscard]] std::vector<Estimate> differences(const Job& job, const std::string& parameter, double value,
                                                    double share = relative_step) const {
        const double step = share * (value != 0 ? std::abs(value) : 1);
        std::array<std::vector<Result>, 2> sides;
        try {
            // A step near a limit, such as a probability of 1, would not be small beside the distance to it.
            for (const double far : {-100 * step, 100 * step}) (void)compile_at(job, parameter, value + far);
        } catch (const InputError&) {
            if (share > smallest_step) return differences(job, parameter, value, share / 10);
        }
        for (std::size_t side = 0; side < 2; ++side) {
            const CompiledJob shifted = compile_at(job, parameter, side == 0 ? value - step : value + step);
            sides[side] = solve_measure(shifted.net, shifted.measures[0], limits_);
        }
        std::vector<Estimate> slopes;
        for (std::size_t i = 0; i < sides[0].size(); ++i) {
            const Estimate& below = sides[0][i].estimate;
            const Estimate& above = sides[1][i].estimate;
            slopes.push_back(below.value && above.value ? Estimate::exactly((*above.value - *below.value) / (2 * step))
                                                        : (below.value ? above : below));
        }
        return slopes;
    }

    const Model& model_;
    const Request& request_;
    Request unvaried_;
    const SolverLimits& limits_;
};

}  // namespace

std::vector<Result> solve_study(const Model& model, const Request& request, std::uint32_t most_states,
                                const StudyCallbacks& callbacks) {
    Request plain;
    plain.measures = request.measures;
    plain.sweeps = request.sweeps;
    plain.governor = no_governor;
    plain.options.sensitivities = request.options.sensitivities;
    std::uint64_t calls = 0;
    const SolverLimits limits{most_states, [&] {
                                  if (++calls % 16 == 0 && callbacks.cancelled && callbacks.cancelled())
                                      throw Interrupted();
                              }};
    std::vector<Result> results;
    for (const Job& group : checked_jobs(model, plain, callbacks)) {
        for (const std::string& measure : group.measures) {
            const Job job{group.settings, {measure}, group.governor, std::nullopt};
            try {
                append(results, Solver(model, plain, limits).solve(job));
            } catch (const ModelFault& fault) {
                throw StudyFault(fault, job);
            }
        }
    }
    return results;
}

}  // namespace san
