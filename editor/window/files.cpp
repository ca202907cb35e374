#include "editor/window/files.hpp"

#include <QCoreApplication>
#include <QDirIterator>
#include <QFileDialog>
#include <QInputDialog>
#include <QMessageBox>
#include <QPushButton>
#include <QSettings>

#include "editor/document/auto_layout.hpp"
#include "editor/window/dialogs.hpp"
#include "formats/file.hpp"
#include "formats/import/import.hpp"
#include "formats/model_file.hpp"

namespace san::editor {
namespace {

void remember(const QString& file) {
    QSettings settings;
    QStringList recent = settings.value("recent").toStringList();
    recent.prepend(QFileInfo(file).absoluteFilePath());
    recent.removeDuplicates();
    settings.setValue("recent", recent.mid(0, 10));
}

// Typing that has not been committed is part of the document too.
void finish_typing(const QWidget& window) {
    if (QWidget* typing = window.focusWidget()) {
        typing->clearFocus();
        typing->setFocus();
    }
}

// A model in the PRISM language keeps them in a file of the same name.
std::vector<PropertyText> properties_beside(const QFileInfo& model) {
    std::vector<PropertyText> found;
    for (const char* extension : {".props", ".csl"}) {
        const QString file = model.dir().filePath(model.completeBaseName() + extension);
        if ((model.suffix() == "prism" || model.suffix() == "sm") && QFileInfo::exists(file))
            found.push_back({file.toStdString(), read_file(file.toStdString())});
    }
    return found;
}

struct Cancelled : std::exception {};

std::size_t ask_for_part(QWidget& window, const std::vector<std::string>& names) {
    // Numbered, since two may have one name.
    QStringList items;
    for (const std::string& name : names) items << QString::number(items.size() + 1) + ". " + qt(name);
    bool accepted = false;
    const QString item =
        QInputDialog::getItem(&window, "sanedit", "This holds several models. Open:", items, 0, false, &accepted);
    if (!accepted) throw Cancelled();
    return static_cast<std::size_t>(items.indexOf(item));
}

}  // namespace

Files::Files(QWidget& window, Document& document, const QString& recovery_folder)
    : window_(window), document_(document), recovery_(document, recovery_folder) {}

QString Files::folder() const { return QFileInfo(document_.path()).path(); }

bool Files::may_discard() {
    finish_typing(window_);
    if (!document_.modified()) return true;
    const auto answer =
        QMessageBox::warning(&window_, "sanedit", "The model has unsaved changes.",
                             QMessageBox::Save | QMessageBox::Discard | QMessageBox::Cancel, QMessageBox::Save);
    return answer == QMessageBox::Discard || (answer == QMessageBox::Save && save());
}

bool Files::start_afresh() {
    if (!may_discard()) return false;
    document_.reset({}, {});
    damage_found({});
    return true;
}

bool Files::load(const QString& file, bool as_copy) {
    ImportOptions options;
    options.choose = [this](const std::vector<std::string>& names) { return ask_for_part(window_, names); };
    try {
        return reporting_errors(&window_, [&] {
            options.properties = properties_beside(QFileInfo(file));
            std::vector<Problem> damage;
            // Saving must not put our XML in place of another tool's file.
            const bool copy = as_copy || is_foreign(file.toStdString());
            document_.reset(open_model(file, damage, options), copy ? "" : QFileInfo(file).absoluteFilePath());
            damage_found(damage);
            if (!as_copy) remember(file);
        });
    } catch (const Cancelled&) {
        return false;
    }
}

bool Files::open(const QString& file) { return may_discard() && load(file, false); }

bool Files::ask_and_open() {
    const QString file = QFileDialog::getOpenFileName(&window_, "Open a model", folder(),
                                                      "Models (*.xml *.dft *.jani *.json *.prism *.sm *.pnpro *.PNPRO "
                                                      "*.pnml *.prj *.san *.cmp *.pvm *.rsd *.ssd);;Any file (*)");
    return !file.isEmpty() && open(file);
}

bool Files::save_to(const QString& file) {
    finish_typing(window_);
    return !file.isEmpty() && reporting_errors(&window_, [&] {
        document_.save_as(file);
        damage_found({});
        remember(file);
    });
}

bool Files::save() { return document_.path().isEmpty() ? save_as() : save_to(document_.path()); }

bool Files::save_as() { return save_to(ask_file_to_write(&window_, "Save the model", document_.path(), xml_filter)); }

bool Files::offer_recovery() {
    for (const Recovery::Leftover& leftover : recovery_.leftovers()) {
        QMessageBox box(QMessageBox::Question, "sanedit",
                        QString("sanedit ended with unsaved changes to %1.")
                            .arg(leftover.original.isEmpty() ? "a new model" : leftover.original),
                        QMessageBox::Discard, &window_);
        box.setTextFormat(Qt::PlainText);
        QPushButton* recover = box.addButton("Recover", QMessageBox::AcceptRole);
        box.addButton("Ask next time", QMessageBox::RejectRole);
        box.setDefaultButton(recover);
        box.exec();
        if (box.clickedButton() == recover) return reporting_errors(&window_, [&] { recovery_.restore(leftover); });
        if (box.clickedButton() == box.button(QMessageBox::Discard)) Recovery::discard(leftover);
    }
    return false;
}

void Files::save_governor(const Governor& governor) {
    const QString file = ask_file_to_write(&window_, "Save the governor", folder(), xml_filter);
    if (!file.isEmpty()) reporting_errors(&window_, [&] { write_file(file.toStdString(), write_governor(governor)); });
}

std::optional<Governor> Files::load_governor() {
    const std::string file =
        QFileDialog::getOpenFileName(&window_, "Load a governor", folder(), xml_filter).toStdString();
    std::optional<Governor> governor;
    if (file.empty()) return governor;
    reporting_errors(&window_, [&] {
        Problems problems;
        governor = read_governor(read_file(file), file, problems);
        if (!governor) throw InputError(problems);
        governor->version = {};
        std::ranges::move(std::exchange(governor->comments_after, {}),
                          std::back_inserter(governor->notes.comments_at_end));
        arrange_governor(*governor, Arrange::what_is_missing);
    });
    return governor;
}

void Files::fill_recent(QMenu& menu) {
    menu.clear();
    for (const QString& file : QSettings().value("recent").toStringList())
        menu.addAction(QString(file).replace('&', "&&"), &window_, [this, file] { open(file); });
    if (menu.isEmpty()) menu.addAction("None yet")->setEnabled(false);
}

void Files::fill_examples(QMenu& menu) {
    // Installed, or else in a build folder of the sources.
    QDir examples(QCoreApplication::applicationDirPath());
    if (!examples.cd(SAN_INSTALLED_EXAMPLES)) examples.setPath(SAN_EXAMPLES_DIR);
    QStringList files;
    for (QDirIterator found(examples.path(), {"*.xml"}, QDir::Files, QDirIterator::Subdirectories); found.hasNext();)
        files << found.next();
    files.sort();
    for (const QString& file : files) {
        menu.addAction(examples.relativeFilePath(file).chopped(4), &window_, [this, file] {
            if (may_discard()) load(file, true);
        });
    }
    menu.setEnabled(!files.empty());
}

}  // namespace san::editor
