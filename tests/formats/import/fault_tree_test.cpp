#include <fmt/format.h>

#include <numbers>

#include "formats/file.hpp"
#include "tests/formats/conversion.hpp"

namespace san::test::conversion {
namespace {

double of_tree(const std::string& text, const std::string& measure, std::optional<Dialect> dialect = {}) {
    ImportOptions options;
    options.dialect = dialect;
    return solved(imported_text("toplevel T;" + text, options), measure);
}

const double by_one = 1 - 1 / std::numbers::e;

TEST(FaultTree, StaticGatesCountFailedChildren) {
    const std::string events = "A lambda=1; B lambda=1; C lambda=1;";
    EXPECT_NEAR(of_tree("T or A B C;" + events, "mttf"), 1.0 / 3, 1e-12);
    EXPECT_NEAR(of_tree("T 2of3 A B C;" + events, "mttf"), 1.0 / 3 + 1.0 / 2, 1e-12);
    EXPECT_NEAR(of_tree("T and A B C;" + events, "unreliability"), std::pow(by_one, 3), 1e-12);
    EXPECT_NEAR(of_tree("T and A B; A prob=0.1; B prob=1/5;", "eventually"), 0.02, 1e-12);
    EXPECT_NEAR(of_tree("T or A; A lambda=2 phases=3;", "mttf"), 1.5, 1e-12);
}

TEST(FaultTree, TheOpeningCommentDescribesTheModel) {
    for (const std::string comment : {"// Two\tpumps\r\n// More\n", "/**\n * Two pumps */"})
        EXPECT_EQ(imported_text(comment + "toplevel A; A lambda=1;", {}).notes.description.value, "Two pumps");
}

TEST(FaultTree, PriorityGatesNeedTheirOrder) {
    const std::string events = "A lambda=1; B lambda=2; C lambda=3;";
    EXPECT_NEAR(of_tree("T pand A B C;" + events, "eventually"), 1.0 / 6 * 2 / 5, 1e-12);
    EXPECT_NEAR(of_tree("T por A B C;" + events, "eventually"), 1.0 / 6, 1e-12);
    EXPECT_NEAR(of_tree("T pand G A; G or A B;" + events, "eventually"), 1, 1e-12);
    // A trigger is strictly earlier than its dependant.
    EXPECT_NEAR(of_tree("T pand A B; F fdep B A;" + events, "eventually"), 1.0 / 3, 1e-12);
}

TEST(FaultTree, ASpareIsDormantUntilItIsClaimed) {
    EXPECT_NEAR(of_tree("T wsp A B; A lambda=1; B lambda=1 dorm=0.5;", "mttf"), 1 / 1.5 + 1, 1e-12);
    EXPECT_NEAR(of_tree("T wsp A B; A lambda=1; B lambda=1;", "mttf", Dialect::storm), 1.5, 1e-12);
    EXPECT_NEAR(of_tree("T wsp A B; A lambda=1; B lambda=1;", "mttf", Dialect::dftcalc), 2, 1e-12);
    for (const Dialect dialect : {Dialect::storm, Dialect::dftcalc}) {
        EXPECT_NEAR(
            of_tree("T or G H; G csp A S; H csp B S; A lambda=1; B lambda=1; S lambda=1 dorm=0;", "mttf", dialect), 1,
            1e-12);
        EXPECT_NEAR(of_tree("T csp A M; M or B C; A lambda=1; B lambda=1 dorm=0; C lambda=1 dorm=0;", "mttf", dialect),
                    1.5, 1e-12);
    }
}

TEST(FaultTree, DependenciesBreakAndRestrictionsForbid) {
    const std::string events = "A lambda=1; B lambda=1; C lambda=0;";
    EXPECT_NEAR(of_tree("T and C D; P pdep=0.3 A C D; D lambda=0;" + events, "eventually"), 0.3, 1e-12);
    EXPECT_NEAR(of_tree("T and A B; S seq A B;" + events, "mttf"), 2, 1e-12);
    EXPECT_NEAR(of_tree("T or A; M mutex G A; G or B C;" + events, "eventually"), 0.5, 1e-12);
    EXPECT_NEAR(of_tree("T seq A B;" + events, "mttf", Dialect::dftcalc), 2, 1e-12);
}

TEST(FaultTree, EventsAreRepairedByThemselvesOrAtAnInspection) {
    EXPECT_NEAR(of_tree("T and A B; A lambda=1 repair=3; B lambda=2 res=0.5 repair=1;", "unavailability"), 0.125,
                1e-12);
    EXPECT_NEAR(of_tree("T or A; I 1insp4 A; A lambda=1 interval=1;", "unavailability"), 0.2, 1e-12);
    // Each stay in the second stage ends in failure with the chance 1/5.
    EXPECT_NEAR(of_tree("T or A; I 1insp4 A; A lambda=1 phases=2 interval=1;", "mttf"), 5 * (1 + 0.2), 1e-12);
    // Both are down in the right order in one of the two ways.
    EXPECT_NEAR(of_tree("T pand A B; A lambda=1 repair=1; B lambda=1 repair=1;", "unavailability"), 0.125, 1e-12);
}

TEST(FaultTree, ARepairBoxMendsOneAtATime) {
    const std::string event = " EXT_failPDF=exponential(1) EXT_repairPDF=exponential(2);";
    for (const std::string order : {"priority", "fcfs", "random"})
        EXPECT_NEAR(of_tree(fmt::format("T and A B; R repairbox_{0} A B; A{1} B{1}", order, event), "unavailability"),
                    0.2, 1e-12);
}

TEST(FaultTree, GeneralLivesAreSimulated) {
    Request request = request_for(20'000);
    request.measures = {"unreliability"};
    const Model model = imported_text("toplevel T; T or A B; A shape=2 rate=2; B EXT_failPDF=rayleigh(1);");
    EXPECT_TRUE(covers(run_study(model, request).at(0), -std::expm1(-0.25 - 0.5)));
}

TEST(FaultTree, ReadsStormsJson) {
    // The first of an exponential and an Erlang time.
    EXPECT_NEAR(solved(imported(foreign("tree.json")), "mttf"), 1.0 / 5 + 3.0 / 25, 1e-12);
}

TEST(FaultTree, TheSamplesBecomeSoundNets) {
    for (const std::string name : {"pumps.dft", "inspected.dft", "crew.dft"}) {
        Problems problems;
        check_study(imported(foreign(name)), {}, problems);
        EXPECT_FALSE(problems.has_errors()) << lines_of(problems);
    }
}

// Written out, the top would have 2^60 leaves.
TEST(FaultTree, SharedGatesKeepItsSizeLinear) {
    std::string text = "T or G0 H0; G60 lambda=1; H60 lambda=1;";
    for (int i = 0; i < 60; ++i) text += fmt::format("G{0} or G{1} H{1}; H{0} and G{1} H{1};", i, i + 1);
    EXPECT_NEAR(of_tree(text, "mttf"), 0.5, 1e-12);
}

TEST(FaultTree, WarnsWhereTheDialectOrTheOrderMatters) {
    EXPECT_THAT(warnings_of("toplevel T; T wsp A B; A lambda=1; B lambda=1;"), HasSubstr("choose with --dialect"));
    EXPECT_EQ(warnings_of("toplevel T; T wsp A B; A lambda=1; B lambda=1 dorm=0;"), "");
    EXPECT_THAT(warnings_of("toplevel T; T pand A B; F fdep C A B; A lambda=1; B lambda=1; C lambda=1;"),
                HasSubstr("their order is left open"));
}

TEST(FaultTree, SaysWhereAndWhyItIsWrong) {
    for (const auto& [text, why] : std::vector<std::pair<std::string, std::string>>{
             {"T or Pmup;\nPump lambda=1;", ":2:6: error: no gate or event named 'Pmup'; did you mean 'Pump'?"},
             {"T or A; A lambda=0,5;", "'0,5' is no value"},
             {"T or A; A lamda=1;", "did you mean 'lambda'?"},
             {"T 2of3 A A; A lambda=1;", "has 2 children"},
             {"T or G; G or T;", "cycle"},
             {"T ru A; A lambda=1;", "'ru' are not supported"},
             {"T pand-excl A A; A lambda=1;", "'pand-excl' are not supported"},
             {"T or A; A lambda=1\nB lambda=1;", "is a semicolon missing?"}}) {
        EXPECT_THAT(refusal_of([&, &text = text] { imported_text("toplevel T;\n" + text); }), HasSubstr(why));
    }
    EXPECT_THAT(refusal_of([] { of_tree("T or A; A lambda=1 repair=1;", "mttf", Dialect::storm); }),
                HasSubstr("belongs to the dialect 'dftcalc'"));
}

TEST(Import, NamesTheFormatsThatItDoesNotRead) {
    for (const auto& [text, name] : std::vector<std::pair<std::string, std::string>>{
             {"<opsa-mef/>", "Open-PSA"},
             {"<tpn-editor/>", "ORIS"},
             {"|0|\n", "GreatSPN"},
             {"<class id=\"Mobius.AtomicModels.Advise.AdviseInterface\"/>", "ADVISE"},
             {"{\"a\": 1}", "neither JANI"}})
        EXPECT_THAT(refusal_of([&, &text = text] { imported_text(text); }), HasSubstr(name));
}

}  // namespace
}  // namespace san::test::conversion
