#include "editor/window/files.hpp"

#include <QApplication>
#include <QDirIterator>
#include <QFileDialog>
#include <QInputDialog>
#include <QMessageBox>
#include <QPushButton>
#include <QSettings>

#include <utility>

#include "editor/document/auto_layout.hpp"
#include "editor/window/dialogs.hpp"
#include "formats/file.hpp"
#include "formats/import/import.hpp"
#include "formats/model_file.hpp"

namespace san::editor {
namespace {

constexpr const char* foreign_patterns =
    "*.dft *.jani *.json *.prism *.sm *.pnpro *.PNPRO *.pnml *.prj *.san *.cmp *.pvm *.rsd *.ssd";

void remember(const QString& file) {
    QStringList recent = recent_files();
    recent.prepend(QFileInfo(file).absoluteFilePath());
    recent.removeDuplicates();
    QSettings().setValue("recent", recent.mid(0, 10));
}

bool is_prism(const QFileInfo& model) { return model.suffix() == "prism" || model.suffix() == "sm"; }

// A model in the PRISM language keeps them in a file of the same name.
std::vector<PropertyText> properties_beside(const QFileInfo& model) {
    std::vector<PropertyText> found;
    for (const char* extension : {".props", ".csl"}) {
        const QString file = model.dir().filePath(model.completeBaseName() + extension);
        if (is_prism(model) && QFileInfo::exists(file))
            found.push_back({file.toStdString(), read_file(file.toStdString())});
    }
    return found;
}

struct Cancelled : std::exception {};

std::size_t ask_for_one(QWidget& window, const QString& question, const std::vector<std::string>& names) {
    // Numbered, since two may have one name.
    QStringList items;
    for (const std::string& name : names) items << QString::number(items.size() + 1) + ". " + qt(name);
    bool accepted = false;
    const QString item = QInputDialog::getItem(&window, "sanedit", question, items, 0, false, &accepted);
    if (!accepted) throw Cancelled();
    return static_cast<std::size_t>(items.indexOf(item));
}

}  // namespace

Files::Files(QWidget& window, Document& document, const QString& recovery_folder)
    : window_(window), document_(document), recovery_(document, recovery_folder) {
    watch_.changed.listen(&watch_, [this] { follow_outside_change(); });
    document.was_reset.listen(&watch_, [this] { watch_.watch({}, {}); });
}

QString Files::folder() const { return QFileInfo(document_.path()).path(); }

bool Files::may_discard() {
    if (is_running() &&
        QMessageBox::question(&window_, "sanedit", "A run is under way. Stop it, and lose its results?",
                              QMessageBox::Yes | QMessageBox::Cancel, QMessageBox::Cancel) != QMessageBox::Yes)
        return false;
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

void Files::read(const QString& file, bool as_copy, const ImportOptions& options) {
    // Saving must not put our XML in place of another tool's file.
    const bool copy = as_copy || is_foreign(file.toStdString());
    // Read first, so that a change from now on is noticed.
    std::string bytes = copy || !QFileInfo(file).isFile() ? "" : read_file(file.toStdString());
    std::vector<Problem> damage;
    Model model = open_model(file, damage, options);
    document_.reset(std::move(model), copy ? "" : QFileInfo(file).absoluteFilePath());
    watch_.watch(document_.path(), std::move(bytes));
    damage_found(damage);
}

bool Files::load(const QString& file, bool as_copy, ImportOptions options) {
    options.choose = [this](const std::vector<std::string>& names) {
        return ask_for_one(window_, "This holds several models. Open:", names);
    };
    options.choose_experiment = [this](const std::vector<std::string>& values) {
        return ask_for_one(window_, "This study has several experiments. Take the values of:", values);
    };
    try {
        return reporting_errors(&window_, [&] {
            if (options.properties.empty()) options.properties = properties_beside(QFileInfo(file));
            read(file, as_copy, options);
            if (!as_copy) remember(file);
        });
    } catch (const Cancelled&) {
        return false;
    }
}

void Files::follow_outside_change() {
    // Whatever opened the dialog or menu expects the same document when it closes.
    if (QApplication::activeModalWidget() != nullptr || QApplication::activePopupWidget() != nullptr)
        return watch_.remind();
    if (document_.modified() || document_.has_draft())
        return says("Another program has changed the file. You will be asked before it is overwritten.");
    try {
        read(QString(document_.path()), false, {});
        says("Another program has changed the file, and it has been read again.");
    } catch (const InputError& error) {
        // Only the window has the model now.
        document_.undo_stack.resetClean();
        says("The file can no longer be read: " + qt(error.problems().front().message));
    }
}

bool Files::open(const QString& file) { return may_discard() && load(file, false); }

bool Files::open_example(const QString& file) { return may_discard() && load(file, true); }

bool Files::ask_and_open() {
    const QString file = QFileDialog::getOpenFileName(&window_, "Open a model", folder(),
                                                      QString("Models (*.xml %1);;Any file (*)").arg(foreign_patterns));
    return !file.isEmpty() && open(file);
}

bool Files::ask_and_import() {
    const QString file =
        QFileDialog::getOpenFileName(&window_, "Import another tool's model", folder(),
                                     QString("Other tools' models (%1);;Any file (*)").arg(foreign_patterns));
    if (file.isEmpty() || !may_discard()) return false;
    ImportOptions options;
    try {
        if (const QString kind = QFileInfo(file).suffix().toLower(); kind == "dft" || kind == "json") {
            std::vector<std::string> choices{"the tool whose keywords it uses"};
            choices.insert(choices.end(), dialect_names.begin(), dialect_names.end());
            if (const std::size_t choice = ask_for_one(window_, "Read the fault tree with the semantics of:", choices))
                options.dialect = static_cast<Dialect>(choice - 1);
        }
    } catch (const Cancelled&) {
        return false;
    }
    const auto ask_for_properties = [&] {
        if (!is_prism(QFileInfo(file)) || !properties_beside(QFileInfo(file)).empty()) return;
        const std::string chosen =
            QFileDialog::getOpenFileName(&window_, "Choose its properties, if it has any", QFileInfo(file).path(),
                                         "Properties (*.props *.csl);;Any file (*)")
                .toStdString();
        if (!chosen.empty()) options.properties.push_back({chosen, read_file(chosen)});
    };
    return reporting_errors(&window_, ask_for_properties) && load(file, false, options);
}

bool Files::save_to(const QString& file) {
    return !file.isEmpty() && reporting_errors(&window_, [&] {
        document_.save_as(file);
        watch_.watch(file, document_.text());
        damage_found({});
        remember(file);
    });
}

bool Files::save() {
    if (document_.path().isEmpty()) return save_as();
    if (!QFileInfo::exists(document_.path()) || !watch_.has_changed()) return save_to(document_.path());
    QMessageBox box(QMessageBox::Warning, "sanedit", "Another program has changed the file since it was opened here.",
                    QMessageBox::Cancel, &window_);
    QPushButton* elsewhere = box.addButton("Save as…", QMessageBox::AcceptRole);
    const QPushButton* overwrite = box.addButton("Overwrite it", QMessageBox::DestructiveRole);
    const QPushButton* reload = box.addButton("Discard mine and reload", QMessageBox::DestructiveRole);
    box.setDefaultButton(elsewhere);
    box.exec();
    if (box.clickedButton() == reload) return load(QString(document_.path()), false);
    return box.clickedButton() == elsewhere ? save_as() : box.clickedButton() == overwrite && save_to(document_.path());
}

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
        const auto restore = [&] {
            // If the original is the newer, saving must ask first.
            const QFileInfo original(leftover.original);
            const bool known = original.isFile() && original.lastModified() <= QFileInfo(leftover.copy).lastModified();
            recovery_.restore(leftover);
            watch_.watch(leftover.original, known ? read_file(leftover.original.toStdString()) : "");
        };
        if (box.clickedButton() == recover) return reporting_errors(&window_, restore);
        if (box.clickedButton() == box.button(QMessageBox::Discard)) Recovery::discard(leftover);
    }
    return false;
}

void Files::save_governor(const std::string& text) {
    const QString file = ask_file_to_write(&window_, "Save the governor", folder(), xml_filter);
    if (!file.isEmpty()) reporting_errors(&window_, [&] { write_file(file.toStdString(), text); });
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
    for (const QString& file : recent_files())
        menu.addAction(QString(file).replace('&', "&&"), &window_, [this, file] { open(file); });
    if (menu.isEmpty()) menu.addAction("None yet")->setEnabled(false);
}

void Files::fill_examples(QMenu& menu) {
    for (const QString& file : example_files())
        menu.addAction(folder_of("examples").relativeFilePath(file).chopped(4), &window_,
                       [this, file] { open_example(file); });
    menu.setEnabled(!menu.isEmpty());
}

QStringList recent_files() { return QSettings().value("recent").toStringList(); }

QStringList example_files() {
    QStringList files;
    for (QDirIterator found(folder_of("examples").path(), {"*.xml", "*.dft"}, QDir::Files,
                            QDirIterator::Subdirectories);
         found.hasNext();)
        files << found.next();
    files.sort();
    return files;
}

}  // namespace san::editor
