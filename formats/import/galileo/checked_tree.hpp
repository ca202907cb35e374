#pragma once

// A fault tree with its names resolved, its dialect settled and its attributes checked.

#include "formats/import/galileo/fault_tree.hpp"
#include "formats/import/vocabulary.hpp"

namespace san::galileo {

using NodeId = std::size_t;

class CheckedTree {
public:
    /// Throws InputError. The nodes and the parameters are given legal names by `namer`, in the values too.
    CheckedTree(FaultTree tree, std::optional<Dialect> asked, Namer& namer, Problems& problems);

    [[nodiscard]] bool is(NodeId n, Node::Kind kind) const { return nodes[n].kind == kind; }
    [[nodiscard]] bool is_repairable(NodeId event) const;
    /// The spare gates that may use it.
    [[nodiscard]] std::vector<NodeId> users_of(NodeId n) const;
    /// The events at or below it.
    [[nodiscard]] std::vector<NodeId> events_under(NodeId n) const;

    Dialect dialect = Dialect::storm;
    std::vector<Node> nodes;
    std::vector<Text> parameters;
    NodeId top = 0;
    // By node. A gate's children are only those that can fail, and only gates count as parents.
    std::vector<std::string> names;
    std::vector<std::vector<NodeId>> children;
    std::vector<std::vector<NodeId>> parents;
    /// The dependencies, restrictions, inspections and repair boxes that list it.
    std::vector<std::vector<NodeId>> listed_by;
    /// In DFTCalc a `seq` of events is an `and` whose children wait for their turn: the one that each waits for.
    std::map<NodeId, std::vector<NodeId>> waits_for;
    /// The gates and events, children first.
    std::vector<NodeId> order;
    bool has_repairs = false;

private:
    void choose_dialect(std::optional<Dialect> asked);
    void resolve(const Text& top_name);
    void link(NodeId n);
    void check_node(NodeId n) const;
    void check_event(const Node& event) const;
    void rename_in(Text& value, const std::map<std::string, std::string>& known) const;
    void sort();
    void error(const Node& node, const std::string& why) const;

    Problems& problems_;
};

/// Where the file leaves open what another tool would decide otherwise.
void warn_of_ambiguities(const CheckedTree& tree, bool dialect_was_given, Problems& problems);

}  // namespace san::galileo
