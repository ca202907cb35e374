#pragma once

// Opens and saves the window's document, with the questions that go with that.

#include <QMenu>

#include "editor/document/file_watch.hpp"
#include "editor/document/storage.hpp"

namespace san::editor {

/// Each action returns false if it failed or the user declined.
class Files {
public:
    Files(QWidget& window, Document& document, const QString& recovery_folder);

    /// Offers to save unsaved changes, and asks before a run is given up.
    bool may_discard();
    bool start_afresh();
    bool open(const QString& file);
    /// As a copy.
    bool open_example(const QString& file);
    bool ask_and_open();
    /// Asks for another tool's file, and for how to read it.
    bool ask_and_import();
    bool save();
    bool save_as();
    /// Asks about the unsaved work of editors that were killed.
    bool offer_recovery();
    void save_governor(const std::string& text);
    std::optional<Governor> load_governor();

    void fill_recent(QMenu& menu);
    void fill_examples(QMenu& menu);

    std::function<bool()> is_running = [] { return false; };
    Signal<QString> says;
    /// What could not be read of the file that is open, whenever that changes.
    Signal<std::vector<Problem>> damage_found;

private:
    bool load(const QString& file, bool as_copy, ImportOptions options = {});
    /// Throws InputError.
    void read(const QString& file, bool as_copy, const ImportOptions& options);
    void follow_outside_change();
    bool save_to(const QString& file);
    [[nodiscard]] QString folder() const;

    QWidget& window_;
    Document& document_;
    Recovery recovery_;
    FileWatch watch_;
};

QStringList recent_files();
QStringList example_files();

}  // namespace san::editor
