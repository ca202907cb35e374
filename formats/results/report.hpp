#pragma once

// Turns the results of a command into a table, CSV or JSON.

#include <cstdint>
#include <string>
#include <vector>

#include "engine/model/result.hpp"
#include "formats/results/comparison.hpp"
#include "formats/results/table.hpp"
#include "formats/run_options.hpp"

namespace san {

/// The results of one command, with all that is needed to show them.
struct Report {
    std::string model;
    /// Exact results have none.
    std::optional<std::uint64_t> seed;
    /// The parameters that were set; the table shows these, and the other formats all.
    std::vector<std::string> swept;
    std::vector<Result> results;
    std::vector<Reference> references;
    std::string model_hash = {};
    /// With which sanrun gives these results again.
    std::vector<std::string> options = {};
    /// Whether each measure was run under several governors.
    bool compares_governors = false;

    /// Tells the result from the others here.
    [[nodiscard]] std::string title(const Result& result) const;
};

/// Without results yet. `hash` is the model's.
Report report_for(const Model& model, std::string hash, const RunOptions& options);

/// The cells of `to_table`, a row for each result.
Table tabulate(const Report& report);
Table cut_sets_table(const Result& result);
Table parts_table(const Result& result);
std::string to_table(const Report& report);
std::string to_json(const Report& report);
std::string to_csv(const Report& report);

/// As in "4.82e-09 ±3.1%".
std::string brief(const Estimate& estimate);
/// As in "unreliability, time 10, scale=1".
std::string title(const Result& result, const std::vector<std::string>& swept);

}  // namespace san
