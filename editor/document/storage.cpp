#include "editor/document/storage.hpp"

#include <QUuid>

#include "editor/document/auto_layout.hpp"
#include "formats/file.hpp"
#include "formats/model_file.hpp"

namespace san::editor {
namespace {

constexpr int autosave_delay = 1500;

}  // namespace

Model open_model(const QString& file, std::vector<Problem>& damage, const ImportOptions& options) {
    Problems problems;
    const std::string path = file.toStdString();
    std::optional<Model> model =
        is_foreign(path) ? read_any_model(path, options, problems) : salvage_model(read_file(path), path, problems);
    if (!model) throw InputError(problems);
    damage = problems.in_file_order();
    arrange_missing(*model);
    return std::move(*model);
}

Recovery::Recovery(Document& document, const QString& folder)
    : document_(document),
      folder_(folder),
      copy_(folder_.filePath(QUuid::createUuid().toString(QUuid::Id128) + ".xml")),
      lock_(copy_ + ".lock") {
    folder_.mkpath(".");
    lock_.tryLock();
    timer_.setSingleShot(true);
    connect(&timer_, &QTimer::timeout, this, [this] { save(); });
    // A steady stream of edits must not put the copy off for ever.
    const auto save_soon = [this] {
        if (!timer_.isActive()) timer_.start(autosave_delay);
    };
    document.changed.listen(this, save_soon);
    document.draft_changed.listen(this, save_soon);
}

Recovery::~Recovery() { discard({copy_, ""}); }

void Recovery::save() {
    if (!document_.modified() && !document_.has_draft()) return discard({copy_, ""});
    try {
        write_file((copy_ + ".path").toStdString(), document_.path().toStdString());
        write_file(copy_.toStdString(), write_model(document_.model_with_draft()));
    } catch (const InputError& error) {
        qWarning("autosave: %s", error.what());
    }
}

std::vector<Recovery::Leftover> Recovery::leftovers() const {
    std::vector<Leftover> found;
    for (const QFileInfo& copy : folder_.entryInfoList({"*.xml"}, QDir::Files, QDir::Time)) {
        QLockFile lock(copy.filePath() + ".lock");
        lock.setStaleLockTime(0);
        QFile original(copy.filePath() + ".path");
        if (lock.tryLock())
            found.push_back({copy.filePath(),
                             original.open(QIODevice::ReadOnly) ? QString::fromUtf8(original.readAll()) : QString()});
    }
    return found;
}

void Recovery::restore(const Leftover& leftover) {
    std::vector<Problem> damage;
    document_.reset(open_model(leftover.copy, damage), leftover.original);
    document_.undo_stack.resetClean();
    save();
    discard(leftover);
}

void Recovery::discard(const Leftover& leftover) {
    QFile::remove(leftover.copy);
    QFile::remove(leftover.copy + ".path");
}

}  // namespace san::editor
