// The part of Emitter that resolves names to the places they stand for: in arrays, in queues and inside submodels.
#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <utility>

#include "engine/expression/emitter.hpp"
#include "engine/expression/machine.hpp"

namespace san {
namespace {

// In one program. Each suggestion reads every name, so a long text full of unknown names would take quadratic time.
constexpr int most_suggested_names = 20;

Type type_of(const PlaceSymbol& place) { return place.type == PlaceType::real ? Type::real : Type::whole; }

}  // namespace

bool Emitter::may_suggest_name() { return ++names_suggested_ <= most_suggested_names; }

Symbol* Emitter::find(std::string_view name) {
    Symbol* own = replica_ != nullptr && frame_->function == nullptr ? replica_->find_own(name) : nullptr;
    uses_index_ = uses_index_ || replica_ != nullptr;
    return own != nullptr ? own : frame_->scope->find(name);
}

Emitter::Selection Emitter::select(const Expression& reference, std::string_view wanted) {
    if (reference.kind == Expression::Kind::member) return select_member(reference, wanted);
    if (reference.kind != Expression::Kind::name) {
        error(reference.offset, fmt::format("expected the name of a {}", wanted));
    } else if (find_local(reference.name) != nullptr || reference.name == "index") {
        error(reference.offset, fmt::format("{} is used as a {}", quote(reference.name), wanted),
              ", but it is not one");
    } else if (Symbol* symbol = find(reference.name)) {
        return {{symbol}};
    } else {
        std::vector<std::string> known;
        if (may_suggest_name()) {
            known = frame_->scope->visible_names();
            for (const Local& local : frame_->locals.all()) known.emplace_back(local.name);
        }
        const std::string guess = did_you_mean(reference.name, known);
        error(reference.offset, fmt::format("no {} named {}", wanted, quote(reference.name)),
              guess.empty() ? "; declare it" : guess);
    }
    return {};
}

Emitter::Selection Emitter::select_member(const Expression& member, std::string_view wanted) {
    const Expression& owner = member.operands[0];
    const bool indexed = owner.kind == Expression::Kind::element;
    const Expression& named = indexed ? owner.operands[0] : owner;
    Selection selection = select(named, "instance");
    if (selection.symbols.empty()) return {};
    const auto* first = std::get_if<InstanceSymbol>(selection.symbols[0]);
    if (first == nullptr || (indexed && !first->is_replicated)) {
        error(
            named.offset,
            fmt::format("{} is used as {} instance of a submodel", quote(named.name), indexed ? "a replicated" : "an"),
            ", but it is not one");
        return {};
    }
    const auto count = static_cast<Slot>(first->replicas.size());
    const Value index = indexed ? locate({0, count, named.name}, owner) : Value();
    if (indexed && !index.constant) {
        selection.which = operate(Op::add, operate(Op::multiply, selection.which, Value::of(count)), index);
    }
    selection.takes_all = selection.takes_all || (!indexed && first->is_replicated);
    for (Symbol* symbol : std::exchange(selection.symbols, {})) {
        std::span<Scope* const> replicas = std::get<InstanceSymbol>(*symbol).replicas;
        if (indexed && replicas.size() != count) {
            error(owner.offset, fmt::format("the instances {} differ in size", quote(named.name)),
                  "; index them with constants");
            return {};
        }
        if (index.constant) replicas = replicas.subspan(static_cast<std::size_t>(*index.constant), 1);
        for (Scope* replica : replicas) {
            selection.symbols.push_back(replica->find_own(member.name));
            if (selection.symbols.back() != nullptr) continue;
            error(member.offset,
                  fmt::format("instance {} has no {} named {}", quote(named.name), wanted, quote(member.name)),
                  may_suggest_name() ? did_you_mean(member.name, replica->visible_names()) : "");
            return {};
        }
    }
    return selection;
}

// `first + index`, with the index checked.
Value Emitter::locate(const Dimension& dimension, const Expression& element) {
    const Value index = value(element.operands[1]);
    out_.at(*frame_->code, element.offset);
    if (!index.constant) return out_.compute(Op::locate, Type::whole, index.slot, compiler_.number_of(dimension));
    try {
        return Value::of(san::locate(dimension, *index.constant));
    } catch (const ModelFault& outside) {
        return fault(outside.message, element.operands[1].kind == Expression::Kind::number && out_.reachable);
    }
}

Value Emitter::named(const Expression& reference) {
    const bool simple = reference.kind == Expression::Kind::name;
    if (const Local* local = simple ? find_local(reference.name) : nullptr) {
        if (local->elements.empty()) return local->value;
        return error(reference.offset, fmt::format("array {} is used without an index", quote(reference.name)));
    }
    if (simple && reference.name == "index") {
        uses_index_ = true;
        if (index_) return Value::of(*index_);
        if (any_index_) return Value::in(out_.temporary(), Type::whole);
        return error(reference.offset, "'index' has no value", "; it exists only for an activity with a 'size'");
    }
    const Selection selection = select(reference, "place or parameter");
    if (selection.symbols.empty()) return {};
    if (auto* parameter = std::get_if<ParameterSymbol>(selection.symbols[0]);
        parameter != nullptr && selection.symbols.size() == 1) {
        return parameter_value(*parameter, reference);
    }
    if (std::holds_alternative<FunctionSymbol>(*selection.symbols[0])) {
        return error(reference.offset, fmt::format("function {} is not called", quote(reference.name)),
                     fmt::format("; write {}(...)", reference.name));
    }
    return load(address(selection, reference, nullptr));
}

Value Emitter::parameter_value(ParameterSymbol& parameter, const Expression& reference) {
    const std::optional<double> value = compiler_.value_of(parameter, reference.name);
    valid_ = valid_ && value;
    if (!value) return {};
    if (parameter.variants.empty()) return Value::of(*value);
    varies_ = true;
    if (!smooth_ && !any_index_ && !compiler_.sampling_only) {
        return error(reference.offset,
                     fmt::format("there is no likelihood-ratio derivative, since {} stands", quote(reference.name)),
                     "; the parameter may move only rates, case probabilities, weights, and distributions whose "
                     "support stays put");
    }
    return Value::of(compiler_.variant ? parameter.variants[*compiler_.variant] : *value);
}

std::vector<const PlaceSymbol*> Emitter::places_in(const Selection& selection, const Expression& reference) {
    std::vector<const PlaceSymbol*> places;
    for (Symbol* symbol : selection.symbols) {
        auto* place = std::get_if<PlaceSymbol>(symbol);
        if (place == nullptr) {
            error(reference.offset, fmt::format("{} is used as a place", quote(reference.name)), ", but it is not one");
            return {};
        }
        if (!places_allowed_ || !compiler_.laid_out_) {
            error(reference.offset, fmt::format("place {} cannot be read", quote(reference.name)),
                  ": the value is needed before the run, so use numbers and parameters only");
            return {};
        }
        place->used = true;
        may_be_negative_ = may_be_negative_ || place->type != PlaceType::tokens;
        places.push_back(place);
    }
    return places;
}

Address Emitter::address(const Expression& reference) {
    const bool indexed = reference.kind == Expression::Kind::element;
    const Expression& named = indexed ? reference.operands[0] : reference;
    return address(select(named, "place"), named, indexed ? &reference : nullptr);
}

Address Emitter::address(const Selection& selection, const Expression& named, const Expression* element) {
    const std::vector<const PlaceSymbol*> places = places_in(selection, named);
    if (places.empty()) return {};
    const PlaceSymbol& place = *places[0];
    const std::string name = quote(named.name);
    const bool alike =
        std::all_of(places.begin(), places.end(), [&](const PlaceSymbol* p) { return p->size == place.size; });
    if (selection.takes_all || !alike) {
        error(named.offset, name + " stands for a place in each replica",
              "; choose one, as in unit[0].up, or write sum(unit.up)");
        return {};
    }
    if (place.is_array != (element != nullptr)) {
        error(named.offset,
              place.is_array ? "array " + name + " is used without an index" : "place " + name + " is given an index",
              place.is_array ? fmt::format("; write {0}[i] or {1}({0})", named.name,
                                           place.type == PlaceType::queue ? "length" : "sum")
                             : ", but it has no 'size'");
        return {};
    }
    const Slot first = places.size() == 1 ? place.first : 0;
    Address found{&place, element != nullptr ? locate({first, place.size, place.name}, *element) : Value::of(first)};
    if (places.size() > 1) {
        const Slot table = compiler_.table_of(places);
        const Value start =
            out_.compute(Op::load, Type::whole, out_.slot_of(operate(Op::add, selection.which, Value::of(table))));
        found.slot = operate(Op::add, start, found.slot);
    }
    if (!found.fixed() && out_.reachable) found.total = compiler_.total_of(places);
    return found;
}

Value Emitter::load(const Address& address) {
    if (address.place == nullptr) return {};
    const Type type = type_of(*address.place);
    if (out_.reachable) reads_.push_back(address.fixed() ? address.fixed_slot() : address.total);
    return address.fixed() ? Value::in(address.fixed_slot(), type) : out_.compute(Op::load, type, address.slot.slot);
}

Value Emitter::load_to_change(const Address& address) {
    return address.place != nullptr && address.fixed() ? Value::in(address.fixed_slot(), type_of(*address.place))
                                                       : load(address);
}

Value Emitter::element(const Expression& reference) {
    if (const std::optional<Local> array = local_array(reference))
        return load_element(*array, index_into(*array, reference));
    const Address where = address(reference);
    if (where.place == nullptr || where.fixed() || !out_.fuse_locate(where.slot)) return load(where);
    reads_.push_back(where.total);
    return Value::in(where.slot.slot, type_of(*where.place));
}

void Emitter::store(const Address& address, const Value& value, Write::Change change) {
    if (address.place == nullptr || !out_.reachable) return;
    if (address.fixed()) {
        writes_.push_back(
            {address.fixed_slot(), value.constant ? Write::Change::set : change, value.constant.value_or(0)});
        out_.emit(Op::store, address.fixed_slot(), out_.slot_of(value));
    } else {
        writes_.push_back({address.total, change});
        out_.emit(Op::store_at, 0, out_.slot_of(value), address.slot.slot);
    }
}

Value Emitter::sum(const Expression& call) {
    if (call.operands.size() != 1) return error(call.offset, "'sum' takes one array", "; write sum(name)");
    const Expression& operand = call.operands[0];
    if (operand.kind == Expression::Kind::member_call) return member_call(operand, true);
    const Selection selection = select(operand, "place");
    const std::vector<const PlaceSymbol*> places = places_in(selection, operand);
    if (places.empty()) return {};
    if ((!places[0]->is_array && !selection.takes_all) || places[0]->type == PlaceType::queue) {
        return error(call.offset, fmt::format("'sum' is given {}", quote(operand.name)),
                     places[0]->is_array ? "; for a queue, write length(...)" : ", which has no 'size'");
    }
    if (!selection.which.constant)
        return error(call.offset, "'sum' needs to know its replica before the run", "; add in a loop");
    const Slot total = compiler_.total_of(places);
    if (out_.reachable) reads_.push_back(total);
    if (places[0]->type != PlaceType::real) return Value::in(total, Type::whole);
    // A running total of reals would gather rounding errors.
    const Slot result = out_.temporary();
    out_.move(result, Value::of(0));
    for (const Slot member : compiler_.members_of(total)) out_.emit(Op::add, result, result, member);
    return Value::in(result, Type::real);
}

Value Emitter::member_call(const Expression& call, bool summed) {
    const Expression& member = call.operands[0];
    const Selection selection = select(member, "function");
    std::vector<Value> arguments;
    for (std::size_t i = 1; i < call.operands.size(); ++i) {
        arguments.push_back(value(call.operands[i]));
        out_.keep(arguments.back());
    }
    if (!selection.which.constant || selection.takes_all != summed) {
        return error(member.offset,
                     fmt::format("function {} needs one replica, known before the run,", quote(member.name)),
                     fmt::format("; or add over all, as in sum(unit.{}())", member.name));
    }
    std::optional<Value> total;
    for (Symbol* symbol : selection.symbols) {
        auto* function = std::get_if<FunctionSymbol>(symbol);
        if (function == nullptr)
            return error(member.offset, quote(member.name) + " is called", ", but it is not a function");
        const Value result = inline_call(*function, arguments, member.offset);
        total = total ? operate(Op::add, *total, result) : result;
    }
    return total.value_or(Value());
}

const PlaceSymbol* Emitter::queue(const Expression& reference) {
    const std::vector<const PlaceSymbol*> places = places_in(select(reference, "queue"), reference);
    if (places.size() == 1 && places[0]->type == PlaceType::queue) return places[0];
    if (!places.empty())
        error(reference.offset, quote(reference.name) + " is used as a queue", "; name one place of type=\"queue\"");
    return nullptr;
}

const PlaceSymbol* Emitter::as_queue(const Code& code, const std::string& what) {
    const InFrame in(*this, code, what);
    const Expression* tree = compiler_.parsed_expression(code, {scope_, what});
    if (tree == nullptr || tree->kind == Expression::Kind::element) return nullptr;
    const Unreachable dry(*this);
    const Selection selection = select(*tree, "place");
    const auto* place = selection.symbols.empty() ? nullptr : std::get_if<PlaceSymbol>(selection.symbols[0]);
    return place != nullptr && place->type == PlaceType::queue ? queue(*tree) : nullptr;
}

Value Emitter::use_queue(Op op, const PlaceSymbol& queue, const Value& item) {
    if (!out_.reachable) return Value::in(out_.temporary(), Type::whole);
    const Slot total = compiler_.total_of({&queue});
    reads_.push_back(total);
    if (op != Op::queue_length) writes_.push_back({total, Write::Change::unknown});
    return out_.compute(op, Type::whole, out_.slot_of(item),
                        compiler_.number_of({queue.first, queue.size, queue.name}));
}

void Emitter::procedure(const Expression& call) {
    const bool pops = call.name == "pop";
    if (call.kind == Expression::Kind::call && call.name == "assert" && call.operands.size() == 1) {
        Label holds;
        if (branch(call.operands[0], true, holds) == true) out_.jump(holds);
        out_.at(*frame_->code, call.offset);
        // Even one that is sure to fail is a fault only if it is reached.
        out_.has_branched = true;
        fault(fmt::format("an assertion in {} does not hold", frame_->what));
        out_.bind(holds);
    } else if (call.kind != Expression::Kind::call || (!pops && call.name != "push" && call.name != "remove")) {
        error(call.offset, "a function's value is thrown away", "; only push, pop, remove and assert stand alone");
    } else if (call.operands.size() != (pops ? 1 : 2)) {
        error(call.offset, quote(call.name) + " is given the wrong number of arguments",
              pops ? "; it takes a queue" : "; it takes a queue and an item");
    } else if (frame_->function != nullptr) {
        error(call.offset, "a queue is changed", "; only a gate may change a place");
    } else if (const PlaceSymbol* line = queue(call.operands[0])) {
        const Value item = pops ? Value::in(line->first, Type::whole) : value(call.operands[1]);
        out_.at(*frame_->code, call.offset);
        use_queue(call.name == "push" ? Op::queue_push : Op::queue_remove, *line, item);
    }
}

}  // namespace san
