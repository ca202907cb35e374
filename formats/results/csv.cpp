#include "formats/results/csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats/encoding.hpp"

namespace san {
namespace {

class CsvParser {
public:
    CsvParser(std::string_view text, char separator, Position start)
        : text_(text), separator_(separator), position_(std::move(start)) {}

    std::vector<std::vector<Text>> rows() {
        std::vector<std::vector<Text>> all;
        while (!text_.empty()) {
            if (text_.starts_with('#') || text_.starts_with("sep=")) {
                skip(std::min(text_.find('\n'), text_.size() - 1) + 1);
                continue;
            }
            std::vector<Text> row;
            do {
                row.push_back(cell());
            } while (!text_.empty() && skip(1)[0] == separator_);
            const bool empty = std::all_of(row.begin(), row.end(), [](const Text& t) { return t.value.empty(); });
            if (!empty && !row[0].value.starts_with('#')) all.push_back(std::move(row));
        }
        return all;
    }

    /// Where a quote was opened and never closed.
    std::optional<Position> open_quote;

private:
    std::string_view skip(std::size_t count) {
        const std::string_view passed = text_.substr(0, count);
        position_.advance(passed);
        text_.remove_prefix(passed.size());
        return passed;
    }

    Text cell() {
        Text read;
        read.position = position_;
        bool quoted = false;
        while (!text_.empty() && (quoted || (text_[0] != separator_ && text_[0] != '\n'))) {
            if (quoted && text_.starts_with("\"\"")) {
                read.value += skip(2)[0];
            } else if (text_[0] == '"' && (quoted || trim(read.value).empty())) {
                quoted = !quoted;
                skip(1);
            } else {
                read.value += skip(1);
            }
        }
        if (quoted) open_quote = read.position;
        read.value = std::string(trim(read.value));
        return read;
    }

    std::string_view text_;
    char separator_;
    Position position_;
};

void replace_all(std::string& text, std::string_view from, std::string_view to) {
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
        text.replace(at, from.size(), to);
    }
}

// "1,234" and "12,345", but not "0,125".
bool may_group_thousands(std::string_view text) {
    const std::size_t comma = text.find(',');
    return comma >= 1 && comma <= 3 && text.size() == comma + 4 && text[0] != '0' &&
           text.find_first_not_of("0123456789,") == std::string_view::npos;
}

}  // namespace

CsvFile read_csv(std::string_view bytes, std::string file) {
    const Position start = start_of(std::move(file));
    Problems problems;
    const std::optional<std::string> text = decode_text(bytes, start, problems);
    if (!text) throw InputError(problems);
    // The right separator cuts the most rows, and with ties the comma is the least likely: it also stands in numbers.
    CsvFile best;
    std::optional<Position> open_quote;
    std::ptrdiff_t most_cut = -1;
    for (const char separator : {'\t', ';', '|', ','}) {
        CsvParser parser(*text, separator, start);
        std::vector<std::vector<Text>> rows = parser.rows();
        const auto cut = std::count_if(rows.begin(), rows.end(), [](const auto& row) { return row.size() > 1; });
        if (cut <= most_cut) continue;
        most_cut = cut;
        best = {std::move(rows), cut > 0 ? separator : ','};
        open_quote = parser.open_quote;
    }
    if (open_quote) throw InputError("this quote is never closed", *open_quote);
    return best;
}

double csv_number(const Text& cell, const CsvFile& file) {
    std::string text;
    for (const std::string_view part : words(cell.value)) text += part;
    replace_all(text, "\u2212", "-");
    replace_all(text, "\u00B1", "");
    if (text.starts_with('+') || text.starts_with('\'')) text.erase(0, 1);
    const bool percent = text.ends_with('%');
    if (percent) text.pop_back();
    const bool has_comma = text.find(',') != std::string::npos;
    if (has_comma && file.separator != ',' && !may_group_thousands(text)) replace_all(text, ",", ".");
    if (const std::optional<double> value = decimal_of(text)) return percent ? *value / 100 : *value;
    throw InputError(fmt::format("{} is {}; write it with a decimal point and no thousands separator, as in 1234.5",
                                 quote(cell.value), has_comma ? "ambiguous as a number" : "not a number"),
                     cell.position);
}

}  // namespace san
