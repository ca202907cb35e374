#pragma once

// Estimates the shares of the minimal cut sets and the importance of each part, from trees of paths. With F the event
// that the system is failed, at one time or in the long run:
//   a cut set's share    P(all its parts are down | F)
//   Fussell-Vesely       P(some minimal cut set with the part is down | F)
//   Birnbaum             E[failed with the part down - failed with it up], over the states of the other parts

#include "engine/estimators/splitting.hpp"

namespace san {

/// The task's one measure is an `instant` at one time or a `steady-state`, whose reward is whether the system is
/// failed. The only result is its mean, with `cut_sets` and `parts`.
std::unique_ptr<Estimator> make_part_importance_estimator(const Task& task, const SplittingPlan& plan,
                                                          const PathHooks& hooks);

}  // namespace san
