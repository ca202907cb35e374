#pragma once

// Runs a net's bytecode on unknown markings, which turns statements into expressions of the places.

#include <map>
#include <tuple>

#include "engine/net/net.hpp"

namespace san {

/// Expressions, each kept once. Operations on constants are carried out as they are made.
class SymbolicNet {
public:
    using Id = std::uint32_t;
    enum class Kind { number, place, operation, both, either, negation, choice };

    struct Node {
        Kind kind = Kind::number;
        Op op = Op::stop;
        /// A number, or a place's slot.
        double value = 0;
        std::array<Id, 3> operands = {};
        Type type = Type::whole;
        /// How many nodes it has when written out, and how deep they nest.
        double size = 1;
        int depth = 1;
    };

    /// What cannot be said in one expression.
    struct Misfit {
        std::string why;
    };

    explicit SymbolicNet(const Net& net);

    [[nodiscard]] const Node& node(Id id) const { return nodes_[id]; }
    [[nodiscard]] bool is(Id id, double value) const {
        return nodes_[id].kind == Kind::number && nodes_[id].value == value;
    }
    Id number(double value);
    Id operation(Op op, Id a, Id b);
    Id both(Id a, Id b);
    Id either(Id a, Id b);
    Id negation(Id a);
    Id choice(Id condition, Id yes, Id no);
    /// Whether it is not 0.
    Id truth(Id a);

    // These throw Misfit.
    Id value_of(const Formula& formula);
    Id enabled(ActivityId a);
    /// The new value of each place that the case changes.
    std::map<Slot, Id> effect_of(const Net::Case& option);

private:
    /// The paths through a program that have come to one instruction.
    struct State {
        Id condition = 0;
        std::map<Slot, Id> memory;
    };
    using Waiting = std::map<Entry, State>;

    Id intern(Node made, std::size_t operands);
    Id read(const State& state, Slot slot);
    State run(Entry entry);
    void step(Entry at, State state, Waiting& waiting);
    void access(const Instruction& instruction, State& state);
    void send(State state, Entry to, Waiting& waiting);

    const Net& net_;
    std::vector<Node> nodes_;
    std::map<std::tuple<Kind, Op, double, std::array<Id, 3>>, Id> ids_;
    std::map<Slot, const Total*> totals_;
    /// For a slot that is computed: the array that it is in.
    std::map<Id, const Dimension*> arrays_;
};

}  // namespace san
