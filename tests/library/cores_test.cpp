// Work is spread over threads without a change to any result.
#include <boost/math/special_functions/gamma.hpp>

#include "engine/running/in_order.hpp"
#include "tests/support/models.hpp"

namespace san::test {
namespace {

TEST(InOrder, HandsOverOutcomesInOrderAndThrowsOnlyWhatIsReached) {
    const auto new_worker = [](const std::atomic<bool>* /*stop*/) {
        return [](std::uint64_t number) {
            if (number % 7 == 0) std::this_thread::yield();
            if (number >= 500) throw ModelFault(std::to_string(number));
            return number;
        };
    };
    std::uint64_t next = 0;
    take_in_order(4, nullptr, new_worker, [&](std::uint64_t number) { return number == next++ && next < 500; });
    EXPECT_EQ(next, 500U);
    try {
        take_in_order(4, nullptr, new_worker, [](std::uint64_t /*number*/) { return true; });
        ADD_FAILURE();
    } catch (const ModelFault& fault) {
        EXPECT_EQ(fault.message, "500");
    }
}

const std::string single_server = R"(<parameter name='room' value='12'/><place name='jobs'/>
    <timed name='arrive'><exponential rate='1'/><inhibitor place='jobs' tokens='room'/><output place='jobs'/></timed>
    <timed name='serve'><weibull shape='1.5' scale='0.4'/><input place='jobs'/></timed>)";

std::vector<std::optional<double>> estimates_on(unsigned threads, const Model& model, Request request) {
    request.settings.threads = threads;
    std::vector<std::optional<double>> estimates;
    for (const Result& result : run_study(model, request)) estimates.push_back(result.estimate.value);
    return estimates;
}

TEST(Cores, PilotTreesAndThePointsOfASweepGiveTheSameBitsOnAnyThreads) {
    const Model model = model_of(single_server + "<steady-state name='m' reward='jobs == room'/>");
    Request request = request_for(100);
    request.method = Method::splitting;
    request.sweeps = {{"room", {12, 8, 10}}};
    const std::vector<std::optional<double>> alone = estimates_on(1, model, request);
    ASSERT_EQ(alone.size(), 3U);
    EXPECT_TRUE(alone[0] < alone[2] && alone[2] < alone[1]);
    EXPECT_EQ(estimates_on(2, model, request), alone);
    EXPECT_EQ(estimates_on(5, model, request), alone);
}

TEST(Cores, AnImportanceIsLearntAlikeFromVeryLongTrees) {
    const Model model = model_of(single_server + "<unreliability name='m' time='20000' failed='jobs == room'/>");
    Request request = request_for(8);
    request.method = Method::splitting;
    request.sweeps = {{"room", {16}}};
    const std::vector<std::optional<double>> alone = estimates_on(1, model, request);
    EXPECT_GT(alone.at(0), 0);
    EXPECT_EQ(estimates_on(3, model, request), alone);
}

TEST(Cores, RulesAreLearntAlikeOnAnyThreads) {
    const Model model = model_of(R"(<place name='at' size='4' tokens='index == 0'/><place name='late'/>
        <timed name='step' size='3'><weibull shape='2' scale='1'/><input place='at[index]'/><output place='at[index + 1]'/></timed>
        <timed name='alarm'><deterministic value='9'/><inhibitor place='at[3]'/><inhibitor place='late'/><output place='late'/></timed>
        <unreliability name='m' time='10' failed='late'/>)");
    Request request = request_for(2000);
    request.method = Method::direct;
    EXPECT_EQ(run_study(model, request)[0].strategy, "rules");
    EXPECT_EQ(estimates_on(1, model, request), estimates_on(3, model, request));
}

Request sweep_to_precision(const Sweep& sweep, Method method) {
    Request request = request_for(0);
    request.settings.budget = {std::nullopt, 0.1, std::nullopt};
    request.method = method;
    request.sweeps = {sweep};
    return request;
}

TEST(Cores, PointsThatStartFromTheCellsOfTheFirstAreRightAndTheSameOnAnyThreads) {
    const Model model = model_of(R"(<parameter name='room' value='12'/><place name='jobs'/>
        <timed name='arrive'><exponential rate='1'/><inhibitor place='jobs' tokens='room'/><output place='jobs'/></timed>
        <timed name='serve'><erlang stages='2' rate='5'/><input place='jobs'/></timed>
        <steady-state name='m' reward='jobs == room'/>)");
    const Request request = sweep_to_precision({"room", {12, 7, 16}}, Method::splitting);
    Request to_solve;
    to_solve.sweeps = request.sweeps;
    const std::vector<Result> exact = solve_study(model, to_solve, 1000);
    const std::vector<Result> results = run_study(model, request);
    ASSERT_EQ(results.size(), 3U);
    const std::vector<std::optional<double>> on_one = estimates_on(1, model, request);
    for (std::size_t i = 0; i < results.size(); ++i) {
        EXPECT_TRUE(covers(results[i], exact.at(i).estimate.value.value(), 0.1));
        EXPECT_EQ(results[i].estimate.value, on_one.at(i));
    }
}

// The three steps take a gamma time of shape 4.5 in all.
const std::string deadline = R"(<parameter name='due' value='20'/>
    <place name='at' size='4' tokens='index == 0'/><place name='late'/>
    <timed name='step' size='3'><gamma shape='1.5' scale='1'/><input place='at[index]'/><output place='at[index + 1]'/></timed>
    <timed name='alarm'><deterministic value='due'/><inhibitor place='at[3]'/><inhibitor place='late'/><output place='late'/></timed>
    <unreliability name='m' time='40' failed='late'/>)";

TEST(Cores, PointsThatStartFromTheRulesOfTheFirstAreRightAndTheSameOnAnyThreads) {
    const Model model = model_of(deadline);
    const Request request = sweep_to_precision({"due", {20, 26}}, Method::direct);
    const std::vector<Result> results = run_study(model, request);
    ASSERT_EQ(results.size(), 2U);
    const std::vector<std::optional<double>> on_one = estimates_on(1, model, request);
    for (std::size_t i = 0; i < results.size(); ++i) {
        EXPECT_EQ(results[i].strategy, "rules");
        EXPECT_TRUE(covers(results[i], boost::math::gamma_q(4.5, request.sweeps[0].values[i]), 0.1));
        EXPECT_EQ(results[i].estimate.value, on_one.at(i));
    }
}

TEST(Cores, APointOfACountedSweepGivesWhatItGivesAlone) {
    const Model model = model_of(single_server + "<steady-state name='m' reward='jobs == room'/>");
    Request request = request_for(100);
    request.method = Method::splitting;
    request.sweeps = {{"room", {12, 9}}};
    const std::optional<double> in_sweep = estimates_on(2, model, request).at(1);
    request.sweeps = {{"room", {9}}};
    EXPECT_GT(in_sweep, 0);
    EXPECT_EQ(estimates_on(2, model, request).at(0), in_sweep);
}

TEST(Cores, ASweepReportsOnTheCallersThreadAndStopsWhenCancelled) {
    const Model model = model_of(single_server + "<time-average name='m' to='100' reward='jobs'/>");
    Request request = request_for(std::uint64_t{1} << 40U, "none");
    request.sweeps = {{"room", {2, 3, 4, 5}}};
    bool heard = false;
    StudyCallbacks callbacks;
    callbacks.progress = [&, caller = std::this_thread::get_id()](const Progress& progress, std::size_t job,
                                                                  std::size_t jobs) {
        EXPECT_TRUE(std::this_thread::get_id() == caller && job < 2 && jobs == 4);
        heard = heard || !progress.results.empty();
    };
    callbacks.cancelled = [&] { return heard; };
    const std::vector<Result> results = run_study(model, request, callbacks);
    EXPECT_THAT(results.size(), testing::AnyOf(1U, 2U));
    for (const Result& result : results) EXPECT_TRUE(warns(result, "interrupted"));
}

TEST(Cores, BatchMeansTakesAnyNumberOfLongRuns) {
    const Model model = model_of(single_server + "<steady-state name='m' reward='jobs > 0'/>");
    Request request = request_for(2000, "none");
    request.method = Method::batch_means;
    const std::vector<std::optional<double>> usual = estimates_on(2, model, request);
    request.options.long_runs = 100;
    const Result result = run_study(model, request)[0];
    EXPECT_TRUE(covers(result, 0.4 * std::tgamma(1 + 1 / 1.5)));
    EXPECT_NE(result.estimate.value, usual[0]);
    EXPECT_EQ(estimates_on(40, model, request)[0], result.estimate.value);
    request.options.long_runs = 3;
    EXPECT_THAT(refusal_of([&] { run_study(model, request); }), HasSubstr("long runs must be from 16"));
}

}  // namespace
}  // namespace san::test
