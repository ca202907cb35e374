#pragma once

// Names the formats in which results can be printed.

namespace san {

enum class Format { table, json, csv, html };

}  // namespace san
