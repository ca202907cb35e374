#include "formats/results/html.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "formats/command_text.hpp"
#include "formats/results/diagnostics.hpp"
#include "formats/results/summary.hpp"
#include "formats/schema.hpp"
#include "formats/xml/element.hpp"

namespace san {
namespace {

// An estimate with its interval is shorter than this, and must not be broken across lines.
constexpr std::size_t longest_unbroken = 32;

constexpr std::string_view page_style =
    "body { font-family: sans-serif; color: #263238; background: white; }\n"
    "html { max-width: 70em; margin-left: auto; margin-right: auto; padding: 1em; }\n"
    "table { border-collapse: collapse; margin-top: 8px; margin-bottom: 12px; }\n"
    "th, td { border: 1px solid #CFD8DC; padding: 3px 6px; text-align: left; }\n"
    "th { background: #ECEFF1; }\n"
    "svg { max-width: 100%; height: auto; }\n"
    ".short { white-space: nowrap; }\n"
    ".warning { background: #FFF8E1; }\n";

// The model may have been edited since a run, so each run states its own.
std::string values_of(const Report& report) {
    std::vector<std::string> values;
    for (const auto& [name, value] : report.results[0].parameters) {
        if (std::ranges::count(report.swept, name) == 0) values.push_back(name + " = " + number_text(value));
    }
    return values.empty() ? "" : fmt::format("Parameters in this run: {}.", fmt::join(values, ", "));
}

class HtmlPage {
public:
    void element(std::string_view tag, std::string_view text, std::string_view attributes = "") {
        html += fmt::format("<{0}{1}>{2}</{0}>\n", tag, attributes, escape_xml(text, false));
    }

    /// A column with nothing in it is left out.
    void table(const Table& cells) {
        if (cells.rows.empty()) return;
        std::vector<std::size_t> shown;
        for (std::size_t c = 0; c < cells.headings.size(); ++c) {
            if (std::ranges::any_of(cells.rows, [&](const auto& row) { return !row.at(c).empty(); }))
                shown.push_back(c);
        }
        const auto row = [&](std::string_view tag, const std::vector<std::string>& texts) {
            html += "<tr>";
            for (const std::size_t c : shown)
                element(tag, texts[c], texts[c].size() <= longest_unbroken ? " class=\"short\"" : "");
            html += "</tr>\n";
        };
        html += "<table>\n";
        row("th", cells.headings);
        for (const std::vector<std::string>& texts : cells.rows) row("td", texts);
        html += "</table>\n";
    }

    void figures(const std::vector<Figure>& all) {
        for (const Figure& figure : all) {
            html += "<figure>\n" + figure.html;
            element("figcaption", figure.caption);
            html += "</figure>\n";
        }
    }

    void run(const NamedReport& run) {
        const Report& report = run.report;
        element("h2", run.name.empty() ? "Results" : "Results: " + run.name);
        table(tabulate(report));
        for (const Result& result : report.results) {
            for (const Warning& warning : result.estimate.warnings)
                element("p", fmt::format("Warning for {}: {}", report.title(result), warning.message),
                        " class=\"warning\"");
        }
        table(diagnostics_table(report));
        for (const Result& result : report.results) {
            const std::vector<std::string> sentences = result.states ? std::vector<std::string>() : summary_of(result);
            if (sentences.empty() && result.parts.empty()) continue;
            element("h3", report.title(result));
            element("p", fmt::format("{}", fmt::join(sentences, " ")));
            table(ways_table(result));
            table(cut_sets_table(result));
            table(parts_table(result));
        }
        if (!report.results.empty()) element("p", values_of(report));
        table({{"version", "model", "hash", "seed", "options"},
               {{std::string("sanrun ") + SAN_VERSION, report.model, report.model_hash,
                 report.seed ? std::to_string(*report.seed) : "", shell_command(report.options)}}});
    }

    std::string html;
};

Table parameters_of(const Model& model) {
    Table table{{"parameter", "value", "description"}, {}};
    for (const Parameter* parameter : all_of<Parameter>(model.items))
        table.rows.push_back({parameter->name.value, parameter->value.value, parameter->notes.description.value});
    return table;
}

Table measures_of(const Model& model) {
    Table table{{"measure", "kind", "time", "condition", "reward", "description"}, {}};
    for (const Measure* measure : all_of<Measure>(model.items)) {
        table.rows.push_back({measure->name.value, std::string(schema::tag_of(*measure)), measure->times.value,
                              measure->failed.value, measure->reward.value, measure->notes.description.value});
    }
    return table;
}

}  // namespace

std::string to_html(const Model& model, const std::vector<NamedReport>& runs, const Figures& figures) {
    const std::string name = model.name.value.empty() ? "Sanrun report" : model.name.value;
    HtmlPage page{"<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n"};
    page.element("title", name);
    page.html += fmt::format("<style>\n{}</style>\n</head>\n<body>\n", page_style);
    page.element("h1", name);
    if (model.notes.description.given()) page.element("p", model.notes.description.value);
    page.element("h2", "Model");
    page.figures(figures.diagrams);
    page.table(parameters_of(model));
    page.table(measures_of(model));
    if (const Table compared = side_by_side(runs); compared.headings.size() > 2) {
        page.element("h2", "Side by side");
        page.table(compared);
    }
    for (const NamedReport& run : runs) page.run(run);
    if (!figures.plots.empty()) page.element("h2", "Plots");
    page.figures(figures.plots);
    return page.html + "</body>\n</html>\n";
}

}  // namespace san
