// Writes a model as XML, by the elements and attributes that schema.hpp states.

#include "formats/model_file.hpp"
#include "formats/schema.hpp"
#include "formats/xml/element.hpp"

namespace san {
namespace {

class Writer {
public:
    template <class T>
    static XmlElement write(T& value) {
        Writer writer(value.notes);
        writer.element_.name = schema::tag_of(value);
        schema::fields(writer, value);
        return writer.finish();
    }

    template <class... Ts>
    static XmlElement write(std::variant<Ts...>& item) {
        return std::visit([](auto& value) { return write(value); }, item);
    }

    void code(std::string_view key, const Code& code) {
        if (code.given()) add(key, code.value);
    }
    void name(std::string_view key, const Text& text) { code(key, text); }

    template <class Enum>
    void choice(std::string_view key, Enum value, schema::Names names) {
        if (value != Enum{}) add(key, std::string(names[static_cast<std::size_t>(value)]));
    }

    void drawn(const Notes& notes) {
        point("x", "y", notes.drawn_at);
        point("label-x", "label-y", notes.label_shift);
    }

    void body(const Code& code) { element_.text = code; }

    template <class T>
    void children(std::vector<T>& list, schema::Names /*tags*/ = {}) {
        for (T& value : list) element_.children.push_back(write(value));
    }

    template <class T>
    void child(std::optional<T>& only) {
        if (only) element_.children.push_back(write(*only));
    }

private:
    explicit Writer(Notes& notes) : notes_(notes) {}

    // A value that could not be read gives way to one that has been set since.
    void add(std::string_view key, std::string value) {
        const auto same = [&](const XmlAttribute& attribute) { return attribute.name.value == key; };
        if (std::any_of(element_.attributes.begin(), element_.attributes.end(), same)) return;
        element_.attributes.push_back({Text(std::string(key)), Text(std::move(value))});
    }

    void point(std::string_view x_key, std::string_view y_key, const std::optional<Point>& at) {
        if (!at) return;
        add(x_key, number_text(at->x));
        add(y_key, number_text(at->y));
    }

    XmlElement finish() {
        code("description", notes_.description);
        for (const auto& [key, value] : notes_.foreign_attributes) add(key, value);
        element_.comments_before = std::move(notes_.comments_before);
        element_.comments_at_end = std::move(notes_.comments_at_end);
        element_.verbatim = std::move(notes_.foreign_content);
        return std::move(element_);
    }

    Notes& notes_;
    XmlElement element_;
};

template <class Root>
std::string write_root(Root& root) {
    if (!root.version.given()) root.version = Text(std::string(schema::format_version));
    return print_xml(XmlDocument{Writer::write(root), std::move(root.comments_after)});
}

}  // namespace

std::string write_item(Item item) { return print_xml(Writer::write(item)); }
std::string write_model(Model model) { return write_root(model); }
std::string write_governor(Governor governor) { return write_root(governor); }

}  // namespace san
