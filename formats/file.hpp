#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace san {

/// All of these throw InputError, naming the file and the cause.
std::string read_file(const std::filesystem::path& path);
/// The file is either as it was or whole, even if the disk fills up or the program is killed.
void write_file(const std::filesystem::path& path, std::string_view content);
/// Finds out, before a long run, whether `write_file` can be expected to work.
void check_writable(const std::filesystem::path& path);

}  // namespace san
