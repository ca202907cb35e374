// Reads a model from XML, by the elements and attributes that schema.hpp states.

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "formats/file.hpp"
#include "formats/model_file.hpp"
#include "formats/schema.hpp"
#include "formats/xml/element.hpp"

namespace san {
namespace {

using schema::Names;

std::optional<std::size_t> index_in(Names names, std::string_view name) {
    const auto found = std::find(names.begin(), names.end(), name);
    return found == names.end() ? std::nullopt : std::optional(static_cast<std::size_t>(found - names.begin()));
}

std::string advice(std::string_view name, const std::vector<std::string>& known) {
    std::string guess = did_you_mean(name, known);
    if (!guess.empty()) return guess;
    return known.empty() ? "; remove it" : "; use " + quoted_list(known, "or");
}

void trim(Text& text) {
    const std::string_view kept = san::trim(text.value);
    if (kept.size() == text.value.size()) return;
    text.position = text.position_at(static_cast<std::size_t>(kept.data() - text.value.data()));
    text.anchors.clear();
    text.value = std::string(kept);
}

// Takes the attributes and children that the schema names out of an element; what is left over is foreign.
class Reader {
public:
    template <class T>
    static T read(XmlElement& element, Problems& problems) {
        T value;
        if constexpr (requires { value.kind; }) {
            value.kind = static_cast<decltype(value.kind)>(index_in(schema::tags<T>, element.name).value_or(0));
        }
        Reader reader(element, value.notes, problems);
        schema::fields(reader, value);
        reader.finish();
        return value;
    }

    void code(std::string_view key, Code& code) {
        if (XmlAttribute* attribute = take(key)) code = std::move(attribute->value);
    }

    void name(std::string_view key, Text& text) {
        code(key, text);
        trim(text);
    }

    template <class Enum>
    void choice(std::string_view key, Enum& value, Names names) {
        const XmlAttribute* attribute = take(key);
        if (attribute == nullptr) return;
        const std::string_view word = san::trim(attribute->value.value);
        if (const std::optional<std::size_t> index = index_in(names, word)) {
            value = static_cast<Enum>(*index);
        } else {
            refuse(*attribute, fmt::format("{} is not a value of '{}'{}", quote(word), key,
                                           advice(word, {names.begin(), names.end()})));
        }
    }

    void drawn(Notes& notes) {
        notes.drawn_at = point("x", "y");
        notes.label_shift = point("label-x", "label-y");
    }

    void body(Code& code) { code = std::exchange(element_.text, {}); }

    template <class T>
    void children(std::vector<T>& list, Names tags = schema::tags<T>) {
        known_children_.insert(known_children_.end(), tags.begin(), tags.end());
        for (std::size_t i = 0; i < element_.children.size(); ++i) {
            if (index_in(tags, element_.children[i].name)) list.push_back(take_child<T>(i));
        }
    }

    template <class... Ts>
    void children(std::vector<std::variant<Ts...>>& list, Names only = {}) {
        known_children_.assign(only.begin(), only.end());
        if (only.empty())
            (known_children_.insert(known_children_.end(), schema::tags<Ts>.begin(), schema::tags<Ts>.end()), ...);
        for (std::size_t i = 0; i < element_.children.size(); ++i) {
            if (!index_in(known_children_, element_.children[i].name)) continue;
            const std::string tag = element_.children[i].name;
            ((index_in(schema::tags<Ts>, tag) ? (void)list.emplace_back(take_child<Ts>(i)) : (void)0), ...);
        }
    }

    template <class T>
    void child(std::optional<T>& only) {
        known_children_.insert(known_children_.end(), schema::tags<T>.begin(), schema::tags<T>.end());
        for (std::size_t i = 0; i < element_.children.size() && !only; ++i) {
            if (index_in(schema::tags<T>, element_.children[i].name)) only = take_child<T>(i);
        }
    }

private:
    Reader(XmlElement& element, Notes& notes, Problems& problems)
        : element_(element),
          notes_(notes),
          problems_(problems),
          attribute_taken_(element.attributes.size()),
          child_taken_(element.children.size()) {}

    XmlAttribute* take(std::string_view key) {
        known_attributes_.push_back(key);
        XmlAttribute* first = nullptr;
        for (std::size_t i = element_.attributes.size(); i-- > 0;) {
            if (element_.attributes[i].name.value != key) continue;
            attribute_taken_[i] = true;
            first = &element_.attributes[i];
        }
        return first;
    }

    template <class T>
    T take_child(std::size_t i) {
        child_taken_[i] = true;
        return read<T>(element_.children[i], problems_);
    }

    void refuse(const XmlAttribute& attribute, const std::string& message) {
        problems_.error(attribute.value.position, message);
        notes_.foreign_attributes.emplace_back(attribute.name.value, attribute.value.value);
    }

    std::optional<double> coordinate(std::string_view key) {
        const XmlAttribute* attribute = take(key);
        if (attribute == nullptr) return std::nullopt;
        const std::string_view text = san::trim(attribute->value.value);
        if (const std::optional<double> value = decimal_of(text)) return value;
        refuse(*attribute,
               fmt::format("'{}' is {}; it must be a number, with a decimal point if it needs one", key, quote(text)));
        return std::nullopt;
    }

    std::optional<Point> point(std::string_view x_key, std::string_view y_key) {
        const std::optional<double> x = coordinate(x_key);
        const std::optional<double> y = coordinate(y_key);
        return x || y ? std::optional(Point{x.value_or(0), y.value_or(0)}) : std::nullopt;
    }

    void finish() {
        code("description", notes_.description);
        notes_.position = element_.position;
        notes_.comments_before = std::move(element_.comments_before);
        notes_.comments_at_end = std::move(element_.comments_at_end);
        for (std::size_t i = 0; i < element_.attributes.size(); ++i) {
            if (!attribute_taken_[i]) keep_foreign(element_.attributes[i]);
        }
        if (element_.text.given()) {
            trim(element_.text);
            problems_.error(element_.text.position,
                            fmt::format("<{}> holds no text, but {} stands in it; remove it or make it a comment",
                                        element_.name, quote(element_.text.value)));
            notes_.foreign_content.push_back(escape_xml(element_.text.value, false));
        }
        for (std::size_t i = 0; i < element_.children.size(); ++i) {
            if (!child_taken_[i]) keep_foreign(element_.children[i]);
        }
    }

    void keep_foreign(const XmlAttribute& attribute) {
        const std::string& key = attribute.name.value;
        notes_.foreign_attributes.emplace_back(key, attribute.value.value);
        const bool is_xml_plumbing =
            key.starts_with("xmlns") || key.starts_with("xml:") || key.ends_with("chemaLocation");
        if (is_xml_plumbing) return;
        problems_.error(attribute.name.position,
                        fmt::format("<{}> has no attribute {}{}", element_.name, quote(key),
                                    advice(key, {known_attributes_.begin(), known_attributes_.end()})));
    }

    void keep_foreign(const XmlElement& child) {
        notes_.foreign_content.push_back(print_xml(child));
        problems_.error(
            child.position,
            index_in(known_children_, child.name)
                ? fmt::format("<{}> is one too many of its kind in <{}>; keep one", child.name, element_.name)
                : fmt::format("<{}> has no element {}{}", element_.name, quote(child.name),
                              advice(child.name, {known_children_.begin(), known_children_.end()})));
    }

    XmlElement& element_;
    Notes& notes_;
    Problems& problems_;
    std::vector<bool> attribute_taken_;
    std::vector<bool> child_taken_;
    std::vector<std::string_view> known_attributes_;
    std::vector<std::string_view> known_children_;
};

template <class Root>
std::optional<Root> read_root(std::optional<XmlDocument> document, Problems& problems) {
    if (!document) return std::nullopt;
    const std::string_view wanted = schema::tags<Root>[0];
    if (document->root.name != wanted) {
        problems.error(document->root.position,
                       fmt::format("the root element is {}, but a {} file has <{}>", quote(document->root.name),
                                   std::is_same_v<Root, Model> ? "model" : "governor", wanted));
        return std::nullopt;
    }
    Root root = Reader::read<Root>(document->root, problems);
    root.comments_after = std::move(document->comments_after);
    if (root.version.given() && root.version.value != schema::format_version && root.version.value != "1.0") {
        problems.error(root.version.position,
                       fmt::format("the format version is {}, but this release reads version {}; use a later release",
                                   quote(root.version.value), schema::format_version));
    }
    return root;
}

std::optional<XmlDocument> well_formed(std::string_view bytes, std::string file, Problems& problems) {
    std::optional<XmlDocument> document = parse_xml(bytes, std::move(file), problems, schema::code_elements);
    return document && document->well_formed ? std::move(document) : std::nullopt;
}

}  // namespace

std::optional<Model> salvage_model(std::string_view bytes, std::string file, Problems& problems) {
    std::optional<XmlDocument> document = parse_xml(bytes, std::move(file), problems, schema::code_elements);
    if (document && document->root.name != schema::tags<Model>[0])
        return read_root<Model>(std::move(document), problems);
    if (document && !document->unread.empty()) {
        std::string& unread = document->unread;
        for (std::size_t at = unread.find("--"); at != std::string::npos; at = unread.find("--", at))
            unread.insert(at + 1, " ");
        document->comments_after.push_back("<!-- From here on, the file could not be read as it stood:\n" + unread +
                                           "\n-->");
    }
    Problems kept_in_model;
    return read_root<Model>(std::move(document), kept_in_model);
}

std::optional<Model> read_model(std::string_view bytes, std::string file, Problems& problems) {
    return read_root<Model>(well_formed(bytes, std::move(file), problems), problems);
}

std::vector<Item> read_items(XmlElement element, Problems& problems) {
    XmlElement root;
    root.name = schema::tags<Model>[0];
    root.children.push_back(std::move(element));
    return Reader::read<Model>(root, problems).items;
}

std::optional<Governor> read_governor(std::string_view bytes, std::string file, Problems& problems) {
    const std::string stem = std::filesystem::path(file).stem().string();
    std::optional<Governor> governor = read_root<Governor>(well_formed(bytes, std::move(file), problems), problems);
    if (governor && governor->name.value.empty()) governor->name.value = stem;
    return governor;
}

Model load_model(const std::filesystem::path& path) {
    Problems problems;
    std::optional<Model> model = read_model(read_file(path), path.string(), problems);
    if (!model || problems.has_errors()) throw InputError(problems);
    return std::move(*model);
}

}  // namespace san
