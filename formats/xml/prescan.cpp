#include "formats/xml/prescan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <vector>

#include "formats/xml/element.hpp"

namespace san {
namespace {

constexpr std::size_t none = std::string_view::npos;
constexpr std::string_view blanks = " \t\n";

constexpr std::array<std::pair<std::string_view, std::string_view>, 4> opaque_markup{
    {{"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?", "?>"}, {"<!", ">"}}};

struct OpenTag {
    std::string_view name;
    std::size_t offset = 0;
};

std::string_view name_at(std::string_view text, std::size_t at) {
    const auto in_name = [](char c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' || c == '-' ||
               c == ':' || c == '.' || static_cast<unsigned char>(c) >= 0x80U;
    };
    text.remove_prefix(std::min(at, text.size()));
    return text.substr(0, static_cast<std::size_t>(std::find_if_not(text.begin(), text.end(), in_name) - text.begin()));
}

// `<name>`, `<name/>` or `<name attribute="`, as opposed to `i<n;`.
bool looks_like_tag(std::string_view text, std::size_t at) {
    const auto after_blanks = [&](std::size_t from) {
        return std::min(text.find_first_not_of(blanks, from), text.size());
    };
    const std::string_view name = name_at(text, at + 1);
    if (name.empty()) return text.substr(at).starts_with("</");
    std::size_t next = after_blanks(at + 1 + name.size());
    if (text.substr(next).starts_with('>') || text.substr(next).starts_with("/>")) return true;
    next = after_blanks(next + name_at(text, next).size());
    return text.substr(next).starts_with('=') && text.substr(after_blanks(next + 1), 1).find_first_of("\"'") != none;
}

std::size_t end_of_tag(std::string_view text, std::size_t at) {
    for (at = text.find_first_of("\"'>", at); at != none && text[at] != '>'; at = text.find_first_of("\"'>", at + 1)) {
        at = text.find(text[at], at + 1);
        if (at == none) break;
    }
    return at;
}

NestingError left_open(std::string_view text, const OpenTag& open, std::size_t offset, std::string_view found) {
    const auto line = std::count(text.begin(), text.begin() + static_cast<std::ptrdiff_t>(open.offset), '\n') + 1;
    return {offset, fmt::format("{0}, but <{1}> from line {2} is still open; close it with </{1}> or '/>'", found,
                                open.name.substr(0, 60), line)};
}

}  // namespace

std::optional<NestingError> prescan_xml(std::string& text, std::span<const std::string_view> code_elements) {
    const std::string_view view = text;
    std::vector<OpenTag> open;
    const auto in_code = [&] {
        if (open.empty()) return false;
        const std::string_view name = open.back().name.substr(open.back().name.find(':') + 1);
        return std::find(code_elements.begin(), code_elements.end(), name) != code_elements.end();
    };
    for (std::size_t at = view.find('<'); at != none; at = view.find('<', at + 1)) {
        const auto* opaque = std::find_if(opaque_markup.begin(), opaque_markup.end(), [&](const auto& markup) {
            return view.substr(at).starts_with(markup.first);
        });
        const bool may_be_code = opaque == opaque_markup.end() || opaque->first == "<!";
        if (may_be_code && in_code() && !looks_like_tag(view, at)) {
            text[at] = bare_less_than;
            continue;
        }
        const std::size_t start = at;
        at = opaque != opaque_markup.end() ? view.find(opaque->second, at) : end_of_tag(view, at);
        if (at == none) return std::nullopt;
        if (opaque != opaque_markup.end()) continue;
        if (view[start + 1] == '/') {
            const std::string_view name = name_at(view, start + 2);
            const std::string found = fmt::format("</{}> comes here", name.substr(0, 60));
            if (open.empty()) return NestingError{start, found + ", but no element is open; remove it"};
            if (open.back().name != name) return left_open(view, open.back(), start, found);
            open.pop_back();
        } else if (view[at - 1] != '/') {
            open.push_back({name_at(view, start + 1), start});
        }
        if (open.size() > deepest_xml) {
            return NestingError{start,
                                fmt::format("elements nest more than {} deep, which no model needs", deepest_xml)};
        }
    }
    if (open.empty()) return std::nullopt;
    return left_open(view, open.back(), view.size(), "the file ends here");
}

}  // namespace san
