#include "engine/expression/machine.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace san {
namespace {

double finite(double result, std::string_view function, double argument) {
    if (std::isfinite(result)) return result;
    throw ModelFault(fmt::format("{}({}) has no finite value; guard against that argument", function, argument));
}

std::int64_t whole_operand(double x) {
    if (is_whole(x)) return static_cast<std::int64_t>(x);
    throw ModelFault(fmt::format("a whole number is needed here, not {}; round it with floor, ceil or trunc", x));
}

double divisor(double x) {
    if (x == 0) throw ModelFault("division by zero; guard against it, as in 'n > 0 ? x / n : 0'");
    return x;
}

double shifted(double x, double places, int direction) {
    if (whole_operand(places) < 0 || places > 63) {
        throw ModelFault(fmt::format("a shift must be by 0 to 63 places, not by {}", places));
    }
    return std::floor(std::ldexp(static_cast<double>(whole_operand(x)), direction * static_cast<int>(places)));
}

double power(double base, double exponent) {
    const double result = std::pow(base, exponent);
    if (std::isfinite(result)) return result;
    throw ModelFault(fmt::format("pow({}, {}) has no finite value; guard against those arguments", base, exponent));
}

double count(double x) {
    if (x >= 0 && is_whole(x)) return x;
    throw ModelFault(fmt::format("an arc's 'tokens' is {}; it must be a whole number from 0", x));
}

double amount(double x) {
    if (x >= 0) return x;
    throw ModelFault(fmt::format("an arc's 'tokens' is {}; it must be 0 or more", x));
}

}  // namespace

double apply(Op op, double a, double b) {
    switch (op) {
        case Op::add: return a + b;
        case Op::subtract: return a - b;
        case Op::multiply: return a * b;
        case Op::divide: return a / divisor(b);
        case Op::less: return a < b ? 1 : 0;
        case Op::less_equal: return a <= b ? 1 : 0;
        case Op::equal: return a == b ? 1 : 0;
        case Op::not_equal: return a != b ? 1 : 0;
        case Op::min: return std::min(a, b);
        case Op::max: return std::max(a, b);
        case Op::remainder: return static_cast<double>(whole_operand(a) % whole_operand(divisor(b)));
        case Op::power: return power(a, b);
        case Op::bit_and: return static_cast<double>(whole_operand(a) & whole_operand(b));
        case Op::bit_or: return static_cast<double>(whole_operand(a) | whole_operand(b));
        case Op::bit_xor: return static_cast<double>(whole_operand(a) ^ whole_operand(b));
        case Op::shift_left: return shifted(a, b, 1);
        case Op::shift_right: return shifted(a, b, -1);
        case Op::abs: return std::abs(a);
        case Op::as_float: return finite(static_cast<float>(a), "float", a);
        case Op::floor: return std::floor(a);
        case Op::ceil: return std::ceil(a);
        case Op::trunc: return std::trunc(a);
        case Op::sqrt: return finite(std::sqrt(a), "sqrt", a);
        case Op::exp: return finite(std::exp(a), "exp", a);
        case Op::log: return finite(std::log(a), "log", a);
        case Op::gamma: return finite(std::tgamma(a), "gamma", a);
        case Op::as_whole: return static_cast<double>(whole_operand(a));
        case Op::as_count: return count(a);
        case Op::as_amount: return amount(a);
        default: return a;
    }
}

void fail_index(const Dimension& dimension, double index) {
    if (index != std::floor(index)) {
        throw ModelFault(fmt::format("the index {} into {} is a fraction; round it with floor, ceil or trunc", index,
                                     quote(dimension.name)));
    }
    throw ModelFault(fmt::format("the index {} is outside {}, whose indices go from 0 to {}", number_text(index),
                                 quote(dimension.name), static_cast<std::int64_t>(dimension.size) - 1));
}

void fail_queue(const Dimension& queue, double item, bool pushing) {
    const std::string name = quote(queue.name);
    if (!pushing)
        throw ModelFault(item == no_item ? fmt::format("queue {} is empty", name)
                                         : fmt::format("queue {} does not hold {}", name, item));
    if (item >= 0 && is_whole(item)) throw ModelFault(fmt::format("queue {} is full; give it a larger 'size'", name));
    throw ModelFault(fmt::format("queue {} cannot hold {}; its items are whole numbers from 0", name, item));
}

void fail_step_limit() {
    throw ModelFault(fmt::format("a loop has not ended after {} steps; check its condition", loop_step_limit));
}

void compute(const Bytecode& code, Entry entry, double* memory) {
    execute(code, entry, memory, [](Slot /*slot*/, double /*value*/) {});
}

}  // namespace san
