#pragma once

// The leader of a team searches for a table, on all its threads, and the others are sent what it finds. Sending rows
// among processes as they are listed would take longer than listing them.

#include "engine/estimators/task.hpp"
#include "governor/auto/table/chances.hpp"

namespace san {

using TableSearch = std::function<std::optional<ChanceTable>(const std::function<bool()>& gives_up)>;

/// What `search` gives. Where it asks `gives_up`, every member does, so that may be a search that they share too. It
/// must give the same answer if it is asked again.
std::optional<ChanceTable> share_table(SearchTeam* team, const Net& net, const Goal& goal, const TableSearch& search,
                                       const std::function<bool()>& gives_up);

}  // namespace san
