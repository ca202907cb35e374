#include "governor/auto/table/table_search.hpp"

#include <utility>

#include "engine/distribution/stand_in.hpp"
#include "governor/auto/table/lumping.hpp"

namespace san {
namespace {

// A table of fewer edges is found in milliseconds, and is cheaper to steer by if its parts need no sorting.
constexpr double least_edges_to_lump = 10'000;
// A search doubles its rows, so it may have up to this many times those that it needed.
constexpr double overcount_of_rows = 2;

class TableFinder {
public:
    TableFinder(const ChanceSearch& search, const std::function<bool()>& gives_up)
        : search_(search), gives_up_(gives_up), staged_(search.net, search.goal, true, {}) {}

    std::optional<ChanceTable> find() {
        std::optional<ChanceTable> table = find_without_stages();
        if (!table || !table->closed || staged_.staged.empty()) return table;
        const double rows = rows_with_stages(table->graph);
        if (rows > overcount_of_rows * GraphBuilder::most_rows) return table;
        StateCoding coding(search_.net, search_.goal, true, table->graph.coding.alike);
        coding.cycles_end_afresh = search_.regenerates;
        std::optional<ChanceTable> sharper =
            search_chances(search_, std::move(coding), nullptr, static_cast<std::size_t>(std::ceil(rows)));
        return sharper && sharper->closed ? std::move(sharper) : std::move(table);
    }

private:
    std::optional<ChanceTable> find_without_stages() {
        const auto is_hopeless = [&](const MarkingGraph& /*graph*/, bool out_of_reach) {
            if (out_of_reach && !given_up_) given_up_ = gives_up_ && gives_up_();
            return given_up_.value_or(false);
        };
        std::optional<std::vector<AlikeParts>> alike;
        const StateCoding listed(search_.net, search_.goal, false, {});
        std::optional<ChanceTable> table =
            search_chances(search_, listed, [&](const MarkingGraph& graph, bool out_of_reach) {
                const double edges_a_row =
                    static_cast<double>(graph.edges.size()) / static_cast<double>(graph.rows.size());
                if (!alike && (out_of_reach || edges_a_row * rows_with_stages(graph) >= least_edges_to_lump))
                    alike = find_lumping(search_.net, search_.goal, search_.start, search_.stop);
                return (alike && !alike->empty()) || is_hopeless(graph, out_of_reach);
            });
        if (!alike || alike->empty()) return table;
        table = search_chances(search_, {search_.net, search_.goal, false, std::move(*alike)}, is_hopeless);
        if (!table || lumping_holds(search_.net, search_.goal, table->graph, search_.stop)) return table;
        return search_chances(search_, listed, is_hopeless);
    }

    // About how many rows the graph would have with stages. An edge may stand for m alike clocks, and with k stages
    // each they have C(m + k - 1, m) states.
    [[nodiscard]] double rows_with_stages(const MarkingGraph& graph) const {
        if (staged_.staged.empty()) return static_cast<double>(graph.rows.size());
        std::vector<double> rates;
        for (const StateCoding::StagedActivity& staged : staged_.staged)
            rates.push_back(stand_in_rate(*search_.net.timings[staged.activity].law.fixed, search_.goal.horizon));
        double rows = 0;
        for (const MarkingGraph::Row& row : graph.rows) {
            double states = 1;
            ActivityId last = no_activity;
            for (const MarkingGraph::Edge& edge : row.edges.of(graph.edges)) {
                const std::optional<std::size_t> number = staged_.staged_number(edge.activity);
                if (std::exchange(last, edge.activity) == edge.activity || !number) continue;
                const double clocks = std::max(1.0, edge.flow / edge.probability / rates[*number]);
                for (std::uint32_t k = 1; k < staged_.staged[*number].stages.count(); ++k) states *= 1 + clocks / k;
            }
            rows += states;
        }
        return rows;
    }

    const ChanceSearch& search_;
    const std::function<bool()>& gives_up_;
    std::optional<bool> given_up_;
    StateCoding staged_;
};

}  // namespace

std::optional<ChanceTable> find_table(const ChanceSearch& search, const std::function<bool()>& gives_up) {
    return TableFinder(search, gives_up).find();
}

}  // namespace san
