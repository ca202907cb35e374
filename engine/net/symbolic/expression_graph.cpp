#include "engine/net/symbolic/expression_graph.hpp"

#include <algorithm>
#include <bit>
#include <map>

#include "engine/expression/machine.hpp"
#include "engine/net/scrambled.hpp"

namespace san {
namespace {

constexpr std::size_t most_symbolic_nodes = 5'000'000;
// Comparing a count with a larger number than this would take too many nodes.
constexpr double longest_compared_run = 64;

}  // namespace

std::size_t ExpressionGraph::Node::arity() const {
    switch (kind) {
        case Kind::number:
        case Kind::place: return 0;
        case Kind::negation: return 1;
        case Kind::choice: return 3;
        default: return kind == Kind::operation && op > Op::move ? 1 : 2;
    }
}

std::size_t ExpressionGraph::NodeHash::operator()(const Node& node) const {
    std::uint64_t hash = std::bit_cast<std::uint64_t>(node.value + 0.0) + static_cast<std::uint64_t>(node.op) +
                         (static_cast<std::uint64_t>(node.kind) << 8U);
    for (const Id operand : node.operands) hash = scrambled(hash) + operand;
    return hash;
}

ExpressionGraph::Id ExpressionGraph::intern(Node made) {
    const auto [entry, is_new] = ids_.try_emplace(made, node_count());
    if (!is_new) return entry->second;
    if (nodes_.size() > most_symbolic_nodes) throw Misfit{"its code is too large as one expression"};
    for (std::size_t i = 0; i < made.arity(); ++i) {
        made.size += nodes_[made.operands[i]].size;
        made.depth = std::max(made.depth, nodes_[made.operands[i]].depth + 1);
    }
    const auto from_zero = [&](std::size_t i) { return nodes_[made.operands[i]].from_zero; };
    made.from_zero = made.from_zero || made.type == Type::truth || (made.kind == Kind::number && made.value >= 0) ||
                     (made.kind == Kind::choice && from_zero(1) && from_zero(2)) ||
                     (made.op == Op::add && from_zero(0) && from_zero(1));
    nodes_.push_back(made);
    return entry->second;
}

ExpressionGraph::Id ExpressionGraph::number(double value) {
    return intern({Kind::number, Op::stop, value, {}, is_whole(value) ? Type::whole : Type::real});
}

ExpressionGraph::Id ExpressionGraph::place(Slot slot, Type type, bool from_zero) {
    return intern({Kind::place, Op::stop, static_cast<double>(slot), {}, type, from_zero});
}

bool ExpressionGraph::is_safe(Op op, Id a, Id b) const {
    const bool whole = std::max(nodes_[a].type, nodes_[b].type) != Type::real;
    if (op == Op::divide || op == Op::remainder) return is_number(b) && !is(b, 0) && (whole || op == Op::divide);
    if ((op >= Op::bit_and && op <= Op::bit_xor) || op == Op::as_whole) return whole;
    return op <= Op::max || (op >= Op::move && op <= Op::trunc);
}

ExpressionGraph::Id ExpressionGraph::operation(Op op, Id a, Id b) {
    if (op >= Op::move) b = a;
    if (is_number(a) && is_number(b)) {
        try {
            return number(apply(op, nodes_[a].value, nodes_[b].value));
        } catch (const ModelFault&) {
            may_fault = true;
            return number(0);
        }
    }
    may_fault = may_fault || !is_safe(op, a, b);
    if (op == Op::move || op >= Op::as_whole) return a;
    if ((op == Op::equal || op == Op::not_equal) && nodes_[a].type == Type::truth && is(b, 0))
        return op == Op::equal ? negation(a) : a;
    if ((op == Op::add && is(a, 0)) || (op == Op::multiply && is(a, 1))) return b;
    if (((op == Op::add || op == Op::subtract) && is(b, 0)) || ((op == Op::multiply || op == Op::divide) && is(b, 1)))
        return a;
    const bool is_real = op == Op::divide || op == Op::power || op >= Op::as_float ||
                         (op < Op::floor && std::max(nodes_[a].type, nodes_[b].type) == Type::real);
    const bool compares = op >= Op::less && op <= Op::not_equal;
    if (const std::optional<Id> opened = compares ? compare_count(op, a, b) : std::nullopt) return *opened;
    return intern({Kind::operation, op, 0, {a, b}, compares ? Type::truth : is_real ? Type::real : Type::whole});
}

// A count that is now and then set back, as in `run = down ? run + 1 : 0`, may depend on all that came before. Whether
// it has reached a small number depends only on the last few steps.
std::optional<ExpressionGraph::Id> ExpressionGraph::compare_count(Op op, Id a, Id b) {
    if (!is_number(a) && !is_number(b)) return std::nullopt;
    const Node count = nodes_[is_number(a) ? b : a];
    const double limit = nodes_[is_number(a) ? a : b].value;
    if (count.kind != Kind::choice || !count.from_zero || !is_whole(limit) || limit > longest_compared_run)
        return std::nullopt;
    const auto compare = [&](Id side, double with) {
        return is_number(a) ? operation(op, number(with), side) : operation(op, side, number(with));
    };
    if (limit < 0) return compare(number(0), limit);
    const auto [condition, yes, no] = count.operands;
    const Id counted = is_number(no) ? yes : no;
    const Node step = nodes_[counted];
    if ((!is_number(yes) && !is_number(no)) || !is_sum(counted) || step.op != Op::add || !is_number(step.operands[1]) ||
        is(step.operands[1], 0))
        return std::nullopt;
    const Id if_counted = compare(step.operands[0], limit - nodes_[step.operands[1]].value);
    const Id if_set_back = compare(counted == yes ? no : yes, limit);
    return counted == yes ? choice(condition, if_counted, if_set_back) : choice(condition, if_set_back, if_counted);
}

ExpressionGraph::Id ExpressionGraph::truth(Id a) { return operation(Op::not_equal, a, number(0)); }

ExpressionGraph::Id ExpressionGraph::negation(Id a) {
    if (is_number(a)) return number(is(a, 0) ? 1 : 0);
    return nodes_[a].kind == Kind::negation ? nodes_[a].operands[0]
                                            : intern({Kind::negation, Op::stop, 0, {a}, Type::truth});
}

ExpressionGraph::Id ExpressionGraph::both(Id a, Id b) {
    if (is(a, 0) || is(b, 1) || a == b) return a;
    return is(b, 0) || is(a, 1) ? b : intern({Kind::both, Op::stop, 0, {a, b}, Type::truth});
}

ExpressionGraph::Id ExpressionGraph::either(Id a, Id b) {
    if (is(a, 1) || is(b, 0) || a == b) return a;
    return is(b, 1) || is(a, 0) ? b : intern({Kind::either, Op::stop, 0, {a, b}, Type::truth});
}

bool ExpressionGraph::steps_from(Id after, Id before) const {
    const Node& node = nodes_[after];
    return node.kind == Kind::operation && node.op <= Op::subtract && is_sum(after) && node.operands[0] == before;
}

// A flag that a loop sets becomes one `either`, and a count one sum, in place of a long chain of choices.
ExpressionGraph::Id ExpressionGraph::choice(Id condition, Id yes, Id no) {
    if (yes == no || is(condition, 1)) return yes;
    if (is(condition, 0)) return no;
    const auto is_flag = [&](Id id) { return nodes_[id].type == Type::truth || is(id, 0) || is(id, 1); };
    if (is_flag(yes) && is_flag(no) && is_number(yes))
        return is(yes, 1) ? either(condition, no) : both(negation(condition), no);
    if ((is_flag(yes) && is_flag(no) && is_number(no)) || steps_from(no, yes))
        return choice(negation(condition), no, yes);
    if (steps_from(yes, no)) {
        const Node step = nodes_[yes];
        return operation(step.op, no, choice(condition, step.operands[1], number(0)));
    }
    return intern(
        {Kind::choice, Op::stop, 0, {condition, yes, no}, std::max({nodes_[yes].type, nodes_[no].type, Type::whole})});
}

bool ExpressionGraph::is_sum(Id id) const {
    const Node& node = nodes_[id];
    if (node.kind != Kind::operation || node.type == Type::real) return false;
    return node.op <= Op::subtract ||
           (node.op == Op::multiply && (is_number(node.operands[0]) || is_number(node.operands[1])));
}

// The highest number is opened first, so that a term that is met twice is opened once.
ExpressionGraph::WeightedSum ExpressionGraph::terms_of(Id id, const std::function<bool(Id)>& stays_whole) const {
    const bool adds = is_sum(id);
    WeightedSum sum;
    for (std::map<Id, double, std::greater<>> waiting{{id, 1}}; !waiting.empty(); waiting.erase(waiting.begin())) {
        const auto [term, weight] = *waiting.begin();
        const Node& node = nodes_[term];
        const auto [a, b, unused] = node.operands;
        if (is_number(term)) {
            sum.constant += weight * node.value;
        } else if (term != id && ((adds ? !is_sum(term) : node.kind != nodes_[id].kind) || stays_whole(term))) {
            sum.terms.emplace_back(term, weight);
        } else if (!adds) {
            waiting[a] = waiting[b] = 1;
        } else if (node.op == Op::multiply) {
            waiting[is_number(a) ? b : a] += weight * nodes_[is_number(a) ? a : b].value;
        } else {
            waiting[a] += weight;
            waiting[b] += node.op == Op::add ? weight : -weight;
        }
    }
    return sum;
}

}  // namespace san
