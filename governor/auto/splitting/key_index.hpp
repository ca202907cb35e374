#pragma once

// Numbers by 64-bit keys that are hashes already. A tracker looks one up at every event, where the division and the
// pointers of std::unordered_map took a tenth of the time.

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace san {

class KeyIndex {
public:
    static constexpr std::uint32_t none = ~std::uint32_t{0};

    [[nodiscard]] bool empty() const { return size_ == 0; }
    [[nodiscard]] std::uint32_t find(std::uint64_t key) const { return entries_[position_of(key)].number; }

    /// The key must be new.
    void add(std::uint64_t key, std::uint32_t number) {
        if (++size_ > entries_.size() / entries_a_key) {
            for (const Entry& entry : std::exchange(entries_, std::vector<Entry>(2 * entries_.size()))) {
                if (entry.number != none) entries_[position_of(entry.key)] = entry;
            }
        }
        entries_[position_of(key)] = {key, number};
    }

    /// Keeps the room.
    void clear() {
        std::ranges::fill(entries_, Entry());
        size_ = 0;
    }

private:
    /// Keeps collisions, and so mispredicted branches, few.
    static constexpr std::size_t entries_a_key = 3;

    struct Entry {
        std::uint64_t key = 0;
        std::uint32_t number = none;
    };

    [[nodiscard]] std::size_t position_of(std::uint64_t key) const {
        const std::size_t mask = entries_.size() - 1;
        std::size_t position = (key >> 32U) & mask;
        while (entries_[position].number != none && entries_[position].key != key) position = (position + 1) & mask;
        return position;
    }

    std::vector<Entry> entries_{16};
    std::size_t size_ = 0;
};

}  // namespace san
