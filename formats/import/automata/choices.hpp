#pragma once

// A Markov automaton leaves open which of its immediate edges is taken. That is harmless if all orders lead to the same
// stable states with the same chances, and this finds out by searching the states.

#include "formats/import/import.hpp"

namespace san::automata {

/// An error if a choice matters, and a warning if the search cannot tell.
void check_choices(const Model& model, const ImportOptions& options, Problems& problems);

}  // namespace san::automata
