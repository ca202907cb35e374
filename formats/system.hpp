#pragma once

// All that Linux does in a way of its own. Any other system gets the nearest that standard C++ or POSIX has.

#include <filesystem>

namespace san {

/// Those that a batch system or taskset has left us, if that can be known.
unsigned usable_cores();

std::filesystem::path running_program();

/// Whether a folder, given without links, has an entry for each open file of some process, or of this one.
bool lists_descriptors(const std::filesystem::path& folder);
bool lists_own_descriptors(const std::filesystem::path& folder);

/// Gives an open file the access control list of another, as far as the system allows.
void copy_access_list(const std::filesystem::path& from, int to);

}  // namespace san
