// Random repairable systems, against the exact solution of the same system with its Erlang stages written out.
#include <fmt/format.h>

#include <cmath>
#include <random>

#include "tests/support/models.hpp"

namespace san::test {
namespace {

struct TwoForms {
    void add(const std::string& text) {
        general += text;
        markovian += text;
    }

    // `when` must hold until the activity completes.
    void add_activity(const std::string& name, bool two_stages, double rate, const std::string& when,
                      const std::string& effect) {
        const std::string frame =
            "<timed name='{0}'>{1}<input gate='{0}_g'/></timed>"
            "<input-gate name='{0}_g' predicate='{2}'>{3}</input-gate>";
        const std::string exponential = fmt::format("<exponential rate='{}'/>", rate);
        if (!two_stages) return add(fmt::format(fmt::runtime(frame), name, exponential, when, effect));
        general += fmt::format(fmt::runtime(frame), name,
                               fmt::format("<erlang stages='2' rate='{}'/>{}", rate, reactivation), when, effect);
        markovian += fmt::format("<place name='{}_s'/>", name) +
                     fmt::format(fmt::runtime(frame), name, exponential, when,
                                 fmt::format("if ({0}_s) {{ {1} }} {0}_s = !{0}_s;", name, effect));
    }

    /// One that never happens still makes the table use a stand-in rate rather than the stages.
    std::string reactivation;
    std::string general;
    std::string markovian;
};

TwoForms random_system(std::uint32_t seed) {
    std::mt19937 random(seed);
    const auto power = [&](double low, double high) {
        return std::pow(10, low + (high - low) * static_cast<double>(random() % 1000) / 1000);
    };
    TwoForms forms;
    if (seed % 2 == 0) forms.reactivation = "<reactivate when='false'/>";
    std::string failed;
    for (std::uint64_t kind = 0, kinds = 1 + random() % 3; kind < kinds; ++kind) {
        const std::string down = fmt::format("down{}", kind);
        const std::uint64_t count = 2 + random() % 2;
        const bool ages = random() % 3 == 0;
        forms.add(fmt::format("<place name='{}'/>", down));
        forms.add_activity("fail_" + down, ages, power(-4, -2), fmt::format("{} < {}", down, count), down + "++;");
        const bool in_stages = random() % 2 == 0;
        forms.add_activity("mend_" + down, in_stages, power(-1, 0.5), down + " > 0", down + "--;");
        if (kind > 0) failed += random() % 2 == 0 ? " || " : " && ";
        failed += fmt::format("{} == {}", down, count);
    }
    forms.add(fmt::format("<unreliability name='u' time='{0}' failed='{1}'/><mtbf name='b' failed='{1}'/>", power(0, 3),
                          failed));
    return forms;
}

// Nine rare steps in any order pass through thousands of cells, most of which the pilots visit only a few times.
TEST(Auto, ALearntImportanceLosesNothingInCellsWithFewVisits) {
    TwoForms forms;
    for (const auto& [down, fails, mends] :
         {std::tuple<std::string, double, double>{"a", 1e-3, 0.45}, {"b", 6.4e-3, 0.18}, {"c", 2.7e-4, 1.3}}) {
        forms.add(fmt::format("<place name='{}'/>", down));
        forms.add_activity("fail_" + down, down != "c", fails, down + " < 3", down + "++;");
        forms.add_activity("mend_" + down, true, mends, down + " > 0", down + "--;");
    }
    forms.add("<unreliability name='u' time='58' failed='a + b + c == 9'/>");
    Request request = request_for(300'000);
    request.settings.budget.precision = 0.08;
    const double exact = solve_study(model_of(forms.markovian), request, 100'000).at(0).estimate.value.value();
    request.method = Method::splitting;
    EXPECT_TRUE(covers(run_study(model_of(forms.general), request).at(0), exact, 0.1));
}

TEST(Auto, AgreesWithTheExactSolutionOfRandomSystems) {
    Request request = request_for(300'000, "auto");
    request.settings.budget.precision = 0.08;
    for (std::uint32_t seed = 0; seed < 20; ++seed) {
        const TwoForms forms = random_system(seed);
        const std::vector<Result> exact = solve_study(model_of(forms.markovian), request, 100'000);
        const std::vector<Result> results = run_study(model_of(forms.general), request);
        for (std::size_t i = 0; i < exact.size(); ++i)
            EXPECT_TRUE(covers(results.at(i), exact[i].estimate.value.value(), 0.1)) << forms.general;
    }
}

}  // namespace
}  // namespace san::test
