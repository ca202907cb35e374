#include <fmt/format.h>

#include "tests/support/models.hpp"

namespace san::test {
namespace {

std::vector<double> solve(const Model& model, const Request& request = {}) {
    std::vector<double> values;
    for (const Result& result : solve_study(model, request, 100000))
        values.push_back(result.estimate.value.value_or(never));
    return values;
}

std::vector<double> solve(const std::string& body) { return solve(model_of(body)); }

MATCHER_P(Is, expected, "is within a millionth of " + testing::PrintToString(expected)) {
    return arg == expected || std::abs(arg - expected) <= 1e-6 * std::abs(expected);
}

using testing::ElementsAre;

std::string machines(int count, const std::string& failure, const std::string& repair) {
    return fmt::format(R"(<place name='down' size='{0}'/>
        <timed name='fail' size='{0}'><exponential rate='{1}'/><inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='repair' size='{0}'><exponential rate='{2}'/><input place='down[index]'/></timed>)",
                       count, failure, repair);
}

TEST(Solve, GivesEveryKindOfMeasureOfOneMachine) {
    const double uptime = 4.0 / 3 + (1 - std::exp(-6)) / 9;
    const double first_half = 2.0 / 3 + (1 - std::exp(-3)) / 9;
    EXPECT_THAT(
        solve(machines(1, "1", "2") + R"(<instant name='a' time='0, 0.5, 1e9' reward='!down[0]'/>
        <accumulated name='b' from='1' to='2' reward='!down[0]'/><time-average name='c' to='2'><impulse activity='fail' reward='-3'/></time-average>
        <instant name='d' time='0.5'><impulse activity='fail' reward='6'/></instant>
        <unreliability name='e' time='1' failed='down[0]'/><mttf name='f' failed='down[0]'/>
        <steady-state name='g' reward='down[0]'><impulse activity='repair' reward='3'/></steady-state><mtbf name='h' failed='down[0]'/>)"),
        ElementsAre(Is(1), Is(2.0 / 3 + std::exp(-1.5) / 3), Is(2.0 / 3), Is(uptime - first_half), Is(-1.5 * uptime),
                    Is(2 * (1 - std::exp(-1.5))), Is(1 - std::exp(-1.0)), Is(1), Is(7.0 / 3), Is(1.5)));
}

// For three machines: birth and death, where the mean time from k down to k + 1 is (1 + k mu T(k - 1)) / ((3 - k)
// lambda).
TEST(Solve, KeepsItsDigitsForTinyValuesAndStiffRates) {
    constexpr double lambda = 1e-6;
    const double t0 = 1 / (3 * lambda);
    const double t1 = (1 + t0) / (2 * lambda);
    const double mttf = t0 + t1 + (1 + 2 * t1) / lambda;
    const double all_down = std::pow(lambda / (1 + lambda), 3);
    EXPECT_THAT(solve(machines(3, "1e-6", "1") + R"(<instant name='a' time='1e-3' reward='sum(down) == 3'/>
        <unreliability name='u' time='1e12' failed='sum(down) == 3'/><mttf name='m' failed='sum(down) == 3'/>
        <steady-state name='s' reward='sum(down) == 3'/><mtbf name='b' failed='sum(down) == 3'/>)"),
                ElementsAre(Is(all_down * std::pow(-std::expm1(-1.000001e-3), 3)), Is(-std::expm1(-1e12 / mttf)),
                            Is(mttf), Is(all_down), Is(1 / (3 * all_down))));
}

// These are too wide to eliminate, so they are swept.
TEST(Solve, IteratesOnLargeChainsWhetherFailureIsRareOrCommon) {
    for (const double lambda : {1e-4, 0.7}) {
        constexpr int n = 13;
        double step = 0;
        double mttf = 0;
        for (int k = 0; k < n; ++k) mttf += step = (1 + k * step) / ((n - k) * lambda);
        EXPECT_THAT(solve(machines(n, number_text(lambda), "1") +
                          "<steady-state name='s' reward='sum(down) == 13'/><mttf name='m' failed='sum(down) == 13'/>"),
                    ElementsAre(Is(std::pow(lambda / (1 + lambda), n)), Is(mttf)));
    }
}

TEST(Solve, CopesWithAStartThatIsAstronomicallyUnlikely) {
    EXPECT_THAT(
        solve(
            R"(<place name='q'/><timed name='in'><exponential rate='2'/><inhibitor place='q' tokens='3000'/><output place='q'/></timed>
        <timed name='out'><exponential rate='1'/><input place='q'/></timed><steady-state name='s' reward='3000 - q'/>)"),
        ElementsAre(Is(1)));
}

TEST(Solve, EliminatesUnstableMarkingsAndTheirLoops) {
    // The loop is left to either side in the ratio 1 : 3, after 2.5e11 rounds on average.
    EXPECT_THAT(solve(R"(<place name='a' tokens='1'/><place name='b'/><place name='left'/>
        <instantaneous name='there'><input place='a'/><output place='b'/></instantaneous>
        <instantaneous name='back'><input place='b'/><case probability='1e-12'><output place='left'/></case><case probability='3e-12'/>
          <case probability='1 - 4e-12'><output place='a'/></case></instantaneous>
        <steady-state name='s' reward='left'/><accumulated name='rounds' to='1'><impulse activity='there' reward='1'/></accumulated>)"),
                ElementsAre(Is(0.25), Is(2.5e11)));
}

TEST(Solve, SeesUnstableFailuresOnlyIfAsked) {
    EXPECT_THAT(solve(R"(<place name='down'/><timed name='fail'><exponential rate='2'/><output place='down'/></timed>
        <instantaneous name='repair'><input place='down'/></instantaneous>
        <mttf name='a' failed='down' markings='all'/><mtbf name='b' failed='down' markings='all'/><mttf name='c' failed='down'/><mtbf name='d' failed='down'/>)"),
                ElementsAre(Is(0.5), Is(0.5), never, never));
}

TEST(Solve, AveragesOverDeadEndsAndKnowsAnInfiniteMean) {
    EXPECT_THAT(solve(R"(<place name='p' tokens='1'/><place name='failed'/>
        <timed name='fail'><exponential rate='1'/><input place='p'/><output place='failed'/></timed>
        <timed name='retire'><exponential rate='1'/><input place='p'/></timed><unreliability name='u' time='1e9' failed='failed'/>
        <steady-state name='s' reward='failed'/><mttf name='m' failed='failed'/><mttf name='at_once' failed='p'/>)"),
                ElementsAre(Is(0.5), Is(0.5), never, 0));
}

TEST(Solve, GivesThePublishedModelsExactValues) {
    Request request;
    request.sweeps = {{"lambda", {1e-3, 1e-5}}};
    EXPECT_THAT(solve(example("mttf/ten-by-two.xml"), request),
                ElementsAre(Is(2.007201e-3), Is(49257.3), Is(1.98029e-7), Is(4.99925e8)));
    request = {};
    request.measures = {"unreliability"};
    const std::vector<double> values = solve(example("long-horizons/computing.xml"), request);
    EXPECT_NEAR(values.front(), 1.5281e-5, 0.5e-9);
    EXPECT_NEAR(values.back(), 9.5273e-2, 0.5e-6);
}

TEST(Solve, GivesDerivatives) {
    Request request;
    request.options.sensitivities = {"x"};
    const std::vector<double> values = solve(model_of("<parameter name='x' value='0.5'/>" + machines(1, "x", "2") +
                                                      "<steady-state name='s' reward='down[0]'/>"),
                                             request);
    EXPECT_THAT(values, ElementsAre(Is(0.2), Is(0.32), Is(0.16)));
}

TEST(Solve, GivesDerivativesAtTheEdgeOfARange) {
    const auto slope = [](const std::string& parameter, const std::string& rate, const std::string& measure) {
        Request request;
        request.options.sensitivities = {"x"};
        const std::string body =
            "<parameter name='x' " + parameter +
            "/><place name='up' tokens='1'/><timed name='fail'><exponential rate='" + rate +
            "'/><input place='up'/></timed><timed name='wear'><exponential rate='1e-6'/><input place='up'/></timed><" +
            measure + " name='m' failed='!up'/>";
        return solve(model_of(body), request).at(1);
    };
    const auto near = [](double expected) { return testing::DoubleNear(expected, 1e-5 * std::abs(expected)); };
    // With a total rate r, the unreliability is 1 - exp(-r t), and the MTTF 1 / r.
    EXPECT_THAT(slope("value='0'", "x", "unreliability time='1e5'"), near(1e5 * std::exp(-0.1)));
    EXPECT_THAT(slope("value='0'", "x * up", "unreliability time='1'"), near(std::exp(-1e-6)));
    EXPECT_THAT(slope("value='0'", "x", "mttf"), near(-1e12));
    EXPECT_THAT(slope("value='1'", "(1 - x) / 1000", "mttf"), near(1e9));
    EXPECT_THAT(slope("value='2' low='1' high='2'", "x", "unreliability time='1'"), near(std::exp(-2.000001)));
    EXPECT_THAT(refusal_of([&] { slope("value='2' low='2' high='2'", "x", "mttf"); }),
                HasSubstr("no derivative by 'x'"));
}

TEST(Solve, RefusesByNameWhatItCannotDo) {
    const auto refusal = [](const std::string& body) { return refusal_of([&] { solve(body); }); };
    const std::string measure = "<instant name='m' time='1' reward='1'/>";
    EXPECT_THAT(refusal("<timed name='wear'><weibull shape='2' scale='1'/></timed>" + measure),
                HasSubstr("'wear' has the weibull distribution"));
    EXPECT_THAT(refusal("<timed name='t'><erlang stages='2' rate='1' shift='1'/></timed>" + measure),
                HasSubstr("with a shift"));
    EXPECT_THAT(
        refusal("<place name='p'/><timed name='t'><exponential rate='1'/><output place='p'/></timed>" + measure),
        HasSubstr("more than 100000 states"));
    EXPECT_THAT(refusal("<instantaneous name='spin'/>" + measure), HasSubstr("'spin' has no way out"));
}

}  // namespace
}  // namespace san::test
