#pragma once

// Reads JANI and the PRISM language. Both throw InputError, and SyntaxError at an offset into `source`.

#include "formats/import/import.hpp"
#include "formats/import/json_value.hpp"
#include "formats/import/source_text.hpp"

namespace san::automata {

Model read_jani(const JsonValue& root, const SourceText& source, const ImportOptions& options, Problems& problems);
Model read_prism(const SourceText& source, const ImportOptions& options, Problems& problems);

}  // namespace san::automata
