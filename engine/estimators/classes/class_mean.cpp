#include "engine/estimators/classes/class_mean.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/estimators/classes/settling.hpp"
#include "engine/statistics/interval.hpp"

namespace san {
namespace {

// For a class that fewer paths have reached, the normal interval of its chance is too narrow, and is widened.
constexpr double fewest_arrivals = 100;
// The step of the finite differences that carry a class's error into the result, as a share of that error.
constexpr double small_step = 1e-3;

bool is_infinite(const Estimate& estimate) { return estimate.final && !estimate.value; }

// The mean, derivatives, variance and distribution points, in the order of every estimator without a horizon.
template <class EstimateOf>
std::vector<Result> all_statistics(const Task& task, EstimateOf estimate_of) {
    Result result = result_for(task.measures[0]);
    result.estimate = estimate_of(Statistic::mean, 0);
    std::vector<Result> results{result};
    for (std::size_t k = 0; k < task.varied_values.size(); ++k)
        task.add_derivative(results, result, k, estimate_of(Statistic::derivative, k));
    if (task.measures[0].kind != Measure::Kind::steady_state) return results;
    if (task.options.variance) {
        result.statistic = Statistic::variance;
        result.estimate = estimate_of(Statistic::variance, 0);
        results.push_back(result);
    }
    for (std::size_t i = 0; i < task.options.distribution_points.size(); ++i)
        add_distribution(results, result, task.options.distribution_points[i], estimate_of(Statistic::exceedance, i));
    return results;
}

class ClassMean {
public:
    ClassMean(const Task& task, const ClassPlan& plan, const std::vector<std::vector<Result>>& parts,
              const Tally* settling, double confidence)
        : task_(task),
          measure_(task.measures[0]),
          plan_(plan),
          parts_(parts),
          settling_(settling),
          confidence_(confidence),
          layout_(task, plan),
          means_(layout_.size) {
        if (settling != nullptr) {
            for (std::size_t i = 0; i < means_.size(); ++i) means_[i] = settling->joint[0].mean(i);
        } else {
            std::ranges::copy(plan.chances->of_class, means_.begin());
            if (measure_.kind == Measure::Kind::mttf) means_[layout_.rest()] = plan.chances->time;
        }
    }

    [[nodiscard]] std::vector<Result> results() const {
        std::vector<Result> all =
            all_statistics(task_, [&](Statistic statistic, std::size_t number) { return estimate(statistic, number); });
        if (all[0].estimate.value) add_diagnostics(all[0]);
        return all;
    }

private:
    /// Of one class: its mean, and the statistic that is being estimated.
    using Values = std::array<double, 2>;

    [[nodiscard]] Estimate of_part(std::size_t c, Statistic statistic, std::size_t number) const {
        for (const Result& result : parts_[c]) {
            if (result.statistic != statistic || number-- != 0) continue;
            // A derivative of exactly 0 means that the parameter played no part in any path of this class.
            const bool unmet = statistic == Statistic::derivative && result.estimate.value == 0;
            return unmet && parts_[c][0].estimate.high ? Estimate::exactly(0) : result.estimate;
        }
        return parts_[c][0].estimate;
    }

    // What adds up over the classes: for an MTBF, the rate of failures.
    [[nodiscard]] double additive(double mean) const { return measure_.kind == Measure::Kind::mtbf ? 1 / mean : mean; }

    [[nodiscard]] double formula(Statistic statistic, std::size_t number, const std::vector<double>& means,
                                 const std::vector<Values>& values) const {
        const bool is_mtbf = measure_.kind == Measure::Kind::mtbf;
        double mean = means[layout_.rest()];
        double other = means[statistic == Statistic::derivative   ? layout_.slope(layout_.rest(), number)
                             : statistic == Statistic::exceedance ? layout_.time_above(number)
                                                                  : layout_.squared_reward()];
        for (std::size_t c = 0; c < values.size(); ++c) {
            const auto [own_mean, own] = values[c];
            mean += means[c] * additive(own_mean);
            if (statistic == Statistic::derivative) {
                other += means[c] * (is_mtbf ? -own / own_mean / own_mean : own) +
                         means[layout_.slope(c, number)] * additive(own_mean);
            } else {
                other += means[c] * (statistic == Statistic::variance ? own + own_mean * own_mean : own);
            }
        }
        switch (statistic) {
            case Statistic::mean: return additive(mean);
            case Statistic::derivative: return is_mtbf ? -other / mean / mean : other;
            case Statistic::variance: return other - mean * mean;
            default: return other;
        }
    }

    [[nodiscard]] bool is_infinite_overall() const {
        if (measure_.kind == Measure::Kind::steady_state) return false;
        const auto infinite = [&](const std::vector<Result>& part) { return is_infinite(part[0].estimate); };
        if (measure_.kind == Measure::Kind::mtbf)
            return !parts_.empty() && !has_rest() && std::ranges::all_of(parts_, infinite);
        for (std::size_t c = 0; c < parts_.size(); ++c) {
            if (means_[c] > 0 && infinite(parts_[c])) return true;
        }
        return means_[layout_.rest()] == never || (settling_ != nullptr && settling_->counts[paths_never_failing] > 0);
    }

    [[nodiscard]] bool has_rest() const { return settling_ != nullptr && settling_->counts[paths_unlisted] > 0; }

    // The classes are sampled independently, so their errors add in squares.
    [[nodiscard]] Estimate estimate(Statistic statistic, std::size_t number) const {
        if (is_infinite_overall()) return infinite_mean(measure_);
        if (settling_ != nullptr && settling_->replications < 2) return too_few_paths(std::nullopt);
        Estimate whole;
        whole.final = settling_ == nullptr;
        std::vector<Values> values;
        std::vector<Values> half_widths;
        for (std::size_t c = 0; c < parts_.size(); ++c) {
            const Estimate asked = of_part(c, statistic, number);
            const std::array own{&parts_[c][0].estimate, &asked};
            values.push_back(
                {own[0]->value.value_or(measure_.kind == Measure::Kind::mtbf ? never : 0), own[1]->value.value_or(0)});
            half_widths.push_back({half_width_of(*own[0]), half_width_of(*own[1])});
            add_warnings(whole, *own[1], c);
        }
        const double value = formula(statistic, number, means_, values);
        double error = settling_ != nullptr ? settling_error(statistic, number, values, whole) : 0;
        for (std::size_t c = 0; c < values.size(); ++c) {
            double own = 0;
            for (std::size_t i = 0; i < Values().size(); ++i) {
                std::vector<Values> moved = values;
                moved[c][i] += small_step * half_widths[c][i];
                own += half_widths[c][i] < never
                           ? std::abs(formula(statistic, number, means_, moved) - value) / small_step
                           : never;
            }
            error = std::hypot(error, own);
        }
        if (!std::isfinite(value)) return whole;
        whole.value = value;
        const bool never_negative =
            statistic != Statistic::derivative && (measure_.never_negative || statistic != Statistic::mean);
        if (error < never) whole.high = value + error;
        if (error < never || never_negative) whole.low = std::max(value - error, never_negative ? 0 : -never);
        return whole;
    }

    // The longer side of the interval. A class that never fails adds exactly 0 to the rate of failures, but makes an
    // MTTF infinite if any path reaches it.
    [[nodiscard]] double half_width_of(const Estimate& estimate) const {
        if (is_infinite(estimate)) return measure_.kind == Measure::Kind::mttf ? never : 0;
        if (!estimate.value || !estimate.low || !estimate.high) return never;
        return std::max(*estimate.high - *estimate.value, *estimate.value - *estimate.low);
    }

    void add_warnings(Estimate& whole, const Estimate& part, std::size_t c) const {
        whole.thin = whole.thin || part.thin;
        whole.final = whole.final && part.final;
        if (is_infinite(part)) return;
        for (const Warning& warning : part.warnings) {
            if (std::ranges::count(whole.warnings, warning.code, &Warning::code) > 0) continue;
            whole.warnings.push_back(
                {warning.code, fmt::format("once the model has settled as in ({}), {}",
                                           task_.net.marking_text(plan_.classes->listed[c].marking), warning.message)});
        }
    }

    [[nodiscard]] double settling_error(Statistic statistic, std::size_t number, const std::vector<Values>& values,
                                        Estimate& whole) const {
        const auto paths = static_cast<double>(settling_->replications);
        const Moments& rest = settling_->scores[0];
        if (has_rest() && rest.hits() == 0) {
            append(whole.warnings, without_hits(paths, {0, never, false, false}, confidence_).warnings);
            whole.thin = true;
            return never;
        }
        if (has_rest() && rest.standard_deviation() > 0)
            warn_if_thin(whole, rest, {measure_.never_negative ? 0 : -never, never});
        whole.thin = whole.thin || paths < fewest_arrivals;
        const auto of_means = [&](const Means& means) { return formula(statistic, number, means[0], values); };
        const Estimate sampled = estimate_function({settling_->joint.data(), 1}, of_means, confidence_);
        double error = sampled.high ? *sampled.high - *sampled.value : 0;
        const double value = formula(statistic, number, means_, values);
        for (std::size_t c = 0; c < values.size(); ++c) {
            if (means_[c] * paths >= fewest_arrivals) continue;
            std::vector<double> likelier = means_;
            likelier[c] += unseen_chance(paths, confidence_);
            error += std::abs(formula(statistic, number, likelier, values) - value);
        }
        // Paths that all end alike do not rule out a class that was not found, and that differs by the value itself.
        if (error == 0) error = unseen_chance(paths, confidence_) * std::abs(value);
        return std::isnan(error) ? never : error;
    }

    // The diagnostics are those of the class that adds most. The ways to fail are weighed by what each class adds.
    void add_diagnostics(Result& result) const {
        double most = 0;
        for (std::size_t c = 0; c < parts_.size(); ++c) {
            const Result& part = parts_[c][0];
            if (!part.estimate.value) continue;
            const double share = measure_.kind == Measure::Kind::mttf
                                     ? means_[c]
                                     : means_[c] * additive(*part.estimate.value) / additive(*result.estimate.value);
            if (share > most && part.estimate.scores) {
                most = share;
                result.estimate.scores = part.estimate.scores;
                result.estimate.gain = part.estimate.gain;
            }
            for (const Way& way : part.ways) {
                auto same = std::ranges::find_if(result.ways, [&](const Way& other) {
                    return other.steps == way.steps && other.partial == way.partial;
                });
                if (same == result.ways.end()) same = result.ways.insert(same, {way.steps, way.partial, 0});
                same->share += share * way.share;
            }
        }
        std::ranges::stable_sort(result.ways, std::greater<>(), &Way::share);
    }

    const Task& task_;
    const CompiledMeasure& measure_;
    const ClassPlan& plan_;
    const std::vector<std::vector<Result>>& parts_;
    const Tally* settling_;
    double confidence_;
    SettlingScores layout_;
    /// The means of the SettlingScores, exact or sampled.
    std::vector<double> means_;
};

}  // namespace

std::vector<Result> constant_results(const Task& task, double value) {
    return all_statistics(task, [&](Statistic statistic, std::size_t number) {
        if (task.measures[0].kind == Measure::Kind::mtbf) return infinite_mean(task.measures[0]);
        if (statistic == Statistic::exceedance)
            return Estimate::exactly(value > task.options.distribution_points[number] ? 1 : 0);
        return Estimate::exactly(statistic == Statistic::mean ? value : 0);
    });
}

std::vector<Result> mean_over_classes(const Task& task, const ClassPlan& plan,
                                      const std::vector<std::vector<Result>>& parts, const Tally* settling,
                                      double confidence) {
    return ClassMean(task, plan, parts, settling, confidence).results();
}

}  // namespace san
