// Tables that follow clocks stage by stage, against the exact solution of the same net with its stages written out.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "tests/governor/auto/requests.hpp"

namespace san::test {
namespace {

/// A net in two forms: with laws of several stages, and with a place for the stage of each.
struct StagedNet {
    explicit StagedNet(const std::string& rest) : general(rest), markovian(rest) {}

    /// A sum of stages, which is an Erlang if their rates are equal.
    void add(const std::string& name, const std::vector<double>& rates, const std::string& when,
             const std::string& effect, const std::string& memory = "restart") {
        std::string law = fmt::format("<erlang stages='{}' rate='{}'/>", rates.size(), rates[0]);
        if (rates[0] != rates.back())
            law = fmt::format("<hypoexponential><phase rate='{}'/></hypoexponential>",
                              fmt::join(rates, "'/><phase rate='"));
        general += activity(name, law, when, effect, memory);
        std::string rate = "0";
        for (std::size_t i = 0; i < rates.size(); ++i) rate += fmt::format(" + ({}_s == {}) * {}", name, i, rates[i]);
        markovian +=
            fmt::format("<place name='{}_s'/>", name) +
            activity(name, "<exponential rate='" + rate + "'/>", when,
                     fmt::format("{0}_s++; if ({0}_s == {1}) {{ {0}_s = 0; {2} }}", name, rates.size(), effect),
                     "restart");
        if (memory == "resume") return;
        markovian += fmt::format(R"(<instantaneous name='{0}_aborts'><input gate='{0}_off'/></instantaneous>
            <input-gate name='{0}_off' predicate='{0}_s and not ({1})'>{0}_s = 0;</input-gate>)",
                                 name, when);
    }

    static std::string activity(const std::string& name, const std::string& law, const std::string& when,
                                const std::string& effect, const std::string& memory) {
        return fmt::format(R"(<timed name='{0}' memory='{4}'>{1}<input gate='{0}_g'/></timed>
            <input-gate name='{0}_g' predicate='{2}'>{3}</input-gate>)",
                           name, law, when, effect, memory);
    }

    [[nodiscard]] double exact() const {
        return solve_study(model_of(markovian), to_two_percent(), 100'000).at(0).estimate.value.value();
    }

    // Under a table of stand-in rates, the scores of these queues vary many times as much as their mean.
    void expect_sharp(const Request& request = to_two_percent()) const {
        const Result result = run_study(model_of(general), request).at(0);
        EXPECT_TRUE(covers(result, exact()));
        EXPECT_THAT(result.estimate.warnings, testing::IsEmpty());
        EXPECT_LT(result.estimate.scores->standard_deviation, result.estimate.scores->mean);
    }

    std::string general;
    std::string markovian;
};

StagedNet staged_tandem(const std::string& measure, const std::vector<double>& arrival = {1}) {
    StagedNet net("<place name='a'/><place name='b'/>" + measure);
    net.add("arrive", arrival, "true", "a = min(a + 1, 9);");
    net.add("first", {6, 6}, "a > 0", "a--; b = min(b + 1, 9);");
    net.add("second", {9, 9, 9}, "b > 0", "b--;");
    return net;
}

const std::string second_queue_fills = "<unreliability name='m' time='10' failed='b == 9'/>";
const std::string second_queue_is_long = "<steady-state name='m' reward='b >= 8'/>";

TEST(TableStages, FollowAQueueBehindErlangServices) {
    staged_tandem(second_queue_fills).expect_sharp();
    staged_tandem(second_queue_is_long).expect_sharp();
    staged_tandem("<mttf name='m' failed='b == 9'/>").expect_sharp();
}

// The marking that cycles start from also comes back while the arrival's clock has an age, and the cycle then goes on.
TEST(TableStages, KnowWhichReturnsEndARegenerativeCycle) {
    staged_tandem(second_queue_is_long, {1.5, 3}).expect_sharp();
}

TEST(TableStages, AreLostOnAbortAndKeptOnResume) {
    for (const char* memory : {"restart", "resume"}) {
        StagedNet net("<place name='jobs'/><place name='off'/><mttf name='m' failed='jobs == 10'/>");
        net.add("arrive", {1}, "true", "jobs++;");
        net.add("serve", {12, 12, 12}, "jobs > 0 and not off", "jobs--;", memory);
        net.add("crash", {2}, "jobs > 0 and not off", "off = 1;");
        net.add("mend", {20, 30}, "off", "off = 0;");
        net.expect_sharp();
    }
}

// Each job is taken and put back within an instant, which must not abort its service.
TEST(TableStages, OutlastAnUnstableMarkingAndKeepCasesAndImpulses) {
    const std::string rest = R"(<place name='jobs'/><place name='held'/>
        <input-gate name='hold' predicate='true'>held = min(jobs + 1, 8); jobs = 0;</input-gate>
        <timed name='arrive'><exponential rate='1'/><input gate='hold'/></timed>
        <input-gate name='release' predicate='held'>jobs = held; held = 0;</input-gate>
        <instantaneous name='put_back'><input gate='release'/></instantaneous>
        <steady-state name='m'><impulse activity='serve' reward='jobs == 8'/></steady-state>)";
    const std::string cases =
        "<input place='jobs'/><case probability='0.9'/><case probability='0.1'><output place='jobs'/></case></timed>";
    StagedNet net(rest);
    net.general += "<timed name='serve'><erlang stages='2' rate='12'/>" + cases;
    net.markovian += R"(<place name='half'/><input-gate name='busy' predicate='jobs and not half'/>
        <timed name='start'><exponential rate='12'/><input gate='busy'/><output place='half'/></timed>
        <timed name='serve'><exponential rate='12'/><input place='half'/>)" +
                     cases;
    net.expect_sharp();
}

TEST(TableStages, FindTheSlowPhaseOfAMixture) {
    StagedNet net(R"(<place name='jobs'/><mttf name='m' failed='jobs == 10'/>
        <timed name='arrive'><exponential rate='0.05'/><output place='jobs'/></timed>)");
    net.general += R"(<timed name='serve'><input place='jobs'/><hyperexponential><phase probability='0.09' rate='1'/>
        <phase probability='0.9' rate='4'/><phase probability='0.01' rate='0.3'/></hyperexponential></timed>)";
    net.markovian += R"(<place name='phase'/><input-gate name='waits' predicate='jobs and not phase'/>
        <instantaneous name='choose'><input gate='waits'/><case probability='0.09'><output place='phase'/></case>
          <case probability='0.9'><output place='phase' tokens='2'/></case>
          <case probability='0.01'><output place='phase' tokens='3'/></case></instantaneous>
        <output-gate name='done'>phase = 0;</output-gate>
        <timed name='serve'><exponential rate='phase == 1 ? 1 : phase == 2 ? 4 : 0.3'/><input place='jobs'/>
          <output gate='done'/></timed>)";
    net.expect_sharp();
}

// Cycles are split off a plain run, whose clocks have ages but no stages. The units are independent, and each is down
// for the share 2 / (2 + its mean life) of the time.
TEST(TableStages, AreDrawnGivenTheAgesWhenACycleIsSplitOff) {
    const std::vector<std::string> lives{
        "<erlang stages='3' rate='3 / 200'/>",
        "<hypoexponential><phase rate='1 / 20'/><phase rate='1 / 180'/></hypoexponential>",
        "<hyperexponential><phase probability='0.8' rate='0.01'/><phase probability='0.2' rate='1 / "
        "600'/></hyperexponential>"};
    std::string body =
        "<place name='down' size='3'/><steady-state name='m' reward='sum(down) == 3'/>"
        "<timed name='mend' size='3'><erlang stages='2' rate='1'/><input place='down[index]'/></timed>";
    for (std::size_t i = 0; i < lives.size(); ++i) {
        body += fmt::format(
            "<timed name='fail{0}'>{1}<inhibitor place='down[{0}]'/><output place='down[{0}]'/></timed>", i, lives[i]);
    }
    Request request = to_two_percent();
    request.method = Method::a_cycles;
    const Result result = run_study(model_of(body), request).at(0);
    EXPECT_EQ(result.strategy, "table");
    EXPECT_TRUE(covers(result, std::pow(2.0 / 202, 3)));
}

// P(T < 1) for three stages of rate r is about r^3 / 6, and its derivative is r^2 exp(-r) / 2.
TEST(TableStages, AreLeftOutForALawWhoseParameterIsVaried) {
    Request request = request_for(100'000, "auto");
    request.options.sensitivities = {"r"};
    const std::vector<Result> results =
        run_study(model_of(R"(<parameter name='r' value='0.01'/><place name='up' tokens='1'/>
        <timed name='fail'><erlang stages='3' rate='r'/><input place='up'/></timed>
        <unreliability name='u' time='1' failed='!up'/>)"),
                  request);
    EXPECT_TRUE(covers(results.at(1), 1e-4 * std::exp(-0.01) / 2));
}

TEST(TableStages, AreNoEventsAndNoStepsOfAWayToFail) {
    Request request = request_for(2000, "auto");
    request.options.explain = true;
    const Result result = run_study(model_of(R"(<place name='up' tokens='1'/>
        <timed name='fail'><erlang stages='3' rate='0.01'/><input place='up'/></timed>
        <unreliability name='u' time='1' failed='!up'/>)"),
                                    request)
                              .at(0);
    EXPECT_EQ(result.events, result.estimate.scores->hits);
    ASSERT_EQ(result.ways.size(), 1U);
    ASSERT_EQ(result.ways[0].steps.size(), 1U);
    EXPECT_EQ(result.ways[0].steps[0].repeats, 1U);
}

TEST(TableStages, GiveTheSameBitsOnAnyNumberOfThreads) {
    const Model model = model_of(staged_tandem(second_queue_fills).general);
    Request request = request_for(2000, "auto");
    const Result two = run_study(model, request).at(0);
    request.settings.threads = 1;
    EXPECT_EQ(run_study(model, request).at(0).estimate.value, two.estimate.value);
}

TEST(TableStages, RunAgainFromAFile) {
    for (const StagedNet& net : {staged_tandem(second_queue_fills), staged_tandem(second_queue_is_long, {1.5, 3})})
        net.expect_sharp(with_suggestion(model_of(net.general), to_two_percent()));
}

TEST(TableStages, InAFileStayUnbiasedWhenTheLawsChange) {
    const auto unit = [](const std::string& law) {
        return model_of("<place name='up' tokens='1'/><timed name='fail'>" + law +
                        "<input place='up'/></timed><unreliability name='u' time='1' failed='!up'/>");
    };
    const Request request = with_suggestion(unit("<erlang stages='3' rate='0.1'/>"), to_two_percent());
    EXPECT_TRUE(covers(run_study(unit("<erlang stages='2' rate='0.1'/>"), request).at(0), 1 - 1.1 * std::exp(-0.1)));
    EXPECT_TRUE(covers(run_study(unit("<weibull shape='2' scale='3'/>"), request).at(0), -std::expm1(-1.0 / 9)));
}

TEST(TableStages, InAFileMustNameAnActivityAndAWholeStage) {
    const auto problems = [](const std::string& row) {
        return problems_of(staged_tandem(second_queue_fills).general + "<governor name='g'><table stages='true'>" +
                           row + "</table></governor>");
    };
    EXPECT_THAT(problems("third@2: 1"), HasSubstr("write ACTIVITY@STAGE"));
    EXPECT_THAT(problems("first@1.5: 1"), HasSubstr("write ACTIVITY@STAGE"));
    EXPECT_THAT(problems("first@0: 1"), HasSubstr("not a number of 1 or more"));
}

}  // namespace
}  // namespace san::test
