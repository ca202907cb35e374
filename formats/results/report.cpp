#include "formats/results/report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "formats/command_text.hpp"
#include "formats/results/diagnostics.hpp"

namespace san {
namespace {

constexpr const char* no_usable_estimate = "no usable estimate";

std::string exact_text(const std::optional<double>& value) { return value ? number_text(*value) : ""; }

std::string setting_text(const Result& result, const std::string& parameter) {
    for (const auto& [name, value] : result.parameters) {
        if (name == parameter) return number_text(value);
    }
    return "";
}

// Enough digits to tell the interval's ends apart, and no more.
std::string rounded(const std::optional<double>& value, const Estimate& estimate) {
    if (!value) return "?";
    const double error = estimate.relative_error().value_or(1);
    if (error == 0 || *value == 0) return fmt::format("{:.7g}", *value);
    const int digits = std::clamp(static_cast<int>(std::ceil(-std::log10(error))) + 2, 4, 12);
    const double size = std::abs(*value);
    if (size < 1e-3 || size >= 1e6) return fmt::format("{:.{}e}", *value, digits - 1);
    return fmt::format("{:.{}f}", *value, std::max(0, digits - 1 - static_cast<int>(std::floor(std::log10(size)))));
}

std::string percentage(const std::optional<double>& share) {
    if (!share || *share == 0) return "";
    return *share >= 0.995 ? fmt::format("±{:.0f}%", 100 * *share) : fmt::format("±{:.2g}%", 100 * *share);
}

std::string time_text(const Result& result) {
    return result.from.value_or(0) > 0 ? exact_text(result.from) + " to " + exact_text(result.time)
                                       : exact_text(result.time);
}

std::string statistic_text(const Result& result) {
    std::string text(name_of(result.statistic));
    if (result.point) text += " at " + number_text(*result.point);
    return result.with_respect_to.empty() ? text : text + " by " + result.with_respect_to;
}

std::string governor_text(const Result& result) {
    return result.governor + (result.strategy.empty() ? "" : " (" + result.strategy + ")");
}

std::string warning_codes(const Result& result) {
    std::vector<std::string> codes;
    for (const Warning& warning : result.estimate.warnings) codes.push_back(warning.code);
    return fmt::format("{}", fmt::join(codes, " "));
}

std::vector<std::string> sources_of(const Report& report) {
    std::vector<std::string> sources;
    for (const Reference& reference : report.references) {
        if (std::find(sources.begin(), sources.end(), reference.source) == sources.end())
            sources.push_back(reference.source);
    }
    return sources;
}

std::vector<const Reference*> references_for(const Report& report, const Result& result, const std::string& source) {
    std::vector<const Reference*> found;
    for (const Reference& reference : report.references) {
        if (reference.source == source && reference.is_for(result)) found.push_back(&reference);
    }
    return found;
}

// A source has a pair of columns for each of the values that it gives one result.
struct ComparisonColumn {
    std::string source;
    std::size_t rank = 0;
};

std::vector<ComparisonColumn> comparison_columns(const Report& report) {
    std::vector<ComparisonColumn> columns;
    for (const std::string& source : sources_of(report)) {
        std::size_t most = 1;
        for (const Result& result : report.results)
            most = std::max(most, references_for(report, result, source).size());
        for (std::size_t rank = 0; rank < most; ++rank) columns.push_back({source, rank});
    }
    return columns;
}

std::vector<std::string> diagnostic_cells(const Result& result, bool with_ways) {
    const Diagnostics d = diagnose(result);
    std::vector<std::string> cells{result.strategy,
                                   result.estimate.scores ? std::to_string(d.contributing_paths) : "",
                                   exact_text(d.effective_sample_size),
                                   exact_text(d.largest_share),
                                   exact_text(d.pareto_k),
                                   exact_text(d.gain)};
    std::vector<std::string> ways;
    for (const std::vector<std::string>& row : ways_table(result).rows) ways.push_back(row[0] + " " + row[1]);
    if (with_ways) cells.push_back(fmt::format("{}", fmt::join(ways, "; ")));
    return cells;
}

class Verdicts {
public:
    std::string cell(const std::vector<const Reference*>& references, const Result& result) {
        std::vector<std::string> parts;
        for (const Reference* reference : references) {
            const bool agrees = reference->agrees_with(result);
            ++(agrees ? agreed_ : differed_);
            const double arm = std::max(reference->high - reference->value, reference->value - reference->low);
            const std::string error = reference->value == 0 ? "" : percentage(arm / std::abs(reference->value));
            parts.push_back(fmt::format("{:.7g}{}{} {}", reference->value, error.empty() ? "" : " ", error,
                                        agrees ? "agrees" : "DIFFERS"));
        }
        return fmt::format("{}", fmt::join(parts, "; "));
    }

    [[nodiscard]] std::string summary(double confidence) const {
        if (agreed_ + differed_ == 0) return "";
        if (confidence == 1) return fmt::format("{} of {} comparisons agree.\n", agreed_, agreed_ + differed_);
        return fmt::format("{} of {} comparisons agree; at {:g}% confidence, about 1 in {:.0f} differs by chance.\n",
                           agreed_, agreed_ + differed_, 100 * confidence, 1 / (1 - confidence));
    }

private:
    int agreed_ = 0;
    int differed_ = 0;
};

Table tabulate(const Report& report, Verdicts& verdicts) {
    if (report.results.empty()) return {};
    const double confidence = report.results.front().confidence;
    const std::vector<std::string> sources = sources_of(report);
    const bool only_means = std::all_of(report.results.begin(), report.results.end(),
                                        [](const Result& r) { return r.statistic == Statistic::mean; });
    Table table{{"measure", "time", "statistic"}, {}};
    std::vector<std::string>& headings = table.headings;
    headings.insert(headings.end(), report.swept.begin(), report.swept.end());
    headings.insert(headings.end(), {"governor", "method", report.results.front().states ? "value" : "estimate",
                                     fmt::format("{:g}% interval", 100 * confidence), "error"});
    headings.insert(headings.end(), sources.begin(), sources.end());
    headings.insert(headings.end(), {report.results.front().states ? "states" : "replications", "seconds", "warnings"});
    for (const Result& result : report.results) {
        const Estimate& e = result.estimate;
        const bool infinite = !e.value && e.final;
        std::vector<std::string> row{result.measure, time_text(result), only_means ? "" : statistic_text(result)};
        for (const std::string& name : report.swept) row.push_back(setting_text(result, name));
        const std::string interval = fmt::format("[{}, {}]", rounded(e.low, e), rounded(e.high, e));
        row.insert(row.end(), {result.states ? "" : governor_text(result), result.states ? "" : result.method});
        if (infinite || !e.usable()) {
            row.insert(row.end(), {infinite ? "infinite" : no_usable_estimate, "", ""});
        } else {
            row.insert(row.end(), {rounded(e.value, e), result.states ? "" : interval, percentage(e.relative_error())});
        }
        for (const std::string& source : sources)
            row.push_back(verdicts.cell(references_for(report, result, source), result));
        row.insert(row.end(), {std::to_string(result.states.value_or(result.replications)),
                               fmt::format("{:.2f}", result.seconds), warning_codes(result)});
        table.rows.push_back(std::move(row));
    }
    return table;
}

std::vector<std::string> with_interval(const Estimate& e) {
    return {rounded(e.value, e), fmt::format("[{}, {}]", rounded(e.low, e), rounded(e.high, e))};
}

}  // namespace

Report report_for(const Model& model, std::string hash, const RunOptions& options) {
    const Request& request = options.request;
    Report report{model.name.value, {}, {}, {}, {}, std::move(hash), options.words()};
    if (!options.exact) report.seed = request.settings.seed;
    for (const Sweep& sweep : request.sweeps) report.swept.push_back(sweep.parameter);
    report.compares_governors = !options.exact && !request.further_governors.empty();
    return report;
}

std::string Report::title(const Result& result) const {
    return san::title(result, swept) + (compares_governors ? ", under " + result.governor : "");
}

Table cut_sets_table(const Result& result) {
    Table cuts{{"share", "interval", "minimal cut sets"}, {}};
    for (const CutSetShare& cut : result.cut_sets) {
        cuts.rows.emplace_back(with_interval(cut.share))
            .push_back(cut.parts.empty() ? "none needed" : fmt::format("{}", fmt::join(cut.parts, ", ")));
    }
    return cuts;
}

Table parts_table(const Result& result) {
    Table parts{{"part", "Fussell-Vesely", "interval", "Birnbaum", "interval"}, {}};
    for (const PartImportance& part : result.parts) {
        std::vector<std::string>& row = parts.rows.emplace_back(1, part.part);
        append(row, with_interval(part.fussell_vesely));
        append(row, with_interval(part.birnbaum));
    }
    return parts;
}

std::string brief(const Estimate& estimate) {
    if (!estimate.usable()) return no_usable_estimate;
    const std::string error = percentage(estimate.relative_error());
    return rounded(estimate.value, estimate) + (error.empty() ? "" : " " + error);
}

std::string title(const Result& result, const std::vector<std::string>& swept) {
    std::string text = result.measure;
    if (result.time) text += ", time " + time_text(result);
    if (result.statistic != Statistic::mean) text += ", " + statistic_text(result);
    for (const std::string& name : swept) text += fmt::format(", {}={}", name, setting_text(result, name));
    return text;
}

Table tabulate(const Report& report) {
    Verdicts verdicts;
    return tabulate(report, verdicts);
}

std::string to_table(const Report& report) {
    if (report.results.empty()) return "";
    Verdicts verdicts;
    std::string text = aligned(tabulate(report, verdicts));
    text += verdicts.summary(report.results.front().confidence);
    if (const Table diagnostics = diagnostics_table(report); !diagnostics.rows.empty())
        text += "\n" + aligned(diagnostics);
    for (const Result& result : report.results) {
        Table ways = ways_table(result);
        ways.headings.back() += ": " + report.title(result);
        if (!ways.rows.empty()) text += "\n" + aligned(ways);
        Table cuts = cut_sets_table(result);
        cuts.headings.back() += ": " + report.title(result);
        if (!result.parts.empty()) text += "\n" + aligned(cuts) + "\n" + aligned(parts_table(result));
    }
    text += fmt::format("\nsanrun {}, model {}\n", SAN_VERSION, report.model_hash);
    return text + (report.seed ? fmt::format("seed {}\n", *report.seed) : "");
}

std::string to_csv(const Report& report) {
    std::vector<std::string> parameters;
    for (const Result& result : report.results) {
        for (const auto& setting : result.parameters) {
            if (std::find(parameters.begin(), parameters.end(), setting.first) == parameters.end())
                parameters.push_back(setting.first);
        }
    }
    const std::vector<ComparisonColumn> compared = comparison_columns(report);
    const std::vector<std::string> own{"measure",  "from",       "time",         "governor", "estimate",       "low",
                                       "high",     "confidence", "replications", "events",   "seconds",        "seed",
                                       "warnings", "method",     "statistic",    "point",    "with_respect_to"};
    std::vector<std::string> headings = own;
    const std::vector<std::string> diagnostics{"strategy",      "contributing_paths", "effective_sample_size",
                                               "largest_share", "pareto_k",           "gain"};
    const std::vector<std::string> origin{"version", "model_hash", "options"};
    for (const std::string& name : parameters) {
        const auto taken =
            std::ranges::count(own, name) + std::ranges::count(diagnostics, name) + std::ranges::count(origin, name);
        headings.push_back(taken == 0 ? name : "parameter " + name);
    }
    for (const auto& [source, rank] : compared) {
        const std::string name = rank == 0 ? source : fmt::format("{} ({})", source, rank + 1);
        headings.insert(headings.end(), {inert(name), inert(name + " agrees")});
    }
    append(headings, diagnostics);
    const bool has_ways = std::ranges::any_of(report.results, [](const Result& r) { return !r.ways.empty(); });
    if (has_ways) headings.emplace_back("how_it_fails");
    append(headings, origin);
    std::string text = csv_row(headings);
    for (const Result& r : report.results) {
        const Estimate& e = r.estimate;
        std::vector<std::string> row{inert(r.measure),
                                     exact_text(r.from),
                                     exact_text(r.time),
                                     inert(r.governor),
                                     exact_text(e.value),
                                     exact_text(e.low),
                                     exact_text(e.high),
                                     number_text(r.confidence),
                                     std::to_string(r.replications),
                                     std::to_string(r.events),
                                     fmt::format("{:.4f}", r.seconds),
                                     report.seed ? std::to_string(*report.seed) : "",
                                     warning_codes(r),
                                     r.method,
                                     std::string(name_of(r.statistic)),
                                     exact_text(r.point),
                                     inert(r.with_respect_to)};
        for (const std::string& name : parameters) row.push_back(setting_text(r, name));
        for (const auto& [source, rank] : compared) {
            const std::vector<const Reference*> found = references_for(report, r, source);
            row.push_back(rank < found.size() ? number_text(found[rank]->value) : "");
            row.push_back(rank < found.size() ? fmt::format("{}", found[rank]->agrees_with(r)) : "");
        }
        append(row, diagnostic_cells(r, has_ways));
        append(row, {SAN_VERSION, report.model_hash, inert(shell_command(report.options))});
        text += csv_row(row);
    }
    return text;
}

}  // namespace san
