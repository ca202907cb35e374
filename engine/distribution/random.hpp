#pragma once

// One random stream: xoshiro256++ (Blackman and Vigna), started from a Philox block of the seed, the stream's number
// and its purpose. A replication therefore draws the same numbers on any thread or machine.

#include <array>
#include <bit>
#include <cstdint>
#include <limits>
#include <span>

namespace san {

class Random {
public:
    using result_type = std::uint64_t;

    Random() : Random(0, 0) {}
    Random(std::uint64_t seed, std::uint64_t stream, std::uint64_t purpose = 0);

    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

    [[gnu::always_inline]] result_type operator()() { return step(state_[0], state_[1], state_[2], state_[3]); }

    /// Moves the four words of a state on, and returns their random bits.
    [[gnu::always_inline]] static result_type step(std::uint64_t& a, std::uint64_t& b, std::uint64_t& c,
                                                   std::uint64_t& d) {
        const std::uint64_t bits = std::rotl(a + d, 23) + a;
        const std::uint64_t shifted = b << 17U;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = std::rotl(d, 45);
        return bits;
    }

    /// Strictly between 0 and 1.
    double uniform() { return to_unit((*this)()); }

    /// With mean 1, by Marsaglia and Tsang's ziggurat.
    [[gnu::always_inline]] double exponential() {
        const std::uint64_t bits = (*this)();
        const std::size_t layer = bits % layers;
        const double x = to_unit(bits) * edges[layer];
        return x < edges[layer + 1] ? x : exponential_outside_core(layer, x);
    }

    /// With mean 0 and standard deviation 1.
    double normal();

    /// Whether anything has been drawn since `earlier` was copied from this stream.
    [[nodiscard]] bool moved_since(const Random& earlier) const { return state_ != earlier.state_; }

    void transfer(auto& archive) { archive(state_[0], state_[1], state_[2], state_[3]); }

private:
    static constexpr std::size_t layers = 256;
    /// The width of each layer of the ziggurat, from the base up.
    static const std::array<double, layers + 1> edges;

    static double to_unit(std::uint64_t bits) {
        return (static_cast<double>(static_cast<std::int64_t>(bits >> 12U)) + 0.5) * 0x1p-52;
    }
    double exponential_outside_core(std::size_t layer, double x);

    std::array<std::uint64_t, 4> state_{};
};

/// The index of the share in which `point` falls when the shares are laid end to end. A share of 0 is never picked,
/// whatever the rounding.
inline std::uint32_t pick(std::span<const double> shares, double point) {
    std::uint32_t picked = 0;
    for (std::uint32_t i = 0; i < shares.size() && point >= 0; ++i) {
        if (shares[i] > 0) picked = i;
        point -= shares[i];
    }
    return picked;
}

}  // namespace san
