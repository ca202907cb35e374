// Measures that come mostly from paths which are very rare and very long, beside a short way to fail that is easy to
// find.
#include <fmt/format.h>

#include "tests/governor/auto/requests.hpp"

namespace san::test {
namespace {

// Two levels beyond failure the parts fail faster than they are repaired.
Model deepening(const std::string& repair) {
    return model_of(fmt::format(R"(<place name='d'/><steady-state name='m' reward='d >= 4'/>
        <timed name='fail'><exponential rate='(14 - d) * (d >= 6 ? 0.5 : 0.001)'/><output place='d'/></timed>
        <timed name='fix'>{}<input place='d'/></timed>)",
                                repair));
}

// The table follows the stages of the first law, and has a stand-in rate for the second.
const std::array<std::string, 2> repairs{"<erlang stages='3' rate='3'/>", "<erlang stages='3' rate='3 + 0.01 * d'/>"};

TEST(LongOutages, AreNotLeftOutForACheaperStrategy) {
    Request request = to_two_percent();
    request.settings.budget.replications.reset();
    for (const std::string& repair : repairs) {
        const Model model = deepening(repair);
        const Result result = run_study(model, request).at(0);
        EXPECT_TRUE(covers(result, solve_study(model, {}, 1000)[0].estimate.value.value_or(-1))) << repair;
        EXPECT_THAT(result.estimate.warnings, testing::IsEmpty());
    }
}

TEST(LongOutages, KeepTheTableInARunAndAreWarnedOfIfItsRatesAreNotTrue) {
    for (const std::string& repair : repairs) {
        const Result result = run_study(deepening(repair), request_for(4, "auto")).at(0);
        EXPECT_EQ(result.strategy, "table");
        EXPECT_EQ(warns(result, "deep-outage"), repair == repairs[1]);
    }
}

// The system fails with three units down, or far more often when a busy queue fills.
Model beside_queue(int places, double load, double failure_rate, double mission) {
    return model_of(fmt::format(R"(<place name='jobs'/><place name='d'/>
        <timed name='arrive'><exponential rate='{1}'/><inhibitor place='jobs' tokens='{0}'/><output place='jobs'/></timed>
        <timed name='serve'><exponential rate='1'/><input place='jobs'/></timed>
        <timed name='fail'><exponential rate='{2}'/><inhibitor place='d' tokens='3'/><output place='d'/></timed>
        <timed name='fix'><exponential rate='1'/><input place='d'/></timed>
        <unreliability name='m' time='{3}' failed='d == 3 || jobs == {0}'/>)",
                                places, load, failure_rate, mission));
}

TEST(LongWayToFail, IsKeptInAMissionTooLongForAPilot) {
    const Model model = beside_queue(300, 0.945, 2e-4, 60'000);
    Request request = to_two_percent();
    request.settings.budget.replications.reset();
    EXPECT_TRUE(covers(run_study(model, request).at(0), solve_study(model, {}, 1000)[0].estimate.value.value_or(-1)));
}

TEST(LongWayToFail, IsExploredToItsEndByALearntImportance) {
    const Model model = beside_queue(150, 0.88, 2e-4, 5000);
    Request request = request_for(200, "auto");
    request.method = Method::splitting;
    EXPECT_TRUE(
        covers(run_study(model, request).at(0), solve_study(model, {}, 1000)[0].estimate.value.value_or(-1), 0.5));
}

TEST(LongWayToFail, IsWarnedOfIfItsEndIsOutOfReach) {
    Request request = request_for(2, "auto");
    request.method = Method::splitting;
    EXPECT_TRUE(warns(run_study(beside_queue(800, 0.98, 3e-4, 20'000), request).at(0), "unexplored"));
}

}  // namespace
}  // namespace san::test
