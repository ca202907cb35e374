#include "formats/import/greatspn/density.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "formats/import/greatspn/expression.hpp"
#include "formats/import/petri_net.hpp"

namespace san {
namespace {

// GreatSPN's own bound on how far a density's area may be from 1.
constexpr double area_tolerance = 1e-6;

// Such as Erlang[rate, stages].
std::optional<GreatSpnDensity> named_density(GreatSpnExpressionReader& in, const Position& position) {
    const std::string_view name = in.word();
    if (name.empty() || name == "Exp" || !in.accept("[")) return std::nullopt;
    std::vector<Code> a{text_at(in.expression(Type::real), position)};
    while (in.accept(",")) a.push_back(text_at(in.expression(Type::real), position));
    if (!in.accept("]") || !in.at_end()) return std::nullopt;
    const auto made = [&](DistributionKind kind, const std::vector<Code>& values, Code limit = {}) {
        return GreatSpnDensity{distribution_of(kind, values, position), std::move(limit)};
    };
    if ((name == "I" || name == "DiracDelta") && a.size() == 1) return made(DistributionKind::deterministic, a);
    if (a.size() != 2) return std::nullopt;
    if (name == "Uniform") return made(DistributionKind::uniform, a);
    // R has height 1, so as a density it can only be uniform. With numbers, its area is checked as a product's.
    if (name == "R" && !(plain_number(a[0].value) && plain_number(a[1].value)))
        return made(DistributionKind::uniform, a);
    if (name == "Erlang") return made(DistributionKind::erlang, {a[1], a[0]});
    if (name == "Pareto") return made(DistributionKind::pareto, {a[1], a[0]});
    // The probability beyond the limit falls on the limit; our truncated-exponential spreads it below.
    if (name == "TruncatedExp") return made(DistributionKind::exponential, {a[0]}, a[1]);
    if (name != "Triangular") return std::nullopt;
    const Code mode(fmt::format("({} + {}) / 2", operand(a[0].value), operand(a[1].value)));
    return made(DistributionKind::triangular, {a[0], mode, a[1]});
}

// height * Exp[-rate * x] * R[low, high], where R is 1 between its arguments and 0 elsewhere.
struct DensityProduct {
    double height = 1;
    double rate = 0;
    double low = 0;
    double high = std::numeric_limits<double>::infinity();
};

bool read_density_factor(GreatSpnExpressionReader& in, DensityProduct& product) {
    if (const std::optional<double> height = in.number()) {
        product.height *= *height;
        return true;
    }
    const std::string_view name = in.word();
    if (name == "Exp" && in.accept("[") && in.accept("-")) {
        const std::optional<double> rate = in.number();
        product.rate += rate.value_or(1);
        return (!rate || in.accept("*")) && in.word() == "x" && in.accept("]");
    }
    if (name != "R" || !in.accept("[")) return false;
    const std::optional<double> low = in.number();
    const std::optional<double> high = in.accept(",") ? in.number() : std::nullopt;
    if (!low || !high) return false;
    product.low = std::max(product.low, *low);
    product.high = std::min(product.high, *high);
    return in.accept("]");
}

std::optional<GreatSpnDensity> product_density(GreatSpnExpressionReader& in, const Position& position) {
    DensityProduct product;
    do {
        if (!read_density_factor(in, product)) return std::nullopt;
    } while (in.accept("*"));
    const auto [height, rate, low, high] = product;
    if (!in.at_end() || (rate > 0 && low > 0)) return std::nullopt;
    const double area = height * (rate > 0 ? -std::expm1(-rate * high) / rate : high - low);
    if (!(std::abs(area - 1) <= area_tolerance))
        throw SyntaxError(0, fmt::format("it is no density, since its area is {:.6g}, not 1", area));
    const auto code = [&](double value) { return text_at(number_text(value), position); };
    if (rate == 0) return {{distribution_of(DistributionKind::uniform, {code(low), code(high)}, position)}};
    if (std::isinf(high)) return {{distribution_of(DistributionKind::exponential, {code(rate)}, position)}};
    return {{distribution_of(DistributionKind::truncated_exponential, {code(rate), code(high)}, position)}};
}

}  // namespace

std::optional<GreatSpnDensity> read_greatspn_density(const Text& source, const Vocabulary& vocabulary,
                                                     const std::string& what, Problems& problems) {
    if (plain_number(source.value)) {
        const Code delay = text_at(std::string(trim(source.value)), source.position);
        problems.warning(source.position,
                         fmt::format("{} is a number, not a density; it is read as a fixed delay, which GreatSPN "
                                     "needs written as I[{}]",
                                     what, delay.value));
        return {{distribution_of(DistributionKind::deterministic, {delay}, source.position)}};
    }
    try {
        for (const auto read : {named_density, product_density}) {
            GreatSpnExpressionReader in(source.value, vocabulary);
            std::optional<GreatSpnDensity> density = read(in, source.position);
            if (!density) continue;
            in.report_warnings(source, what, problems);
            return density;
        }
        throw SyntaxError(0, fmt::format("the density {} is not one of I, Uniform, Triangular, Erlang, TruncatedExp "
                                         "and Pareto, nor of the form 2.5 * Exp[-2 * x] * R[0, 0.8047]",
                                         quote(source.value)));
    } catch (const SyntaxError& error) {
        refuse_formula(error, source, what, problems);
        return std::nullopt;
    }
}

}  // namespace san
