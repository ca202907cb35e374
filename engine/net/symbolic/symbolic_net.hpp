#pragma once

// Runs a net's bytecode on unknown markings, which turns statements into expressions of the places.

#include <map>

#include "engine/net/net.hpp"
#include "engine/net/symbolic/expression_graph.hpp"

namespace san {

class SymbolicNet : public ExpressionGraph {
public:
    /// How a total is read. Only code that changes no place may read it as a place.
    enum class Totals { as_sums, as_places };

    explicit SymbolicNet(const Net& net, Totals totals = Totals::as_sums);

    // These throw Misfit.
    Id value_of(const Formula& formula);
    Id enabled(ActivityId a);
    /// The new value of each place that the case changes.
    std::map<Slot, Id> effect_of(const Net::Case& option);

    /// Says whether a condition holds in any marking. Without it, only loops that count can be followed.
    std::function<bool(Id)> may_hold;
    /// The instructions followed so far.
    std::size_t steps = 0;

private:
    /// The paths through a program that have come to one instruction. The branches that the waiting states have taken
    /// form a binary tree, whose leaves they are.
    struct State {
        std::vector<Id> branches;
        std::map<Slot, Id> memory;
    };

    Id read(const State& state, Slot slot);
    Id sum_of(const State& state, const Total& total);
    Id all_of(std::span<const Id> conditions);
    State run(Entry entry);
    void step(Entry at, State state);
    void repeat(Entry at, State state);
    bool access(const Instruction& instruction, State& state);
    void send(State state, Entry to);
    void merge(State state, State& other);
    void remove_leaf(const std::vector<Id>& branches);

    const Net& net_;
    bool opens_totals_;
    std::map<Slot, const Total*> totals_;
    std::map<Slot, Id> unchanged_sums_;
    /// For a slot that is computed: the array that it is in.
    std::map<Id, const Dimension*> arrays_;
    std::map<Entry, State> waiting_;
    /// By loop: the variables that were numbers when it last went round.
    std::map<Entry, std::vector<std::pair<Slot, Id>>> counters_;
};

}  // namespace san
