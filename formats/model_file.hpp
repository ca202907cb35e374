#pragma once

// Reads and writes Sanrun's own XML files.

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "engine/model/model.hpp"
#include "engine/model/problems.hpp"
#include "formats/xml/element.hpp"

namespace san {

/// Reads all that it can, reporting every element and attribute that is out of place and keeping those too, so that
/// writing the model back loses nothing. The meaning is not checked. Nothing is returned if the file is not a
/// well-formed XML file with the right root.
std::optional<Model> read_model(std::string_view bytes, std::string file, Problems& problems);
std::optional<Governor> read_governor(std::string_view bytes, std::string file, Problems& problems);

/// Like `read_model`, but a file that is not well-formed is read as far as it goes, and the rest is kept as a comment.
/// Only the faults of that kind, which saving the model mends, are reported.
std::optional<Model> salvage_model(std::string_view bytes, std::string file, Problems& problems);

/// What the element is as a child of the root; nothing if it is no such element, which is reported.
std::vector<Item> read_items(XmlElement element, Problems& problems);

std::string write_item(Item item);
std::string write_model(Model model);
std::string write_governor(Governor governor);

/// Reads a file that must be free of errors in its form. Throws InputError.
Model load_model(const std::filesystem::path& path);

}  // namespace san
