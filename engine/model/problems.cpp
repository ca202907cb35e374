#include "engine/model/problems.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

namespace san {
namespace {

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

// Edit distance with swaps of neighbours, blind to case.
std::size_t distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> older(b.size() + 1);
    std::vector<std::size_t> old(b.size() + 1);
    std::vector<std::size_t> row(b.size() + 1);
    for (std::size_t j = 0; j <= b.size(); ++j) row[j] = j;
    for (std::size_t i = 1; i <= a.size(); ++i) {
        older.swap(old);
        old.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (lower(a[i - 1]) == lower(b[j - 1]) ? 0 : 1)});
            const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
            if (swapped) row[j] = std::min(row[j], older[j - 2] + 1);
        }
    }
    return row.back();
}

}  // namespace

std::string to_string(const Problem& problem) {
    const std::string where = to_string(problem.position);
    return fmt::format("{}{}{}: {}", where, where.empty() ? "" : ": ",
                       problem.severity == Severity::error ? "error" : "warning", problem.message);
}

void Problems::add(Problem problem) {
    if (problem.severity == Severity::error) ++errors_;
    // Members of a family differ in the digits of their messages only.
    std::string key = problem.message;
    if (problem.position.line > 0) std::erase_if(key, [](char c) { return c >= '0' && c <= '9'; });
    if (seen_.insert(to_string(problem.position) + key).second) problems_.push_back(std::move(problem));
}

std::vector<Problem> Problems::in_file_order() const {
    std::vector<Problem> sorted = problems_;
    const auto key = [](const Position& at) {
        return std::tuple(at.file ? std::string_view(*at.file) : std::string_view(), at.line, at.column);
    };
    std::stable_sort(sorted.begin(), sorted.end(),
                     [&](const Problem& a, const Problem& b) { return key(a.position) < key(b.position); });
    return sorted;
}

InputError::InputError(const Problems& problems) : problems_(problems.in_file_order()) {
    for (const Problem& problem : problems_) text_ += (text_.empty() ? "" : "\n") + to_string(problem);
}

InputError::InputError(std::string message, const Position& position)
    : problems_{{Severity::error, position, std::move(message)}}, text_(to_string(problems_.front())) {}

std::string did_you_mean(std::string_view name, const std::vector<std::string>& known) {
    constexpr std::size_t longest_compared = 100;
    const std::string* best = nullptr;
    std::size_t least = std::max<std::size_t>(2, name.size() / 2) + 1;
    for (const std::string& candidate : known) {
        if (std::max(name.size(), candidate.size()) > longest_compared) continue;
        const std::size_t edits = distance(name, candidate);
        if (edits < least && edits < std::max(name.size(), candidate.size())) {
            least = edits;
            best = &candidate;
        }
    }
    return best != nullptr ? fmt::format("; did you mean {}?", quote(*best)) : "";
}

std::string quoted_list(const std::vector<std::string>& names, std::string_view conjunction) {
    constexpr std::size_t most = 16;
    std::string text;
    for (std::size_t i = 0; i < std::min(names.size(), most); ++i) {
        if (i > 0) text += i + 1 == names.size() ? fmt::format(" {} ", conjunction) : ", ";
        text += quote(names[i]);
    }
    if (names.size() > most) text += fmt::format(" {} {} more", conjunction, names.size() - most);
    return text;
}

}  // namespace san
