#include "engine/running/block_merger.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

namespace san {
namespace {

// Large enough for locking and merging to cost little beside sampling, even with the shortest paths.
constexpr std::uint64_t largest_block = 16384;
// A block holds this fraction of the replications before it, so a run overshoots its budget by about 3%.
constexpr std::uint64_t block_divisor = 32;
// Results are costly to compute, so the precision is tested each time the run has grown by 2%, and a point of the
// history is kept each time it has grown by a sixth, which is 15 points a decade.
constexpr std::uint64_t check_divisor = 50;
constexpr std::uint64_t history_divisor = 6;

}  // namespace

bool is_precise(const Result& result, double precision) {
    const Estimate& estimate = result.estimate;
    return estimate.final || (!estimate.thin && estimate.relative_error().value_or(never) <= precision);
}

BlockMerger::BlockMerger(const Estimator& estimator, const RunSettings& settings)
    : limit(settings.budget.replications.value_or(std::numeric_limits<std::uint64_t>::max())),
      estimator_(estimator),
      settings_(settings),
      state_{0, fewest_for_precision, estimator.empty_tally()} {}

// Blocks start small, so that few and long replications still use all threads, and an interrupted run loses little.
std::uint64_t BlockMerger::block_size(std::uint64_t first) const {
    return estimator_.dependent_block_size().value_or(
        std::clamp<std::uint64_t>(first / block_divisor, 1, largest_block));
}

void BlockMerger::add(Block block) {
    waiting_.emplace(block.number, std::move(block));
    while (!done_ && !waiting_.empty() && waiting_.begin()->first == state_.blocks)
        merge(waiting_.extract(waiting_.begin()).mapped());
}

void BlockMerger::merge(const Block& block) {
    if (block.faults) {
        fault_ = block.fault;
        done_ = true;
        return;
    }
    if (block.count < block_size(block.first)) before_last_block_ = state_;
    if (replications() >= state_.next_check) state_.next_check = replications() + replications() / check_divisor;
    state_.total.merge(block.tally);
    ++state_.blocks;
    check_budget();
    if (!settings_.keeps_history || replications() < next_in_history_) return;
    next_in_history_ = replications() + replications() / history_divisor;
    const std::vector<Result> now = estimates();
    histories_.resize(now.size());
    for (std::size_t i = 0; i < now.size(); ++i) histories_[i].emplace_back(replications(), now[i].estimate);
}

void BlockMerger::check_budget() {
    const Budget& budget = settings_.budget;
    // A replication counts as at least one event, so that a model without events uses up its budget too.
    done_ =
        replications() == limit || (budget.events && std::max(state_.total.events, replications()) >= *budget.events);
    if (done_ || !budget.precision || replications() < state_.next_check) return;
    done_ =
        std::ranges::all_of(estimates(), [&](const Result& result) { return is_precise(result, *budget.precision); });
}

std::vector<Result> BlockMerger::estimates() const {
    std::vector<Result> results = estimator_.results(state_.total, settings_.confidence);
    for (Result& result : results) {
        result.confidence = settings_.confidence;
        result.replications = replications();
        result.events = state_.total.events;
    }
    return results;
}

std::vector<Result> BlockMerger::results() const {
    if (fault_) throw ModelFault(*fault_);
    std::vector<Result> results = estimates();
    for (std::size_t i = 0; i < histories_.size(); ++i) {
        results[i].history = histories_[i];
        results[i].history.emplace_back(replications(), results[i].estimate);
    }
    return results;
}

std::string BlockMerger::save() { return to_bytes(before_last_block_ ? *before_last_block_ : state_); }

void BlockMerger::restore(std::string_view saved) {
    if (!saved.empty()) from_bytes(saved, state_);
    if (replications() > limit) {
        throw InputError(fmt::format(
            "the checkpoint already holds {} replications; ask for at least as many, or start afresh", replications()));
    }
    estimator_.keep_lanes(state_.total);
    if (replications() > 0) check_budget();
}

}  // namespace san
