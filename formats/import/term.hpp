#pragma once

// Writes expressions in our language with no more brackets than they need.

#include <string>
#include <string_view>
#include <vector>

namespace san {

struct Term {
    /// From the loosest.
    enum Binding : int { choice, either, both, equality, comparison, sum, product, prefix, atom };

    [[nodiscard]] bool is(std::string_view literal) const { return text == literal; }
    /// The text, in brackets if it binds less tightly than this.
    [[nodiscard]] std::string at(int least) const { return binding >= least ? text : "(" + text + ")"; }

    std::string text;
    Binding binding = atom;
};

/// Of any text in our language.
Term term_of(std::string text);
/// `symbol` is one of C's arithmetic, comparing or logical operators. Operands that change nothing are left out.
Term joined(Term left, std::string_view symbol, const Term& right);
/// All of them, or `if_none`.
Term joined(const std::vector<Term>& terms, std::string_view symbol, const std::string& if_none);
inline Term all_hold(const std::vector<Term>& terms) { return joined(terms, "&&", "true"); }
inline Term any_holds(const std::vector<Term>& terms) { return joined(terms, "||", "false"); }
Term negated(const Term& term);
Term chosen(const Term& condition, const Term& yes, const Term& no);
Term called(std::string_view function, const std::vector<Term>& arguments);

}  // namespace san
