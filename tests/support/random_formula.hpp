#pragma once

// Random code over an array of places, with the sums, gates, loops and early returns that measures have.

#include <string>

#include "engine/distribution/random.hpp"

namespace san::test {

/// A function "f" of the places `x[0]` to `x[count - 1]`, whose value is a whole number from 0.
std::string random_function(Random& random, std::size_t count, int depth);

}  // namespace san::test
