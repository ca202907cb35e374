#include "engine/model/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>

namespace san {
namespace {

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

// No-break, figure, thin, zero-width, narrow no-break and ideographic spaces come with pasted text.
constexpr std::array<std::string_view, 10> spaces{" ",      "\t",     "\n",     "\r",     "\u00A0",
                                                  "\u2007", "\u2009", "\u200B", "\u202F", "\u3000"};

}  // namespace

void Position::advance(std::string_view passed) {
    if (line == 0) return;
    for (const char byte : passed) {
        if (byte == '\n') {
            ++line;
            column = 1;
        } else if (!continues_character(byte)) {
            ++column;
        }
    }
}

std::string to_string(const Position& position) {
    std::string text = position.file ? *position.file : "";
    if (position.line > 0) text += fmt::format("{}{}", text.empty() ? "" : ":", position.line);
    if (position.line > 0 && position.column > 0) text += fmt::format(":{}", position.column);
    return text;
}

Position Text::position_at(std::size_t offset) const {
    Position found = position;
    std::size_t start = 0;
    offset = std::min(offset, value.size());
    if (const auto after = std::ranges::upper_bound(anchors, offset, {}, &Anchor::offset); after != anchors.begin()) {
        const Anchor& anchor = *std::prev(after);
        start = anchor.offset;
        found.line = anchor.line;
        found.column = anchor.column;
    }
    found.advance(std::string_view(value).substr(start, offset - start));
    return found;
}

std::size_t space_length(std::string_view text) {
    if (text.empty() || (text[0] > ' ' && text[0] <= '~')) return 0;
    for (const std::string_view space : spaces) {
        if (text.starts_with(space)) return space.size();
    }
    return 0;
}

std::string_view trim(std::string_view text) {
    while (const std::size_t length = space_length(text)) text.remove_prefix(length);
    for (;;) {
        const auto* last =
            std::find_if(spaces.begin(), spaces.end(), [&](auto space) { return text.ends_with(space); });
        if (last == spaces.end()) return text;
        text.remove_suffix(last->size());
    }
}

std::vector<std::string_view> words(std::string_view text) {
    std::vector<std::string_view> found;
    for (text = trim(text); !text.empty(); text = trim(text)) {
        std::size_t length = 0;
        while (length < text.size() && space_length(text.substr(length)) == 0) ++length;
        found.push_back(text.substr(0, length));
        text.remove_prefix(length);
    }
    return found;
}

std::vector<std::string_view> split_list(std::string_view text) {
    std::vector<std::string_view> parts;
    std::size_t start = 0;
    int depth = 0;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '(' || text[i] == '[') ++depth;
        if (text[i] == ')' || text[i] == ']') --depth;
        if (text[i] == ',' && depth <= 0) {
            parts.push_back(text.substr(start, i - start));
            start = i + 1;
        }
    }
    parts.push_back(text.substr(start));
    return parts;
}

std::string quote(std::string_view text) {
    constexpr std::size_t longest = 60;
    std::size_t length = std::min({text.size(), longest, text.find('\n')});
    while (length > 0 && length < text.size() && continues_character(text[length])) --length;
    return fmt::format("'{}{}'", text.substr(0, length), length < text.size() ? "..." : "");
}

std::string number_text(double value) { return fmt::format("{}", value == 0 ? 0.0 : value); }

std::from_chars_result read_decimal(std::string_view text, double& value) {
    std::size_t at = 0;
    const auto skip = [&](std::string_view any) {
        const bool found = at < text.size() && any.find(text[at]) != std::string_view::npos;
        at += found ? 1 : 0;
        return found;
    };
    const auto digits = [&] {
        const std::size_t first = at;
        at = std::min(text.find_first_not_of("0123456789", at), text.size());
        return text.substr(first, at - first);
    };
    const bool is_negative = skip("-");
    const std::string_view whole = digits();
    const std::string_view fraction = skip(".") ? digits() : "";
    if (whole.empty() && fraction.empty()) return {text.data(), std::errc::invalid_argument};
    std::size_t end = at;
    double exponent = 0;
    if (skip("eE")) {
        skip("+-");
        if (!digits().empty()) {
            exponent = std::strtod(std::string(text.substr(end + 1, at - end - 1)).c_str(), nullptr);
            end = at;
        }
    }
    // Without a decimal point, strtod reads the same in every locale.
    constexpr double beyond_any_range = 1e15;
    exponent = std::clamp(exponent, -beyond_any_range, beyond_any_range) - static_cast<double>(fraction.size());
    const double size = std::strtod(fmt::format("{}{}e{:.0f}", whole, fraction, exponent).c_str(), nullptr);
    const auto is_zero = [](std::string_view part) { return part.find_first_not_of('0') == std::string_view::npos; };
    if (std::isinf(size) || (size == 0 && !(is_zero(whole) && is_zero(fraction))))
        return {text.data() + end, std::errc::result_out_of_range};
    value = is_negative ? -size : size;
    return {text.data() + end, std::errc()};
}

std::optional<double> decimal_of(std::string_view text) {
    double value = 0;
    const auto [end, error] = read_decimal(text, value);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

}  // namespace san
