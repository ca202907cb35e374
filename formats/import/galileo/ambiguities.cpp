// Warns where a fault tree's meaning depends on the dialect, or on the order of things that happen at once.

#include <fmt/format.h>

#include <algorithm>

#include "formats/import/galileo/checked_tree.hpp"

namespace san::galileo {
namespace {

// Looking for common causes may visit so many nodes; a tree with more goes without that warning.
constexpr std::size_t most_nodes_visited = 2'000'000;

class Ambiguities {
public:
    Ambiguities(const CheckedTree& tree, Problems& problems) : tree_(tree), problems_(problems) {}

    void of_dialect() {
        std::vector<bool> may_be_dormant(tree_.nodes.size());
        for (auto n = tree_.order.rbegin(); n != tree_.order.rend(); ++n) {
            const std::vector<NodeId>& children = tree_.children[*n];
            for (std::size_t i = 0; i < children.size(); ++i) {
                if (may_be_dormant[*n] || (i > 0 && tree_.is(*n, Node::Kind::spare)))
                    may_be_dormant[children[i]] = true;
            }
            if (may_be_dormant[*n] && tree_.nodes[*n].has("lambda") && !tree_.nodes[*n].has("dorm"))
                differ(*n, "is a spare without 'dorm', which is then 1 in Storm and 0 in DFTCalc");
            if (may_be_dormant[*n] && tree_.is(*n, Node::Kind::spare))
                differ(*n, "is a spare gate within a spare, which claims while dormant only in Storm");
            if (!tree_.users_of(*n).empty() && tree_.users_of(*n).size() < tree_.parents[*n].size())
                differ(*n, "is under a spare gate and another gate, and Storm and DFTCalc activate it differently");
        }
        for (const Node& node : tree_.nodes) {
            for (const Text& child : node.children) listed_.insert(child.value);
        }
        for (NodeId n = 0; n < tree_.nodes.size(); ++n) {
            if (tree_.is(n, Node::Kind::seq) && listed_.contains(tree_.nodes[n].name.value))
                differ(n, "is a 'seq' under a gate, which fails only in DFTCalc");
        }
    }

    void of_order() {
        for (NodeId n = 0; n < tree_.nodes.size() && visited_ < most_nodes_visited; ++n) {
            const bool ordered = tree_.is(n, Node::Kind::pand) || tree_.is(n, Node::Kind::por);
            if (ordered && fail_together(tree_.children[n], tree_.dialect == Dialect::dftcalc))
                unordered(n, "its children");
            std::vector<NodeId> in_use;
            for (const NodeId user : tree_.users_of(n)) in_use.push_back(tree_.children[user][0]);
            if (in_use.size() > 1 && fail_together(in_use, true)) unordered(n, "the gates that share it");
        }
    }

private:
    void differ(NodeId n, const std::string& how) {
        if (!said_.insert(how).second) return;
        problems_.warning(tree_.nodes[n].name.position,
                          fmt::format("{} {}; the tree is read as '{}', so choose with --dialect",
                                      quote(tree_.nodes[n].name.value), how, name_of(tree_.dialect)));
    }

    void unordered(NodeId n, const std::string& whom) {
        if (!said_.insert(whom).second) return;
        problems_.warning(tree_.nodes[n].name.position,
                          fmt::format("at {}, one failure can reach several of {} at once; their order is left open by "
                                      "the format and taken from the file here, and another may give another answer",
                                      quote(tree_.nodes[n].name.value), whom));
    }

    // Whether two have dependants of one trigger under them or, with `by_events`, one event.
    bool fail_together(const std::vector<NodeId>& nodes, bool by_events) {
        std::map<NodeId, NodeId> causes;
        for (const NodeId n : nodes) {
            const auto is_shared = [&](NodeId cause) { return causes.try_emplace(cause, n).first->second != n; };
            for (const NodeId event : tree_.events_under(n)) {
                visited_ += 1 + tree_.parents[event].size() + tree_.listed_by[event].size();
                if (by_events && is_shared(event)) return true;
                for (const NodeId other : tree_.listed_by[event]) {
                    const NodeId trigger = tree_.children[other][0];
                    if (tree_.nodes[other].is_dependency() && trigger != event &&
                        is_shared(tree_.nodes.size() + trigger))
                        return true;
                }
            }
            if (visited_ > most_nodes_visited) break;
        }
        return false;
    }

    const CheckedTree& tree_;
    Problems& problems_;
    std::set<std::string> said_;
    std::set<std::string> listed_;
    std::size_t visited_ = 0;
};

}  // namespace

void warn_of_ambiguities(const CheckedTree& tree, bool dialect_was_given, Problems& problems) {
    Ambiguities ambiguities(tree, problems);
    if (!dialect_was_given && tree.dialect == Dialect::storm) ambiguities.of_dialect();
    ambiguities.of_order();
}

}  // namespace san::galileo
