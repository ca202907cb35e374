#include "governor/auto/table/shared_table.hpp"

#include "engine/running/search_team.hpp"

namespace san {
namespace {

enum class TableNews { asks_whether_to_give_up, found_none, found };

struct SentTable {
    void transfer(Archive& archive) {
        MarkingGraph& graph = table.graph;
        bool with_stages = !graph.coding.staged.empty();
        std::vector<AlikeParts> alike = graph.coding.alike;
        archive(with_stages, alike);
        if (archive.reading()) graph.coding = StateCoding(net, goal, with_stages, std::move(alike));
        archive(graph.coding.cycles_end_afresh, graph.markings, graph.row_of, graph.rows, graph.edges, graph.slowed,
                graph.other_starts);
        archive(table.horizon, table.elsewhere, table.columns, table.chances, table.closed);
    }

    const Net& net;
    const Goal& goal;
    ChanceTable& table;
};

}  // namespace

std::optional<ChanceTable> share_table(SearchTeam* team, const Net& net, const Goal& goal, const TableSearch& search,
                                       const std::function<bool()>& gives_up) {
    if (team == nullptr || !team->is_open()) return search(gives_up);
    const std::string name = team->begin_step("table");
    if (team->leads()) {
        std::optional<ChanceTable> table = search([&] {
            team->announce(name, to_bytes(TableNews::asks_whether_to_give_up));
            return gives_up();
        });
        team->announce(
            name, table ? to_bytes(TableNews::found, SentTable{net, goal, *table}) : to_bytes(TableNews::found_none));
        return table;
    }
    while (const std::optional<std::string> news = team->announce(name, "")) {
        if (news == to_bytes(TableNews::found_none)) return std::nullopt;
        if (news == to_bytes(TableNews::asks_whether_to_give_up)) {
            gives_up();
            continue;
        }
        ChanceTable table;
        SentTable sent{net, goal, table};
        TableNews found{};
        from_bytes(*news, found, sent);
        return table;
    }
    return search(gives_up);
}

}  // namespace san
