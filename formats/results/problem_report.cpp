#include "formats/results/problem_report.hpp"

#include <fmt/format.h>

#include "formats/results/table.hpp"

namespace san {

std::string to_csv(const std::vector<Problem>& problems) {
    std::string text = csv_row({"severity", "file", "line", "column", "message"});
    for (const Problem& problem : problems) {
        const Position& at = problem.position;
        text += csv_row({problem.severity == Severity::error ? "error" : "warning", at.file ? inert(*at.file) : "",
                         std::to_string(at.line), std::to_string(at.column), inert(problem.message)});
    }
    return text;
}

std::string to_string(const ModelFault& fault) {
    std::string text = to_string(Problem{Severity::error, fault.position, fault.message});
    if (!fault.activity.empty()) text += "\n  activity: " + fault.activity;
    if (fault.time) text += fmt::format("\n  time:     {:.10g}", *fault.time);
    if (!fault.marking.empty()) text += "\n  marking:  " + fault.marking;
    return text;
}

}  // namespace san
