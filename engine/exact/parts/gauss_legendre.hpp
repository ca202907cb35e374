#pragma once

// Gauss and Legendre's rule of integration, with enough points to be exact up to the 15th degree.

#include <boost/math/quadrature/gauss.hpp>

namespace san {

/// Visits each point between the ends in ascending order, with its weight.
template <class Visitor>
void for_each_gauss_point(double from, double to, Visitor visit) {
    using Rule = boost::math::quadrature::gauss<double, 8>;
    const double half = (to - from) / 2;
    const std::size_t count = Rule::abscissa().size();
    for (std::size_t i = count; i-- > 0;) visit(from + half * (1 - Rule::abscissa()[i]), half * Rule::weights()[i]);
    for (std::size_t i = 0; i < count; ++i) visit(from + half * (1 + Rule::abscissa()[i]), half * Rule::weights()[i]);
}

}  // namespace san
