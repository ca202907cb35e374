#pragma once

// Says in sentences what the automatic governor did for a result, and what a governor that it wrote does.

#include <string>
#include <vector>

#include "engine/model/model.hpp"
#include "engine/model/result.hpp"

namespace san {

std::vector<std::string> summary_of(const Result& result);
/// Nothing for a governor with states, which is read as a diagram.
std::vector<std::string> summary_of(const Governor& governor);

}  // namespace san
