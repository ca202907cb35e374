#include "formats/import/galileo/activation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>

namespace san::galileo {
namespace {

std::size_t number_in(const CheckedTree& tree, NodeId gate, NodeId child) {
    return static_cast<std::size_t>(std::ranges::find(tree.children[gate], child) - tree.children[gate].begin());
}

// A gate that is always active has had its first child from the start, and what that child does after it has failed
// matters only if it can be repaired.
Term activates(const CheckedTree& tree, const Gates& gates, NodeId gate, NodeId child, const Term& active) {
    if (!tree.is(gate, Node::Kind::spare)) return active;
    const std::size_t number = number_in(tree, gate, child);
    if (number == 0 && active.is("true") && tree.users_of(child).size() == 1) return active;
    return all_hold({active, gates.uses(gate, number)});
}

// DFTCalc and FIG: a node is active while some parent activates it.
std::vector<Term> downwards(const CheckedTree& tree, const Gates& gates, ModelParts& out) {
    std::vector<Term> active(tree.nodes.size(), {"true"});
    for (auto n = tree.order.rbegin(); n != tree.order.rend(); ++n) {
        if (*n == tree.top || tree.parents[*n].empty()) continue;
        std::vector<Term> ways;
        for (const NodeId parent : tree.parents[*n]) ways.push_back(activates(tree, gates, parent, *n, active[parent]));
        active[*n] = any_holds(ways);
        out.position = tree.nodes[*n].name.position;
        if (active[*n].binding < Term::atom && !tree.is(*n, Node::Kind::event))
            active[*n] = out.define(out.names.fresh(tree.names[*n] + "_active"), active[*n]);
    }
    return active;
}

// Storm: a module is all that is connected to a spare gate's child other than through a spare gate. It becomes active,
// for good, when an active gate uses it.
class Modules {
public:
    Modules(const CheckedTree& tree, Gates& gates, ModelParts& out)
        : tree_(tree), gates_(gates), out_(out), sets_(tree.nodes.size()), sizes_(tree.nodes.size()) {
        for (const NodeId n : tree.order) {
            for (const NodeId child : tree.children[n]) {
                if (!tree.is(n, Node::Kind::spare)) sets_.union_set(n, child);
            }
        }
        for (const NodeId n : tree.order) {
            const NodeId module = sets_.find_set(n);
            ++sizes_[module];
            if (tree.users_of(n).empty() || module == sets_.find_set(tree.top) || heads_.emplace(module, n).second)
                continue;
            throw InputError(fmt::format("the spares {} and {} overlap, which only the dialect 'dftcalc' allows",
                                         quote(tree.nodes[n].name.value), quote(tree.nodes[heads_[module]].name.value)),
                             tree.nodes[n].name.position);
        }
    }

    std::vector<Term> activation() {
        std::map<NodeId, Term> of_module;
        const auto of_node = [&](NodeId n) {
            const NodeId module = sets_.find_set(n);
            if (!heads_.contains(module)) return Term{"true"};
            // A module that holds its own gate is met before that gate has been seen.
            if (!of_module.contains(module))
                of_module[module] = {out_.names.fresh(tree_.names[heads_[module]] + "_active")};
            return of_module[module];
        };
        for (auto n = tree_.order.rbegin(); n != tree_.order.rend(); ++n) {
            const NodeId module = sets_.find_set(*n);
            if (!heads_.contains(module) || heads_[module] != *n) continue;
            std::vector<Term> ways;
            for (const NodeId user : tree_.users_of(*n))
                ways.push_back(activates(tree_, gates_, user, *n, of_node(user)));
            const Term used = any_holds(ways);
            const bool is_single = sizes_[module] == 1 && tree_.is(*n, Node::Kind::event);
            if ((is_single || used.is("true")) && of_module.emplace(module, used).second) continue;
            const std::string place = of_node(*n).text;
            out_.position = tree_.nodes[*n].name.position;
            out_.add_place(place);
            gates_.react(tree_.names[*n] + "_activates", all_hold({negated({place}), used, negated(gates_.failed(*n))}),
                         place + " = 1;", of_activation);
        }
        std::vector<Term> active(tree_.nodes.size(), {"true"});
        for (const NodeId n : tree_.order) active[n] = of_node(n);
        return active;
    }

private:
    const CheckedTree& tree_;
    Gates& gates_;
    ModelParts& out_;
    boost::disjoint_sets_with_storage<> sets_;
    // By the node that stands for a module. One that holds the top has no head.
    std::vector<std::size_t> sizes_;
    std::map<NodeId, NodeId> heads_;
};

}  // namespace

std::vector<Term> activation_of(const CheckedTree& tree, Gates& gates, ModelParts& out) {
    return tree.dialect == Dialect::storm ? Modules(tree, gates, out).activation() : downwards(tree, gates, out);
}

}  // namespace san::galileo
