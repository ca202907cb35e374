#pragma once

// A law as a row of exponential stages (Cox's form): a time starts in the first, and after each either ends or goes on
// to the next. Erlang, hypoexponential and hyperexponential laws have this form exactly.

#include <cstdint>
#include <optional>
#include <vector>

#include "engine/distribution/law.hpp"

namespace san {

struct Stages {
    /// Each stage is a step of a path. With more, a time is all but fixed, and the steps cost more than they tell.
    static constexpr std::size_t most = 32;

    /// Nothing for a law of another family, or with too many stages.
    static std::optional<Stages> of(const Law& law, std::size_t most_stages = most);

    [[nodiscard]] std::uint32_t count() const { return static_cast<std::uint32_t>(rates.size()); }
    /// The stage of a time that has lasted for `age`, from 0.
    [[nodiscard]] std::uint32_t sample_given(double age, Random& random) const;

    std::vector<double> rates;
    /// The probability that the next stage follows; 0 for the last.
    std::vector<double> goes_on;
};

}  // namespace san
