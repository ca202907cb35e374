#pragma once

// Translates the basic events of a fault tree, with what breaks and what repairs them. An event's place is 1 while it
// is failed.

#include "formats/import/galileo/gates.hpp"

namespace san::galileo {

class Events {
public:
    Events(const CheckedTree& tree, Gates& gates, ModelParts& out, Problems& problems);

    void add_failure(NodeId event, const Term& active);
    void add_repair(NodeId event);
    void add_dependency(NodeId dependency);
    void add_inspection(NodeId inspection);
    void add_repair_box(NodeId box);

private:
    /// The names of an event's other places, where it has them.
    struct State {
        std::string stage;
        std::string immune;
        std::string in_repair;
        /// What restrictions demand if it is to fail now.
        std::vector<Term> allowed;
    };

    void add_restriction(NodeId restriction);
    void add_first_draw(NodeId event);
    void add_stages(NodeId event, const Term& active, const Term& has_turn);
    void add_general_life(NodeId event, const Term& active, const Term& has_turn);
    void add_outcomes(Activity& activity, NodeId event, const Term& is_first, bool is_last);
    void set_law(Activity& activity, const Text& law) const;
    [[nodiscard]] Activity failure(NodeId event, const std::string& suffix, const Term& condition);
    /// Statements that tell the event's inspections.
    [[nodiscard]] std::string alerts(NodeId event) const;
    [[nodiscard]] std::string renewal(NodeId event) const;
    [[nodiscard]] std::vector<NodeId> listing(NodeId event, Node::Kind kind) const;

    const CheckedTree& tree_;
    Gates& gates_;
    ModelParts& out_;
    Problems& problems_;
    std::vector<State> states_;
    /// By inspection; only those that can repair something.
    std::map<NodeId, std::string> alerted_;
    std::int64_t dependency_priority_ = of_activation;
};

}  // namespace san::galileo
