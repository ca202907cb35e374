// Transient solution of a small, stiff chain by scaling and squaring: P(2t) = P(t)^2, from a time so short that a few
// terms of uniformization give P(t).

#include <Eigen/Core>
#include <algorithm>

#include "engine/exact/uniformization.hpp"

namespace san {
namespace {

using Eigen::Index;

/// Over one length of time: the transition probabilities, and the mean reward earned from each state. The last state
/// stands for having leaked.
struct Stride {
    Eigen::MatrixXd moves;
    Eigen::VectorXd earned;
};

// Left alone, the rounding in a row's sum would double with each squaring.
void restore_sums(Eigen::MatrixXd& moves) {
    moves = (moves.array() < 1e-300).select(0, moves);
    for (Index i = 0; i < moves.rows(); ++i) moves.row(i) /= moves.row(i).sum();
}

Stride stride_over(double time, const Eigen::MatrixXd& jumps, double pace, const Eigen::VectorXd& rewards,
                   const SolverLimits& limits) {
    // The time is halved until it holds under 2^-7 jumps on average, so later Poisson terms are far below rounding.
    constexpr int terms = 12;
    const int squarings = time > 0 ? std::max(0, std::ilogb(pace * time) + 8) : 0;
    const double mean = std::ldexp(pace * time, -squarings);
    std::array<double, terms + 1> poisson{std::exp(-mean)};
    for (std::size_t k = 1; k <= terms; ++k) poisson[k] = poisson[k - 1] * mean / static_cast<double>(k);
    // Horner's rule for the two series in the jump matrix: `moves` weighs its k-th power by the chance of k jumps, and
    // `earned` by the chance of more than k.
    Stride stride{Eigen::MatrixXd::Zero(jumps.rows(), jumps.cols()), Eigen::VectorXd::Zero(jumps.rows())};
    double more = 0;
    for (std::size_t k = terms + 1; k-- > 0; more += poisson[k]) {
        stride.moves = jumps * stride.moves;
        stride.moves.diagonal().array() += poisson[k];
        stride.earned = jumps * stride.earned + more / pace * rewards;
    }
    for (int i = 0; i < squarings; ++i) {
        limits.note_work(std::pow(jumps.rows(), 3));
        stride.earned += stride.moves * stride.earned;
        stride.moves = stride.moves * stride.moves;
        restore_sums(stride.moves);
    }
    return stride;
}

}  // namespace

std::vector<double> square_up(const Chain& chain, const TransientQuestion& question, const SolverLimits& limits) {
    const Index leak = chain.rates.size();
    const std::vector<double> totals = chain.rates.totals();
    const double pace = 2 * *std::max_element(totals.begin(), totals.end());
    Eigen::MatrixXd jumps = Eigen::MatrixXd::Identity(leak + 1, leak + 1);
    Eigen::VectorXd rewards = Eigen::VectorXd::Zero(leak + 1);
    Eigen::RowVectorXd start = Eigen::RowVectorXd::Constant(leak + 1, chain.initially_failed);
    for (StateId state = 0; state < chain.rates.size(); ++state) {
        chain.rates.for_each(state, [&](StateId target, double rate) { jumps(state, target) = rate / pace; });
        jumps(state, leak) = chain.rates.leaks[state] / pace;
        jumps(state, state) -= totals[state] / pace;
        rewards[state] = chain.rewards[state];
        start[state] = chain.initial[state];
    }
    if (question.kind == TransientQuestion::Kind::leaked_by) rewards[leak] = 1;
    if (question.from > 0) start = start * stride_over(question.from, jumps, pace, rewards, limits).moves;
    std::vector<double> values;
    for (const double time : question.times) {
        const Stride stride = stride_over(time - question.from, jumps, pace, rewards, limits);
        const bool over = question.kind == TransientQuestion::Kind::reward_over;
        values.push_back(start.dot(over ? stride.earned : Eigen::VectorXd(stride.moves * rewards)));
    }
    return values;
}

}  // namespace san
