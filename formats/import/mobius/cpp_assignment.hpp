#pragma once

// Reads the C++ statements that hold no others: declarations, assignments, and those without effect on the model.

#include "formats/import/mobius/cpp_code.hpp"

namespace san {

/// Notes in `code` the places that are assigned to. Throws SyntaxError.
class CppAssignmentReader {
public:
    CppAssignmentReader(CppExpressionReader& reader, CppCode& code) : reader_(reader), in_(reader.in), code_(code) {}

    /// One, or several separated by commas. Empty if they have no effect.
    std::string statements();
    /// The same, as the last part of a `for`.
    std::string loop_step();

private:
    using Variable = CppExpressionReader::Variable;

    std::string declaration(const CppType& type);
    std::string array(std::string_view name, const CppType& type);
    /// Appends to `steps`, innermost first, and gives the variable.
    CppValue assignment(std::vector<std::string>& steps);
    std::string change(const Variable& target, std::string_view symbol, CppValue value);
    bool skip_printing();

    CppExpressionReader& reader_;
    CppTokens& in_;
    CppCode& code_;
    bool in_loop_step_ = false;
    bool ended_in_increment_ = false;
};

}  // namespace san
