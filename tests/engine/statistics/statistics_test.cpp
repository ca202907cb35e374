#include "engine/statistics/interval.hpp"
#include "tests/support/models.hpp"

namespace san::test {
namespace {

std::string rare(const std::string& rate, const std::string& bias) {
    return "<place name='up' tokens='1'/><timed name='fail'><exponential rate='" + rate +
           R"('/><input place="up"/></timed>
        <unreliability name="u" time="1" failed="!up"/><governor name="g"><state name="s">)" +
           bias + "</state></governor>";
}

TEST(Moments, MergeAsOneSampleAtAnyScaleOrOffset) {
    for (const auto& [scale, offset] : {std::pair(1.0, 0.0), {1e-250, 0.0}, {1e250, 0.0}, {1.0, 1e9}}) {
        std::array<Moments, 3> parts;
        // 0 to 100 has mean 50, variance 858.5 and a sum of fourth powers of deviations of 131333330.
        for (std::size_t k = 0; k <= 100; ++k) parts.at(k * k % 7 % 3).add(offset + scale * static_cast<double>(k));
        parts[0].merge(parts[1]);
        parts[2].merge(parts[0]);
        EXPECT_EQ(parts[2].count(), 101);
        EXPECT_NEAR((parts[2].mean() - offset) / scale, 50, 1e-6);
        EXPECT_NEAR(parts[2].standard_deviation() / scale, std::sqrt(858.5), 1e-6);
        EXPECT_NEAR(parts[2].effective_size_of_variance(), 85850.0 * 85850 / 131333330, 1e-5);
    }
}

// Three misses among 1000 paths could be a Poisson count with any mean from 0.62 to 8.77, at 95%.
TEST(Interval, CoversTheCountOfAFewMissesButWarnsOfAFewLargeScores) {
    const auto with_three = [](double odd) {
        Moments scores;
        for (int i = 0; i < 1000; ++i) scores.add(i < 3 ? odd : 1);
        return estimate_mean(scores, {0, 1, true, true}, 0.95);
    };
    const Estimate misses = with_three(0);
    EXPECT_THAT(misses.warnings, testing::IsEmpty());
    EXPECT_LT(misses.low, 1 - 8.77e-3);
    EXPECT_GT(misses.high, 1 - 0.62e-3);
    EXPECT_LT(misses.relative_error(), 0.01);
    EXPECT_EQ(with_three(3).warnings.at(0).code, "few-paths");
}

TEST(Tail, FindsTheShapeOfAParetoSample) {
    Random random(4, 0);
    for (const double shape : {0.2, 0.9}) {
        Moments found;
        for (int sample = 0; sample < 40; ++sample) {
            std::array<Moments, 2> halves;
            for (std::size_t i = 0; i < 10000; ++i) halves.at(i % 2).add(std::exp(shape * random.exponential()));
            halves[0].merge(halves[1]);
            found.add(halves[0].tail_shape().value());
        }
        // The prior draws 200 scores a twentieth of the way to 0.5.
        EXPECT_NEAR(found.mean(), (200 * shape + 5) / 210, 4 * found.standard_error());
        EXPECT_LT(found.standard_error(), 0.03);
    }
}

TEST(Interval, OfAFewTreesDoesNotReachBelowZero) {
    Moments scores;
    for (const double score : {4e-7, 5e-7}) scores.add(score);
    EXPECT_EQ(estimate_mean(scores, {0, 1, false, true, false, true}, 0.95).low, 0);
}

TEST(Interval, NoHitIsNeverZeroPlusOrMinusZero) {
    Request request = request_for(1000, "none");
    request.settings.confidence = 0.95;
    const Model model = model_of(rare("1e-9", "<bias activity='fail' factor='2'/>"));
    const Result plain = run_study(model, request)[0];
    EXPECT_EQ(plain.estimate.low, 0);
    EXPECT_NEAR(plain.estimate.high.value(), 0.003682, 5e-7);
    EXPECT_TRUE(warns(plain, "no-hits"));

    request.governor = "g";
    const Result biased = run_study(model, request)[0];
    EXPECT_EQ(biased.estimate.high, std::nullopt);
    EXPECT_TRUE(warns(biased, "no-hits"));
}

TEST(Interval, HoldsForAnEstimateNearTheSmallestDoubles) {
    const Result result =
        simulate(rare("1e-200", "<bias activity='fail'><exponential rate='1'/></bias>"), 50000, "g")[0];
    EXPECT_TRUE(covers(result, 1e-200));
    EXPECT_GT(result.estimate.relative_error(), 0.005);
}

TEST(Interval, IsClopperAndPearsonsForAProportion) {
    Moments scores;
    for (int i = 0; i < 20; ++i) scores.add(i < 3 ? 1 : 0);
    const Estimate estimate = estimate_mean(scores, {0, 1, true}, 0.95);
    EXPECT_NEAR(estimate.low.value(), 0.03207, 1e-5);
    EXPECT_NEAR(estimate.high.value(), 0.37893, 1e-5);
}

TEST(Interval, AllowsForUnseenPathsWhenAllScoresAreEqual) {
    const Result result = simulate(rare("1e-9", "") + "<time-average name='a' to='1' reward='up'/>", 1000, "none")[1];
    EXPECT_EQ(result.estimate.value, 1);
    EXPECT_LT(result.estimate.low, 0.999);
    EXPECT_TRUE(warns(result, "no-variation"));
}

TEST(Interval, CoversAsOftenAsItClaims) {
    const Model model = model_of(rare("1e-3", "<bias activity='fail' factor='500'/>"));
    Request request = request_for(500, "g");
    request.settings.confidence = 0.9;
    int covered = 0;
    for (request.settings.seed = 0; request.settings.seed < 600; ++request.settings.seed) {
        covered += covers(run_study(model, request)[0], -std::expm1(-1e-3), 1) ? 1 : 0;
    }
    EXPECT_NEAR(covered, 540, 4 * std::sqrt(600 * 0.9 * 0.1));
}

TEST(Run, StopsAtThePrecisionOrTheCountWhicheverComesFirst) {
    const Model model = model_of(rare("1", ""));
    Request request = request_for(1'000'000, "none");
    request.settings.budget.precision = 0.05;
    const Result precise = run_study(model, request)[0];
    EXPECT_LE(precise.estimate.relative_error(), 0.05);
    EXPECT_GT(precise.estimate.relative_error(), 0.045);

    request.settings.budget.replications = 777;
    const Result counted = run_study(model, request)[0];
    EXPECT_EQ(counted.replications, 777);
    EXPECT_TRUE(warns(counted, "precision-not-met"));
}

TEST(Run, TheClockAndCancellationEndEvenAVeryLongPath) {
    const Model model =
        model_of("<timed name='t'><exponential rate='1'/></timed><instant name='m' time='1e12' reward='1'/>");
    Request request = request_for(10);
    const Result cancelled = run_study(model, request, {nullptr, nullptr, [] { return true; }})[0];
    EXPECT_EQ(cancelled.estimate.value, std::nullopt);
    EXPECT_TRUE(warns(cancelled, "interrupted"));

    request.settings.budget.seconds = 0.05;
    EXPECT_TRUE(warns(run_study(model, request)[0], "time-limit"));
}

TEST(Run, OneSeedGivesTheSameBitsOnAnyNumberOfThreads) {
    for (const std::string file : {"mars/ftu.xml", "duplex/duplex.xml", "machine/machine.xml"}) {
        const Model model = example(file);
        Request request = request_for(60000);
        request.settings.budget.precision = 0.08;
        const auto bits = [&](unsigned threads) {
            request.settings.threads = threads;
            const Result r = run_study(model, request)[0];
            return std::tuple(r.estimate.value, r.estimate.low, r.estimate.high, r.replications, r.events);
        };
        const auto one = bits(1);
        EXPECT_EQ(bits(2), one);
        EXPECT_EQ(bits(7), one);
        ++request.settings.seed;
        EXPECT_NE(bits(1), one);
    }
}

TEST(Run, ASweepIsTheCrossProductAndParametersFollow) {
    Request request = request_for(2);
    request.sweeps = {{"a", {1, 2}}, {"b", {10, 20}}};
    std::vector<double> values;
    const Model model = model_of(R"(<parameter name="a" value="0"/><parameter name="b" value="0"/>
        <parameter name="c" value="a + b"/><instant name="m" time="0" reward="c"/>)");
    for (const Result& result : run_study(model, request)) values.push_back(result.estimate.value.value());
    EXPECT_THAT(values, testing::ElementsAre(11, 21, 12, 22));
}

}  // namespace
}  // namespace san::test
