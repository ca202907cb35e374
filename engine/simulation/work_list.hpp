#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace san {

/// A set of numbers below a bound, which adds without branching or allocating.
class WorkList {
public:
    explicit WorkList(std::size_t bound = 0) : items_(bound + 1), listed_(bound) {}

    void add(std::uint32_t item) {
        items_[count_] = item;
        count_ += 1 - static_cast<std::size_t>(listed_[item]);
        listed_[item] = Listed::yes;
    }

    /// Removes the item added last.
    std::uint32_t take() {
        const std::uint32_t item = items_[--count_];
        listed_[item] = Listed::no;
        return item;
    }

    void clear() {
        for (const std::uint32_t item : items()) listed_[item] = Listed::no;
        count_ = 0;
    }

    [[nodiscard]] bool empty() const { return count_ == 0; }
    [[nodiscard]] bool contains(std::uint32_t item) const { return listed_[item] == Listed::yes; }
    [[nodiscard]] std::span<const std::uint32_t> items() const { return {items_.data(), count_}; }

private:
    // Not a char, whose stores the compiler must assume to change anything.
    enum class Listed : std::uint8_t { no, yes };

    std::vector<std::uint32_t> items_;
    std::vector<Listed> listed_;
    std::size_t count_ = 0;
};

}  // namespace san
