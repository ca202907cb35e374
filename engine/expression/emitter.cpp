#include "engine/expression/emitter.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/expression/machine.hpp"

namespace san {
namespace {

constexpr int deepest_descent = 1000;
constexpr std::size_t most_work = 100'000'000;
constexpr std::size_t longest_program = 2'000'000;

Type type_of(const PlaceSymbol& place) { return place.type == PlaceType::real ? Type::real : Type::whole; }

}  // namespace

Emitter::Descent::Descent(Emitter& emitter, std::size_t offset) : depth_(emitter.compiler_.depth_) {
    if (depth_ >= deepest_descent) {
        emitter.error(offset, fmt::format("code, calls and parameters nest more than {} deep", deepest_descent));
        throw InputError(emitter.compiler_.problems());
    }
    if (++emitter.compiler_.work_ > most_work || emitter.out_.size() > longest_program) {
        emitter.error(offset, "the code grows too large to compile",
                      "; every call is inlined, so call large functions from fewer places");
        throw InputError(emitter.compiler_.problems());
    }
    ++depth_;
}

Emitter::Emitter(Compiler& compiler, const Context& context)
    : compiler_(compiler),
      out_(compiler),
      scope_(context.scope),
      index_(context.index),
      only_check_(context.only_check) {
    out_.reachable = !only_check_;
}

Value Emitter::value(const Code& code, const std::string& what) {
    const Expression* tree = compiler_.parsed_expression(code, {scope_, what});
    if (tree != nullptr) return value(*tree, code, what);
    valid_ = false;
    return {};
}

Value Emitter::value(const Expression& part, const Code& code, const std::string& what) {
    const InFrame in(*this, code, what);
    return value(part);
}

Address Emitter::address(const Code& code, const std::string& what) {
    const InFrame in(*this, code, what);
    const Expression* tree = compiler_.parsed_expression(code, {scope_, what});
    if (tree != nullptr) return address(*tree);
    valid_ = false;
    return {};
}

CompiledExpression Emitter::finish(const Value& result) {
    CompiledExpression compiled;
    compiled.type = result.type;
    compiled.uses_index = uses_index_;
    if (only_check_) valid_ = false;
    if (valid_ && reads_.empty()) {
        try {
            compiled.constant = out_.run(result);
            if (!std::isfinite(*compiled.constant)) throw ModelFault("this value is too large", out_.position());
        } catch (const ModelFault& fault) {
            compiler_.problems().error(fault.position, fault.message);
            compiled.constant.reset();
            valid_ = false;
        }
    }
    compiled.valid = valid_;
    if (!valid_ || compiled.constant) {
        compiled.formula = compiler_.number(compiled.constant.value_or(0));
        compiled.may_be_negative = compiled.constant.value_or(0) < 0;
        return compiled;
    }
    compiled.formula.result = out_.slot_of(result);
    compiled.formula.program = out_.commit();
    compiled.may_be_negative = may_be_negative_ && result.type != Type::truth;
    std::sort(reads_.begin(), reads_.end());
    reads_.erase(std::unique(reads_.begin(), reads_.end()), reads_.end());
    compiled.reads = reads_;
    return compiled;
}

Value Emitter::error(std::size_t offset, const std::string& message, const std::string& advice) {
    compiler_.problems().error(frame_->code->position_at(offset),
                               fmt::format("{} in {}{}", message, frame_->what, advice));
    valid_ = false;
    return {};
}

// Behind a choice, a wrong value may never be reached: `n > 0 ? up[index - 1] : 0` can be right.
Value Emitter::fault(const std::string& message, bool certain) {
    if (certain || (out_.reachable && !out_.has_branched)) {
        compiler_.problems().error(out_.position(), message);
        valid_ = false;
    } else if (out_.reachable) {
        std::vector<std::string>& messages = compiler_.code_.messages;
        if (messages.empty() || messages.back() != message) messages.push_back(message);
        out_.emit(Op::fail, 0, static_cast<Slot>(messages.size() - 1));
    }
    return Value::in(out_.temporary(), Type::real);
}

Emitter::Local* Emitter::find_local(std::string_view name) {
    std::vector<Local>& locals = frame_->locals;
    const auto found = std::find_if(locals.rbegin(), locals.rend(), [&](const Local& l) { return l.name == name; });
    return found == locals.rend() ? nullptr : &*found;
}

Symbol* Emitter::find_symbol(const Expression& name, std::string_view wanted) {
    if (name.kind != Expression::Kind::name) {
        error(name.offset, fmt::format("expected the name of a {}", wanted));
        return nullptr;
    }
    if (Symbol* symbol = frame_->scope->find(name.name)) return symbol;
    std::vector<std::string> known = frame_->scope->visible_names();
    for (const Local& local : frame_->locals) known.push_back(local.name);
    const std::string guess = did_you_mean(name.name, known);
    error(name.offset, fmt::format("no {} named {}", wanted, quote(name.name)), guess.empty() ? "; declare it" : guess);
    return nullptr;
}

Value Emitter::named(const Expression& reference) {
    if (const Local* local = find_local(reference.name)) return local->value;
    if (reference.name == "index") {
        uses_index_ = true;
        if (index_) return Value::of(*index_);
        if (any_index_) return Value::in(out_.temporary(), Type::whole);
        return error(reference.offset, "'index' has no value", "; it exists only for an activity with a 'size'");
    }
    Symbol* symbol = find_symbol(reference, "place or parameter");
    if (symbol == nullptr) return {};
    if (auto* parameter = std::get_if<ParameterSymbol>(symbol)) {
        if (const std::optional<double> value = compiler_.value_of(*parameter, reference.name))
            return Value::of(*value);
        valid_ = false;
        return {};
    }
    if (std::holds_alternative<FunctionSymbol>(*symbol)) {
        return error(reference.offset, fmt::format("function {} is not called", quote(reference.name)),
                     fmt::format("; write {}(...)", reference.name));
    }
    return load(address(reference));
}

PlaceSymbol* Emitter::place_named(const Expression& reference) {
    const bool is_local = find_local(reference.name) != nullptr || reference.name == "index";
    Symbol* symbol = is_local ? nullptr : find_symbol(reference, "place");
    if (symbol == nullptr && !is_local) return nullptr;
    auto* place = std::get_if<PlaceSymbol>(symbol);
    if (place == nullptr) {
        error(reference.offset, fmt::format("{} is used as a place", quote(reference.name)), ", but it is not one");
        return nullptr;
    }
    place->used = true;
    if (!places_allowed_ || !compiler_.laid_out_) {
        error(reference.offset, fmt::format("place {} cannot be read", quote(reference.name)),
              ": the value is needed before the run, so use numbers and parameters only");
        return nullptr;
    }
    may_be_negative_ = may_be_negative_ || place->type != PlaceType::tokens;
    return place;
}

Address Emitter::address(const Expression& reference) {
    const bool indexed = reference.kind == Expression::Kind::element;
    const PlaceSymbol* place = place_named(indexed ? reference.operands[0] : reference);
    const Value index = indexed ? value(reference.operands[1]) : Value::of(0);
    if (place == nullptr) return {};
    if (place->is_array != indexed) {
        error(reference.offset,
              fmt::format(fmt::runtime(indexed ? "place {} is given an index" : "array {} is used without an index"),
                          quote(place->name)),
              indexed ? ", but it has no 'size'" : fmt::format("; write {0}[i] or sum({0})", place->name));
        return {};
    }
    if (!indexed) return {place, Value::of(place->first)};
    out_.at(*frame_->code, reference.offset);
    const std::uint32_t dimension = compiler_.dimension_of(*place);
    if (!index.constant) return {place, out_.compute(Op::locate, Type::whole, index.slot, dimension)};
    try {
        return {place, Value::of(locate(compiler_.code_.dimensions[dimension], *index.constant))};
    } catch (const ModelFault& outside) {
        const bool literal = reference.operands[1].kind == Expression::Kind::number;
        fault(outside.message, literal && out_.reachable);
        return {place, Value::in(out_.temporary(), Type::whole)};
    }
}

Value Emitter::load(const Address& address) {
    if (address.place == nullptr) return {};
    const Type type = type_of(*address.place);
    if (out_.reachable) reads_.push_back(address.fixed() ? address.fixed_slot() : compiler_.total_of(*address.place));
    return address.fixed() ? Value::in(address.fixed_slot(), type) : out_.compute(Op::load, type, address.slot.slot);
}

Value Emitter::element(const Expression& reference) {
    const Address where = address(reference);
    if (where.place == nullptr || where.fixed() || !out_.fuse_locate(where.slot)) return load(where);
    reads_.push_back(compiler_.total_of(*where.place));
    return Value::in(where.slot.slot, type_of(*where.place));
}

void Emitter::store(const Address& address, const Value& value, Write::Change change) {
    if (address.place == nullptr || !out_.reachable) return;
    if (address.fixed()) {
        writes_.push_back(
            {address.fixed_slot(), value.constant ? Write::Change::set : change, value.constant.value_or(0)});
        out_.emit(Op::store, address.fixed_slot(), out_.slot_of(value));
    } else {
        writes_.push_back({compiler_.total_of(*address.place), change});
        out_.emit(Op::store_at, 0, out_.slot_of(value), address.slot.slot);
    }
}

Value Emitter::sum(const Expression& call) {
    if (call.operands.size() != 1) return error(call.offset, "'sum' takes one array", "; write sum(name)");
    const PlaceSymbol* array = place_named(call.operands[0]);
    if (array == nullptr) return {};
    if (!array->is_array) {
        return error(call.offset, fmt::format("'sum' is given {}", quote(array->name)), ", which has no 'size'");
    }
    if (array->type != PlaceType::real) {
        const Slot total = compiler_.total_of(*array);
        if (out_.reachable) reads_.push_back(total);
        return Value::in(total, Type::whole);
    }
    // A running total of reals would gather rounding errors.
    if (out_.reachable) reads_.push_back(compiler_.total_of(*array));
    const Slot total = out_.temporary();
    out_.move(total, Value::of(0));
    for (Slot i = 0; i < array->size; ++i) out_.emit(Op::add, total, total, array->first + i);
    return Value::in(total, Type::real);
}

}  // namespace san
