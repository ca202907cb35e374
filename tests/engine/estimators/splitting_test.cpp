// Importance splitting is unbiased for any importance, under every rule of the semantics.
#include <cmath>
#include <regex>

#include "tests/support/models.hpp"

namespace san::test {
namespace {

// Gives every measure the importance.
Model with_importance(const std::string& body, const std::string& importance) {
    const std::regex measure("<(instant|accumulated|time-average|steady-state|unreliability|mttf|mtbf) ");
    return model_of(std::regex_replace(body, measure, "$&importance='" + importance + "' "));
}

std::vector<Result> by_splitting(const std::string& body, const std::string& importance, double precision = 0.025) {
    Request request = request_for(2'000'000);
    request.settings.budget.precision = precision;
    std::vector<Result> results = run_study(with_importance(body, importance), request);
    for (const Result& result : results) EXPECT_EQ(result.method, "splitting");
    return results;
}

// Cases, a weighted choice among instantaneous activities, rates that follow the marking, and both kinds of impulse.
const std::string shop = R"(<place name='up' tokens='3'/><place name='n'/><place name='hit'/>
    <timed name='fail'><exponential rate='0.2 * up'/><input place='up'/><output place='n'/>
      <case probability='0.7'/><case probability='0.3'><output place='hit'/></case></timed>
    <instantaneous name='spread' weight='1'><input place='hit'/><input place='up'/><output place='n'/></instantaneous>
    <instantaneous name='clear' weight='3'><input place='hit'/></instantaneous>
    <timed name='repair'><exponential rate='2'/><input place='n'/><output place='up'/></timed>
    <instant name='i' time='2' reward='n == 3'><impulse activity='repair' reward='0.1'/></instant>
    <accumulated name='a' from='1' to='4' reward='n'><impulse activity='spread repair' reward='2'/></accumulated>
    <time-average name='t' to='3' reward='n == 3'/>
    <steady-state name='s' reward='n == 3'><impulse activity='fail' reward='0.01'/></steady-state>
    <unreliability name='u' time='1, 3' failed='n == 3'/>
    <unreliability name='v' time='2' failed='hit and n == 2' markings='all'/>
    <mtbf name='b' failed='n == 3'/><mtbf name='c' failed='hit' markings='all'/>)";

TEST(Splitting, GivesEveryMeasureAsItIsSolvedWithGoodAndPoorImportances) {
    const std::vector<Result> exact = solve_study(model_of(shop), request_for(1), 1000);
    for (const char* importance : {"pow(3, n)", "4 - n", "n == 1 ? 6 : n == 2 ? 1.5 : 2 + n"}) {
        const std::vector<Result> results = by_splitting(shop, importance, 0.05);
        ASSERT_EQ(results.size(), exact.size());
        for (std::size_t i = 0; i < exact.size(); ++i)
            EXPECT_TRUE(covers(results[i], exact[i].estimate.value.value(), 0.06)) << importance;
    }
}

TEST(Splitting, GivesALongMttfFromTheRateOfFirstFailures) {
    const std::string body = R"(<place name='n'/>
        <timed name='fail'><exponential rate='1e-3'/><output place='n'/></timed>
        <timed name='repair'><exponential rate='1'/><input place='n'/></timed><mttf name='m' failed='n == 4'/>)";
    const double exact = solve_study(model_of(body), request_for(1), 1000).at(0).estimate.value.value();
    EXPECT_TRUE(covers(by_splitting(body, "pow(1000, n - 1)").at(0), exact));
}

TEST(Splitting, KeepsTrueAgesAndSplitsAtFixedDelays) {
    const std::string body = R"(<place name='stage'/><place name='down' size='3'/>
        <timed name='tick'><deterministic value='0.1'/><inhibitor place='stage' tokens='3'/><output place='stage'/></timed>
        <timed name='fail' size='3'><weibull shape='3' scale='2'/>
          <inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <unreliability name='u' time='0.3' failed='stage == 3 and sum(down) == 3'/>)";
    const double each = -std::expm1(-std::pow(0.15, 3));
    for (const char* importance : {"pow(300, sum(down))", "pow(2, stage) * pow(150, sum(down))"})
        EXPECT_TRUE(covers(by_splitting(body, importance).at(0), std::pow(each, 3))) << importance;
}

// The job may work only in the first and third hour.
std::string interrupted_job(const std::string& attributes, const std::string& rule, const std::string& gate) {
    return R"(<place name='hour'/><place name='done'/><input-gate name='open' predicate=')" + gate + R"('/>
        <timed name='bell'><deterministic value='1'/><output place='hour'/></timed>
        <timed name='job' )" +
           attributes + "><weibull shape='2' scale='10'/>" + rule +
           R"(<input gate='open'/><inhibitor place='done'/><output place='done'/></timed>
        <instant name='i' time='3' reward='done'/>)";
}

TEST(Splitting, AbortsResumesAndReactivatesClocks) {
    const auto expect = [](const std::string& body, double hazard) {
        EXPECT_TRUE(covers(by_splitting(body, "(1 + hour % 2 + hour) * (done ? 20 : 1)").at(0), -std::expm1(-hazard)));
    };
    expect(interrupted_job("", "", "hour != 1"), 0.02);
    expect(interrupted_job("memory='resume'", "", "hour != 1"), 0.04);
    expect(interrupted_job("", "<reactivate when='hour == 1'/>", "true"), 0.05);
    expect(interrupted_job("", "<reactivate when='true' if-activated='hour == 1'/>", "true"), 0.09);
}

// The rare outcomes come at a fixed delay, which has no hazard by which to start copies.
TEST(Splitting, TakesRareCasesAndRareInstantaneousChoices) {
    const std::string body = R"(<place name='missed'/><place name='test'/><place name='lost'/>
        <timed name='tick'><deterministic value='1'/><case probability='1 - 1e-5'/>
          <case probability='1e-5'><output place='missed'/><output place='test'/></case></timed>
        <instantaneous name='caught' weight='1 - 1e-4'><input place='test'/><input place='missed'/></instantaneous>
        <instantaneous name='escapes' weight='1e-4'><input place='test'/><output place='lost'/></instantaneous>
        <unreliability name='u' time='3.5' failed='lost'/>)";
    EXPECT_TRUE(covers(by_splitting(body, "lost ? 1e9 : 1").at(0), 3e-9));
}

TEST(Splitting, GivesDerivativesByRatesCasesAndWeightsAsTheyAreSolved) {
    const std::string body = R"(<parameter name='rate' value='0.05'/><parameter name='c' value='0.3'/>
        <parameter name='w' value='1'/><place name='n'/><place name='hit'/>
        <timed name='fail'><exponential rate='rate * (3 - n)'/><inhibitor place='n' tokens='3'/><output place='n'/>
          <case probability='1 - c'/><case probability='c'><output place='hit'/></case></timed>
        <instantaneous name='spread' weight='w'><input place='hit'/><inhibitor place='n' tokens='3'/><output place='n'/></instantaneous>
        <instantaneous name='clear' weight='1'><input place='hit'/></instantaneous>
        <timed name='repair'><exponential rate='2'/><input place='n'/></timed>
        <instant name='i' time='2' reward='n > 1 ? n : 0'/><unreliability name='u' time='3' failed='n == 3'/>)";
    Request request = request_for(60'000);
    request.options.sensitivities = {"rate", "c", "w"};
    const std::vector<Result> exact = solve_study(model_of(body), request, 1000);
    const std::vector<Result> results = run_study(with_importance(body, "pow(6, n)"), request);
    ASSERT_EQ(results.size(), exact.size());
    for (std::size_t i = 0; i < exact.size(); ++i) {
        EXPECT_EQ(results[i].method, "splitting");
        EXPECT_TRUE(covers(results[i], exact[i].estimate.value.value(), 0.15)) << i;
    }
}

TEST(Splitting, GivesTheSpreadOfARewardInTheLongRun) {
    Request request = request_for(1000);
    request.options.variance = true;
    request.options.distribution_points = {4};
    const std::vector<Result> results = run_study(with_importance(R"(<place name='n'/>
        <timed name='fail'><exponential rate='1e-3'/><inhibitor place='n' tokens='2'/><output place='n'/></timed>
        <timed name='repair'><exponential rate='1'/><input place='n'/></timed>
        <steady-state name='s' reward='n == 2 ? 5 : 0'/>)",
                                                                  "n == 2 ? 300 : 1"),
                                                  request);
    const double p = 1e-6 / (1 + 1e-3 + 1e-6);
    EXPECT_TRUE(covers(results.at(1), 25 * p * (1 - p)));
    EXPECT_TRUE(covers(results.at(3), p));
}

// The part is down for Y = 1 - X if its life X ends before 1, and X has the distribution function (x / s)^2, nearly.
TEST(Splitting, GivesTheSpreadOfAnAccumulatedRewardAndADerivativeByAnAgeingLaw) {
    const std::string body = R"(<parameter name='s' value='1000'/><place name='down'/>
        <timed name='fail'><weibull shape='2' scale='s'/><inhibitor place='down'/><output place='down'/></timed>
        <timed name='tick'><exponential rate='3'/></timed><accumulated name='a' to='1' reward='down'/>)";
    Request request = request_for(20'000);
    request.options.sensitivities = {"s"};
    request.options.variance = true;
    request.options.distribution_points = {0.5};
    const std::vector<Result> results = run_study(with_importance(body, "down ? 2e6 : 1"), request);
    const std::vector<double> truths{1e-6 / 3, -2e-9 / 3, -2e-6 / 3, 1e-6 / 6, 1 - 0.25e-6, 0.25e-6};
    ASSERT_EQ(results.size(), truths.size());
    for (std::size_t i = 0; i < truths.size(); ++i) EXPECT_TRUE(covers(results[i], truths[i], 0.06)) << i;
}

TEST(Splitting, SaysWhyItCannotServe) {
    Request request = request_for(10);
    request.method = Method::splitting;
    const Model unreachable = model_of(R"(<place name='down'/>
        <timed name='fail'><exponential rate='1'/><inhibitor place='down'/><output place='down'/></timed>
        <unreliability name='u' time='1' failed='down == 2'/>)");
    EXPECT_THAT(refusal_of([&] { run_study(unreachable, request); }), HasSubstr("did not reach failure"));
    request.options.sensitivities = {"s"};
    const Model varying = model_of(R"(<parameter name='s' value='9'/><place name='down'/>
        <timed name='fail'><weibull shape='2' scale='s + down'/><output place='down'/></timed>
        <unreliability name='u' time='1' failed='down == 2'/>)");
    EXPECT_THAT(refusal_of([&] { run_study(varying, request); }), HasSubstr("ages and depends on the marking"));
    EXPECT_THAT(refusal_of([] { run_study(with_importance(shop, "n > 0 ? 1e308 * (n + 9) : 1"), request_for(100)); }),
                HasSubstr("must be a finite number"));
}

}  // namespace
}  // namespace san::test
