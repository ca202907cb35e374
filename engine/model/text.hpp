#pragma once

// Text from a model file with its source position, and helpers for putting names and numbers into messages.

#include <charconv>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace san {

/// A place in a source file. Lines and columns count characters from 1; 0 means unknown.
struct Position {
    std::shared_ptr<const std::string> file;
    int line = 0;
    int column = 0;

    /// Moves past UTF-8 text.
    void advance(std::string_view passed);
};

/// "file:line:column", without the parts that are unknown.
std::string to_string(const Position& position);

/// An attribute's value or an element's text, as the user wrote it.
struct Text {
    /// Where the value resumes in the file after an entity or a comment.
    struct Anchor {
        std::size_t offset = 0;
        int line = 0;
        int column = 0;
    };

    Text() = default;
    explicit Text(std::string text) : value(std::move(text)) {}

    /// A blank attribute counts as given, so that it is reported rather than defaulted.
    [[nodiscard]] bool given() const { return !value.empty() || position.line > 0; }
    [[nodiscard]] Position position_at(std::size_t offset) const;

    std::string value;
    Position position;
    std::vector<Anchor> anchors;
};

/// Text in the expression language.
using Code = Text;

/// Removes white space, non-breaking spaces included, from both ends.
std::string_view trim(std::string_view text);

/// The length in bytes of the white-space character that starts `text`, or 0.
std::size_t space_length(std::string_view text);

/// The parts of `text` between runs of white space, as views into it.
std::vector<std::string_view> words(std::string_view text);

/// The parts of `text` between commas that are outside brackets, untrimmed, as views into it.
std::vector<std::string_view> split_list(std::string_view text);

/// `text` in quotes, shortened if it would swamp a message.
std::string quote(std::string_view text);

/// The shortest text that reads back as `value`, whatever the locale.
std::string number_text(double value);

/// Reads the decimal number that starts `text` as std::from_chars does, which libc++ lacks for doubles before
/// version 20. "inf" and "nan" are no numbers here.
std::from_chars_result read_decimal(std::string_view text, double& value);

/// The value of `text`, if all of it is such a number.
std::optional<double> decimal_of(std::string_view text);

}  // namespace san
