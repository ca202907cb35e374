#pragma once

#include <string>
#include <vector>

namespace san {

/// A command line that a POSIX shell splits back into these words.
std::string shell_command(const std::vector<std::string>& words);

}  // namespace san
