#include "editor/document/checker.hpp"

#include <numeric>

#include "formats/model_file.hpp"
#include "formats/run_options.hpp"
#include "library/study.hpp"

namespace san::editor {
namespace {

constexpr int pause_in_typing = 200;
constexpr int poll_interval = 30;

// The saved text has the same items in the same order, so the last that starts by this line is the one.
template <class T, class NotesOf>
std::optional<std::size_t> holder(const std::vector<T>& saved, int line, NotesOf notes) {
    const auto after = std::partition_point(saved.begin(), saved.end(),
                                            [&](const T& item) { return notes(item).position.line <= line; });
    return after == saved.begin() ? std::nullopt : std::optional(static_cast<std::size_t>(after - saved.begin()) - 1);
}

void locate_in_code(Finding& finding, Item saved) {
    const auto order = [](const Position& position) { return std::pair(position.line, position.column); };
    const auto wanted = order(finding.problem.position);
    for_each_code(saved, [&](const Code& code) {
        const std::string_view text = trim(code.value);
        if (text.empty()) return;
        const auto start = static_cast<std::size_t>(text.data() - code.value.data());
        if (wanted < order(code.position) || order(code.position_at(code.value.size())) < wanted) return;
        std::vector<std::size_t> offsets(text.size());
        std::iota(offsets.begin(), offsets.end(), 0);
        finding.code = text;
        finding.offset = static_cast<std::size_t>(
            std::ranges::partition_point(offsets,
                                         [&](std::size_t at) { return order(code.position_at(start + at)) < wanted; }) -
            offsets.begin());
    });
}

void locate(Finding& finding, const std::vector<Item>& own, const std::vector<Item>& saved) {
    const int line = finding.problem.position.line;
    const auto index = holder(saved, line, [](const Item& item) -> const Notes& { return notes_of(item); });
    if (!index || *index >= own.size() || own[*index].index() != saved[*index].index()) return;
    finding.item = id_of(own[*index]);
    locate_in_code(finding, saved[*index]);
    if (const auto* submodel = std::get_if<Submodel>(&own[*index]))
        locate(finding, submodel->items, std::get<Submodel>(saved[*index]).items);
    if (const auto* governor = std::get_if<Governor>(&own[*index])) {
        const auto state = holder(std::get<Governor>(saved[*index]).states, line,
                                  [](const GovernorState& s) -> const Notes& { return s.notes; });
        if (state) finding.state = governor->states.at(*state).notes.id;
    }
}

}  // namespace

std::vector<Finding> findings_in(const Model& model) {
    Problems problems;
    const std::optional<Model> saved = read_model(write_model(model), "", problems);
    if (saved) check_study(*saved, {}, problems);
    if (saved) check_saved_studies(*saved, problems);
    std::vector<Finding> findings;
    for (const Problem& problem : problems.in_file_order()) {
        findings.push_back({problem});
        if (saved) locate(findings.back(), model.items, saved->items);
    }
    return findings;
}

Checker::Checker(Document& document) : document_(document) {
    timer_.setSingleShot(true);
    connect(&timer_, &QTimer::timeout, this, [this] { poll(); });
    const auto check_soon = [this] {
        stale_ = true;
        timer_.start(pause_in_typing);
    };
    document.changed.listen(this, check_soon);
    document.draft_changed.listen(this, check_soon);
    timer_.start(0);
}

void Checker::poll() {
    if (running_.valid() && running_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
        findings_ = running_.get();
        checked();
    }
    if (!running_.valid() && stale_) {
        stale_ = false;
        running_ =
            std::async(std::launch::async, [model = document_.model_with_draft()] { return findings_in(model); });
    }
    if (running_.valid()) timer_.start(poll_interval);
}

}  // namespace san::editor
