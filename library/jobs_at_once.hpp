#pragma once

// Runs the points of a sweep side by side, so that the cores are not idle while one of them searches or solves.

#include "library/study.hpp"

namespace san {

std::size_t jobs_at_once(const std::vector<Job>& jobs, const Request& request, const StudyCallbacks& callbacks);
unsigned threads_of_job(unsigned threads, std::size_t at_once);

using JobRunner = std::function<std::vector<Result>(std::size_t job, const StudyCallbacks& callbacks)>;

/// The results in the order of the jobs. The callbacks are called on this thread, and hear of the earliest job that
/// runs.
std::vector<Result> run_jobs(std::size_t count, std::size_t at_once, const StudyCallbacks& callbacks,
                             const JobRunner& run);

}  // namespace san
