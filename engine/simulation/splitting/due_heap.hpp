#pragma once

// Due times by activity, as a binary heap. Ties go to the lower number. Setting or taking out a time that is not among
// the earliest takes a constant time on average, however many there are.

#include <utility>
#include <vector>

#include "engine/net/marking.hpp"

namespace san {

class DueHeap {
public:
    struct Entry {
        // Ties are rare, so this branch is predicted, and the comparison of times needs none.
        bool operator<(const Entry& other) const {
            if (due == other.due) [[unlikely]]
                return activity < other.activity;
            return due < other.due;
        }

        double due = never;
        ActivityId activity = 0;
    };

    explicit DueHeap(ActivityId count) : positions_(count, absent) {}

    [[nodiscard]] Entry first() const { return at(0); }
    [[nodiscard]] double second_due() const { return std::min(at(1).due, at(2).due); }

    void clear() {
        for (const Entry& entry : entries_) positions_[entry.activity] = absent;
        entries_.clear();
    }

    /// An infinite time takes the activity out.
    void set(ActivityId a, double due) {
        std::uint32_t hole = positions_[a];
        Entry entry{due, a};
        if (hole == absent) {
            if (due == never) return;
            hole = static_cast<std::uint32_t>(entries_.size());
            entries_.emplace_back();
        } else if (due == never) {
            positions_[a] = absent;
            entry = entries_.back();
            entries_.pop_back();
            if (hole == entries_.size()) return;
        }
        for (; hole > 0 && entry < entries_[(hole - 1) / 2]; hole = (hole - 1) / 2) put(hole, entries_[(hole - 1) / 2]);
        for (std::uint32_t child = 2 * hole + 1; child < entries_.size(); child = 2 * hole + 1) {
            child += at(child + 1) < entries_[child] ? 1U : 0U;
            if (!(entries_[child] < entry)) break;
            put(std::exchange(hole, child), entries_[child]);
        }
        put(hole, entry);
    }

private:
    static constexpr std::uint32_t absent = ~std::uint32_t{0};

    [[nodiscard]] Entry at(std::size_t position) const {
        return position < entries_.size() ? entries_[position] : Entry();
    }
    void put(std::uint32_t position, Entry entry) {
        entries_[position] = entry;
        positions_[entry.activity] = position;
    }

    std::vector<Entry> entries_;
    std::vector<std::uint32_t> positions_;
};

}  // namespace san
