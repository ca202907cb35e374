// Splitting for parts that queue for one crew.
#include <fmt/format.h>

#include <regex>

#include "engine/exact/parts/by_parts.hpp"
#include "governor/auto/splitting/forecast_search.hpp"
#include "governor/plan.hpp"
#include "tests/support/models.hpp"

namespace san::test {
namespace {

constexpr const char* long_repairs = "<lognormal mu='1' sigma='0.8'/>";

/// Thirty parts, served in the order of their failures.
std::string parts_in_line(const std::string& life, const std::string& repair) {
    return fmt::format(R"(<place name='down' size='30'/><place name='line' type='queue' size='30'/>
        <timed name='fail' size='30'>{}<inhibitor place='down[index]'/><output place='down[index]'/>
          <output place='line' item='index'/></timed>
        <timed name='fix' size='30'>{}<input place='line' item='index'/><input place='down[index]'/></timed>)",
                       life, repair);
}

/// Twelve pumps in a row, of which no three neighbours may be down; `crews` take the lowest numbers first.
std::string pumps_in_row(const std::string& life, const std::string& repairs, int crews = 1) {
    return fmt::format(R"(<place name='down' size='12'/><place name='waits' size='12'/><place name='mended' size='12'/>
        <place name='idle' tokens='{}'/>
        <timed name='fail' size='12'>{}<inhibitor place='down[index]'/><output place='down[index]'/>
          <output place='waits[index]'/></timed>
        <instantaneous name='begin' size='12' priority='12 - index'><input place='waits[index]'/><input place='idle'/>
          <output place='mended[index]'/></instantaneous>{}
        <function name='blocked'>for (int i = 2; i != 12; i++) if (down[i - 2] and down[i - 1] and down[i]) return true;
          return false;</function>)",
                       crews, life, repairs);
}

std::string fix_of(const std::string& law) {
    return "<timed name='fix' size='12'>" + law +
           "<input place='mended[index]'/><input place='down[index]'/><output place='idle'/></timed>";
}

CompiledJob job_of(const std::string& body) { return compile_job(model_of(body), {}, {{}, {"m"}, "none", {}}); }

bool has_crew_forecast(const std::string& body) {
    const CompiledJob job = job_of(body);
    return ForecastSearch({job.net, nullptr, job.measures, {}, job.varied_values}, nullptr).has_crew();
}

Result split_precisely(const std::string& body, unsigned threads = 2) {
    Request request = request_for(1'000'000, "auto");
    request.method = Method::splitting;
    request.settings.budget.precision = 0.025;
    request.settings.threads = threads;
    return run_study(model_of(body), request).at(0);
}

// With exponential lives the number down is a queue with one general clock, which has a numerical solution.
TEST(OneCrew, AgreesWithTheSolutionOfItsQueueInFewEvents) {
    for (const auto& [repair, measure] : std::vector<std::pair<std::string, std::string>>{
             {long_repairs, "<steady-state name='m' reward='sum(down) >= 5'/>"},
             {"<lognormal mu='0' sigma='1.5'/>", "<mtbf name='m' failed='sum(down) >= 5'/>"},
             {"<deterministic value='8'/>", "<steady-state name='m' reward='sum(down) >= 4'/>"}}) {
        const CompiledJob counted = job_of(fmt::format(
            R"(<place name='down' size='1'/><timed name='fix'>{}<input place='down[0]'/></timed>{}
            <timed name='fail'><exponential rate='1e-4 * (30 - down[0])'/><output place='down[0]'/></timed>)",
            repair, measure));
        const double truth =
            solve_by_parts(counted.net, counted.measures[0], {1e-5, 1e10, {}}).value_or(PartsSolution{{-1}}).values[0];
        const Result result = split_precisely(parts_in_line("<exponential rate='1e-4'/>", repair) + measure);
        EXPECT_TRUE(covers(result, truth)) << repair;
        EXPECT_THAT(result.estimate.warnings, testing::IsEmpty()) << repair;
        EXPECT_LT(result.events, 5'000'000U) << repair;
    }
}

// Stages give the repair an exact solution, and are no more than a law to the splitting.
TEST(OneCrew, AgreesWithTheExactSolutionOverAMission) {
    const std::string repair =
        "<hyperexponential><phase probability='0.98' rate='1'/><phase probability='0.02' "
        "rate='0.05'/></hyperexponential>";
    for (const std::string measure : {"<unreliability name='m' time='2000' failed='sum(down) >= 4'/>",
                                      "<accumulated name='m' from='300' to='2000' reward='sum(down) >= 4'/>"}) {
        const std::string counted = fmt::format(
            R"(<place name='down' size='1'/><timed name='fix'>{}<input place='down[0]'/></timed>{}
            <timed name='fail'><exponential rate='5e-5 * (30 - down[0])'/><output place='down[0]'/></timed>)",
            repair, measure);
        const std::string body = parts_in_line("<exponential rate='5e-5'/>", repair) + measure;
        ASSERT_TRUE(has_crew_forecast(body));
        EXPECT_TRUE(
            covers(split_precisely(body), solve_study(model_of(counted), {}, 1000)[0].estimate.value.value_or(-1)));
    }
}

// The crew travels first, and one repair in twenty must be done again.
TEST(OneCrew, AgreesWithPlainSimulationOfPartsThatAge) {
    const std::string repairs = fmt::format(R"(<place name='there' size='12'/>
        <timed name='travel' size='12'><uniform low='0.5' high='2'/><input place='mended[index]'/><output place='there[index]'/></timed>
        <timed name='fix' size='12'>{}<input place='there[index]'/><input place='down[index]'/><output place='idle'/>
          <case probability='0.95'/>
          <case probability='0.05'><output place='down[index]'/><output place='waits[index]'/></case></timed>)",
                                            long_repairs);
    const std::string body = pumps_in_row("<weibull shape='2' scale='500'/>", repairs) +
                             "<time-average name='m' to='3000' reward='blocked()'/>";
    ASSERT_TRUE(has_crew_forecast(body));
    const Estimate plain = simulate(body, 60'000, "none")[0].estimate;
    const Estimate split = split_precisely(body).estimate;
    const double doubt = std::hypot(plain.relative_error().value_or(never), split.relative_error().value_or(never));
    EXPECT_LT(doubt, 0.15);
    EXPECT_NEAR(split.value.value_or(0) / plain.value.value_or(0), 1, doubt);
}

// Two levels beyond failure the parts fail faster than they are repaired. That is rare, and most of the answer.
TEST(OneCrew, IsNotForecastWhereAnOutageCanRunAway) {
    const std::string body = R"(<place name='d'/><steady-state name='m' reward='d >= 4'/>
        <timed name='fail'><exponential rate='(14 - d) * (d >= 6 ? 0.5 : 0.001)'/><output place='d'/></timed>
        <timed name='fix'><erlang stages='3' rate='3'/><input place='d'/></timed>)";
    EXPECT_FALSE(has_crew_forecast(body));
    Request request = request_for(2, "auto");
    request.method = Method::splitting;
    EXPECT_TRUE(warns(run_study(model_of(body), request).at(0), "deep-outage"));
    const std::string markovian = std::regex_replace(body, std::regex("<erlang[^>]*>"), "<exponential rate='1'/>");
    EXPECT_TRUE(
        covers(split_precisely(markovian), solve_study(model_of(markovian), {}, 1000)[0].estimate.value.value_or(-1)));
}

TEST(OneCrew, GivesTheSameBitsOnAnyNumberOfThreads) {
    const std::string body = pumps_in_row("<weibull shape='2' scale='5000'/>", fix_of(long_repairs)) +
                             "<steady-state name='m' reward='blocked()'/>";
    const Result one = split_precisely(body, 1);
    EXPECT_GT(one.estimate.value, 0);
    EXPECT_EQ(split_precisely(body, 2).estimate.value, one.estimate.value);
}

TEST(OneCrew, IsNotAssumedOfSeveralCrewsOrOfExponentialRepairs) {
    const auto is_found = [](const std::string& repair, int crews) {
        return has_crew_forecast(pumps_in_row("<exponential rate='1e-4'/>", fix_of(repair), crews) +
                                 "<steady-state name='m' reward='blocked()'/>");
    };
    EXPECT_TRUE(is_found(long_repairs, 1));
    EXPECT_FALSE(is_found(long_repairs, 2));
    EXPECT_FALSE(is_found("<exponential rate='0.2'/>", 1));
}

}  // namespace
}  // namespace san::test
