// Solves a study's measures numerically instead of simulating them, with derivatives by finite differences.

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "engine/exact/solve.hpp"
#include "governor/check.hpp"
#include "governor/plan.hpp"
#include "library/study.hpp"

namespace san {
namespace {

// The step as a share of the parameter: large beside the solver's error, and small enough for a central difference to
// be good to six digits. Near a limit of the parameter's range it shrinks as far as `smallest_step`.
constexpr double relative_step = 1e-3;
constexpr double smallest_step = 1e-7;
// A one-sided difference shrinks its step tenfold at most this often: to 1e-11 of the value, where rounding leaves five
// digits, or to 1e-18 if the value is 0.
constexpr int most_steps = 9;
constexpr int most_steps_from_zero = 16;
// If a result changes by a smaller share than this, a shorter step would be lost in the solver's error.
constexpr double smallest_change = 1e-5;
// A central difference stays this many steps from a limit, such as a probability of 1, where results bend sharply.
constexpr double steps_from_limit = 100;

double scale_of(double value) { return value != 0 ? std::abs(value) : 1; }

struct Difference {
    Estimate slope;
    /// Whether a shorter step would be no better.
    bool is_final = false;
};

// (4 f(x + h) - 3 f(x) - f(x + 2h)) / 2h, whose error is of order h^2, as a central difference's is.
Difference one_sided_difference(const Estimate& at, const Estimate& near, const Estimate& far, double step) {
    if (!at.value) return {at, true};
    if (!near.value || !far.value) return {near.value ? far : near, true};
    const double change = *near.value - *at.value;
    const double bend = *far.value - *near.value - change;
    return {
        Estimate::exactly((change - bend / 2) / step),
        std::abs(bend) <= relative_step * std::abs(change) || std::abs(change) < smallest_change * std::abs(*at.value)};
}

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
        for (std::size_t k = 0; k < task.varied_values.size(); ++k) {
            const std::string& parameter = request_.options.sensitivities[k];
            slopes.push_back(central_differences(job, parameter, task.varied_values[k]));
            if (slopes[k].empty()) slopes[k] = one_sided_differences(job, parameter, task.varied_values[k], values);
        }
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

    [[nodiscard]] bool compiles_at(const Job& job, const std::string& parameter, double value) const {
        try {
            (void)compile_at(job, parameter, value);
            return true;
        } catch (const InputError&) {
            return false;
        }
    }

    // Empty if the value is out of the parameter's range. Where a rate depends on the marking, only solving shows that.
    [[nodiscard]] std::vector<Result> solve_at(const Job& job, const std::string& parameter, double value) const {
        if (!compiles_at(job, parameter, value)) return {};
        const CompiledJob shifted = compile_at(job, parameter, value);
        try {
            return solve_measure(shifted.net, shifted.measures[0], limits_);
        } catch (const ModelFault&) {
            return {};
        }
    }

    // Empty at the edge of the parameter's range.
    [[nodiscard]] std::vector<Estimate> central_differences(const Job& job, const std::string& parameter, double value,
                                                            double share = relative_step) const {
        const double step = share * scale_of(value);
        if (!compiles_at(job, parameter, value - steps_from_limit * step) ||
            !compiles_at(job, parameter, value + steps_from_limit * step))
            return share > smallest_step ? central_differences(job, parameter, value, share / 10)
                                         : std::vector<Estimate>();
        const std::vector<Result> lower = solve_at(job, parameter, value - step);
        const std::vector<Result> upper = solve_at(job, parameter, value + step);
        std::vector<Estimate> slopes;
        for (std::size_t i = 0; i < std::min(lower.size(), upper.size()); ++i) {
            const Estimate& below = lower[i].estimate;
            const Estimate& above = upper[i].estimate;
            slopes.push_back(below.value && above.value ? Estimate::exactly((*above.value - *below.value) / (2 * step))
                                                        : (below.value ? above : below));
        }
        return slopes;
    }

    // At the edge of a range, such as a rate of 0, the value gives no scale for the step. So the step shrinks until
    // each result is nearly linear over it.
    [[nodiscard]] std::vector<Estimate> one_sided_differences(const Job& job, const std::string& parameter,
                                                              double value, const std::vector<Result>& at_value) const {
        std::vector<Difference> found;
        for (int round = 0; round < (value == 0 ? most_steps_from_zero : most_steps); ++round) {
            double step = relative_step * scale_of(value) * std::pow(0.1, round);
            std::vector<Result> far = solve_at(job, parameter, value + 2 * step);
            if (far.empty()) {
                step = -step;
                far = solve_at(job, parameter, value + 2 * step);
            }
            const std::vector<Result> near = far.empty() ? far : solve_at(job, parameter, value + step);
            if (near.empty()) continue;
            found.resize(near.size());
            for (std::size_t i = 0; i < near.size(); ++i) {
                if (!found[i].is_final)
                    found[i] = one_sided_difference(at_value[i].estimate, near[i].estimate, far[i].estimate, step);
            }
            if (std::ranges::all_of(found, &Difference::is_final)) break;
        }
        if (found.empty())
            throw InputError(fmt::format(
                "there is no derivative by {}: the model is valid at {}, but neither just above nor just below",
                quote(parameter), value));
        std::vector<Estimate> slopes;
        slopes.reserve(found.size());
        for (const Difference& difference : found) slopes.push_back(difference.slope);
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
    const SolverLimits limits{most_states,
                              [&](double /*work*/) {
                                  if (++calls % 16 == 0 && callbacks.cancelled && callbacks.cancelled())
                                      throw Interrupted();
                              },
                              request.settings.threads};
    std::vector<Result> results;
    for (const Job& group : checked_jobs(model, plain, callbacks.warning)) {
        for (const std::string& measure : group.measures) {
            const Job job{group.settings, {measure}, group.governor, std::nullopt, std::nullopt, true};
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
