#pragma once

// A dynamic fault tree as its file has it, whether in Galileo's text or in Storm's JSON.

#include <map>

#include "formats/import/import.hpp"
#include "formats/import/json_value.hpp"
#include "formats/import/source_text.hpp"

namespace san::galileo {

struct Node {
    enum class Kind { event, vote, pand, por, spare, fdep, fxdep, pdep, seq, mutex, inspection, repair_box };

    /// Whether it can fail, and so be the child of a gate.
    [[nodiscard]] bool has_state() const { return kind <= Kind::spare; }
    [[nodiscard]] bool is_dependency() const { return kind >= Kind::fdep && kind <= Kind::pdep; }
    [[nodiscard]] bool has(const std::string& key) const { return values.contains(key); }
    [[nodiscard]] std::string value(const std::string& key, const std::string& otherwise = "") const {
        const auto found = values.find(key);
        return found != values.end() ? found->second.value : otherwise;
    }

    Text name;
    Kind kind = Kind::event;
    /// An event's attributes. Also a pdep's "prob", an inspection's "phases" and "lambda" or its "period", and a
    /// repair box's "order".
    std::map<std::string, Text> values;
    /// How many children fail a vote.
    std::size_t needed = 0;
    std::vector<Text> children;
};

struct FaultTree {
    /// The first line of the comment with which the file starts.
    Text description;
    Text top;
    std::vector<Text> parameters;
    std::vector<Node> nodes;
};

/// Both throw SyntaxError.
FaultTree read_text(const SourceText& source);
FaultTree read_json(const JsonValue& root, const SourceText& source);

/// Nothing if there are errors. Throws InputError.
std::optional<Model> translate(FaultTree source, std::optional<Dialect> dialect, Problems& problems);

}  // namespace san::galileo
