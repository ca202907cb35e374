#pragma once

// Solves a Markov chain for the measures without a horizon: the mean time to failure and the long-run reward.

#include "engine/exact/chain.hpp"

namespace san {

/// The closed classes, which are never left once entered, and the transient (`passing`) states.
struct Classes {
    std::vector<std::vector<StateId>> closed;
    std::vector<StateId> passing;
};

Classes classes_of(const Rates& rates);

/// Whether the chain is sure to leak sooner or later, from every state.
bool always_leaks(const Rates& rates);

/// The mean total of the rewards, from the initial distribution. Infinite if the chain may never leak.
double reward_until_leak(Chain chain, const SolverLimits& limits);

/// Each state's share of the time in the long run, averaged over the closed classes that the chain may end in.
std::vector<double> long_run_shares(const Rates& rates, const std::vector<double>& initial, const SolverLimits& limits);

/// The reward per unit time, by those shares.
double long_run_reward(const Chain& chain, const SolverLimits& limits);

}  // namespace san
