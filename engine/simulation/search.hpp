#pragma once

#include <cstddef>
#include <deque>
#include <set>
#include <span>
#include <vector>

#include "engine/simulation/change_of_measure.hpp"
#include "engine/simulation/marking.hpp"

namespace san {

/// A breadth-first walk over a bounded number of markings, for questions about what can happen at all.
class MarkingSearch {
public:
    explicit MarkingSearch(const Marking& start);

    /// Moves `marking` to the next one waiting. False if none is, or if the bound has been reached.
    bool next();
    /// Queues the marking that each possible case of the activity leads to.
    void follow(ActivityId activity);
    /// In an unstable marking, the activities that may complete next.
    std::vector<ActivityId> possible_contenders();
    /// After `next` has returned false: whether every marking was seen.
    [[nodiscard]] bool complete() const { return waiting_.empty(); }

    Marking marking;

private:
    void queue();

    std::size_t bound_;
    std::set<std::vector<double>> seen_;
    std::deque<const std::vector<double>*> waiting_;
    const std::vector<double>* current_ = nullptr;
};

}  // namespace san
