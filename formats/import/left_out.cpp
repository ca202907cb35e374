#include "formats/import/left_out.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace san {

void LeftOut::report(const Position& position, const std::string& what) {
    if (reported_.insert(what).second) problems_.warning(position, what + " is left out, here and wherever it recurs");
}

void LeftOut::element(const XmlElement& element) { report(element.position, fmt::format("<{}>", element.name)); }

void LeftOut::attributes_but(const XmlElement& element, std::initializer_list<std::string_view> known) {
    for (const XmlAttribute& attribute : element.attributes) {
        const std::string& name = attribute.name.value;
        const auto matches = [&](std::string_view pattern) {
            if (pattern.starts_with('*')) return name.ends_with(pattern.substr(1));
            return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1)) : name == pattern;
        };
        if (!matches("xml*") && !matches("xsi:*") && std::ranges::none_of(known, matches))
            report(attribute.name.position, fmt::format("the unknown attribute {} of <{}>", quote(name), element.name));
    }
}

void LeftOut::children_but(const XmlElement& element, std::initializer_list<std::string_view> known) {
    for (const XmlElement& child : element.children) {
        if (std::ranges::count(known, child.name) == 0)
            report(child.position, fmt::format("the unknown element <{}> in <{}>", child.name, element.name));
    }
}

}  // namespace san
