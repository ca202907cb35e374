#pragma once

// Tests whether parts that look alike may be counted rather than listed: a marking and its sorted state must have the
// same goal, and steps of the same rates to the same states. The tests are on samples, so they may pass wrongly. That
// costs precision but gives no bias, since a path has its true rates, and every step keeps some chance.

#include <atomic>

#include "governor/auto/table/marking_graph.hpp"

namespace san {

/// The groups of alike parts, or the subgroups, that pass on the markings of some random walks from `start`.
std::vector<AlikeParts> find_lumping(const Net& net, const Goal& goal, std::span<const double> start,
                                     const std::atomic<bool>* stop);

/// Whether the graph's lumping also passes on a sample of its rows, with their parts shuffled.
bool lumping_holds(const Net& net, const Goal& goal, const MarkingGraph& graph, const std::atomic<bool>* stop);

}  // namespace san
