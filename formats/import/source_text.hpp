#pragma once

// The text of a file in a language of another tool, and its words. Errors are thrown as SyntaxError at an offset.

#include <span>

#include "engine/expression/lexer.hpp"
#include "engine/model/problems.hpp"

namespace san {

class SourceText {
public:
    /// Decodes the bytes. Throws InputError if they are no text.
    SourceText(std::string_view bytes, const std::string& file);

    [[nodiscard]] const std::string& text() const { return text_; }
    [[nodiscard]] Position position_at(std::size_t offset) const;
    /// Does the work, and turns its SyntaxError into an InputError.
    template <class Work>
    auto locating_errors(Work work) const {
        try {
            return work();
        } catch (const SyntaxError& error) {
            throw InputError(error.what(), position_at(error.offset));
        }
    }

private:
    std::string text_;
    /// At even steps through the text, so that a position costs little however long the lines are.
    std::vector<Position> marks_;
};

/// The offset of the next character that is neither white space nor in a comment of C++.
std::size_t skip_blanks(std::string_view text, std::size_t at);

}  // namespace san
