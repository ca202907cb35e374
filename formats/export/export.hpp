#pragma once

// Writes a model in our format or for another tool: as JANI, a Petri net, a drawing or a Markov chain.

#include <array>
#include <filesystem>
#include <string>
#include <vector>

#include "engine/model/problems.hpp"
#include "engine/model/request.hpp"

namespace san {

enum class ExportFormat { xml, pnml, pnpro, dot, prism, storm, jani };
constexpr std::array<std::string_view, 7> export_format_names{"xml", "pnml", "pnpro", "dot", "prism", "storm", "jani"};

/// By the extension; .tra is PRISM's. Throws InputError.
ExportFormat export_format_of(const std::filesystem::path& path);

struct ExportedFile {
    std::filesystem::path path;
    std::string content;
};

/// The request's settings are written in, and its first measure gives a Markov chain its labels and rewards. What is
/// left out is a warning. Throws InputError for what does not fit, and StudyFault.
std::vector<ExportedFile> export_model(Model model, const Request& request, ExportFormat format,
                                       const std::filesystem::path& path, std::uint32_t most_states,
                                       Problems& problems);

std::string to_dot(const Model& model);

}  // namespace san
