#pragma once

// Decides what a table's rows tell apart, and searches for it: alike parts are counted if listing them takes many rows,
// and clocks are followed stage by stage if that fits too.

#include "governor/auto/table/chances.hpp"

namespace san {

/// `gives_up` is asked, at most once, when a table that leaves out nothing seems out of reach. Nothing if it says yes,
/// or if no way to the goal was found.
std::optional<ChanceTable> find_table(const ChanceSearch& search, const std::function<bool()>& gives_up);

}  // namespace san
