#pragma once

// Sanrun as a library. This is its only installed header, and what it offers keeps working in later releases.

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace sanrun {

/// As sanrun's options of the same names. With no limit, a run goes on to 1% or for a minute.
struct Options {
    /// Empty for all.
    std::vector<std::string> measures;
    std::optional<std::string> governor;
    std::map<std::string, double> parameters;
    std::optional<std::uint64_t> replications;
    std::optional<double> precision;
    std::optional<double> time_limit;
    double confidence = 0.95;
    std::uint64_t seed = 1;
    /// 0 for all cores.
    unsigned threads = 0;
    /// Of a fault tree: "storm", "dftcalc" or "fig".
    std::optional<std::string> dialect = {};
    /// Of a model in the PRISM language: the text of its properties.
    std::string properties = {};
    /// In place of the measures' own, as with --time.
    std::vector<double> times = {};
};

struct Warning {
    std::string code;
    std::string message;
};

/// One measure at one time. `low` and `high` are the confidence limits; a value that is unknown or unbounded is
/// missing.
struct Result {
    std::string measure;
    std::optional<double> time;
    std::optional<double> estimate;
    std::optional<double> low;
    std::optional<double> high;
    std::uint64_t replications = 0;
    std::vector<Warning> warnings;
};

/// A wrong file or request, or a fault of the model met while running.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The model may be in any format that sanrun reads. Both throw Error.
std::vector<Result> simulate(const std::filesystem::path& model, const Options& options = {});
/// Solves a Markovian model numerically. Of the options, those of a simulation alone are not used.
std::vector<Result> solve(const std::filesystem::path& model, const Options& options = {});

std::string version();

}  // namespace sanrun
