#include <fmt/format.h>

#include "engine/simulation/state_table.hpp"
#include "governor/plan.hpp"
#include "tests/support/models.hpp"
#include "tests/support/random_net.hpp"

namespace san::test {
namespace {

bool has_state_table(const Model& model, const std::string& measure) {
    const CompiledJob job = compile_job(model, {}, {{}, {measure}, "g", {}});
    return StateTable::of(job.net, job.change.get(), job.measures[0]).has_value();
}

// Keeps what a table can hold: fixed laws that start afresh, exponential biases and no timers.
RandomNet random_tabled_net(std::uint64_t seed) {
    RandomNet net(seed);
    for (RandomActivity& activity : net.activities) {
        if (activity.law.kind == RandomLaw::Kind::exponential) {
            activity.reactivated_by.reset();
            continue;
        }
        activity = {activity.from, activity.inhibitor, activity.to, activity.first_case, activity.law, false, {}};
        activity.law.speeds_with.reset();
        if (activity.law.kind == RandomLaw::Kind::weibull && seed % 2 == 0) activity.law.shape = 2;
    }
    for (RandomState& state : net.states) {
        std::erase_if(state.transitions, [](const RandomTransition& transition) { return transition.elapsed; });
        for (std::size_t a = 0; a < state.biases.size(); ++a) {
            if (state.biases[a].law) state.biases[a].law->kind = RandomLaw::Kind::exponential;
            if (net.activities[a].law.kind != RandomLaw::Kind::exponential) state.biases[a].factor.reset();
        }
    }
    return net;
}

TEST(StateTable, KeepsTheMeansOfRandomNetsUnderRandomGovernors) {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        const Model model = model_of(random_tabled_net(seed).xml(0.8));
        ASSERT_TRUE(has_state_table(model, "one")) << seed;
        Request governed = request_for(400'000, "g");
        governed.measures = {"one"};
        EXPECT_TRUE(covers(run_study(model, governed)[0], 1, 0.1)) << seed;
        // A run of two measures takes no table.
        const Request plain = request_for(400'000, "none");
        governed.measures = {"tokens"};
        const Estimate ours = run_study(model, governed)[0].estimate;
        const Estimate truth = run_study(model, plain)[1].estimate;
        const auto arm = [](const Estimate& e) { return e.high.value_or(0) - e.value.value_or(0); };
        EXPECT_NEAR(ours.value.value_or(0), truth.value.value_or(never), std::hypot(arm(ours), arm(truth))) << seed;
        EXPECT_LT(ours.relative_error().value_or(1), 0.1) << seed;
    }
}

const std::string rare_switch = R"(<place name='up' tokens='1'/><place name='asked'/><place name='lost'/>
    <timed name='fail'><weibull shape='3' scale='100'/><input place='up'/><output place='asked'/></timed>
    <instantaneous name='works' weight='1 - 1e-4'><input place='asked'/></instantaneous>
    <instantaneous name='sticks' weight='1e-4'><input place='asked'/>
      <case probability='0.01'><output place='lost'/></case><case probability='0.99'/></instantaneous>
    <unreliability name='m' time='1' failed='lost'/>)";

TEST(StateTable, WeighsBiasedInstantaneousChoicesAndGivesTheSameBitsOnAnyThreads) {
    const Model model =
        model_of(rare_switch +
                 R"(<governor name='g' initial='s'><state name='s'><bias activity='fail'><exponential rate='1'/></bias>
        <bias activity='sticks' weight='1'><case probability='0.5'/><case probability='0.5'/></bias></state></governor>)");
    ASSERT_TRUE(has_state_table(model, "m"));
    Request request = request_for(1'000'000, "g");
    const Result result = run_study(model, request)[0];
    EXPECT_TRUE(covers(result, -std::expm1(-1e-6) * 1e-6, 0.02));
    EXPECT_TRUE(result.estimate.warnings.empty());
    request.settings.threads = 5;
    EXPECT_EQ(run_study(model, request)[0].estimate.value, result.estimate.value);
}

// The chance to be down at the time t is (1 - exp(-3 t)) / 3.
TEST(StateTable, ServesPlainSimulationToo) {
    const std::string machine =
        R"(<place name='down'/><timed name='repair'><exponential rate='2'/><input place='down'/></timed>
        <timed name='fail'><exponential rate='1'/><inhibitor place='down'/><output place='down'/></timed>)";
    EXPECT_TRUE(covers(simulate(machine + "<instant name='m' time='0.5' reward='down'/>", 500'000, "none")[0],
                       -std::expm1(-1.5) / 3));
    EXPECT_TRUE(
        covers(simulate(machine + "<time-average name='m' from='0.5' to='2' reward='down'/>", 500'000, "none")[0],
               (1 - (std::exp(-1.5) - std::exp(-6)) / 4.5) / 3));
}

TEST(StateTable, IsNotMadeForAGovernorThatDependsOnTimeOrLeavesOutAPath) {
    for (const std::string state :
         {"<transition to='s' elapsed='0.1'/>", "<bias activity='fail' factor='5'/>",
          "<bias activity='fail' force='true'/>", "<bias activity='works' weight='0 * up'/>"}) {
        EXPECT_FALSE(has_state_table(
            model_of(rare_switch +
                     fmt::format("<governor name='g' initial='s'><state name='s'>{}</state></governor>", state)),
            "m"))
            << state;
    }
}

}  // namespace
}  // namespace san::test
