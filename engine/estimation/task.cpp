#include "engine/estimation/task.hpp"

namespace san {

void Task::add_derivative(std::vector<Result>& results, Result result, std::size_t parameter, Estimate derivative,
                          Statistic plain, Statistic scaled) const {
    result.with_respect_to = options.sensitivities[parameter];
    result.statistic = plain;
    result.estimate = std::move(derivative);
    results.push_back(result);
    result.statistic = scaled;
    result.estimate = result.estimate.mapped(0, varied_values[parameter]);
    results.push_back(std::move(result));
}

void add_distribution(std::vector<Result>& results, Result result, double point, const Estimate& exceedance) {
    result.point = point;
    result.statistic = Statistic::distribution;
    result.estimate = exceedance.mapped(1, -1);
    results.push_back(result);
    result.statistic = Statistic::exceedance;
    result.estimate = exceedance;
    results.push_back(std::move(result));
}

}  // namespace san
