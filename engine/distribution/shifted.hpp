#pragma once

// Any family moved to the right by a fixed time, before which nothing can happen.

#include <variant>

#include "engine/distribution/families/beta.hpp"
#include "engine/distribution/families/binomial.hpp"
#include "engine/distribution/families/conditional_weibull.hpp"
#include "engine/distribution/families/deterministic.hpp"
#include "engine/distribution/families/exponential.hpp"
#include "engine/distribution/families/gamma.hpp"
#include "engine/distribution/families/hyperexponential.hpp"
#include "engine/distribution/families/hypoexponential.hpp"
#include "engine/distribution/families/lognormal.hpp"
#include "engine/distribution/families/negative_binomial.hpp"
#include "engine/distribution/families/normal.hpp"
#include "engine/distribution/families/pareto.hpp"
#include "engine/distribution/families/triangular.hpp"
#include "engine/distribution/families/truncated_exponential.hpp"
#include "engine/distribution/families/uniform.hpp"
#include "engine/distribution/families/weibull.hpp"

namespace san {

template <class... More>
using Families = std::variant<Exponential, Weibull, Uniform, Deterministic, Gamma, Lognormal, Normal, Triangular,
                              Pareto, Hyperexponential, Hypoexponential, Beta, ConditionalWeibull, TruncatedExponential,
                              Binomial, NegativeBinomial, More...>;

struct Shifted {
    Families<> base;
    double shift = 0;

    [[nodiscard]] double log_survival(double t) const;
    [[nodiscard]] double log_density(double t) const;
    [[nodiscard]] double inverse(double h) const;
    [[nodiscard]] double sample(Random& random) const;
    [[nodiscard]] Support support() const;
    [[nodiscard]] double mean() const;
    bool operator==(const Shifted&) const = default;
};

}  // namespace san
