#include "engine/net/symbolic/circuit.hpp"

#include <algorithm>
#include <utility>

#include "engine/expression/machine.hpp"
#include "engine/net/symbolic/symbolic_net.hpp"

namespace san {
namespace {

// Updating a gate takes as long as about so many instructions of machine code, and asking for a value as long as these.
constexpr double instructions_an_update = 50;
constexpr double instructions_to_ask = 100;
// So many places are changed in turn, to see how far a change spreads.
constexpr std::size_t trial_inputs = 32;
// Whole numbers up to this size add and subtract without rounding.
constexpr double largest_exact_sum = 0x1p51;

double gate_value(const Circuit::Gate& gate, double sum, const std::vector<Circuit::Value>& values) {
    switch (gate.kind) {
        case Circuit::Kind::is_zero: return sum == 0 ? 1 : 0;
        case Circuit::Kind::is_not_zero: return sum != 0 ? 1 : 0;
        case Circuit::Kind::operation: return apply(gate.op, values[gate.a].value, values[gate.b].value);
        case Circuit::Kind::choice: return values[values[gate.a].value != 0 ? gate.b : gate.c].value;
        default: return sum;
    }
}

class CircuitBuilder {
public:
    using Id = SymbolicNet::Id;
    using NodeKind = SymbolicNet::Kind;

    explicit CircuitBuilder(const Net& net) : net_(net), code_(net, SymbolicNet::Totals::as_places) {}

    /// The instructions that it takes; 0 if it cannot be a circuit.
    std::size_t add(const Formula& formula) {
        const std::size_t steps_before = code_.steps;
        try {
            roots_.emplace_back(formula.program, code_.value_of(formula));
        } catch (const SymbolicNet::Misfit&) {
            return 0;
        }
        return code_.may_fault ? 0 : code_.steps - steps_before;
    }

    Circuit build() {
        find_operands();
        circuit_.inputs.assign(net_.code.memory.size(), Circuit::none);
        gate_of_.resize(code_.node_count());
        for (const auto& [id, operands] : operands_) add_gate(id, operands);
        for (std::size_t gate = 0; gate < readers_.size(); ++gate)
            circuit_.gates[gate].readers = append(circuit_.readers, readers_[gate]);
        for (const auto& [program, root] : roots_) circuit_.outputs.emplace_back(program, gate_of_[root]);
        return std::move(circuit_);
    }

private:
    // A nest of sums becomes one gate, but a part of it that is used elsewhere too keeps a gate of its own.
    void find_operands() {
        std::vector<unsigned> uses(code_.node_count());
        for (const auto& root : roots_) uses[root.second] = 2;
        for (Id id = code_.node_count(); id-- > 0;) {
            for (std::size_t i = 0; uses[id] > 0 && i < code_.node(id).arity(); ++i) ++uses[code_.node(id).operands[i]];
        }
        for (const auto& root : roots_) operands_.try_emplace(root.second);
        for (auto entry = operands_.end(); entry != operands_.begin();) {
            auto& [id, operands] = *--entry;
            const SymbolicNet::Node& node = code_.node(id);
            if (code_.is_sum(id) || node.kind == NodeKind::both || node.kind == NodeKind::either) {
                operands = code_.terms_of(id, [&](Id term) { return uses[term] > 1; });
            } else {
                for (std::size_t i = 0; i < node.arity(); ++i) operands.terms.emplace_back(node.operands[i], 1);
            }
            for (const auto& term : operands.terms) operands_.try_emplace(term.first);
        }
    }

    void add_gate(Id id, const SymbolicNet::WeightedSum& operands) {
        const SymbolicNet::Node& node = code_.node(id);
        const auto number = gate_of_[id] = static_cast<std::uint32_t>(circuit_.gates.size());
        const auto [a, b, c] = node.operands;
        Circuit::Gate gate{Circuit::Kind::sum, node.op, gate_of_[a], gate_of_[b], gate_of_[c]};
        double sum = operands.constant;
        switch (node.kind) {
            case NodeKind::number: sum = node.value; break;
            case NodeKind::place:
                gate = {Circuit::Kind::input, Op::stop, static_cast<Slot>(node.value)};
                circuit_.inputs[gate.a] = number;
                sum = net_.code.memory[gate.a];
                break;
            case NodeKind::both: sum = -static_cast<double>(operands.terms.size()); [[fallthrough]];
            case NodeKind::negation: gate.kind = Circuit::Kind::is_zero; break;
            case NodeKind::either: gate.kind = Circuit::Kind::is_not_zero; break;
            case NodeKind::choice: gate.kind = Circuit::Kind::choice; break;
            case NodeKind::operation: gate.kind = code_.is_sum(id) ? Circuit::Kind::sum : Circuit::Kind::operation;
        }
        readers_.emplace_back();
        if (code_.is_sum(id)) limit_terms(operands);
        for (const auto& [term, weight] : operands.terms) {
            readers_[gate_of_[term]].push_back({number, weight});
            sum += weight * circuit_.initial[gate_of_[term]].value;
        }
        circuit_.initial.push_back({gate_value(gate, sum, circuit_.initial), sum});
        circuit_.gates.push_back(gate);
    }

    void limit_terms(const SymbolicNet::WeightedSum& sum) {
        double weights = 0;
        for (const auto& term : sum.terms) weights += std::abs(term.second);
        for (const auto& term : sum.terms) {
            const std::uint32_t gate = gate_of_[term.first];
            double& largest = circuit_.gates[gate].largest;
            largest = std::min(largest, (largest_exact_sum - std::abs(sum.constant)) / weights);
            circuit_.starts_exact = circuit_.starts_exact && std::abs(circuit_.initial[gate].value) <= largest;
        }
    }

    const Net& net_;
    SymbolicNet code_;
    std::vector<std::pair<Entry, Id>> roots_;
    /// Of each node that gets a gate.
    std::map<Id, SymbolicNet::WeightedSum> operands_;
    std::vector<std::uint32_t> gate_of_;
    std::vector<std::vector<Circuit::Reader>> readers_;
    Circuit circuit_;
};

double updates_a_change(const Circuit& circuit, std::vector<double> memory) {
    std::vector<Slot> slots;
    for (const Circuit::Gate& gate : circuit.gates) {
        if (gate.kind == Circuit::Kind::input) slots.push_back(gate.a);
    }
    CircuitState state(circuit);
    const std::size_t trials = std::min(trial_inputs, slots.size());
    for (std::size_t trial = 0; trial < trials; ++trial) {
        const Slot slot = slots[trial * slots.size() / trials];
        for (const double value : {std::abs(memory[slot] - 1), memory[slot]}) {
            memory[slot] = value;
            state.note_change(slot);
            state.value_of(circuit.outputs[0].first, memory.data());
        }
    }
    return trials == 0 ? 0 : static_cast<double>(state.updates) / static_cast<double>(2 * trials);
}

}  // namespace

std::shared_ptr<const Circuit> Circuit::of(const Net& net, std::span<const Formula> formulas) {
    std::vector<Formula> chosen;
    Circuit circuit;
    for (const Formula& formula : formulas) {
        CircuitBuilder builder(net);
        const auto instructions = static_cast<double>(formula.program != no_program ? builder.add(formula) : 0);
        if (instructions <= instructions_to_ask) continue;
        Circuit alone = builder.build();
        if (instructions <= instructions_to_ask + instructions_an_update * updates_a_change(alone, net.code.memory))
            continue;
        chosen.push_back(formula);
        circuit = std::move(alone);
    }
    if (chosen.size() > 1) {
        CircuitBuilder builder(net);
        for (const Formula& formula : chosen) builder.add(formula);
        circuit = builder.build();
    }
    return chosen.empty() ? nullptr : std::make_shared<const Circuit>(std::move(circuit));
}

void CircuitState::set(std::uint32_t gate, double value) {
    ++updates;
    values_[gate].waits = false;
    const double old = std::exchange(values_[gate].value, value);
    if (old == value) return;
    if (!(std::abs(value) <= circuit_->gates[gate].largest)) exact_ = false;
    for (const auto& [reader, weight] : circuit_->gates[gate].readers.of(circuit_->readers)) {
        values_[reader].sum += weight * (value - old);
        if (std::exchange(values_[reader].waits, true)) continue;
        waiting_.push_back(reader);
        std::ranges::push_heap(waiting_, std::greater<>());
    }
}

const double* CircuitState::value_of(Entry program, const double* memory) {
    const auto output = std::ranges::find(circuit_->outputs, program, &std::pair<Entry, std::uint32_t>::first);
    if (output == circuit_->outputs.end() || !exact_) return nullptr;
    for (const std::uint32_t input : changed_inputs_) set(input, memory[circuit_->gates[input].a]);
    changed_inputs_.clear();
    while (!waiting_.empty()) {
        std::ranges::pop_heap(waiting_, std::greater<>());
        const std::uint32_t gate = waiting_.back();
        waiting_.pop_back();
        set(gate, gate_value(circuit_->gates[gate], values_[gate].sum, values_));
    }
    return exact_ ? &values_[output->second].value : nullptr;
}

}  // namespace san
