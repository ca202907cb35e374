// The part of Emitter that checks statements and translates them to bytecode.

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "engine/expression/emitter.hpp"

namespace san {
namespace {

constexpr std::size_t most_unrolled_rounds = 32;
// Once a program is this long its loops stay loops.
constexpr std::size_t longest_unrolled_program = 512;

template <class Predicate>
bool contains(const Statement& statement, Predicate holds) {
    return holds(statement) || std::any_of(statement.body.begin(), statement.body.end(),
                                           [&](const Statement& inner) { return contains(inner, holds); });
}

bool assigns_to(const Statement& statement, std::string_view name) {
    return contains(statement, [&](const Statement& s) {
        return s.kind == Statement::Kind::assignment && s.expressions[0].name == name;
    });
}

void collect_assigned(const Statement& statement, std::unordered_set<std::string_view>& names) {
    if (statement.kind == Statement::Kind::assignment) names.insert(statement.expressions[0].name);
    for (const Statement& inner : statement.body) collect_assigned(inner, names);
}

Write::Change change_of(std::string_view symbol, const Value& amount) {
    if (!amount.constant || (symbol != "+" && symbol != "-")) return Write::Change::unknown;
    return (symbol == "+") == (*amount.constant > 0) ? Write::Change::up : Write::Change::down;
}

}  // namespace

void Emitter::statements(const Code& code, const std::string& what) {
    InFrame in(*this, code, what);
    in.frame.body = compiler_.parsed_statements(code, {scope_, what});
    if (in.frame.body == nullptr) {
        valid_ = false;
        return;
    }
    statement(*in.frame.body);
    out_.bind(in.frame.end);
}

void Emitter::statement(const Statement& statement) {
    const Descent descent(*this, statement.offset);
    out_.at(*frame_->code, statement.offset);
    const std::size_t temporaries = out_.temporaries_used;
    switch (statement.kind) {
        case Statement::Kind::sequence:
            for (const Statement& inner : statement.body) this->statement(inner);
            return;
        case Statement::Kind::declaration: {
            const Value initial = convert(value(statement.expressions[0]), statement.type);
            return declare(statement, initial, initial.constant && !is_assigned(statement.name));
        }
        case Statement::Kind::array: return declare_array(statement);
        case Statement::Kind::block: block(statement); break;
        case Statement::Kind::assignment: assign(statement); break;
        case Statement::Kind::procedure: procedure(statement.expressions[0]); break;
        case Statement::Kind::branch: if_else(statement); break;
        case Statement::Kind::loop: loop(statement); break;
        case Statement::Kind::give_back: give_back(statement); break;
        case Statement::Kind::leave_loop:
        case Statement::Kind::next_round:
            if (frame_->loop == nullptr) {
                error(statement.offset, "'break' or 'continue' stands outside any loop");
            } else {
                out_.jump(statement.kind == Statement::Kind::leave_loop ? frame_->loop->end : frame_->loop->next_round);
            }
            break;
    }
    out_.temporaries_used = temporaries;
}

void Emitter::block(const Statement& statement) {
    const std::size_t locals = frame_->locals.all().size();
    for (const Statement& inner : statement.body) this->statement(inner);
    frame_->locals.keep_first(locals);
}

bool Emitter::is_assigned(std::string_view name) {
    std::optional<std::unordered_set<std::string_view>>& assigned = frame_->assigned;
    if (!assigned) collect_assigned(*frame_->body, assigned.emplace());
    return assigned && assigned->contains(name);
}

void Emitter::declare(const Statement& declaration, const Value& value, bool never_changes) {
    if (never_changes) {
        frame_->locals.push({declaration.name, declaration.type, value});
        out_.keep(value);
        return;
    }
    const Slot slot = out_.temporary();
    out_.move(slot, value);
    frame_->locals.push({declaration.name, declaration.type, Value::in(slot, declaration.type)});
}

void Emitter::assign(const Statement& assignment) {
    const Expression& target = assignment.expressions[0];
    const Value amount = value(assignment.expressions[1]);
    const auto combined = [&](const Value& old) {
        out_.at(*frame_->code, assignment.offset);
        return assignment.symbol.empty() ? amount : binary(assignment.symbol, old, amount);
    };
    if (const Local* local = target.kind == Expression::Kind::name ? find_local(target.name) : nullptr) {
        const Value old = named(target);
        if (local->elements.empty()) out_.move(local->value.slot, convert(combined(old), local->type));
        return;
    }
    if (const std::optional<Local> array = local_array(target)) {
        out_.keep(amount);
        const Value index = index_into(*array, target);
        const Value after =
            convert(combined(assignment.symbol.empty() ? amount : load_element(*array, index)), array->type);
        return with_element(*array, index, [&](Slot element) { out_.emit(Op::move, element, out_.slot_of(after)); });
    }
    const Address where = address(target);
    if (where.place != nullptr && frame_->function != nullptr) {
        error(assignment.offset, fmt::format("place {} is changed", quote(where.place->name)),
              "; only a gate may change a place");
        return;
    }
    if (where.place != nullptr && where.place->type == PlaceType::queue) {
        error(assignment.offset, "a queue is assigned to", "; change it with push, pop or remove");
    }
    store(where, combined(assignment.symbol.empty() ? amount : load_to_change(where)),
          change_of(assignment.symbol, amount));
}

void Emitter::if_else(const Statement& statement) {
    Label otherwise;
    Label end;
    if (branch(statement.expressions[0], false, otherwise) == false) out_.jump(otherwise);
    this->statement(statement.body[0]);
    out_.jump(end);
    out_.bind(otherwise);
    this->statement(statement.body[1]);
    out_.bind(end);
}

// The values that the counter of `for (int i = a; condition; i += b)` takes, if they are known now and few.
std::optional<std::vector<double>> Emitter::counter_values(const Statement& loop) {
    if (!out_.reachable || out_.size() > longest_unrolled_program) return std::nullopt;
    if (loop.body[0].body.size() != 1 || loop.body[1].body.size() != 1) return std::nullopt;
    const Statement& counter = loop.body[0].body[0];
    const Statement& step = loop.body[1].body[0];
    if (counter.kind != Statement::Kind::declaration || counter.type != Type::whole) return std::nullopt;
    if (!assigns_to(step, counter.name) || step.symbol.empty() || assigns_to(loop.body[2], counter.name)) {
        return std::nullopt;
    }

    const Unreachable dry(*this);
    std::vector<double> values;
    Value now = value(counter.expressions[0]);
    bool ended = false;
    while (!ended && now.constant && now.type != Type::real && values.size() <= most_unrolled_rounds) {
        declare(counter, now, true);
        const std::optional<double> goes_on = value(loop.expressions[0]).constant;
        ended = goes_on == 0.0;
        if (!ended) values.push_back(*now.constant);
        now = goes_on ? binary(step.symbol, now, value(step.expressions[1])) : Value();
        frame_->locals.pop();
    }
    return ended && !values.empty() ? std::optional(values) : std::nullopt;
}

void Emitter::loop(const Statement& statement) {
    const std::size_t locals = frame_->locals.all().size();
    Loop labels;
    Loop* const outer = std::exchange(frame_->loop, &labels);
    if (const std::optional<std::vector<double>> values = counter_values(statement)) {
        for (const double count : *values) {
            declare(statement.body[0].body[0], Value::of(count), true);
            this->statement(statement.body[2]);
            out_.bind(labels.next_round);
            frame_->locals.pop();
        }
    } else {
        this->statement(statement.body[0]);
        const std::size_t start = out_.loop_start();
        if (branch(statement.expressions[0], false, labels.end) == false) out_.jump(labels.end);
        this->statement(statement.body[2]);
        out_.bind(labels.next_round);
        this->statement(statement.body[1]);
        out_.at(*frame_->code, statement.offset);
        out_.repeat(start);
    }
    out_.bind(labels.end);
    frame_->loop = outer;
    frame_->locals.keep_first(locals);
}

void Emitter::give_back(const Statement& statement) {
    const bool in_function = frame_->function != nullptr;
    if (statement.expressions.empty() == in_function) {
        error(statement.offset, in_function ? "'return' has no value" : "'return' has a value",
              in_function ? "; a function must give one" : "; a gate gives none");
        return;
    }
    if (in_function) {
        const Value result = value(statement.expressions[0]);
        if (result.constant != 0.0 && result.constant != 1.0) {
            frame_->result_type = std::max(frame_->result_type, result.type);
        }
        if (out_.reachable && result.constant && out_.size() == frame_->start) {
            frame_->sure_result = result;
        } else {
            out_.move(frame_->result, result);
        }
    }
    out_.jump(frame_->end);
}

Value Emitter::inline_call(FunctionSymbol& function, const std::vector<Value>& arguments, std::size_t offset) {
    const Function& source = *function.function;
    const Context context{function.scope, "function " + quote(source.name.value)};
    const std::vector<Statement>* parameters = compiler_.parsed_parameters(source.parameters, context);
    const Statement* body = compiler_.parsed_statements(source.body, context);
    if (parameters == nullptr || body == nullptr) {
        valid_ = false;
        return {};
    }
    if (arguments.size() != parameters->size()) {
        return error(offset, fmt::format("{} is given {} argument(s)", context.what, arguments.size()),
                     fmt::format("; it takes {}", parameters->size()));
    }
    for (const Frame* active = frame_; active != nullptr; active = active->caller) {
        if (active->function != &source) continue;
        return error(offset, context.what + " calls itself", "; there is no recursion, so write a loop");
    }
    // Every function is also checked on its own.
    if (!out_.reachable) return Value::in(out_.temporary(), Type::real);

    InFrame in(*this, {&source.body, function.scope, context.what, &source, body});
    in.frame.result = out_.temporary();
    for (std::size_t i = 0; i < arguments.size(); ++i) {
        const Statement& parameter = (*parameters)[i];
        declare(parameter, convert(arguments[i], parameter.type), !is_assigned(parameter.name));
    }
    in.frame.start = out_.size();
    statement(*body);
    out_.at(source.name, 0);
    const bool returns = contains(*body, [](const Statement& s) { return s.kind == Statement::Kind::give_back; });
    fault(context.what + " ends without a value; add a 'return'", !returns);
    out_.bind(in.frame.end);
    return in.frame.sure_result.value_or(Value::in(in.frame.result, in.frame.result_type));
}

void Emitter::check(FunctionSymbol& function) {
    const Text& list = function.function->parameters;
    const std::string what = "function " + quote(function.function->name.value);
    const std::vector<Statement>* parameters = compiler_.parsed_parameters(list, {function.scope, what});
    if (parameters == nullptr) return;
    const InFrame in(*this, list, what);
    std::vector<Value> arguments;
    for (const Statement& parameter : *parameters) {
        if (find_local(parameter.name) != nullptr) error(parameter.offset, quote(parameter.name) + " is listed twice");
        arguments.push_back(Value::in(out_.temporary(), parameter.type));
        declare(parameter, arguments.back(), true);
    }
    allow_any_index();
    out_.has_branched = true;
    inline_call(function, arguments, 0);
}

}  // namespace san
