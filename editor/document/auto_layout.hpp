#pragma once

#include <vector>

#include "engine/model/model.hpp"

namespace san::editor {

enum class Arrange { what_is_missing, everything };

// These use Graphviz's `dot`, and a plain grid if it is missing or too slow.
void arrange_net(std::vector<Item>& items, Arrange arrange);
void arrange_governor(Governor& governor, Arrange arrange);
/// Gives coordinates to all that has none.
void arrange_missing(Model& model);

}  // namespace san::editor
