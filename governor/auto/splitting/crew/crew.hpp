#pragma once

// One crew that makes all repairs, one at a time. Failed parts then wait for one another, so they are not independent.

#include "governor/auto/splitting/damage.hpp"

namespace san {

struct Crew {
    /// A timed activity that keeps the crew busy.
    struct Repair {
        ActivityId activity = 0;
        const Law* law = nullptr;
        /// How often it is needed.
        double rate = 0;
        /// Those whose level it has been seen to lower. There are none for an early stage, such as travel.
        std::vector<std::size_t> variables = {};
    };

    /// The share of the time for which it is busy.
    [[nodiscard]] double load() const;

    std::vector<Repair> repairs;
};

/// Nothing unless each step raises one variable by one level, and its repair waits for any other. The repairs must have
/// fixed laws, not all of them exponential, and the crew must keep up with them. Throws ModelFault.
std::optional<Crew> find_crew(const Net& net, const Damage& damage, const std::atomic<bool>* stop);

}  // namespace san
