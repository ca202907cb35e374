#pragma once

// Writes the report of some runs, with the model's drawings and with plots, as one HTML or PDF file.

#include "editor/document/document.hpp"
#include "formats/results/side_by_side.hpp"

namespace san::editor {

constexpr const char* report_filter = "Web page (*.html);;PDF document (*.pdf)";

/// In the format that the file's ending names. Throws InputError.
void export_report(Document& document, const std::vector<NamedReport>& runs, const QString& file);

}  // namespace san::editor
