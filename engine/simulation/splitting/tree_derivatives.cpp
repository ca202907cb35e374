#include "engine/simulation/splitting/tree_derivatives.hpp"

#include <algorithm>
#include <utility>

namespace san {

TreeDerivatives::TreeDerivatives(const UndoablePath& path, double memory)
    : sums(path.marking.net().steps.size()),
      net_(path.marking.net()),
      derivatives_(net_),
      memory_(memory),
      has_law_(net_.timed_count()) {
    for (ActivityId a = 0; a < net_.timed_count(); ++a) {
        if (derivatives_.follows(a) && path.is_lifetime(a)) lifetimes_.push_back(a);
    }
}

void TreeDerivatives::restart() {
    std::ranges::fill(sums, 0);
    score_ = {0, memory_, sums, sums};
    saved_count_ = 0;
}

void TreeDerivatives::save() {
    if (saved_count_ == saved_.size()) saved_.emplace_back();
    saved_[saved_count_++] = score_;
}

void TreeDerivatives::restore() { std::swap(score_, saved_[--saved_count_]); }

void TreeDerivatives::set_law(UndoablePath& path, ActivityId a) {
    if (has_law_[a]) return;
    path.marking.concern = a;
    derivatives_.law_set(a, path.marking);
    has_law_[a] = !net_.timings[a].is_markovian();
}

// The blocks are fixed in advance: one that ended at an event would tell of the path's future.
void TreeDerivatives::wait_until(UndoablePath& path, double time) {
    if (time > score_.block_end + 2 * memory_) {
        score_.block_end += (std::floor((time - score_.block_end) / memory_) - 1) * memory_;
        score_.time = score_.block_end;
    }
    for (int block = 0; block < 3 && time > score_.block_end; ++block, score_.block_end += memory_) {
        wait_within_block(path, score_.block_end);
        score_.of_last_block = score_.of_block;
        std::ranges::fill(score_.of_block, 0);
    }
    wait_within_block(path, time);
}

void TreeDerivatives::wait_within_block(UndoablePath& path, double time) {
    if (time <= score_.time) return;
    const double from = std::exchange(score_.time, time);
    const auto survive = [&](ActivityId a, double stands_for) {
        if (!derivatives_.follows(a) || !path.running(a)) return;
        set_law(path, a);
        drawn_.assign(sums.size(), 0);
        derivatives_.add_survival(a, std::max(0.0, from - path.born(a)), time - from, drawn_);
        for (std::size_t k = 0; k < sums.size(); ++k) score_.of_block[k] += stands_for * drawn_[k];
    };
    for (const ActivityId a : path.all_watched_clocks()) survive(a, 1);
    if (!lifetimes_.empty())
        survive(lifetimes_[path.random() % lifetimes_.size()], static_cast<double>(lifetimes_.size()));
    if (path.rates().total() == 0) return;
    const ActivityId a = path.rates().pick(path.random.uniform());
    survive(a, path.rates().total() / path.hazard(a, time));
}

void TreeDerivatives::completing(UndoablePath& path, ActivityId a, std::uint32_t chosen_case, double now) {
    wait_until(path, now);
    derivatives_.reset();
    Marking& marking = path.marking;
    if (!net_.is_timed(a)) {
        const std::span<const ActivityId> contenders = marking.contenders();
        const auto chosen = static_cast<std::size_t>(std::ranges::find(contenders, a) - contenders.begin());
        if (contenders.size() > 1)
            derivatives_.chose_instantaneous(contenders, chosen, marking.weights(contenders), marking);
    } else if (derivatives_.follows(a)) {
        set_law(path, a);
        derivatives_.gather(a, std::max(shortest_time, now - path.born(a)), 0, true);
    }
    marking.concern = a;
    if (derivatives_.follows(a)) derivatives_.chose_case(a, chosen_case, marking.case_probabilities(a), marking);
    for (std::size_t k = 0; k < sums.size(); ++k)
        score_.of_block[k] += derivatives_.jumps[k] + derivatives_.exposure[k];
}

// The mean of S over a time is that at a random moment in it.
void TreeDerivatives::earn(UndoablePath& path, const Earning& earning) {
    save();
    wait_until(path, earning.from + (earning.to - earning.from) * path.random.uniform());
    for (std::size_t k = 0; k < sums.size(); ++k)
        sums[k] += earning.amount * earning.share * (score_.of_block[k] + score_.of_last_block[k]);
    restore();
}

}  // namespace san
