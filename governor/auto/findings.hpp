#pragma once

// What the search at the first point of a sweep leaves for the other points. It says only what to try first, and where
// pilot runs start from. Each point still learns its own importance or rules, by its own pilots.

#include <functional>
#include <map>

#include "governor/auto/rules/rules.hpp"
#include "governor/auto/splitting/cell_counts.hpp"

namespace san {

struct Findings {
    /// By the name of a choice of cells.
    using Cells = std::map<std::string, CellCounts>;

    // Only those of the strategy that was chosen.
    Cells cells;
    std::shared_ptr<const Rules> rules;
    /// Whether a learnt importance was chosen, and no guide found.
    bool only_splitting_served = false;
    /// Whether a guide was chosen, and the pilot runs for an importance did not reach failure.
    bool only_guide_served = false;
};

/// Null if there are none. It may have to wait for the first point, so it is called as late as can be, and may throw
/// Interrupted.
using Inherited = std::function<const Findings*()>;

inline const Findings* nothing_inherited() { return nullptr; }

}  // namespace san
