// Parses expressions and statements into the trees of syntax.hpp.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "engine/expression/syntax.hpp"
#include "engine/model/text.hpp"

namespace san {
namespace {

// C's binary operators, from the loosest.
constexpr std::array<std::array<std::string_view, 4>, 10> precedence{{{"||"},
                                                                      {"&&"},
                                                                      {"|"},
                                                                      {"^"},
                                                                      {"&"},
                                                                      {"==", "!="},
                                                                      {"<", "<=", ">", ">="},
                                                                      {"<<", ">>"},
                                                                      {"+", "-"},
                                                                      {"*", "/", "%"}}};

Expression literal(double value, Type type, std::size_t offset) {
    Expression number;
    number.value = value;
    number.type = type;
    number.offset = offset;
    return number;
}

template <class... Operands>
Expression node(Expression::Kind kind, std::size_t offset, Operands... operands) {
    Expression made;
    made.kind = kind;
    made.offset = offset;
    (made.operands.push_back(std::move(operands)), ...);
    return made;
}

class Parser {
public:
    explicit Parser(std::string_view source) : source_(source), lexer_(source), token_(lexer_.next()) {}

    Expression whole_expression() {
        Expression parsed = expression();
        expect_end();
        return parsed;
    }

    std::vector<Expression> whole_list() {
        std::vector<Expression> items;
        do {
            items.push_back(expression());
            if (at_decimal_comma()) {
                fail(fmt::format("{} is ambiguous: write a decimal point, or a space after the comma for a list",
                                 quote(trim(source_))));
            }
        } while (accept(","));
        expect_end();
        return items;
    }

    Statement whole_program() {
        Statement program = start(Statement::Kind::block);
        while (token_.kind != Token::Kind::end) program.body.push_back(statement());
        return program;
    }

    std::vector<Statement> whole_parameter_list() {
        std::vector<Statement> parameters;
        if (token_.kind == Token::Kind::end) return parameters;
        do {
            const Type type = type_name().value_or(Type::real);
            parameters.push_back(declared_name(type));
        } while (accept(","));
        expect_end();
        return parameters;
    }

private:
    class Nesting {
    public:
        explicit Nesting(Parser& parser) : depth_(parser.depth_) {
            if (++depth_ > deepest_nesting) {
                parser.fail(fmt::format("code nests more than {} deep; split it into functions", deepest_nesting));
            }
        }
        Nesting(const Nesting&) = delete;
        Nesting& operator=(const Nesting&) = delete;
        ~Nesting() { --depth_; }

    private:
        int& depth_;
    };

    [[noreturn]] void fail(const std::string& message) const { throw SyntaxError(token_.offset, message); }

    [[noreturn]] void fail_expecting(std::string_view wanted) const {
        if (at_decimal_comma())
            fail(fmt::format("{} has a decimal comma; write a decimal point", quote(trim(source_))));
        std::string_view hint;
        if (at("=")) hint = "; to compare, write '=='";
        if (at("++") || at("--")) hint = "; an increment must be a statement of its own";
        if (at("*") && previous_.text == "*") hint = "; for a power, write pow(x, y)";
        fail(fmt::format("expected {} but found {}{}", wanted,
                         token_.kind == Token::Kind::end ? "nothing more" : quote(token_.text), hint));
    }

    [[nodiscard]] bool at_decimal_comma() const {
        const std::size_t after = token_.offset + 1;
        return at(",") && previous_.kind == Token::Kind::number &&
               previous_.offset + previous_.text.size() == token_.offset && after < source_.size() &&
               source_[after] >= '0' && source_[after] <= '9';
    }

    [[nodiscard]] bool at(std::string_view symbol) const {
        return token_.kind == Token::Kind::symbol && token_.text == symbol;
    }

    Token take() {
        previous_ = token_;
        token_ = lexer_.next();
        return previous_;
    }

    bool accept(std::string_view symbol) {
        if (!at(symbol)) return false;
        take();
        return true;
    }

    void expect(std::string_view symbol) {
        if (!accept(symbol)) fail_expecting(quote(symbol));
    }

    void expect_end() const {
        if (token_.kind != Token::Kind::end) fail_expecting("an operator");
    }

    Token expect_name() {
        if (token_.kind != Token::Kind::name) fail_expecting("a name");
        return take();
    }

    Expression expression() {
        const Nesting nesting(*this);
        Expression condition = chain(0);
        if (!accept("?")) return condition;
        Expression yes = expression();
        expect(":");
        const std::size_t offset = condition.offset;
        return node(Expression::Kind::conditional, offset, std::move(condition), std::move(yes), expression());
    }

    [[nodiscard]] std::optional<std::size_t> level_here() const {
        for (std::size_t level = 0; level < precedence.size(); ++level) {
            const auto& symbols = precedence[level];
            if (std::any_of(symbols.begin(), symbols.end(), [&](auto symbol) { return at(symbol); })) return level;
        }
        return std::nullopt;
    }

    // A run of one precedence is one flat node, so that a long sum does not become a deep tree.
    Expression chain(std::size_t loosest) {
        Expression left = unary();
        for (auto level = level_here(); level && *level >= loosest; level = level_here()) {
            const std::size_t offset = left.offset;
            left = node(Expression::Kind::chain, offset, std::move(left));
            while (level_here() == level) {
                left.operators.push_back(take());
                left.operands.push_back(chain(*level + 1));
            }
        }
        return left;
    }

    Expression unary() {
        if (!at("-") && !at("+") && !at("!") && !at("~")) return postfix(primary());
        const Nesting nesting(*this);
        const Token sign = take();
        Expression made = node(Expression::Kind::unary, sign.offset, unary());
        made.operators.push_back(sign);
        return made;
    }

    Expression postfix(Expression base) {
        if (!base.is_reference() || (!at("[") && !at("."))) return base;
        const Nesting nesting(*this);
        if (accept(".")) {
            const Token name = expect_name();
            Expression member = node(Expression::Kind::member, name.offset, std::move(base));
            member.name = name.text;
            if (!at("(")) return postfix(std::move(member));
            return with_arguments(node(Expression::Kind::member_call, name.offset, std::move(member)));
        }
        take();
        const std::size_t offset = base.offset;
        Expression element = node(Expression::Kind::element, offset, std::move(base), expression());
        expect("]");
        return postfix(std::move(element));
    }

    Expression primary() {
        if (token_.kind == Token::Kind::number) {
            const Token number = take();
            return literal(number.value, number.value == std::floor(number.value) ? Type::whole : Type::real,
                           number.offset);
        }
        if (at("true") || at("false")) {
            const Token truth = take();
            return literal(truth.text == "true" ? 1 : 0, Type::truth, truth.offset);
        }
        if (at("(")) return bracketed();
        if (token_.kind != Token::Kind::name) fail_expecting("a value");
        const Token name = take();
        if (name.text == "MARK") {
            Expression place = bracketed();
            if (!place.is_reference()) throw SyntaxError(place.offset, "MARK takes a place, as in MARK(up)");
            return place;
        }
        Expression made = node(at("(") ? Expression::Kind::call : Expression::Kind::name, name.offset);
        made.name = name.text;
        return at("(") ? with_arguments(std::move(made)) : made;
    }

    Expression with_arguments(Expression call) {
        expect("(");
        if (accept(")")) return call;
        do {
            call.operands.push_back(expression());
        } while (accept(","));
        expect(")");
        return call;
    }

    Expression bracketed() {
        expect("(");
        Expression inside = expression();
        expect(")");
        return inside;
    }

    [[nodiscard]] Statement start(Statement::Kind kind) const {
        Statement made;
        made.kind = kind;
        made.offset = token_.offset;
        return made;
    }

    Statement statement() {
        const Nesting nesting(*this);
        if (at("{")) return block();
        if (at("if")) return branch();
        if (at("for") || at("while")) return loop();
        Statement made = at("return") || at("break") || at("continue") ? jump() : simple_statements();
        if (token_.kind != Token::Kind::end) expect(";");
        return made;
    }

    Statement block() {
        Statement made = start(Statement::Kind::block);
        take();
        while (!accept("}")) {
            if (token_.kind == Token::Kind::end) throw SyntaxError(made.offset, "this '{' has no closing '}'");
            made.body.push_back(statement());
        }
        return made;
    }

    Statement scoped_statement() {
        Statement made = start(Statement::Kind::block);
        made.body.push_back(statement());
        return made;
    }

    Statement branch() {
        Statement made = start(Statement::Kind::branch);
        take();
        made.expressions.push_back(bracketed());
        made.body.push_back(scoped_statement());
        made.body.push_back(accept("else") ? scoped_statement() : Statement());
        return made;
    }

    Statement loop() {
        Statement made = start(Statement::Kind::loop);
        if (take().text == "while") {
            made.expressions.push_back(bracketed());
            made.body.resize(2);
        } else {
            expect("(");
            made.body.push_back(simple_statements());
            expect(";");
            made.expressions.push_back(at(";") ? literal(1, Type::truth, token_.offset) : expression());
            expect(";");
            made.body.push_back(simple_statements());
            expect(")");
        }
        made.body.push_back(scoped_statement());
        return made;
    }

    Statement jump() {
        Statement made = start(at("return")  ? Statement::Kind::give_back
                               : at("break") ? Statement::Kind::leave_loop
                                             : Statement::Kind::next_round);
        take();
        if (made.kind == Statement::Kind::give_back && !at(";") && token_.kind != Token::Kind::end) {
            made.expressions.push_back(expression());
        }
        return made;
    }

    std::optional<Type> type_name() {
        if (accept("bool")) return Type::truth;
        if (accept("int")) return Type::whole;
        if (accept("double")) return Type::real;
        return std::nullopt;
    }

    // Nothing, or declarations or assignments separated by commas.
    Statement simple_statements() {
        Statement list = start(Statement::Kind::sequence);
        if (at(";") || at(")")) return list;
        const std::optional<Type> type = type_name();
        do {
            list.body.push_back(type ? declaration(*type) : assignment());
        } while (!at_decimal_comma() && accept(","));
        return list;
    }

    Statement declared_name(Type type) {
        Statement made = start(Statement::Kind::declaration);
        made.type = type;
        made.name = expect_name().text;
        if (!is_free_name(made.name)) {
            throw SyntaxError(made.offset, fmt::format("{} is a reserved word; choose another name", quote(made.name)));
        }
        return made;
    }

    Statement declaration(Type type) {
        Statement made = declared_name(type);
        if (accept("[")) return array(std::move(made));
        made.expressions.push_back(accept("=") ? expression() : literal(0, Type::truth, made.offset));
        return made;
    }

    Statement array(Statement made) {
        made.kind = Statement::Kind::array;
        const bool has_size = !at("]");
        made.expressions.push_back(has_size ? expression() : literal(0, Type::whole, made.offset));
        expect("]");
        if (accept("=")) {
            for (expect("{"); !accept("}");) {
                made.expressions.push_back(expression());
                if (!at("}")) expect(",");
            }
        }
        if (!has_size) made.expressions[0].value = static_cast<double>(made.expressions.size() - 1);
        return made;
    }

    Statement assignment() {
        Statement made = start(Statement::Kind::assignment);
        std::optional<Token> sign;
        if (at("++") || at("--")) sign = take();
        made.expressions.push_back(postfix(primary()));
        if (!sign && made.expressions[0].kind == Expression::Kind::call) {
            made.kind = Statement::Kind::procedure;
            return made;
        }
        if (!made.expressions[0].is_reference()) {
            throw SyntaxError(made.offset, "a statement must assign to a place or a variable, or begin with 'return'");
        }
        if (!sign && (at("++") || at("--"))) sign = take();
        if (sign) {
            made.symbol = sign->text.substr(1);
            made.expressions.push_back(literal(1, Type::whole, sign->offset));
            return made;
        }
        if (!at("=") && !at("+=") && !at("-=") && !at("*=") && !at("/=") && !at("%=")) {
            fail_expecting("an assignment such as '=', '+=' or '++'");
        }
        made.symbol = take().text;
        made.symbol.remove_suffix(1);
        made.expressions.push_back(expression());
        if (at("=")) fail("one statement makes one assignment; write each on its own");
        return made;
    }

    std::string_view source_;
    Lexer lexer_;
    Token token_;
    Token previous_;
    int depth_ = 0;
};

}  // namespace

Expression parse_expression(std::string_view source) { return Parser(source).whole_expression(); }
std::vector<Expression> parse_expression_list(std::string_view source) { return Parser(source).whole_list(); }
Statement parse_statements(std::string_view source) { return Parser(source).whole_program(); }
std::vector<Statement> parse_parameters(std::string_view source) { return Parser(source).whole_parameter_list(); }

}  // namespace san
