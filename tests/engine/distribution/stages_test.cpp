// A law as a row of stages must be the same law.
#include "engine/distribution/stages.hpp"

#include <gtest/gtest.h>

#include "engine/statistics/moments.hpp"

namespace san::test {
namespace {

// A stage drawn for the age, and the stages that follow it, must outlast a further time as the law does.
TEST(Stages, GiveTheLawsSurvivalAtAnyAge) {
    const std::vector<double> sum{3, 0.5, 3};
    const std::vector<double> mixture{0.1, 0.4, 0.5, 6, 0, 0.1, 0.3, 1.5, 0.1, 6};
    for (const Law& law :
         {Law(Gamma{3, 0.5}), Law(Gamma{20, 0.1}), Law(Hypoexponential{sum}), Law(Hyperexponential{mixture})}) {
        const Stages stages = Stages::of(law).value();
        for (const double age : {0.0, 1.5, 4.0}) {
            const double further = law.time_to_gather(age, 1);
            Random random(1, 0);
            Moments outlasts;
            for (int i = 0; i < 20'000; ++i) {
                std::uint32_t stage = stages.sample_given(age, random);
                double time = random.exponential() / stages.rates[stage];
                while (random.uniform() < stages.goes_on[stage]) time += random.exponential() / stages.rates[++stage];
                outlasts.add(time > further ? 1 : 0);
            }
            EXPECT_NEAR(outlasts.mean(), std::exp(-1), 4 * outlasts.standard_error())
                << to_string(law) << " at " << age;
        }
    }
}

TEST(Stages, ExistOnlyForAFewWholeStages) {
    EXPECT_FALSE(Stages::of(Law(Gamma{2.5, 1})));
    EXPECT_FALSE(Stages::of(Law(Gamma{Stages::most + 1, 1})));
    EXPECT_FALSE(Stages::of(Law(Weibull{2, 1})));
}

}  // namespace
}  // namespace san::test
