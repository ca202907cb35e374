#include "engine/distribution/law.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "engine/model/fault.hpp"

namespace san {
namespace {

// Outside these bounds the incomplete beta function is too slow or too inexact.
constexpr double least_beta_parameter = 1e-6;
constexpr double greatest_beta_parameter = 1e9;
// Within these, a product or quotient of two stages' rates stays finite.
constexpr double least_stage_rate = 1e-100;
constexpr double greatest_stage_rate = 1e100;

// Gives a distribution's parameter values, each checked against its range.
class Arguments {
public:
    Arguments(DistributionKind kind, std::span<const double> values) : info_(describe(kind)), values_(values) {}

    [[nodiscard]] double any(std::size_t i) const { return require(i, true, "a finite number"); }
    [[nodiscard]] double positive(std::size_t i) const { return require(i, values_[i] > 0, "above 0"); }
    [[nodiscard]] double non_negative(std::size_t i) const { return require(i, values_[i] >= 0, "0 or more"); }
    [[nodiscard]] double count(std::size_t i) const {
        return require(i, values_[i] >= 1 && values_[i] == std::floor(values_[i]), "a whole number from 1");
    }
    [[nodiscard]] double not_below(std::size_t i, std::size_t other) const {
        if (values_[i] >= values_[other]) return any(i);
        return require(i, false, fmt::format("at least '{}', which is {}", info_.parameters[other], values_[other]));
    }

    [[nodiscard]] double chance(std::size_t i, bool may_be_zero) const {
        return require(i, (values_[i] > 0 || (may_be_zero && values_[i] == 0)) && values_[i] <= 1,
                       may_be_zero ? "from 0 to 1" : "above 0 and at most 1");
    }
    [[nodiscard]] double moderate(std::size_t i) const {
        return require(i, values_[i] >= least_beta_parameter && values_[i] <= greatest_beta_parameter,
                       "from 1e-6 to 1e9");
    }

    [[nodiscard]] Hypoexponential stages() const {
        if (values_.empty() || values_.size() > Hypoexponential::most_stages)
            throw ModelFault(fmt::format("a hypoexponential needs from 1 to {} phases", Hypoexponential::most_stages));
        for (const double rate : values_) {
            if (!(rate >= least_stage_rate && rate <= greatest_stage_rate))
                throw ModelFault(fmt::format("a phase's rate is {}; it must be from 1e-100 to 1e100", rate));
        }
        return {values_};
    }

    [[nodiscard]] Hyperexponential phases() const {
        double total = 0;
        for (std::size_t i = 0; i < values_.size(); i += 2) {
            total += non_negative(i);
            (void)positive(i + 1);
        }
        if (std::abs(total - 1) > probability_tolerance) {
            throw ModelFault(fmt::format("the probabilities of the phases sum to {}; they must sum to 1", total));
        }
        return {values_};
    }

private:
    [[nodiscard]] double require(std::size_t i, bool holds, std::string_view wanted) const {
        if (holds && std::isfinite(values_[i])) return values_[i];
        const std::string name = info_.parameter_count > 0
                                     ? fmt::format("'{}'", info_.parameters[i])
                                     : fmt::format("{} of phase {}", i % 2 == 0 ? "probability" : "rate", i / 2 + 1);
        throw ModelFault(fmt::format("the {} distribution's {} is {}; it must be {}", info_.name, name, values_[i],
                                     holds ? "a finite number" : wanted));
    }

    const DistributionInfo& info_;
    std::span<const double> values_;
};

// With `low` equal to `high`, as a parameter sweep may well give, the distribution is a fixed delay.
template <class Family>
Law::Family unless_point(const Family& family) {
    return family.low == family.high ? Law::Family(Deterministic{family.low}) : Law::Family(family);
}

Law::Family make_family(DistributionKind kind, const Arguments& a) {
    switch (kind) {
        case DistributionKind::exponential: return Exponential{a.non_negative(0)};
        case DistributionKind::weibull: return Weibull{a.positive(0), a.positive(1)};
        case DistributionKind::uniform: return unless_point(Uniform{a.non_negative(0), a.not_below(1, 0)});
        case DistributionKind::deterministic: return Deterministic{a.non_negative(0)};
        case DistributionKind::erlang: return Gamma{a.count(0), 1 / a.positive(1)};
        case DistributionKind::gamma: return Gamma{a.positive(0), a.positive(1)};
        case DistributionKind::lognormal: return Lognormal{a.any(0), a.positive(1)};
        case DistributionKind::normal: return Normal{a.any(0), a.positive(1)};
        case DistributionKind::triangular:
            return unless_point(Triangular{a.non_negative(0), a.not_below(1, 0), a.not_below(2, 1)});
        case DistributionKind::pareto: return Pareto{a.positive(0), a.positive(1)};
        case DistributionKind::hypoexponential: return a.stages();
        case DistributionKind::beta: return Beta{a.moderate(0), a.moderate(1)};
        case DistributionKind::conditional_weibull:
            return ConditionalWeibull{{a.positive(0), a.positive(1)}, a.non_negative(2)};
        case DistributionKind::truncated_exponential: return TruncatedExponential{a.positive(0), a.positive(1)};
        case DistributionKind::geometric: return NegativeBinomial{1, a.chance(0, false)};
        case DistributionKind::binomial: return Binomial{std::min(a.count(0), a.moderate(0)), a.chance(1, true)};
        case DistributionKind::negative_binomial: return NegativeBinomial{a.moderate(0), a.chance(1, false)};
        case DistributionKind::hyperexponential: break;
    }
    return a.phases();
}

}  // namespace

Law::Law(DistributionKind kind, std::span<const double> values) : family_(make_family(kind, Arguments(kind, values))) {}

Law Law::shifted_by(double shift) const {
    if (!(shift >= 0 && shift < never)) throw ModelFault(fmt::format("the shift is {}; it must be 0 or more", shift));
    if (shift == 0) return *this;
    if (const auto* fixed = as<Deterministic>()) return Law(Deterministic{fixed->value + shift});
    const auto moved = [&]<class T>(const T& family) {
        if constexpr (std::is_same_v<T, Shifted>) {
            return family;
        } else {
            return Shifted{family, shift};
        }
    };
    return Law(std::visit(moved, family_));
}

Law Law::without_shift() const {
    const auto* shifted = as<Shifted>();
    return shifted != nullptr ? std::visit([](const auto& family) { return Law(family); }, shifted->base) : *this;
}

std::pair<DistributionKind, std::vector<double>> Law::recipe() const {
    using enum DistributionKind;
    if (as<Shifted>() != nullptr) return without_shift().recipe();
    if (const auto* f = as<Exponential>()) return {exponential, {f->rate()}};
    if (const auto* f = as<Weibull>()) return {weibull, {f->shape, f->scale}};
    if (const auto* f = as<Uniform>()) return {uniform, {f->low, f->high}};
    if (const auto* f = as<Deterministic>()) return {deterministic, {f->value}};
    if (const auto* f = as<Gamma>()) return {gamma, {f->shape, f->scale}};
    if (const auto* f = as<Lognormal>()) return {lognormal, {f->mu, f->sigma}};
    if (const auto* f = as<Normal>()) return {normal, {f->centre, f->sd}};
    if (const auto* f = as<Triangular>()) return {triangular, {f->low, f->mode, f->high}};
    if (const auto* f = as<Pareto>()) return {pareto, {f->shape, f->scale}};
    if (const auto* f = as<Beta>()) return {beta, {f->alpha, f->beta}};
    if (const auto* f = as<ConditionalWeibull>()) return {conditional_weibull, {f->life.shape, f->life.scale, f->age}};
    if (const auto* f = as<TruncatedExponential>()) return {truncated_exponential, {f->rate, f->high}};
    if (const auto* f = as<Binomial>()) return {binomial, {f->trials, f->probability}};
    if (const auto* f = as<NegativeBinomial>()) return {negative_binomial, {f->successes, f->probability}};
    const auto* mixture = as<Hyperexponential>();
    const std::span<const double> phases = mixture != nullptr ? mixture->phases : as<Hypoexponential>()->phases;
    return {mixture != nullptr ? hyperexponential : hypoexponential, {phases.begin(), phases.end()}};
}

std::string to_string(const Law& law) {
    const auto [kind, values] = law.recipe();
    return fmt::format("{}({:.6g}){}", describe(kind).name, fmt::join(values, ", "),
                       law.shift() > 0 ? fmt::format(" + {:.6g}", law.shift()) : "");
}

void OwnedLaw::copy_support_and_phases() {
    support_ = law_.support();
    if (!law_.has_phases()) return;
    const Law base = law_.without_shift();
    const auto* mixture = base.as<Hyperexponential>();
    const std::span<const double> borrowed = mixture != nullptr ? mixture->phases : base.as<Hypoexponential>()->phases;
    if (borrowed.data() != phases_.data()) phases_.assign(borrowed.begin(), borrowed.end());
    law_ =
        (mixture != nullptr ? Law(Hyperexponential{phases_}) : Law(Hypoexponential{phases_})).shifted_by(law_.shift());
}

}  // namespace san
