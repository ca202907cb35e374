#include "tests/support/models.hpp"

namespace san::test {
namespace {

std::string component(const std::string& law, const std::string& states, const std::string& time = "2") {
    return "<place name='up' tokens='1'/><timed name='fail'>" + law + "<input place='up'/></timed>" +
           "<unreliability name='u' time='" + time + "' failed='!up'/><governor name='g' initial='a'>" + states +
           "</governor>";
}

std::string one_state(const std::string& bias) { return "<state name='a'>" + bias + "</state>"; }

const std::string two_phases =
    "<hyperexponential><phase probability='0.3' rate='3'/><phase probability='0.7' rate='0.1'/></hyperexponential>";

TEST(Governor, MayChangeStateInTheMiddleOfAClock) {
    const std::vector<std::pair<std::string, double>> laws{
        {"<weibull shape='2.5' scale='3'/>", -std::expm1(-std::pow(2.0 / 3, 2.5))},
        {"<uniform low='0.2' high='5'/>", 1.8 / 4.8},
        {two_phases, 1 - 0.3 * std::exp(-6.0) - 0.7 * std::exp(-0.2)}};
    // One move is on the governor's own timer and two are on another activity's completions.
    const std::string states = R"(
        <state name="a"><bias activity="fail"><exponential rate="0.6"/></bias><transition to="b" elapsed="0.4"/></state>
        <state name="b"><bias activity="fail" factor="2"/><transition to="c" after="tick"/></state>
        <state name="c"><bias activity="fail"><weibull shape="0.9" scale="2"/></bias><transition to="d" after="tick"/></state>
        <state name="d"/>)";
    for (const auto& [law, expected] : laws) {
        SCOPED_TRACE(law);
        const std::string model = component(law, states) + "<timed name='tick'><uniform low='0.5' high='0.8'/></timed>";
        EXPECT_TRUE(covers(simulate(model, 150000, "g")[0], expected, 0.02));
        EXPECT_TRUE(covers(simulate(model, 150000, "none")[0], expected, 0.02));
    }
}

TEST(Governor, APathThatTheModelCannotTakeHasWeightZeroAndEndsThere) {
    // Were the path to go on past time 2 with the unit still up, the alarm would make a place negative.
    const std::string model = component("<uniform low='1' high='2'/>",
                                        one_state("<bias activity='fail'><exponential rate='0.5'/></bias>"), "1.5, 4") +
                              R"(<output-gate name="wrong">up -= 2;</output-gate>
           <timed name="alarm"><deterministic value="3"/><input place="up"/><output gate="wrong"/></timed>)";
    const std::vector<Result> results = simulate(model, 200000, "g");
    EXPECT_TRUE(covers(results[0], 0.5));
    EXPECT_TRUE(covers(results[1], 1));
}

TEST(Governor, BiasesInstantaneousCasesAndWeights) {
    const std::string model = R"(<place name="go" tokens="1"/><place name="risk"/><place name="failed"/>
        <instantaneous name="rare" weight="1e-7"><input place="go"/><output place="risk"/></instantaneous>
        <instantaneous name="usual"><input place="go"/></instantaneous>
        <instantaneous name="cover"><input place="risk"/>
          <case probability="1e-5"><output place="failed"/></case><case probability="1 - 1e-5"/></instantaneous>
        <unreliability name="u" time="1" failed="failed"/>
        <governor name="g"><state name="a"><bias activity="rare" weight="3"/>
          <bias activity="cover"><case probability="0.5"/><case probability="0.5"/></bias></state></governor>)";
    EXPECT_TRUE(covers(simulate(model, 50000, "g")[0], 1e-12));
}

TEST(Governor, TheLastMatchingBiasWinsForTimesAndCasesSeparately) {
    const Model model = model_of(R"(<place name="up" size="2" tokens="1"/>
        <timed name="fail" size="2"><exponential rate="index"/><input place="up[index]"/><case probability="0.2"/><case probability="0.8"/></timed>
        <instant name="m" time="1000" reward="1"/>
        <governor name="g"><state name="a">
          <bias activity="*" factor="7"><case probability="0.5"/><case probability="0.5"/></bias>
          <bias activity="fail[1]" factor="2 * index"/></state></governor>)");
    const TraceStep step = steps_of(model, request_for(1, "g")).at(1);
    EXPECT_NEAR(step.likelihood_ratio, std::exp(step.time) / 2 * (step.chosen_case == 1 ? 0.4 : 1.6), 1e-12);
}

TEST(Governor, TakesOneTransitionAMarkingAndOneInTheFirst) {
    const Model model =
        model_of(R"(<timed name="tick"><deterministic value="1"/></timed><instant name="m" time="2.5" reward="1"/>
        <governor name="g" initial="a">
          <state name="a"><transition to="d" after="tick"/><transition to="b" when="true"/></state>
          <state name="b"><transition to="c" when="true"/></state>
          <state name="c"><transition to="a" elapsed="0.25" when="false"/><transition to="d" elapsed="0.5"/></state>
          <state name="d"/></governor>)");
    std::string states;
    for (const TraceStep& step : steps_of(model, request_for(1, "g"))) states += step.state;
    EXPECT_EQ(states, "bccddd");
}

TEST(Governor, ABiasIsEvaluatedOnlyWhileItsActivityIsEnabled) {
    const std::string model =
        component("<exponential rate='0.1'/>", one_state("<bias activity='fail'><exponential rate='1 / up'/></bias>"));
    EXPECT_TRUE(
        covers(simulate(model + "<instant name='m' time='2' reward='!up'/>", 50000, "g")[1], -std::expm1(-0.2)));
}

TEST(Governor, MustLeaveEveryTruePathPossible) {
    const auto biased = [](const std::string& law, const std::string& bias) { return component(law, one_state(bias)); };
    const auto with_law = [&](const std::string& law, const std::string& other) {
        return biased(law, "<bias activity='fail'>" + other + "</bias>");
    };
    const std::string exponential = "<exponential rate='1'/>";
    const std::string cases = exponential + "<case probability='0.5'/><case probability='0.5'/>";
    EXPECT_THAT(problems_of(with_law(exponential, "<exponential rate='0'/>")), HasSubstr("a rate of 0"));
    EXPECT_THAT(fault_of(with_law(exponential, "<exponential rate='1 - up'/>"), "g"), HasSubstr("rate of 0"));
    EXPECT_THAT(problems_of(biased(exponential, "<bias activity='fail' factor='0'/>")), HasSubstr("above 0"));
    EXPECT_THAT(fault_of(biased(exponential, "<bias activity='fail' factor='1 - up'/>"), "g"), HasSubstr("above 0"));
    EXPECT_THAT(problems_of(with_law(cases, "<case probability='0'/><case probability='1'/>")),
                HasSubstr("case 1 of 'fail' probability 0"));
    EXPECT_THAT(fault_of(with_law(cases, "<case probability='up'/><case probability='0'/>"), "g"),
                HasSubstr("case 2 probability 0"));
    EXPECT_THAT(problems_of(with_law("<deterministic value='1'/>", exponential)), HasSubstr("is deterministic"));
    for (const std::string narrow : {"<uniform low='0.5' high='9'/>", "<uniform low='0' high='2'/>",
                                     "<deterministic value='1'/>", "<pareto shape='1' scale='0.1'/>"}) {
        EXPECT_THAT(fault_of(with_law(exponential, narrow), "g"), HasSubstr("leaves out paths")) << narrow;
    }
    // What it misses lies beyond the horizon.
    EXPECT_TRUE(
        covers(simulate(with_law(exponential, "<uniform low='0' high='2.5'/>"), 50000, "g")[0], -std::expm1(-2.0)));
}

TEST(Governor, IsChecked) {
    const auto problems = [](const std::string& states) {
        return problems_of(component("<exponential rate='1'/>", states));
    };
    EXPECT_THAT(problems(one_state("<bias activity='fail fial*' factor='2'/>")),
                HasSubstr("error: 'fial*' matches no activity"));
    EXPECT_THAT(problems(one_state("") + "<state name='lost'/>"),
                HasSubstr("warning: state 'lost' of governor 'g' is unreachable"));
    EXPECT_THAT(problems(one_state("<transition to='b'/>")), HasSubstr("no state named 'b'"));
    EXPECT_THAT(problems(one_state("<transition to='a' after='fail' case='2'/>")), HasSubstr("from 1 to 1"));
    EXPECT_THAT(problems(one_state("<bias activity='fail' weight='2'/>")), HasSubstr("no instantaneous activity"));
    EXPECT_THAT(problems(one_state("<bias activity='fail'><case probability='0.5'/><case probability='0.5'/></bias>")),
                HasSubstr("has 1"));
    EXPECT_THAT(fault_of(component("<exponential rate='1'/>", one_state("<transition to='a' elapsed='0'/>")), "g"),
                HasSubstr("time does not advance"));
}

}  // namespace
}  // namespace san::test
