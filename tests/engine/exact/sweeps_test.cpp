// The solvers give the same bits on any number of threads.
#include "engine/exact/sweeps.hpp"

#include <numeric>
#include <set>
#include <thread>

#include "engine/distribution/random.hpp"
#include "engine/exact/occupancy.hpp"
#include "engine/exact/parts/effort.hpp"
#include "engine/exact/uniformization.hpp"
#include "tests/support/models.hpp"

namespace san::test {
namespace {

constexpr double ample_operations = 1e9;

Sweeps::Reach within(std::size_t band) {
    return [=](std::size_t row) { return std::pair(row - std::min(row, band), row + band); };
}

TEST(Sweeps, GiveWhatOneAfterAnotherGives) {
    constexpr std::size_t rows = 3000;
    constexpr std::size_t band = 70;
    constexpr std::size_t count = 40;
    // Each row changes its neighbours, in a way that shows any change of order.
    const auto update = [&](std::vector<std::uint64_t>& x, std::size_t row) {
        x[std::min(rows - 1, row + band)] += 3 * x[row] + 1;
        x[row - std::min(row, band)] ^= x[row] * x[row];
        return x[row];
    };
    std::vector<std::uint64_t> expected(count);
    std::vector<std::uint64_t> values(rows);
    for (std::uint64_t& digest : expected) {
        for (std::size_t row = 0; row < rows; ++row) digest = 31 * digest + update(values, row);
    }
    for (const unsigned threads : {1U, 2U, 3U, 7U}) {
        const Sweeps sweeps(rows, within(band), ample_operations, threads);
        EXPECT_EQ(sweeps.threads(), threads);
        values.assign(rows, 0);
        BySweep<std::uint64_t> digests(sweeps, 0);
        std::vector<std::uint64_t> found;
        std::vector<std::thread::id> noted_on;
        const auto work = [&](const Sweeps::Chunk& chunk) {
            std::uint64_t& digest = digests.of(chunk.sweep);
            for (std::size_t row = chunk.first; row < chunk.end; ++row)
                digest = (row == 0 ? 0 : 31 * digest) + update(values, row);
        };
        const auto goes_on = [&](std::size_t sweep) {
            found.push_back(digests.of(sweep));
            return found.size() < count;
        };
        EXPECT_EQ(sweeps.run(work, goes_on, [&] { noted_on.push_back(std::this_thread::get_id()); }), count - 1);
        EXPECT_EQ(found, expected) << threads;
        EXPECT_EQ(noted_on, std::vector(count, std::this_thread::get_id()));
    }
}

TEST(Sweeps, KeepToOneThreadIfTheyAreShortOrCannotOverlap) {
    EXPECT_EQ(Sweeps(3000, within(1), 1000, 4).threads(), 1U);
    EXPECT_EQ(Sweeps(3000, within(3000), ample_operations, 4).threads(), 1U);
}

TEST(Sweeps, EndWithAnExceptionOnAnyThread) {
    const Sweeps sweeps(3000, within(1), ample_operations, 3);
    const auto always = [](std::size_t /*sweep*/) { return true; };
    const auto fault_at_end = [](const Sweeps::Chunk& chunk) {
        if (chunk.sweep == 5 && chunk.end == 3000) throw ModelFault("at the end");
    };
    EXPECT_THROW(sweeps.run(fault_at_end, always, [] {}), ModelFault);
    EXPECT_THROW(sweeps.run([](const Sweeps::Chunk& /*chunk*/) {}, always, [] { throw Unsolvable(); }), Unsolvable);
}

// Every state leaks at the rate 0.5, so the time to leak is exponential whatever the path.
Chain leaking_chain(StateId size, StateId band) {
    Chain chain;
    Random random;
    for (StateId state = 0; state < size; ++state) {
        std::set<StateId> targets{state - std::min(state, band), std::min(size - 1, state + band)};
        for (int i = 0; i < 4; ++i)
            targets.insert(
                std::min(size - 1, *targets.begin() + static_cast<StateId>(random() % (2 * std::uint64_t{band}))));
        targets.erase(state);
        for (const StateId target : targets) chain.rates.add(target, random.uniform());
        chain.rates.end_row(0.5);
    }
    chain.initial.assign(size, 1.0 / size);
    chain.rewards.assign(size, 1);
    return chain;
}

SolverLimits on_threads(unsigned threads, double& work) {
    return {1'000'000, [&work](double more) { work += more; }, threads};
}

TEST(Sweeps, ChangeNoBitOfAnOccupancyOrItsWork) {
    // The first is eliminated, and the second is too wide for that.
    for (const auto& [size, band] : {std::pair<StateId, StateId>{1003, 90}, {12'000, 600}}) {
        const Chain chain = leaking_chain(size, band);
        double work_alone = 0;
        double work_shared = 0;
        const std::vector<double> alone = Occupancy(chain.rates, on_threads(1, work_alone)).from(chain.initial);
        EXPECT_NEAR(std::accumulate(alone.begin(), alone.end(), 0.0), 2, 1e-7);
        EXPECT_EQ(Occupancy(chain.rates, on_threads(3, work_shared)).from(chain.initial), alone);
        EXPECT_EQ(work_shared, work_alone);
    }
}

TEST(Sweeps, ChangeNoBitOfUniformization) {
    const Chain chain = leaking_chain(12'000, 600);
    using Kind = TransientQuestion::Kind;
    for (const auto& [kind, expected] : {std::pair{Kind::leaked_by, -std::expm1(-1.5)},
                                         {Kind::reward_at, std::exp(-1.5)},
                                         {Kind::reward_over, -2 * std::expm1(-1.5)}}) {
        double work = 0;
        const auto alone = uniformize(chain, {kind, 0, {3}}, ample_operations, on_threads(1, work));
        EXPECT_NEAR(alone.value().at(0), expected, 1e-10);
        EXPECT_EQ(uniformize(chain, {kind, 0, {3}}, ample_operations, on_threads(3, work)), alone);
    }
}

TEST(Effort, OfPiecesCountsTheSameOnAnyThreads) {
    for (const unsigned threads : {1U, 3U}) {
        double noted = 0;
        const SolverLimits limits = on_threads(threads, noted);
        Effort effort(100.5e6, limits);
        std::vector<int> calls(100);
        const auto piece = [&](std::size_t i, Effort& own) {
            ++calls.at(i);
            own.spend(1e6);
        };
        effort.for_each(60, piece);
        EXPECT_EQ(std::ranges::count(calls, 1), 60);
        EXPECT_EQ(noted, 60e6);
        EXPECT_THROW(effort.for_each(41, piece), Unsolvable);
    }
}

}  // namespace
}  // namespace san::test
