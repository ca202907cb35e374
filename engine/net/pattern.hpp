#pragma once

// Matching activity names against the patterns that biases, transitions and impulses use.

#include <string>
#include <string_view>

namespace san {

/// Whether a pattern names this activity. `*` stands for any characters. Without an index a pattern takes in every
/// member of a family; `fail[2]` takes one, and `fail[*]` all.
bool matches(std::string_view pattern, std::string_view name);

std::string without_indices(std::string_view name);
/// With `*` in the place of each number, as in `rack*.fail[*]`.
std::string any_number_pattern(std::string_view name);

}  // namespace san
