#pragma once

// All that does not depend on the times, worked out once for each pair of a stable marking and a governor's state. A
// path through this table pays for none of the general steps of a Path. The clocks that are sampled as exponentials are
// drawn together, as one time and one step; a step includes the case and the instantaneous activities that follow.

#include <bit>
#include <optional>

#include "engine/net/measure.hpp"
#include "engine/simulation/change_of_measure.hpp"

namespace san {

/// Immutable, and shared by threads. A set of activities or of cases has a bit for each.
struct StateTable {
    static constexpr std::size_t most_members = 64;

    struct Step {
        std::uint32_t to = 0;
        /// The activity that completes, if its true hazard at that moment multiplies the ratio.
        ActivityId weighed = no_activity;
        double ratio = 1;
        /// The chance of it and of the steps before it in its choice.
        double cumulative = 0;
        /// Ageing clocks that start at age 0, and those that need a time from their true law.
        std::uint64_t activated = 0;
        std::uint64_t drawn = 0;
        std::uint64_t cases = 0;
        /// The `choice` of the row that it leads to, so that both can be fetched from memory at once.
        Range then = {};
    };

    struct Row {
        /// Until the first of the exponentials, as they are sampled.
        double mean_time = never;
        /// Their rates as sampled, less the true rates of those that do not age.
        double excess_rate = 0;
        /// The ageing clocks that are sampled as exponentials, and the others.
        std::uint64_t biased = 0;
        std::uint64_t unbiased = 0;
        /// The choice of a step among the exponentials, and where the `choices` of the unbiased clocks start.
        Range choice;
        std::uint32_t first_choice = 0;
        bool failed = false;
        double reward = 0;
    };

    /// Nothing if the pairs are too many, if any meets a fault, or if anything but the clocks depends on time. `change`
    /// is null for plain simulation.
    static std::optional<StateTable> of(const Net& net, const ChangeOfMeasure* change, const CompiledMeasure& measure);

    const CompiledMeasure* measure = nullptr;
    std::vector<Row> rows;
    /// Each choice is a range of `steps`. This one is of the first stable marking.
    Range start;
    std::vector<Range> choices;
    std::vector<Step> steps;
    /// By timed activity: its law and, if its cumulative hazard is w t^2, that w.
    std::vector<Law> laws;
    std::vector<double> wear;
};

template <class Visitor>
[[gnu::always_inline]] inline void for_each_member(std::uint64_t set, Visitor visit) {
    for (; set != 0; set &= set - 1) visit(static_cast<ActivityId>(std::countr_zero(set)));
}

}  // namespace san
