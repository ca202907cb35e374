#include "formats/results/side_by_side.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace san {

std::vector<NamedReport> by_governor(const std::vector<NamedReport>& runs) {
    std::vector<NamedReport> columns;
    for (const NamedReport& run : runs) {
        if (!run.report.compares_governors) {
            columns.push_back(run);
            continue;
        }
        Report empty = run.report;
        empty.results.clear();
        empty.compares_governors = false;
        std::map<std::string, std::size_t> column_of;
        for (const Result& result : run.report.results) {
            const auto [entry, is_new] = column_of.emplace(result.governor, columns.size());
            if (is_new) columns.push_back({run.name + (run.name.empty() ? "" : ", ") + result.governor, empty});
            columns[entry->second].report.results.push_back(result);
        }
    }
    return columns;
}

Table side_by_side(const std::vector<NamedReport>& runs) {
    const std::vector<NamedReport> columns = by_governor(runs);
    Table table{{"result"}, {}};
    std::map<std::string, std::size_t> row_of;
    for (std::size_t c = 0; c < columns.size(); ++c) {
        table.headings.push_back(columns[c].name);
        for (const Result& result : columns[c].report.results) {
            const auto [entry, is_new] = row_of.emplace(columns[c].report.title(result), table.rows.size());
            if (is_new) table.rows.emplace_back(columns.size() + 1).front() = entry->first;
            const Estimate& estimate = result.estimate;
            table.rows[entry->second][c + 1] =
                fmt::format("{} in {:.2f} s{}", !estimate.value && estimate.final ? "infinite" : brief(estimate),
                            result.seconds, estimate.warnings.empty() ? "" : ", with a warning");
        }
    }
    return table;
}

}  // namespace san
