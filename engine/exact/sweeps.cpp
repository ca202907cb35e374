#include "engine/exact/sweeps.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <thread>

namespace san {
namespace {

// A shorter sweep takes less time than starting a thread.
constexpr double least_operations_to_share = 50'000;
// Each sweep that is under way needs vectors of its own.
constexpr unsigned most_sweeps_at_once = 8;
// Enough chunks for a sweep to follow another closely, and rows enough in each that telling of it costs little.
constexpr std::size_t most_chunks = 128;
constexpr std::size_t fewest_rows_a_chunk = 16;
// A wait is usually over in microseconds. One that outlasts so many turns is for a thread that has no core.
constexpr int turns_before_sleep = 200;
constexpr std::chrono::microseconds sleep_in_long_wait(50);

/// How far a thread has got, counting the chunks of all sweeps and threads.
struct alignas(64) ChunksDone {
    std::atomic<std::size_t> count = 0;
};

// False if the sweeps have ended.
bool await_chunks(const ChunksDone& done, std::size_t count, const std::atomic<bool>& ended) {
    for (int turns = 0; done.count.load(std::memory_order_acquire) < count && !ended; ++turns)
        turns < turns_before_sleep ? std::this_thread::yield() : std::this_thread::sleep_for(sleep_in_long_wait);
    return !ended;
}

}  // namespace

Sweeps::Sweeps(std::size_t rows, const Reach& reach, double operations, unsigned most_threads) {
    const std::size_t size = std::max(fewest_rows_a_chunk, rows / most_chunks + 1);
    std::vector<std::size_t> lowest;
    for (std::size_t first = 0; most_threads > 1 && operations >= least_operations_to_share && first < rows;
         first += size) {
        const std::size_t reached = chunks_.empty() ? 0 : chunks_.back().end_reached;
        Chunk& chunk = chunks_.emplace_back(Chunk{0, first, std::min(rows, first + size), reached, reached});
        lowest.push_back(first);
        for (std::size_t row = first; row < chunk.end; ++row) {
            const auto [low, high] = reach(row);
            lowest.back() = std::min(lowest.back(), low);
            chunk.end_reached = std::max(chunk.end_reached, std::min(rows, high + 1));
        }
    }
    std::size_t lag = 1;
    for (const Chunk& chunk : chunks_) {
        std::size_t awaited = chunks_.size();
        while (lowest[awaited - 1] >= chunk.end_reached) --awaited;
        lag = std::max(lag, awaited - awaited_.size());
        awaited_.push_back(awaited);
    }
    // So many sweeps fit one behind another, rounded to the nearest.
    const std::size_t fit = (chunks_.size() + lag / 2) / lag;
    threads_ =
        static_cast<unsigned>(std::clamp<std::size_t>(fit, 1, std::clamp(most_threads, 1U, most_sweeps_at_once)));
    if (threads_ > 1) return;
    chunks_.assign(1, {0, 0, rows, 0, rows});
    awaited_.assign(1, 1);
}

std::size_t Sweeps::run(const std::function<void(const Chunk&)>& work, const std::function<bool(std::size_t)>& goes_on,
                        const std::function<void()>& note) const {
    std::vector<ChunksDone> done(threads_);
    std::atomic<bool> ended = false;
    std::size_t last = 0;
    const std::size_t count = chunks_.size();
    const auto await = [&](std::size_t sweep, std::size_t c) {
        return await_chunks(done[c * threads_ / count], sweep * count + c + 1, ended);
    };
    // A sweep's last chunk counts as done only once the sweep has been judged.
    const auto do_share = [&](std::size_t thread, std::size_t sweep) {
        const std::size_t first = (thread * count + threads_ - 1) / threads_;
        if (thread > 0 ? !await(sweep, first - 1) : sweep >= threads_ && !await(sweep - threads_, count - 1))
            return false;
        for (std::size_t c = first; c * threads_ / count == thread; ++c) {
            if (sweep > 0 && !await(sweep - 1, awaited_[c] - 1)) return false;
            Chunk chunk = chunks_[c];
            chunk.sweep = sweep;
            work(chunk);
            if (c + 1 == count && !goes_on(last = sweep)) return false;
            done[thread].count.store(sweep * count + c + 1, std::memory_order_release);
        }
        return true;
    };
    struct EndOnExit {
        std::atomic<bool>& ended;
        ~EndOnExit() { ended = true; }
    };
    std::size_t noted = 0;
    // Each waits for its thread when it is destroyed.
    std::vector<std::future<void>> others;
    {
        const EndOnExit end_on_exit{ended};
        for (std::size_t thread = 1; thread < threads_; ++thread) {
            others.push_back(std::async(std::launch::async, [&, thread] {
                const EndOnExit end_on_own_exit{ended};
                for (std::size_t sweep = 0; do_share(thread, sweep);) ++sweep;
            }));
        }
        for (std::size_t sweep = 0; do_share(0, sweep); ++sweep) {
            for (; noted + threads_ <= sweep; ++noted) note();
        }
    }
    for (std::future<void>& other : others) other.get();
    for (; noted <= last; ++noted) note();
    return last;
}

}  // namespace san
