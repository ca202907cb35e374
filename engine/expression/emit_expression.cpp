// The part of Emitter that checks expressions and translates them to bytecode.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>

#include "engine/expression/emitter.hpp"
#include "engine/expression/machine.hpp"

namespace san {
namespace {

struct Operator {
    std::string_view name;
    Op op;
    /// For a function, how many arguments it takes; 0 is two or more.
    std::size_t arguments = 2;
};

constexpr std::array<Operator, 14> operators{{{"+", Op::add},
                                              {"-", Op::subtract},
                                              {"*", Op::multiply},
                                              {"/", Op::divide},
                                              {"%", Op::remainder},
                                              {"<", Op::less},
                                              {"<=", Op::less_equal},
                                              {"==", Op::equal},
                                              {"!=", Op::not_equal},
                                              {"&", Op::bit_and},
                                              {"|", Op::bit_or},
                                              {"^", Op::bit_xor},
                                              {"<<", Op::shift_left},
                                              {">>", Op::shift_right}}};

constexpr std::array<Operator, 12> built_ins{{{"min", Op::min, 0},
                                              {"max", Op::max, 0},
                                              {"pow", Op::power, 2},
                                              {"abs", Op::abs, 1},
                                              {"floor", Op::floor, 1},
                                              {"ceil", Op::ceil, 1},
                                              {"trunc", Op::trunc, 1},
                                              {"float", Op::as_float, 1},
                                              {"sqrt", Op::sqrt, 1},
                                              {"exp", Op::exp, 1},
                                              {"log", Op::log, 1},
                                              {"gamma", Op::gamma, 1}}};

template <std::size_t N>
const Operator* look_up(const std::array<Operator, N>& table, std::string_view name) {
    const auto* found = std::find_if(table.begin(), table.end(), [&](const Operator& o) { return o.name == name; });
    return found == table.end() ? nullptr : found;
}

Type result_type(Op op, Type a, Type b) {
    switch (op) {
        case Op::less:
        case Op::less_equal:
        case Op::equal:
        case Op::not_equal: return Type::truth;
        case Op::add:
        case Op::subtract: return std::max({a, b, Type::whole});
        case Op::multiply:
        case Op::min:
        case Op::max: return std::max(a, b);
        case Op::abs:
        case Op::as_amount: return a;
        case Op::divide:
        case Op::power:
        case Op::as_float:
        case Op::sqrt:
        case Op::exp:
        case Op::log:
        case Op::gamma: return Type::real;
        default: return Type::whole;
    }
}

bool is_ordering(std::string_view symbol) { return symbol == "<" || symbol == "<=" || symbol == ">" || symbol == ">="; }

bool is_comparison(const Expression& e) {
    if (e.kind != Expression::Kind::chain || e.operands.size() != 2) return false;
    const std::string_view symbol = e.operators[0].text;
    return is_ordering(symbol) || symbol == "==" || symbol == "!=";
}

bool is_negation(const Expression& e) { return e.kind == Expression::Kind::unary && e.operators[0].text == "!"; }

std::optional<Test> test_for(Slot slot, std::string_view symbol, double bound, bool slot_on_left) {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    if (symbol == "==") return Test{slot, bound, bound};
    if (symbol == "!=") return std::nullopt;
    const bool strict = symbol.size() == 1;
    if ((symbol[0] == '<') == slot_on_left)
        return Test{slot, -infinity, strict ? std::nextafter(bound, -infinity) : bound};
    return Test{slot, strict ? std::nextafter(bound, infinity) : bound, infinity};
}

}  // namespace

Value Emitter::value(const Expression& expression) {
    const Descent descent(*this, expression.offset);
    out_.at(*frame_->code, expression.offset);
    Value result;
    switch (expression.kind) {
        case Expression::Kind::number: return {expression.value, 0, expression.type};
        case Expression::Kind::member:
        case Expression::Kind::name: result = named(expression); break;
        case Expression::Kind::element: return element(expression);
        case Expression::Kind::member_call: return member_call(expression, false);
        case Expression::Kind::call: return call(expression);
        case Expression::Kind::unary: return unary(expression);
        case Expression::Kind::conditional: return conditional(expression);
        case Expression::Kind::chain:
            if (expression.is_chain_of("&&") || expression.is_chain_of("||")) return logical(expression);
            return chain(expression);
    }
    may_be_negative_ = may_be_negative_ || result.constant.value_or(0) < 0;
    return result;
}

Value Emitter::dry_value(const Expression& expression) {
    const Unreachable dry(*this);
    return value(expression);
}

Value Emitter::operate(Op op, const Value& a, const Value& b) {
    const Type type = result_type(op, a.type, b.type);
    if (!a.constant || !b.constant) {
        may_be_negative_ = may_be_negative_ || op == Op::subtract || op == Op::log;
        return out_.compute(op, type, out_.slot_of(a), out_.slot_of(b));
    }
    try {
        const double result = apply(op, *a.constant, *b.constant);
        if (!std::isfinite(result)) return fault("this value is too large: numbers go up to 1e308");
        may_be_negative_ = may_be_negative_ || result < 0;
        return type == Type::truth ? Value::truth(result != 0) : Value::of(result);
    } catch (const ModelFault& undefined) {
        return fault(undefined.message);
    }
}

Value Emitter::binary(std::string_view symbol, const Value& a, const Value& b) {
    if (symbol == ">") return operate(Op::less, b, a);
    if (symbol == ">=") return operate(Op::less_equal, b, a);
    return operate(look_up(operators, symbol)->op, a, b);
}

Value Emitter::unary(const Expression& expression) {
    const Value operand = value(expression.operands[0]);
    out_.at(*frame_->code, expression.offset);
    const std::string_view symbol = expression.operators[0].text;
    if (symbol == "!") return operate(Op::equal, operand, Value::of(0));
    if (symbol == "~") return operate(Op::bit_xor, operand, operate(Op::subtract, Value::of(0), Value::of(1)));
    return symbol == "-" ? operate(Op::subtract, Value::of(0), operand) : operand;
}

Value Emitter::chain(const Expression& expression) {
    Value result = value(expression.operands[0]);
    for (std::size_t i = 1; i < expression.operands.size(); ++i) {
        const Token& sign = expression.operators[i - 1];
        const Value operand = value(expression.operands[i]);
        out_.at(*frame_->code, sign.offset);
        if (sign.text == "^" && (result.type != Type::truth || operand.type != Type::truth)) {
            compiler_.problems().warning(out_.position(), "'^' is C's exclusive or; for a power, write pow(x, y)");
        } else if (i > 1 && is_ordering(sign.text)) {
            compiler_.problems().warning(
                out_.position(), "as in C, a < b < c compares c with 0 or 1; for a range, write a < b && b < c");
        }
        result = binary(sign.text, result, operand);
    }
    return result;
}

Value Emitter::logical(const Expression& expression) {
    Label no;
    Label end;
    if (const std::optional<bool> known = branch(expression, false, no)) return Value::truth(*known);
    const Slot result = out_.temporary();
    out_.move(result, Value::of(1));
    out_.jump(end);
    out_.bind(no);
    out_.move(result, Value::of(0));
    out_.bind(end);
    return Value::in(result, Type::truth);
}

Value Emitter::conditional(const Expression& expression) {
    Label no;
    Label end;
    if (const std::optional<bool> known = branch(expression.operands[0], false, no)) {
        dry_value(expression.operands[*known ? 2 : 1]);
        return value(expression.operands[*known ? 1 : 2]);
    }
    const Slot result = out_.temporary();
    Type type = Type::truth;
    const auto arm = [&](const Expression& operand) {
        const Value chosen = value(operand);
        if (chosen.constant != 0.0 && chosen.constant != 1.0) type = std::max(type, chosen.type);
        out_.move(result, chosen);
    };
    arm(expression.operands[1]);
    out_.jump(end);
    out_.bind(no);
    arm(expression.operands[2]);
    out_.bind(end);
    return Value::in(result, type);
}

Value Emitter::call(const Expression& expression) {
    auto* function = std::get_if<FunctionSymbol>(find(expression.name));
    if (function == nullptr && expression.name == "sum") return sum(expression);
    if (function == nullptr && expression.name == "length" && expression.operands.size() == 1) {
        const PlaceSymbol* line = queue(expression.operands[0]);
        return line != nullptr ? use_queue(Op::queue_length, *line, Value::of(0)) : Value();
    }
    std::vector<Value> arguments;
    for (const Expression& operand : expression.operands) arguments.push_back(value(operand));
    if (function != nullptr) return inline_call(*function, arguments, expression.offset);

    const Operator* built_in = look_up(built_ins, expression.name);
    if (built_in == nullptr) {
        std::vector<std::string> known =
            may_suggest_name() ? frame_->scope->visible_names() : std::vector<std::string>();
        std::erase(known, expression.name);
        known.emplace_back("sum");
        for (const Operator& other : built_ins) known.emplace_back(other.name);
        return error(expression.offset, fmt::format("no function named {}", quote(expression.name)),
                     did_you_mean(expression.name, known));
    }
    if (built_in->arguments == 0 ? arguments.size() < 2 : arguments.size() != built_in->arguments) {
        return error(expression.offset,
                     fmt::format("{} is given {} argument(s)", quote(expression.name), arguments.size()),
                     "; it takes " + (built_in->arguments == 0 ? "2 or more" : std::to_string(built_in->arguments)));
    }
    out_.at(*frame_->code, expression.offset);
    // A derivative is taken over a step so short that this rounding would distort it.
    if (built_in->op == Op::as_float && smooth_ && varies_) return arguments[0];
    Value result = arguments.size() == 1 ? operate(built_in->op, arguments[0]) : arguments[0];
    for (std::size_t i = 1; i < arguments.size(); ++i) result = operate(built_in->op, result, arguments[i]);
    return result;
}

Value Emitter::convert(const Value& value, Type type) {
    if (value.type <= type) return value;
    return type == Type::truth ? operate(Op::not_equal, value, Value::of(0)) : operate(Op::as_whole, value);
}

// Jumps to `target` if the condition's truth is `when`. A truth known now is returned instead, and nothing jumps.
std::optional<bool> Emitter::branch(const Expression& condition, bool when, Label& target) {
    const Descent descent(*this, condition.offset);
    if (condition.is_chain_of("&&") || condition.is_chain_of("||")) return branch_on_chain(condition, when, target);
    if (is_negation(condition)) {
        const std::optional<bool> known = branch(condition.operands[0], !when, target);
        return known ? std::optional(!*known) : std::nullopt;
    }
    if (!is_comparison(condition)) return branch_on_comparison("!=", value(condition), Value::of(0), when, target);
    const Value left = value(condition.operands[0]);
    return branch_on_comparison(condition.operators[0].text, left, value(condition.operands[1]), when, target);
}

std::optional<bool> Emitter::branch_on_chain(const Expression& condition, bool when, Label& target) {
    const bool decisive = condition.is_chain_of("||");
    Label past;
    Label& decided = when == decisive ? target : past;
    bool open = false;
    bool settled = false;
    bool falls_through = true;
    for (const Expression& operand : condition.operands) {
        const Unreachable skipped(*this, settled);
        // The last operand alone decides between the target and what follows.
        const bool last = &operand == &condition.operands.back();
        const std::optional<bool> known = last ? branch(operand, when, target) : branch(operand, decisive, decided);
        if (settled) continue;
        open = open || !known;
        settled = known == decisive;
        falls_through = !last || known.has_value();
    }
    if (!open) return settled ? decisive : !decisive;
    if (falls_through && when == (settled ? decisive : !decisive)) out_.jump(target);
    out_.bind(past);
    return std::nullopt;
}

std::optional<bool> Emitter::branch_on_comparison(std::string_view symbol, Value a, Value b, bool when, Label& target) {
    if (a.constant && b.constant) return binary(symbol, a, b).constant != 0.0;
    Op op = (symbol == "==") == when ? Op::jump_equal : Op::jump_not_equal;
    if (is_ordering(symbol)) {
        op = (symbol.size() == 1) == when ? Op::jump_less : Op::jump_less_equal;
        if ((symbol[0] == '>') == when) std::swap(a, b);
    }
    out_.jump(target, op, out_.slot_of(a), out_.slot_of(b));
    return std::nullopt;
}

void Emitter::require(const Expression& condition, const Code& code, const std::string& what, Label& otherwise) {
    const InFrame in(*this, code, what);
    if (branch(condition, false, otherwise) == false) out_.jump(otherwise);
}

void Emitter::require(const Value& condition, Label& otherwise) {
    if (branch_on_comparison("!=", condition, Value::of(0), false, otherwise) == false) out_.jump(otherwise);
}

std::optional<Test> Emitter::as_test(const Expression& condition, const Code& code, const std::string& what) {
    const InFrame in(*this, code, what);
    const Unreachable dry(*this);
    bool never_negative = false;
    const auto slot_of = [&](const Expression& operand) -> std::optional<Slot> {
        may_be_negative_ = false;
        const Value found = value(operand);
        never_negative = !may_be_negative_;
        return valid_ && !found.constant && compiler_.is_marking(found.slot) ? std::optional(found.slot) : std::nullopt;
    };
    const auto compare = [&](const Expression& operand, std::string_view symbol, std::optional<double> bound,
                             bool on_left) -> std::optional<Test> {
        const std::optional<Slot> slot = bound ? slot_of(operand) : std::nullopt;
        if (!slot) return std::nullopt;
        const bool occupied = symbol == "!=" && bound == 0.0 && never_negative;
        return occupied ? test_for(*slot, ">", 0, true) : test_for(*slot, symbol, *bound, on_left);
    };
    if (is_negation(condition)) return compare(condition.operands[0], "==", 0, true);
    if (!is_comparison(condition)) return compare(condition, "!=", 0, true);
    const std::string_view symbol = condition.operators[0].text;
    const std::optional<Test> test =
        compare(condition.operands[0], symbol, value(condition.operands[1]).constant, true);
    return test ? test : compare(condition.operands[1], symbol, value(condition.operands[0]).constant, false);
}

}  // namespace san
