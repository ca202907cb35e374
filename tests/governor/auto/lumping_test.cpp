// Which parts a table counts rather than lists, and estimates under such tables.
#include "governor/auto/table/lumping.hpp"

#include <fmt/format.h>

#include "governor/auto/guided.hpp"
#include "governor/auto/pilot.hpp"
#include "governor/auto/table/table_search.hpp"
#include "tests/governor/auto/requests.hpp"

namespace san::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

/// The number of parts in each group that is found.
std::vector<std::size_t> lumps_of(const std::string& body) {
    const CompiledJob job = compiled_alone(body);
    std::vector<std::size_t> sizes;
    for (const AlikeParts& group :
         find_lumping(job.net, Goal(job.net, job.measures[0], 1), job.net.initial_marking(), nullptr))
        sizes.push_back(group.parts.size());
    return sizes;
}

std::string alike_units(int count, const std::string& failed, const std::string& life = "<exponential rate='1e-3'/>") {
    return fmt::format(R"(<place name='down' size='{0}'/>
        <timed name='fail' size='{0}'>{2}<inhibitor place='down[index]'/><output place='down[index]'/></timed>
        <unreliability name='u' time='10' failed='{1}'/>)",
                       count, failed, life);
}

std::string racks_of_disks(const std::string& failed) {
    return R"(<submodel name='disk'><place name='down'/><place name='lost'/>
          <timed name='fail'><exponential rate='1e-3'/><inhibitor place='down'/><output place='down'/>
            <output place='lost'/></timed></submodel>
        <submodel name='rack'><place name='lost'/>
          <instance name='disks' of='disk' size='8'><share place='lost' with='lost'/></instance></submodel>
        <instance name='racks' of='rack' size='3'/><unreliability name='u' time='10' failed=')" +
           failed + "'/>";
}

const std::string any_rack_lost = "racks[0].lost >= 6 || racks[1].lost >= 6 || racks[2].lost >= 6";

TEST(Lumping, FindsFamiliesInstancesAndPartsWrittenOneByOne) {
    EXPECT_THAT(lumps_of(alike_units(40, "sum(down) >= 9")), ElementsAre(40));
    EXPECT_THAT(lumps_of(racks_of_disks(any_rack_lost)), ElementsAre(8, 8, 8, 3));
    std::string singly = "<unreliability name='u' time='1' failed='a + b + c >= 2'/>";
    for (const char* name : {"a", "b", "c"}) {
        singly += fmt::format(R"(<place name='{0}'/><timed name='fail_{0}'><exponential rate='1e-3'/>
            <inhibitor place='{0}'/><output place='{0}'/></timed>)",
                              name);
    }
    EXPECT_THAT(lumps_of(singly), ElementsAre(3));
}

TEST(Lumping, SeparatesPartsThatDifferInRateOrInWhatTheGoalMakesOfThem) {
    EXPECT_THAT(lumps_of(alike_units(10, "sum(down) >= 5", "<exponential rate='index > 3 ? 1 : 2'/>")),
                UnorderedElementsAre(4, 6));
    EXPECT_THAT(
        lumps_of(alike_units(10, "sum(down) >= 5", "<exponential rate='index > 3 ? 1 + sum(down) : 2 + sum(down)'/>")),
        UnorderedElementsAre(4, 6));
    EXPECT_THAT(
        lumps_of(alike_units(7, "down[0] + down[1] + down[2] >= 2 || down[3] + down[4] + down[5] + down[6] >= 3")),
        UnorderedElementsAre(3, 4));
    EXPECT_THAT(lumps_of(racks_of_disks("racks[0].lost >= 6 || racks[1].lost >= 6 || racks[2].lost >= 2")),
                ElementsAre(8, 8, 8, 2));
}

std::string in_a_row(int count, int length) {
    return fmt::format(R"(<function name='in_a_row'>int run = 0;
        for (int i = 0; i &lt; {0} + {1}; i++) {{ run = down[(7 * i) % {0}] ? run + 1 : 0; if (run == {1}) return 1; }}
        return 0;</function>)",
                       count, length);
}

TEST(Lumping, LeavesOutPartsWhoseNeighboursMatter) {
    EXPECT_THAT(lumps_of(in_a_row(10, 3) + alike_units(10, "in_a_row()")), IsEmpty());
    // Few random markings would show this second way to fail.
    EXPECT_THAT(lumps_of(in_a_row(40, 7) + alike_units(40, "sum(down) >= 9 || in_a_row()")), IsEmpty());
}

// The crew takes the first unit that waits, so the net is not symmetric, but its counts are a Markov chain.
const std::string shared_crew = R"(<place name='state' size='24'/><place name='free' tokens='1'/><place name='lost'/>
    <input-gate name='breaks' predicate='state[index] == 0'>state[index] = 1; lost++;</input-gate>
    <timed name='fail' size='24'><exponential rate='1e-3'/><input gate='breaks'/></timed>
    <input-gate name='waits' predicate='state[index] == 1'>state[index] = 2;</input-gate>
    <instantaneous name='take' size='24' priority='-index'><input gate='waits'/><input place='free'/></instantaneous>
    <input-gate name='in_hand' predicate='state[index] == 2'>state[index] = 0; lost--; free++;</input-gate>
    <timed name='mend' size='24'><erlang stages='2' rate='2'/><input gate='in_hand'/></timed>
    <mttf name='m' failed='lost == 6'/>)";

void expect_sharp_table(const std::string& body, double exact, const Request& request = without_splitting()) {
    const Result result = run_study(model_of(body), request).at(0);
    EXPECT_TRUE(covers(result, exact));
    EXPECT_THAT(result.estimate.warnings, IsEmpty());
    EXPECT_EQ(result.strategy, request.outside_governor ? "" : "table");
    EXPECT_LT(result.estimate.scores->standard_deviation, result.estimate.scores->mean);
}

TEST(Lumping, GivesASharpTableWhereTheMarkingsAreTooManyToList) {
    const double p = -std::expm1(-0.01);
    expect_sharp_table(alike_units(40, "sum(down) >= 9"), at_least(9, 40, p));
    expect_sharp_table(racks_of_disks(any_rack_lost), -std::expm1(3 * std::log1p(-at_least(6, 8, p))));
}

TEST(Lumping, CountsThePartsInEachStage) {
    expect_sharp_table(alike_units(16, "sum(down) >= 6", "<erlang stages='2' rate='0.01'/>"),
                       at_least(6, 16, 1 - 1.1 * std::exp(-0.1)));
}

TEST(Lumping, LeavesEachGeneralClockItsOwnAge) {
    const Result result =
        run_study(model_of(alike_units(20, "sum(down) >= 6", "<weibull shape='2' scale='100'/>")), without_splitting())
            .at(0);
    EXPECT_EQ(result.strategy, "table");
    EXPECT_TRUE(covers(result, at_least(6, 20, -std::expm1(-0.01))));
}

TEST(Lumping, CountsPartsThatACrewTakesInOrder) {
    const Model counted = model_of(R"(<place name='lost'/><place name='half'/>
        <timed name='fail'><exponential rate='(24 - lost) * 1e-3'/><output place='lost'/></timed>
        <input-gate name='works' predicate='lost'>lost -= half; half = !half;</input-gate>
        <timed name='mend'><exponential rate='2'/><input gate='works'/></timed><mttf name='m' failed='lost == 6'/>)");
    Request request = to_two_percent();
    request.method = Method::msdis;
    expect_sharp_table(shared_crew, solve_study(counted, to_two_percent(), 1000).at(0).estimate.value.value(), request);
}

TEST(Lumping, RunsAgainFromAFile) {
    const std::string body = alike_units(40, "sum(down) >= 9");
    expect_sharp_table(body, at_least(9, 40, -std::expm1(-0.01)), with_suggestion(model_of(body), without_splitting()));
}

// The table takes all three for the first unit, and so does not know that the last one fails the system alone.
TEST(Lumping, ThatIsWrongGivesNoBiasAndIsCaught) {
    const CompiledJob job =
        compiled_alone(alike_units(3, "down[2] || (down[0] and down[1])", "<exponential rate='0.01 * (1 + index)'/>"));
    const auto goal = std::make_shared<Goal>(job.net, job.measures[0], 10);
    const AlikeParts all{{{{2}, {2}}, {{1}, {1}}, {{0}, {0}}}};
    const StandIns none;
    const auto table = std::make_shared<ChanceTable>(
        search_chances({job.net, *goal, job.net.initial_marking(), 0, false, none}, {job.net, *goal, false, {all}})
            .value());
    EXPECT_FALSE(lumping_holds(job.net, *goal, table->graph, nullptr));
    const GuidedGovernor governor({goal, table, nullptr, {}, {}});
    PilotSetup setup{job.net, *goal, nullptr, false, 1, {}};
    const Moments scores = run_pilot(setup, {50'000, never}, &governor).scores;
    const double exact = 1 - std::exp(-0.3) * (1 - std::expm1(-0.1) * std::expm1(-0.2));
    EXPECT_NEAR(scores.mean(), exact, 4 * scores.standard_error());
    EXPECT_LT(scores.standard_error(), 0.01 * exact);
}

// Sixty unlike units with up to eight down have billions of markings.
TEST(TableSearch, AsksForAnAlternativeOnceAndEndsThereIfThereIsOne) {
    const CompiledJob job =
        compiled_alone(alike_units(60, "sum(down) >= 9", "<exponential rate='1e-3 * (1 + index / 60)'/>"));
    const Goal goal(job.net, job.measures[0], 10);
    const StandIns none;
    int asked = 0;
    EXPECT_FALSE(find_table({job.net, goal, job.net.initial_marking(), 0, false, none}, [&] { return ++asked > 0; }));
    EXPECT_EQ(asked, 1);
}

}  // namespace
}  // namespace san::test
