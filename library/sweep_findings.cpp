#include "library/sweep_findings.hpp"

#include <algorithm>

#include "engine/simulation/progress_guard.hpp"

namespace san {

// A counted run is one to be repeated path by path, so each of its points gives what it would give alone.
SweepFindings::SweepFindings(const std::vector<Job>& jobs, const Budget& budget) {
    const auto second_point = std::find_if(jobs.begin() + 1, jobs.end(), [&](const Job& job) {
        return job.measures == jobs[0].measures && job.governor == jobs[0].governor;
    });
    if (second_point != jobs.end() && !budget.replications && !budget.events)
        first_.resize(static_cast<std::size_t>(second_point - jobs.begin()));
}

void SweepFindings::leave(std::size_t job, const std::string& search, Findings findings) {
    const std::lock_guard lock(mutex_);
    if (job < first_.size() && !first_[job].ended) first_[job].by_search.emplace(search, std::move(findings));
    changed_.notify_all();
}

const Findings* SweepFindings::await(std::size_t job, const std::string& search, const std::atomic<bool>* stop) {
    if (first_.empty() || job < first_.size()) return nullptr;
    const OfJob& first = first_[job % first_.size()];
    std::unique_lock lock(mutex_);
    const auto is_known = [&] { return first.ended || first.by_search.contains(search); };
    while (!changed_.wait_for(lock, std::chrono::milliseconds(20), is_known)) ProgressGuard::heed(stop);
    const auto found = first.by_search.find(search);
    return found != first.by_search.end() ? &found->second : nullptr;
}

void SweepFindings::withdraw(std::size_t job) {
    const std::lock_guard lock(mutex_);
    if (job < first_.size()) first_[job] = {{}, true};
}

void SweepFindings::end(std::size_t job) {
    const std::lock_guard lock(mutex_);
    if (job < first_.size()) first_[job].ended = true;
    changed_.notify_all();
}

}  // namespace san
