#pragma once

// Does numbered pieces of work on several threads, and hands over their outcomes in order, until no more are wanted.
// The taker sees just what it would on one thread.

#include <chrono>
#include <condition_variable>
#include <future>
#include <map>
#include <mutex>
#include <variant>

#include "engine/simulation/progress_guard.hpp"

namespace san {

/// Each thread calls `new_worker(stop)` for a function from a piece's number to its outcome. `take` is called by one
/// thread at a time, and returns whether it wants another. Throws what the lowest piece threw, or Interrupted.
template <class NewWorker, class Take>
void take_in_order(unsigned threads, const std::atomic<bool>* stop, NewWorker new_worker, Take take) {
    if (threads <= 1) {
        auto work = new_worker(stop);
        for (std::uint64_t number = 0; take(work(number)); ++number) ProgressGuard::heed(stop);
        return;
    }
    // Bounds the outcomes that wait in memory for a slow earlier one.
    const std::uint64_t most_ahead = 16 * std::uint64_t{threads};
    using Outcome = decltype(new_worker(stop)(0));
    std::mutex mutex;
    std::condition_variable room;
    std::condition_variable ended;
    std::atomic<bool> done = false;
    std::map<std::uint64_t, std::variant<Outcome, std::exception_ptr>> waiting;
    std::uint64_t begun = 0;
    std::uint64_t taken = 0;
    std::exception_ptr failure;
    const auto attempt = [](auto& work, std::uint64_t number) -> std::variant<Outcome, std::exception_ptr> {
        try {
            return work(number);
        } catch (...) {
            return std::current_exception();
        }
    };
    const auto work_until_done = [&] {
        auto work = new_worker(&done);
        std::unique_lock lock(mutex);
        while (room.wait(lock, [&] { return done || begun < taken + most_ahead; }), !done) {
            const std::uint64_t number = begun++;
            lock.unlock();
            auto outcome = attempt(work, number);
            lock.lock();
            waiting.emplace(number, std::move(outcome));
            // The next is missing while another thread is taking it.
            for (auto next = waiting.extract(taken); next && !done; next = waiting.extract(++taken)) {
                lock.unlock();
                if (const auto* thrown = std::get_if<std::exception_ptr>(&next.mapped()))
                    std::rethrow_exception(*thrown);
                if (!take(std::get<Outcome>(std::move(next.mapped())))) return;
                lock.lock();
            }
            room.notify_all();
        }
    };
    const auto finish = [&](const std::exception_ptr& thrown) {
        const std::lock_guard lock(mutex);
        if (!done.exchange(true)) failure = thrown;
        room.notify_all();
        ended.notify_all();
    };
    {
        // Each waits for its thread when it is destroyed.
        std::vector<std::future<void>> workers;
        try {
            for (unsigned i = 0; i < threads; ++i) {
                workers.push_back(std::async(std::launch::async, [&] {
                    try {
                        work_until_done();
                        finish(nullptr);
                    } catch (...) {
                        finish(std::current_exception());
                    }
                }));
            }
            for (std::unique_lock lock(mutex);
                 !ended.wait_for(lock, std::chrono::milliseconds(20), [&] { return done.load(); });)
                ProgressGuard::heed(stop);
        } catch (...) {
            finish(std::current_exception());
        }
    }
    if (failure) std::rethrow_exception(failure);
}

}  // namespace san
