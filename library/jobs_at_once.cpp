#include "library/jobs_at_once.hpp"

#include <algorithm>
#include <utility>

#include "engine/running/in_order.hpp"
#include "engine/running/stoppable.hpp"

namespace san {
namespace {

// Each has its own net and tables in memory.
constexpr std::size_t most_jobs_at_once = 8;

}  // namespace

// The members of a team must take the jobs in step, a checkpoint holds them in order, and governors that are compared
// are compared by their seconds too.
std::size_t jobs_at_once(const std::vector<Job>& jobs, const Request& request, const StudyCallbacks& callbacks) {
    if (callbacks.team != nullptr || callbacks.store != nullptr || !request.further_governors.empty() ||
        jobs.front().settings == jobs.back().settings)
        return 1;
    return std::min({jobs.size(), std::size_t{request.settings.threads}, most_jobs_at_once});
}

// Twice its share, so that it can take the cores of a job that leaves them idle.
unsigned threads_of_job(unsigned threads, std::size_t at_once) {
    return std::min(threads, 2 * (threads / static_cast<unsigned>(at_once)));
}

std::vector<Result> run_jobs(std::size_t count, std::size_t at_once, const StudyCallbacks& callbacks,
                             const JobRunner& run) {
    std::vector<Result> results;
    if (at_once == 1) {
        for (std::size_t job = 0; job < count; ++job) append(results, run(job, callbacks));
        return results;
    }
    std::atomic<bool> cancelled = callbacks.cancelled && callbacks.cancelled();
    std::atomic<std::size_t> finished = 0;
    std::mutex mutex;
    std::optional<std::pair<Progress, std::size_t>> news;
    const auto new_worker = [&](const std::atomic<bool>* stop) {
        StudyCallbacks own;
        own.cancelled = [&, stop] { return cancelled || *stop; };
        own.progress = [&](const Progress& progress, std::size_t job, std::size_t /*count*/) {
            const std::lock_guard lock(mutex);
            if (job == finished) news.emplace(progress, job);
        };
        return [&, own](std::uint64_t job) { return job < count ? run(job, own) : std::vector<Result>(); };
    };
    const auto run_all = [&](const PathHooks& hooks) {
        take_in_order(static_cast<unsigned>(at_once), hooks.stop, new_worker, [&](const std::vector<Result>& more) {
            append(results, more);
            return ++finished < count;
        });
        return true;
    };
    StoppableThread().run(run_all, [&] {
        std::unique_lock lock(mutex);
        const auto latest = std::exchange(news, std::nullopt);
        lock.unlock();
        if (latest && callbacks.progress) callbacks.progress(latest->first, latest->second, count);
        cancelled = cancelled || (callbacks.cancelled && callbacks.cancelled());
        return false;
    });
    return results;
}

}  // namespace san
