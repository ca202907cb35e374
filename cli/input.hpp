#pragma once

// Loads the model and builds the request that the arguments name.

#include "cli/arguments.hpp"

namespace san::cli {

struct Study {
    /// With the measures and times that the arguments state.
    Model model;
    /// Of the files, without those.
    std::string hash;
    /// Another that its checkpoints may hold; see `unsigned_model_hash`.
    std::string earlier_hash = {};
    bool warned = false;
};

/// Completes the arguments with the study that they name, and with the governor's file.
std::optional<Study> read_study(Arguments& arguments, Problems& problems);
/// The same, but printing warnings and throwing InputError.
Study load_study(Arguments& arguments);

/// The options that say which model and which measures, as far as RunOptions do not.
std::vector<std::string> model_words(const Arguments& arguments);

}  // namespace san::cli
