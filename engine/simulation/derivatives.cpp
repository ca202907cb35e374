#include "engine/simulation/derivatives.hpp"

#include <algorithm>
#include <numeric>

namespace san {
namespace {

// The relative step in a distribution's parameters. About the cube root of a double's precision, which balances the
// truncation and rounding errors of a central difference.
constexpr double relative_width = 1e-5;
// A smooth function's second difference is far below this share of its first, apart from rounding in its value.
constexpr double greatest_bend = 0.01;
constexpr double rounding_allowance = 1e-11;

double log_slope(double value, double slope) {
    if (value > 0 || slope == 0) return value > 0 ? slope / value : 0;
    throw ModelFault(
        "there is no likelihood-ratio derivative: the parameter moves a rate, probability or weight that is 0");
}

}  // namespace

Derivatives::Derivatives(const Net& net)
    : jumps(net.steps.size()), exposure(net.steps.size()), net_(&net), laws_(net.slopes.size()) {
    for (std::size_t a = 0; a < laws_.size(); ++a) laws_[a].resize(net.slopes[a].size());
}

void Derivatives::reset() {
    std::fill(jumps.begin(), jumps.end(), 0);
    std::fill(exposure.begin(), exposure.end(), 0);
}

double Derivatives::slope_of(const Net::Varied& code, std::size_t parameter, Marking& marking) const {
    const double below = marking.evaluate(code.below);
    const double at = marking.evaluate(code.at);
    const double above = marking.evaluate(code.above);
    if (std::abs(above - 2 * at + below) >
        greatest_bend * std::abs(above - below) + rounding_allowance * std::abs(at)) {
        throw ModelFault(
            "there is no derivative: a rate, probability or weight jumps or bends at the parameter's value");
    }
    return (above - below) / net_->steps[parameter];
}

void Derivatives::law_set(ActivityId a, Marking& marking) {
    const LawCode& code = net_->timings[a].law;
    for (std::size_t i = 0; i < laws_[a].size(); ++i) {
        const Net::Slopes& slopes = net_->slopes[a][i];
        LawSlope& law = laws_[a][i];
        law.slope = law.width = 0;
        if (slopes.law.empty()) continue;
        if (code.kind != DistributionKind::exponential) {
            set_neighbours(law, slopes, code, marking);
            continue;
        }
        law.rate = marking.evaluate(slopes.law[0].at);
        law.slope = slope_of(slopes.law[0], slopes.parameter, marking);
        log_slope(law.rate, law.slope);
    }
}

void Derivatives::set_neighbours(LawSlope& law, const Net::Slopes& slopes, const LawCode& family, Marking& marking) {
    const DistributionKind kind = family.kind;
    values_.clear();
    value_slopes_.clear();
    double fastest = 0;
    for (const Net::Varied& code : slopes.law) {
        values_.push_back(marking.evaluate(code.at));
        value_slopes_.push_back(slope_of(code, slopes.parameter, marking));
    }
    // A location parameter may be 0, so its step is taken relative to the spread.
    const bool has_location = kind == DistributionKind::lognormal || kind == DistributionKind::normal;
    for (std::size_t i = 0; i < values_.size(); ++i) {
        fastest = std::max(fastest, std::abs(log_slope(values_[has_location ? 1 : i], value_slopes_[i])));
    }
    if (fastest == 0) return;
    law.width = 2 * relative_width / fastest;
    for (const double side : {-0.5, 0.5}) {
        shifted_ = values_;
        for (std::size_t i = 0; i < shifted_.size(); ++i) shifted_[i] += side * law.width * value_slopes_[i];
        (side < 0 ? law.below : law.above).assign(family.with(shifted_));
    }
}

void Derivatives::add_survival(ActivityId a, double age, double time, std::span<double> totals) const {
    for (std::size_t i = 0; i < laws_[a].size(); ++i) {
        const LawSlope& law = laws_[a][i];
        totals[net_->slopes[a][i].parameter] -=
            law.width > 0 ? (law.above->hazard_over(age, time) - law.below->hazard_over(age, time)) / law.width
                          : law.slope * time;
    }
}

void Derivatives::gather(ActivityId a, double age, double time, bool completed) {
    if (!completed) return add_survival(a, age, time, exposure);
    for (std::size_t i = 0; i < laws_[a].size(); ++i) {
        const LawSlope& law = laws_[a][i];
        const std::size_t parameter = net_->slopes[a][i].parameter;
        if (law.width > 0) {
            const Density above = law.above->density_given(age, time);
            const Density below = law.below->density_given(age, time);
            exposure[parameter] += (std::log(above.factor / below.factor) + above.log - below.log) / law.width;
        } else {
            jumps[parameter] += log_slope(law.rate, law.slope);
            exposure[parameter] -= law.slope * time;
        }
    }
}

double Derivatives::rate_slope(ActivityId a, std::size_t parameter) const {
    for (std::size_t i = 0; i < laws_[a].size(); ++i) {
        if (net_->slopes[a][i].parameter == parameter) return laws_[a][i].slope;
    }
    return 0;
}

void Derivatives::chose_case(ActivityId a, std::size_t chosen, std::span<const double> probabilities,
                             Marking& marking) {
    for (const Net::Slopes& slopes : net_->slopes[a]) {
        for (std::size_t i = 0; i < slopes.cases.size(); ++i) {
            const double term = log_slope(probabilities[i], slope_of(slopes.cases[i], slopes.parameter, marking));
            if (i == chosen) jumps[slopes.parameter] += term;
        }
    }
}

void Derivatives::chose_instantaneous(std::span<const ActivityId> contenders, std::size_t chosen,
                                      std::span<const double> weights, Marking& marking) {
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (std::size_t i = 0; i < contenders.size(); ++i) {
        for (const Net::Slopes& slopes : net_->slopes[contenders[i]]) {
            if (!slopes.weight) continue;
            const double slope = slope_of(*slopes.weight, slopes.parameter, marking);
            const double own = log_slope(weights[i], slope);
            jumps[slopes.parameter] += (i == chosen ? own : 0) - slope / total;
        }
    }
}

}  // namespace san
