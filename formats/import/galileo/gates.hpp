#pragma once

// Translates the gates of a fault tree. A gate is a function of its children, and has a place only for what it must
// remember. Instantaneous activities keep those places up to date, children before parents.

#include "formats/import/galileo/checked_tree.hpp"
#include "formats/import/model_parts.hpp"

namespace san::galileo {

/// The priorities of instantaneous activities. Those of dependencies lie between the first two, and of gates between
/// the last two.
enum Priority : std::int64_t { of_repairs = -400'000, of_activation = 0, of_first_draws = 900'000 };

class Gates {
public:
    Gates(const CheckedTree& tree, ModelParts& out);

    /// As its parents see it.
    [[nodiscard]] const Term& failed(NodeId n) const { return failed_[n]; }
    /// Whether the spare gate's child with this number is the one in use.
    [[nodiscard]] Term uses(NodeId gate, std::size_t number) const;
    /// Whether it would be failed if the event failed now.
    Term failed_after(NodeId n, NodeId event);
    /// Has each gate that must know it told whether it is active. Call once.
    void add_claims(const std::function<Term(NodeId)>& active);

    /// Adds an instantaneous activity.
    void react(const std::string& name, const Term& condition, const std::string& code, std::int64_t priority);

private:
    using Lookup = std::function<Term(NodeId)>;

    Term logic(NodeId n, const Lookup& child);
    Term unavailable(NodeId gate, NodeId child, const Lookup& failed) const;
    void remember(NodeId n, std::int64_t priority);
    void remember_order(NodeId n, std::int64_t priority);
    [[nodiscard]] Term with_triggers(NodeId n, Term own) const;

    const CheckedTree& tree_;
    ModelParts& out_;
    // By node.
    std::vector<Term> failed_;
    std::vector<std::int64_t> priorities_;
    /// A priority gate's flags that its children have failed out of order, or the place of a spare gate's choice.
    std::vector<std::vector<Term>> memory_;
    std::map<std::pair<NodeId, NodeId>, Term> after_;
    std::size_t text_looked_ahead_ = 0;
    int depth_ = 0;
};

}  // namespace san::galileo
