#pragma once

// Reads the C++ expressions of a Möbius model, and writes them in our language.

#include <map>
#include <vector>

#include "engine/expression/lexer.hpp"
#include "formats/import/mobius/cpp_value.hpp"

namespace san {

/// What a name in the C++ stands for.
struct CppName {
    enum class Kind { global, place, local };

    /// Ours.
    std::string name;
    CppType type = cpp_double;
    Kind kind = Kind::global;
    /// Of an array of arrays, outermost first; it is flattened.
    std::vector<std::string> sizes = {};
    /// Its members are then listed beside it, as in "place.member".
    bool is_structure = false;

    [[nodiscard]] bool is_place() const { return kind == Kind::place; }
};

/// By the name in Möbius; a place of another model is under "Model->place".
using CppNames = std::map<std::string, CppName, std::less<>>;

/// Throws SyntaxError at whatever it cannot carry over.
class CppExpressionReader {
public:
    struct Variable {
        CppValue value;
        CppName meaning;
    };

    CppExpressionReader(std::string_view source, const CppNames& names, bool rounds_floats)
        : in(source), arithmetic(rounds_floats), names_(names) {}

    CppValue expression();
    /// Up to the first operator that binds less tightly than `level`.
    CppValue binary(int level);
    /// Whether a variable or a marking comes next, followed by '++', '--' or an assignment.
    [[nodiscard]] bool at_assignment() const;
    /// A variable, or a place's marking.
    Variable variable();

    /// Gives our name for it, which hides no place or global variable.
    std::string declare_local(std::string_view name, const CppType& type, std::vector<std::string> sizes = {});
    [[nodiscard]] std::size_t local_count() const { return declared_.size(); }
    void keep_first_locals(std::size_t count);
    [[nodiscard]] const CppName* find(std::string_view name) const;

    CppTokens in;
    CppArithmetic arithmetic;
    bool reads_places = false;
    /// Of the statements that were passed over, so that all of them can be reported.
    std::vector<SyntaxError> refusals;
    /// The other models whose places were named.
    std::set<std::string> models;

private:
    CppValue unary();
    CppValue primary();
    CppValue bracketed();
    CppValue call();
    Variable marking_of(std::string path);
    /// With one index for each of its sizes.
    CppValue element_of(const CppName& array, const std::vector<CppValue>& indices);

    const CppNames& names_;
    /// For each name, innermost last.
    std::map<std::string_view, std::vector<CppName>> locals_;
    std::vector<std::string_view> declared_;
    /// Our names that are in use, with the local that has each; filled at the first declaration.
    std::map<std::string, std::string_view> taken_;
};

}  // namespace san
