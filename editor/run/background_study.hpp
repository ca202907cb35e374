#pragma once

// Runs a study on other threads, and reports its progress and results on the interface's thread.

#include <QTimer>
#include <atomic>
#include <future>
#include <mutex>

#include "editor/signal.hpp"
#include "library/study.hpp"

namespace san::editor {

class BackgroundStudy : public QObject {
public:
    struct Status {
        Progress progress;
        std::size_t job = 0;
        std::size_t jobs = 1;
    };

    /// Runs on another thread, and returns what is then to be done on the interface's.
    using Work = std::function<std::function<void()>(const StudyCallbacks&)>;

    BackgroundStudy();
    ~BackgroundStudy() override;

    void start(Work work);
    /// The results so far are still reported.
    void cancel() { cancelled_ = true; }
    /// Stops it, and nothing more is reported but `ended`.
    void abandon() { cancelled_ = abandoned_ = true; }
    [[nodiscard]] bool running() const { return future_.valid(); }

    Signal<const Status&> progressed;
    Signal<QString> failed;
    /// Last, however it went.
    Signal<> ended;

private:
    void poll();

    QTimer timer_;
    std::atomic<bool> cancelled_ = false;
    bool abandoned_ = false;
    std::mutex mutex_;
    std::optional<Status> status_;
    std::future<std::function<void()>> future_;
};

}  // namespace san::editor
