#pragma once

// Hands what the searches at the first point of a sweep have found to those at the other points. They wait for it, so
// their results do not depend on how many points run side by side.

#include <atomic>
#include <condition_variable>
#include <mutex>

#include "engine/model/request.hpp"
#include "governor/auto/findings.hpp"

namespace san {

/// Any thread may use it. The jobs must be begun in order.
class SweepFindings {
public:
    SweepFindings(const std::vector<Job>& jobs, const Budget& budget);

    /// A `search` names one of a job's searches, and is the same at every point. Only the first point's are kept.
    void leave(std::size_t job, const std::string& search, Findings findings);
    /// Null if there are none. Throws Interrupted.
    const Findings* await(std::size_t job, const std::string& search, const std::atomic<bool>* stop);
    /// Drops what the job has left, and keeps nothing more of it. No later job may have begun.
    void withdraw(std::size_t job);
    /// Must be called when the job ends, in whatever way.
    void end(std::size_t job);

private:
    struct OfJob {
        std::map<std::string, Findings> by_search;
        bool ended = false;
    };

    std::mutex mutex_;
    std::condition_variable changed_;
    /// For each job of the first point; empty if nothing is handed on.
    std::vector<OfJob> first_;
};

}  // namespace san
