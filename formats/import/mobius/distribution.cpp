#include "formats/import/mobius/distribution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/distribution/law.hpp"
#include "engine/expression/compiler.hpp"

namespace san::mobius {
namespace {

struct Counterpart {
    std::string_view name;
    DistributionKind kind;
    /// How it is read, if that could not be checked against Möbius.
    std::string_view assumption = {};
};

constexpr std::array<Counterpart, 16> counterparts{
    {{"Exponential", DistributionKind::exponential},
     {"Deterministic", DistributionKind::deterministic},
     {"Uniform", DistributionKind::uniform},
     {"Weibull", DistributionKind::weibull},
     {"Gamma", DistributionKind::gamma},
     {"Normal", DistributionKind::normal},
     {"Lognormal", DistributionKind::lognormal},
     {"Triangular", DistributionKind::triangular},
     {"Beta", DistributionKind::beta},
     {"Binomial", DistributionKind::binomial},
     {"Pareto", DistributionKind::pareto, "the scale, then the shape"},
     {"ConditionalWeibull", DistributionKind::conditional_weibull, "the time left after its third parameter"},
     {"Erlang", DistributionKind::erlang, "m stages whose total has the mean beta"},
     {"Geometric", DistributionKind::geometric, "the failures before the first success, from 0"},
     {"NegativeBinomial", DistributionKind::negative_binomial, "the failures before success s, from 0"},
     {"HyperExponential", DistributionKind::hyperexponential,
      "two rates and the first one's probability, or pairs of rate and probability"}}};

// Textbooks differ on whether the mode comes second or last, but it is always the middle value.
void sort_triangle(std::vector<Code>& corners) {
    if (std::ranges::all_of(corners, [](const Code& corner) { return plain_number(corner.value).has_value(); })) {
        std::ranges::sort(corners, {}, [](const Code& corner) { return plain_number(corner.value).value_or(0); });
        return;
    }
    const std::string pair = corners[1].value + ", " + corners[2].value;
    corners[1].value = "min(" + pair + ")";
    corners[2].value = "max(" + pair + ")";
}

// If it reads no place and no parameter.
std::optional<double> constant_value(const Code& code) {
    Problems ignored;
    Scope no_names;
    return Compiler(ignored).constant(code, {&no_names, ""});
}

// Cases such as 1/2 and 1/2 are all 0 in C++, which leaves no reading but the one that was meant.
void undo_truncation(Activity& activity, Component& component, Problems& problems) {
    problems.warning(activity.cases[0].probability.position,
                     fmt::format("the cases of activity {} are then all 0, so they are read as fractions after all",
                                 quote(activity.name.value)));
    for (Case& option : activity.cases) {
        std::string& text = option.probability.value;
        for (std::size_t at = 0; (at = text.find("trunc(")) != std::string::npos;)
            text.erase(at, std::string_view("trunc").size());
    }
    normalize_cases(activity, component, problems);
}

bool is_complement(const Code& one, const Code& other) {
    // Brackets are left out around a product or a quotient.
    const bool is_term = other.value.find_first_of("+-<>=&|^?") == std::string::npos;
    const std::string subtracted = is_term ? other.value : operand(other.value);
    return one.value == "1 - " + subtracted || one.value == "1.0 - " + subtracted;
}

}  // namespace

std::optional<Distribution> distribution_named(std::string name, std::vector<Code> parameters, const Position& position,
                                               Problems& problems) {
    std::vector<Code>& a = parameters;
    std::erase(name, ' ');
    Distribution made = distribution_of(DistributionKind::hypoexponential, {}, position);
    if (name == "HypoExponential") {
        for (const Code& rate : a) made.phases.push_back({made.notes, {}, rate});
        return made;
    }
    const auto* ours = std::ranges::find(counterparts, name, &Counterpart::name);
    if (ours == counterparts.end()) return std::nullopt;
    made.kind = ours->kind;
    const bool has_phases = made.kind == DistributionKind::hyperexponential;
    if (has_phases ? a.size() != 3 && a.size() % 2 != 0 : a.size() != describe(made.kind).parameter_count)
        return std::nullopt;
    if (!ours->assumption.empty())
        problems.warning(position,
                         fmt::format("{} is read as {}; check that against your Möbius", name, ours->assumption));
    if (has_phases) {
        if (a.size() == 3) a = {a[0], a[2], a[1], Code("1 - " + operand(a[2].value))};
        for (std::size_t i = 0; i < a.size(); i += 2) made.phases.push_back({made.notes, a[i + 1], a[i]});
        return made;
    }
    if (made.kind == DistributionKind::normal || made.kind == DistributionKind::lognormal)
        a[1].value = "sqrt(" + a[1].value + ")";
    if (made.kind == DistributionKind::erlang) a[1].value = operand(a[0].value) + " / " + operand(a[1].value);
    if (made.kind == DistributionKind::pareto) std::swap(a[0], a[1]);
    if (made.kind == DistributionKind::triangular) sort_triangle(a);
    return distribution_of(made.kind, a, position);
}

void normalize_cases(Activity& activity, Component& component, Problems& problems) {
    std::vector<Case>& cases = activity.cases;
    // A missing probability, or a total of 0, is reported when the model is checked.
    if (cases.empty() || std::ranges::any_of(cases, [](const Case& option) { return !option.probability.given(); }))
        return;
    if (cases.size() == 2 && (is_complement(cases[0].probability, cases[1].probability) ||
                              is_complement(cases[1].probability, cases[0].probability)))
        return;
    const Position& position = cases[0].probability.position;
    std::string total;
    for (const Case& option : cases) total += (total.empty() ? "" : " + ") + operand(option.probability.value);
    if (const std::optional<double> known = constant_value(Code(total))) {
        if (*known == 0 && total.find("trunc(") != std::string::npos)
            return undo_truncation(activity, component, problems);
        if (*known <= 0 || std::abs(*known - 1) <= probability_tolerance) return;
        problems.warning(position, fmt::format("the cases of activity {} sum to {:.10g}; they are read as weights, as "
                                               "Möbius's generated code calls them, and divided by that",
                                               quote(activity.name.value), *known));
        total = number_text(*known);
    } else {
        CppCode sum;
        sum.statements = "return " + total + ";";
        total = component.value_of(sum, cases[0].probability, activity.name.value + "_total").value;
    }
    for (Case& option : cases) option.probability.value = operand(option.probability.value) + " / " + total;
}

}  // namespace san::mobius
