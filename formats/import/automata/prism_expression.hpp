#pragma once

// The tokens and expressions of the PRISM language. What cannot be read is an InputError.

#include <deque>

#include "formats/import/automata/network.hpp"
#include "formats/import/source_text.hpp"

namespace san::automata {

struct PrismToken {
    enum class Kind { end, number, name, quoted, symbol };

    Kind kind = Kind::end;
    /// Without its quotes.
    std::string_view text;
    std::size_t offset = 0;
};

/// Views into the source; the last is the end.
std::vector<PrismToken> prism_tokens(const SourceText& source);

/// A place in the tokens, cheap to copy and come back to.
struct PrismCursor {
    [[nodiscard]] const PrismToken& peek(std::size_t ahead = 0) const {
        return (*tokens)[std::min(next + ahead, tokens->size() - 1)];
    }
    [[nodiscard]] bool at(std::string_view text, std::size_t ahead = 0) const {
        return peek(ahead).text == text && peek(ahead).kind != PrismToken::Kind::quoted;
    }
    [[nodiscard]] bool at(PrismToken::Kind kind) const { return peek().kind == kind; }
    [[nodiscard]] Position position() const { return source->position_at(peek().offset); }
    std::string take();
    bool accept(std::string_view text);
    void expect(std::string_view text);
    std::string expect(PrismToken::Kind kind, std::string_view wanted);
    /// Moves past the next `text`.
    void skip_past(std::string_view text);
    [[noreturn]] void refuse(const std::string& why) const { throw InputError(why, position()); }
    [[noreturn]] void refuse_expecting(std::string_view wanted) const;

    const SourceText* source = nullptr;
    const std::vector<PrismToken>* tokens = nullptr;
    std::size_t next = 0;
};

using Renaming = std::map<std::string, std::string, std::less<>>;

class PrismExpressions {
public:
    explicit PrismExpressions(ModelParts& out) : arithmetic_(out) {}

    Term read(PrismCursor& in);
    /// One that ends before any comparison, as a time bound does.
    Term read_sum(PrismCursor& in);
    [[nodiscard]] std::string renamed(const std::string& name) const;

    /// Constants, variables and formulas; and labels, in their quotes.
    std::map<std::string, Term, std::less<>> names;
    /// Where each formula's expression starts.
    std::map<std::string, PrismCursor, std::less<>> formulas;
    /// Of the module being read.
    Renaming renaming;

private:
    Term binary(PrismCursor& in, std::size_t level);
    Term unary(PrismCursor& in);
    Term named(PrismCursor& in);
    Term call(PrismCursor& in, std::string function);

    Arithmetic arithmetic_;
    int depth_ = 0;
    std::size_t tokens_read_ = 0;
    /// How many names have been renamed so far.
    std::size_t renamings_ = 0;
};

}  // namespace san::automata
