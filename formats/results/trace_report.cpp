#include "formats/results/trace_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <utility>

#include "formats/results/report.hpp"
#include "formats/results/table.hpp"

namespace san {
namespace {

std::string line(const std::array<std::string_view, 6>& cells) {
    const std::string text =
        fmt::format("{:<14} {:<18} {:<5} {:<20} {:<17} {}", cells[0], cells[1], cells[2], cells[3], cells[4], cells[5]);
    return text.substr(0, text.find_last_not_of(' ') + 1) + "\n";
}

std::string changes_text(const TraceStep& step) {
    std::vector<std::string> parts;
    for (const TraceStep::Change& change : step.changes) {
        parts.push_back(step.kind == TraceStep::Kind::start
                            ? fmt::format("{}={}", change.place, change.after)
                            : fmt::format("{} {}->{}", change.place, change.before, change.after));
    }
    return fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace

std::string_view kind_name(TraceStep::Kind kind) {
    constexpr std::array<std::string_view, 6> names{"start",   "timed",   "instantaneous",
                                                    "elapsed", "horizon", "impossible"};
    return names[static_cast<std::size_t>(kind)];
}

std::string TraceReport::headings() const {
    if (format_ == Format::json)
        return fmt::format("{{\"seed\": {}, \"replication\": {}, \"steps\": [\n", seed_, replication_);
    if (format_ == Format::csv)
        return csv_row({"time", "kind", "activity", "case", "state", "likelihood_ratio", "changes"});
    return fmt::format("seed {}, replication {}\n", seed_, replication_) +
           line({"time", "activity", "case", "governor state", "likelihood ratio", "marking changes"});
}

std::string TraceReport::step(const TraceStep& step) {
    const bool first = !std::exchange(started_, true);
    const std::string text = first ? headings() : "";
    if (format_ == Format::json) return text + (first ? "" : ",\n") + to_json(step);
    const std::string chosen = step.chosen_case ? std::to_string(*step.chosen_case) : "";
    if (format_ == Format::csv) {
        return text + csv_row({number_text(step.time), std::string(kind_name(step.kind)), inert(step.activity), chosen,
                               inert(step.state), number_text(step.likelihood_ratio), changes_text(step)});
    }
    return text + line({fmt::format("{:.8g}", step.time),
                        step.activity.empty() ? fmt::format("({})", kind_name(step.kind)) : step.activity, chosen,
                        step.state.empty() ? "-" : step.state, fmt::format("{:.6g}", step.likelihood_ratio),
                        changes_text(step)});
}

std::string TraceReport::end(const std::vector<Result>& scores) const {
    if (format_ == Format::json)
        return (started_ ? "" : headings()) + fmt::format("\n], \"scores\": {}}}\n", scores_to_json(scores));
    std::string text;
    for (const Result& score : format_ == Format::table ? scores : std::vector<Result>()) {
        text += fmt::format("score of {}: {:.6g}\n", title(score, {}), score.estimate.value.value_or(0));
    }
    return text;
}

}  // namespace san
