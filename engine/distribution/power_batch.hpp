#pragma once

// Draws powers of standard exponentials, many at a time, with the widest vector instructions that the processor has.
// The logarithms and powers are made of +, -, * and / alone, which all processors round alike, so the bits are the same
// whichever instructions are used.

#include <array>
#include <cstdint>

#include "engine/distribution/random.hpp"

namespace san {

/// From the narrowest to the widest.
enum class VectorUnit : std::uint8_t { portable, avx2, avx512 };

/// It is `portable` if the environment has SANRUN_PORTABLE.
VectorUnit widest_vector_unit();

/// Several streams like that of a Random, side by side.
struct RandomLanes {
    static constexpr std::size_t count = 8;

    void seed(Random& random);

    /// By word, then by lane.
    std::array<std::array<std::uint64_t, count>, 4> state{};
};

using PowerBatch = std::array<double, 4 * RandomLanes::count>;

/// The logarithm of an exponential lies within ±37, and a greater power of it could be beyond the range of a double.
constexpr double greatest_batch_power = 18;

/// Fills the batch with (-log U)^power, for uniform U.
void draw_powers(VectorUnit unit, RandomLanes& lanes, double power, PowerBatch& batch);

}  // namespace san
