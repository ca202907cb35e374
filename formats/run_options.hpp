#pragma once

// The options of a run, which are read alike from the command line, from a study in a model and from the editor's form.

#include <string>
#include <string_view>
#include <vector>

#include "engine/exact/chain.hpp"
#include "engine/model/problems.hpp"
#include "engine/model/request.hpp"

namespace san {

/// As a study's `method`, this asks for the exact values.
constexpr std::string_view exact_method = "exact";

struct RunOptions {
    /// With a seed drawn at random, and all cores.
    RunOptions();

    /// Takes one of the `study_options`, or "threads". `shown` is its name in a message. Throws InputError.
    void take(std::string_view key, const std::string& text, const std::string& shown);
    /// Takes the options of a study, but for those that are `overridden`; a `set` gives way parameter by parameter.
    /// Throws InputError.
    void take(const SavedStudy& study, const std::vector<std::string>& overridden = {});

    /// The options with which sanrun, or `sanrun solve`, does the same.
    [[nodiscard]] std::vector<std::string> words() const;
    /// Only those that decide which paths are drawn and what is kept of them, without the seed.
    [[nodiscard]] std::vector<std::string> words_of_checkpoint() const;

    Request request;
    /// Replaces the times of the measures that have any.
    std::vector<double> times;
    bool exact = false;
    bool has_seed = false;
    std::uint32_t most_states = SolverLimits().states;
};

/// Throws InputError.
const SavedStudy& study_named(const Model& model, const std::string& name);

/// Reports options that cannot be read, and names that the model does not have.
void check_saved_studies(const Model& model, Problems& problems);

}  // namespace san
