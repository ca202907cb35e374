#pragma once

// Parses the command line into plain values.

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/export/export.hpp"
#include "formats/import/import.hpp"
#include "formats/results/format.hpp"
#include "formats/run_options.hpp"
#include "library/study.hpp"

namespace san::cli {

enum class Command { run, check, trace, solve, tune, convert };

/// `request.governor` is as it was typed, and may yet turn out to be a file.
struct Arguments : RunOptions {
    Command command = Command::run;
    /// As in "sanrun solve".
    std::string command_name;
    /// Each option that was given, with its values; a flag has none.
    std::map<std::string, std::vector<std::string>> as_typed;
    std::string model;
    std::optional<std::string> study;
    /// Measures that are stated here.
    std::optional<std::string> failed;
    std::optional<std::string> reward;
    Markings markings = Markings::stable;
    ImportOptions import;
    /// A file of them, which is read with the model.
    std::optional<std::string> properties;
    std::optional<std::string> checkpoint;
    std::optional<ExportFormat> export_format;
    std::uint64_t replication = 1;
    bool strict = false;
    Format format = Format::table;
    std::optional<std::string> output;
    std::optional<std::string> compare;
};

/// Nothing if help or the version was asked for, and printed. Throws InputError.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

}  // namespace san::cli
