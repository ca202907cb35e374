#include "engine/running/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <utility>

#include "engine/running/block_merger.hpp"
#include "engine/running/lane_schedule.hpp"
#include "engine/simulation/progress_guard.hpp"

namespace san {
namespace {

using Timer = std::chrono::steady_clock;

// Bounds the finished blocks that wait in memory for a slow earlier one.
constexpr std::uint64_t blocks_ahead_per_thread = 16;
// In a team, a block is merged and that is known some three exchanges after it was begun. So that no thread waits for
// that, the members may be ahead by twice as many.
constexpr std::uint64_t exchanges_ahead = 6;
// Often enough for progress and cancellation to feel immediate.
constexpr double seconds_between_reports = 0.1;
// Short, since a team's workers may be waiting to hear that earlier blocks have been merged.
constexpr double seconds_between_exchanges = 0.005;
// A relative precision cannot be reached for a value of 0, and an estimate may stay thin for ever, so a run with no
// other limit gives up after this long.
constexpr double seconds_before_giving_up = 60;

class Run {
public:
    Run(const Estimator& estimator, const RunSettings& settings, const RunCallbacks& callbacks)
        : estimator_(estimator), settings_(settings), callbacks_(callbacks), merger_(estimator, settings) {
        if (callbacks.keep) merger_.restore(callbacks.resume);
        merged_ = merged_at_exchange_ = next_block_ = merger_.blocks_merged();
        resumed_ = handed_out_ = merger_.replications();
        if (leads()) make_room(0);
        if (estimator.lane_count() > 0)
            lanes_.emplace(estimator, rank(), team_ != nullptr ? team_->size() : 1, settings.threads, merged_);
    }

    std::vector<Result> results() {
        if (!merger_.done()) {
            // Each waits for its thread when it is destroyed.
            std::vector<std::future<void>> workers;
            const StopOnExit stop_on_exit{*this};
            for (unsigned i = 0; i < std::min<std::uint64_t>(settings_.threads, merger_.limit); ++i) {
                workers.push_back(std::async(std::launch::async, [this] { work(); }));
            }
            supervise();
        }
        if (failure_) std::rethrow_exception(failure_);
        if (callbacks_.keep && leads()) callbacks_.keep([&] { return merger_.save(); }, true);
        std::vector<Result> results = results_so_far();
        for (Result& result : results) warn_if_cut_short(result);
        return results;
    }

private:
    enum class End { none, budget, time, cancelled, hopeless };

    /// A block that is yet to be sampled.
    struct Assignment {
        void transfer(Archive& archive) { archive(number, first, count); }

        std::uint64_t number = 0;
        std::uint64_t first = 0;
        std::uint64_t count = 0;
    };

    struct StopOnExit {
        Run& run;
        ~StopOnExit() {
            const std::lock_guard lock(run.mutex_);
            run.end(End::cancelled);
        }
    };

    [[nodiscard]] double elapsed() const { return std::chrono::duration<double>(Timer::now() - started_).count(); }
    [[nodiscard]] std::size_t rank() const { return team_ != nullptr ? team_->rank() : 0; }
    [[nodiscard]] bool leads() const { return rank() == 0; }

    [[nodiscard]] std::vector<Result> results_so_far() const {
        std::vector<Result> results = merger_.results();
        for (Result& result : results) result.seconds = elapsed();
        return results;
    }

    // The mutex must be held.
    void end(End reason) {
        if (end_ == End::none) end_ = reason;
        stop_ = true;
        ended_.notify_all();
        room_.notify_all();
    }

    // Lets the blocks be begun that are up to so many beyond those merged, or the usual number.
    void make_room(std::uint64_t blocks) {
        const std::uint64_t usual =
            blocks_ahead_per_thread * settings_.threads * (team_ != nullptr ? 4 * team_->size() : 1);
        end_of_room_ = std::max(end_of_room_, merged_ + std::max(usual, blocks));
    }

    // Every block of a lane goes to the process that holds the lane. Otherwise the leader hands blocks out as they are
    // asked for, so that a slow process just does fewer.
    [[nodiscard]] bool is_given_blocks() const { return !leads() && !lanes_; }

    // Nothing if there is none for now.
    std::optional<Block> take_block() {
        if (is_given_blocks()) {
            if (given_.empty()) return std::nullopt;
            const auto [number, first, count] = given_.front();
            given_.pop_front();
            return Block{number, first, count, {}};
        }
        while (handed_out_ < merger_.limit && next_block_ < end_of_room_) {
            const std::uint64_t number = next_block_++;
            const std::uint64_t count = std::min(merger_.block_size(handed_out_), merger_.limit - handed_out_);
            const std::uint64_t first = std::exchange(handed_out_, handed_out_ + count);
            if (!lanes_ || (number >= merged_ && lanes_->is_mine(number))) return Block{number, first, count, {}};
        }
        return std::nullopt;
    }

    // Nothing once the run has ended.
    std::optional<Block> await_block(std::unique_lock<std::mutex>& lock) {
        std::optional<Block> block;
        room_.wait(lock, [&] {
            if (!stop_ && !block) block = take_block();
            return stop_ || (block && (!lanes_ || lanes_->is_ready(block->number)));
        });
        return stop_ ? std::nullopt : block;
    }

    void work() {
        std::unique_lock lock(mutex_, std::defer_lock);
        try {
            const std::unique_ptr<Sampler> sampler = estimator_.new_sampler({&stop_});
            for (lock.lock(); std::optional<Block> block = await_block(lock);) {
                lock.unlock();
                const double begun = elapsed();
                sample(*sampler, *block);
                const double seconds = elapsed() - begun;
                lock.lock();
                if (lanes_ && !block->faults) lanes_->finish(block->number, seconds);
                leads() ? enter(std::move(*block)) : outbox_.push_back(to_bytes(*block));
                room_.notify_all();
            }
        } catch (...) {
            if (!lock.owns_lock()) lock.lock();
            if (!stop_) failure_ = std::current_exception();
            end(End::budget);
        }
    }

    void sample(Sampler& sampler, Block& block) const {
        block.tally = estimator_.empty_tally();
        sampler.in_last_block = block.count < merger_.block_size(block.first);
        for (std::uint64_t replication = block.first; replication < block.first + block.count; ++replication) {
            if (stop_.load(std::memory_order_relaxed)) throw Interrupted();
            try {
                sampler.sample(settings_.seed, replication, block.tally);
            } catch (const ModelFault& fault) {
                block.faults = true;
                block.fault = fault;
                block.fault.replication = replication + 1;
                return;
            }
        }
    }

    void enter(Block block) {
        if (stop_) return;
        merger_.add(std::move(block));
        merged_ = merger_.blocks_merged();
        make_room(0);
        if (merger_.done()) end(End::budget);
    }

    void supervise() {
        const double limit = settings_.budget.seconds.value_or(never);
        std::unique_lock lock(mutex_);
        for (double next_report = seconds_between_reports;;) {
            const double wait =
                std::min(team_ != nullptr ? seconds_between_exchanges : seconds_between_reports, limit - elapsed());
            ended_.wait_for(lock, std::chrono::duration<double>(wait), [&] { return stop_.load(); });
            if (elapsed() >= limit && leads()) end(End::time);
            if (!stop_ && elapsed() >= next_report) {
                next_report = elapsed() + seconds_between_reports / 2;
                report(lock);
            }
            if (team_ != nullptr && !failure_ ? exchange(lock) : stop_.load()) return;
        }
    }

    void report(std::unique_lock<std::mutex>& lock) {
        const Budget& budget = settings_.budget;
        Progress progress{leads() ? results_so_far() : std::vector<Result>(), std::nullopt};
        lock.unlock();
        if (leads()) {
            progress.seconds_left = seconds_left(progress.results, progress.results[0].replications);
            if (callbacks_.progress) callbacks_.progress(progress);
            const auto state = [&] {
                const std::lock_guard held(mutex_);
                return merger_.save();
            };
            if (callbacks_.keep) callbacks_.keep(state, false);
        }
        const bool cancelled = callbacks_.cancelled && callbacks_.cancelled();
        lock.lock();
        if (cancelled) end(End::cancelled);
        if (leads() && !budget.seconds && !budget.replications && !budget.events && is_hopeless(progress.results))
            end(End::hopeless);
    }

    // The other processes send the leader their blocks and ask for more, enough to last two more exchanges at their
    // present speed. They learn how many it has merged. True once the run is over for all.
    bool exchange(std::unique_lock<std::mutex>& lock) {
        const std::uint64_t stock = is_given_blocks() ? settings_.threads + 2 * outbox_.size() : 0;
        const std::string mine =
            to_bytes(end_, std::exchange(outbox_, {}), stock - std::min<std::uint64_t>(stock, given_.size()),
                     lanes_ ? lanes_->report() : "");
        lock.unlock();
        const std::vector<std::string> all = team_->gather(mine);
        lock.lock();
        std::vector<std::vector<Assignment>> assignments;
        assignments.reserve(all.size());
        for (const std::string& member : all) assignments.push_back(answer(assignments.size(), member));
        if (leads()) make_room(exchanges_ahead * (merged_ - std::exchange(merged_at_exchange_, merged_)));
        std::string news = to_bytes(end_, merged_, end_of_room_, assignments,
                                    lanes_ && leads() ? lanes_->plan(merged_, end_of_room_) : "");
        lock.unlock();
        news = team_->broadcast(std::move(news));
        lock.lock();
        End ended = End::none;
        std::uint64_t merged = 0;
        std::uint64_t end_of_room = 0;
        std::string plan;
        from_bytes(news, ended, merged, end_of_room, assignments, plan);
        merged_ = std::max(merged_, merged);
        end_of_room_ = std::max(end_of_room_, end_of_room);
        if (lanes_) lanes_->follow(plan);
        std::ranges::copy(assignments.at(team_->rank()), std::back_inserter(given_));
        ended != End::none ? end(ended) : room_.notify_all();
        return ended != End::none;
    }

    std::vector<Assignment> answer(std::size_t rank, const std::string& member) {
        End ended = End::none;
        std::vector<std::string> blocks;
        std::uint64_t wanted = 0;
        std::string of_lanes;
        from_bytes(member, ended, blocks, wanted, of_lanes);
        if (lanes_) lanes_->hear(rank, of_lanes);
        for (const std::string& bytes : blocks) {
            Block block{0, 0, 0, estimator_.empty_tally()};
            from_bytes(bytes, block);
            enter(std::move(block));
        }
        if (ended != End::none) end(ended);
        std::vector<Assignment> assigned;
        while (assigned.size() < wanted) {
            const std::optional<Block> block = take_block();
            if (!block) break;
            assigned.push_back({block->number, block->first, block->count});
        }
        return assigned;
    }

    [[nodiscard]] bool is_hopeless(const std::vector<Result>& results) const {
        return elapsed() > seconds_before_giving_up &&
               std::all_of(results.begin(), results.end(), [&](const Result& result) {
                   const Estimate& e = result.estimate;
                   const bool may_be_zero = e.low.value_or(-never) <= 0 && e.high.value_or(never) >= 0;
                   return result.replications >= fewest_for_precision &&
                          (may_be_zero || e.final ||
                           e.relative_error().value_or(never) <= settings_.budget.precision.value_or(0));
               });
    }

    [[nodiscard]] std::optional<double> seconds_left(const std::vector<Result>& results, std::uint64_t done) const {
        const Budget& budget = settings_.budget;
        double total = budget.seconds.value_or(never);
        const auto allow = [&](double times_as_many) {
            const auto ours = static_cast<double>(done - resumed_);
            if (ours > 0)
                total = std::min(total, elapsed() * (1 + (times_as_many - 1) * static_cast<double>(done) / ours));
        };
        if (budget.replications) allow(static_cast<double>(merger_.limit) / static_cast<double>(done));
        if (budget.events) allow(static_cast<double>(*budget.events) / static_cast<double>(results[0].events));
        if (budget.precision) {
            double worst = 0;
            for (const Result& result : results)
                worst = std::max(worst, result.estimate.relative_error().value_or(never));
            allow(std::pow(worst / *budget.precision, 2));
        }
        return total < never ? std::optional(std::max(0.0, total - elapsed())) : std::nullopt;
    }

    void warn_if_cut_short(Result& result) const {
        const Budget& budget = settings_.budget;
        std::vector<Warning>& warnings = result.estimate.warnings;
        if (end_ == End::cancelled) {
            warnings.push_back({"interrupted", "the run was interrupted; this is what it had found by then"});
        } else if (budget.precision && !is_precise(result, *budget.precision)) {
            warnings.push_back(
                {"precision-not-met",
                 fmt::format("a precision of {:g}% was not reached{}", 100 * *budget.precision,
                             end_ == End::hopeless ? ", and the value may be 0 or in doubt; give a time limit to go on"
                                                   : "; allow more time or replications")});
        } else if (end_ == End::time && budget.replications) {
            warnings.push_back(
                {"time-limit", fmt::format("time ran out before all {} replications had run", merger_.limit)});
        }
    }

    const Estimator& estimator_;
    const RunSettings& settings_;
    const RunCallbacks& callbacks_;
    Team* const team_ = callbacks_.team;
    const Timer::time_point started_ = Timer::now();

    // Every worker reads this all the time, so it has a cache line to itself.
    alignas(64) std::atomic<bool> stop_ = false;
    alignas(64) std::mutex mutex_;
    std::condition_variable ended_;
    std::condition_variable room_;
    End end_ = End::none;
    BlockMerger merger_;
    /// Counts of replications.
    std::uint64_t resumed_ = 0;
    std::uint64_t handed_out_ = 0;
    /// Counts of blocks.
    std::uint64_t next_block_ = 0;
    std::uint64_t merged_ = 0;
    std::uint64_t merged_at_exchange_ = 0;
    std::uint64_t end_of_room_ = 0;
    /// Nothing if the blocks are independent.
    std::optional<LaneSchedule> lanes_;
    std::deque<Assignment> given_;
    std::vector<std::string> outbox_;
    std::exception_ptr failure_;
};

}  // namespace

std::vector<Result> run_estimator(const Estimator& estimator, const RunSettings& settings,
                                  const RunCallbacks& callbacks) {
    return Run(estimator, settings, callbacks).results();
}

}  // namespace san
