#include "engine/simulation/search.hpp"

#include <algorithm>

namespace san {
namespace {

constexpr std::size_t most_markings = 20'000;
constexpr std::size_t most_values = 4'000'000;

}  // namespace

MarkingSearch::MarkingSearch(const Marking& start)
    : marking(start), bound_(std::clamp<std::size_t>(most_values / (start.places().size() + 1), 4, most_markings)) {
    queue();
}

void MarkingSearch::queue() {
    if (seen_.size() > bound_) return;
    const auto [entry, is_new] = seen_.emplace(marking.places().begin(), marking.places().end());
    if (is_new) waiting_.push_back(&*entry);
}

bool MarkingSearch::next() {
    if (waiting_.empty() || seen_.size() > bound_) return false;
    current_ = waiting_.front();
    waiting_.pop_front();
    marking.assign(*current_);
    return true;
}

void MarkingSearch::follow(ActivityId activity) {
    const std::span<const double> borrowed = marking.case_probabilities(activity);
    const std::vector<double> probabilities(borrowed.begin(), borrowed.end());
    for (std::size_t option = 0; option < probabilities.size(); ++option) {
        if (probabilities[option] == 0) continue;
        marking.complete(activity, option);
        queue();
        marking.assign(*current_);
    }
}

std::vector<ActivityId> MarkingSearch::possible_contenders() {
    const std::span<const ActivityId> contenders = marking.contenders();
    const std::span<const double> weights = marking.weights(contenders);
    std::vector<ActivityId> possible;
    for (std::size_t i = 0; i < contenders.size(); ++i) {
        if (weights[i] > 0) possible.push_back(contenders[i]);
    }
    return possible;
}

}  // namespace san
