#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace san {

struct Warning {
    /// Stable, for scripts.
    std::string code;
    std::string message;
};

/// A number with its confidence interval. What is unknown or unbounded is missing.
struct Estimate {
    std::optional<double> value;
    std::optional<double> low;
    std::optional<double> high;
    std::vector<Warning> warnings;
    /// Whether the interval rests on too little to stop a run on.
    bool thin = false;
    /// Whether more paths could change nothing.
    bool final = false;

    /// The interval's longer arm over the value.
    [[nodiscard]] std::optional<double> relative_error() const;
};

using ParameterValues = std::vector<std::pair<std::string, double>>;

struct Result {
    std::string measure;
    std::optional<double> from;
    std::optional<double> time;
    ParameterValues parameters;
    std::string governor;
    Estimate estimate;
    double confidence = 0;
    std::uint64_t replications = 0;
    std::uint64_t events = 0;
    double seconds = 0;
};

}  // namespace san
