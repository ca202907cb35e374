#pragma once

// Confidence intervals for the mean and variance of independent scores, and the warnings for samples whose interval
// cannot be trusted. A score is what one path contributes: its value times its likelihood ratio. A hit is a score other
// than 0, and an estimate is `thin` if too few paths stand behind it for a run to stop on its precision.

#include "engine/model/never.hpp"
#include "engine/model/result.hpp"
#include "engine/statistics/moments.hpp"

namespace san {

/// What is known of a measure's value on a single path, before any is seen.
struct ScoreKind {
    double least = -never;
    double most = never;
    /// The value is 0 or 1.
    bool indicator = false;
    /// Scores are values times likelihood ratios, so `least` and `most` bound only their mean.
    bool weighted = false;
    /// No path has drawn a random number, so all are the same and the mean is exact.
    bool certain = false;
    /// Whether each is the sum over a tree of paths, so that a few odd ones are to be expected.
    bool of_trees = false;
};

/// The sample mean, with Student's interval mean +- t s / sqrt(n), or Clopper and Pearson's for a plain proportion.
Estimate estimate_mean(const Moments& scores, const ScoreKind& kind, double confidence);

/// The variance of independent scores that are not weighted.
Estimate estimate_variance(const Moments& scores, const ScoreKind& kind, double confidence);

/// The upper confidence limit for the probability p of an event that none of n paths showed. It solves (1 - p)^n = (1 -
/// confidence) / 2.
double unseen_chance(double n, double confidence);

// The cases in which a sample gives no ordinary interval.
Estimate too_few_paths(std::optional<double> value);
Estimate without_hits(double n, const ScoreKind& kind, double confidence);
Estimate without_variation(double value, double n, const ScoreKind& kind, double confidence);
/// Widens the interval from n weighted scores, as if a share of them too small to have been seen were 0 or doubled.
void allow_for_unseen(Estimate& estimate, double n, const ScoreKind& kind, double confidence);
/// Warns, and marks the estimate as thin, if a few large scores make up most of the mean or the variance, or if the
/// scores have a heavy tail.
void warn_if_thin(Estimate& estimate, const Moments& scores, const ScoreKind& kind);

/// Whether the scores' mean is below a value that the true mean is known to reach, by more than chance explains.
bool falls_short(const ScoreSummary& scores, double lower_bound);
/// Marks an estimate as unusable if it falls short by a factor of 2 or more.
void mark_if_far_short(Estimate& estimate, double mean, double lower_bound);

/// The multiple of a standard error that gives this two-sided confidence.
double student_factor(double confidence, double degrees_of_freedom);

}  // namespace san
