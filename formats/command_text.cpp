#include "formats/command_text.hpp"

#include <fmt/format.h>

namespace san {

std::string shell_command(const std::vector<std::string>& words) {
    constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@";
    std::vector<std::string> quoted;
    for (const std::string& word : words) {
        std::string& text = quoted.emplace_back();
        for (const char c : word) text += c == '\'' ? std::string("'\\''") : std::string(1, c);
        if (word.empty() || word.find_first_not_of(plain) != std::string::npos) text = fmt::format("'{}'", text);
    }
    return fmt::format("{}", fmt::join(quoted, " "));
}

}  // namespace san
