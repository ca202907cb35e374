#include "formats/import/formula_scanner.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace san {
namespace {

// Longer ones are mostly padding, as in 5.000000e+00.
constexpr std::size_t longest_copied_number = 8;

bool is_ascii_digit(char c) { return c >= '0' && c <= '9'; }

bool is_in_word(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || is_ascii_digit(c) ||
           static_cast<unsigned char>(c) >= 0x80U;
}

}  // namespace

bool FormulaScanner::at(std::string_view symbol) {
    while (offset_ < source_.size() && space_length(source_.substr(offset_)) > 0)
        offset_ += space_length(source_.substr(offset_));
    return source_.substr(offset_).starts_with(symbol);
}

bool FormulaScanner::at_end() { return at("") && offset_ == source_.size(); }

bool FormulaScanner::accept(std::string_view symbol) {
    if (!at(symbol)) return false;
    offset_ += symbol.size();
    return true;
}

std::string_view FormulaScanner::accept_any(std::initializer_list<std::string_view> symbols) {
    for (const std::string_view symbol : symbols) {
        if (accept(symbol)) return symbol;
    }
    return {};
}

void FormulaScanner::refuse_unexpected(std::string_view wanted) {
    const std::string found = at_end() ? "nothing more" : quote(source_.substr(offset_));
    throw SyntaxError(offset_, fmt::format("expected {} but found {}", wanted, found));
}

void FormulaScanner::expect(std::string_view symbol) {
    if (!accept(symbol)) refuse_unexpected(quote(symbol));
}

void FormulaScanner::expect_end() {
    if (at(",")) throw SyntaxError(offset_, "a comma was not expected; for a decimal comma, write a decimal point");
    if (!at_end()) refuse_unexpected("an operator");
}

std::string_view FormulaScanner::word() {
    if (at_end() || is_ascii_digit(source_[offset_])) return {};
    const std::size_t start = offset_;
    while (offset_ < source_.size() && is_in_word(source_[offset_]) && space_length(source_.substr(offset_)) == 0)
        ++offset_;
    return since(start);
}

std::optional<double> FormulaScanner::number() {
    if (at_end() || (!is_ascii_digit(source_[offset_]) && source_[offset_] != '.')) return std::nullopt;
    double value = 0;
    const auto [end, error] = read_decimal(std::string_view(source_).substr(offset_), value);
    if (error != std::errc()) refuse_unexpected("a number from 1e-308 to 1e308");
    offset_ = static_cast<std::size_t>(end - source_.data());
    return value;
}

std::optional<std::string> FormulaScanner::number_code() {
    if (at_end()) return std::nullopt;
    const std::size_t start = offset_;
    const std::optional<double> value = number();
    if (!value) return std::nullopt;
    return since(start).size() > longest_copied_number ? number_text(*value) : std::string(since(start));
}

std::string_view FormulaScanner::up_to(std::string_view characters) {
    const std::size_t start = offset_;
    offset_ = std::min(source_.find_first_of(characters, offset_), source_.size());
    return trim(since(start));
}

void refuse_formula(const SyntaxError& error, const Text& source, const std::string& what, Problems& problems) {
    problems.error(source.position_at(std::min(error.offset, source.value.size())),
                   fmt::format("{} cannot be carried over: {}", what, error.what()));
}

}  // namespace san
