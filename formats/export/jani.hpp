#pragma once

// Writes a Markovian model as JANI: a ctmc, or a Markov automaton without choices if it has instantaneous activities.

#include "engine/model/model.hpp"
#include "engine/model/problems.hpp"

namespace san {

/// A measure that JANI cannot express is a warning. Throws InputError for what else does not fit.
std::string to_jani(const Model& model, Problems& problems);

}  // namespace san
