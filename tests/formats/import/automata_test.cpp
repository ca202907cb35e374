// JANI and the PRISM language, in and out.
#include <regex>

#include "formats/export/jani.hpp"
#include "formats/file.hpp"
#include "tests/formats/conversion.hpp"

namespace san::test::conversion {
namespace {

double of_property(const std::string& modules, const std::string& property) {
    ImportOptions options;
    options.properties = {{"--property", property, true}};
    return solved(imported_text("ctmc\n" + modules, options), "property_1");
}

const std::string walk = R"(module m x : [0..3] init 1;
    [up] x > 0 & x < 3 -> 2 : (x' = x + 1);
    [] x > 0 & x < 3 -> 1 : (x' = x - 1); endmodule
    rewards "r" x = 1 : 3; [up] x = 2 : 7; endrewards )";

TEST(Prism, PropertiesBecomeMeasures) {
    // The gambler's ruin. It visits 1 on average 9/7 times, for a third of a unit each.
    EXPECT_NEAR(of_property(walk, "P=? [F x = 3]"), 4.0 / 7, 1e-12);
    EXPECT_NEAR(of_property(walk, "S=? [x = 0]"), 3.0 / 7, 1e-12);
    EXPECT_NEAR(of_property(walk, "P=? [x = 1 U<=1 x = 2]"), -2.0 / 3 * std::expm1(-3), 1e-12);
    EXPECT_NEAR(of_property(walk, "R{\"r\"}=? [F x = 0 | x = 3]"), 9.0 / 7 + 7 * 4.0 / 7, 1e-12);
    EXPECT_NEAR(of_property(walk, "R=? [C<=100]"), 9.0 / 7 + 4, 1e-9);
    EXPECT_NEAR(of_property(walk, "R=? [I=0]"), 3, 1e-12);
    EXPECT_NEAR(of_property(walk, "P=? [F[100,100] !x = 0]"), 4.0 / 7, 1e-9);
}

TEST(Prism, PartnersMultiplyTheirRatesAndAssignAtOnce) {
    const std::string swap = R"(module a x : [-5..5] init -1; [go] x < 0 -> 2 : (x' = y) + 1 : true; endmodule
        module b y : [-5..5] init 4; [go] true -> 3 : (y' = mod(x, 3)); [go] y > 9 -> 1 : true; endmodule )";
    // Half as often as x takes y's value, y alone changes first.
    EXPECT_NEAR(of_property(swap, "P=? [F x = 4 & y = 2]"), 2.0 / 3, 1e-12);
    EXPECT_NEAR(of_property(swap, "P=? [F<=1 x >= 0]"), -std::expm1(-6), 1e-12);
}

TEST(Prism, FormulasAreExpandedBeforeAModuleIsRenamed) {
    ImportOptions options;
    options.properties = {{"workshop.props", read_file(foreign("workshop.props"))}};
    Request request;
    request.sweeps = {{"wear", {0.25}}};
    const Model model = imported(foreign("workshop.prism"), options);
    EXPECT_NEAR(solved(model, "left_first", request), 0.5, 1e-12);
    EXPECT_NEAR(solved(model, "early", request), -std::expm1(-1), 1e-12);
    EXPECT_THAT(warnings_of(read_file(foreign("workshop.prism")), options),
                HasSubstr("workshop.props:4:17: warning: property 'always' is left out"));
}

TEST(Prism, SaysWhereAndWhyItIsWrong) {
    const auto refusal = [](const std::string& modules, const std::string& property = "S=? [true]") {
        return refusal_of([&] { of_property(modules, property); });
    };
    EXPECT_THAT(refusal("module m x : [0..1]; [] y = 0 -> true; endmodule"), HasSubstr(":2:25: error: no constant"));
    EXPECT_THAT(refusal("module m x : [0..1]; [] true -> (x' = x + 1); endmodule"), HasSubstr("assertion"));
    EXPECT_THAT(refusal(walk + "system m endsystem"), HasSubstr("'system ... endsystem' is not supported"));
    EXPECT_THAT(refusal(walk, "P=? [F P>0.5 [F x = 3]]"), HasSubstr("operators within an expression"));
    EXPECT_THAT(refusal_of([] { imported_text("mdp module m endmodule"); }), HasSubstr("only type of model"));
}

TEST(Jani, ReadsLocationsRoundsArraysAndTransientRewards) {
    const Model model = imported(foreign("relay.jani"));
    EXPECT_NEAR(solved(model, "swapped"), -std::expm1(-0.5), 1e-12);
    EXPECT_NEAR(solved(model, "fees"), 3 / 0.5 + 8, 1e-12);
    EXPECT_THAT(warnings_of(read_file(foreign("relay.jani"))),
                HasSubstr("property 'counted' is left out: 'step-bounds'"));
}

TEST(Jani, RefusesOtherTypesAndChoicesThatMatter) {
    const auto changed = [](const std::string& from, const std::string& to) {
        return refusal_of(
            [&] { imported_text(std::regex_replace(read_file(foreign("relay.jani")), std::regex(from), to)); });
    };
    EXPECT_THAT(changed("\"ma\"", "\"sta\""), HasSubstr(":4:11: error: models of the type 'sta' are not supported"));
    EXPECT_THAT(changed("\"value\": 2", "\"value\": 2,"), HasSubstr(":5:"));
    EXPECT_THAT(changed(R"(\{"location": "send", "action")",
                        R"({"location": "send", "destinations": [{"location": "wait"}]}, $&)"),
                HasSubstr("the model is nondeterministic"));
}

TEST(Jani, AnExportSolvesToTheSameValues) {
    const Model odd = model_of(R"(<place name='down' size='5'/><place name='turn'/><place name='asks'/>
        <function name='blocked'>int run = 0;
          for (int i = 0; i != 5; i++) { run = down[i] ? run + 1 : 0; if (run >= 2) return 1; } return 0;</function>
        <timed name='fail' size='5'><exponential rate='0.1 * (1 + sum(down)) + sqrt(1 + turn)'/>
          <inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <timed name='visit'><exponential rate='9'/><case probability='0.75'><output place='asks'/></case>
          <case probability='0.25'/></timed>
        <input-gate name='mend'>down[turn] = 0; turn = (turn + 1) % 5;</input-gate>
        <instantaneous name='mends' weight='2 + turn'><input place='asks'/><input gate='mend'/></instantaneous>
        <instantaneous name='leaves'><input place='asks'/></instantaneous>
        <unreliability name='u' time='1' failed='blocked() or asks'/><mttf name='m' failed='blocked()'/>
        <steady-state name='s' reward='sum(down)'><impulse activity='mends fail' reward='turn'/></steady-state>
        <time-average name='a' to='2' reward='down[1]'/><instant name='i' time='1' reward='turn'/>
        <reach name='r' goal='down[4]' before='blocked()'/>
        <accumulated-until name='g' reward='turn' goal='blocked()'><impulse activity='visit' reward='2'/></accumulated-until>)");
    for (const Model& model : {odd, example("rare/two-ways.xml"), imported(foreign("pumps.dft"))}) {
        Problems problems;
        const Model back = imported_text(to_jani(model, problems));
        EXPECT_EQ(lines_of(problems), "");
        for (const std::string& name : names_of<Measure>(model.items))
            EXPECT_NEAR(solved(back, name) / solved(model, name), 1, 1e-9) << name;
    }
    EXPECT_THAT(refusal_of([] {
                    Problems problems;
                    to_jani(example("large/ring.xml"), problems);
                }),
                HasSubstr("JANI needs a Markovian model"));
}

}  // namespace
}  // namespace san::test::conversion
