#pragma once

// The minimal cut sets within one failed marking. A part is a place that the measure reads, and it is down if it
// differs from its initial marking. A cut set is some parts that fail the system with all the others as at first.

#include <map>

#include "engine/net/measure.hpp"

namespace san {

class MarkingCuts {
public:
    /// Numbers of parts, in order.
    using Parts = std::vector<std::uint32_t>;

    /// The system counts as failed where the measure's reward is not 0.
    MarkingCuts(const Net& net, const CompiledMeasure& measure);

    void set_marking(std::span<const double> places);
    [[nodiscard]] bool fails();
    /// Of a failed marking. `complete` is false after one that has too many to list.
    std::vector<Parts> cut_sets();
    /// Whether the system fails with the part at this value, less whether it does with the part as at first.
    double effect_of(std::uint32_t part, double down);

    /// The place of each part.
    std::vector<Slot> parts;
    bool complete = true;

private:
    void put(std::uint32_t part, bool down);
    void search(Parts down, std::size_t kept, std::vector<Parts>& found);

    const CompiledMeasure& measure_;
    Marking marking_;
    std::vector<double> values_;
    int searches_left_ = 0;
};

}  // namespace san
