#pragma once

// What every family of distributions in families/ provides. For times t >= 0:
//   log_survival(t)   log P(T > t), which is minus the cumulative hazard H(t)
//   log_density(t)
//   inverse(h)        the time at which H reaches h
//   sample(random), support(), mean() and ==
// A new family also needs a DistributionKind, and its entries in Families, make_family and Law::recipe.

#include "engine/distribution/random.hpp"
#include "engine/model/never.hpp"

namespace san {

/// Bounds the Newton iterations that invert a cumulative hazard; they normally converge in a few steps.
constexpr int most_newton_steps = 100;
/// Newton's method squares its error, so after a relative step this small the next would be lost in rounding.
constexpr double last_newton_step = 1e-8;

/// The range of times that a distribution can give.
struct Support {
    double low = 0;
    double high = never;
};

}  // namespace san
