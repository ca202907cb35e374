#include "engine/statistics/interval.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>

namespace san {
namespace {

using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

// With a smaller effective sample size, the mean of skewed scores is too far from normal for Student's interval.
constexpr double fewest_effective_paths = 100;
// A smaller weighted sample can look precise only because its rare large likelihood ratios have not come yet.
constexpr double fewest_weighted_paths = 1000;
// MCNP's test, that the relative variance of the sample variance is below 0.1, as a number of paths.
constexpr double fewest_paths_behind_variance = 10;
// The upper confidence limit of a small Poisson count exceeds the normal one by fewer events than this, up to 99%.
constexpr double outliers_allowed_for = 6;
// A weighted mean that rests on fewer paths than this is usually orders of magnitude too low, since the paths that
// matter most have not come yet.
constexpr double fewest_usable_paths = 10;
// An estimate falls short of a lower bound if it is below it by this many standard errors, which chance does in one run
// of 30,000, and also by this share, which leaves room for rounding.
constexpr double errors_of_shortfall = 4;
constexpr double least_shortfall = 0.001;
// The tail is fitted only if the largest score holds this share of the variance. If that is infinite, it keeps a large
// share however long the run.
constexpr double least_share_for_tail = 0.02;
// A Pareto tail of shape k has a finite variance only for k below this.
constexpr double heaviest_finite_shape = 0.5;
// Scores that differ by less than this share of their mean differ by rounding alone.
constexpr double rounding_of_scores = 1e-12;

// A chance is not given as 1 from fewer paths than this, since a few more may show how far below 1 it is.
constexpr double paths_to_call_certain = 5000;

// Warns if the tail's Pareto shape implies an infinite variance.
void warn_if_heavy(Estimate& estimate, const Moments& scores, const ScoreKind& kind) {
    const double largest_share =
        std::pow((scores.largest() - std::abs(scores.mean())) / scores.standard_deviation(), 2) /
        static_cast<double>(scores.count());
    const double shape = largest_share > least_share_for_tail ? scores.tail_shape().value_or(0) : 0;
    if (shape <= heaviest_finite_shape) return;
    estimate.thin = true;
    estimate.warnings.push_back(
        {"heavy-tail",
         fmt::format("the scores have a heavy tail (Pareto k = {:.2f}), so their variance may be infinite and the "
                     "interval too narrow{}",
                     shape, kind.weighted ? "; bias less, or over a shorter time" : "")});
}

// Under a nearly perfect governor the variance rests on a few odd paths however long the run. If none of them is
// further from the mean than 0 is, their count is what is uncertain, and the interval is widened to cover that. Returns
// whether it was.
bool allow_for_few_outliers(Estimate& estimate, const Moments& scores, const ScoreKind& kind) {
    const auto n = static_cast<double>(scores.count());
    const bool expected = kind.of_trees || (kind.weighted && n >= fewest_weighted_paths);
    if (!expected || kind.least < 0 || scores.largest() > 2 * scores.mean() || !estimate.value || !estimate.low ||
        !estimate.high)
        return false;
    const double arm = std::abs(*estimate.value) * outliers_allowed_for / n;
    estimate.low = std::max(*estimate.low - arm, kind.least);
    *estimate.high += arm;
    return true;
}

// Clopper and Pearson's exact interval.
Estimate proportion(double hits, double n, double confidence) {
    const double tail = (1 - confidence) / 2;
    Estimate estimate;
    estimate.value = hits / n;
    estimate.low = boost::math::ibeta_inv(hits, n - hits + 1, tail, Policy());
    estimate.high = hits == n ? 1 : boost::math::ibetac_inv(hits + 1, n - hits, tail, Policy());
    estimate.thin = hits == n && n < paths_to_call_certain;
    return estimate;
}

}  // namespace

double unseen_chance(double n, double confidence) { return -std::expm1(std::log((1 - confidence) / 2) / n); }

Estimate without_hits(double n, const ScoreKind& kind, double confidence) {
    Estimate estimate;
    estimate.value = 0;
    estimate.thin = true;
    if (kind.least >= 0) estimate.low = 0;
    if (!kind.weighted && kind.most < never) estimate.high = kind.most * unseen_chance(n, confidence);
    const std::string_view advice = kind.weighted
                                        ? "run more replications, or bias the activities and cases that lead there"
                                        : "run more replications, or write a governor that leads there";
    estimate.warnings.push_back(
        {"no-hits", fmt::format("none of {} paths scored, so {}; {}", n,
                                estimate.high ? "only an upper bound is known" : "nothing bounds the value", advice)});
    return estimate;
}

Estimate without_variation(double value, double n, const ScoreKind& kind, double confidence) {
    const double chance = unseen_chance(n, confidence);
    const bool bounded = !kind.weighted && kind.least > -never && kind.most < never;
    Estimate estimate;
    estimate.value = value;
    estimate.low = value - chance * (bounded ? value - kind.least : std::abs(value));
    estimate.high = value + chance * (bounded ? kind.most - value : std::abs(value));
    estimate.warnings.push_back(
        {"no-variation",
         fmt::format("all {} paths scored the same; the interval allows for paths too rare to have been "
                     "seen{}",
                     n, bounded ? "" : ", if they differ by no more than the value itself")});
    return estimate;
}

// Under a good governor most scores are nearly equal, and the variance comes from rare paths that a sample may lack.
void allow_for_unseen(Estimate& estimate, double n, const ScoreKind& kind, double confidence) {
    if (!kind.weighted || !estimate.low || !estimate.high) return;
    const double arm = std::abs(*estimate.value) * unseen_chance(n, confidence);
    estimate.low = std::min(*estimate.low, std::max(*estimate.value - arm, kind.least));
    estimate.high = std::max(*estimate.high, *estimate.value + arm);
    estimate.thin = estimate.thin || n < fewest_weighted_paths;
}

void warn_if_thin(Estimate& estimate, const Moments& scores, const ScoreKind& kind) {
    estimate.scores = scores.summary();
    const auto n = static_cast<double>(scores.count());
    const double effective = scores.effective_size();
    // With scores of both signs a small mean says nothing about how many paths carry it.
    const bool few_carry_mean = kind.least >= 0 && effective < std::min(fewest_effective_paths, n / 4);
    const double behind_variance = scores.effective_size_of_variance();
    if (!few_carry_mean &&
        (behind_variance >= fewest_paths_behind_variance || allow_for_few_outliers(estimate, scores, kind)))
        return warn_if_heavy(estimate, scores, kind);
    estimate.thin = true;
    estimate.warnings.push_back(
        {"few-paths",
         fmt::format("the {} rests on about {:.0f} of {} paths, so the interval may be far too narrow; run more "
                     "replications{}",
                     few_carry_mean ? "estimate" : "variance", few_carry_mean ? effective : behind_variance, n,
                     kind.weighted ? ", or bias the rare activities and cases that matter most" : "")});
    if (kind.weighted && few_carry_mean && effective < fewest_usable_paths)
        estimate.mark_unusable("so few weighted paths carry it that it may be wrong by orders of magnitude");
}

// The error is at least 2 / n of the mean, since paths too rare to have been sampled may hold that much.
bool falls_short(const ScoreSummary& scores, double lower_bound) {
    if (scores.hits < 2) return false;
    const auto n = static_cast<double>(scores.count);
    const double error = std::max(scores.standard_deviation / std::sqrt(n), scores.mean * 2 / n);
    return scores.mean + errors_of_shortfall * error < lower_bound * (1 - least_shortfall);
}

void mark_if_far_short(Estimate& estimate, double mean, double lower_bound) {
    if (mean < lower_bound / 2)
        estimate.mark_unusable(fmt::format("it is off by a factor of {:.2g} or more", lower_bound / mean));
}

Estimate too_few_paths(std::optional<double> value) {
    Estimate estimate;
    estimate.value = value;
    estimate.thin = true;
    estimate.warnings.push_back(
        value ? Warning{"few-paths", "so few paths give no interval; run more replications"}
              : Warning{"no-paths", "the run was stopped before enough paths had ended; give it more time"});
    return estimate;
}

Estimate estimate_variance(const Moments& scores, const ScoreKind& kind, double confidence) {
    const auto n = static_cast<double>(scores.count());
    const double variance = std::pow(scores.standard_deviation(), 2);
    if (n < 2) return too_few_paths(std::nullopt);
    if (variance == 0)
        return kind.certain ? Estimate::exactly(0) : without_hits(n, {0, never, false, kind.weighted}, confidence);
    // The variance of a sample variance is (m4 - m2^2) / n, and 2 m2^2 / n^2 more.
    const double relative_variance = std::max(0.0, 1 / scores.effective_size_of_variance() - 1 / n) + 2 / (n * (n - 1));
    const double half_width = student_factor(confidence, n - 1) * variance * std::sqrt(relative_variance);
    Estimate estimate{variance, std::max(0.0, variance - half_width), variance + half_width, {}};
    warn_if_thin(estimate, scores, kind);
    return estimate;
}

double student_factor(double confidence, double degrees_of_freedom) {
    const boost::math::students_t_distribution<double, Policy> student(degrees_of_freedom);
    return quantile(complement(student, (1 - confidence) / 2));
}

Estimate estimate_mean(const Moments& scores, const ScoreKind& kind, double confidence) {
    const auto n = static_cast<double>(scores.count());
    Estimate estimate;
    if (n == 0) return too_few_paths(std::nullopt);
    const double mean = scores.mean();
    if (kind.certain) {
        estimate.value = estimate.low = estimate.high = mean;
    } else if (scores.hits() == 0) {
        estimate = without_hits(n, kind, confidence);
    } else if (kind.indicator && !kind.weighted) {
        estimate = proportion(static_cast<double>(scores.hits()), n, confidence);
    } else if (n == 1) {
        estimate = too_few_paths(mean);
    } else if (scores.standard_deviation() <= rounding_of_scores * std::abs(mean)) {
        estimate = without_variation(mean, n, kind, confidence);
    } else {
        const double half_width = student_factor(confidence, n - 1) * scores.standard_error();
        estimate.value = mean;
        estimate.low = std::max(mean - half_width, kind.least);
        estimate.high = mean <= kind.most ? std::min(mean + half_width, kind.most) : mean + half_width;
        warn_if_thin(estimate, scores, kind);
    }
    if (!kind.certain) allow_for_unseen(estimate, n, kind, confidence);
    estimate.final = kind.certain;
    estimate.scores = scores.summary();
    return estimate;
}

}  // namespace san
