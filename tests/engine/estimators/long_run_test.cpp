#include <fmt/format.h>

#include "tests/support/models.hpp"

namespace san::test {
namespace {

std::string duplex(const std::string& life, const std::string& repair) {
    return fmt::format(R"(<place name='up' size='2' tokens='1'/><place name='down' size='2'/>
        <timed name='fail' size='2' role='failure'>{}<input place='up[index]'/><output place='down[index]'/></timed>
        <timed name='repair' size='2' role='repair'>{}<input place='down[index]'/><output place='up[index]'/></timed>
        <governor name='mine' initial='wait'><state name='wait'><transition to='race' after='fail'/></state>
          <state name='race'><bias activity='fail'><exponential rate='0.4'/></bias><transition to='wait' after='repair'/></state></governor>)",
                       life, repair);
}

const std::string mttf = "<mttf name='m' failed='sum(up) == 0'/>";
const std::string long_run = "<steady-state name='s' reward='sum(up) == 0'/><mtbf name='b' failed='sum(up) == 0'/>";
const std::string fixed_repair = "<deterministic value='1'/>";

std::string exponential(double rate) { return fmt::format("<exponential rate='{}'/>", rate); }

std::vector<Result> run(const std::string& body, std::uint64_t replications, const std::string& governor,
                        std::optional<Method> method = std::nullopt) {
    Request request = request_for(replications, governor);
    request.method = method;
    return run_study(model_of(body), request);
}

TEST(Mttf, EveryMethodAgreesWithTheMarkovChain) {
    const std::string model = duplex(exponential(0.05), exponential(1)) + mttf;
    const double exact = (3 * 0.05 + 1) / (2 * 0.05 * 0.05);
    EXPECT_TRUE(covers(run(model, 30000, "none")[0], exact));
    EXPECT_TRUE(covers(run(model, 600000, "none", Method::dis)[0], exact));
    for (const std::string governor : {"failure-biasing", "balanced", "uniformization", "mine"}) {
        EXPECT_TRUE(covers(run(model, 150000, governor, Method::dis)[0], exact)) << governor;
        EXPECT_TRUE(covers(run(model, 150000, governor, Method::msdis)[0], exact)) << governor;
    }
}

TEST(Mttf, GeneralRepairsStillRegenerate) {
    // A cycle fails with probability g = 1 - exp(-lambda), and lasts 1 / (2 lambda) + g / lambda.
    const double lambda = 1e-6;
    const double exact = 1 / (2 * lambda * -std::expm1(-lambda)) + 1 / lambda;
    for (const std::string governor : {"failure-biasing", "balanced", "mine"}) {
        const Result result = run(duplex(exponential(lambda), fixed_repair) + mttf, 200000, governor)[0];
        EXPECT_EQ(result.method, "msdis");
        EXPECT_TRUE(covers(result, exact)) << governor;
    }
}

TEST(Mttf, CountsTheFailuresLateInALongRepair) {
    // To first order in lambda only the mean repair time matters, and 37% of this one lies beyond five times the mean.
    const std::string model = duplex(exponential(1e-9), "<lognormal mu='-1.125' sigma='1.5'/>") + mttf;
    EXPECT_TRUE(covers(run(model, 1500000, "uniformization")[0], 0.5e18, 0.1));
}

TEST(Mttf, AgeingComponentsDoNotRegenerate) {
    const std::string model = duplex("<weibull shape='2' scale='10'/>", fixed_repair) + mttf;
    EXPECT_THAT(refusal_of([&] { run(model, 10, "balanced", Method::msdis); }),
                testing::ContainsRegex("no regeneration point.*'fail.*remembers its age"));
    const Result picked = run(model, 10, "balanced")[0];
    EXPECT_EQ(picked.method + " " + picked.governor, "direct none");
    EXPECT_TRUE(warns(picked, "governor-unused"));
}

TEST(Mttf, CountsTheTimeBeforeCyclesBegin) {
    const std::string model =
        duplex(exponential(0.05) + "<inhibitor place='cold'/>", exponential(1)) + mttf +
        "<place name='cold' tokens='1'/><timed name='start'><uniform low='0' high='200'/><input place='cold'/></timed>";
    Request request = request_for(200000, "balanced");
    request.method = Method::msdis;
    EXPECT_TRUE(covers(run_study(model_of(model), request)[0], 330));
    EXPECT_TRUE(covers(run(duplex(exponential(1e-5) + "<inhibitor place='cold'/>", exponential(1)) + mttf +
                               "<place name='cold' tokens='1'/><timed name='start'><uniform low='0' "
                               "high='1e10'/><input place='cold'/></timed>",
                           200000, "balanced")[0],
                       5e9 + (3e-5 + 1) / 2e-10));
}

TEST(Mttf, TheHybridMethodWorksForAnyK) {
    Request request = request_for(3000, "none");
    request.method = Method::hybrid;
    request.sweeps = {{"lambda", {10}}};
    std::vector<std::uint64_t> events;
    for (request.options.hybrid_k = 1; request.options.hybrid_k <= 5; ++request.options.hybrid_k) {
        const Result result = run_study(example("mttf/nine-state.xml"), request)[0];
        EXPECT_TRUE(covers(result, 19.67935, 0.09)) << request.options.hybrid_k;
        events.push_back(result.events);
    }
    EXPECT_TRUE(std::is_sorted(events.rbegin(), events.rend()));
    EXPECT_LT(events[2], events[0] / 20);
}

TEST(Mttf, IsInfiniteWithASafeEndAndZeroIfFailedAtTheStart) {
    for (const std::string& law : {exponential(1), std::string("<uniform low='0' high='2'/>")}) {
        const std::string race = "<place name='p' tokens='1'/><place name='failed'/><timed name='fail'>" + law +
                                 "<input place='p'/><output place='failed'/></timed><timed name='retire'>" + law +
                                 "<input place='p'/></timed>";
        for (const std::string more : {"", "<timed name='tick'><exponential rate='1'/></timed>"}) {
            const Result result = run(race + more + "<mttf name='m' failed='failed'/>", 20, "none")[0];
            EXPECT_EQ(result.estimate.value, std::nullopt);
            EXPECT_TRUE(warns(result, "infinite"));
        }
        EXPECT_EQ(run(race + "<mttf name='m' failed='p'/>", 20, "none")[0].estimate.high, 0);
    }
}

// Two independent units, each down a share d of the time, are both down d^2 of it, whatever their distributions. With
// repairs of mean 1, such a spell ends at rate 2.
TEST(LongRun, EveryMethodAgreesWithTheClosedForm) {
    const std::string ageing = "<erlang stages='3' rate='3 / 9'/>";
    for (const auto& [life, governor, method] : std::vector<std::tuple<std::string, std::string, std::string>>{
             {exponential(1.0 / 9), "none", "regenerative"},
             {exponential(1.0 / 9), "balanced", "regenerative"},
             {ageing, "none", "batch-means"},
             {ageing, "uniformization", "a-cycles"},
             {ageing, "mine", "a-cycles"}}) {
        const std::vector<Result> results = run(duplex(life, "<uniform low='0' high='2'/>") + long_run,
                                                method == "batch-means" ? 1000 : 200000, governor);
        EXPECT_EQ(results[0].method, method);
        EXPECT_TRUE(covers(results[0], 0.01, 0.05)) << governor;
        EXPECT_TRUE(covers(results[1], 50, 0.05)) << governor;
    }
}

TEST(LongRun, ACyclesReachARareValueWithAnUnboundedHazard) {
    const std::vector<Result> results =
        run(duplex("<weibull shape='2' scale='1e6 / gamma(1.5)'/>", fixed_repair) + long_run, 40000, "uniformization");
    EXPECT_TRUE(covers(results[0], 1e-12));
    EXPECT_TRUE(covers(results[1], 5e11));
}

TEST(LongRun, CyclesMayStartAtAPredicateAndCountImpulses) {
    const std::string model =
        duplex("<erlang stages='2' rate='0.5'/>", fixed_repair) +
        "<steady-state name='s' cycle='sum(down) == 1'><impulse activity='repair' reward='5'/></steady-state>";
    EXPECT_TRUE(covers(run(model, 50000, "none", Method::a_cycles)[0], 2));
}

TEST(LongRun, BatchMeansWarmUpAndNoticeSlowMixing) {
    const auto queue = [](double load) {
        return fmt::format(R"(<place name='q'/><timed name='in'><exponential rate='{}'/><output place='q'/></timed>
            <timed name='out'><deterministic value='1'/><input place='q'/></timed><steady-state name='s' reward='q'/>)",
                           load);
    };
    // Pollaczek and Khinchine.
    EXPECT_TRUE(covers(run(queue(0.7), 3000, "none", Method::batch_means)[0], 0.7 + 0.49 / 0.6));
    const Result unstable = run(queue(1.05), 500, "none", Method::batch_means)[0];
    EXPECT_TRUE(warns(unstable, "short-batches") || warns(unstable, "short-warm-up"));
}

TEST(LongRun, WarnsOfADeadEndThatARunWouldMiss) {
    const std::string model = duplex(exponential(1) + "<inhibitor place='dead'/>", exponential(1)) + long_run +
                              "<place name='dead'/><timed name='end'><exponential rate='1e-12'/><inhibitor "
                              "place='dead'/><output place='dead'/></timed>";
    EXPECT_TRUE(warns(run(model, 64, "none")[0], "dead-end"));
}

// Once in 1e9 hours the system is out for `length`. If that is 1e9 too, it is out half of the time.
TEST(LongRun, WarnsOfARareLongStayThatARunWouldMiss) {
    const auto model = [](const std::string& repair, double length) {
        return duplex(exponential(0.5), repair) + fmt::format(R"(<place name='out'/>
            <timed name='flood'><exponential rate='1e-9'/><inhibitor place='out'/><output place='out'/></timed>
            <timed name='dry'><exponential rate='1 / {}'/><input place='out'/></timed>
            <steady-state name='s' reward='out || sum(up) == 0'/>)",
                                                              length);
    };
    for (const std::string& repair : {exponential(1), fixed_repair}) {
        for (const Method method : {Method::regenerative, Method::a_cycles, Method::batch_means}) {
            const std::uint64_t replications = method == Method::batch_means ? 200 : 20000;
            const Result missed = run(model(repair, 1e9), replications, "none", method)[0];
            EXPECT_TRUE(warns(missed, "missed-paths") && missed.estimate.thin) << name_of(method);
            EXPECT_FALSE(warns(run(model(repair, 1e3), replications, "none", method)[0], "missed-paths"));
        }
    }
}

TEST(LongRun, WarnsOfRarePathsThatCarryTheValue) {
    const std::string shock = R"(<place name='out'/>
        <timed name='shock'><exponential rate='1e-10'/><inhibitor place='out'/><output place='out'/></timed>
        <timed name='clear'><exponential rate='1'/><input place='out'/></timed>)";
    const std::string costly = "<steady-state name='s' reward='sum(down) + 1e10 * out'/>";
    EXPECT_TRUE(warns(run(duplex(exponential(0.5), fixed_repair) + shock + costly, 20000, "none")[0], "missed-paths"));
    // The governor leaves the shock alone, though it is as likely as a double failure.
    const std::string rare = duplex(exponential(7e-6), exponential(1)) + shock;
    EXPECT_TRUE(warns(run(rare + "<mttf name='m' failed='out || !sum(up)'/>", 20000, "mine")[0], "missed-paths"));
    EXPECT_FALSE(warns(run(rare + mttf, 20000, "mine")[0], "missed-paths"));
}

TEST(Mttf, WarnsOfARareEscapeToALongLife) {
    const std::string model = R"(<place name='young' tokens='1'/><place name='lucky'/>
        <timed name='end'><exponential rate='1'/><input place='young'/>
          <case probability='1 - 1e-8'/><case probability='1e-8'><output place='lucky'/></case></timed>
        <timed name='late'><exponential rate='1e-8'/><input place='lucky'/></timed>
        <mttf name='m' failed='!young &amp;&amp; !lucky'/>)";
    EXPECT_TRUE(warns(run(model, 10000, "auto")[0], "missed-paths"));
}

TEST(LongRun, OneSeedGivesTheSameBitsOnAnyNumberOfThreads) {
    for (const auto& [file, method, governor] : std::vector<std::tuple<std::string, Method, std::string>>{
             {"mttf/ten-by-two.xml", Method::msdis, "failure-biasing"},
             {"mttf/ten-by-two.xml", Method::hybrid, "none"},
             {"mttf/ten-by-two.xml", Method::bounds, "balanced"},
             {"mtbf/repairman.xml", Method::a_cycles, "uniformization"},
             {"mtbf/repairman.xml", Method::batch_means, "none"}}) {
        Request request = request_for(method == Method::batch_means ? 100 : 3000, governor);
        request.method = method;
        request.measures = {file.starts_with("mtbf") ? "mtbf" : (method == Method::bounds ? "unreliability" : "mttf")};
        const auto bits = [&, &path = file](unsigned threads) {
            request.settings.threads = threads;
            const Result r = run_study(example(path), request).back();
            return std::tuple(r.estimate.value.value(), r.estimate.high.value(), r.events);
        };
        EXPECT_EQ(bits(1), bits(2)) << name_of(method);
        EXPECT_EQ(bits(1), bits(7)) << name_of(method);
    }
}

TEST(LongRun, AFaultCanBeReplayed) {
    const Model model = model_of(
        duplex("<erlang stages='2' rate='0.01'/>", fixed_repair) + long_run +
        "<place name='x'/><output-gate name='g'>x--;</output-gate><instantaneous name='bad'><input place='down[0]'/>"
        "<input place='down[1]'/><case probability='1e-3'><output gate='g'/></case><case probability='0.999'/><output "
        "place='up[0]'/><output place='up[1]'/></instantaneous>");
    Request request = request_for(1'000'000, "uniformization");
    request.measures = {"s"};
    try {
        run_study(model, request);
        FAIL();
    } catch (const StudyFault& fault) {
        EXPECT_THAT(refusal_of([&] { steps_of(model, request, fault.replication.value_or(0)); }),
                    HasSubstr("cannot hold -1"));
    }
}

}  // namespace
}  // namespace san::test
