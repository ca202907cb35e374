#include "engine/simulation/clocks/sampled_clock.hpp"

#include <fmt/format.h>

namespace san {

double SampledClock::general_log_ratio_over(const TrueClock& truth, double time) const {
    const double true_hazard = truth.law->hazard_over(truth.age, time);
    if (true_hazard == never) return -never;
    return bias == TimeBias::Kind::factor ? (factor - 1) * true_hazard : hazard_over(truth, time) - true_hazard;
}

double SampledClock::hazard_over(const TrueClock& truth, double time) const {
    if (bias != TimeBias::Kind::law) return factor * truth.law->hazard_over(truth.age, time);
    return biased_rate > 0 ? biased_rate * time : biased->hazard_over(biased_age, time);
}

double SampledClock::time_to_gather(const TrueClock& truth, double hazard) const {
    return bias == TimeBias::Kind::law ? biased_law().time_to_gather(biased_age, hazard)
                                       : truth.law->time_to_gather(truth.age, hazard / factor);
}

void SampledClock::refuse_factor(const TimeBias& given) {
    throw ModelFault(
        fmt::format("the bias's factor is {}; it must be above 0, or true paths are left out", given.factor),
        given.source != nullptr ? *given.source : Position());
}

void SampledClock::check_support(const TrueClock& truth, double now, double horizon, const Position* source) const {
    const Law sampled_law = biased_law();
    const auto* exponential = sampled_law.as<Exponential>();
    const auto refuse = [&](const std::string& why) {
        throw ModelFault(fmt::format("the bias {} leaves out paths of the true {}: {}", to_string(sampled_law),
                                     to_string(*truth.law), why),
                         source != nullptr ? *source : Position());
    };
    if (truth.is_fixed_delay())
        refuse("a deterministic activity cannot be given another distribution; remove the bias");
    const auto from_now = [&](const Law& law, double age) {
        const Support support = law.support();
        return Support{now + std::max(0.0, support.low - age), now + (support.high - age)};
    };
    if (exponential != nullptr && exponential->rate() > 0) return;
    const Support possible = from_now(*truth.law, truth.age);
    const Support sampled = from_now(sampled_law, biased_age);
    if (possible.low < sampled.low && possible.low < horizon) {
        if (exponential != nullptr) refuse("a biased rate of 0 never completes; keep the rate above 0");
        refuse(fmt::format("it cannot complete between times {:.6g} and {:.6g}; widen its support, or use a factor",
                           possible.low, sampled.low));
    }
    if (sampled.high < possible.high && sampled.high <= horizon) {
        refuse(fmt::format("it cannot last beyond time {:.6g}; widen its support, or use a factor", sampled.high));
    }
}

}  // namespace san
