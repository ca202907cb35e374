#pragma once

// A hash of a number whose sums over many numbers are hashes too: the finaliser of Steele, Lea and Flood's SplitMix.

#include <cstdint>

namespace san {

constexpr std::uint64_t scrambled(std::uint64_t number) {
    std::uint64_t bits = number + 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31U);
}

}  // namespace san
