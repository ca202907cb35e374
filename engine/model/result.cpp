#include "engine/model/result.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace san {

void Estimate::mark_unusable(std::string_view why) {
    thin = true;
    if (usable()) warnings.push_back({std::string(unusable_code), fmt::format("there is no usable estimate: {}", why)});
}

bool Estimate::usable() const { return std::ranges::count(warnings, unusable_code, &Warning::code) == 0; }

Estimate Estimate::mapped(double offset, double factor) const {
    const auto map = [&](const std::optional<double>& x) {
        return x ? std::optional(offset + factor * *x) : std::nullopt;
    };
    return {map(value),
            map(factor < 0 ? high : low),
            map(factor < 0 ? low : high),
            warnings,
            thin,
            final || factor == 0,
            scores,
            gain};
}

std::optional<double> Estimate::relative_error() const {
    if (!value || !low || !high || *value == 0) return std::nullopt;
    return std::max(*high - *value, *value - *low) / std::abs(*value);
}

}  // namespace san
