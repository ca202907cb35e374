#include "formats/results/table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace san {
namespace {

std::size_t characters(std::string_view text) {
    return static_cast<std::size_t>(std::count_if(
        text.begin(), text.end(), [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80U; }));
}

}  // namespace

std::string aligned(const Table& table) {
    std::vector<std::size_t> widths(table.headings.size());
    for (const std::vector<std::string>& row : table.rows) {
        for (std::size_t i = 0; i < row.size(); ++i) {
            if (!row[i].empty()) widths[i] = std::max({widths[i], characters(row[i]), characters(table.headings[i])});
        }
    }
    std::string text;
    const auto add = [&](const std::vector<std::string>& row) {
        std::string line;
        for (std::size_t i = 0; i < row.size(); ++i) {
            if (widths[i] > 0) line.append(row[i]).append(widths[i] + 2 - characters(row[i]), ' ');
        }
        text.append(line, 0, line.find_last_not_of(' ') + 1).append("\n");
    };
    add(table.headings);
    for (const std::vector<std::string>& row : table.rows) add(row);
    return text;
}

std::string csv_row(const std::vector<std::string>& cells) {
    std::vector<std::string> quoted;
    for (const std::string& cell : cells) {
        std::string& text = quoted.emplace_back();
        for (const char c : cell) text.append(c == '"' ? 2 : 1, c);
        if (cell.find_first_of(",;\"\n\r") != std::string::npos) text = fmt::format("\"{}\"", text);
    }
    return fmt::format("{}\n", fmt::join(quoted, ","));
}

std::string inert(std::string_view name) {
    return fmt::format("{}{}", name.find_first_of("=+-@\t\r") == 0 ? "'" : "", name);
}

}  // namespace san
