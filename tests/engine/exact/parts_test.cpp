#include <fmt/format.h>

#include <boost/math/special_functions/gamma.hpp>

#include "engine/exact/parts/by_parts.hpp"
#include "governor/plan.hpp"
#include "tests/support/models.hpp"
#include "tests/support/random_formula.hpp"

namespace san::test {
namespace {

/// Of the measure "m"; nothing if it cannot be solved by parts.
std::optional<double> by_parts(const std::string& body, double tolerance = 1e-5) {
    const CompiledJob job = compile_job(model_of(body), {}, {{}, {"m"}, "none", {}});
    const std::optional<PartsSolution> solution = solve_by_parts(job.net, job.measures[0], {tolerance, 2e9, {}});
    return solution ? std::optional(solution->values[0]) : std::nullopt;
}

testing::Matcher<std::optional<double>> is_solved_as(double expected, double tolerance = 1e-5) {
    return testing::Optional(testing::DoubleNear(expected, tolerance * expected));
}

std::string renewed_parts(int count, const std::string& life, const std::string& repair) {
    return fmt::format(R"(<place name='x' size='{0}'/>
        <timed name='fail' size='{0}'>{1}<inhibitor place='x[index]'/><output place='x[index]'/></timed>
        <timed name='repair' size='{0}'>{2}<input place='x[index]'/></timed>)",
                       count, life, repair);
}

// Part i counts up to 2. It may have cases, an instantaneous activity, an aborted clock, or no repair.
std::string random_part(Random& random, std::size_t i, const std::string& repair) {
    const std::uint64_t kind = random() % 4;
    const double rate = 0.2 + random.uniform();
    const std::string up = fmt::format(
        "<timed name='up{0}'><exponential rate='{1} * (2 - x[{0}])'/><output place='x[{0}]'/></timed>", i, rate);
    if (kind == 0) return up + fmt::format("<timed name='down{0}'>{1}<input place='x[{0}]'/></timed>", i, repair);
    if (kind == 1)
        return up +
               fmt::format(
                   R"(<timed name='down{0}'>{1}<input place='x[{0}]'/><inhibitor place='x[{0}]' tokens='2'/></timed>
            <timed name='swap{0}'><exponential rate='2'/><input place='x[{0}]' tokens='2'/></timed>)",
                   i, repair);
    if (kind == 2)
        return up +
               fmt::format(
                   R"(<place name='y{0}' tokens='1'/><timed name='down{0}'>{1}<input place='x[{0}]'/><case probability='0.7'/>
            <case probability='0.3'><output place='y{0}'/></case></timed><instantaneous name='again{0}'><input place='y{0}'/>
            <case probability='0.5'/><case probability='0.5'><output place='x[{0}]'/></case></instantaneous>)",
                   i, repair);
    return fmt::format(
        "<timed name='once{0}'>{1}<inhibitor place='x[{0}]'/><case probability='0.9'><output place='x[{0}]'/></case>"
        "<case probability='0.1'><output place='x[{0}]' tokens='2'/></case></timed>",
        i, repair);
}

std::string random_system(std::uint64_t seed, std::size_t count, const std::vector<std::string>& laws) {
    Random random(seed, 0);
    std::string body = fmt::format("<place name='x' size='{}'/>", count) + random_function(random, count, 2);
    for (std::size_t i = 0; i < count; ++i) body += random_part(random, i, laws[random() % laws.size()]);
    return body;
}

TEST(ByParts, AgreesWithTheWholeChainOfRandomSystems) {
    const std::vector<std::string> laws{"<exponential rate='1.5'/>", "<erlang stages='2' rate='3'/>"};
    int compared = 0;
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
        for (const std::string measure :
             {"<steady-state name='m' reward='f()'/>", "<mtbf name='m' failed='f()'/>",
              "<instant name='m' time='0.7' reward='f()'/>",
              "<accumulated name='m' from='0.5' to='9' reward='f() + x[0] / 4'/>",
              "<unreliability name='m' time='0.7' failed='f()'/>",
              "<unreliability name='m' time='2' failed='x[0] == 2 or x[1] or x[3] > 1'/>"}) {
            const std::string body = random_system(seed, 4, laws) + measure;
            const std::optional<double> found = by_parts(body, 1e-9);
            const double expected = solve_study(model_of(body), {}, 20'000)[0].estimate.value.value_or(never);
            if (!found && measure.starts_with("<unreliability name='m' time='0.7'")) continue;
            EXPECT_THAT(found, expected < never ? is_solved_as(expected, 1e-6) : testing::Optional(never)) << body;
            compared += expected > 0 && expected < never ? 1 : 0;
        }
    }
    EXPECT_GT(compared, 150);
}

TEST(ByParts, AgreesWithPlainSimulationOfRandomSystemsWithGeneralTimes) {
    const std::vector<std::string> laws{"<weibull shape='0.7' scale='0.6'/>",
                                        "<lognormal mu='-0.5' sigma='0.6'/>",
                                        "<deterministic value='0.5'/>",
                                        "<uniform low='0.2' high='1.1'/>",
                                        "<gamma shape='2.5' scale='0.2' shift='0.1'/>",
                                        "<triangular low='0' mode='0.2' high='1'/>"};
    for (std::uint64_t seed = 0; seed < 12; ++seed) {
        for (const std::string measure : {"<instant name='m' time='1.5' reward='f() + sum(x)'/>",
                                          "<time-average name='m' from='1' to='4' reward='f() + x[0] + x[1]'/>",
                                          "<unreliability name='m' time='1.5' failed='x[0] == 2 or x[1] == 2'/>"}) {
            const std::string body = random_system(seed, 3, laws) + measure;
            EXPECT_TRUE(covers(simulate(body, 100'000, "none")[0], by_parts(body, 1e-3).value_or(-1), 0.05)) << body;
        }
        const std::string body = random_system(seed, 3, laws);
        EXPECT_TRUE(covers(
            simulate(body + "<time-average name='m' from='30' to='130' reward='f() + sum(x)'/>", 2000, "none")[0],
            by_parts(body + "<steady-state name='m' reward='f() + sum(x)'/>").value_or(-1), 0.05))
            << body;
    }
}

TEST(ByParts, GivesTheBinomialTailAndItsFrequencyAmongAThousandPartsThatAge) {
    const std::string parts = renewed_parts(1000, "<weibull shape='2' scale='1e6'/>", "<lognormal mu='0' sigma='1'/>");
    const double repair = std::exp(0.5);
    const double q = repair / (repair + 1e6 * std::tgamma(1.5));
    double exactly = std::pow(1 - q, 1000);
    double six = 0;
    double tail = 0;
    for (int k = 1; k < 20; ++k) {
        exactly *= (1001.0 - k) / k * q / (1 - q);
        six = k == 6 ? exactly : six;
        tail += k >= 6 ? exactly : 0;
    }
    EXPECT_THAT(by_parts(parts + "<steady-state name='m' reward='sum(x) >= 6'/>"), is_solved_as(tail));
    EXPECT_THAT(by_parts(parts + "<mtbf name='m' failed='sum(x) >= 6'/>"), is_solved_as(repair / (6 * six)));
}

// For a small q, a run of k starts at the first part, or after one that works.
TEST(ByParts, TakesARunOfFailuresAmongThousandsOfParts) {
    const double q = 1 / (1 + 1e4);
    EXPECT_THAT(by_parts(renewed_parts(3000, "<exponential rate='1e-4'/>", "<uniform low='0' high='2'/>") +
                         R"(<steady-state name='m' reward='blocked()'/>
        <function name='blocked'>int run = 0; for (int i = 0; i != 3000; i++) { run = x[i] ? run + 1 : 0; if (run == 4) return true; }
          return false;</function>)"),
                is_solved_as(std::pow(q, 4) * (1 + 2996 * (1 - q))));
}

// A bridge of five links is cut with the chance 2 q^2 + 2 q^3 - 5 q^4 + 2 q^5.
TEST(ByParts, FollowsALoopUntilItHasEndedInEveryMarking) {
    const double q = -std::expm1(-1e-6);
    EXPECT_THAT(by_parts(R"(<place name='x' size='5'/><unreliability name='m' time='1' failed='cut()'/>
        <timed name='fail' size='5'><weibull shape='3' scale='100'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>
        <function name='cut'>bool a = false; bool b = false; bool end = false; bool more = true;
          while (more) { more = false;
            if (not end and ((a and not x[0]) or (b and not x[1]))) { end = true; more = true; }
            if (a != b and not x[2]) { a = true; b = true; more = true; }
            if (not a and not x[3]) { a = true; more = true; }
            if (not b and not x[4]) { b = true; more = true; } }
          return not end;</function>)"),
                is_solved_as(2 * q * q + 2 * q * q * q));
}

// Pollaczek and Khinchine: the mean number in the system is rho + lambda^2 E[S^2] / (2 (1 - rho)).
TEST(ByParts, GivesTheMeanLengthOfAQueueWithGeneralService) {
    const std::vector<std::tuple<std::string, double, double>> services{
        {"<deterministic value='0.5'/>", 0.5, 0.25},
        {"<uniform low='0.1' high='0.7'/>", 0.4, 0.19},
        {"<gamma shape='0.5' scale='0.6'/>", 0.3, 0.27},
        {"<triangular low='0' mode='0.3' high='0.9'/>", 0.4, 0.195},
        {"<weibull shape='4' scale='0.5'/>", 0.5 * std::tgamma(1.25), 0.25 * std::tgamma(1.5)},
        {"<lognormal mu='-1.5' sigma='0.5'/>", std::exp(-1.375), std::exp(-2.5)}};
    for (const auto& [law, mean, square] : services) {
        EXPECT_THAT(by_parts(fmt::format(R"(<place name='jobs'/><steady-state name='m' reward='jobs'/>
            <timed name='arrive'><exponential rate='1'/><inhibitor place='jobs' tokens='50'/><output place='jobs'/></timed>
            <timed name='serve'>{}<input place='jobs'/></timed>)",
                                         law)),
                    is_solved_as(mean + square / (2 * (1 - mean))))
            << law;
    }
}

// The count at the end of a period is Poisson, or geometric on average over an exponential one.
TEST(ByParts, KeepsAStateThatOnlyAVeryLongRunOfStepsReaches) {
    const auto reaches_twelve = [](const std::string& period) {
        return by_parts(fmt::format(
            R"(<place name='n'/><output-gate name='clear'>n = 0;</output-gate><mtbf name='m' failed='n == 12'/>
            <timed name='wear'><exponential rate='1e-3'/><inhibitor place='n' tokens='12'/><output place='n'/></timed>
            <timed name='inspect'>{}<output gate='clear'/></timed>)",
            period));
    };
    EXPECT_THAT(reaches_twelve("<deterministic value='1'/>"), is_solved_as(1 / boost::math::gamma_p(12, 1e-3)));
    EXPECT_THAT(reaches_twelve("<weibull shape='1' scale='1'/>"), is_solved_as(std::pow(1001, 12)));
}

TEST(ByParts, GivesColdSparesAndStaggeredTestsOverAMission) {
    EXPECT_THAT(by_parts(R"(<place name='left' tokens='6'/><unreliability name='m' time='3' failed='left == 0'/>
        <timed name='wear'><gamma shape='1.5' scale='10'/><input place='left'/></timed>)",
                         1e-4),
                is_solved_as(boost::math::gamma_p(9, 0.3), 1e-4));
    // For small rates, two channels that are tested in turn are both down for 5 (lambda T)^2 / 24 of the time.
    EXPECT_THAT(by_parts(R"(<place name='x' size='2'/><place name='begun' size='2'/>
        <output-gate name='test'>x[index] = 0; begun[index] = 1;</output-gate>
        <timed name='fail' size='2'><exponential rate='1e-8'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>
        <timed name='proof' size='2'><deterministic value='begun[index] or index ? 0.6 : 0.3'/><output gate='test'/></timed>
        <time-average name='m' from='0.6' to='3' reward='sum(x) == 2'/>)",
                         1e-4),
                is_solved_as(5 * 0.36e-16 / 24, 1e-4));
}

TEST(ByParts, CountsAFixedDelayThatEndsAtTheHorizonAndNoneThatEndsAfterIt) {
    const auto late = [](double delay) {
        return by_parts(
            fmt::format(R"(<place name='a'/><place name='b'/><instant name='m' time='1' reward='a * (1 + b)'/>
            <timed name='early'><exponential rate='1e-9'/><inhibitor place='a'/><output place='a'/></timed>
            <timed name='alarm'><deterministic value='{}'/><inhibitor place='b'/><output place='b'/></timed>)",
                        delay));
    };
    EXPECT_THAT(late(1), is_solved_as(2e-9));
    EXPECT_THAT(late(1.001), is_solved_as(1e-9));
}

// The part `b` carries enough of the answer for every grid to agree on a value that has missed `a`.
TEST(ByParts, SeesABriefTimeAtTheEndOfALawsRange) {
    const auto solved = [](const std::string& law, const std::string& more) {
        return by_parts(fmt::format(R"(<place name='a'/><place name='b'/>{}
            <timed name='fa'>{}<inhibitor place='a'/><output place='a'/></timed>
            <timed name='fb'><exponential rate='1e-8'/><inhibitor place='b'/><output place='b'/></timed>)",
                                    more, law),
                        1e-3);
    };
    const std::string either = "<unreliability name='m' time='1000' failed='a or b'/>";
    const std::string alarm = R"(<place name='c'/>
        <timed name='fc'><deterministic value='500'/><inhibitor place='c'/><output place='c'/></timed>)";
    EXPECT_THAT(solved("<uniform low='1001' high='21001'/>", either), is_solved_as(1e-5, 1e-3));
    EXPECT_THAT(
        solved("<uniform low='1001' high='21001'/>", alarm + "<instant name='m' time='1000' reward='c and (a or b)'/>"),
        is_solved_as(1e-5, 1e-3));
    EXPECT_THAT(solved("<weibull shape='0.3' scale='1e22' shift='1000'/>", either), is_solved_as(1e-5, 1e-3));
    EXPECT_THAT(solved("<uniform low='0' high='1005'/>", "<instant name='m' time='1000' reward='a and b'/>"),
                is_solved_as(1e-5 * 1000 / 1005, 1e-3));
    EXPECT_THAT(solved("<uniform low='995' high='5000'/>", "<accumulated name='m' to='1000' reward='a or b'/>"),
                is_solved_as(0.005 + 12.5 / 4005, 1e-3));
    EXPECT_THAT(
        solved("<uniform low='495' high='5000'/>", alarm + "<accumulated name='m' to='1000' reward='a and !c or b'/>"),
        is_solved_as(0.005 + 12.5 / 4505, 1e-3));
    const std::string rarely =
        R"(<place name='go'/><place name='first' tokens='1'/><instant name='m' time='1000' reward='a and go or b'/>
        <instantaneous name='choose'><input place='first'/><case probability='1e-6'><output place='go'/></case>
          <case probability='1 - 1e-6'/></instantaneous>)";
    EXPECT_THAT(solved("<triangular low='0' mode='990' high='1000'/>", rarely), is_solved_as(1.1e-5, 1e-3));
    EXPECT_THAT(solved("<beta alpha='2' beta='0.2' shift='999'/>", rarely),
                testing::AnyOf(std::optional<double>(), is_solved_as(1.1e-5, 1e-3)));
    // Just after the horizon these rise too abruptly for any grid.
    for (const std::string law : {"<weibull shape='0.2' scale='1e34' shift='1000'/>", R"(<hyperexponential shift='1000'>
              <phase probability='1e-5' rate='1e6'/><phase probability='1 - 1e-5' rate='1e-15'/></hyperexponential>)"}) {
        EXPECT_THAT(solved(law, alarm + "<instant name='m' time='1000' reward='c and (a or b)'/>"),
                    testing::AnyOf(std::optional<double>(), is_solved_as(1e-5, 1e-3)));
    }
}

TEST(ByParts, LeavesAloneWhatItCannotSolve) {
    const std::string fixed = "<deterministic value='1'/>";
    const std::string weibull = "<weibull shape='2' scale='1'/>";
    const std::string both = "<steady-state name='m' reward='sum(x) == 2'/>";
    EXPECT_THAT(by_parts(renewed_parts(2, weibull, fixed) + both), is_solved_as(std::pow(1 + std::tgamma(1.5), -2)));
    // They stay in step for ever, and so are down together for half of the time, not a quarter.
    EXPECT_EQ(by_parts(renewed_parts(2, fixed, fixed) + both), std::nullopt);
    // The system recovers, so its first failure is not told by its state.
    EXPECT_EQ(by_parts(renewed_parts(2, weibull, fixed) + "<unreliability name='m' time='3' failed='sum(x) == 2'/>"),
              std::nullopt);
    // Each is restarted by the other's events, or ages beside the other in one part.
    EXPECT_EQ(by_parts(renewed_parts(2, weibull + "<reactivate when='true'/>", fixed) + both), std::nullopt);
    EXPECT_EQ(by_parts(renewed_parts(2, "<weibull shape='2' scale='1 + sum(x)'/>", fixed) + both), std::nullopt);
    EXPECT_EQ(by_parts(renewed_parts(2, weibull, "<pareto shape='0.9' scale='1'/>") + both), std::nullopt);
    EXPECT_EQ(by_parts(renewed_parts(2, weibull, fixed) + "<steady-state name='m' reward='1 / (2 - sum(x))'/>"),
              std::nullopt);
}

TEST(ByParts, ServesTheAutomaticGovernorUnlessPathsAreAskedFor) {
    const Model model = model_of(renewed_parts(3, "<weibull shape='2' scale='1e4'/>", "<deterministic value='1'/>") +
                                 "<steady-state name='m' reward='sum(x) == 3'/>");
    const double expected = std::pow(1 + 1e4 * std::tgamma(1.5), -3);
    Request request;
    request.settings = {{std::nullopt, 0.05, std::nullopt}, four_sigma, 1, 2};
    const Result solved = run_study(model, request)[0];
    EXPECT_EQ(solved.strategy, "solved");
    EXPECT_TRUE(covers(solved, expected, 0.0051));
    EXPECT_EQ(solved.replications, 0U);
    request.options.explain = true;
    const Result explained = run_study(model, request)[0];
    EXPECT_FALSE(explained.ways.empty());
    EXPECT_TRUE(covers(explained, expected, 0.05));
    EXPECT_EQ(run_study(model, request_for(200))[0].replications, 200U);
}

}  // namespace
}  // namespace san::test
