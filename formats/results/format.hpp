#pragma once

namespace san {

enum class Format { table, json, csv };

}  // namespace san
