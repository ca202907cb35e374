#pragma once

// Says when each node of a fault tree is active, and not a dormant spare.

#include "formats/import/galileo/gates.hpp"

namespace san::galileo {

/// By node. Throws InputError for modules that overlap in Storm's dialect.
std::vector<Term> activation_of(const CheckedTree& tree, Gates& gates, ModelParts& out);

}  // namespace san::galileo
