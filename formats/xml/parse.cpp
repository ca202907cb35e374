// Parses XML with pugixml into the tree of element.hpp, and reports what is not well-formed.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <pugixml.hpp>
#include <set>
#include <utility>

#include "formats/encoding.hpp"
#include "formats/xml/element.hpp"
#include "formats/xml/prescan.hpp"

namespace san {
namespace {

// Nothing is converted, so that every name and value still lies at its own offset in the buffer.
constexpr unsigned parse_options = pugi::parse_cdata | pugi::parse_comments | pugi::parse_pi | pugi::parse_doctype |
                                   pugi::parse_fragment | pugi::parse_ws_pcdata;

constexpr std::array<std::pair<std::string_view, std::string_view>, 5> named_entities{
    {{"lt", "<"}, {"gt", ">"}, {"amp", "&"}, {"quot", "\""}, {"apos", "'"}}};

std::string utf8(std::uint32_t code) {
    if (code < 0x80) return {static_cast<char>(code)};
    const unsigned following = code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3);
    std::string bytes{static_cast<char>((0xFF80U >> following) | (code >> (6 * following)))};
    for (unsigned i = following; i-- > 0;) bytes += static_cast<char>(0x80U | ((code >> (6 * i)) & 0x3FU));
    return bytes;
}

std::optional<std::string> entity_value(std::string_view name) {
    for (const auto& [known, value] : named_entities) {
        if (name == known) return std::string(value);
    }
    if (!name.starts_with('#')) return std::nullopt;
    const bool hex = name.starts_with("#x");
    name.remove_prefix(hex ? 2 : 1);
    std::uint32_t code = 0;
    const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), code, hex ? 16 : 10);
    const bool legal = code == '\t' || code == '\n' || code == '\r' || (code >= 0x20 && code < 0xD800) ||
                       (code >= 0xE000 && code < 0xFFFE) || (code >= 0x10000 && code <= 0x10FFFF);
    return error == std::errc() && end == name.data() + name.size() && legal ? std::optional(utf8(code)) : std::nullopt;
}

// The name in "&name;" at the start of the text, or nothing if that '&' is bare.
std::string_view entity_name(std::string_view text) {
    const std::size_t end =
        text.find_first_not_of("#abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_", 1);
    const bool is_entity =
        end != std::string_view::npos && end > 1 && text[end] == ';' && (text[1] < '0' || text[1] > '9');
    return is_entity ? text.substr(1, end - 1) : std::string_view();
}

class Parser {
public:
    Parser(std::string text, Position start, Problems& problems)
        : text_(std::move(text)),
          buffer_(text_ + '\n'),
          start_(std::move(start)),
          cursor_(start_),
          problems_(problems) {}

    std::optional<XmlDocument> parse(std::span<const std::string_view> code_elements) {
        const std::optional<NestingError> nesting = prescan_xml(buffer_, code_elements);
        const pugi::xml_parse_result result =
            tree_.load_buffer_inplace(buffer_.data(), buffer_.size(), parse_options, pugi::encoding_utf8);
        XmlDocument document;
        document.well_formed = result && !nesting;
        if (nesting && (result || result.status == pugi::status_end_element_mismatch)) {
            problems_.error(position_at(nesting->offset), nesting->message);
        } else if (!result) {
            problems_.error(position_at(static_cast<std::size_t>(result.offset)),
                            fmt::format("this is not well-formed XML ({}); check the quotes and angle brackets here",
                                        result.description()));
        }
        if (!document.well_formed) first_fault_ = cursor_offset_;
        bool has_root = false;
        for (const pugi::xml_node node : tree_.children()) {
            if (keep_comment(node, document.comments_after)) continue;
            if (node.type() == pugi::node_element && !has_root) {
                document.root = element(node, 0);
                document.root.comments_before = std::exchange(document.comments_after, {});
                has_root = true;
            } else if (refuse_outside_root(node)) {
                document.well_formed = false;
                note_fault();
            }
        }
        if (!has_root && document.well_formed) problems_.error(start_, "the file holds no XML element; is it empty?");
        if (first_fault_)
            document.unread = text_.substr(*first_fault_ == 0 ? 0 : text_.rfind('\n', *first_fault_ - 1) + 1);
        return has_root ? std::optional(std::move(document)) : std::nullopt;
    }

private:
    // Nodes are visited in order, so the cursor seldom goes back.
    Position position_at(std::size_t offset) {
        offset = std::min(offset, text_.size());
        if (offset < cursor_offset_) {
            cursor_ = start_;
            cursor_offset_ = 0;
        }
        cursor_.advance(std::string_view(text_).substr(cursor_offset_, offset - cursor_offset_));
        cursor_offset_ = offset;
        return cursor_;
    }

    // A file that breaks off leaves names and values that point elsewhere.
    [[nodiscard]] std::size_t offset_of(const char* inside) const {
        const bool in_buffer =
            !std::less<>()(inside, buffer_.data()) && std::less<>()(inside, buffer_.data() + buffer_.size());
        return in_buffer ? static_cast<std::size_t>(inside - buffer_.data()) : cursor_offset_;
    }

    void note_fault() { first_fault_ = std::min(first_fault_.value_or(cursor_offset_), cursor_offset_); }

    static bool keep_comment(const pugi::xml_node& node, std::vector<std::string>& comments) {
        if (node.type() == pugi::node_comment) comments.push_back(fmt::format("<!--{}-->", node.value()));
        if (node.type() == pugi::node_pi) comments.push_back(fmt::format("<?{} {}?>", node.name(), node.value()));
        return node.type() == pugi::node_comment || node.type() == pugi::node_pi;
    }

    bool refuse_outside_root(const pugi::xml_node& node) {
        if (node.type() == pugi::node_element) {
            problems_.error(position_at(offset_of(node.name()) - 1),
                            fmt::format("<{}> is a second root element; move it inside the first", node.name()));
        } else if (node.type() == pugi::node_doctype) {
            problems_.error(position_at(offset_of(node.value())),
                            "a DOCTYPE has no use here, and its entities are never expanded; remove it");
        } else {
            const std::string_view stray = trim(node.value());
            if (stray.empty()) return false;
            problems_.error(position_at(offset_of(stray.data())),
                            fmt::format("the text {} stands outside the root element; remove it or make it a comment",
                                        quote(stray)));
        }
        return true;
    }

    void anchor(Text& text, const char* source) {
        const Position position = position_at(offset_of(source));
        if (text.position.line == 0) {
            text.position = position;
        } else {
            text.anchors.push_back({text.value.size(), position.line, position.column});
        }
    }

    void append_decoded(Text& text, std::string_view raw) {
        anchor(text, raw.data());
        for (std::size_t i = 0; i < raw.size(); ++i) {
            const bool second_of_pair = i > 0 && raw[i - 1] == '&';
            const std::string_view name = raw[i] == '&' ? entity_name(raw.substr(i)) : std::string_view();
            const std::optional<std::string> value = name.empty() ? std::nullopt : entity_value(name);
            if (value) {
                text.value += *value;
                i += name.size() + 1;
                anchor(text, raw.data() + i + 1);
                continue;
            }
            if (!name.empty() && !second_of_pair) {
                problems_.error(
                    position_at(offset_of(raw.data() + i)),
                    fmt::format("{} is not an entity that XML defines; write the character itself, or '&amp;' for '&'",
                                quote(raw.substr(i, name.size() + 2))));
            }
            text.value += raw[i] == bare_less_than ? '<' : raw[i];
        }
    }

    void read_attributes(const pugi::xml_node& node, XmlElement& made) {
        std::set<std::string_view> seen;
        for (const pugi::xml_attribute attribute : node.attributes()) {
            XmlAttribute read{Text(attribute.name()), {}};
            read.name.position = position_at(offset_of(attribute.name()));
            if (!seen.insert(attribute.name()).second) {
                note_fault();
                problems_.error(read.name.position,
                                fmt::format("the attribute {} is given twice; keep one", quote(attribute.name())));
            }
            if (read.name.value.starts_with("xmlns:"))
                prefixes_.insert(read.name.value.substr(std::strlen("xmlns:")) + ":");
            append_decoded(read.value, attribute.value());
            made.attributes.push_back(std::move(read));
        }
    }

    XmlElement element(const pugi::xml_node& node, std::size_t depth) {
        XmlElement made;
        made.name = node.name();
        made.position = position_at(offset_of(node.name()) - 1);
        read_attributes(node, made);
        const std::string prefix = made.name.substr(0, made.name.find(':') + 1);
        if (prefixes_.contains(prefix)) made.name.erase(0, prefix.size());
        for (const pugi::xml_node child : node.children()) {
            if (keep_comment(child, made.comments_at_end)) continue;
            if (child.type() == pugi::node_element && depth < deepest_xml) {
                made.children.push_back(element(child, depth + 1));
                made.children.back().comments_before = std::exchange(made.comments_at_end, {});
            } else if (child.type() == pugi::node_cdata) {
                anchor(made.text, child.value());
                made.text.value += child.value();
            } else if (child.type() == pugi::node_pcdata) {
                append_decoded(made.text, child.value());
            }
        }
        if (trim(made.text.value).empty()) made.text = {};
        return made;
    }

    const std::string text_;
    std::string buffer_;
    pugi::xml_document tree_;
    const Position start_;
    Position cursor_;
    std::size_t cursor_offset_ = 0;
    std::optional<std::size_t> first_fault_;
    std::set<std::string> prefixes_;
    Problems& problems_;
};

}  // namespace

std::optional<XmlDocument> parse_xml(std::string_view bytes, std::string file, Problems& problems,
                                     std::span<const std::string_view> code_elements) {
    const Position start = start_of(std::move(file));
    std::optional<std::string> text = decode_text(bytes, start, problems);
    return text ? Parser(std::move(*text), start, problems).parse(code_elements) : std::nullopt;
}

}  // namespace san
