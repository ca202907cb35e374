#include "formats/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>

namespace san {
namespace {

using namespace std::string_view_literals;

struct Mark {
    std::string_view bytes;
    std::string_view encoding;
};

constexpr std::array<Mark, 5> byte_order_marks{{{"\xEF\xBB\xBF"sv, "UTF-8"},
                                                {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                {"\xFF\xFE"sv, "UTF-16LE"},
                                                {"\xFE\xFF"sv, "UTF-16BE"}}};

std::string declared_encoding(std::string_view bytes) {
    bytes = trim(bytes.substr(0, 512));
    if (!bytes.starts_with("<?xml")) return "";
    bytes = bytes.substr(0, bytes.find("?>"));
    const std::size_t open = bytes.find_first_of("\"'", bytes.find("encoding"));
    if (open == std::string_view::npos) return "";
    std::string name(trim(bytes.substr(open + 1, bytes.find(bytes[open], open + 1) - open - 1)));
    for (char& c : name) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    // A declaration that can be read as single bytes is not in UTF-16, whatever it says.
    return name.starts_with("UTF") ? "" : name;
}

std::string detect_encoding(std::string_view& bytes) {
    for (const Mark& mark : byte_order_marks) {
        if (!bytes.starts_with(mark.bytes)) continue;
        bytes.remove_prefix(mark.bytes.size());
        return std::string(mark.encoding);
    }
    if (bytes.size() >= 4 && (bytes[0] == 0) != (bytes[1] == 0)) return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
    const std::string declared = declared_encoding(bytes);
    return declared.empty() ? "UTF-8" : declared;
}

// Converts as much as it can, and leaves the rest in `bytes`.
std::optional<std::string> convert(std::string_view& bytes, const std::string& encoding) {
    iconv_t converter = encoding.find('/') == std::string::npos ? iconv_open("UTF-8", encoding.c_str()) : nullptr;
    if (converter == nullptr || reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
    std::string text;
    std::array<char, 1U << 14U> buffer{};
    char* in = const_cast<char*>(bytes.data());
    std::size_t in_left = bytes.size();
    for (bool more = in_left > 0; more;) {
        char* out = buffer.data();
        std::size_t out_left = buffer.size();
        more = iconv(converter, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) && errno == E2BIG;
        text.append(buffer.data(), out);
    }
    iconv_close(converter);
    bytes.remove_prefix(bytes.size() - in_left);
    return text;
}

void unify_line_ends(std::string& text) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '\r' && i + 1 < text.size() && text[i + 1] == '\n') continue;
        text[kept++] = text[i] == '\r' ? '\n' : text[i];
    }
    text.resize(kept);
}

bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t'; }

}  // namespace

std::string as_utf8(std::string_view bytes) {
    std::string text;
    while (!bytes.empty()) {
        text += convert(bytes, "UTF-8").value_or("");
        if (bytes.empty()) break;
        std::string_view stray = bytes.substr(0, 1);
        text += convert(stray, "ISO-8859-1").value_or("?");
        bytes.remove_prefix(1);
    }
    return text;
}

Position start_of(std::string file) { return {std::make_shared<const std::string>(std::move(file)), 1, 1}; }

std::optional<std::string> decode_text(std::string_view bytes, const Position& start, Problems& problems) {
    const std::string encoding = detect_encoding(bytes);
    std::optional<std::string> text = convert(bytes, encoding);
    if (!text) {
        problems.error(start, fmt::format("the encoding {} is unknown; save the file as UTF-8", quote(encoding)));
        return std::nullopt;
    }
    unify_line_ends(*text);
    // Marks pile up when tools add one blindly, and DOS ended a file with Ctrl-Z.
    while (text->starts_with("\uFEFF")) text->erase(0, "\uFEFF"sv.size());
    if (bytes.empty() && text->ends_with('\x1A')) text->pop_back();
    const auto control = std::find_if(text->begin(), text->end(), is_control);
    if (control == text->end() && bytes.empty()) return text;

    Position position = start;
    position.advance(std::string_view(*text).substr(0, static_cast<std::size_t>(control - text->begin())));
    if (control != text->end()) {
        problems.error(position, fmt::format("the control character 0x{:02X} cannot stand in a text file; remove it",
                                             static_cast<int>(*control)));
    } else {
        problems.error(position,
                       fmt::format("the byte 0x{:02X} is not valid in the encoding {}; save the file as UTF-8, "
                                   "or, in XML, declare its encoding, as in <?xml version=\"1.0\" "
                                   "encoding=\"windows-1252\"?>",
                                   static_cast<unsigned char>(bytes[0]), encoding));
    }
    return std::nullopt;
}

}  // namespace san
