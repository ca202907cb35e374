// The installed header, as a user's program calls it.
#include "library/sanrun.hpp"
#include "tests/support/models.hpp"

namespace san::test {
namespace {

sanrun::Model one_machine() {
    sanrun::Model model("machine");
    model.add({"parameter", {{"name", "rate"}, {"value", "1"}}})
        .add({"place", {{"name", "down"}}})
        .add({"timed", {{"name", "fail"}}, {{"exponential", {{"rate", "rate"}}}, {"output", {{"place", "down"}}}}})
        .add({"unreliability", {{"name", "lost"}, {"time", "1"}, {"failed", "down > 0"}}});
    return model;
}

TEST(PublicLibrary, SweepsAModelBuiltInCodeWithItsDerivatives) {
    sanrun::Options options;
    options.sweeps = {{"rate", {0.5, 2}}};
    options.sensitivities = {"rate"};
    const std::vector<sanrun::Result> results = sanrun::solve(sanrun::Model::parse(one_machine().text()), options);
    ASSERT_EQ(results.size(), 6U);
    EXPECT_NEAR(results[0].estimate.value_or(0), 1 - std::exp(-0.5), 1e-7);
    EXPECT_EQ(results[4].statistic, "derivative");
    EXPECT_EQ(results[4].parameters.at("rate"), 2);
    EXPECT_NEAR(results[4].estimate.value_or(0), std::exp(-2), 1e-5);
}

TEST(PublicLibrary, SaysWhereAProblemIs) {
    const sanrun::Model model =
        one_machine().add({"mttf", {{"name", "m"}, {"failed", "dwon"}}, {}, "", "mine.cpp", 12});
    ASSERT_EQ(model.check().size(), 1U);
    try {
        sanrun::simulate(model);
        ADD_FAILURE();
    } catch (const sanrun::Error& error) {
        EXPECT_EQ(error.problems.at(0).file, "mine.cpp");
        EXPECT_EQ(error.problems.at(0).line, 12);
        EXPECT_THAT(error.what(), HasSubstr("did you mean 'down'"));
    }
    EXPECT_THROW(one_machine().add({"plaice"}), sanrun::Error);
}

TEST(PublicLibrary, ReportsProgressAndCanBeCancelled) {
    sanrun::Options options;
    options.replications = std::uint64_t{1} << 50U;
    bool has_results = false;
    options.progress = [&](const sanrun::Progress& progress) { has_results = !progress.results.empty(); };
    options.cancelled = [&] { return has_results; };
    EXPECT_EQ(sanrun::simulate(one_machine(), options).at(0).warnings.back().code, "interrupted");
    options.cancelled = [] { return true; };
    EXPECT_THROW(sanrun::solve(source_path("examples/mttf/ten-by-two.xml"), options), sanrun::Cancelled);
}

}  // namespace
}  // namespace san::test
