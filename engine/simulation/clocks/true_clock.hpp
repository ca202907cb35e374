#pragma once

// An activity's clock as the model defines it: its law, its age and whether it runs. No governor can change it.

#include <cmath>
#include <cstdint>

#include "engine/distribution/law.hpp"

namespace san {

struct TrueClock {
    enum class Status : std::uint8_t { idle, running, paused };

    /// Coefficients of the hazard within these bounds cannot overflow or underflow in its closed forms.
    static constexpr double least_linear_hazard = 1e-100;
    static constexpr double greatest_linear_hazard = 1e100;

    [[gnu::always_inline]] void set_law(const Law& given) {
        law.assign(given);
        const auto* exponential = given.as<Exponential>();
        const auto* weibull = given.as<Weibull>();
        rate = exponential != nullptr ? exponential->rate() : 0;
        wear = weibull != nullptr && weibull->shape == 2 ? 1 / (weibull->scale * weibull->scale) : 0;
        linear = rate + wear > least_linear_hazard && rate + wear < greatest_linear_hazard;
    }

    /// For a clock whose law is always an exponential.
    void set_rate(double given) {
        law.set_rate(rate = given);
        linear = rate > least_linear_hazard && rate < greatest_linear_hazard;
    }

    /// Activation and reactivation both start from age 0.
    void activate(double now) {
        age = 0;
        resume(now);
    }
    void resume(double now) {
        status = Status::running;
        since = now;
    }
    /// The activity has been disabled. `age` must be up to date, since a paused clock resumes from it.
    void abort(bool keeps_age) { status = keeps_age ? Status::paused : Status::idle; }
    /// Copies all but the law from another clock of the same activity.
    void copy_state(const TrueClock& other) {
        status = other.status;
        armed = other.armed;
        stage = other.stage;
        since = other.since;
        age = other.age;
    }

    [[nodiscard]] bool idle() const { return status == Status::idle; }
    [[nodiscard]] bool running() const { return status == Status::running; }
    [[nodiscard]] bool paused() const { return status == Status::paused; }
    [[nodiscard]] bool is_fixed_delay() const { return law->as<Deterministic>() != nullptr; }
    [[nodiscard]] double age_at(double now) const { return age + (running() ? now - since : 0); }
    [[nodiscard]] double hazard_at(double now) const {
        if (const auto* exponential = law->as<Exponential>()) return exponential->rate();
        const Density density = law->density_given(age_at(now), 0);
        return density.factor * std::exp(density.log);
    }
    /// The cumulative hazard from `age` to `age + time`; only if `linear`.
    [[nodiscard]] double linear_hazard_over(double time) const { return time * (rate + wear * (2 * age + time)); }

    OwnedLaw law;
    Status status = Status::idle;
    /// Whether `if-activated` held at activation, so that the activity may be reactivated.
    bool armed = false;
    /// Whether the law is the same at every activation.
    bool fixed_law = false;
    /// Whether the law is fixed and the activity neither resumes nor reactivates.
    bool ordinary = false;
    /// Whether the hazard is `rate + 2 wear age`, as an exponential's and a Weibull's of shape 2 are.
    bool linear = false;
    /// Whether it runs stage by stage. `law` is then the exponential of the present `stage`, while `age` still counts
    /// from activation.
    bool staged = false;
    std::uint8_t stage = 0;
    double rate = 0;
    double wear = 0;
    /// The time, from the origin, at which `age` was last brought up to date.
    double since = 0;
    double age = 0;
};

}  // namespace san
