#pragma once

// Learns Rules by the cross-entropy method (de Boer, Kroese, Mannor and Rubinstein, "A tutorial on the cross-entropy
// method", 2005). Each stage simulates under the current rules, and sets the factor on a hazard to
//
//     sum(w N) / sum(w H)
//
// over the paths that failed. N counts a path's completions under that rule, H is the true hazard that it gathered
// there, and w is its score, likelihood ratio included. The first stage has flattened rates in place of rules. While a
// few scores dominate, w is the score to a power below 1.

#include "governor/auto/findings.hpp"
#include "governor/auto/guided.hpp"
#include "governor/auto/pilot.hpp"

namespace san {

/// Null if no path fails.
std::shared_ptr<const Rules> learn_rules(PilotSetup& setup, const std::shared_ptr<const Goal>& goal,
                                         double events_a_stage, const Inherited& inherited = nothing_inherited);

}  // namespace san
