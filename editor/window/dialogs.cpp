#include "editor/window/dialogs.hpp"

#include <QCoreApplication>
#include <QDialogButtonBox>
#include <QFileDialog>
#include <QFontDatabase>
#include <QMessageBox>
#include <QPlainTextEdit>
#include <QVBoxLayout>

#include "editor/signal.hpp"
#include "engine/model/problems.hpp"

namespace san::editor {
namespace {

// A longer message would push a message box's buttons off the screen.
constexpr qsizetype longest_in_a_box = 600;

QDialog* text_dialog(QWidget* parent, const QString& title, const QString& text, bool wraps) {
    auto* dialog = new QDialog(parent);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(title);
    auto* view = new QPlainTextEdit(text);
    view->setReadOnly(true);
    view->setLineWrapMode(wraps ? QPlainTextEdit::WidgetWidth : QPlainTextEdit::NoWrap);
    if (!wraps) view->setFont(QFontDatabase::systemFont(QFontDatabase::FixedFont));
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
    QObject::connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
    auto* column = new QVBoxLayout(dialog);
    column->addWidget(view);
    column->addWidget(buttons);
    dialog->resize(820, 480);
    return dialog;
}

}  // namespace

QString ask_file_to_write(QWidget* parent, const QString& title, const QString& start, const QString& filter,
                          QString* chosen_filter) {
    QFileDialog dialog(parent, title, start, filter);
    dialog.setAcceptMode(QFileDialog::AcceptSave);
    const auto follow = [&dialog](const QString& chosen) {
        dialog.setDefaultSuffix(chosen.section("*.", 1, 1).section(')', 0, 0));
    };
    follow(filter);
    QObject::connect(&dialog, &QFileDialog::filterSelected, &dialog, follow);
    if (dialog.exec() != QDialog::Accepted) return {};
    if (chosen_filter != nullptr) *chosen_filter = dialog.selectedNameFilter();
    return dialog.selectedFiles().value(0);
}

bool reporting_errors(QWidget* parent, const std::function<void()>& work) {
    try {
        work();
        return true;
    } catch (const InputError& error) {
        const QString message = qt(error.what());
        if (message.size() > longest_in_a_box) {
            text_dialog(parent, "sanedit cannot do that", message, true)->exec();
        } else {
            QMessageBox box(QMessageBox::Warning, "sanedit", message, QMessageBox::Ok, parent);
            box.setTextFormat(Qt::PlainText);
            box.exec();
        }
        return false;
    }
}

void show_text(QWidget* parent, const QString& title, const QString& text) {
    text_dialog(parent, title, text, false)->show();
}

QDir folder_of(const QString& resource) {
    QDir folder(QCoreApplication::applicationDirPath());
    return folder.cd(SAN_INSTALLED_DATA "/" + resource) ? folder : QDir(SAN_SOURCES "/" + resource);
}

}  // namespace san::editor
