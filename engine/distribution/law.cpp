#include "engine/distribution/law.hpp"

#include <fmt/format.h>

#include "engine/model/fault.hpp"

namespace san {
namespace {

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

// A spread of 0 is the limit that a sweep may well reach.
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
        case DistributionKind::hyperexponential: break;
    }
    return a.phases();
}

}  // namespace

Law::Law(DistributionKind kind, std::span<const double> values) : family_(make_family(kind, Arguments(kind, values))) {}

std::string to_string(const Law& law) {
    const auto call = [](std::string_view name, std::initializer_list<double> values) {
        return fmt::format("{}({:.6g})", name, fmt::join(values, ", "));
    };
    if (const auto* f = law.as<Exponential>()) return call("exponential", {f->rate()});
    if (const auto* f = law.as<Weibull>()) return call("weibull", {f->shape, f->scale});
    if (const auto* f = law.as<Uniform>()) return call("uniform", {f->low, f->high});
    if (const auto* f = law.as<Deterministic>()) return call("deterministic", {f->value});
    if (const auto* f = law.as<Gamma>()) return call("gamma", {f->shape, f->scale});
    if (const auto* f = law.as<Lognormal>()) return call("lognormal", {f->mu, f->sigma});
    if (const auto* f = law.as<Normal>()) return call("normal", {f->centre, f->sd});
    if (const auto* f = law.as<Triangular>()) return call("triangular", {f->low, f->mode, f->high});
    if (const auto* f = law.as<Pareto>()) return call("pareto", {f->shape, f->scale});
    return fmt::format("hyperexponential({:.6g})", fmt::join(law.as<Hyperexponential>()->phases, ", "));
}

void OwnedLaw::take_in() {
    support_ = law_.support();
    if (law_.as<Hyperexponential>() == nullptr) return;
    const std::span<const double> borrowed = law_.as<Hyperexponential>()->phases;
    if (borrowed.data() != phases_.data()) phases_.assign(borrowed.begin(), borrowed.end());
    law_ = Law(Hyperexponential{phases_});
}

}  // namespace san
