// Work is spread over threads and processes without a change to any result.
#include <barrier>
#include <future>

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

TEST(Cores, AnImportanceIsLearntAlikeFromTreesTooLongToRecordWhole) {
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

/// Two members, as threads of this process.
class PairOfThreads final : public Team {
public:
    struct Shared {
        std::barrier<> meeting{2};
        std::array<std::string, 2> bytes;
    };

    PairOfThreads(Shared& shared, std::size_t rank) : shared_(shared), rank_(rank) {}

    [[nodiscard]] std::size_t rank() const override { return rank_; }
    [[nodiscard]] std::size_t size() const override { return 2; }
    bool any(bool mine) override { return std::ranges::count(exchange(mine ? "y" : ""), "y") > 0; }
    std::vector<std::string> gather(const std::string& mine) override {
        std::vector<std::string> all = exchange(mine);
        all.resize(rank_ == 0 ? 2 : 0);
        return all;
    }
    std::string broadcast(std::string leaders) override { return exchange(leaders)[0]; }
    Parting leave(int status) override { return {status, rank_ == 0}; }

private:
    std::vector<std::string> exchange(const std::string& mine) {
        shared_.bytes.at(rank_) = mine;
        shared_.meeting.arrive_and_wait();
        std::vector<std::string> all(shared_.bytes.begin(), shared_.bytes.end());
        shared_.meeting.arrive_and_wait();
        return all;
    }

    Shared& shared_;
    std::size_t rank_;
};

TEST(Cores, MembersOfATeamThatChooseDifferentMethodsAllRefuse) {
    PairOfThreads::Shared shared;
    const auto refusal_as = [&](std::size_t rank, const std::string& room) {
        PairOfThreads team(shared, rank);
        StudyCallbacks callbacks;
        callbacks.team = &team;
        const Model model =
            model_of(single_server + "<unreliability name='m' time='10' failed='jobs >= " + room + "'/>");
        return refusal_of([&] { run_study(model, request_for(100), callbacks); });
    };
    auto other = std::async(std::launch::async, refusal_as, 1, "12");
    EXPECT_THAT(refusal_as(0, "1"), HasSubstr("different methods"));
    EXPECT_THAT(other.get(), HasSubstr("different methods"));
}

/// Counts the replications that it is asked for, and takes its time over each.
class PausingEstimator final : public Estimator {
public:
    explicit PausingEstimator(std::chrono::microseconds pause) : pause_(pause) {}

    [[nodiscard]] Tally empty_tally() const override { return {}; }
    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& /*hooks*/) const override {
        return std::make_unique<Pausing>(*this);
    }
    [[nodiscard]] std::vector<Result> results(const Tally& /*tally*/, double /*confidence*/) const override {
        return {Result()};
    }

    mutable std::atomic<int> sampled = 0;

private:
    struct Pausing final : Sampler {
        explicit Pausing(const PausingEstimator& estimator) : owner(estimator) {}
        void sample(std::uint64_t /*seed*/, std::uint64_t /*replication*/, Tally& tally) override {
            std::this_thread::sleep_for(owner.pause_);
            ++owner.sampled;
            ++tally.replications;
        }

        const PausingEstimator& owner;
    };

    std::chrono::microseconds pause_;
};

TEST(Cores, ASlowMemberOfATeamIsGivenFewerBlocks) {
    PairOfThreads::Shared shared;
    const auto run_as = [&](std::size_t rank, const Estimator& estimator) {
        PairOfThreads team(shared, rank);
        RunCallbacks callbacks;
        callbacks.team = &team;
        return run_estimator(estimator, {{1000, std::nullopt, std::nullopt}, 0.95, 1, 1}, callbacks)[0].replications;
    };
    const PausingEstimator fast(std::chrono::microseconds(200));
    const PausingEstimator slow(std::chrono::microseconds(20'000));
    auto other = std::async(std::launch::async, [&] { return run_as(1, slow); });
    EXPECT_EQ(run_as(0, fast), 1000U);
    other.get();
    EXPECT_EQ(fast.sampled + slow.sampled, 1000);
    // Taking the blocks in turn would give it half.
    EXPECT_LT(slow.sampled, 400);
}

}  // namespace
}  // namespace san::test
