#pragma once

// The types and syntax trees of the expression language, and the functions that parse it.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "engine/expression/lexer.hpp"

namespace san {

/// From narrowest to widest: each type's values are values of the next.
enum class Type { truth, whole, real };

struct Expression {
    enum class Kind {
        number,       // value, type
        name,         // name
        element,      // operands[0][operands[1]]
        member,       // operands[0].name
        call,         // name(operands...)
        member_call,  // operands[0](operands[1]...)
        unary,        // operators[0] operands[0]
        chain,        // operands joined, from the left, by operators of one precedence
        conditional,  // operands[0] ? operands[1] : operands[2]
    };

    Kind kind = Kind::number;
    std::size_t offset = 0;
    double value = 0;
    Type type = Type::real;
    std::string name;
    std::vector<Token> operators;
    std::vector<Expression> operands;

    [[nodiscard]] bool is_chain_of(std::string_view symbol) const {
        return kind == Kind::chain && operators.front().text == symbol;
    }
    [[nodiscard]] bool is_reference() const {
        return kind == Kind::name || kind == Kind::element || kind == Kind::member;
    }
};

struct Statement {
    enum class Kind {
        block,        // body, with a scope of its own
        sequence,     // body, in the scope around it
        declaration,  // type name = expressions[0]
        array,        // type name[expressions[0]] = {expressions[1]...}
        assignment,   // expressions[0] symbol= expressions[1]; the symbol is empty for a plain "="
        branch,       // if (expressions[0]) body[0] else body[1]
        loop,         // for (body[0]; expressions[0]; body[1]) body[2]
        give_back,    // return expressions[0], if there is one
        procedure,    // expressions[0], a call
        leave_loop,
        next_round,
    };

    Kind kind = Kind::sequence;
    std::size_t offset = 0;
    Type type = Type::real;
    std::string name;
    std::string_view symbol;
    std::vector<Expression> expressions;
    std::vector<Statement> body;
};

/// Brackets and statements nest at most this deep.
constexpr int deepest_nesting = 200;

/// Each of these throws SyntaxError.
Expression parse_expression(std::string_view source);
std::vector<Expression> parse_expression_list(std::string_view source);
Statement parse_statements(std::string_view source);
/// A function's parameters, as declarations without values. A type is optional.
std::vector<Statement> parse_parameters(std::string_view source);

}  // namespace san
