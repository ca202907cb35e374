#include "governor/auto/splitting/warm_up.hpp"

#include <algorithm>
#include <numbers>

#include "engine/distribution/stand_in.hpp"
#include "engine/estimators/estimator.hpp"
#include "engine/simulation/splitting/undoable_path.hpp"

namespace san {
namespace {

// Enough for a queue that is not near saturation to fill and empty many times.
constexpr double least_warm_up_events = 500;
constexpr double warm_up_events_an_activity = 2;
// A part with a coefficient of variation c keeps the phase that it started with as exp(-2 pi^2 c^2 n) after n lives.
// The warm-up lets that fall to exp(-8), within these numbers of lives. A long tail takes longer, as c^2.
constexpr double forgetting_exponent = 8;
constexpr double fewest_lives = 4;
constexpr double most_lives = 400;

// From the law's quantiles, by the midpoint rule in the cumulative hazard.
double squared_variation(const Law& law) {
    constexpr int points = 400;
    constexpr double step = 0.05;
    std::array<double, 3> moments{};
    for (int i = 0; i < points; ++i) {
        const double hazard = (i + 0.5) * step;
        const double time = law.inverse(hazard);
        moments = {moments[0] + std::exp(-hazard), moments[1] + std::exp(-hazard) * time,
                   moments[2] + std::exp(-hazard) * time * time};
    }
    return moments[2] * moments[0] / (moments[1] * moments[1]) - 1;
}

bool has_constant_hazard(const Law& law) {
    const auto* weibull = law.as<Weibull>();
    return law.memoryless() || (weibull != nullptr && weibull->shape == 1);
}

}  // namespace

double time_to_forget(const Net& net, const CompiledMeasure& measure, const std::vector<bool>& starts_damage,
                      double least) {
    double time = least;
    Marking marking(net);
    const std::vector<bool> relevant = relevant_part(net, {&measure, 1}, {}).activities;
    OwnedLaw last;
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        const LawCode& code = net.timings[a].law;
        if (!relevant[a] || !(code.is_fixed() || marking.enabled(a))) continue;
        const Law law = marking.law(code);
        if ((has_constant_hazard(law) && starts_damage[a]) || law.support().low == never || law == *last) continue;
        last.assign(law);
        const double mean = 1 / stand_in_rate(law, never);
        const double variation = starts_damage[a] ? squared_variation(law) : 1;
        const double lives = std::max(forgetting_exponent / (2 * std::numbers::pi * std::numbers::pi * variation),
                                      forgetting_exponent * (variation - 1));
        time = std::max(time, mean * std::clamp(lives, fewest_lives, most_lives));
    }
    return time;
}

double time_to_forget(const Net& net, const CompiledMeasure& measure, const std::atomic<bool>* stop) {
    UndoablePath path(net, stop);
    path.restart(Random(0, 0, search_streams));
    std::vector<bool> runs_at_first;
    double now = 0;
    for (int events = 0; events < least_warm_up_events + warm_up_events_an_activity * net.timed_count(); ++events) {
        path.stabilise([](ActivityId /*a*/, std::uint32_t /*chosen_case*/) {});
        path.update_clocks(now);
        path.forget();
        for (ActivityId a = 0; events == 0 && a < net.timed_count(); ++a) runs_at_first.push_back(path.running(a));
        const auto [a, due] = path.next(now, never);
        if (due == never) return never;
        now = due;
        path.fire(a, path.draw_case(a));
    }
    return time_to_forget(net, measure, runs_at_first, now);
}

}  // namespace san
