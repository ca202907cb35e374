#pragma once

// Lets a time limit or a cancellation stop the work before a run, such as searches and pilot runs, which can be long.

#include <chrono>
#include <condition_variable>
#include <functional>
#include <future>
#include <mutex>
#include <optional>
#include <utility>

#include "engine/simulation/path.hpp"

namespace san {

/// Keep it while what it has built is in use. The C library gives the heap of a thread that has ended to the next one,
/// whose scratch space would then share cache lines with tables that all threads read.
class StoppableThread {
public:
    StoppableThread() = default;
    StoppableThread(const StoppableThread&) = delete;
    StoppableThread& operator=(const StoppableThread&) = delete;
    ~StoppableThread() {
        const std::lock_guard lock(mutex_);
        ended_ = true;
        woken_.notify_one();
    }

    /// Runs `work`, which takes a PathHooks, on that thread, and polls `should_stop` on the caller's. Nothing if the
    /// work was cut short.
    template <class Work>
    auto run(Work work, const std::function<bool()>& should_stop) -> std::optional<decltype(work(PathHooks()))> {
        std::atomic<bool> stop = false;
        std::optional<decltype(work(PathHooks()))> outcome;
        std::future<void> done = start([&] { outcome.emplace(work(PathHooks{&stop})); });
        try {
            while (done.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready)
                stop = stop || should_stop();
        } catch (...) {
            stop = true;
            done.wait();
            throw;
        }
        try {
            done.get();
        } catch (const Interrupted&) {
            return std::nullopt;
        }
        return outcome;
    }

private:
    std::future<void> start(std::function<void()> work) {
        const std::lock_guard lock(mutex_);
        task_ = std::packaged_task<void()>(std::move(work));
        woken_.notify_one();
        return task_.get_future();
    }

    void serve() {
        std::unique_lock lock(mutex_);
        while (woken_.wait(lock, [&] { return ended_ || task_.valid(); }), !ended_) {
            std::packaged_task<void()> task = std::exchange(task_, {});
            lock.unlock();
            task();
            lock.lock();
        }
    }

    std::mutex mutex_;
    std::condition_variable woken_;
    std::packaged_task<void()> task_;
    bool ended_ = false;
    /// Last, since it uses the others, and is waited for when it is destroyed.
    std::future<void> thread_ = std::async(std::launch::async, [this] { serve(); });
};

}  // namespace san
