#pragma once

// The type of an extended place. Arrays are flattened, and each number in a structure becomes a place of its own.

#include "formats/import/mobius/cpp_value.hpp"
#include "formats/import/mobius/file.hpp"

namespace san::mobius {

struct PlaceField {
    /// As in ".motor.speed"; empty outside a structure.
    std::string path;
    CppType type = cpp_double;
    /// Of the arrays around it, outermost first, in C++.
    std::vector<Text> sizes = {};
};

/// Empty if the model does not define the type in a way that is known.
std::vector<PlaceField> fields_of_type(const XmlElement& model, const std::string& type);

}  // namespace san::mobius
