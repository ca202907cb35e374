#pragma once

// The due times of the clocks that run from the start. Where they are thousands, most of a heap's work is in taking out
// the first, so only the near future is kept in order. Ties go to the lower number either way.

#include <algorithm>
#include <optional>

#include "engine/simulation/clocks/event_window.hpp"
#include "engine/simulation/splitting/due_heap.hpp"

namespace san {

class LifetimeList {
public:
    explicit LifetimeList(ActivityId count) : heap_(count), due_(count > most_for_heap ? count : 0, never) {}

    [[nodiscard]] DueHeap::Entry first() const {
        if (due_.empty()) return heap_.first();
        if (!first_) {
            const ActivityId a = window_.earliest(due_);
            first_ = {due_[a], a};
        }
        return *first_;
    }
    /// No other time is earlier.
    [[nodiscard]] double bound_on_second() const { return due_.empty() ? heap_.second_due() : first().due; }

    void clear() {
        heap_.clear();
        window_.clear();
        std::ranges::fill(due_, never);
        first_.reset();
    }

    /// An infinite time takes the activity out.
    void set(ActivityId a, double due) {
        if (due_.empty()) return heap_.set(a, due);
        window_.set(a, due_[a] = due);
        if (first_ && (a == first_->activity || due <= first_->due)) first_.reset();
    }

private:
    /// A heap of so many stays in the nearest cache.
    static constexpr ActivityId most_for_heap = 1024;

    DueHeap heap_;
    /// Empty if the heap is used.
    std::vector<double> due_;
    mutable EventWindow window_;
    mutable std::optional<DueHeap::Entry> first_;
};

}  // namespace san
