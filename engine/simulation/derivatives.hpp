#pragma once

// Sensitivities by the likelihood-ratio (score function) method. S is the derivative of a path's true log density with
// respect to a varied parameter. A mean E[Y] then has the derivative E[Y S], under any change of measure.

#include <span>
#include <vector>

#include "engine/net/marking.hpp"

namespace san {

class Derivatives {
public:
    explicit Derivatives(const Net& net);

    void reset();
    [[nodiscard]] bool follows(ActivityId a) const { return !net_->slopes[a].empty(); }

    /// The activity's true law has just been fixed.
    void law_set(ActivityId a, Marking& marking);
    /// Its clock ran from `age` for `time`, and then completed or did not.
    void gather(ActivityId a, double age, double time, bool completed);
    void chose_case(ActivityId a, std::size_t chosen, std::span<const double> probabilities, Marking& marking);
    void chose_instantaneous(std::span<const ActivityId> contenders, std::size_t chosen,
                             std::span<const double> weights, Marking& marking);

    /// Adds to `totals` what `gather` would for a clock that is still running.
    void add_survival(ActivityId a, double age, double time, std::span<double> totals) const;
    /// The derivative of a running exponential's rate.
    [[nodiscard]] double rate_slope(ActivityId a, std::size_t parameter) const;

    /// S = jumps + exposure, for each parameter. `jumps` has the terms from choices and from the rates of exponentials
    /// that completed; `exposure` has the rest, such as survival.
    std::vector<double> jumps;
    std::vector<double> exposure;

private:
    /// For an exponential the rate and its slope; otherwise the laws at two values of the parameter, `width` apart, for
    /// a central difference.
    struct LawSlope {
        double rate = 0;
        double slope = 0;
        double width = 0;
        OwnedLaw below;
        OwnedLaw above;
    };

    double slope_of(const Net::Varied& code, std::size_t parameter, Marking& marking) const;
    void set_neighbours(LawSlope& law, const Net::Slopes& slopes, const LawCode& family, Marking& marking);

    const Net* net_;
    /// Parallel to the net's `slopes`.
    std::vector<std::vector<LawSlope>> laws_;
    std::vector<double> values_;
    std::vector<double> value_slopes_;
    std::vector<double> shifted_;
};

}  // namespace san
