#include "tests/support/random_net.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/weibull.hpp>

#include "engine/distribution/random.hpp"

namespace san::test {
namespace {

using Kind = RandomLaw::Kind;

constexpr std::size_t place_count = 4;

class Dice {
public:
    explicit Dice(std::uint64_t seed) : random_(seed, 0, 99) {}

    std::size_t below(std::size_t count) { return random_() % count; }
    bool one_in(std::size_t count) { return below(count) == 0; }
    double between(double low, double high) { return low + (high - low) * random_.uniform(); }
    std::optional<std::size_t> perhaps(std::size_t odds, std::size_t count) {
        return one_in(odds) ? std::optional(below(count)) : std::nullopt;
    }
    RandomLaw law(std::size_t kinds) {
        return {static_cast<Kind>(below(kinds)), between(0.9, 1.5), between(0.8, 2), perhaps(3, place_count)};
    }

private:
    Random random_;
};

std::string xml_of(const RandomLaw& law) {
    const std::string scale =
        law.speeds_with ? fmt::format("({} / (1 + p[{}]))", law.scale, *law.speeds_with) : fmt::format("{}", law.scale);
    constexpr std::array<std::string_view, 6> forms{"<exponential rate='1 / {1}'/>",
                                                    "<weibull shape='{0}' scale='{1}'/>",
                                                    "<gamma shape='{0}' scale='{1}'/>",
                                                    "<lognormal mu='log({1})' sigma='{0}'/>",
                                                    "<hyperexponential><phase probability='0.3' rate='3 / {1}'/><phase "
                                                    "probability='0.7' rate='{0} / {1}'/></hyperexponential>",
                                                    "<uniform low='0.1' high='2 * {1}'/>"};
    return fmt::format(fmt::runtime(forms.at(static_cast<std::size_t>(law.kind))), law.shape, scale);
}

std::string xml_of(const RandomActivity& activity, std::size_t number) {
    std::string xml = fmt::format("<timed name='t{}' memory='{}'>{}<input place='p[{}]'/>", number,
                                  activity.resumes ? "resume" : "restart", xml_of(activity.law), activity.from);
    if (activity.inhibitor) xml += fmt::format("<inhibitor place='p[{}]' tokens='2'/>", *activity.inhibitor);
    if (activity.reactivated_by) xml += fmt::format("<reactivate when='p[{}]'/>", *activity.reactivated_by);
    return xml + fmt::format(
                     "<case probability='{0}'><output place='p[{1}]'/></case>"
                     "<case probability='1 - {0}'><output place='p[{2}]'/></case></timed>\n",
                     activity.first_case, activity.to[0], activity.to[1]);
}

std::string xml_of(const RandomState& state, std::size_t number) {
    std::string xml = fmt::format("<state name='s{}'>", number);
    for (std::size_t a = 0; a < state.biases.size(); ++a) {
        const RandomBias& bias = state.biases[a];
        xml += fmt::format("<bias activity='t{}'{}>", a, bias.factor ? fmt::format(" factor='{}'", *bias.factor) : "");
        if (bias.law) xml += xml_of(*bias.law);
        if (bias.first_case)
            xml += fmt::format("<case probability='{0}'/><case probability='1 - {0}'/>", *bias.first_case);
        xml += "</bias>";
    }
    for (const RandomTransition& transition : state.transitions) {
        xml += fmt::format("<transition to='s{}'", transition.to);
        if (transition.when_marked) xml += fmt::format(" when='p[{}]'", *transition.when_marked);
        if (transition.after) xml += fmt::format(" after='t{}'", *transition.after);
        if (transition.chosen_case) xml += fmt::format(" case='{}'", *transition.chosen_case + 1);
        if (transition.elapsed) xml += fmt::format(" elapsed='{}'", *transition.elapsed);
        xml += "/>";
    }
    return xml + "</state>\n";
}

RandomState random_state(Dice& dice, std::size_t activities, std::size_t states) {
    RandomState state;
    state.biases.resize(activities);
    for (RandomBias& bias : state.biases) {
        const std::size_t kind = dice.below(3);
        if (kind == 0) bias.law = dice.law(5);
        if (kind == 1) bias.factor = dice.between(0.6, 1.6);
        if (dice.one_in(2)) bias.first_case = dice.between(0.3, 0.7);
    }
    state.transitions.resize(1 + dice.below(2));
    for (RandomTransition& transition : state.transitions) {
        transition.to = dice.below(states);
        if (dice.one_in(3)) {
            transition.elapsed = dice.between(0.2, 1);
        } else {
            transition.when_marked = dice.below(place_count);
            transition.after = dice.perhaps(2, activities);
            transition.chosen_case = dice.perhaps(3, 2);
        }
    }
    return state;
}

}  // namespace

RandomLaw RandomLaw::in(const Tokens& tokens) const {
    return {kind, kind == Kind::exponential ? 1 : shape, speeds_with ? scale / (1 + tokens[*speeds_with]) : scale,
            std::nullopt};
}

double RandomLaw::survival(double t) const {
    switch (kind) {
        case Kind::exponential: return std::exp(-t / scale);
        case Kind::weibull: return cdf(complement(boost::math::weibull(shape, scale), t));
        case Kind::gamma: return cdf(complement(boost::math::gamma_distribution<>(shape, scale), t));
        case Kind::lognormal: return cdf(complement(boost::math::lognormal(std::log(scale), shape), t));
        case Kind::hyperexponential: return 0.3 * std::exp(-3 * t / scale) + 0.7 * std::exp(-shape * t / scale);
        case Kind::uniform: break;
    }
    return std::clamp((2 * scale - t) / (2 * scale - 0.1), 0.0, 1.0);
}

double RandomLaw::density(double t) const {
    switch (kind) {
        case Kind::exponential: return std::exp(-t / scale) / scale;
        case Kind::weibull: return pdf(boost::math::weibull(shape, scale), t);
        case Kind::gamma: return pdf(boost::math::gamma_distribution<>(shape, scale), t);
        case Kind::lognormal: return pdf(boost::math::lognormal(std::log(scale), shape), t);
        case Kind::hyperexponential:
            return (0.9 * std::exp(-3 * t / scale) + 0.7 * shape * std::exp(-shape * t / scale)) / scale;
        case Kind::uniform: break;
    }
    return t >= 0.1 && t <= 2 * scale ? 1 / (2 * scale - 0.1) : 0;
}

RandomNet::RandomNet(std::uint64_t seed) : initial{2, 1, 0, 0} {
    Dice dice(seed);
    for (std::size_t a = 0; a < 4 + dice.below(3); ++a) {
        activities.push_back({a % place_count,
                              dice.perhaps(2, place_count),
                              {dice.below(place_count), dice.below(place_count)},
                              dice.between(0.2, 0.8),
                              dice.law(6),
                              dice.one_in(2),
                              dice.perhaps(4, place_count)});
    }
    const std::size_t state_count = 1 + dice.below(3);
    while (states.size() < state_count) states.push_back(random_state(dice, activities.size(), state_count));
}

std::string RandomNet::xml(double horizon) const {
    std::string xml = fmt::format("<place name='p' size='{}' tokens='max(0, 2 - index)'/>\n", place_count);
    for (std::size_t a = 0; a < activities.size(); ++a) xml += xml_of(activities[a], a);
    xml += "<governor name='g' initial='s0'>";
    for (std::size_t s = 0; s < states.size(); ++s) xml += xml_of(states[s], s);
    return xml + fmt::format(
                     "</governor><instant name='one' time='{0}' reward='1'/>"
                     "<accumulated name='tokens' to='{0}' reward='p[0] + 2 * p[2]'/>",
                     horizon);
}

}  // namespace san::test
