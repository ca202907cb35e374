#include "engine/exact/parts/markov_course.hpp"

#include <Eigen/Core>
#include <algorithm>

namespace san {
namespace {

// The series ends once a term adds less than this share to every state.
constexpr double series_tolerance = 1e-14;
// exp(-mean) must not underflow.
constexpr double most_jumps_a_series = 200;
// Subnormal numbers are slow.
constexpr double least_share = 1e-300;
// Over fewer jumps, the series is quicker than a matrix.
constexpr double fewest_jumps_to_square = 8;
constexpr double work_of_jump = 15;

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

}  // namespace

MarkovCourse::MarkovCourse(Rates rates, Effort& effort, double pace)
    : rates_(std::move(rates)),
      effort_(effort),
      totals_(rates_.totals()),
      pace_(std::max(pace, std::ranges::max(totals_))),
      next_(totals_.size()) {}

void MarkovCourse::jump(std::vector<double>& shares) {
    effort_.spend(work_of_jump + static_cast<double>(2 * rates_.targets.size() + 4 * shares.size()));
    for (StateId state = 0; state < rates_.size(); ++state) next_[state] = shares[state] * (1 - totals_[state] / pace_);
    for (StateId state = 0; state < rates_.size(); ++state) {
        const double share = shares[state] / pace_;
        if (shares[state] >= least_share)
            rates_.for_each(state, [&](StateId target, double rate) { next_[target] += share * rate; });
    }
    shares.swap(next_);
}

void MarkovCourse::sum_series(std::vector<double>& shares, double mean_jumps) {
    term_ = shares;
    double weight = std::exp(-mean_jumps);
    for (double& share : shares) share *= weight;
    bool adds = mean_jumps > 0;
    for (int jumps = 1; adds; ++jumps) {
        jump(term_);
        weight *= mean_jumps / jumps;
        adds = jumps < mean_jumps;
        for (std::size_t i = 0; i < shares.size(); ++i) {
            shares[i] += weight * term_[i];
            adds = adds || weight * term_[i] > series_tolerance * shares[i] + least_share;
        }
    }
}

const std::vector<double>& MarkovCourse::power(std::size_t doublings) {
    const Eigen::Index size = rates_.size();
    for (StateId from = 0; powers_.empty() || powers_[0].size() < totals_.size() * totals_.size(); ++from) {
        std::vector<double> row(totals_.size());
        row[from] = 1;
        sum_series(row, 1);
        append(powers_.empty() ? powers_.emplace_back() : powers_[0], row);
    }
    while (powers_.size() <= doublings) {
        effort_.spend(std::pow(size, 3));
        std::vector<double> entries(powers_[0].size());
        const Eigen::Map<const RowMatrix> half(powers_.back().data(), size, size);
        Eigen::Map<RowMatrix> whole(entries.data(), size, size);
        whole = half * half;
        whole = (whole.array() < least_share).select(0, whole);
        // Left alone, the rounding in a row's sum would double with each squaring.
        for (Eigen::Index i = 0; i < size; ++i) whole.row(i) /= whole.row(i).sum();
        powers_.push_back(std::move(entries));
    }
    return powers_[doublings];
}

void MarkovCourse::advance(std::vector<double>& shares, double time) {
    double jumps = pace_ * time;
    const auto size = static_cast<double>(shares.size());
    const bool squares = jumps > std::max(fewest_jumps_to_square, size * size / 4) &&
                         std::ranges::max(rates_.leaks) == 0 && jumps < never;
    while (squares && jumps >= 1) {
        const int doublings = std::ilogb(jumps);
        const std::vector<double>& matrix = power(static_cast<std::size_t>(doublings));
        effort_.spend(work_of_jump + size * size);
        std::ranges::fill(next_, 0);
        for (std::size_t from = 0; from < shares.size(); ++from) {
            for (std::size_t to = 0; to < shares.size(); ++to)
                next_[to] += shares[from] * matrix[from * shares.size() + to];
        }
        shares.swap(next_);
        jumps -= std::ldexp(1.0, doublings);
    }
    while (jumps > 0) {
        sum_series(shares, std::min(jumps, most_jumps_a_series));
        jumps -= most_jumps_a_series;
    }
}

}  // namespace san
