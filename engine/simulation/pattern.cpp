#include "engine/simulation/pattern.hpp"

namespace san {
namespace {

bool glob(std::string_view pattern, std::string_view text) {
    constexpr std::size_t none = std::string_view::npos;
    std::size_t p = 0;
    std::size_t star = none;
    std::size_t resume = 0;
    for (std::size_t t = 0; t < text.size();) {
        if (p < pattern.size() && pattern[p] == '*') {
            star = ++p;
            resume = t;
        } else if (p < pattern.size() && pattern[p] == text[t]) {
            ++p;
            ++t;
        } else if (star != none) {
            p = star;
            t = ++resume;
        } else {
            return false;
        }
    }
    return pattern.find_first_not_of('*', p) == none;
}

}  // namespace

std::string without_indices(std::string_view name) {
    std::string plain;
    bool inside = false;
    for (const char c : name) {
        if (c == '[' || c == ']') {
            inside = c == '[';
        } else if (!inside) {
            plain += c;
        }
    }
    return plain;
}

bool matches(std::string_view pattern, std::string_view name) {
    if (pattern.find('[') == std::string_view::npos) return glob(pattern, without_indices(name));
    return glob(pattern, name);
}

}  // namespace san
