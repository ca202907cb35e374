#include "engine/net/pattern.hpp"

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

bool glob_dropping_indices(std::string_view pattern, std::string name, std::size_t from) {
    const std::size_t open = name.find('[', from);
    if (open == std::string::npos) return glob(pattern, name);
    return glob_dropping_indices(pattern, name, open + 1) ||
           glob_dropping_indices(pattern, name.erase(open, name.find(']', open) + 1 - open), open);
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

std::string any_number_pattern(std::string_view name) {
    std::string pattern;
    for (const char c : name) {
        const bool is_digit = c >= '0' && c <= '9';
        if (!is_digit || !pattern.ends_with('*')) pattern += is_digit ? '*' : c;
    }
    return pattern;
}

// Each index in the name may be left out of the pattern.
bool matches(std::string_view pattern, std::string_view name) {
    if (pattern.find('[') == std::string_view::npos) return glob(pattern, without_indices(name));
    return glob_dropping_indices(pattern, std::string(name), 0);
}

}  // namespace san
