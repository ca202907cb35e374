#pragma once

// Long formulas, such as the `failed` of a system of many parts, as a circuit of gates. When a place changes, only the
// gates that it changes are worked out again. The values are those of the bytecode, to the bit.

#include <memory>
#include <span>
#include <vector>

#include "engine/expression/bytecode.hpp"
#include "engine/model/never.hpp"
#include "engine/net/range.hpp"

namespace san {

struct Net;

/// Immutable, and shared by threads. A gate comes after those that it reads.
struct Circuit {
    static constexpr std::uint32_t none = ~std::uint32_t{0};

    enum class Kind : std::uint8_t { input, sum, is_zero, is_not_zero, operation, choice };

    struct Gate {
        Kind kind = Kind::input;
        Op op = Op::stop;
        /// For an input, its slot.
        std::uint32_t a = 0;
        std::uint32_t b = 0;
        std::uint32_t c = 0;
        Range readers = {};
        /// With a larger value, a sum that reads it might round, and would then keep that error for good.
        double largest = never;
    };

    struct Reader {
        std::uint32_t gate = 0;
        /// In its sum.
        double weight = 0;
    };

    struct Value {
        double value = 0;
        double sum = 0;
        bool waits = false;
    };

    /// For those of the formulas that it makes quicker; null if there are none.
    static std::shared_ptr<const Circuit> of(const Net& net, std::span<const Formula> formulas);

    std::vector<Gate> gates;
    std::vector<Reader> readers;
    /// In the initial marking.
    std::vector<Value> initial;
    bool starts_exact = true;
    /// By slot.
    std::vector<std::uint32_t> inputs;
    /// Each program with its last gate.
    std::vector<std::pair<Entry, std::uint32_t>> outputs;
};

/// The values of a circuit's gates for one marking.
class CircuitState {
public:
    explicit CircuitState(const Circuit& circuit)
        : circuit_(&circuit), values_(circuit.initial), exact_(circuit.starts_exact) {}

    /// Nothing is worked out until a value is asked for, so a change that is undone costs little.
    void note_change(Slot slot) {
        const std::uint32_t gate = circuit_->inputs[slot];
        if (gate == Circuit::none || values_[gate].waits) return;
        values_[gate].waits = true;
        changed_inputs_.push_back(gate);
    }

    /// Null if the program is not in the circuit, or once a value has been too large for it.
    const double* value_of(Entry program, const double* memory);

    /// How often a gate has been worked out.
    std::uint64_t updates = 0;

private:
    void set(std::uint32_t gate, double value);

    const Circuit* circuit_;
    std::vector<Circuit::Value> values_;
    bool exact_;
    std::vector<std::uint32_t> changed_inputs_;
    /// A heap, with the lowest number on top.
    std::vector<std::uint32_t> waiting_;
};

}  // namespace san
