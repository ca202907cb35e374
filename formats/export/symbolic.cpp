#include "formats/export/symbolic.hpp"

#include <algorithm>

#include "engine/expression/machine.hpp"

namespace san {
namespace {

// A loop must end within so many instructions whatever the marking.
constexpr int most_symbolic_steps = 200'000;
constexpr std::size_t most_symbolic_nodes = 5'000'000;
constexpr Entry end_of_program = no_program;

bool compares(Op op) { return op >= Op::less && op <= Op::not_equal; }

}  // namespace

SymbolicNet::SymbolicNet(const Net& net) : net_(net) {
    for (const Total& total : net.totals) totals_[total.slot] = &total;
}

SymbolicNet::Id SymbolicNet::intern(Node made, std::size_t operands) {
    const auto [entry, is_new] =
        ids_.try_emplace({made.kind, made.op, made.value, made.operands}, static_cast<Id>(nodes_.size()));
    if (!is_new) return entry->second;
    if (nodes_.size() > most_symbolic_nodes) throw Misfit{"its code is too large as one expression"};
    for (std::size_t i = 0; i < operands; ++i) {
        made.size += nodes_[made.operands[i]].size;
        made.depth = std::max(made.depth, nodes_[made.operands[i]].depth + 1);
    }
    nodes_.push_back(made);
    return entry->second;
}

SymbolicNet::Id SymbolicNet::number(double value) {
    return intern({Kind::number, Op::stop, value, {}, is_whole(value) ? Type::whole : Type::real}, 0);
}

SymbolicNet::Id SymbolicNet::operation(Op op, Id a, Id b) {
    if (op == Op::move || op >= Op::as_whole) return a;
    const bool is_unary = op > Op::move;
    if (is_unary) b = a;
    if (nodes_[a].kind == Kind::number && nodes_[b].kind == Kind::number) {
        try {
            return number(apply(op, nodes_[a].value, nodes_[b].value));
        } catch (const ModelFault&) {
            // No path may come here; one that does is a fault of the model.
            return number(0);
        }
    }
    if ((op == Op::equal || op == Op::not_equal) && nodes_[a].type == Type::truth && is(b, 0))
        return op == Op::equal ? negation(a) : a;
    if ((op == Op::add && is(a, 0)) || (op == Op::multiply && is(a, 1))) return b;
    if (((op == Op::add || op == Op::subtract) && is(b, 0)) || ((op == Op::multiply || op == Op::divide) && is(b, 1)))
        return a;
    if ((op >= Op::bit_and && op <= Op::shift_right) || op == Op::as_float || op == Op::gamma)
        throw Misfit{"JANI has no bit operations, float or gamma"};
    const bool is_real = op == Op::divide || op == Op::power || op >= Op::sqrt ||
                         (op < Op::floor && std::max(nodes_[a].type, nodes_[b].type) == Type::real);
    const Type type = is_real ? Type::real : Type::whole;
    return intern({Kind::operation, op, 0, {a, b}, compares(op) ? Type::truth : type}, is_unary ? 1 : 2);
}

SymbolicNet::Id SymbolicNet::truth(Id a) { return operation(Op::not_equal, a, number(0)); }

SymbolicNet::Id SymbolicNet::negation(Id a) {
    if (nodes_[a].kind == Kind::number) return number(is(a, 0) ? 1 : 0);
    return nodes_[a].kind == Kind::negation ? nodes_[a].operands[0]
                                            : intern({Kind::negation, Op::stop, 0, {a}, Type::truth}, 1);
}

SymbolicNet::Id SymbolicNet::both(Id a, Id b) {
    if (is(a, 0) || is(b, 1) || a == b) return a;
    return is(b, 0) || is(a, 1) ? b : intern({Kind::both, Op::stop, 0, {a, b}, Type::truth}, 2);
}

// The two sides of a branch make up the condition that led to it.
SymbolicNet::Id SymbolicNet::either(Id a, Id b) {
    if (is(a, 1) || is(b, 0) || a == b) return a;
    if (is(b, 1) || is(a, 0)) return b;
    if (a == negation(b)) return number(1);
    const std::array<Id, 3> left = nodes_[a].operands;
    const std::array<Id, 3> right = nodes_[b].operands;
    if (nodes_[a].kind == Kind::both && nodes_[b].kind == Kind::both && left[0] == right[0])
        return both(left[0], either(left[1], right[1]));
    return intern({Kind::either, Op::stop, 0, {a, b}, Type::truth}, 2);
}

SymbolicNet::Id SymbolicNet::choice(Id condition, Id yes, Id no) {
    if (yes == no || is(condition, 1)) return yes;
    if (is(condition, 0)) return no;
    if (is(yes, 1) && is(no, 0)) return condition;
    if (is(yes, 0) && is(no, 1)) return negation(condition);
    return intern(
        {Kind::choice, Op::stop, 0, {condition, yes, no}, std::max({nodes_[yes].type, nodes_[no].type, Type::whole})},
        3);
}

SymbolicNet::Id SymbolicNet::read(const State& state, Slot slot) {
    if (const auto written = state.memory.find(slot); written != state.memory.end()) return written->second;
    if (slot < net_.place_slots) {
        const Type type = net_.place_at(slot).type == PlaceType::real ? Type::real : Type::whole;
        return intern({Kind::place, Op::stop, static_cast<double>(slot), {}, type}, 0);
    }
    if (!totals_.contains(slot)) return number(net_.code.memory[slot]);
    // Added in pairs, so that a long sum does not nest deep.
    std::vector<Id> terms;
    for (const Slot member : totals_[slot]->members) terms.push_back(read(state, member));
    for (std::size_t i = 0; i + 1 < terms.size(); i += 2) terms.push_back(operation(Op::add, terms[i], terms[i + 1]));
    return terms.back();
}

// Taking the earliest instruction first lets the sides of a branch meet again before either goes on.
SymbolicNet::State SymbolicNet::run(Entry entry) {
    Waiting waiting{{entry, {number(1), {}}}};
    for (int steps = 0; !waiting.empty() && waiting.begin()->first != end_of_program; ++steps) {
        if (steps > most_symbolic_steps)
            throw Misfit{"it has a loop whose length depends on the marking, or is very great"};
        auto next = waiting.extract(waiting.begin());
        step(next.key(), std::move(next.mapped()), waiting);
    }
    if (waiting.empty()) throw Misfit{"its code always ends in a fault"};
    return std::move(waiting.begin()->second);
}

void SymbolicNet::send(State state, Entry to, Waiting& waiting) {
    if (is(state.condition, 0)) return;
    const auto found = waiting.find(to);
    if (found == waiting.end()) return (void)waiting.emplace(to, std::move(state));
    State& other = found->second;
    const Node& ours = nodes_[state.condition];
    const Node& theirs = nodes_[other.condition];
    const bool are_sides =
        ours.kind == Kind::both && theirs.kind == Kind::both && ours.operands[0] == theirs.operands[0];
    const Id tells_apart = are_sides ? ours.operands[1] : state.condition;
    for (const auto& written : other.memory) state.memory.try_emplace(written.first, read(state, written.first));
    for (const auto& [slot, value] : state.memory) {
        const Id merged = choice(tells_apart, value, read(other, slot));
        other.memory[slot] = merged;
    }
    other.condition = either(other.condition, state.condition);
}

void SymbolicNet::step(Entry at, State state, Waiting& waiting) {
    const Instruction& i = net_.code.instructions[at];
    if (i.op == Op::fail) return;
    if (i.op == Op::stop) return send(std::move(state), end_of_program, waiting);
    if (i.op == Op::jump || i.op == Op::repeat) return send(std::move(state), at + i.target, waiting);
    if (i.op > Op::jump) {
        const auto comparison =
            static_cast<Op>(static_cast<int>(Op::less) + static_cast<int>(i.op) - static_cast<int>(Op::jump_less));
        const Id taken = operation(comparison, read(state, i.a), read(state, i.b));
        if (is(taken, 1)) return send(std::move(state), at + i.target, waiting);
        if (!is(taken, 0)) send({both(state.condition, taken), state.memory}, at + i.target, waiting);
        state.condition = both(state.condition, negation(taken));
    } else if (i.op >= Op::locate) {
        access(i, state);
    } else {
        const Id result = operation(i.op, read(state, i.a), read(state, i.b));
        state.memory[i.target] = result;
    }
    send(std::move(state), at + 1, waiting);
}

void SymbolicNet::access(const Instruction& i, State& state) {
    if (i.op >= Op::queue_length) throw Misfit{"JANI has no queues"};
    const Id value = read(state, i.a);
    if (i.op == Op::store) return (void)(state.memory[i.target] = value);
    Id slot = i.op == Op::store_at ? read(state, i.b) : value;
    if (i.op == Op::locate || i.op == Op::element) {
        const Dimension& array = net_.code.dimensions[i.b];
        slot = operation(Op::add, value, number(array.first));
        arrays_[slot] = &array;
        if (i.op == Op::locate) return (void)(state.memory[i.target] = slot);
    }
    const bool is_known = nodes_[slot].kind == Kind::number;
    if (!is_known && !arrays_.contains(slot)) throw Misfit{"it chooses a replica by the marking"};
    const Slot first = is_known ? static_cast<Slot>(std::clamp<double>(
                                      nodes_[slot].value, 0, static_cast<double>(net_.code.memory.size() - 1)))
                                : arrays_[slot]->first;
    Id loaded = read(state, first);
    for (Slot each = first; each < first + (is_known ? 1 : arrays_[slot]->size); ++each) {
        const Id is_it = operation(Op::equal, slot, number(each));
        const Id before = read(state, each);
        if (i.op == Op::store_at) state.memory[each] = choice(is_it, value, before);
        if (i.op != Op::store_at) loaded = choice(is_it, before, loaded);
    }
    if (i.op != Op::store_at) state.memory[i.target] = loaded;
}

SymbolicNet::Id SymbolicNet::value_of(const Formula& formula) { return read(run(formula.program), formula.result); }

SymbolicNet::Id SymbolicNet::enabled(ActivityId a) {
    Id all = number(net_.never_enabled(a) ? 0 : 1);
    for (const Test& test : net_.activities[a].tests.of(net_.tests)) {
        if (is(all, 0)) return all;
        const Id value = read({}, test.slot);
        const bool is_real = nodes_[value].type == Type::real;
        if (test.low > -never)
            all = both(all, operation(Op::less_equal, number(is_real ? test.low : std::ceil(test.low)), value));
        if (test.high < never)
            all = both(all, operation(Op::less_equal, value, number(is_real ? test.high : std::floor(test.high))));
    }
    const Formula& guard = net_.activities[a].guard;
    return guard.program != no_program ? both(all, truth(value_of(guard))) : all;
}

std::map<Slot, SymbolicNet::Id> SymbolicNet::effect_of(const Net::Case& option) {
    State state = run(option.effect);
    for (const Net::Move& move : option.moves.of(net_.moves)) {
        const Id after =
            operation(move.tokens > 0 ? Op::add : Op::subtract, read(state, move.slot), number(std::abs(move.tokens)));
        state.memory[move.slot] = after;
    }
    std::erase_if(state.memory, [&](const auto& entry) {
        return entry.first >= net_.place_slots || entry.second == read({}, entry.first);
    });
    return std::move(state.memory);
}

}  // namespace san
