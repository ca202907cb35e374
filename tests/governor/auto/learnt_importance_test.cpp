// The importance that is learnt from pilot trees, on models that are not made of independent parts.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "governor/auto/cells/cell_chain.hpp"
#include "governor/auto/strategy.hpp"
#include "governor/plan.hpp"
#include "tests/support/models.hpp"

namespace san::test {
namespace {

Result by_learning(const std::string& body, double precision) {
    Request request = request_for(5'000'000);
    request.method = Method::splitting;
    request.settings.budget.precision = precision;
    return run_study(model_of(body), request).at(0);
}

double solved_value(const std::string& body) {
    return solve_study(model_of(body), request_for(1), 10'000).at(0).estimate.value.value();
}

const std::string long_queue = R"(<place name='jobs'/>
    <timed name='arrive'><exponential rate='1'/><inhibitor place='jobs' tokens='30'/><output place='jobs'/></timed>
    <timed name='serve'><exponential rate='3'/><input place='jobs'/></timed>
    <steady-state name='full' reward='jobs == 30'/>)";

TEST(LearntImportance, FollowsManyLikelySteps) {
    EXPECT_TRUE(covers(by_learning(long_queue, 0.2), 2 * std::pow(3, -31), 0.3));
}

TEST(LearntImportance, FindsARareStepThatDoesNoDamageOfItsOwn) {
    const std::string body = R"(<place name='down'/><place name='storm'/>
        <timed name='fail'><exponential rate='storm ? 1e-2 : 1e-6'/><output place='down'/></timed>
        <timed name='mend'><exponential rate='1'/><input place='down'/></timed>
        <timed name='clouds'><exponential rate='1e-8'/><inhibitor place='storm'/><output place='storm'/></timed>
        <timed name='clears'><exponential rate='0.5'/><input place='storm'/></timed>
        <unreliability name='u' time='10' failed='down == 2'/>)";
    EXPECT_TRUE(covers(by_learning(body, 0.05), solved_value(body), 0.07));
}

// The cells reach this failure now and then, but too seldom to tell a cost. The value is by numerical convolution.
TEST(LearntImportance, GivesWayToRulesWhereItsPilotsSeldomHit) {
    Request request = request_for(5'000'000);
    request.settings.budget.precision = 0.06;
    EXPECT_TRUE(covers(run_study(example("../tests/bench/large/deadline.xml"), request).at(0), 1.6888e-13, 0.07));
}

// A table takes the inspections for exponential. Its scores then have a tail that a short run misses.
TEST(LearntImportance, IsPreferredToATableWhoseScoresVaryMuch) {
    const std::string body = R"(<place name='stage'/>
        <timed name='wear'><exponential rate='0.15'/><inhibitor place='stage' tokens='6'/><output place='stage'/></timed>
        <output-gate name='renew'>if (stage >= 2 and stage != 6) stage = 0;</output-gate>
        <timed name='inspect'><deterministic value='0.25'/><output gate='renew'/></timed>
        <unreliability name='u' time='10' failed='stage == 6'/>)";
    Request request = request_for(5'000'000);
    request.settings.budget.precision = 0.1;
    const Result result = run_study(model_of(body), request).at(0);
    EXPECT_EQ(result.strategy, "splitting");
    // By a recursion over the 40 periods.
    EXPECT_TRUE(covers(result, 8.095176e-9, 0.11));
}

TEST(LearntImportance, ServesPartsThatHastenOneAnother) {
    const std::string body = R"(<place name='down' size='8'/>
        <timed name='fail' size='8'><exponential rate='1e-6 * pow(10, sum(down))'/>
          <inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='fix' size='8'><exponential rate='1'/><input place='down[index]'/></timed>
        <mtbf name='b' failed='sum(down) >= 4'/>)";
    EXPECT_TRUE(covers(by_learning(body, 0.05), solved_value(body), 0.07));
}

// The chance of twelve arrivals within one lognormal time, which is nearly all from times thirty times the median.
TEST(LearntImportance, RisesWithTheAgeOfALongTime) {
    double truth = 0;
    for (int i = 0; i < 1000; ++i) {
        const double z = 0.01 * i;
        const double arrivals = 0.1 * std::exp(0.7 * z);
        double twelve_or_more = 0;
        for (int k = 12; k < 300; ++k)
            twelve_or_more += std::exp(k * std::log(arrivals) - arrivals - std::lgamma(k + 1));
        truth += 0.01 * std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi) * twelve_or_more;
    }
    EXPECT_TRUE(covers(by_learning(R"(<place name='busy' tokens='1'/><place name='jobs'/>
        <input-gate name='waits' predicate='busy'/>
        <timed name='arrive'><exponential rate='0.1'/><input gate='waits'/><output place='jobs'/></timed>
        <timed name='serve'><lognormal mu='0' sigma='0.7'/><input place='busy'/></timed>
        <unreliability name='u' time='1e4' failed='jobs == 12'/>)",
                                   0.2),
                       truth, 0.3));
}

// The trunk would never see the change that decides the long run.
TEST(LearntImportance, IsRefusedWhereAWarmUpCannotSettle) {
    EXPECT_THAT(refusal_of([] {
                    by_learning(R"(<place name='worn'/><place name='down'/>
        <timed name='wear'><exponential rate='1e-9'/><inhibitor place='worn'/><output place='worn'/></timed>
        <timed name='fail'><exponential rate='worn ? 0.002 : 0.001'/><inhibitor place='down' tokens='4'/><output place='down'/></timed>
        <timed name='mend'><exponential rate='1'/><input place='down'/></timed>
        <mttf name='m' failed='down == 4'/>)",
                                0.1);
                }),
                HasSubstr("left too seldom"));
}

// Each of three steps to failure has a chance of 0.001, and a path that does not take it ends.
TEST(LearntImportance, SendsCopiesToACellThatPilotsHaveHardlyVisited) {
    const Model model = model_of(R"(<place name='down'/><unreliability name='m' time='1' failed='down == 3'/>
        <timed name='fail'><exponential rate='0.001'/><output place='down'/></timed>)");
    const CompiledJob compiled = compile_job(model, request_for(1), {{}, {"m"}, "auto", {}});
    const CompiledMeasure& measure = compiled.measures[0];
    CellCounts counts;
    counts.cells = {{}, {1, 0, 1000, 1000, 1000, 1000}, {2, 0, 1000, 0, 0, 1000}, {3, 0, 5, 0, 0, 5}};
    counts.edges = {{1, 2, 0, 1}, {1, 0, 0, 999}, {2, 3, 0, 1}, {2, 0, 0, 999}, {3, 0, 0, 5, 0.005}};
    CellChain chain(compiled.net, measure,
                    {std::make_shared<CellScheme>(compiled.net, measure, PlaceDetail::few_apart), nullptr});
    chain.add(counts);
    chain.solve(1000);
    const CellTable table = chain.table({10, 0, 0, 10});
    ASSERT_EQ(table.rows.size(), 3U);
    EXPECT_NEAR(table.rows[2].importance / table.rows[1].importance, 1000, 1e-6);
}

TEST(LearntImportance, ServesWhenTimeIsShort) {
    const Request request = request_for(1);
    const CompiledJob compiled = compile_job(model_of(long_queue), request, {{}, {"full"}, "auto", {}});
    const Task task{compiled.net, nullptr, compiled.measures, request.options, {}};
    EXPECT_TRUE(find_strategy_quickly(task, {never, {}, 1, 0.01, true}, {}).splitting);
}

// The forecast has had its pilot run by the time that learning starts. It is a poor one, since repairs whose law
// depends on the marking are not seen as a crew's.
TEST(AutomaticSearch, GivesItsBestSoFarWhenItIsStopped) {
    const Request request = request_for(1);
    const Model one_crew = model_of(R"(<place name='down' size='30'/><place name='line' type='queue' size='30'/>
        <timed name='fail' size='30'><weibull shape='2' scale='3000'/><inhibitor place='down[index]'/>
          <output place='down[index]'/><output place='line' item='index'/></timed>
        <timed name='fix' size='30'><lognormal mu='1 + sum(down) / 100' sigma='0.8'/><input place='line' item='index'/>
          <input place='down[index]'/></timed>
        <steady-state name='m' reward='sum(down) >= 6'/>)");
    const CompiledJob compiled = compile_job(one_crew, request, {{}, {"m"}, "auto", {}});
    const Task task{compiled.net, nullptr, compiled.measures, request.options, {}};
    std::atomic<bool> stop = false;
    const auto tell = [&](std::string_view stage) { stop = stage == "learning an importance"; };
    const Strategy found = find_strategy(task, {never, {}, 1, 0.001, true, tell}, {&stop});
    EXPECT_TRUE(found.splitting);
    EXPECT_TRUE(found.cut_short);
}

// The importance is blind to the accident, which is nine tenths of the answer.
TEST(SecondOpinion, OverrulesAStrategyThatMissesAWayToFail) {
    const std::string net = R"(<place name='down'/><place name='leak'/><place name='lost'/>
        <timed name='fail'><exponential rate='1e-3'/><inhibitor place='down' tokens='4'/><output place='down'/></timed>
        <timed name='mend'><exponential rate='1'/><input place='down'/></timed>
        <timed name='crack'><exponential rate='1e-8'/><inhibitor place='leak'/><inhibitor place='lost'/><output place='leak'/></timed>
        <timed name='burst'><exponential rate='1'/><input place='leak'/><output place='lost'/></timed>
        <timed name='clean'><exponential rate='1'/><input place='lost'/></timed>
        <time-average name='a' to='10' reward='down >= 3 or lost' )";
    Request request = request_for(5'000'000);
    request.settings.budget.precision = 0.1;
    const Result result = run_study(model_of(net + "importance='pow(500, min(down, 3) - 1)'/>"), request).at(0);
    EXPECT_TRUE(covers(result, solved_value(net + "/>"), 0.13));
    EXPECT_FALSE(result.second_opinion.value().agrees);
    EXPECT_LT(result.second_opinion.value().value, 0.2 * result.estimate.value.value());
}

// The deadline is missed through a slow first step and five ordinary ones. Cells that know only the oldest clock forget
// how late it is once that step has ended, and find a thousandth of the answer.
TEST(SecondOpinion, ByRulesSeesWhatEveryLearntImportanceMisses) {
    const std::vector<Weibull> steps{{1.2, 1.14}, {3, 1.46}, {3, 1.49}, {2, 0.862}, {2, 1.23}, {3, 1.28}};
    constexpr double deadline = 22.5;
    constexpr std::size_t points = 1500;
    std::string body = R"(<place name='at' size='7' tokens='index == 0'/><place name='late'/>
        <timed name='alarm'><deterministic value='22.5'/><inhibitor place='at[6]'/><inhibitor place='late'/><output place='late'/></timed>
        <unreliability name='m' time='30' failed='late'/>)";
    // By convolution: the chance that the steps so far take longer than each time.
    std::vector<double> longer(points + 1);
    for (std::size_t s = 0; s < steps.size(); ++s) {
        body += fmt::format(
            "<timed name='step{0}'><weibull shape='{1}' scale='{2}'/><input place='at[{0}]'/>"
            "<output place='at[{0} + 1]'/></timed>",
            s, steps[s].shape, steps[s].scale);
        std::vector<double> own;
        for (std::size_t i = 0; i <= points; ++i)
            own.push_back(
                std::exp(-std::pow(deadline * static_cast<double>(i) / points / steps[s].scale, steps[s].shape)));
        for (std::size_t i = points + 1; i-- > 0;) {
            double chance = own[i];
            for (std::size_t j = 0; j < i; ++j)
                chance += (own[j] - own[j + 1]) * (longer[i - j] + longer[i - j - 1]) / 2;
            longer[i] = chance;
        }
    }
    Request request = request_for(1'000'000);
    request.settings.budget.precision = 0.025;
    EXPECT_TRUE(covers(run_study(model_of(body), request).at(0), longer.back()));
    request.method = Method::splitting;
    request.settings.budget.replications = 5000;
    request.settings.budget.precision = 0.5;
    const Result split = run_study(model_of(body), request).at(0);
    EXPECT_TRUE(warns(split, "second-opinion") || covers(split, longer.back(), 1));
}

TEST(SecondOpinion, AgreesWithATable) {
    const Result result = run_study(model_of(long_queue), request_for(2000, "auto")).at(0);
    EXPECT_EQ(result.strategy, "table");
    EXPECT_EQ(result.second_opinion.value().strategy, "splitting");
    EXPECT_TRUE(result.second_opinion.value().agrees);
}

}  // namespace
}  // namespace san::test
