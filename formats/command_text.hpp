#pragma once

// Turns a request into the words of a command line, and reads such words back.

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "engine/model/problems.hpp"
#include "engine/model/request.hpp"

namespace san {

// These throw an InputError that names the option.
double read_number(const std::string& option, std::string_view text);
std::uint64_t read_whole_number(const std::string& option, const std::string& text, std::uint64_t least,
                                std::uint64_t most = std::numeric_limits<std::uint64_t>::max());
/// A number, or a percentage.
double read_share(const std::string& option, std::string_view text);
/// NAME=VALUE[,VALUE...]
Sweep read_sweep(std::string_view text);

/// What --version prints.
std::string_view program_version();

/// The options with which sanrun makes this request.
std::vector<std::string> words_for(const Request& request);

/// A command line that a POSIX shell splits back into these words.
std::string shell_command(const std::vector<std::string>& words);

}  // namespace san
