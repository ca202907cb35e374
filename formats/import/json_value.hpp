#pragma once

// A JSON value that knows where it stands in its file. What is missing or of the wrong kind is a SyntaxError there.

#include <string>
#include <string_view>
#include <vector>

namespace san {

struct JsonValue {
    enum class Kind { null, truth, number, string, array, object };

    /// Of an object; null if there is no such member.
    [[nodiscard]] const JsonValue* find(std::string_view name) const;
    [[nodiscard]] const JsonValue& at(std::string_view name) const;
    /// The elements of a member that is an array; none if it is missing.
    [[nodiscard]] const std::vector<JsonValue>& list(std::string_view name) const;
    [[nodiscard]] const std::string& string() const;
    [[noreturn]] void refuse(const std::string& why) const;

    Kind kind = Kind::null;
    std::size_t offset = 0;
    /// If it is a member.
    std::string key;
    /// A string, a number as it reads back, "true" or "false".
    std::string text;
    std::vector<JsonValue> children;
};

/// Throws SyntaxError.
JsonValue parse_json(std::string_view text);

}  // namespace san
