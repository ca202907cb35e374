#pragma once

// A law is the distribution of an activity's time: any one of the families, with its parameter values.

#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "engine/distribution/shifted.hpp"
#include "engine/model/distribution_kinds.hpp"

namespace san {

/// How far probabilities may be from summing to 1.
constexpr double probability_tolerance = 1e-9;

/// A continuous time is never 0, but with a small shape most of it may lie below what a double can hold. All times up
/// to this one are drawn as this one.
constexpr double shortest_time = 1e-300;

/// A density as factor * exp(log), which saves a logarithm where the factor is known directly.
struct Density {
    double factor = 1;
    double log = 0;
};

class Law {
public:
    using Family = Families<Shifted>;

    Law() = default;
    explicit Law(const Family& family) : family_(family) {}
    /// Throws a ModelFault for values out of range. A law with phases goes on referring to `values`.
    Law(DistributionKind kind, std::span<const double> values);

    /// For an exponential. It works in place, since copying a law that has only just been written stalls the processor.
    void set_rate(double rate) { std::construct_at(&std::get<Exponential>(family_), rate); }

    template <class T>
    [[nodiscard]] const T* as() const {
        return std::get_if<T>(&family_);
    }
    [[nodiscard]] bool memoryless() const { return as<Exponential>() != nullptr; }
    [[nodiscard]] bool has_phases() const { return is_a<Hyperexponential>() || is_a<Hypoexponential>(); }
    [[nodiscard]] bool is_discrete() const { return is_a<Binomial>() || is_a<NegativeBinomial>(); }
    /// Of a law that has no shift yet. Throws a ModelFault for one below 0.
    [[nodiscard]] Law shifted_by(double shift) const;
    [[nodiscard]] double shift() const { return as<Shifted>() != nullptr ? as<Shifted>()->shift : 0; }
    [[nodiscard]] Law without_shift() const;
    /// The kind and the values that make this law, but for its shift.
    [[nodiscard]] std::pair<DistributionKind, std::vector<double>> recipe() const;

    [[nodiscard]] double log_survival(double t) const {
        return std::visit([=](const auto& f) { return f.log_survival(t); }, family_);
    }
    [[nodiscard]] double log_density(double t) const {
        return std::visit([=](const auto& f) { return f.log_density(t); }, family_);
    }
    [[nodiscard]] double inverse(double hazard) const {
        return std::visit([=](const auto& f) { return f.inverse(hazard); }, family_);
    }
    [[nodiscard]] double sample(Random& random) const {
        return above_zero(std::visit([&](const auto& f) { return f.sample(random); }, family_));
    }
    [[nodiscard]] Support support() const {
        return std::visit([](const auto& f) { return f.support(); }, family_);
    }
    [[nodiscard]] double mean() const {
        return std::visit([](const auto& f) { return f.mean(); }, family_);
    }

    /// The cumulative hazard between two ages: H(age + time) - H(age).
    [[nodiscard]] double hazard_over(double age, double time) const {
        if (const auto* exponential = as<Exponential>()) return -exponential->log_survival(time);
        if (const auto* weibull = as<Weibull>()) return weibull->hazard_over(age, time);
        const double after = log_survival(age + time);
        return after == -never ? never : (age > 0 ? log_survival(age) : 0) - after;
    }

    /// The density of completing at `age + time`, given `age`. At the shortest time it is the mean density up to there.
    [[nodiscard]] Density density_given(double age, double time) const {
        if (const auto* exponential = as<Exponential>()) return {exponential->rate(), -exponential->rate() * time};
        if (age == 0 && time == shortest_time) return {-std::expm1(log_survival(time)) / time, 0};
        if (const auto* weibull = as<Weibull>()) return {weibull->hazard(age + time), -hazard_over(age, time)};
        return {1, log_density(age + time) - log_survival(age)};
    }

    /// The time from `age` until the cumulative hazard has grown by `hazard`. With a standard exponential for `hazard`,
    /// this samples the remaining time given the age.
    [[nodiscard]] double time_to_gather(double age, double hazard) const {
        if (const auto* exponential = as<Exponential>()) return exponential->inverse(hazard);
        const auto* weibull = as<Weibull>();
        const double time = (weibull != nullptr ? weibull->inverse(hazard - weibull->log_survival(age))
                                                : inverse(hazard - log_survival(age))) -
                            age;
        if (age == 0) return above_zero(time);
        return time > 0 ? time : 0;
    }

    [[nodiscard]] double sample_given(double age, Random& random) const {
        if (const auto* exponential = as<Exponential>()) return exponential->sample(random);
        if (const auto* gamma = as<Gamma>(); gamma != nullptr && gamma->is_short_erlang())
            return gamma->sample_given(age, random);
        if (age == 0) return sample(random);
        if (const auto* mixture = as<Hyperexponential>()) return mixture->sample_given(age, random);
        return time_to_gather(age, as<Deterministic>() != nullptr ? 0 : random.exponential());
    }

    bool operator==(const Law& other) const {
        const auto* exponential = as<Exponential>();
        const auto* other_exponential = other.as<Exponential>();
        if (exponential != nullptr && other_exponential != nullptr) return *exponential == *other_exponential;
        return family_ == other.family_;
    }

private:
    template <class T>
    [[nodiscard]] bool is_a() const {
        return as<T>() != nullptr || (as<Shifted>() != nullptr && std::holds_alternative<T>(as<Shifted>()->base));
    }
    [[nodiscard]] double above_zero(double time) const {
        return time >= shortest_time || is_discrete() || as<Deterministic>() != nullptr ? time : shortest_time;
    }

    Family family_{Exponential()};
};

/// As in "uniform(1, 3)".
std::string to_string(const Law& law);

/// A law together with any phases that it refers to. Assigning reuses the storage.
class OwnedLaw {
public:
    OwnedLaw() = default;
    OwnedLaw(const OwnedLaw& other) { assign(other.law_); }
    OwnedLaw(OwnedLaw&&) noexcept = default;
    OwnedLaw& operator=(const OwnedLaw& other) {
        if (this == &other) return *this;
        law_ = other.law_;
        support_ = other.support_;
        if (law_.has_phases()) copy_support_and_phases();
        return *this;
    }
    OwnedLaw& operator=(OwnedLaw&&) noexcept = default;
    ~OwnedLaw() = default;

    void assign(const Law& law) {
        law_ = law;
        if (const auto* exponential = law.as<Exponential>()) {
            support_ = exponential->support();
        } else {
            copy_support_and_phases();
        }
    }
    /// For an exponential, which it is at first.
    void set_rate(double rate) {
        law_.set_rate(rate);
        support_.low = rate > 0 ? 0 : never;
    }
    [[nodiscard]] const Support& support() const { return support_; }
    const Law& operator*() const { return law_; }
    const Law* operator->() const { return &law_; }

private:
    void copy_support_and_phases();

    Law law_;
    Support support_{never, never};
    std::vector<double> phases_;
};

}  // namespace san
