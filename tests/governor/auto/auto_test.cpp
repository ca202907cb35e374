#include <array>
#include <cmath>
#include <numeric>

#include "tests/governor/auto/requests.hpp"

namespace san::test {
namespace {

void expect_as_solved(const Model& model, const std::string& strategy, const Request& request = to_two_percent()) {
    const std::vector<Result> exact = solve_study(model, request, 100'000);
    const std::vector<Result> results = run_study(model, request);
    ASSERT_EQ(results.size(), exact.size());
    for (std::size_t i = 0; i < exact.size(); ++i) {
        EXPECT_TRUE(covers(results[i], exact[i].estimate.value.value()));
        EXPECT_EQ(results[i].strategy, strategy);
        EXPECT_THAT(results[i].estimate.warnings, testing::IsEmpty());
    }
}

class RareExample : public testing::TestWithParam<const char*> {};

TEST_P(RareExample, IsEstimatedAsItIsSolved) { expect_as_solved(example(GetParam()), "table"); }

INSTANTIATE_TEST_SUITE_P(Auto, RareExample,
                         testing::Values("rare/unequal-rates.xml", "rare/deferred-repair.xml", "rare/overflow.xml",
                                         "rare/two-ways.xml", "mttf/ten-by-two.xml"));

TEST(Auto, RespectsTheAgesOfWeibullComponents) {
    Request request = to_two_percent();
    request.sweeps = {{"shape", {0.7, 2, 4}}};
    for (const Result& result : run_study(example("rare/k-of-n.xml"), request))
        EXPECT_TRUE(covers(result, at_least(5, 8, -std::expm1(-std::pow(0.1, result.parameters.at(2).second)))));
}

// The rates differ in their tenth digit, which keeps a table from counting the units.
const std::string large_array = R"(<place name='up' size='40' tokens='1'/>
    <timed name='fail' size='40'><exponential rate='1e-3 + index * 1e-13'/><input place='up[index]'/></timed>
    <unreliability name='u' time='10' failed='sum(up) &lt;= 31'/>)";

TEST(Auto, LearnsRulesWhereTheGraphIsTooLarge) {
    const Result result = run_study(model_of(large_array), without_splitting()).at(0);
    EXPECT_THAT(result.strategy, HasSubstr("rules"));
    EXPECT_TRUE(covers(result, at_least(9, 40, -std::expm1(-0.01))));
}

// The lone unit is found at once, and the ten of forty only after stages of tuning.
TEST(Auto, RulesKeepADeepWayToFailBesideAShallowOne) {
    const Model model = model_of(R"(<place name='up' size='40' tokens='1'/><place name='bus' tokens='1'/>
        <timed name='fail' size='40'><exponential rate='2e-5 * (1 + index / 40)'/><input place='up[index]'/></timed>
        <timed name='cut'><exponential rate='1e-10'/><input place='bus'/></timed>
        <unreliability name='u' time='1000' failed='sum(up) &lt;= 30 || !bus'/>)");
    std::array<double, 10> down{1};
    for (int unit = 0; unit < 40; ++unit) {
        const double p = -std::expm1(-0.02 * (1 + unit / 40.0));
        for (std::size_t k = down.size(); k-- > 0;) down[k] = down[k] * (1 - p) + (k > 0 ? down[k - 1] * p : 0);
    }
    const double truth = 1 - std::accumulate(down.begin(), down.end(), 0.0) * std::exp(-1e-7);
    EXPECT_TRUE(covers(run_study(model, to_two_percent()).at(0), truth));
    const Result result = run_study(model, without_splitting()).at(0);
    EXPECT_THAT(result.strategy, HasSubstr("rules"));
    EXPECT_TRUE(covers(result, truth));
    EXPECT_TRUE(covers(run_study(model, with_suggestion(model, to_two_percent())).at(0), truth));
}

// Both units are down if the second fails during the first one's repair, with the chance q = 1 - E exp(-lambda R).
// Then MTTF = (1 / (2 lambda) + q / lambda) / q.
TEST(Auto, RacesFailuresAgainstGeneralRepairs) {
    const double lambda = 1e-6;
    const std::vector<std::pair<std::string, double>> repairs{
        {"<deterministic value='2'/>", -std::expm1(-2 * lambda)},
        {"<uniform low='1' high='3'/>", 2 * lambda},
        {"<lognormal mu='0' sigma='1.5'/>", lambda * std::exp(1.125)},
        {"<weibull shape='0.5' scale='1'/>", 2 * lambda}};
    for (const auto& [law, q] : repairs) {
        const Model model = model_of(R"(<place name='up' tokens='2'/><place name='down'/>
            <timed name='fail'><exponential rate='up * 1e-6'/><input place='up'/><output place='down'/></timed>
            <timed name='repair'>)" + law +
                                     R"(<input place='down'/><output place='up'/></timed>
            <mttf name='m' failed='up == 0'/>)");
        EXPECT_TRUE(covers(run_study(model, to_two_percent()).at(0), (0.5 + q) / lambda / q)) << law;
    }
}

// A unit that wears out is replaced at once, and three in the shop are a failure. A new unit hardly fails during a
// repair, which its mean life does not tell, so a rare double failure counts for much. The exact model spells out the
// stages, and the `reactivate` keeps the table from following them.
TEST(Auto, KnowsThatAPartJustPutInIsSaferThanItsMeanLife) {
    const std::string rest = R"(<place name='shop'/><place name='hit'/>
        <instantaneous name='single'><input place='hit'/></instantaneous>
        <instantaneous name='twice' weight='1e-5'><input place='hit'/><output place='shop'/></instantaneous>
        <timed name='repair'><exponential rate='1'/><input place='shop'/></timed><mtbf name='b' failed='shop >= 3'/>)";
    const std::string arcs = "<inhibitor place='shop' tokens='4'/><output place='shop'/><output place='hit'/></timed>";
    const Model exact = model_of(rest + R"(<place name='worn'/>
        <timed name='wear'><exponential rate='1e-3'/><inhibitor place='worn'/><output place='worn'/></timed>
        <timed name='fail'><exponential rate='1e-3'/><input place='worn'/>)" +
                                 arcs);
    const Result result =
        run_study(
            model_of(rest + "<timed name='fail'><erlang stages='2' rate='1e-3'/><reactivate when='false'/>" + arcs),
            to_two_percent())
            .at(0);
    EXPECT_TRUE(covers(result, solve_study(exact, to_two_percent(), 1000).at(0).estimate.value.value()));
    EXPECT_EQ(result.strategy, "table");
}

TEST(Auto, HoldsBackAJobSoThatItMissesAFixedDeadline) {
    const Model model = model_of(R"(<place name='busy' tokens='1'/><place name='late'/>
        <timed name='work'><exponential rate='1'/><input place='busy'/></timed>
        <timed name='deadline'><deterministic value='20'/><input place='busy'/><output place='late'/></timed>
        <unreliability name='u' time='30' failed='late'/>)");
    EXPECT_TRUE(covers(run_study(model, to_two_percent()).at(0), std::exp(-20)));
}

Model mains_with_battery(const std::string& restore, const std::string& battery, const std::string& bus) {
    return model_of(R"(<place name='on' tokens='1'/><place name='off'/><place name='dark'/>
        <timed name='lose'><exponential rate='1e-3'/><input place='on'/><output place='off'/></timed>
        <timed name='restore'>)" +
                    restore + R"(<input place='off'/><output place='on'/></timed>
        <timed name='drain'><deterministic value=')" +
                    battery + R"('/><input place='off'/><output place='dark'/></timed>
        <timed name='bus'><exponential rate=')" +
                    bus + R"('/><inhibitor place='dark'/><output place='dark'/></timed>
        <unreliability name='u' time='8760' failed='dark'/>)");
}

// An outage comes every 1000 hours and one restoration, and outlasts the battery with the restoration's survival.
TEST(Auto, HoldsBackAGeneralTimeBesideAnEasierWayToFail) {
    const auto run = [](const Model& model) { return run_study(model, to_two_percent()).at(0); };
    EXPECT_TRUE(covers(run(mains_with_battery("<normal mean='4' sd='0.5'/>", "7", "1e-12")),
                       8757.0 / 1004 * std::erfc(6 / std::sqrt(2)) / 2 + 8760e-12));
    EXPECT_TRUE(covers(run(mains_with_battery("<weibull shape='2' scale='2'/>", "8", "1e-10")),
                       8753.8 / 1001.77 * std::exp(-16) + 8760e-10));
}

TEST(Auto, DoesNotWarnOfADeadlineThatCannotBeMissed) {
    const Result result =
        run_study(mains_with_battery("<uniform low='1' high='5'/>", "7", "1e-12"), to_two_percent()).at(0);
    EXPECT_TRUE(covers(result, 8760e-12));
    EXPECT_THAT(result.estimate.warnings, testing::IsEmpty());
}

const std::string four_units = R"(<place name='up' tokens='4'/><place name='down'/>
    <timed name='fail'><exponential rate='up * 1e-4'/><input place='up'/><output place='down'/></timed>
    <timed name='repair'><exponential rate='1'/><input place='down'/><output place='up'/></timed>)";

TEST(Auto, GoesOnFromASmallRewardToARareLargeOne) {
    const Model model = model_of(four_units + R"(
        <steady-state name='rate' reward='up == 0 ? 1e8 : up == 2'/>
        <steady-state name='impulse'><impulse activity='fail' reward='up == 0 ? 1e8 : up == 2'/></steady-state>
        <steady-state name='never_zero' reward='up == 0 ? 1e15 : 1'/>)");
    expect_as_solved(model, "table");
    Request request = to_two_percent();
    request.measures = {"rate"};
    expect_as_solved(model, "", with_suggestion(model, request));
}

// The units are independent, and each is down for the share 8 / (1e5 + 8) of the time.
TEST(Auto, GoesOnToARareLargeRewardUnderFixedRepairTimes) {
    const Model model = model_of(R"(<place name='down' size='4'/>
        <timed name='fail' size='4'><exponential rate='1e-5'/><inhibitor place='down[index]'/>
          <output place='down[index]'/></timed>
        <timed name='repair' size='4'><deterministic value='8'/><input place='down[index]'/></timed>
        <steady-state name='cost' reward='sum(down) == 4 ? 1e8 : sum(down) == 2'/>)");
    const double q = 8 / (1e5 + 8);
    EXPECT_TRUE(covers(run_study(model, to_two_percent()).at(0), 1e8 * std::pow(q, 4) + 6 * std::pow(q * (1 - q), 2)));
}

// An outage lasts 0.01, and one in 100,000 of them a further 720.
TEST(Auto, GoesOnToARareLongOutage) {
    const Model model = model_of(R"(<place name='up' tokens='1'/><place name='booting'/><place name='lost'/>
        <timed name='fail'><exponential rate='1e-7'/><input place='up'/><output place='booting'/></timed>
        <timed name='boot'><deterministic value='0.01'/><input place='booting'/>
          <case probability='1 - 1e-5'><output place='up'/></case>
          <case probability='1e-5'><output place='lost'/></case></timed>
        <timed name='restore'><deterministic value='720'/><input place='lost'/><output place='up'/></timed>
        <steady-state name='down' reward='!up'/>)");
    EXPECT_TRUE(covers(run_study(model, to_two_percent()).at(0), 0.0172 / (1e7 + 0.0172)));
}

TEST(Auto, IsTheDefaultAndSimulatesPlainlyWhatIsNotRare) {
    const std::vector<Result> results = simulate(R"(<place name='up' tokens='1'/>
        <timed name='fail'><exponential rate='1'/><input place='up'/></timed>
        <instant name='i' time='1' reward='up'/><unreliability name='u' time='0, 1e-9, 1e-4, 1, 2' failed='!up'/>)",
                                                 100'000);
    std::vector<std::string> strategies;
    strategies.reserve(results.size());
    for (const Result& result : results) strategies.push_back(result.governor + " " + result.strategy);
    EXPECT_THAT(strategies, testing::ElementsAre("auto plain", "auto plain", "auto table", "auto table", "auto plain",
                                                 "auto plain"));
    EXPECT_TRUE(covers(results.at(0), std::exp(-1)));
    for (std::size_t i = 2; i < results.size(); ++i) EXPECT_TRUE(covers(results[i], -std::expm1(-*results[i].time)));
}

// One path in forty fails, and inverting a sum of stages takes as long as a hundred plain events.
TEST(Auto, SimulatesPlainlyWhereWeighingTheClocksCostsMoreThanItSaves) {
    Request request = request_for(1000);
    request.measures = {"unreliability", "mtbf"};
    for (const Result& result : run_study(example("../tests/governor/auto/costly-laws.xml"), request))
        EXPECT_EQ(result.strategy, "plain");
}

TEST(Auto, GivesTheSameBitsOnAnyNumberOfThreads) {
    Request request = request_for(3000, "auto");
    request.sweeps = {{"epsilon", {1e-4}}};
    const Result two = run_study(example("mtbf/repairman.xml"), request).at(0);
    request.settings.threads = 1;
    EXPECT_EQ(run_study(example("mtbf/repairman.xml"), request).at(0).estimate.value, two.estimate.value);
    EXPECT_TRUE(covers(two, 1e8, 0.2));
}

TEST(Auto, BeatsTheAugmentedGovernorOnMarsTenfold) {
    const auto run = [](const char* governor) {
        return run_study(example("mars/ftu.xml"), request_for(100'000, governor)).at(0);
    };
    const Result ours = run("auto");
    EXPECT_TRUE(covers(ours, 4.818e-9));
    EXPECT_LT(ours.estimate.scores->standard_deviation,
              run("augmented").estimate.scores->standard_deviation / std::sqrt(10));
}

// Pumps: 24 lambda^4 t, less the time to get going; a surge: 0.02 * 1e-9 t.
TEST(HowItFails, SharesAreThoseOfTheSeparateWays) {
    Request request = request_for(100'000);
    request.measures = {"mttf"};
    request.options.explain = true;
    const std::vector<Way> ways = run_study(example("rare/two-ways.xml"), request).at(0).ways;
    ASSERT_GE(ways.size(), 2U);
    EXPECT_EQ(ways[0].steps.at(0).activity, "pump_fails");
    EXPECT_EQ(ways[0].steps.at(0).repeats, 4U);
    EXPECT_NEAR(ways[0].share, 24.0 / 44, 0.01);
    EXPECT_EQ(ways[1].steps.at(0).chosen_case, 2U);
    EXPECT_NEAR(ways[1].share, 20.0 / 44, 0.01);
}

const std::string pumps_only =
    R"(<governor name='g'><state name='s'><bias activity='pump_fails' factor='broken > 0 ? 700 / pumps : 1'/>
    <bias activity='repair' factor='0.3'/></state></governor>)";

TEST(Diagnostics, AWayThatWasNeverTakenIsNamedAndKeepsThePrecisionUnmet) {
    Request request = to_two_percent();
    request.settings.budget = {200'000, 0.1, {}};
    request.measures = {"mttf"};
    request.outside_governor = governor_from(pumps_only);
    const Result result = run_study(example("rare/two-ways.xml"), request).at(0);
    EXPECT_LT(result.estimate.relative_error(), 0.1);
    ASSERT_TRUE(warns(result, "never-taken"));
    EXPECT_THAT(result.estimate.warnings[0].message, HasSubstr("case 2 of 'surge'"));
    EXPECT_TRUE(warns(result, "precision-not-met"));
}

// Three steps of at most 1 each can miss the deadline only if all are slow, which no marking shows.
TEST(Diagnostics, ADeadlineThatAutoNeverMissesIsNamed) {
    const Model model = model_of(R"(<place name='steps' tokens='3'/><place name='late'/>
        <timed name='step'><uniform low='0' high='1'/><input place='steps'/></timed>
        <timed name='deadline'><deterministic value='2.995'/><input place='steps'/><output place='late'/></timed>
        <timed name='bus'><exponential rate='1e-9'/><inhibitor place='late'/><output place='late'/></timed>
        <unreliability name='u' time='10' failed='late'/>)");
    const Result result = run_study(model, request_for(20'000, "auto")).at(0);
    ASSERT_TRUE(warns(result, "never-taken"));
    EXPECT_THAT(result.estimate.warnings.back().message, HasSubstr("'deadline'"));
}

// One clock at rate 0.001 up to time 1, sampled at rate 1. Plain: relative variance 1/p - 1, and p events a path.
TEST(Diagnostics, TheGainIsThatOfTheClosedForm) {
    const Result result = simulate(R"(<place name='up' tokens='1'/>
        <timed name='fail'><exponential rate='0.001'/><input place='up'/></timed>
        <unreliability name='u' time='1' failed='!up'/>
        <governor name='g'><state name='s'><bias activity='fail' factor='1000'/></state></governor>)",
                                   200'000, "g")
                              .at(0);
    const double p = -std::expm1(-0.001);
    const double ours = (1e-6 * std::expm1(0.998) / 0.998 / p / p - 1) * (2 - std::exp(-1));
    EXPECT_NEAR(result.estimate.gain.value() / ((1 / p - 1) * (1 + p) / ours), 1, 0.05);
}

TEST(Tune, WhatAutoFoundRunsAgainFromItsFile) {
    for (const char* measure : {"unreliability", "mttf", "unavailability"}) {
        Request request = to_two_percent();
        request.measures = {measure};
        const Model model = example("rare/deferred-repair.xml");
        expect_as_solved(model, "", with_suggestion(model, request));
    }
    const Model large = model_of(large_array);
    EXPECT_TRUE(
        covers(run_study(large, with_suggestion(large, to_two_percent())).at(0), at_least(9, 40, -std::expm1(-0.01))));
}

TEST(Tune, ASavedTableStaysUnbiasedWhenTheModelChanges) {
    const Model model = example("rare/deferred-repair.xml");
    Request request = to_two_percent();
    request.measures = {"mttf"};
    request = with_suggestion(model, request);
    request.sweeps = {{"lambda", {2e-3}}};
    expect_as_solved(model, "", request);
}

// The second moment, (e^r - 1) / r^2 for a sampled rate r, is least at r = 1.59; the cost of events moves that little.
TEST(Tune, FindsTheBestFactorWithinItsBounds) {
    const auto tuned = [](const std::string& bounds) {
        const Model model = model_of(R"(<place name='up' tokens='1'/>
            <timed name='fail'><exponential rate='1e-6'/><input place='up'/></timed>
            <unreliability name='u' time='1' failed='!up' governor='g'/>
            <governor name='g'><parameter name='f' value='3e4' )" +
                                     bounds + R"(/>
              <state name='s'><bias activity='fail' factor='f'/></state></governor>)");
        return std::stod(tune_study(model, request_for(1)).governor.parameters.at(0).value.value);
    };
    EXPECT_NEAR(tuned("low='1' high='1e8'"), 1.59e6, 0.5e6);
    EXPECT_NEAR(tuned(""), 1.59e6, 0.5e6);
    EXPECT_EQ(tuned("low='1' high='1e5'"), 1e5);
}

TEST(Tune, RefusalsSayWhereAndWhy) {
    EXPECT_THAT(refusal_of([] { tune_study(example("mttf/ten-by-two.xml"), request_for(1, "balanced")); }),
                HasSubstr("no parameter that can be tuned"));
    EXPECT_THAT(refusal_of([] { tune_study(example("tandem/tandem.xml"), request_for(1)); }),
                HasSubstr("no rare event"));
    EXPECT_THAT(problems_of("<parameter name='a' value='3' low='0' high='1'/>"),
                HasSubstr("'a' is 3; its bounds are 0 and 1"));
    const auto table = [](const std::string& rows) {
        return problems_of(large_array + "<governor name='g'><table>\n" + rows + "</table></governor>");
    };
    EXPECT_THAT(table("upp[0]=0: 0.1"), HasSubstr("test.xml:4:1: error: 'upp[0]=0'"));
    EXPECT_THAT(table("initial: -1"), HasSubstr("not a number of 0 or more"));
    EXPECT_THAT(table("up[0]=0.5: 1"), HasSubstr("place 'up[0]'"));
    EXPECT_THAT(table("initial"), HasSubstr("needs 1"));
    EXPECT_THAT(problems_of(large_array + "<governor name='g'><rule activity='fail' own-distance='1' "
                                          "family-distance='2'/></governor>"),
                HasSubstr("leave one out"));
}

}  // namespace
}  // namespace san::test
