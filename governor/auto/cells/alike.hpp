#pragma once

// Sorts places and timed activities into classes of alike ones, by the shape of the net around them and by their names
// without digits. So it does not matter whether parts are written as families, as instances or one by one.

#include <vector>

#include "engine/net/measure.hpp"

namespace san {

struct AlikeClasses {
    /// For what cannot affect the measure.
    static constexpr std::uint32_t none = ~std::uint32_t{0};

    /// Classes are numbered from 0.
    std::vector<std::uint32_t> of_place;
    std::vector<std::uint32_t> of_activity;
    /// By place: whether the measure reads it.
    std::vector<bool> measured;
};

/// Up to `most_apart` alike places each get a class of their own.
AlikeClasses find_alike(const Net& net, const CompiledMeasure& measure, std::size_t most_apart);

}  // namespace san
