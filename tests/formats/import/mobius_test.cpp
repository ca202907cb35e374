#include <fmt/format.h>

#include <cmath>

#include "formats/file.hpp"
#include "formats/import/import.hpp"
#include "formats/import/mobius/cpp_code.hpp"
#include "formats/model_file.hpp"
#include "tests/support/models.hpp"
#include "tests/support/process.hpp"

namespace san::test::mobius {
namespace {

using testing::IsEmpty;

struct Imported {
    Model model;
    std::string warnings;
};

// Through our own XML, which must lose nothing.
Imported read_path(const std::filesystem::path& path, const ImportOptions& options = {}) {
    Problems problems;
    const std::optional<Model> model = read_any_model(path, options, problems);
    if (!model) throw InputError(problems);
    const std::string warnings = InputError(problems).what();
    return {read_model(write_model(*model), "converted.xml", problems).value(), warnings};
}

Imported read_bytes(const std::string& bytes) {
    const Workspace folder;
    folder.write("net.san", bytes);
    return read_path(folder.path("net.san"));
}

std::string text(const std::string& id, const std::string& value) {
    return fmt::format("<string id=\"{}\">{}</string>", id, escape_xml(value, false));
}

std::string texts(const std::string& id, const std::vector<std::string>& values) {
    std::string all;
    for (std::size_t i = 0; i < values.size(); ++i) all += text(std::to_string(i), values[i]);
    return fmt::format("<vector id=\"{}\">{}</vector>", id, all);
}

std::string object(const std::string& kind, const std::string& fields) {
    return fmt::format("<class id=\"Mobius.{}\">{}</class>\n", kind, fields);
}

std::string place(const std::string& name, int tokens = 0) {
    return object("PlacePanelObject", text("Name", name) + text("InitialState", std::to_string(tokens)));
}

// The first of two cases starts above the activity's centre, which is at 0.
std::string edge(const std::string& from, const std::string& to) {
    return object(
        "BaseEdgeClass",
        text("StartVertex", from) + text("FinishVertex", to) +
            R"(<vector id="PointList"><point id="0"><int id="x">0</int><int id="y">-5</int></point></vector>)");
}

std::string timed(const std::string& name, const std::string& law, const std::vector<std::string>& parameters,
                  const std::string& more = "") {
    return object("TimedActivityPanelObject",
                  text("Name", name) + more +
                      object("DistributionFunction", text("Name", law) + texts("Parameters", parameters)));
}

// Activity t takes the token of Go; A holds 7 and X none.
std::string net_with(const std::string& more, const std::string& activity = timed("t", "Deterministic", {"1"})) {
    return "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n" +
           object("SanInterface", object("BasePanelClass", "\n" + place("Go", 1) + place("A", 7) + place("X") +
                                                               activity + edge("Go", "t") + more));
}

std::string output_gate(const std::string& code) {
    return object("OutputGatePanelObject", text("Name", "g") + text("Function", code)) + edge("t", "g");
}

std::string input_gate(const std::string& predicate, const std::string& code) {
    return object("InputGatePanelObject", text("Name", "g") + text("Predicate", predicate) + text("Function", code)) +
           edge("g", "t");
}

Model with_reward(Model model, const std::string& reward) {
    model.items.push_back(model_of("<instant name='m' time='2' reward='" + reward + "'/>").items.at(0));
    return model;
}

double value_at_two(const std::string& file, const std::string& reward = "X") {
    return run_study(with_reward(read_bytes(file).model, reward), request_for(10, "none")).at(0).estimate.value.value();
}

std::string refusal_of_file(const std::string& file) {
    return refusal_of([&] { read_bytes(file); });
}

// A copy of the sample project, with one change in one of its files.
Imported plant_with(const std::string& file, const std::string& from, const std::string& to) {
    const Workspace folder;
    std::filesystem::copy(source_path("tests/formats/foreign/plant"), folder.path("plant"),
                          std::filesystem::copy_options::recursive);
    std::string bytes = folder.read("plant/" + file);
    folder.write("plant/" + file, bytes.replace(bytes.find(from), from.size(), to));
    return read_path(folder.path("plant"));
}

TEST(Mobius, AProjectKeepsItsCasesReplicasAndRewards) {
    const std::string plant = source_path("tests/formats/foreign/plant");
    for (const std::size_t experiment : {1U, 2U}) {
        const double units = 2 + static_cast<double>(experiment);
        const Imported read = read_path(plant, {{}, experiment});
        EXPECT_THAT(read.warnings, IsEmpty());
        const std::vector<Result> results = solve_study(read.model, {}, 10'000);
        ASSERT_EQ(results.size(), 3U);
        EXPECT_NEAR(*results[0].estimate.value, units * std::exp(-1), 1e-8);
        EXPECT_NEAR(*results[1].estimate.value, 10 * units * 0.25 * (1 - std::exp(-1)), 1e-8);
        EXPECT_NEAR(*results[2].estimate.value, units * 0.25 * (1 - std::exp(-1)), 1e-8);
    }
    EXPECT_EQ(write_model(read_path(plant + "/Study/sizes/sizes.ssd").model), write_model(read_path(plant).model));
    EXPECT_THAT(refusal_of([&] { read_path(plant, {{}, 3}); }), HasSubstr("only 2 experiment"));
}

TEST(Mobius, ExperimentsAreOfferedByTheValuesInWhichTheyDiffer) {
    const std::string plant = source_path("tests/formats/foreign/plant");
    ImportOptions options;
    options.choose_experiment = [](const std::vector<std::string>& values) {
        EXPECT_THAT(values, testing::ElementsAre("n=3", "n=4"));
        return std::size_t{1};
    };
    EXPECT_EQ(write_model(read_path(plant, options).model), write_model(read_path(plant, {{}, 2}).model));
}

TEST(Mobius, AProjectFileOfEitherVersionOpensItsFolder) {
    const Workspace folder;
    std::filesystem::copy(source_path("tests/formats/foreign/plant"), folder.path("plant"),
                          std::filesystem::copy_options::recursive);
    for (const std::string& project : {object("ProjectManager.ProjectInfo", text("TheProjectName", "plant")),
                                       std::string("<models:Project xmlns:models='m' name='plant'/>")}) {
        folder.write("plant/plant.prj", project);
        EXPECT_EQ(write_model(read_path(folder.path("plant/plant.prj")).model),
                  write_model(read_path(folder.path("plant")).model));
    }
}

// With the marking of P at 7, the double x at 2.5, and the float f at 0.1.
double value_of_cpp(const std::string& source) {
    Problems problems;
    const CppNames names{{"P", {"P", cpp_short, CppName::Kind::place}}, {"x", {"x"}}, {"f", {"f", cpp_float}}};
    const CppCode code = translate_cpp(Text(source), true, names, "the code", problems);
    if (problems.has_errors()) throw InputError(problems);
    return value_of(
        "<place name='P' tokens='7'/><parameter name='x' value='2.5'/><parameter name='f' value='0.1'/>"
        "<instant name='i' time='0' reward='code()'/><function name='code'><![CDATA[" +
        code.statements + "]]></function>");
}

struct Seven {
    // NOLINTNEXTLINE(readability-identifier-naming)
    static short Mark() { return 7; }
};
constexpr Seven seven;
constexpr const Seven* P = &seven;
constexpr double x = 2.5;
constexpr float f = 0.1F;

// The compiler of this test says what each should be.
#define EXPECT_AS_CPP(...) EXPECT_EQ(value_of_cpp(#__VA_ARGS__), ([&]() -> double { __VA_ARGS__ }())) << #__VA_ARGS__

// The implicit conversions are what is tested.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wconversion"
#pragma GCC diagnostic ignored "-Wfloat-conversion"
#pragma GCC diagnostic ignored "-Wsign-conversion"
#pragma GCC diagnostic ignored "-Wsign-compare"
#pragma GCC diagnostic ignored "-Wparentheses"
// clang-format off
// NOLINTBEGIN
TEST(Mobius, CppMeansWhatItMeansToACompiler) {
    EXPECT_AS_CPP(return P->Mark() / 2 + -P->Mark() / 2 * x + P -> Mark() / 2.0 + 1 / 4.0f;);
    EXPECT_AS_CPP(return (int)x / 2 + double(P->Mark()) / 2 + (short int)(x * 3) % 4 - (1 - (2 - 3)););
    EXPECT_AS_CPP(return (double(P->Mark()) / 2 + 1) * static_cast<int>(x) + (long double)1 / 2;);
    EXPECT_AS_CPP(int index = 9, b; index /= 2; b = index > 3 ? 1 : 2; return std::max(index, b) + fabs(-x););
    EXPECT_AS_CPP(int sum = 0; for (int i = 0; i < 5; ++i) switch (i) { case 0: case 1: sum += 1; break; default: sum += 100; break; case 3: { sum += 10; break; } } return sum;);
    EXPECT_AS_CPP(int sum = 0; for (int i = 0; i < 3; i++) { switch (i) { case 1: if (x > 2) break; sum = 50; break; case 2: sum--; } sum += 2; } return sum;);
    EXPECT_AS_CPP(int a = x; a *= 1.9; a %= 2; double b, c; b = a = c = a + 2.75; return a + 10 * b + 100 * c;);
    EXPECT_AS_CPP(int a = 0x1F + 010 + 'A'; a &= 0xfe; a |= 1; a <<= 2; a ^= 5; a >>= 1; return a + (6 & 3 == 2) + (1 << 2 + 1) + -7 % 4 + (-7 >> 1););
    EXPECT_AS_CPP(bool b = x; int n = b + b; b += 2; return n + b + (b ? 1 : 0.5) / 2 + !x + (not b or x > 2););
}

TEST(Mobius, WholeNumbersHaveTheirCppRanges) {
    EXPECT_AS_CPP(unsigned int u = 2; return u - P->Mark(););
    EXPECT_AS_CPP(unsigned u = 2; int i = -1; return (i < u) + 2 * (i < 2u) + 4 * (i < 2) + 8 * (i < 0x80000000) + 16 * (i - 2147483648 < 0););
    EXPECT_AS_CPP(unsigned u = 2; int i = -8; return i / u + 0.5 * (i % 3u););
    EXPECT_AS_CPP(unsigned u = 0; u--; int i = u; u += 3; return i + 10.0 * u + -u + 2.0 * ~u;);
    EXPECT_AS_CPP(unsigned short s = 2; long l = -3; unsigned u = 1; return (s - P->Mark()) + (l + u););
    EXPECT_AS_CPP(int big = 40000; short s = big; unsigned char c = 250; c += 10; signed char d = 127; d++; return s + c + d + (short)(big * 2););
    EXPECT_AS_CPP(int n = 0; for (unsigned i = 3; i < 4; i--) n++; return n;);
}

TEST(Mobius, FloatsAreRoundedWhereThatDecidesSomething) {
    EXPECT_AS_CPP(float g = 0.1; return (g == 0.1) + 2 * (g == 0.1f) + 4 * (f == g) + 8 * (f > 0.1););
    EXPECT_AS_CPP(float g = 0.7f; return (int)(g * 10) + 10 * (int)(g * 10.0););
    EXPECT_AS_CPP(float sum = 0; int n = 0; while (sum < 1) { sum += f; n++; } return n + (double)sum;);
    EXPECT_AS_CPP(int big = 16777217; return (float)big == big - 1;);
    EXPECT_EQ(value_of_cpp("return f * P->Mark();"), 0.1 * 7);
}
// NOLINTEND
// clang-format on
#pragma GCC diagnostic pop

TEST(Mobius, ACaseFallsThroughUnlessItIsLeft) {
    EXPECT_EQ(value_of_cpp("int a = 3; switch (a) { case 3: a += 10; case 4: a += 100; } return a;"), 113);
    EXPECT_EQ(
        value_of_cpp("int returns = 3; switch (returns) { case 3: returns++; case 4: returns++; } return returns;"), 5);
}

TEST(Mobius, RefusesCodeByName) {
    for (const auto& [code, why] : std::vector<std::pair<std::string, std::string>>{
             {"system(1);", "function 'system' is external code"},
             {"cin >> X->Mark();", "'cin' is no place or variable"},
             {"cout << X->Mark()++;", "but found '++'"},
             {"printf(\"%d\", X->Mark()++);", "'++' is not supported inside an expression"},
             {"X->Mark() = A->Mark()++;", "an increment is not supported"},
             {"if (X->Mark() = 1) {}", "'=' is not supported inside an expression"},
             {"again: goto again;", "'goto' is not supported"},
             {"#define N 2", "preprocessor"}}) {
        EXPECT_THAT(refusal_of_file(net_with(output_gate(code))),
                    testing::AllOf(HasSubstr("net.san:9:"), HasSubstr(why)));
    }
}

TEST(Mobius, ListsAllThatItRefusesInOneField) {
    EXPECT_THAT(refusal_of_file(net_with(output_gate("system(1); if (A->Mark()) { goto end; } static int n;"))),
                testing::AllOf(HasSubstr("'system'"), HasSubstr("'goto'"), HasSubstr("'static'")));
}

TEST(Mobius, HasLocalArraysAndDoLoops) {
    EXPECT_EQ(value_at_two(net_with(output_gate("int a[] = {4, 5}; short b[2][3]; b[1][A->Mark() - 5] = a[1]; "
                                                "X->Mark() = b[1][2] + a[0];"))),
              9);
    EXPECT_EQ(value_at_two(net_with(output_gate("int i = 0; do { i++; if (i == 3) continue; X->Mark() += i; } "
                                                "while (i < 3); do X->Mark() *= 2; while (0);"))),
              6);
}

TEST(Mobius, EachMemberOfAStructureIsAPlace) {
    const auto named = [](const std::string& name) { return object("BaseTypedefinitionClass", text("name", name)); };
    const std::string types =
        object("SanStructTypedefinition",
               named("Job") + texts("names", {"size", "due"}) + texts("types", {"int", "double"})) +
        object("SanArrayTypedefinition", named("Jobs") + text("FieldCountStr", "3") + text("baseType", "Job"));
    const std::string jobs = object("ExtendedPlacePanelObject",
                                    text("Name", "J") + text("type", "Jobs") + text("0", "2") + text("1", "0.5"));
    std::string file =
        net_with(jobs + output_gate("J->Index(1)->size->Mark() += A->Mark(); J->Index(2)->due->Mark() *= 3;"));
    file.insert(file.find("<class id=\"Mobius.BasePanelClass"), types);
    EXPECT_EQ(value_at_two(file, "sum(J_size) + J_due[2]"), 6 + 7 + 1.5);
}

TEST(Mobius, StatementsWithoutEffectAreLeftOutWithAWarning) {
    for (const auto& [code, warning] : std::vector<std::pair<std::string, std::string>>{
             {"A->Mark(); X->Mark() = 4; X->Mark() == 5;", "'X == 5' has no effect"},
             {"switch (A->Mark()) { case 7: X->Mark() = 4; break; otherwise: X->Mark() = 5; }",
              "'otherwise' is a label"},
             {"if (A->Mark() < 0) unused: X->Mark() = 1; X->Mark() += 4;", "'unused' is a label"},
             {"std::cout << \"a; // b\" << A->Mark() + 1 << std::endl; X->Mark() = 4;", "prints is left out"},
             {"if (A->Mark() < 0) fprintf(stderr, \"%d\", A->Mark()); X->Mark() = 4;", "prints is left out"},
             {"size_t n = A->Mark(); X->Mark() = n - 3;", "unsigned long does not wrap"}}) {
        EXPECT_EQ(value_at_two(net_with(output_gate(code))), 4) << code;
        EXPECT_THAT(read_bytes(net_with(output_gate(code))).warnings, HasSubstr(warning));
    }
}

TEST(Mobius, ALocalVariableHidesNoPlaceOfAnotherModel) {
    const Imported read = plant_with("Reward/counts/counts.pvm", "if (unit-&gt;up-&gt;Mark() == 1) return 1;",
                                     "int up = 10; return up * unit->up->Mark();");
    EXPECT_NEAR(*solve_study(read.model, {}, 10'000).at(0).estimate.value, 30 * std::exp(-1), 1e-7);
}

TEST(Mobius, AMarkingMayGoBelowZero) {
    EXPECT_EQ(value_at_two(net_with(output_gate("X->Mark()--;"))), -1);
    EXPECT_EQ(value_at_two(net_with(output_gate("X->Mark() = 2 - A->Mark();"))), -5);
    EXPECT_EQ(value_at_two(net_with(input_gate("A->Mark() > 0", "A->Mark() -= 9;")), "A"), -2);
    // The arc takes its token after the gate has acted.
    EXPECT_EQ(value_at_two(net_with(input_gate("1", "Go->Mark() = 0;")), "Go"), -1);
    EXPECT_EQ(value_at_two(net_with(input_gate("Go->Mark() > 0", "Go->Mark()--;")), "Go"), -1);
    const Model guarded = read_bytes(net_with(input_gate("A->Mark() > 0", "A->Mark()--; X->Mark() = 3;"))).model;
    for (const Place* kept : all_of<Place>(guarded.items)) EXPECT_EQ(kept->type, PlaceType::tokens);
    const Imported shared = plant_with("Atomic/unit/unit.san", "+= 3 /", "-= 3 /");
    EXPECT_NEAR(*solve_study(shared.model, {}, 10'000).at(1).estimate.value, -7.5 * (1 - std::exp(-1)), 1e-7);
}

TEST(Mobius, CaseProbabilitiesAreWeights) {
    const auto with_cases = [](const std::vector<std::string>& weights) {
        return read_bytes(
            net_with(edge("t", "X"), timed("t", "Exponential", {"100"}, texts("CaseDistributions", weights))));
    };
    const auto first_case = [&](const std::vector<std::string>& weights) {
        return solve_study(with_reward(with_cases(weights).model, "X"), {}, 100).at(0).estimate.value.value();
    };
    EXPECT_NEAR(first_case({"3", "1"}), 0.75, 1e-8);
    EXPECT_NEAR(first_case({"A->Mark()", "if (X->Mark()) return 0; return 3;"}), 0.7, 1e-8);
    EXPECT_NEAR(first_case({"1 - 1.0 / A->Mark()", "1.0 / A->Mark()"}), 6.0 / 7, 1e-8);
    EXPECT_NEAR(first_case({"0.5"}), 1, 1e-8);
    EXPECT_THAT(with_cases({"3", "1"}).warnings, HasSubstr("sum to 4"));
    EXPECT_THAT(with_cases({"1.0 / 3", "2.0 / 3"}).warnings, IsEmpty());
}

TEST(Mobius, TheModeOfATriangleMayComeSecondOrLast) {
    for (const std::vector<std::string>& corners :
         {std::vector<std::string>{"0", "1", "4"}, {"0", "4", "1"}, {"0", "A->Mark() - 3", "1"}}) {
        const Model model = read_bytes(net_with(edge("t", "X"), timed("t", "Triangular", corners))).model;
        EXPECT_TRUE(covers(run_study(with_reward(model, "X"), request_for(20'000, "none")).at(0), 2.0 / 3));
    }
}

TEST(Mobius, ValuesAreConvertedToTheirDeclaredTypes) {
    const Imported read = plant_with("Study/sizes/sizes.ssd", ">3<", ">3.9<");
    EXPECT_NEAR(*solve_study(read.model, {}, 10'000).at(0).estimate.value, 3 * std::exp(-1), 1e-8);
    const auto extended = [](const std::string& type, const std::string& initial) {
        return object("ExtendedPlacePanelObject",
                      text("Name", "E") + text("type", type) + text("initialMarking", initial));
    };
    EXPECT_EQ(value_at_two(net_with(extended("int", "2.5")), "E"), 2);
    EXPECT_EQ(value_at_two(net_with(extended("bool", "0") + output_gate("E->Mark() = 5;")), "E"), 1);
    EXPECT_EQ(value_at_two(net_with(extended("float", "0.1") + output_gate("X->Mark() = E->Mark() == 0.1f;"))), 1);
}

TEST(Mobius, NothingIsLeftOutInSilence) {
    const auto activity = [](const std::string& more) { return net_with("", timed("t", "Exponential", {"1"}, more)); };
    EXPECT_THAT(read_bytes(activity(text("Policy", "Resume"))).warnings,
                testing::ContainsRegex("net.san:6:.*'Policy' is unknown"));
    EXPECT_THAT(read_bytes(activity(text("Reactivation", "1"))).warnings, HasSubstr("never reactivated"));
    EXPECT_THAT(refusal_of_file(activity(text("NumberOfCases", "2"))), HasSubstr("number of cases"));
    EXPECT_THAT(refusal_of_file(net_with(edge("lost", "X"))), HasSubstr("joins no activity"));
    EXPECT_THAT(refusal_of_file(net_with(place("A"))), HasSubstr("used twice"));
    const auto refusal = [](const std::string& file, const std::string& from, const std::string& to) {
        return refusal_of([&] { plant_with(file, from, to); });
    };
    EXPECT_THAT(refusal("Study/sizes/sizes.ssd", "short", "Colour"), HasSubstr("its type 'Colour'"));
    EXPECT_THAT(refusal("Reward/counts/counts.pvm", text("0", "return 1;"), ""),
                HasSubstr("impulses and their activities"));
    EXPECT_THAT(refusal("Reward/counts/counts.pvm", text("Type", "1"), text("Type", "0")),
                HasSubstr("at an instant of time"));
    EXPECT_THAT(plant_with("Atomic/monitor/monitor.san", text("InitialState", "0"), text("InitialState", "1")).warnings,
                HasSubstr("differ in their initial markings"));
}

TEST(Mobius, AnExtensionMayBeInCapitals) {
    const Workspace folder;
    folder.write("NET.SAN", net_with(""));
    EXPECT_EQ(all_of<Place>(read_path(folder.path("NET.SAN")).model.items).size(), 3U);
}

TEST(Mobius, WrappedStringsSurviveAnEditor) {
    const auto wrapped = [](const std::string& margin) {
        const std::string code = fmt::format("{0}// note\\{0}nint{0} n = 1{0}2; X-&g{0}t;Mark() = n;{0}", margin);
        return net_with(
            object("OutputGatePanelObject", text("Name", "g") + "<string id='Function'>" + code + "</string>") +
            edge("t", "g"));
    };
    for (const char* margin : {"\n\t\t", "\r\n\t", "\n    "}) EXPECT_EQ(value_at_two(wrapped(margin)), 12);
    std::string utf16 = "\xFF\xFE";
    for (const char c : wrapped("\n\t")) utf16 += {c, '\0'};
    EXPECT_EQ(value_at_two(utf16), 12);
}

}  // namespace
}  // namespace san::test::mobius
