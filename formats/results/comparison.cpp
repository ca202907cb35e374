#include "formats/results/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "formats/results/csv.hpp"
#include "governor/ready_made.hpp"

namespace san {
namespace {

const std::vector<std::string> own_columns{"measure", "governor",   "time", "source", "value",     "low",
                                           "high",    "half_width", "note", "method", "statistic", "point"};

bool same_number(double a, double b) { return std::abs(a - b) <= 1e-9 * std::max(std::abs(a), std::abs(b)); }

std::string lower_case(std::string text) {
    for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    return text;
}

std::vector<std::string> parameter_names(const Model& model) {
    std::vector<std::string> names = names_of<Parameter>(model.items);
    for (const Governor* governor : all_of<Governor>(model.items)) {
        for (const Parameter& parameter : governor->parameters) names.push_back(parameter.name.value);
    }
    for (const std::string_view ready_made : ready_made_governors) append(names, constants_of(ready_made));
    return names;
}

struct Column {
    std::string name;
    bool is_parameter = false;
};

using Rows = std::span<const std::vector<Text>>;

// A column of remarks is harmless. One of numbers, or with nearly a known name, was meant to count.
bool holds_remarks(Rows rows, std::size_t column, const std::vector<std::string>& known) {
    return did_you_mean(rows[0][column].value, known).empty() &&
           std::none_of(rows.begin() + 1, rows.end(), [&](const auto& row) {
               return column < row.size() && row[column].value.find_first_of("0123456789.+-") == 0;
           });
}

std::vector<Column> read_headings(Rows rows, const Model& model) {
    const std::vector<std::string> parameters = parameter_names(model);
    std::vector<Column> columns;
    for (const Text& heading : rows[0]) {
        std::string plain = lower_case(heading.value);
        std::replace_if(
            plain.begin(), plain.end(), [](char c) { return c == ' ' || c == '-'; }, '_');
        auto parameter = std::find(parameters.begin(), parameters.end(), heading.value);
        if (parameter == parameters.end()) {
            parameter = std::find_if(parameters.begin(), parameters.end(),
                                     [&](const auto& p) { return lower_case(p) == plain; });
        }
        const bool own = plain.empty() || std::find(own_columns.begin(), own_columns.end(), plain) != own_columns.end();
        if (!own && parameter == parameters.end()) {
            std::vector<std::string> known = own_columns;
            known.insert(known.end(), parameters.begin(), parameters.end());
            if (holds_remarks(rows, columns.size(), known)) {
                columns.push_back({"note"});
                continue;
            }
            throw InputError(
                fmt::format("the column {} is unknown; use {}", quote(heading.value), quoted_list(known, "or")),
                heading.position);
        }
        const Column column{own ? plain : *parameter, !own};
        const auto same = [&](const Column& other) { return other.name == column.name; };
        if (!plain.empty() && std::any_of(columns.begin(), columns.end(), same)) {
            throw InputError(fmt::format("the column {} is given twice; keep one", quote(heading.value)),
                             heading.position);
        }
        columns.push_back(column);
    }
    return columns;
}

Statistic statistic_named(const Text& cell) {
    const auto* found = std::find(statistic_names.begin(), statistic_names.end(), cell.value);
    if (found != statistic_names.end()) return static_cast<Statistic>(found - statistic_names.begin());
    throw InputError(fmt::format("no statistic named {}{}", quote(cell.value),
                                 did_you_mean(cell.value, {statistic_names.begin(), statistic_names.end()})),
                     cell.position);
}

// Short numbers such as 0.5 are meant exactly.
double rounding_of(std::string_view text, double value) {
    text = text.substr(0, text.find_first_of("eE"));
    text.remove_prefix(std::min(text.size(), text.find_first_of("123456789")));
    const auto digits = std::count_if(text.begin(), text.end(), [](char c) { return c >= '0' && c <= '9'; });
    return digits < 4 ? 0
                      : 0.5 * std::pow(10, std::floor(std::log10(std::abs(value))) + 1 - static_cast<double>(digits));
}

class RowReader {
public:
    RowReader(const std::vector<Text>& row, const std::vector<Column>& columns, const CsvFile& file)
        : row_(row), columns_(columns), file_(file) {}

    [[nodiscard]] Reference read(const Model& model) const {
        Reference reference;
        reference.position = row_[0].position;
        for (std::size_t i = 0; i < row_.size(); ++i) {
            if (row_[i].value.empty()) continue;
            if (i >= columns_.size() || columns_[i].name.empty()) {
                throw InputError(fmt::format("{} stands under no heading; is a decimal comma splitting a number?",
                                             quote(row_[i].value)),
                                 row_[i].position);
            }
            if (columns_[i].is_parameter)
                reference.parameters.emplace_back(columns_[i].name, csv_number(row_[i], file_));
        }
        if (const Text* measure = cell("measure")) {
            if (find_named<Measure>(model.items, measure->value) == nullptr) {
                throw InputError(fmt::format("the model has no measure named {}{}", quote(measure->value),
                                             did_you_mean(measure->value, names_of<Measure>(model.items))),
                                 measure->position);
            }
            reference.measure = measure->value;
        }
        if (const Text* governor = cell("governor")) reference.governor = governor->value;
        reference.source = cell("source") != nullptr ? cell("source")->value : "published";
        if (const Text* method = cell("method")) reference.method = method->value;
        if (const Text* statistic = cell("statistic")) reference.statistic = statistic_named(*statistic);
        reference.time = number("time");
        reference.point = number("point");
        read_interval(reference);
        return reference;
    }

private:
    [[nodiscard]] const Text* cell(std::string_view name) const {
        for (std::size_t i = 0; i < std::min(row_.size(), columns_.size()); ++i) {
            if (columns_[i].name == name && !columns_[i].is_parameter && !row_[i].value.empty()) return &row_[i];
        }
        return nullptr;
    }

    [[nodiscard]] std::optional<double> number(std::string_view name) const {
        const Text* found = cell(name);
        return found != nullptr ? std::optional(csv_number(*found, file_)) : std::nullopt;
    }

    void read_interval(Reference& reference) const {
        const std::optional<double> value = number("value");
        if (!value) throw InputError("this row has no 'value'; give one, or remove the row", reference.position);
        double half_width = number("half_width").value_or(0);
        if (half_width != 0 && cell("half_width")->value.ends_with('%')) half_width *= std::abs(*value);
        reference.value = *value;
        reference.low = number("low").value_or(*value - half_width);
        reference.high = number("high").value_or(*value + half_width);
        if (reference.low == reference.high) reference.rounding = rounding_of(cell("value")->value, *value);
        if (reference.low > *value || reference.high < *value) {
            throw InputError("this row's interval does not hold its value; check 'low', 'high' and 'half_width'",
                             reference.position);
        }
    }

    const std::vector<Text>& row_;
    const std::vector<Column>& columns_;
    const CsvFile& file_;
};

}  // namespace

bool Reference::is_for(const Result& result) const {
    const auto has_setting = [&](const auto& wanted) {
        return std::any_of(result.parameters.begin(), result.parameters.end(), [&](const auto& setting) {
            return setting.first == wanted.first && same_number(setting.second, wanted.second);
        });
    };
    return statistic == result.statistic && method.value_or(result.method) == result.method &&
           (!point || point == result.point) && measure.value_or(result.measure) == result.measure &&
           (governor.value_or(result.governor) == result.governor ||
            (governor == "none" && result.strategy == "plain")) &&
           (!time || (result.time && same_number(*time, *result.time))) &&
           std::all_of(parameters.begin(), parameters.end(), has_setting);
}

bool Reference::agrees_with(const Result& result) const {
    const Estimate& ours = result.estimate;
    const double slack = std::max(rounding, 1e-7 * std::abs(value));
    return ours.low && ours.high && *ours.low <= high + slack && low - slack <= *ours.high;
}

std::vector<Reference> read_references(std::string_view bytes, std::string file, const Model& model) {
    const Position whole_file{std::make_shared<const std::string>(file)};
    const CsvFile csv = read_csv(bytes, std::move(file));
    // A title may stand above the headings.
    const auto headings = std::find_if(csv.rows.begin(), csv.rows.end(), [](const std::vector<Text>& row) {
        return std::any_of(row.begin(), row.end(), [](const Text& cell) { return lower_case(cell.value) == "value"; });
    });
    if (headings == csv.rows.end() || headings + 1 == csv.rows.end()) {
        throw InputError("expected a row of headings that includes 'value', with rows of values under it", whole_file);
    }
    const std::vector<Column> columns = read_headings({headings, csv.rows.end()}, model);
    std::vector<Reference> references;
    for (auto row = headings + 1; row != csv.rows.end(); ++row)
        references.push_back(RowReader(*row, columns, csv).read(model));
    return references;
}

}  // namespace san
