#include "formats/import/mobius/place_type.hpp"

#include <algorithm>

namespace san::mobius {
namespace {

// A type may hold itself, or double at each level.
constexpr int deepest_type = 8;
constexpr std::size_t most_fields = 1000;

class TypeReader {
public:
    explicit TypeReader(const XmlElement& element) { note_definitions(element); }

    bool add(const std::string& type, PlaceField outer, int depth) {
        if (const std::optional<CppType> known = cpp_type_named(type)) {
            outer.type = *known;
            fields.push_back(std::move(outer));
            return fields.size() <= most_fields;
        }
        if (!definitions_.contains(type) || depth >= deepest_type) return false;
        const XmlElement& definition = *definitions_.at(type);
        if (class_of(definition) == "SanArrayTypedefinition") {
            outer.sizes.push_back(field(definition, "FieldCountStr"));
            return add(field(definition, "baseType").value, std::move(outer), depth + 1);
        }
        std::vector<std::string> types;
        std::vector<std::string> names;
        sort_words(definition, types, names);
        if (types.empty() || types.size() != names.size()) return false;
        for (std::size_t i = 0; i < types.size(); ++i) {
            if (!add(types[i], {outer.path + "." + names[i], outer.type, outer.sizes}, depth + 1)) return false;
        }
        return true;
    }

    std::vector<PlaceField> fields;

private:
    void note_definitions(const XmlElement& element) {
        for (const XmlElement& child : element.children) {
            if (class_of(child).ends_with("Typedefinition")) {
                definitions_.emplace(field(child, "name").value, &child);
            } else if (child.name == "class" && class_of(child) != "BasePanelClass") {
                note_definitions(child);
            }
        }
    }

    // A structure lists its members' names and types, in turns or one list after the other.
    void sort_words(const XmlElement& element, std::vector<std::string>& types, std::vector<std::string>& names) const {
        for (const XmlElement& child : element.children) {
            if (class_of(child) == "BaseTypedefinitionClass") continue;
            sort_words(child, types, names);
            const std::string word = child.name == "string" ? text_of(child).value : "";
            if (cpp_type_named(word) || definitions_.contains(word)) {
                types.push_back(word);
            } else if (!word.empty() && !plain_number(word)) {
                names.push_back(word);
            }
        }
    }

    std::map<std::string, const XmlElement*> definitions_;
};

}  // namespace

std::vector<PlaceField> fields_of_type(const XmlElement& model, const std::string& type) {
    TypeReader reader(model);
    return reader.add(type, {}, 0) ? reader.fields : std::vector<PlaceField>();
}

}  // namespace san::mobius
