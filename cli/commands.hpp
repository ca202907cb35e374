#pragma once

// Carries out the command that the arguments name.

#include "cli/arguments.hpp"

namespace san::cli {

enum class Status { done = 0, wrong_input = 2, model_fault = 3, warned = 4 };

/// `team` is null for one process. Throws InputError.
Status execute(Arguments arguments, Team* team);

void print_problems(const std::vector<Problem>& problems);

}  // namespace san::cli
