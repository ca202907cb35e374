#include "formats/import/vocabulary.hpp"

#include <fmt/format.h>

#include <cmath>

namespace san {

std::string Namer::fresh(std::string_view wanted) {
    std::string base;
    for (wanted = trim(wanted); !wanted.empty();) {
        std::size_t length = 1;
        while (length < wanted.size() && (static_cast<unsigned char>(wanted[length]) & 0xC0U) == 0x80U) ++length;
        const std::string letter(wanted.substr(0, length));
        base += is_free_name("_" + letter) ? letter : "_";
        wanted.remove_prefix(length);
    }
    if (base.empty() || (base[0] >= '0' && base[0] <= '9')) base.insert(0, "_");
    if (!is_free_name(base) || base == "replica") base += '_';
    std::string name = base;
    while (!taken_.try_emplace(name, 2).second) name = fmt::format("{}_{}", base, taken_[base]++);
    return name;
}

std::string lower_cased(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    return lower;
}

Text text_at(std::string value, const Position& source) {
    Text text(std::move(value));
    text.position = source;
    return text;
}

std::string operand(const std::string& expression) {
    int depth = 0;
    for (const Token& token : tokens_in(expression)) {
        depth += token.text == "(" || token.text == "[" ? 1 : 0;
        if (depth == 0 && token.kind == Token::Kind::symbol && token.text != ".") return "(" + expression + ")";
        depth -= token.text == ")" || token.text == "]" ? 1 : 0;
    }
    return expression;
}

Text bends_text(const std::vector<Point>& bends) {
    std::string text;
    for (const Point& bend : bends)
        text += fmt::format("{}{},{}", text.empty() ? "" : " ", std::round(bend.x), std::round(bend.y));
    return Text(text);
}

}  // namespace san
