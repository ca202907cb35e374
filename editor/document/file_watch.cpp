#include "editor/document/file_watch.hpp"

#include <QFileInfo>

#include "engine/model/problems.hpp"
#include "formats/file.hpp"

namespace san::editor {
namespace {

// In milliseconds, for the other program to finish writing.
constexpr int settling_time = 250;

}  // namespace

FileWatch::FileWatch() {
    timer_.setSingleShot(true);
    timer_.setInterval(settling_time);
    connect(&watcher_, &QFileSystemWatcher::fileChanged, this, &FileWatch::remind);
    connect(&watcher_, &QFileSystemWatcher::directoryChanged, this, [this] {
        if (watcher_.files().empty()) remind();
    });
    connect(&timer_, &QTimer::timeout, this, [this] {
        subscribe();
        if (has_changed()) changed();
    });
}

void FileWatch::watch(const QString& file, std::string bytes) {
    file_ = file;
    bytes_ = std::move(bytes);
    subscribe();
}

// A file that is replaced or removed drops out of the watcher, and its folder then tells when it is back.
void FileWatch::subscribe() {
    if (const QStringList old = watcher_.files() + watcher_.directories(); !old.empty()) watcher_.removePaths(old);
    if (file_.isEmpty()) return;
    for (const QString& path : {file_, QFileInfo(file_).path()}) {
        if (QFileInfo::exists(path)) watcher_.addPath(path);
    }
}

bool FileWatch::has_changed() const {
    try {
        return !file_.isEmpty() && (!QFileInfo(file_).isFile() || read_file(file_.toStdString()) != bytes_);
    } catch (const InputError&) {
        return true;
    }
}

}  // namespace san::editor
