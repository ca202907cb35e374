#include "formats/import/mobius/cpp_assignment.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace san {

std::string CppAssignmentReader::statements() {
    if (skip_printing()) return "";
    const std::optional<CppType> type = read_cpp_type(in_);
    std::vector<std::string> steps;
    do {
        if (type) {
            steps.push_back(declaration(*type));
        } else if (reader_.at_assignment()) {
            assignment(steps);
        } else {
            reader_.arithmetic.warnings.insert(
                fmt::format("the statement {} has no effect", quote(reader_.expression().text)));
        }
    } while (in_.accept(","));
    const char* keyword =
        !type ? "" : (type->kind == Type::real ? "double " : (type->kind == Type::whole ? "int " : "bool "));
    return fmt::format("{}{}", keyword, fmt::join(steps, ", "));
}

std::string CppAssignmentReader::loop_step() {
    in_loop_step_ = true;
    std::string text = statements();
    in_loop_step_ = false;
    return text;
}

std::string CppAssignmentReader::declaration(const CppType& type) {
    if (in_.peek().kind != CppToken::Kind::name) in_.refuse_expecting("the name of a variable");
    const std::string_view name = in_.take().text;
    if (in_.at("[")) return array(name, type);
    const std::string value =
        in_.accept("=") ? " = " + reader_.arithmetic.converted(reader_.expression(), type).text : "";
    return reader_.declare_local(name, type) + value;
}

// An array of arrays is flattened.
std::string CppAssignmentReader::array(std::string_view name, const CppType& type) {
    std::vector<std::string> sizes;
    while (in_.accept("[")) {
        sizes.push_back(in_.at("]") && sizes.empty() ? "" : operand(reader_.expression().text));
        in_.expect("]");
    }
    std::vector<std::string> values;
    if (in_.accept("=")) {
        if (sizes.size() > 1) in_.refuse("initial values are supported only for an array with one index");
        for (in_.expect("{"); !in_.accept("}");) {
            values.push_back(reader_.arithmetic.converted(reader_.expression(), type).text);
            if (!in_.at("}")) in_.expect(",");
        }
    }
    const std::string size = fmt::format("[{}]", fmt::join(sizes, " * "));
    return reader_.declare_local(name, type, sizes) + size +
           (values.empty() ? "" : fmt::format(" = {{{}}}", fmt::join(values, ", ")));
}

CppValue CppAssignmentReader::assignment(std::vector<std::string>& steps) {
    const CppTokens::Nesting nesting(in_);
    const bool is_prefix = in_.at("++") || in_.at("--");
    const std::string_view prefix = is_prefix ? in_.take().text : "";
    const Variable target = reader_.variable();
    if (target.meaning.kind == CppName::Kind::global)
        in_.refuse(fmt::format("it changes the global variable {}; use a place", quote(target.meaning.name)));
    const std::string_view symbol = is_prefix ? prefix : in_.take().text;
    CppValue value{"1", cpp_int, CppValue::atom, 1};
    if (symbol != "++" && symbol != "--") {
        if (!symbol.ends_with('=')) in_.refuse_expecting("an assignment");
        // In `a = b = 0` the value is b's new one. An increment there is refused, since it may give the old one.
        const std::size_t offset = in_.peek().offset;
        const bool is_chain = reader_.at_assignment();
        value = is_chain ? assignment(steps) : reader_.expression();
        if (is_chain && ended_in_increment_)
            throw SyntaxError(offset,
                              "an increment is not supported inside an assignment; make it a statement of its own");
    }
    ended_in_increment_ = symbol == "++" || symbol == "--";
    steps.push_back(change(target, symbol, std::move(value)));
    return target.value;
}

std::string CppAssignmentReader::change(const Variable& target, std::string_view symbol, CppValue value) {
    CppArithmetic& arithmetic = reader_.arithmetic;
    const std::string& name = target.value.text;
    const bool is_step = symbol == "++" || symbol == "--";
    const std::string_view operation = symbol.substr(0, symbol.size() - 1);
    CppType type = target.value.type;
    if (target.meaning.is_place()) {
        code_.assigned.insert(target.meaning.name);
        if (!value.literal || operation == "-") code_.lowered.insert(target.meaning.name);
        arithmetic.depends_on_rounding = arithmetic.depends_on_rounding || type.kind == Type::real;
    }
    // A marking that passes 32767 is a mistake, and a loop's counter that does so never ends. Neither is wrapped
    // around, which keeps their changes plain enough to analyse.
    const bool counts = target.meaning.is_place() ? type == cpp_short
                                                  : in_loop_step_ && is_step && (symbol == "++" || !type.is_unsigned);
    if (counts && type.kind == Type::whole && type.bits >= cpp_short.bits) type = cpp_int;
    if (symbol == "=") return name + " = " + arithmetic.converted(std::move(value), type).text;
    const bool is_plain_type = type == cpp_double || (type.kind == Type::whole && type.bits >= cpp_int.bits &&
                                                      !type.is_unsigned && common_cpp_type(type, value.type) == type);
    const bool is_ours =
        operation == "+" || operation == "-" || operation == "*" || (operation == "/" && type == cpp_double);
    if (is_plain_type && is_ours)
        return is_step ? name + std::string(symbol) : fmt::format("{} {} {}", name, symbol, value.text);
    return name + " = " + arithmetic.converted(arithmetic.binary(target.value, operation, std::move(value)), type).text;
}

// What is printed is read all the same, so that nothing in it can change the model unnoticed.
bool CppAssignmentReader::skip_printing() {
    const std::size_t start = in_.at("std") && in_.peek(1).text == "::" ? 2 : 0;
    const std::string_view name = in_.peek(start).text;
    const std::string_view next = in_.peek(start + 1).text;
    const bool is_stream =
        (name == "cout" || name == "cerr" || name == "clog") && next == "<<" && reader_.find(name) == nullptr;
    const bool is_call = (name == "printf" || name == "fprintf" || name == "puts" || name == "fflush") && next == "(";
    if (!is_stream && !is_call) return false;
    for (std::size_t i = 0; i < start + 2; ++i) in_.take();
    do {
        if (in_.at("std") && (in_.peek(2).text == "endl" || in_.peek(2).text == "flush") && in_.accept("std"))
            in_.expect("::");
        if (in_.accept("endl") || in_.accept("flush") || in_.accept("stdout") || in_.accept("stderr")) continue;
        if (in_.peek().kind != CppToken::Kind::quoted)
            is_stream ? reader_.binary(cpp_precedence("+")) : reader_.expression();
        while (in_.peek().kind == CppToken::Kind::quoted) in_.take();
    } while (in_.accept(is_stream ? "<<" : ","));
    if (is_call) in_.expect(")");
    reader_.arithmetic.warnings.insert("what the code prints is left out");
    return true;
}

}  // namespace san
