#include <cmath>

#include "engine/distribution/batched_times.hpp"
#include "tests/support/models.hpp"

namespace san::test {
namespace {

RandomLanes seeded_lanes() {
    Random random(1, 0);
    RandomLanes lanes;
    lanes.seed(random);
    return lanes;
}

constexpr std::array<double, 5> tried_powers{0.01, 1 / 3.5, 1, 2.5, greatest_batch_power};

TEST(PowerBatch, AgreesWithTheStandardLogarithmAndPower) {
    for (const double power : tried_powers) {
        RandomLanes lanes = seeded_lanes();
        auto [a, b, c, d] = lanes.state;
        double worst = 0;
        for (int round = 0; round < 500; ++round) {
            PowerBatch batch;
            draw_powers(VectorUnit::portable, lanes, power, batch);
            for (std::size_t i = 0; i < batch.size(); ++i) {
                const std::size_t lane = i % RandomLanes::count;
                const std::uint64_t bits = Random::step(a[lane], b[lane], c[lane], d[lane]);
                const double expected = std::pow(-std::log((static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52), power);
                // The rounding of a logarithm grows with its size, and the power multiplies it.
                const double rounding = 0x1p-52 * (1 + power + std::abs(std::log(expected)));
                worst = std::max(worst, std::abs(batch[i] / expected - 1) / rounding);
            }
        }
        EXPECT_LT(worst, 4) << power;
    }
}

TEST(PowerBatch, HasTheSameBitsWithAnyVectorUnit) {
    for (const VectorUnit unit : {VectorUnit::avx2, VectorUnit::avx512}) {
        RandomLanes portable = seeded_lanes();
        RandomLanes wide = portable;
        for (std::size_t round = 0; round < 1000; ++round) {
            PowerBatch expected;
            PowerBatch batch;
            const double power = tried_powers.at(round % tried_powers.size());
            draw_powers(VectorUnit::portable, portable, power, expected);
            draw_powers(std::min(unit, widest_vector_unit()), wide, power, batch);
            ASSERT_EQ(batch, expected);
        }
    }
}

// There are more shapes than stocks, one shape is too small for a batch, and the last age is beyond most lives.
TEST(BatchedTimes, HaveTheWeibullLawGivenAnyAge) {
    constexpr std::array<double, 9> shapes{0.04, 0.3, 0.7, 1.2, 1.5, 2, 3, 5, 9};
    constexpr std::size_t draws = 20'000;
    Random random(1, 0);
    BatchedTimes times;
    for (const double age : {0.0, 1.5, 3.5}) {
        std::array<std::vector<double>, shapes.size()> survivals;
        for (std::size_t draw = 0; draw < draws; ++draw) {
            if (draw % 100 == 0) times.restart();
            for (std::size_t i = 0; i < shapes.size(); ++i) {
                const double time = times.sample_given(Law(Weibull{shapes[i], 3}), age, random);
                survivals[i].push_back(std::exp(std::pow(age / 3, shapes[i]) - std::pow((age + time) / 3, shapes[i])));
            }
        }
        for (std::size_t i = 0; i < shapes.size(); ++i) {
            std::ranges::sort(survivals[i]);
            double distance = 0;
            for (std::size_t k = 0; k < draws; ++k)
                distance = std::max(distance, std::abs(survivals[i][k] - (static_cast<double>(k) + 0.5) / draws));
            // Kolmogorov's statistic exceeds 2.5 with a chance of 7e-6.
            EXPECT_LT(distance * std::sqrt(draws), 2.5) << "shape " << shapes[i] << ", age " << age;
        }
    }
}

TEST(BatchedTimes, OfAPathDoNotDependOnThePathBefore) {
    const auto path_by = [](BatchedTimes& times, std::uint64_t stream) {
        Random random(1, stream);
        times.restart();
        std::vector<double> drawn(50);
        for (double& time : drawn) time = times.sample_given(Law(Weibull{1.5, 3}), 0, random);
        return drawn;
    };
    BatchedTimes fresh;
    BatchedTimes used;
    const std::vector<double> before = path_by(used, 0);
    const std::vector<double> drawn = path_by(used, 1);
    EXPECT_NE(drawn, before);
    EXPECT_EQ(drawn, path_by(fresh, 1));
}

}  // namespace
}  // namespace san::test
