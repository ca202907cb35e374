#pragma once

// Translates between the types of the installed header, which must never change, and our own, which may.

#include "formats/import/import.hpp"
#include "formats/run_options.hpp"
#include "library/sanrun.hpp"

struct sanrun::Model::Content {
    san::Model model;
    /// What reading it reported. With an error among them, it can be checked but not run.
    san::Problems problems;
};

namespace san {

// These throw InputError.
RunOptions run_options_of(const sanrun::Options& options);
ImportOptions import_options_of(const sanrun::Options& options);

XmlElement xml_element_of(const sanrun::Element& element, Position position = {});
sanrun::Result public_result(const Result& result);
std::vector<sanrun::Problem> public_problems(const std::vector<Problem>& problems);

/// Throws the exception in hand, as a sanrun::Error if it is one of ours.
[[noreturn]] void rethrow_as_public();

}  // namespace san
