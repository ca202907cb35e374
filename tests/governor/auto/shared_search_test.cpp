// Tables, cut sets and pilots of A-cycles come out the same on any threads, and in a team.
#include "governor/auto/pilot.hpp"
#include "governor/auto/splitting/cut_sets/cut_sets.hpp"
#include "governor/auto/table/shared_table.hpp"
#include "governor/auto/table/table_search.hpp"
#include "tests/governor/auto/requests.hpp"
#include "tests/support/pair_of_threads.hpp"

namespace san::test {
namespace {

/// `search(cores)` gives bytes, which are returned. The members of the team have unlike threads.
template <class Search>
std::string expect_same_on_any_cores(Search search) {
    std::string alone = search(PilotCores());
    EXPECT_TRUE(search(PilotCores{3}) == alone);
    const auto [first, second] = as_pair([&](Team& team) {
        SearchTeam searchers(&team);
        searchers.open();
        std::string found = search(PilotCores{team.rank() == 0 ? 2U : 1U, &searchers});
        EXPECT_TRUE(searchers.is_open());
        searchers.close();
        return found;
    });
    EXPECT_TRUE(first == alone && second == alone);
    return alone;
}

void expect_same_table(const std::string& body, double horizon) {
    const CompiledJob job = compiled_alone(body);
    const Goal goal(job.net, job.measures[0], horizon);
    const StandIns none;
    expect_same_on_any_cores([&](PilotCores cores) {
        const auto find = [&](const std::function<bool()>& gives_up) {
            EXPECT_TRUE(cores.team == nullptr || cores.team->leads());
            return find_table({job.net, goal, job.net.initial_marking(), 0, false, none, nullptr, cores.threads},
                              gives_up);
        };
        ChanceTable table = share_table(cores.team, job.net, goal, find, [] { return false; }).value();
        EXPECT_GT(table.graph.edges.size(), 40'000U) << "too small to be shared";
        std::string bytes = to_bytes(table.chances, table.graph.row_of, table.graph.other_starts, table.elsewhere);
        for (MarkingGraph::Edge edge : table.graph.edges)
            bytes += to_bytes(edge.activity, edge.chosen_case, edge.to, double{edge.payoff}, edge.flow);
        return bytes;
    });
}

TEST(SharedSearch, ListsTheSameTableOfUnlikeParts) {
    expect_same_table(R"(<place name='x' size='18'/><place name='alarm'/>
        <timed name='fail' size='18'><exponential rate='1e-3 * (1 + index)'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>
        <timed name='mend' size='18'><lognormal mu='0.1 * index' sigma='1.5'/><input place='x[index]'/></timed>
        <unreliability name='m' time='1' failed='sum(x) >= 5'/>)",
                      1);
}

TEST(SharedSearch, ListsAndSolvesTheSameTableOfQueuesWithStages) {
    expect_same_table(R"(<place name='a'/><place name='b'/>
        <timed name='arrive'><exponential rate='1'/><inhibitor place='a' tokens='70'/><output place='a'/></timed>
        <timed name='pass'><erlang stages='2' rate='6'/><input place='a'/><inhibitor place='b' tokens='70'/><output place='b'/></timed>
        <timed name='leave'><erlang stages='2' rate='6'/><input place='b'/></timed>
        <steady-state name='m' reward='b == 70'/>)",
                      never);
}

TEST(SharedSearch, AsksEveryMemberWhetherToGiveUpATable) {
    const CompiledJob job = compiled_alone("<place name='x'/><unreliability name='m' time='1' failed='x'/>");
    const Goal goal(job.net, job.measures[0], 1);
    const auto searches_and_questions = [&](bool leader_throws) {
        return as_pair([&](Team& team) {
            SearchTeam searchers(&team);
            searchers.open();
            std::pair<int, int> counts;
            const auto find = [&](const std::function<bool()>& gives_up) {
                ++counts.first;
                if (leader_throws && team.rank() == 0) throw Interrupted();
                return gives_up() ? std::nullopt : std::optional(ChanceTable());
            };
            try {
                EXPECT_FALSE(share_table(&searchers, job.net, goal, find, [&] { return ++counts.second > 0; }));
            } catch (const Interrupted&) {
                counts.second = -1;
            }
            searchers.close();
            return counts;
        });
    };
    EXPECT_EQ(searches_and_questions(false), std::pair(std::pair(1, 1), std::pair(0, 1)));
    // The other then goes on alone.
    EXPECT_EQ(searches_and_questions(true), std::pair(std::pair(1, -1), std::pair(1, 1)));
}

TEST(SharedSearch, FindsTheSameCutSets) {
    const CompiledJob job = compiled_alone(R"(<place name='x' size='200'/><place name='y' size='100'/>
        <timed name='fail_x' size='200'><exponential rate='1e-6'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>
        <timed name='fail_y' size='100'><exponential rate='1e-6'/><inhibitor place='y[index]'/><output place='y[index]'/></timed>
        <unreliability name='m' time='1' failed='sum(x) + 2 * sum(y) >= 4'/>)");
    const Damage damage = find_damage(job.net, job.measures[0], nullptr).value();
    const EstimatorOptions options;
    expect_same_on_any_cores([&](PilotCores cores) {
        const Task task{job.net, nullptr, job.measures, options, {}, nullptr, cores};
        CutSetSearch search(task, damage, nullptr);
        EXPECT_TRUE(search.fails_at_top() && search.find_groups());
        EXPECT_THAT(search.groups, testing::ElementsAre(testing::SizeIs(200), testing::SizeIs(100)));
        EXPECT_TRUE(search.find_cut_sets([](const CutSet& /*cut_set*/) { return 1.0; }));
        EXPECT_THAT(search.cut_sets, testing::ElementsAre(testing::Key(CutSet{{0, 2}, {1, 1}}),
                                                          testing::Key(CutSet{{0, 4}}), testing::Key(CutSet{{1, 2}})));
        return to_bytes(search.group_of, search.cut_sets);
    });
}

TEST(SharedSearch, SplitsTheSameACyclesOffThePlainRun) {
    const CompiledJob job = compiled_alone(R"(<place name='x' size='3'/><mtbf name='m' failed='sum(x) == 2'/>
        <timed name='fail' size='3'><weibull shape='2' scale='10'/><inhibitor place='x[index]'/><output place='x[index]'/></timed>
        <timed name='mend' size='3'><uniform low='0' high='1'/><input place='x[index]'/></timed>)");
    const Goal goal(job.net, job.measures[0], never);
    const CycleStructure structure = find_cycle_structure(job.net, goal.measure, {});
    // One ends by its cycles, and the other by its events.
    for (const PilotLength length : {PilotLength{15'000, never}, {1e9, 60'000}}) {
        expect_same_on_any_cores([&](PilotCores cores) {
            PilotSetup setup{job.net, goal, &structure, true, 1, {}, 0, nullptr, cores};
            Pilot pilot = run_pilot(setup, length, nullptr);
            EXPECT_GT(pilot.scores.hits(), 100U);
            return to_bytes(pilot, setup.streams);
        });
    }
}

}  // namespace
}  // namespace san::test
