#include "governor/auto/splitting/birth_death.hpp"

#include <algorithm>

namespace san {
namespace {

// Damage is all but forgotten after so many recoveries, and has its long-run spread after so many of those spans.
constexpr double recoveries_in_span = 2;
constexpr double spans_to_settle = 5;
// The integral starts at this share of the shortest recovery, which a failure of several parts outlasts.
constexpr double share_of_shortest = 1.0 / 16;

}  // namespace

// By squaring a step so short that I + Q t is close enough. No entry is negative, so tiny ones stay accurate.
Eigen::MatrixXd transition_matrix(std::span<const double> ups, std::span<const double> downs, double time) {
    constexpr int least_squarings = 10;
    const auto size = static_cast<Eigen::Index>(ups.size());
    const double fastest = std::ranges::max(ups) + std::ranges::max(downs);
    const int squarings = least_squarings + std::max(0, std::ilogb(std::max(fastest * time, 1.0)));
    const double step = std::ldexp(time, -squarings);
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
    for (Eigen::Index n = 0; n < size; ++n) {
        if (n + 1 < size) matrix(n, n + 1) = ups[static_cast<std::size_t>(n)] * step;
        if (n > 0) matrix(n, n - 1) = downs[static_cast<std::size_t>(n)] * step;
        matrix(n, n) = 1 - matrix.row(n).sum();
    }
    for (int i = 0; i < squarings; ++i) matrix = matrix.lazyProduct(matrix).eval();
    return matrix;
}

ForecastTimes::ForecastTimes(const Damage& damage, double horizon) {
    double shortest = horizon;
    for (const Damage::Variable& variable : damage.variables) {
        for (std::size_t level = 1; level < variable.down_rates.size(); ++level) {
            longest_recovery = std::max(longest_recovery, 1 / variable.down_rates[level]);
            shortest = std::min(shortest, 1 / variable.down_rates[level]);
        }
    }
    const double span = std::min(horizon, recoveries_in_span * longest_recovery);
    if (span == never) return;
    for (double time = span; times.size() < most && time >= share_of_shortest * std::min(span, shortest); time /= 2)
        times.insert(times.begin(), time);
    settled = std::min(horizon - span, spans_to_settle * span);
}

}  // namespace san
