// Models that settle into one of several closed classes, early or late.
#include <cmath>

#include "tests/support/models.hpp"

namespace san::test {
namespace {

Request to_precision(const std::string& governor, std::optional<Method> method = std::nullopt) {
    Request request = request_for(20'000'000, governor);
    request.settings.budget.precision = 0.025;
    request.method = method;
    return request;
}

// A pair of machines is from a good batch or, with the chance `bad`, from one that fails ten times as often.
std::string two_batches(double rate, const std::string& repair = "<exponential rate='1'/>") {
    return "<parameter name='lambda' value='" + std::to_string(rate) + R"('/><parameter name='bad' value='0.1'/>
        <place name='new' tokens='1'/><place name='lemon'/><place name='up'/><place name='down'/>
        <timed name='install'><exponential rate='1'/><input place='new'/><output place='up' tokens='2'/>
          <case probability='1 - bad'/><case probability='bad'><output place='lemon'/></case></timed>
        <timed name='fail' role='failure'><exponential rate='up * lambda * (lemon ? 10 : 1)'/>
          <input place='up'/><output place='down'/></timed>
        <timed name='repair' role='repair'>)" +
           repair + R"(<input place='down'/><output place='up'/></timed>
        <steady-state name='u' reward='down == 2'/><mtbf name='b' failed='down == 2'/>
        <mttf name='m' failed='down == 2'/>)";
}

void expect_like_solve(const Model& model, const Request& request) {
    const std::vector<Result> exact = solve_study(model, request, 100'000);
    const std::vector<Result> results = run_study(model, request);
    ASSERT_EQ(results.size(), exact.size());
    for (std::size_t i = 0; i < exact.size(); ++i) {
        EXPECT_TRUE(covers(results[i], exact[i].estimate.value.value())) << results[i].method;
        EXPECT_THAT(results[i].estimate.warnings, testing::IsEmpty());
    }
}

TEST(ClosedClasses, EveryMethodGivesTheMeanOverThem) {
    const Model rare = model_of(two_batches(1e-4));
    expect_like_solve(rare, to_precision("auto"));
    expect_like_solve(rare, to_precision("balanced"));
    expect_like_solve(rare, to_precision("balanced", Method::a_cycles));
    expect_like_solve(rare, to_precision("balanced", Method::dis));
    const Model common = model_of(two_batches(0.05));
    for (const Method method : {Method::regenerative, Method::batch_means, Method::a_cycles, Method::direct})
        expect_like_solve(common, to_precision("none", method));
}

// With x the failure rate over the repair rate, both are down for the share 2 x^2 / (1 + 2 x + 2 x^2).
double both_down(double x) { return 2 * x * x / (1 + 2 * x + 2 * x * x); }

TEST(ClosedClasses, ARareClassCountsWithItsExactChance) {
    const Model model = model_of(R"(<place name='new' tokens='1'/><place name='up'/><place name='down'/>
        <timed name='install'><deterministic value='3'/><input place='new'/>
          <case probability='1 - 1e-7'><output place='up' tokens='2'/></case><case probability='1e-7'/></timed>
        <timed name='fail'><exponential rate='up * 1e-4'/><input place='up'/><output place='down'/></timed>
        <timed name='repair'><exponential rate='1'/><input place='down'/><output place='up'/></timed>
        <steady-state name='u' reward='up == 0'/>)");
    EXPECT_TRUE(covers(run_study(model, to_precision("auto")).at(0), 1e-7 + both_down(1e-4)));
}

TEST(ClosedClasses, DerivativesVariancesAndDistributionsAreThoseOfTheMixture) {
    Request request = request_for(1'500'000, "none");
    request.measures = {"u"};
    request.options.sensitivities = {"bad"};
    request.options.variance = true;
    request.options.distribution_points = {0.5};
    const std::vector<Result> results = run_study(model_of(two_batches(0.05)), request);
    const double mean = 0.9 * both_down(0.05) + 0.1 * both_down(0.5);
    ASSERT_EQ(results.size(), 6U);
    EXPECT_TRUE(covers(results[0], mean));
    EXPECT_TRUE(covers(results[1], both_down(0.5) - both_down(0.05), 0.05));
    EXPECT_TRUE(covers(results[3], mean * (1 - mean)));
    EXPECT_TRUE(covers(results[5], mean));
}

// The unit runs as new until a change, after which it is better or, one time in four, worse for ever.
std::string changed_late(const std::string& change, const std::string& repair) {
    return R"(<place name='stage'/><place name='down'/>
        <output-gate name='better'>stage = 1;</output-gate><output-gate name='worse'>stage = 2;</output-gate>
        <timed name='change'>)" +
           change + R"(<inhibitor place='stage'/>
          <case probability='0.75'><output gate='better'/></case><case probability='0.25'><output gate='worse'/></case>
        </timed>
        <timed name='fail'><exponential rate='stage == 0 ? 0.1 : stage == 1 ? 0.01 : 1'/>
          <inhibitor place='down'/><output place='down'/></timed>
        <timed name='repair'>)" +
           repair + R"(<input place='down'/></timed>
        <steady-state name='u' reward='down'/><mtbf name='b' failed='down'/>)";
}

TEST(ClosedClasses, AreFoundHoweverLateTheyAreEntered) {
    for (const std::string& body : {changed_late("<exponential rate='1e-12'/>", "<exponential rate='1'/>"),
                                    changed_late("<deterministic value='2e4'/>", "<uniform low='0.5' high='1.5'/>")}) {
        Request request = to_precision("auto");
        request.settings.budget.precision = 0.12;
        const std::vector<Result> results = run_study(model_of(body), request);
        EXPECT_TRUE(covers(results.at(0), 0.75 / 101 + 0.25 / 2, 0.15));
        EXPECT_TRUE(covers(results.at(1), 1 / (0.75 / 101 + 0.25 / 2), 0.15));
    }
}

TEST(ClosedClasses, AModelThatStopsInTheEndHasTheValueOfItsLastMarking) {
    const std::vector<Result> results = simulate(R"(<place name='up' tokens='1'/><place name='down'/>
        <timed name='fail'><exponential rate='0.1'/><input place='up'/>
          <case probability='1 - 1e-9'><output place='down'/></case><case probability='1e-9'/></timed>
        <timed name='repair'><deterministic value='1'/><input place='down'/><output place='up'/></timed>
        <steady-state name='u' reward='!up'/><mtbf name='b' failed='!up'/>)",
                                                 1000);
    EXPECT_EQ(results.at(0).estimate.value, 1);
    EXPECT_TRUE(warns(results[0], "dead-end"));
    EXPECT_TRUE(warns(results.at(1), "infinite"));
}

TEST(ClosedClasses, PartsThatAreNeverRepairedAreSoonKnownToEndUpFailed) {
    for (const std::string parts : {"3", "60"}) {
        const Model model = model_of("<parameter name='n' value='" + parts + R"('/><place name='down' size='n'/>
            <timed name='fail' size='n'><exponential rate='1e-6'/><inhibitor place='down[index]'/>
              <output place='down[index]'/></timed><steady-state name='u' reward='sum(down) >= 2'/>)");
        Request request = to_precision("auto");
        request.settings.budget.replications = 10'000;
        const Result result = run_study(model, request).at(0);
        EXPECT_TRUE(covers(result, 1, 0.025)) << parts;
        EXPECT_FALSE(warns(result, "no-variation"));
    }
}

TEST(ClosedClasses, AWayOutThatTimingMayPreventIsWarnedOfAndNotTaken) {
    const Result result = simulate(R"(<place name='up' tokens='1'/><place name='down'/><place name='lost'/>
        <timed name='fail'><exponential rate='0.1'/><input place='up'/><output place='down'/></timed>
        <timed name='repair'><uniform low='0' high='2'/><input place='down'/><output place='up'/></timed>
        <timed name='give_up'><deterministic value='3'/><input place='down'/><output place='lost'/></timed>
        <timed name='idle'><exponential rate='1'/><input place='lost'/><output place='lost'/></timed>
        <steady-state name='u' reward='!up'/>)",
                                   100'000, "none")
                              .at(0);
    EXPECT_TRUE(covers(result, 1.0 / 11));
    EXPECT_TRUE(warns(result, "unsettled"));
}

// Forty independent parts have 2^40 markings. Each is down for the share 1 / (1 + mean life).
TEST(ClosedClasses, AreToldApartInANetTooLargeToList) {
    const Model model = model_of(R"(<place name='new' tokens='1'/><place name='lemon'/><place name='down' size='40'/>
        <timed name='install'><exponential rate='1'/><input place='new'/>
          <case probability='0.8'/><case probability='0.2'><output place='lemon'/></case></timed>
        <timed name='fail' size='40'><weibull shape='2' scale='(lemon ? 20 : 200) / gamma(1.5)'/>
          <inhibitor place='new'/><inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='repair' size='40'><deterministic value='1'/><input place='down[index]'/></timed>
        <steady-state name='u' reward='sum(down)'/>)");
    Request request = to_precision("auto");
    request.settings.budget.precision = 0.04;
    const Result two = run_study(model, request).at(0);
    EXPECT_TRUE(covers(two, 40 * (0.8 / 201 + 0.2 / 21), 0.05));
    request.settings.threads = 1;
    EXPECT_EQ(run_study(model, request).at(0).estimate.value, two.estimate.value);
}

TEST(ClosedClasses, TooManyToListAreSampled) {
    const Model model = model_of(R"(<place name='new' size='12' tokens='1'/><place name='lemon' size='12'/>
        <place name='down' size='12'/>
        <timed name='install' size='12'><exponential rate='1'/><input place='new[index]'/>
          <case probability='0.7'/><case probability='0.3'><output place='lemon[index]'/></case></timed>
        <timed name='fail' size='12'><exponential rate='lemon[index] ? 1 : 0.1'/>
          <inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='repair' size='12'><exponential rate='1'/><input place='down[index]'/></timed>
        <steady-state name='u' reward='sum(down)'/>)");
    EXPECT_TRUE(covers(run_study(model, to_precision("auto")).at(0), 12 * (0.7 / 11 + 0.3 / 2)));
}

}  // namespace
}  // namespace san::test
