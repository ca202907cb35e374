#include "engine/net/symbolic/symbolic_net.hpp"

#include <algorithm>
#include <utility>

#include "engine/expression/machine.hpp"

namespace san {
namespace {

// A program must end within so many instructions, and so many more for each place, whatever the marking.
constexpr std::size_t most_symbolic_steps = 200'000;
constexpr std::size_t more_steps_a_place = 50;
constexpr Entry end_of_program = no_program;
constexpr const char* endless_loop = "it has a loop whose length depends on the marking, or is very great";

}  // namespace

SymbolicNet::SymbolicNet(const Net& net, Totals totals) : net_(net), opens_totals_(totals == Totals::as_sums) {
    for (const Total& total : net.totals) totals_[total.slot] = &total;
}

SymbolicNet::Id SymbolicNet::read(const State& state, Slot slot) {
    if (const auto written = state.memory.find(slot); written != state.memory.end()) return written->second;
    if (slot < net_.place_slots) {
        const PlaceType type = net_.place_at(slot).type;
        return place(slot, type == PlaceType::real ? Type::real : Type::whole, type == PlaceType::tokens);
    }
    const auto total = totals_.find(slot);
    if (total == totals_.end()) return number(net_.code.memory[slot]);
    if (!opens_totals_) return place(slot, Type::whole, false);
    if (!state.memory.empty() && state.memory.begin()->first < net_.place_slots) return sum_of(state, *total->second);
    const auto [sum, is_new] = unchanged_sums_.try_emplace(slot);
    return is_new ? sum->second = sum_of(state, *total->second) : sum->second;
}

// Added in pairs, so that a long sum does not nest deep.
SymbolicNet::Id SymbolicNet::sum_of(const State& state, const Total& total) {
    std::vector<Id> terms;
    for (const Slot member : total.members) terms.push_back(read(state, member));
    for (std::size_t i = 0; i + 1 < terms.size(); i += 2) terms.push_back(operation(Op::add, terms[i], terms[i + 1]));
    return terms.empty() ? number(0) : terms.back();
}

SymbolicNet::Id SymbolicNet::all_of(std::span<const Id> conditions) {
    Id all = number(1);
    for (const Id condition : conditions) all = both(all, condition);
    return all;
}

// Taking the earliest instruction first lets the sides of a branch meet again before either goes on.
SymbolicNet::State SymbolicNet::run(Entry entry) {
    waiting_ = {{entry, {}}};
    counters_.clear();
    const std::size_t last_step = steps + most_symbolic_steps + more_steps_a_place * net_.place_slots;
    while (!waiting_.empty() && waiting_.begin()->first != end_of_program) {
        if (++steps > last_step) throw Misfit{endless_loop};
        auto next = waiting_.extract(waiting_.begin());
        step(next.key(), std::move(next.mapped()));
    }
    if (waiting_.empty()) throw Misfit{"its code always ends in a fault"};
    return std::move(waiting_.begin()->second);
}

// The last branch on the way to the leaf then decides nothing.
void SymbolicNet::remove_leaf(const std::vector<Id>& branches) {
    if (branches.empty()) return;
    const auto depth = static_cast<std::ptrdiff_t>(branches.size()) - 1;
    for (auto& [at, other] : waiting_) {
        if (std::ssize(other.branches) > depth &&
            std::equal(branches.begin(), branches.begin() + depth, other.branches.begin()))
            other.branches.erase(other.branches.begin() + depth);
    }
}

void SymbolicNet::send(State state, Entry to) {
    const auto found = waiting_.find(to);
    found == waiting_.end() ? (void)waiting_.emplace(to, std::move(state)) : merge(std::move(state), found->second);
}

// Where the two part, a new branch comes first: to either of them, or to the rest. So no condition mentions the
// branches above, and `a || b || c` comes out as written.
void SymbolicNet::merge(State state, State& other) {
    const auto [our_rest, their_rest] = std::ranges::mismatch(state.branches, other.branches);
    const std::vector<Id> common(state.branches.begin(), our_rest);
    const Id ours = *our_rest;
    const Id theirs = *their_rest;
    const Id if_ours = all_of({our_rest + 1, state.branches.end()});
    const Id if_theirs = all_of({their_rest + 1, other.branches.end()});
    const Id reached = is(if_ours, 1)     ? either(ours, if_theirs)
                       : is(if_theirs, 1) ? either(theirs, if_ours)
                                          : either(both(ours, if_ours), both(theirs, if_theirs));
    for (const auto& written : other.memory) state.memory.try_emplace(written.first, read(state, written.first));
    for (auto& [slot, value] : state.memory) value = choice(ours, value, read(other, slot));
    other.memory = std::move(state.memory);

    remove_leaf(state.branches);
    if (other.branches == common) return;
    remove_leaf(std::vector(other.branches));
    for (auto& [at, rest] : waiting_) {
        if (std::ranges::mismatch(common, rest.branches).in1 == common.end())
            rest.branches.insert(rest.branches.begin() + std::ssize(common), negation(reached));
    }
    other.branches = common;
    other.branches.push_back(reached);
}

void SymbolicNet::step(Entry at, State state) {
    const Instruction& i = net_.code.instructions[at];
    if (i.op == Op::stop) return send(std::move(state), end_of_program);
    if (i.op == Op::jump) return send(std::move(state), at + i.target);
    if (i.op == Op::repeat) return repeat(at, std::move(state));
    if (i.op == Op::fail || (i.op >= Op::locate && i.op < Op::jump && !access(i, state))) {
        may_fault = true;
        return remove_leaf(state.branches);
    }
    if (i.op < Op::locate) {
        const Id a = read(state, i.a);
        const Id result = operation(i.op, a, i.op < Op::move ? read(state, i.b) : a);
        state.memory[i.target] = result;
    }
    if (i.op < Op::jump) return send(std::move(state), at + 1);

    const auto comparison =
        static_cast<Op>(static_cast<int>(Op::less) + static_cast<int>(i.op) - static_cast<int>(Op::jump_less));
    const Id a = read(state, i.a);
    const Id taken = operation(comparison, a, read(state, i.b));
    if (is_number(taken) || i.target == 1) return send(std::move(state), at + (is(taken, 1) ? i.target : 1));
    // The side that goes on waits at this instruction meanwhile, so that a merge can change its branches.
    waiting_.emplace(at, state).first->second.branches.push_back(negation(taken));
    state.branches.push_back(taken);
    send(std::move(state), at + i.target);
    send(std::move(waiting_.extract(at).mapped()), at + 1);
}

void SymbolicNet::repeat(Entry at, State state) {
    std::vector<std::pair<Slot, Id>> counters;
    for (const auto& [slot, value] : state.memory) {
        if (is_number(value)) counters.emplace_back(slot, value);
    }
    const auto [last, is_first] = counters_.try_emplace(at);
    if (std::exchange(last->second, counters) == counters && !is_first) {
        if (!may_hold) throw Misfit{endless_loop};
        if (!may_hold(all_of(state.branches))) return remove_leaf(state.branches);
    }
    send(std::move(state), at + net_.code.instructions[at].target);
}

// False if it is sure to be a fault.
bool SymbolicNet::access(const Instruction& i, State& state) {
    if (i.op >= Op::queue_length) throw Misfit{"it uses a queue"};
    const Id value = read(state, i.a);
    if (i.op == Op::store) {
        state.memory[i.target] = value;
        return true;
    }
    Id slot = i.op == Op::store_at ? read(state, i.b) : value;
    if (i.op == Op::locate || i.op == Op::element) {
        const Dimension& array = net_.code.dimensions[i.b];
        const double index = node(value).value;
        if (is_number(value) && !(is_whole(index) && index >= 0 && index < array.size)) return false;
        may_fault = may_fault || !is_number(value);
        slot = operation(Op::add, value, number(array.first));
        if (!is_number(slot)) arrays_[slot] = &array;
    }
    const bool is_known = is_number(slot);
    if (!is_known && !arrays_.contains(slot)) throw Misfit{"it chooses a replica by the marking"};
    Id result = slot;
    const Slot first = is_known ? static_cast<Slot>(node(slot).value) : arrays_[slot]->first;
    for (Slot each = first; i.op != Op::locate && each < first + (is_known ? 1 : arrays_[slot]->size); ++each) {
        const Id is_it = is_known ? number(1) : operation(Op::equal, slot, number(each));
        const Id before = read(state, each);
        if (i.op == Op::store_at) state.memory[each] = choice(is_it, value, before);
        if (i.op != Op::store_at) result = each == first ? before : choice(is_it, before, result);
    }
    if (i.op != Op::store_at) state.memory[i.target] = result;
    return true;
}

SymbolicNet::Id SymbolicNet::value_of(const Formula& formula) { return read(run(formula.program), formula.result); }

SymbolicNet::Id SymbolicNet::enabled(ActivityId a) {
    Id all = number(net_.never_enabled(a) ? 0 : 1);
    for (const Test& test : net_.activities[a].tests.of(net_.tests)) {
        if (is(all, 0)) return all;
        const Id value = read({}, test.slot);
        const bool is_real = node(value).type == Type::real;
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
