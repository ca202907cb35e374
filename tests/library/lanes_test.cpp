// Long runs move from slow members of a team to fast ones, without a change to any result.
#include <thread>

#include "engine/running/lane_schedule.hpp"
#include "library/passes.hpp"
#include "tests/support/models.hpp"
#include "tests/support/pair_of_threads.hpp"

namespace san::test {
namespace {

using testing::ElementsAre;

/// How many lanes each member has, once they have been dealt out in turn and then balanced.
std::vector<int> balanced_counts(std::size_t lanes, const std::vector<MemberPace>& paces) {
    std::vector<std::size_t> owners(lanes);
    for (std::size_t lane = 0; lane < lanes; ++lane) owners[lane] = lane % paces.size();
    std::vector<int> counts(paces.size());
    for (const std::size_t owner : balanced_owners(owners, paces)) ++counts.at(owner);
    return counts;
}

TEST(Lanes, AreHeldInProportionToSpeed) {
    EXPECT_THAT(balanced_counts(16, {{1, 10, 1}, {1, 10, 3}}), ElementsAre(12, 4));
    EXPECT_THAT(balanced_counts(16, {{1, 10, 1}, {7, 10, 1}}), ElementsAre(2, 14));
    EXPECT_THAT(balanced_counts(16, {{1, 10, 100}, {1, 10, 1}}), ElementsAre(0, 16));
    // One lane on a slow core would set the pace, however many such cores there are.
    EXPECT_THAT(balanced_counts(16, {{16, 10, 1}, {64, 10, 2}}), ElementsAre(16, 0));
    EXPECT_THAT(balanced_counts(2, {{1, 10, 1}, {1, 10, 5}, {1, 0, 0}}), ElementsAre(1, 0, 1));
}

TEST(Lanes, StayWhereLittleWouldBeGained) {
    EXPECT_THAT(balanced_counts(100, {{1, 10, 1}, {1, 10, 1.1}}), ElementsAre(50, 50));
}

/// Another estimator, with a pause before each block.
class SlowedEstimator final : public Estimator {
public:
    SlowedEstimator(const Estimator& inner, std::chrono::milliseconds pause) : inner_(inner), pause_(pause) {}

    [[nodiscard]] Tally empty_tally() const override { return inner_.empty_tally(); }
    [[nodiscard]] std::optional<std::uint64_t> dependent_block_size() const override {
        return inner_.dependent_block_size();
    }
    [[nodiscard]] std::size_t lane_count() const override { return inner_.lane_count(); }
    [[nodiscard]] std::string save_lane(std::size_t lane) const override { return inner_.save_lane(lane); }
    void load_lane(std::size_t lane, const std::string& state) const override { inner_.load_lane(lane, state); }
    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const override {
        return std::make_unique<Slowed>(*this, hooks);
    }
    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override {
        return inner_.results(tally, confidence);
    }

    mutable std::atomic<std::uint64_t> blocks = 0;

private:
    struct Slowed final : Sampler {
        Slowed(const SlowedEstimator& estimator, const PathHooks& hooks)
            : owner(estimator), inner(estimator.inner_.new_sampler(hooks)) {}
        void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
            if (tally.replications == 0) {
                ++owner.blocks;
                std::this_thread::sleep_for(owner.pause_);
            }
            inner->sample(seed, replication, tally);
        }

        const SlowedEstimator& owner;
        std::unique_ptr<Sampler> inner;
    };

    const Estimator& inner_;
    std::chrono::milliseconds pause_;
};

void expect_lanes_to_leave(std::size_t slow_rank, const std::string& body, Method method, const std::string& governor) {
    constexpr std::uint64_t blocks = 1000;
    const Model model = model_of(body);
    Request request = request_for(1, governor);
    request.method = method;
    const Job job = checked_jobs(model, request, {}).at(0);
    const auto run = [&](Team* team) {
        const Pass pass = Passes(model, request, job).next({});
        const ChosenMethod chosen = pass.choose_method({});
        const bool is_slow = team != nullptr && team->rank() == slow_rank;
        const SlowedEstimator estimator(*chosen.estimator, std::chrono::milliseconds(is_slow ? 20 : 0));
        RunCallbacks callbacks;
        callbacks.team = team;
        const Budget budget{blocks * estimator.dependent_block_size().value(), std::nullopt, std::nullopt};
        Result result = run_estimator(estimator, {budget, 0.95, 1, 1}, callbacks).at(0);
        return std::pair(std::move(result), estimator.blocks.load());
    };
    const Result alone = run(nullptr).first;
    const auto [first, second] = as_pair([&](Team& team) { return run(&team); });
    EXPECT_GT(alone.estimate.value, 0);
    EXPECT_EQ(first.first.estimate.value, alone.estimate.value);
    EXPECT_EQ(first.first.estimate.high, alone.estimate.high);
    EXPECT_EQ(first.first.events, alone.events);
    EXPECT_EQ(first.second + second.second, blocks);
    // With the lanes that it starts with, it would do half.
    EXPECT_LT((slow_rank == 0 ? first : second).second, 0.4 * blocks);
}

const std::string ageing_pair = R"(<place name='x' size='2'/>
    <timed name='fail' size='2' role='failure'><weibull shape='2' scale='10'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>
    <timed name='mend' size='2' role='repair'><uniform low='0' high='1'/><input place='x[index]'/></timed>)";

TEST(Lanes, OfBatchMeansLeaveASlowLeader) {
    expect_lanes_to_leave(0, ageing_pair + "<steady-state name='m' reward='sum(x)'/>", Method::batch_means, "none");
}

TEST(Lanes, OfACyclesLeaveASlowMember) {
    expect_lanes_to_leave(1, ageing_pair + "<mtbf name='m' failed='sum(x) == 2'/>", Method::a_cycles, "auto");
}

TEST(Lanes, OfSeveralClosedClassesMoveTogether) {
    const std::string fate = R"(<place name='new' tokens='1'/><place name='weight' tokens='1'/>
        <timed name='settle'><exponential rate='1'/><input place='new'/>
          <case probability='0.5'><output place='weight'/></case><case probability='0.5'/></timed>
        <steady-state name='m' reward='weight * sum(x)'/>)";
    expect_lanes_to_leave(1, ageing_pair + fate, Method::batch_means, "none");
}

}  // namespace
}  // namespace san::test
