#pragma once

// Turns PRISM's properties into measures.

#include "formats/import/automata/prism_expression.hpp"
#include "formats/import/automata/property.hpp"

namespace san::automata {

/// In the order of the file, each with its name.
using PrismRewards = std::vector<std::pair<std::string, Reward>>;

/// Reads one property. Throws InputError if no measure can express it. Returns whether it has a bound, which is left
/// out.
bool add_prism_property(const std::string& name, PrismCursor in, PrismExpressions& expressions,
                        const PrismRewards& rewards, ModelParts& out);

}  // namespace san::automata
