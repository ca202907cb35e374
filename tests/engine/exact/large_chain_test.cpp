// Solving with phase-type times, and with alike parts counted.
#include <fmt/format.h>

#include <boost/math/special_functions/gamma.hpp>

#include "tests/support/models.hpp"
#include "tests/support/random_net.hpp"

namespace san::test {
namespace {

Result solution_of(const std::string& body) { return solve_study(model_of(body), {}, 2'000'000)[0]; }

void expect_solution(const std::string& body, double expected) {
    EXPECT_NEAR(solution_of(body).estimate.value.value_or(never), expected, 1e-6 * expected) << body;
}

TEST(SolveStages, FollowsErlangHypoexponentialAndHyperexponentialTimes) {
    const auto once = [](const std::string& law) {
        return fmt::format(
            "<place name='p'/><timed name='t'>{}<inhibitor place='p'/><output place='p'/></timed>"
            "<unreliability name='m' time='0.5' failed='p'/>",
            law);
    };
    expect_solution(once("<erlang stages='50' rate='40'/>"), boost::math::gamma_p(50, 20));
    expect_solution(once("<hypoexponential><phase rate='1'/><phase rate='2'/></hypoexponential>"),
                    std::pow(std::expm1(-0.5), 2));
    expect_solution(once("<hyperexponential><phase probability='0.25' rate='1'/><phase probability='0.75' "
                         "rate='4'/></hyperexponential>"),
                    1 - 0.25 * std::exp(-0.5) - 0.75 * std::exp(-2));
    EXPECT_THAT(refusal_of([&] { solution_of(once("<gamma shape='1.5' scale='1'/>")); }),
                HasSubstr("'t' has the gamma distribution"));
}

TEST(SolveStages, KeepsTheRateThatAnExponentialWasStartedWith) {
    expect_solution(R"(<place name='p'/><place name='done'/><mttf name='m' failed='done'/>
        <timed name='raise'><exponential rate='5'/><inhibitor place='p'/><output place='p'/></timed>
        <timed name='t'><exponential rate='0.25 + p'/><reactivate when='false'/><output place='done'/></timed>)",
                    4);
}

TEST(SolveStages, AbortsResumesAndReactivatesAsAPathDoes) {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        RandomNet net(seed);
        for (RandomActivity& activity : net.activities) {
            if (activity.law.kind == RandomLaw::Kind::exponential ||
                activity.law.kind == RandomLaw::Kind::hyperexponential)
                continue;
            activity.law.kind = RandomLaw::Kind::gamma;
            activity.law.shape = 2;
            activity.law.speeds_with.reset();
        }
        net.activities.resize(4);
        net.states = {RandomState()};
        Request request = request_for(100'000, "none");
        request.measures = {"tokens"};
        const Model model = model_of(net.xml(4));
        EXPECT_TRUE(
            covers(run_study(model, request)[0], solve_study(model, request, 2'000'000)[0].estimate.value.value_or(0)))
            << seed;
    }
}

// The parts share two crews, so they are not independent.
std::string shared_crews(int count, const std::string& failure_rate = "0.002") {
    return fmt::format(R"(<place name='x' size='{0}'/>
        <timed name='fail' size='{0}'><exponential rate='{1}'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>
        <timed name='repair' size='{0}'><exponential rate='min(1, 2 / sum(x))'/><input place='x[index]'/></timed>)",
                       count, failure_rate);
}

// The chances of 0, 1, 2, ... parts down, by birth and death.
std::vector<double> with_shared_crews(int count) {
    std::vector<double> chances{1};
    double total = 1;
    for (int k = 1; k <= count; ++k)
        total += chances.emplace_back(chances.back() * 0.002 * (count - k + 1) / std::min(k, 2));
    for (double& chance : chances) chance /= total;
    return chances;
}

TEST(SolveAlike, CountsAlikePartsHoweverTheMeasureIsWritten) {
    for (const std::string reward : {"sum(x) == 9", "counted() == 9"}) {
        const Result result = solution_of(shared_crews(200) + fmt::format(R"(<steady-state name='m' reward='{}'/>
            <function name='counted'>int n = 0; for (int i = 0; i != 200; i++) if (x[i] > 0) n++; return n;</function>)",
                                                                          reward));
        EXPECT_NEAR(result.estimate.value.value_or(0) / with_shared_crews(200)[9], 1, 1e-6);
        EXPECT_EQ(result.states, 201U);
    }
}

// Given how many are down, any of the parts is as likely as another.
TEST(SolveAlike, KeepsApartThePartsThatCodeTellsApart) {
    const Result result = solution_of(shared_crews(40) + R"(<steady-state name='m' reward='weighed() == 301'/>
        <function name='weighed'>int n = 0; for (int i = 0; i != 40; i++) n += x[i] * (i > 9 ? 1 : 100); return n;</function>)");
    const double three_of_ten_and_one_of_thirty = 120.0 * 30 / 91'390;
    EXPECT_NEAR(result.estimate.value.value_or(0) / with_shared_crews(40)[4], three_of_ten_and_one_of_thirty, 1e-8);
    EXPECT_EQ(result.states, 11U * 31);
    // Only one marking in thousands tells that the first part is special. Unequal rates keep the whole chain.
    const auto all_down = [](const std::string& rate) {
        return solution_of(shared_crews(15, "index == 0 and sum(x) == 14 ? 0 : " + rate) +
                           "<steady-state name='m' reward='sum(x) == 15'/>");
    };
    const Result lumped = all_down("0.002");
    const Result whole = all_down("0.002 + 1e-14 * index");
    EXPECT_EQ(lumped.states, 30U);
    EXPECT_EQ(whole.states, 32'768U);
    EXPECT_NEAR(lumped.estimate.value.value_or(0) / whole.estimate.value.value_or(1), 1, 1e-6);
}

// A rack lasts while at least three of its four parts do, and the MTTF is the integral of the chance that all racks
// last.
TEST(SolveAlike, CountsPartsWithinPartsTogetherWithTheirStages) {
    const Result result = solution_of(R"(<submodel name='rack'><place name='x' size='4'/>
          <timed name='fail' size='4'><erlang stages='2' rate='0.01'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>
          <function name='lost'>return sum(x) >= 2;</function></submodel>
        <instance name='racks' of='rack' size='5'/><mttf name='m' failed='sum(racks.lost()) > 0'/>)");
    double mttf = 0;
    constexpr double step = 0.01;
    for (int i = 0; i < 100'000; ++i) {
        const double alive = boost::math::gamma_q(2, 0.01 * (i + 0.5) * step);
        mttf += step * std::pow(std::pow(alive, 3) * (4 - 3 * alive), 5);
    }
    EXPECT_NEAR(result.estimate.value.value_or(0), mttf, 1e-6 * mttf);
    EXPECT_LT(result.states, 2000U);
}

// A queue this close to its capacity takes long cycles, even under an exact table.
TEST(Solve, ServesTheAutomaticGovernorWhereARunWouldBeLong) {
    const Model model = model_of(R"(<place name='jobs'/><steady-state name='m' reward='jobs == 200'/>
        <timed name='arrive'><exponential rate='0.9'/><inhibitor place='jobs' tokens='200'/><output place='jobs'/></timed>
        <timed name='serve'><exponential rate='1'/><input place='jobs'/></timed>)");
    Request request;
    request.settings = {{std::nullopt, 0.001, std::nullopt}, four_sigma, 1, 2};
    const Result result = run_study(model, request)[0];
    EXPECT_EQ(result.method, "exact");
    EXPECT_TRUE(covers(result, 0.1 * std::pow(0.9, 200) / (1 - std::pow(0.9, 201)), 0.0002));
}

TEST(SolveAlike, TakesIndependentPartsOneByOne) {
    double works = 1;
    for (int i = 0; i < 100; ++i) works *= 1 / (1 + 1e-6 * (i + 1));
    expect_solution(R"(<place name='x' size='100'/><steady-state name='m' reward='sum(x) > 0'/>
        <timed name='fail' size='100'><exponential rate='1e-6 * (index + 1)'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>
        <timed name='repair' size='100'><erlang stages='3' rate='3'/><input place='x[index]'/></timed>)",
                    1 - works);
}

}  // namespace
}  // namespace san::test
