// The automatic governor's importance splitting, on systems whose parts are independent and so have closed forms.
#include <cmath>
#include <map>

#include "tests/support/models.hpp"

namespace san::test {
namespace {

double exactly_of(int k, int n, double p) {
    return std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1) + k * std::log(p) +
                    (n - k) * std::log1p(-p));
}

double tail_of(int least, int n, double p) {
    double total = 0;
    for (int k = least; k <= n; ++k) total += exactly_of(k, n, p);
    return total;
}

Request to_four_percent() {
    Request request = request_for(5'000'000, "auto");
    request.settings.budget.precision = 0.04;
    return request;
}

void expect_split(const Model& model, const std::vector<double>& truths) {
    const std::vector<Result> results = run_study(model, to_four_percent());
    ASSERT_EQ(results.size(), truths.size());
    for (std::size_t i = 0; i < truths.size(); ++i) {
        EXPECT_EQ(results[i].strategy, "splitting");
        EXPECT_TRUE(covers(results[i], truths[i], 0.05));
        EXPECT_THAT(results[i].estimate.warnings, testing::IsEmpty());
    }
}

TEST(FoundImportance, AnswersTheLargeExamples) {
    const double q = 24.0 / 100'024;
    expect_split(example("large/storage.xml"), {20 * tail_of(4, 12, q), 24 / (20 * 4 * exactly_of(4, 12, q))});
    const double x = 8760e-7;
    expect_split(example("large/proof-tests.xml"), {x * x * x / 4 * (1 - 1.2 * x)});
    expect_split(example("large/ring.xml"), {tail_of(2, 15, std::pow(8.0 / 5008, 2))});
}

// Two controllers are one pair among 20,000 triples of disks, and carry half of the answer.
TEST(FoundImportance, KeepsARarePairBesideManyAlikeParts) {
    const double disk = 1e-5 / (1 + 1e-5);
    const double controller = 2 * 2e-6 / (1 + 2 * 2e-6);
    expect_split(model_of(R"(<place name='down' size='50'/><place name='lost' size='2'/>
        <timed name='fail' size='50'><exponential rate='1e-5'/>
          <inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='fix' size='50'><uniform low='0.5' high='1.5'/><input place='down[index]'/></timed>
        <timed name='lose' size='2'><exponential rate='2e-6'/>
          <inhibitor place='lost[index]'/><output place='lost[index]'/></timed>
        <timed name='swap' size='2'><deterministic value='2'/><input place='lost[index]'/></timed>
        <steady-state name='u' reward='sum(down) >= 3 or lost[0] and lost[1]'/>)"),
                 {tail_of(3, 50, disk) + controller * controller});
}

// Failures are so far apart that the mean time to the first is that between them.
TEST(FoundImportance, GivesTheMttfOfPartsThatAgeAndARewardAtAnInstant) {
    const double q = 5 / (2000 * std::tgamma(1.5) + 5);
    expect_split(model_of(R"(<place name='down' size='6'/>
        <timed name='fail' size='6'><weibull shape='2' scale='2000'/>
          <inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='fix' size='6'><deterministic value='5'/><input place='down[index]'/></timed>
        <mttf name='m' failed='sum(down) >= 4'/><instant name='i' time='10000' reward='sum(down) >= 3'/>)"),
                 {5 / (4 * exactly_of(4, 6, q)), tail_of(3, 6, q)});
}

// The chance of each supply, by convolution.
double chance_of_shortage(const std::vector<std::pair<int, double>>& sizes_and_chances, int least_lost) {
    std::map<int, double> lost{{0, 1.0}};
    for (const auto& [size, chance] : sizes_and_chances) {
        std::map<int, double> next;
        for (const auto& [sum, p] : lost) {
            next[sum] += p * (1 - chance);
            next[sum + size] += p * chance;
        }
        lost = std::move(next);
    }
    double total = 0;
    for (const auto& [sum, p] : lost) total += sum >= least_lost ? p : 0;
    return total;
}

TEST(FoundImportance, AnswersASumOfUnlikeCapacitiesWithTooManyCutSetsToList) {
    std::vector<std::pair<int, double>> units;
    std::string lost = "0";
    for (int i = 0; i < 30; ++i) {
        units.emplace_back(10 + 3 * i, 0.05 / 1.05);
        lost += " + " + std::to_string(units.back().first) + " * down[" + std::to_string(i) + "]";
    }
    Request request = request_for(5'000'000, "auto");
    request.settings.budget.precision = 0.15;
    const Result result = run_study(model_of(R"(<place name='down' size='30'/>
        <timed name='fail' size='30'><exponential rate='0.05'/>
          <inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='fix' size='30'><exponential rate='1'/><input place='down[index]'/></timed>
        <steady-state name='u' reward=')" + lost +
                                             " >= 650'/>"),
                                    request)
                              .at(0);
    EXPECT_EQ(result.strategy, "splitting");
    EXPECT_TRUE(covers(result, chance_of_shortage(units, 650), 0.2));
}

TEST(FoundImportance, SaysHowItFailsByGroupsOfPartsAndGivesALongRunDerivative) {
    Request request = request_for(5'000'000, "auto");
    request.method = Method::splitting;
    request.settings.budget.precision = 0.25;
    request.options.explain = true;
    request.options.sensitivities = {"rate"};
    const std::vector<Result> results = run_study(model_of(R"(<parameter name='rate' value='1e-4'/>
        <place name='down' size='20'/><timed name='fail' size='20'><exponential rate='rate'/>
          <inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='fix' size='20'><deterministic value='1'/><input place='down[index]'/></timed>
        <mtbf name='b' failed='sum(down) >= 3'/>)"),
                                                  request);
    const auto mtbf = [](double rate) { return 1 / (3 * exactly_of(3, 20, rate / (1 + rate))); };
    EXPECT_TRUE(covers(results.at(0), mtbf(1e-4), 0.3));
    EXPECT_TRUE(covers(results.at(1), (mtbf(1.001e-4) - mtbf(0.999e-4)) / 2e-7, 0.35));
    const Way& way = results[0].ways.at(0);
    EXPECT_THAT(way.steps, testing::ElementsAre(Way::Step{"fail[*]", 0, 3}));
    EXPECT_GT(way.share, 0.99);
}

TEST(FoundImportance, IsWhatTuningSuggestsForALargeModel) {
    const Model model = example("large/proof-tests.xml");
    Request request = to_four_percent();
    request.governor.reset();
    request.outside_governor = tune_study(model, request).governor;
    const Result result = run_study(model, request).at(0);
    EXPECT_EQ(result.method, "splitting");
    EXPECT_TRUE(covers(result, std::pow(8760e-7, 3) / 4, 0.05));
    EXPECT_THAT(problems_of("<governor name='g' strategy='table'/>"), HasSubstr("no strategy named 'table'"));
    EXPECT_THAT(problems_of("<governor name='g' strategy='splitting'><state name='s'/></governor>"),
                HasSubstr("nothing but its name"));
}

TEST(FoundImportance, GivesTheSameBitsOnAnyNumberOfThreads) {
    // Most of its trunks end with a part down.
    const Model seldom_whole =
        model_of(R"(<place name='down' size='200'/><steady-state name='m' reward='sum(down) >= 7'/>
        <timed name='fail' size='200'><weibull shape='2' scale='500'/><inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='fix' size='200'><deterministic value='1'/><input place='down[index]'/></timed>)");
    for (const Model& model : {example("large/ring.xml"), seldom_whole}) {
        Request request = request_for(200, "auto");
        const Result two = run_study(model, request).at(0);
        request.settings.threads = 1;
        EXPECT_EQ(two.strategy, "splitting");
        EXPECT_EQ(run_study(model, request).at(0).estimate.value, two.estimate.value);
    }
}

// Searched as a whole, so many groups have too many cut sets. Each group of six is lost while three or more are down.
TEST(FoundImportance, SearchesSubsystemsInSeriesOneByOne) {
    const std::string body = R"(<submodel name='group'><place name='down' size='6'/>
          <timed name='fail' size='6'><exponential rate='1e-5'/><inhibitor place='down[index]'/><output place='down[index]'/></timed>
          <timed name='mend' size='6'><deterministic value='1'/><input place='down[index]'/></timed>
          <function name='lost'>return sum(down) >= 3;</function></submodel>
        <instance name='store' of='group' size='200'/><steady-state name='u' reward='sum(store.lost()) > 0'/>)";
    Request request = request_for(5'000);
    request.settings.budget.precision = 0.1;
    EXPECT_TRUE(covers(run_study(model_of(body), request).at(0), 200 * 20 * 1e-15, 0.11));
}

}  // namespace
}  // namespace san::test
