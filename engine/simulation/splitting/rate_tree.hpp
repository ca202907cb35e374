#pragma once

// Rates by number, with their sum, from which one is picked in proportion. A change or a pick takes logarithmic time.
// Each sum is taken afresh from its two parts, so it does not depend on the order of the changes.

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace san {

class RateTree {
public:
    explicit RateTree(std::uint32_t count) : leaves_(std::bit_ceil(std::max(1U, count))), sums_(2 * leaves_) {}

    void clear() {
        std::ranges::fill(sums_, 0);
        positive_ = sum_of_numbers_ = 0;
    }
    [[nodiscard]] double total() const { return sums_[1]; }

    void set(std::uint32_t number, double rate) {
        std::size_t node = leaves_ + number;
        const double old = std::exchange(sums_[node], rate);
        if (old == rate) return;
        const std::uint32_t change = static_cast<std::uint32_t>(rate > 0) - static_cast<std::uint32_t>(old > 0);
        positive_ += change;
        sum_of_numbers_ += change * number;
        for (; node > 1; node /= 2) sums_[node / 2] = rate += sums_[node ^ 1U];
    }

    /// The total must be above 0. A rate of 0 is never picked, whatever the rounding.
    [[nodiscard]] std::uint32_t pick(double uniform) const {
        if (positive_ == 1) return sum_of_numbers_;
        double point = uniform * total();
        std::size_t node = 1;
        while (node < leaves_) {
            const double left = sums_[2 * node];
            // Without a branch, which could not be predicted.
            const unsigned right =
                static_cast<unsigned>(point >= left) & static_cast<unsigned>(sums_[2 * node + 1] > 0);
            point -= right * left;
            node = 2 * node + right;
        }
        return static_cast<std::uint32_t>(node - leaves_);
    }

private:
    std::size_t leaves_;
    std::vector<double> sums_;
    /// Of the rates above 0. Often there is only one, such as that of the repair in hand.
    std::uint32_t positive_ = 0;
    std::uint32_t sum_of_numbers_ = 0;
};

}  // namespace san
