#pragma once

// Expressions of the places, each kept once and simplified as it is made. An operand has a lower number than its users.

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "engine/expression/bytecode.hpp"
#include "engine/expression/syntax.hpp"

namespace san {

class ExpressionGraph {
public:
    using Id = std::uint32_t;
    enum class Kind { number, place, operation, both, either, negation, choice };

    struct Node {
        [[nodiscard]] std::size_t arity() const;

        Kind kind = Kind::number;
        Op op = Op::stop;
        /// A number, or a place's slot.
        double value = 0;
        std::array<Id, 3> operands = {};
        Type type = Type::whole;
        /// Whether it is known never to be negative.
        bool from_zero = false;
        /// How many nodes it has when written out, and how deep they nest.
        double size = 1;
        int depth = 1;
    };

    struct WeightedSum {
        double constant = 0;
        std::vector<std::pair<Id, double>> terms;
    };

    /// What cannot be said in one expression.
    struct Misfit {
        std::string why;
    };

    [[nodiscard]] Id node_count() const { return static_cast<Id>(nodes_.size()); }
    [[nodiscard]] const Node& node(Id id) const { return nodes_[id]; }
    [[nodiscard]] bool is_number(Id id) const { return nodes_[id].kind == Kind::number; }
    [[nodiscard]] bool is(Id id, double value) const { return is_number(id) && nodes_[id].value == value; }

    Id number(double value);
    Id place(Slot slot, Type type, bool from_zero);
    /// An operation that is a fault counts as 0.
    Id operation(Op op, Id a, Id b);
    // The operands of these three, and the condition, are 0 or 1.
    Id both(Id a, Id b);
    Id either(Id a, Id b);
    Id negation(Id a);
    Id choice(Id condition, Id yes, Id no);
    /// Whether it is not 0.
    Id truth(Id a);

    /// Whether it adds whole numbers, so that the order of its terms cannot change its rounding.
    [[nodiscard]] bool is_sum(Id id) const;
    /// The terms of a nest of sums, of `both`s or of `either`s. Those for which `stays_whole` holds are not opened.
    [[nodiscard]] WeightedSum terms_of(Id id, const std::function<bool(Id)>& stays_whole) const;

    /// Whether any code so far may be a fault in some marking. Its expression is right only where it is not.
    bool may_fault = false;

private:
    struct NodeHash {
        std::size_t operator()(const Node& node) const;
    };
    struct SameNode {
        bool operator()(const Node& a, const Node& b) const {
            return a.kind == b.kind && a.op == b.op && a.value == b.value && a.operands == b.operands;
        }
    };

    Id intern(Node made);
    [[nodiscard]] bool is_safe(Op op, Id a, Id b) const;
    std::optional<Id> compare_count(Op op, Id a, Id b);
    [[nodiscard]] bool steps_from(Id after, Id before) const;

    std::vector<Node> nodes_;
    std::unordered_map<Node, Id, NodeHash, SameNode> ids_;
};

}  // namespace san
