#include "formats/import/mobius/cpp_value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <map>

#include "engine/model/text.hpp"

namespace san {
namespace {

constexpr CppType cpp_long{Type::whole, 64};

CppType promoted(const CppType& type) { return type.kind != Type::real && type.bits < 32 ? cpp_int : type; }

double largest_of(const CppType& whole) { return std::ldexp(1.0, whole.bits - (whole.is_unsigned ? 0 : 1)) - 1; }

// Whether the whole type holds the value as it is.
bool fits_in(const CppValue& value, const CppType& type) {
    if (value.literal) return *value.literal <= largest_of(type);
    if (value.type.kind == Type::truth) return true;
    return (value.type.is_unsigned || !type.is_unsigned) && largest_of(value.type) <= largest_of(type);
}

CppValue whole_number(std::string_view digits, std::string_view suffix, std::size_t offset) {
    const bool is_hex = digits.starts_with("0x") || digits.starts_with("0X");
    const int base = is_hex ? 16 : (digits.starts_with('0') ? 8 : 10);
    std::uint64_t number = 0;
    const char* last = digits.data() + digits.size();
    const auto [end, error] = std::from_chars(digits.data() + (is_hex ? 2 : 0), last, number, base);
    if (error != std::errc() || end != last || number > (std::uint64_t{1} << 53U))
        throw SyntaxError(offset, quote(digits) + " is no whole number up to 2^53");
    const auto value = static_cast<double>(number);
    CppType type{Type::whole, suffix.find_first_of("lL") != std::string_view::npos ? 64 : 32,
                 suffix.find_first_of("uU") != std::string_view::npos};
    if (value > largest_of(type) && base != 10 && value < 0x1p32) type.is_unsigned = true;
    if (value > largest_of(type)) type.bits = 64;
    return {std::to_string(number), type, CppValue::atom, value};
}

}  // namespace

std::optional<CppType> read_cpp_type(CppTokens& in) {
    static const std::map<std::string_view, CppType> sized{{"bool", cpp_bool},
                                                           {"char", {Type::whole, 8}},
                                                           {"short", cpp_short},
                                                           {"long", cpp_long},
                                                           {"float", cpp_float},
                                                           {"double", cpp_double},
                                                           {"size_t", {Type::whole, 64, true}}};
    std::optional<CppType> type;
    bool is_unsigned = false;
    for (;; in.take()) {
        if (const auto found = sized.find(in.peek().text); found != sized.end()) {
            if (type != cpp_double) type = found->second;
        } else if (in.at("int") || in.at("signed") || in.at("unsigned")) {
            type = type.value_or(cpp_int);
            is_unsigned = is_unsigned || in.at("unsigned");
        } else if (!in.at("const")) {
            break;
        }
    }
    if (type && is_unsigned) type->is_unsigned = true;
    return type;
}

std::optional<CppType> cpp_type_named(std::string_view name) {
    try {
        CppTokens words(name);
        const std::optional<CppType> type = read_cpp_type(words);
        return words.at_end() ? type : std::nullopt;
    } catch (const SyntaxError&) {
        return std::nullopt;
    }
}

CppType common_cpp_type(CppType a, CppType b) {
    a = promoted(a);
    b = promoted(b);
    if (a.kind != b.kind) return a.kind == Type::real ? a : b;
    if (a.bits != b.bits) return a.bits > b.bits ? a : b;
    return a.is_unsigned ? a : b;
}

int cpp_precedence(std::string_view symbol) {
    static const std::map<std::string_view, int> levels{
        {"||", 1}, {"&&", 2}, {"|", 3},  {"^", 4},  {"&", 5}, {"==", 6}, {"!=", 6}, {"<", 7},  {"<=", 7},
        {">", 7},  {">=", 7}, {"<<", 8}, {">>", 8}, {"+", 9}, {"-", 9},  {"*", 10}, {"/", 10}, {"%", 10}};
    const auto found = levels.find(symbol);
    return found == levels.end() ? 0 : found->second;
}

CppValue cpp_number(const CppToken& token) {
    const bool is_whole =
        token.text.find_first_of("xX") == 1 || token.text.find_first_of(".eEfF") == std::string_view::npos;
    const std::string_view digits = token.text.substr(0, token.text.find_last_not_of(is_whole ? "uUlL" : "fFlL") + 1);
    const std::string_view suffix = token.text.substr(digits.size());
    if (is_whole) return whole_number(digits, suffix, token.offset);
    const std::optional<double> value = decimal_of(digits);
    if (!value) throw SyntaxError(token.offset, quote(token.text) + " is not a number, or is out of range");
    return {digits.size() > 8 ? number_text(*value) : std::string(digits),
            suffix == "f" || suffix == "F" ? cpp_float : cpp_double, CppValue::atom, value};
}

CppValue CppArithmetic::rounded(CppValue value) {
    if (value.type != cpp_float || !rounds_floats_) return value;
    if (value.literal && *value.literal < 1e38 && static_cast<float>(*value.literal) == *value.literal) return value;
    has_rounded = true;
    return {"float(" + value.text + ")", cpp_float};
}

// Brings a whole number into its type's range, modulo 2^bits.
CppValue CppArithmetic::wrapped(CppValue value) {
    const CppType type = value.type;
    if (type.bits == 64) {
        if (type.is_unsigned) warnings.insert("an unsigned long does not wrap around here if it falls below 0");
        return value;
    }
    const std::int64_t span = std::int64_t{1} << type.bits;
    if (type.is_unsigned)
        return {fmt::format("{} & {}", value.at_level(CppValue::unary), span - 1), type, cpp_precedence("&")};
    return {fmt::format("(({0} + {1}) & {2}) - {1}", value.at_level(cpp_precedence("+")), span / 2, span - 1), type,
            cpp_precedence("-")};
}

CppValue CppArithmetic::converted(CppValue value, const CppType& type) {
    if (value.type == type) return value;
    if (type.kind == Type::truth) return binary(std::move(value), "!=", {"0", cpp_int, CppValue::atom, 0});
    if (type.kind == Type::whole && value.type.kind == Type::real) {
        // C++ leaves the result undefined if it is out of the type's range.
        depends_on_rounding = true;
        return {"trunc(" + value.text + ")", type};
    }
    // A float holds whole numbers of up to 24 bits exactly.
    const bool is_kept = type.kind == Type::real ? value.type.bits <= 24 : fits_in(value, type);
    value.type = type;
    if (is_kept) return value;
    return type.kind == Type::real ? rounded(std::move(value)) : wrapped(std::move(value));
}

CppValue CppArithmetic::unary(std::string_view symbol, CppValue value) {
    const CppType type = symbol == "!" ? cpp_bool : promoted(value.type);
    if (symbol == "+") return converted(std::move(value), type);
    CppValue result{std::string(symbol) + value.at_level(CppValue::atom), type, CppValue::unary};
    return type.is_unsigned ? wrapped(std::move(result)) : result;
}

CppValue CppArithmetic::binary(CppValue left, std::string_view symbol, CppValue right) {
    const int level = cpp_precedence(symbol);
    const bool is_logical = level <= cpp_precedence("&&");
    const bool is_shift = level == cpp_precedence("<<");
    const bool compares = level == cpp_precedence("==") || level == cpp_precedence("<");
    const CppType type = is_shift ? promoted(left.type) : common_cpp_type(left.type, right.type);
    const bool divides_wholes = symbol == "/" && type.kind == Type::whole;
    if (divides_wholes && left.literal && right.literal && std::fmod(*left.literal, *right.literal) != 0)
        warnings.insert(fmt::format("C++ divides {}/{} as whole numbers, and so does this", left.text, right.text));
    if (!is_logical && !is_shift) {
        left = converted(std::move(left), type);
        right = converted(std::move(right), type);
    }
    // The left text is extended where it lies, so that a long sum takes linear time.
    CppValue result{left.level < level ? left.at_level(level) : std::move(left.text),
                    is_logical || compares ? cpp_bool : type, level};
    result.text.append(" ").append(symbol).append(" ").append(right.at_level(level + 1));
    depends_on_rounding = depends_on_rounding || (compares && type.kind == Type::real);
    if (divides_wholes) return {"trunc(" + result.text + ")", type};
    const bool may_leave_range =
        symbol == "-" || (type.bits < 64 && (symbol == "+" || symbol == "*" || symbol == "<<"));
    return type.is_unsigned && may_leave_range ? wrapped(std::move(result)) : rounded(std::move(result));
}

CppValue CppArithmetic::conditional(const CppValue& test, CppValue yes, CppValue no) {
    const CppType type = yes.type == no.type ? yes.type : common_cpp_type(yes.type, no.type);
    yes = converted(std::move(yes), type);
    no = converted(std::move(no), type);
    return {fmt::format("{} ? {} : {}", test.at_level(1), yes.at_level(1), no.text), type, 0};
}

}  // namespace san
