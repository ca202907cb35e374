// Measures that end at a condition, shifted times, and cut sets.
#include <fmt/format.h>

#include <cmath>

#include "tests/support/models.hpp"

namespace san::test {
namespace {

// The gambler's ruin: it reaches n before 0 with the chance 2 / (3^n - 1).
const std::string random_walk = R"(<place name='x' tokens='1'/>
    <timed name='up'><exponential rate='1'/><output place='x'/><inhibitor place='x' tokens='20'/></timed>
    <timed name='down'><exponential rate='3'/><input place='x'/></timed>)";

void expect_both_ways(const std::string& body, double exact) {
    EXPECT_NEAR(solve_study(model_of(body), {}, 10'000).at(0).estimate.value.value() / exact, 1, 1e-9) << body;
    Request request = request_for(2'000'000);
    request.settings.budget.precision = 0.03;
    EXPECT_TRUE(covers(run_study(model_of(body), request).at(0), exact, 0.031)) << body;
}

TEST(Reach, GivesTheChanceOfOneConditionBeforeAnother) {
    expect_both_ways(random_walk + "<reach name='r' goal='x == 3' before='x == 0'/>", 2.0 / 26);
    expect_both_ways(random_walk + "<reach name='r' goal='x == 20' before='x == 0'/>", 2 / (std::pow(3, 20) - 1));
    expect_both_ways(random_walk + "<reach name='r' goal='x == 2' before='x != 1' time='0.5'/>", -std::expm1(-2) / 4);
}

TEST(Reach, ServesPathsThatNeverEnd) {
    const std::string body = R"(<place name='new' tokens='1'/><place name='bad'/><place name='tick'/>
        <output-gate name='flip'>tick = 1 - tick;</output-gate>
        <timed name='clock'><exponential rate='1'/><output gate='flip'/></timed>
        <timed name='decide'><exponential rate='1'/><input place='new'/>
          <case probability='0.3'><output place='bad'/></case><case probability='0.7'/></timed>
        <reach name='r' goal='bad'/>)";
    const Result result = run_study(model_of(body), request_for(1000)).at(0);
    EXPECT_NEAR(result.estimate.value.value(), 0.3, 1e-12);
    EXPECT_TRUE(result.estimate.warnings.empty());
    EXPECT_FALSE(result.time);
}

TEST(Reach, CountsItsGoalOnlyFromItsStart) {
    // It must stay at 1 for a quarter, and then step up.
    const std::string body = random_walk + "<reach name='r' goal='x == 2' before='x != 1' from='0.25'/>";
    EXPECT_TRUE(covers(simulate(body, 400'000, "none").at(0), std::exp(-1) / 4));
}

TEST(Reach, SeesUnstableMarkingsOnlyIfAsked) {
    const std::string net = R"(<place name='a' tokens='1'/><place name='b'/><place name='c'/>
        <timed name='t'><deterministic value='1'/><input place='a'/><output place='b'/></timed>
        <instantaneous name='i'><input place='b'/><output place='c'/></instantaneous><reach name='r' goal='c' before='b' )";
    EXPECT_EQ(value_of(net + "/>"), 1);
    EXPECT_EQ(value_of(net + "markings='all'/>"), 0);
}

TEST(AccumulatedUntil, GathersRatesAndImpulsesUpToARareGoal) {
    // Each cycle spends 1 / (1 + e) with one down, and ends in failure with the chance e / (1 + e).
    const std::string body = R"(<place name='down'/>
        <timed name='fail'><exponential rate='1e-6'/><output place='down'/></timed>
        <timed name='mend'><exponential rate='1'/><input place='down'/></timed>
        <accumulated-until name='cost' reward='3 * down' goal='down == 2'>
          <impulse activity='mend' reward='2'/></accumulated-until>)";
    expect_both_ways(body, 3e6 + 2e6);
}

TEST(Shift, DelaysAnyDistribution) {
    const auto life = [](const std::string& law, double time) {
        return fmt::format(
            "<place name='up' tokens='1'/><timed name='fail'>{}<input place='up'/></timed>"
            "<unreliability name='u' time='{}' failed='!up'/>",
            law, time);
    };
    EXPECT_TRUE(covers(simulate(life("<weibull shape='2' scale='1' shift='3'/>", 4), 50'000).at(0), -std::expm1(-1)));
    EXPECT_TRUE(covers(simulate(life("<exponential rate='up' shift='up'/>", 2), 50'000).at(0), -std::expm1(-1)));
    EXPECT_TRUE(
        covers(simulate(life("<hyperexponential shift='1'><phase probability='1' rate='1e-7'/></hyperexponential>", 2),
                        200'000)
                   .at(0),
               1e-7));
    EXPECT_EQ(value_of(life("<deterministic value='1' shift='1.5'/>", 2.5)), 1);
    EXPECT_THAT(problems_of(life("<uniform low='0' high='1' shift='-1'/>", 1)), HasSubstr("it must be 0 or more"));
}

TEST(LocalArray, HoldsValuesByIndex) {
    const auto run = [](const std::string& code) {
        return "<place name='p' tokens='2'/><function name='f'>" + code +
               "</function><instant name='m' time='0' reward='f()'/>";
    };
    EXPECT_EQ(value_of(run("int a[5] = {1, 2, 3}; a[p] += 10; a[p + 2] = a[p - 1]; return a[2] + 100 * a[4] + a[3];")),
              213);
    EXPECT_EQ(value_of(run("double a[100]; for (int i = 0; i != 100; i++) a[i] = i / 2; return a[p * 40 + 1];")), 40.5);
    EXPECT_THAT(fault_of(run("int a[] = {1, 2}; return a[p];")), HasSubstr("outside 'a'"));
    EXPECT_THAT(problems_of(run("int a[2]; return a;")), HasSubstr("without an index"));
    EXPECT_THAT(fault_of(run("assert(p == 2); assert(p > 2); return 1;")), HasSubstr("an assertion in function 'f'"));
}

// The system fails with a, or with b and c.
TEST(CutSets, HaveTheirSharesAndEachPartItsImportance) {
    const std::array q{1e-7, 1e-3, 3e-4};
    for (const bool long_run : {false, true}) {
        std::string body = "<place name='d' size='3'/>";
        for (std::size_t i = 0; i < q.size(); ++i) {
            body += fmt::format(
                "<timed name='f{0}'><exponential rate='{1}'/><inhibitor place='d[{0}]'/><output "
                "place='d[{0}]'/></timed>",
                i, long_run ? q[i] / (1 - q[i]) : -std::log1p(-q[i]));
            if (long_run)
                body += fmt::format("<timed name='r{0}'><deterministic value='1'/><input place='d[{0}]'/></timed>", i);
        }
        body += long_run ? "<steady-state name='m' reward=" : "<unreliability name='m' time='1' failed=";
        Request request = request_for(2'000'000);
        request.settings.budget.precision = 0.04;
        request.options.cut_sets = true;
        const Result result = run_study(model_of(body + "'d[0] or d[1] and d[2]'/>"), request).at(0);
        ASSERT_EQ(result.cut_sets.size(), 2U);
        EXPECT_THAT(result.cut_sets[0].parts, testing::ElementsAre("d[1]", "d[2]"));
        EXPECT_TRUE(covers(result.cut_sets[0].share, 0.75, 0.1));
        EXPECT_TRUE(covers(result.cut_sets[1].share, 0.25, 0.2));
        const std::map<std::string, std::pair<double, double>> exact{
            {"d[0]", {0.25, 1 - q[1] * q[2]}}, {"d[1]", {0.75, q[2]}}, {"d[2]", {0.75, q[1]}}};
        for (const PartImportance& part : result.parts) {
            EXPECT_TRUE(covers(part.fussell_vesely, exact.at(part.part).first, 0.2)) << part.part;
            EXPECT_TRUE(covers(part.birnbaum, exact.at(part.part).second, 0.2)) << part.part;
        }
    }
}

}  // namespace
}  // namespace san::test
