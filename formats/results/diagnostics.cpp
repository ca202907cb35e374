#include "formats/results/diagnostics.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "engine/statistics/tail.hpp"

namespace san {

Diagnostics diagnose(const Result& result) {
    const std::optional<ScoreSummary>& scores = result.estimate.scores;
    if (!scores) return {};
    return {scores->hits, scores->effective_size, scores->largest_share, pareto_shape(scores->largest, scores->hits),
            result.statistic == Statistic::mean ? result.estimate.gain : std::nullopt};
}

Table diagnostics_table(const Report& report) {
    Table table{{"diagnostics", "scoring paths", "effective", "largest share", "Pareto k", "gain over plain"}, {}};
    for (const Result& result : report.results) {
        if (!result.estimate.scores) continue;
        const Diagnostics d = diagnose(result);
        table.rows.push_back({report.title(result), std::to_string(d.contributing_paths),
                              fmt::format("{:.0f}", d.effective_sample_size.value_or(0)),
                              d.largest_share ? fmt::format("{:.3g}%", 100 * *d.largest_share) : "-",
                              d.pareto_k ? fmt::format("{:.2f}", *d.pareto_k) : "-",
                              d.gain ? fmt::format("{:.3g}", *d.gain) : "-"});
    }
    return table;
}

std::string to_string(const Way& way) {
    std::vector<std::string> steps;
    if (way.partial) steps.emplace_back("…");
    for (const Way::Step& step : way.steps) {
        steps.push_back(step.activity + (step.chosen_case > 0 ? fmt::format(" (case {})", step.chosen_case) : "") +
                        (step.repeats > 1 ? fmt::format(" ×{}", step.repeats) : ""));
    }
    return steps.empty() ? "failed from the start" : fmt::format("{}", fmt::join(steps, " → "));
}

Table ways_table(const Result& result) {
    Table table{{"share", "how it fails"}, {}};
    for (const Way& way : result.ways) table.rows.push_back({fmt::format("{:.1f}%", 100 * way.share), to_string(way)});
    return table;
}

}  // namespace san
