#include "editor/run/background_study.hpp"

#include <utility>

#include "formats/results/problem_report.hpp"

namespace san::editor {

BackgroundStudy::BackgroundStudy() {
    timer_.setInterval(50);
    connect(&timer_, &QTimer::timeout, this, &BackgroundStudy::poll);
}

BackgroundStudy::~BackgroundStudy() {
    cancel();
    if (running()) future_.wait();
}

void BackgroundStudy::start(Work work) {
    if (running()) return;
    cancelled_ = abandoned_ = false;
    status_.reset();
    const auto note = [this](const Progress& progress, std::size_t job, std::size_t jobs) {
        const std::lock_guard lock(mutex_);
        status_ = {progress, job, jobs};
    };
    future_ =
        std::async(std::launch::async, std::move(work), StudyCallbacks{{}, note, [this] { return cancelled_.load(); }});
    timer_.start();
}

void BackgroundStudy::poll() {
    std::unique_lock lock(mutex_);
    const std::optional<Status> status = std::exchange(status_, std::nullopt);
    lock.unlock();
    if (future_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
        if (status && !abandoned_) progressed(*status);
        return;
    }
    timer_.stop();
    try {
        abandoned_ ? (void)std::exchange(future_, {}) : future_.get()();
    } catch (const InputError& error) {
        QStringList lines;
        for (const Problem& problem : error.problems()) lines << qt(problem.message);
        failed(lines.join('\n'));
    } catch (const ModelFault& fault) {
        failed(qt(to_string(fault)));
    } catch (const Interrupted&) {
        failed("Stopped before there was an answer.");
    } catch (const std::exception& error) {
        failed(qt(error.what()));
    }
    ended();
}

}  // namespace san::editor
