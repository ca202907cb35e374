#pragma once

// Notices when another program changes the file of the document.

#include <QFileSystemWatcher>
#include <QTimer>
#include <optional>
#include <string>

#include "editor/signal.hpp"

namespace san::editor {

class FileWatch : public QObject {
public:
    FileWatch();

    /// The file is taken to hold `bytes`. An empty name ends the watch.
    void watch(const QString& file, std::string bytes);
    /// Reads the file to find out, so it is right even where the system sends no notice.
    [[nodiscard]] bool has_changed() const;
    /// Sends `changed` again in a moment, if that is still so.
    void remind() { timer_.start(); }

    /// Also when the file is gone.
    Signal<> changed;

private:
    void subscribe();

    QString file_;
    std::string bytes_;
    QFileSystemWatcher watcher_;
    QTimer timer_;
};

}  // namespace san::editor
