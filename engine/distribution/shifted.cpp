#include "engine/distribution/shifted.hpp"

#include <algorithm>
#include <cmath>

namespace san {

double Shifted::log_survival(double t) const {
    return t < shift ? 0 : std::visit([&](const auto& f) { return f.log_survival(t - shift); }, base);
}

// A time that rounding has put on the shift itself stands for one just after it, where the density is finite.
double Shifted::log_density(double t) const {
    if (t < shift) return -never;
    const double since = std::max(t, std::nextafter(shift, never)) - shift;
    return std::visit([&](const auto& f) { return f.log_density(since); }, base);
}

double Shifted::inverse(double h) const {
    return shift + std::visit([&](const auto& f) { return f.inverse(h); }, base);
}

double Shifted::sample(Random& random) const {
    return shift + std::visit([&](const auto& f) { return f.sample(random); }, base);
}

Support Shifted::support() const {
    const Support own = std::visit([](const auto& f) { return f.support(); }, base);
    return {own.low + shift, own.high + shift};
}

double Shifted::mean() const {
    return shift + std::visit([](const auto& f) { return f.mean(); }, base);
}

}  // namespace san
