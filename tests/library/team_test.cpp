// Work is spread over processes without a change to any result. Threads stand in for the processes.
#include "engine/running/search_team.hpp"
#include "tests/support/models.hpp"
#include "tests/support/pair_of_threads.hpp"

namespace san::test {
namespace {

const std::string queue = R"(<place name='jobs'/>
    <timed name='arrive'><exponential rate='1'/><inhibitor place='jobs' tokens='12'/><output place='jobs'/></timed>
    <timed name='serve'><weibull shape='1.5' scale='0.4'/><input place='jobs'/></timed>)";

TEST(Team, MembersThatChooseDifferentMethodsAllRefuse) {
    PairOfThreads::Shared shared;
    const auto refusal_as = [&](std::size_t rank, const std::string& room) {
        PairOfThreads team(shared, rank);
        StudyCallbacks callbacks;
        callbacks.team = &team;
        const Model model = model_of(queue + "<unreliability name='m' time='10' failed='jobs >= " + room + "'/>");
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

TEST(Team, ASlowMemberIsGivenFewerBlocks) {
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

struct Square {
    void transfer(Archive& archive) { archive(value); }

    std::uint64_t value = 0;
};

/// A search that sums the squares below 100, of which the piece `faulty` throws.
struct SquareSearch {
    SquareSearch(Team& team, const std::string& name, std::uint64_t faulty) {
        std::atomic<int> done = 0;
        const auto new_worker = [&](const std::atomic<bool>* /*stop*/) {
            return [&](std::uint64_t number) {
                if (number == faulty) throw ModelFault("faulty");
                done += number < 100 ? 1 : 0;
                return Square{number * number};
            };
        };
        SearchTeam searchers(&team);
        searchers.open();
        std::uint64_t taken = 0;
        try {
            share_in_order(&searchers, name, 0, 2, nullptr, new_worker, [&](Square square) {
                sum += square.value;
                return ++taken < 100;
            });
        } catch (const ModelFault&) {
            threw = true;
        }
        searchers.close();
        pieces_done = done;
    }

    std::uint64_t sum = 0;
    int pieces_done = 0;
    bool threw = false;
};

constexpr std::uint64_t squares_below(std::uint64_t n) { return (n - 1) * n * (2 * n - 1) / 6; }

TEST(Team, EachPieceOfAPilotIsDoneByOneMemberAndGivenToAll) {
    const auto [first, second] = as_pair([](Team& team) { return SquareSearch(team, "squares", 100); });
    EXPECT_EQ(first.sum, squares_below(100));
    EXPECT_EQ(second.sum, first.sum);
    EXPECT_EQ(first.pieces_done + second.pieces_done, 100);
    EXPECT_GT(std::min(first.pieces_done, second.pieces_done), 0);
    EXPECT_FALSE(first.threw || second.threw);
}

TEST(Team, EveryMemberMeetsTheFaultOfAPieceInItsTurn) {
    const auto [first, second] = as_pair([](Team& team) { return SquareSearch(team, "squares", 37); });
    EXPECT_TRUE(first.threw && second.threw);
    EXPECT_EQ(first.sum, squares_below(37));
    EXPECT_EQ(second.sum, first.sum);
}

TEST(Team, MembersWhoseSearchesDifferGoOnAlone) {
    const auto [first, second] =
        as_pair([](Team& team) { return SquareSearch(team, std::to_string(team.rank()), 100); });
    EXPECT_EQ(first.sum, squares_below(100));
    EXPECT_EQ(second.sum, first.sum);
    EXPECT_EQ(first.pieces_done + second.pieces_done, 200);
}

TEST(Team, AMemberGoesOnAloneIfTheOtherHasStoppedSearching) {
    const auto sums = as_pair([](Team& team) {
        if (team.rank() == 1) return SquareSearch(team, "squares", 100).sum;
        SearchTeam searchers(&team);
        searchers.open();
        searchers.close();
        return std::uint64_t{0};
    });
    EXPECT_EQ(sums.second, squares_below(100));
}

TEST(Team, OneMemberWorksOutAnOutcomeForAll) {
    std::atomic<int> calls = 0;
    const auto outcomes = as_pair([&](Team& team) {
        SearchTeam searchers(&team);
        searchers.open();
        const int outcome = share_outcome(&searchers, "once", [&] { return 41 + ++calls; });
        searchers.close();
        return outcome;
    });
    EXPECT_EQ(outcomes, std::pair(42, 42));
}

TEST(Team, AMemberIsNotSentTheOutcomeOfAnotherStepThanItsOwn) {
    const auto sums = as_pair([](Team& team) {
        SearchTeam searchers(&team);
        searchers.open();
        int sum = 0;
        for (const int step : {1, 10}) {
            try {
                sum += share_outcome(&searchers, "step", [&] { return step > 1 ? step : throw ModelFault("faulty"); });
            } catch (const ModelFault&) {
                sum += 100;
            }
        }
        searchers.close();
        return sum;
    });
    EXPECT_EQ(sums, std::pair(110, 110));
}

TEST(Team, EveryMemberHasTheSolutionThatOneFinds) {
    const Model model = model_of(R"(<place name='x' size='6'/><unreliability name='m' time='1' failed='sum(x) == 6'/>
        <timed name='fail' size='6'><weibull shape='2' scale='10'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>)");
    const auto [first, second] = as_pair([&](Team& team) {
        StudyCallbacks callbacks;
        callbacks.team = &team;
        return run_study(model, {}, callbacks).at(0);
    });
    EXPECT_EQ(first.strategy, "solved");
    EXPECT_TRUE(covers(first, std::pow(-std::expm1(-0.01), 6)));
    EXPECT_EQ(second.estimate.value, first.estimate.value);
}

TEST(Team, ASharedSearchGivesTheBitsOfOneProcess) {
    const Model model = model_of(queue + "<unreliability name='m' time='50' failed='jobs == 12'/>");
    for (const Method method : {Method::splitting, Method::direct}) {
        Request request = request_for(200);
        request.method = method;
        const Result alone = run_study(model, request).at(0);
        const auto results = as_pair([&](Team& team) {
            StudyCallbacks callbacks;
            callbacks.team = &team;
            return run_study(model, request, callbacks);
        });
        EXPECT_GT(alone.estimate.value, 0);
        EXPECT_EQ(results.first.at(0).estimate.value, alone.estimate.value);
        EXPECT_EQ(results.first.at(0).events, alone.events);
    }
}

}  // namespace
}  // namespace san::test
