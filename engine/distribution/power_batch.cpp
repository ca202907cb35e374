#include "engine/distribution/power_batch.hpp"

#include <bit>
#include <cstdlib>
#include <numbers>

namespace san {
namespace {

// All here is without branches and conversions, so that the compiler turns each loop into vector instructions.

constexpr unsigned fraction_bits = 52;
constexpr std::uint64_t bits_of_one = std::bit_cast<std::uint64_t>(1.0);
// Adding this rounds a small number to a whole one, which is then in the lowest bits of the sum.
constexpr double rounder = 0x1.8p52;
// log 2 in two parts, of which the first times any exponent is exact.
constexpr double log_two_high = 0x1.62e42fee00000p-1;
constexpr double log_two_low = 0x1.a39ef35793c76p-33;

// Each series ends where its next term is below 1e-16 of the sum.
constexpr auto odd_reciprocals = [] {
    std::array<double, 10> terms{};
    for (std::size_t i = 0; i < terms.size(); ++i) terms[i] = 1 / static_cast<double>(2 * i + 1);
    return terms;
}();
constexpr auto inverse_factorials = [] {
    std::array<double, 14> terms{1};
    for (std::size_t i = 1; i < terms.size(); ++i) terms[i] = terms[i - 1] / static_cast<double>(i);
    return terms;
}();

// The even and the odd terms are summed apart, so that neither waits for the other.
template <std::size_t Terms>
[[gnu::always_inline]] inline double series_at(const std::array<double, Terms>& terms, double x) {
    static_assert(Terms % 2 == 0);
    double even = terms[Terms - 2];
    double odd = terms[Terms - 1];
#pragma GCC unroll 8
    for (std::size_t i = Terms - 2; i > 0; i -= 2) {
        even = even * (x * x) + terms[i - 2];
        odd = odd * (x * x) + terms[i - 1];
    }
    return even + x * odd;
}

// With x = 2^k m and m within a factor of sqrt 2 from 1, log x = k log 2 + 2 atanh((m - 1) / (m + 1)).
[[gnu::always_inline]] inline double plain_log(double x) {
    const auto bits = std::bit_cast<std::uint64_t>(x);
    const std::uint64_t exponent =
        (bits + bits_of_one - std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2)) >> fraction_bits;
    const auto m = std::bit_cast<double>(bits - (exponent << fraction_bits) + bits_of_one);
    const double k =
        std::bit_cast<double>(std::bit_cast<std::uint64_t>(rounder) + exponent - (bits_of_one >> fraction_bits)) -
        rounder;
    const double s = (m - 1) / (m + 1);
    return k * std::numbers::ln2 + 2 * s * series_at(odd_reciprocals, s * s);
}

// exp x = 2^k exp(x - k log 2), for the nearest whole k.
[[gnu::always_inline]] inline double plain_exp(double x) {
    const double rounded = x * std::numbers::log2e + rounder;
    const double k = rounded - rounder;
    const auto scale = std::bit_cast<double>((std::bit_cast<std::uint64_t>(rounded) << fraction_bits) + bits_of_one);
    return scale * series_at(inverse_factorials, x - k * log_two_high - k * log_two_low);
}

[[gnu::always_inline]] inline void fill_with_powers(RandomLanes& lanes, double power, PowerBatch& batch) {
    auto [a, b, c, d] = lanes.state;
    for (std::size_t first = 0; first < batch.size(); first += RandomLanes::count) {
#pragma GCC unroll 1
        for (std::size_t i = 0; i < RandomLanes::count; ++i) {
            const std::uint64_t bits = Random::step(a[i], b[i], c[i], d[i]);
            batch[first + i] = std::bit_cast<double>(bits >> (64 - fraction_bits) | bits_of_one) - 1 + 0x1p-53;
        }
    }
    lanes.state = {a, b, c, d};
    for (double& x : batch) x = -plain_log(x);
    for (double& x : batch) x = power * plain_log(x);
    for (double& x : batch) x = plain_exp(x);
}

#ifdef __x86_64__
[[gnu::target("avx2")]] void fill_by_avx2(RandomLanes& lanes, double power, PowerBatch& batch) {
    fill_with_powers(lanes, power, batch);
}

[[gnu::target("avx512f")]] void fill_by_avx512(RandomLanes& lanes, double power, PowerBatch& batch) {
    fill_with_powers(lanes, power, batch);
}
#endif

}  // namespace

VectorUnit widest_vector_unit() {
    if (std::getenv("SANRUN_PORTABLE") != nullptr) return VectorUnit::portable;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f")) return VectorUnit::avx512;
    if (__builtin_cpu_supports("avx2")) return VectorUnit::avx2;
#endif
    return VectorUnit::portable;
}

void RandomLanes::seed(Random& random) {
    for (auto& words : state) {
        for (std::uint64_t& word : words) word = random();
    }
}

void draw_powers([[maybe_unused]] VectorUnit unit, RandomLanes& lanes, double power, PowerBatch& batch) {
#ifdef __x86_64__
    if (unit == VectorUnit::avx512) return fill_by_avx512(lanes, power, batch);
    if (unit == VectorUnit::avx2) return fill_by_avx2(lanes, power, batch);
#endif
    fill_with_powers(lanes, power, batch);
}

}  // namespace san
