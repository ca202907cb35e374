#include "editor/window/dialogs.hpp"

#include <QFileDialog>
#include <QMessageBox>

#include "editor/signal.hpp"
#include "engine/model/problems.hpp"

namespace san::editor {

QString ask_file_to_write(QWidget* parent, const QString& title, const QString& start, const QString& filter) {
    QFileDialog dialog(parent, title, start, filter);
    dialog.setAcceptMode(QFileDialog::AcceptSave);
    const auto follow = [&dialog](const QString& chosen) {
        dialog.setDefaultSuffix(chosen.section("*.", 1, 1).section(')', 0, 0));
    };
    follow(filter);
    QObject::connect(&dialog, &QFileDialog::filterSelected, &dialog, follow);
    return dialog.exec() == QDialog::Accepted ? dialog.selectedFiles().value(0) : QString();
}

bool reporting_errors(QWidget* parent, const std::function<void()>& work) {
    try {
        work();
        return true;
    } catch (const InputError& error) {
        QMessageBox box(QMessageBox::Warning, "sanedit", qt(error.what()).section('\n', 0, 9), QMessageBox::Ok, parent);
        box.setTextFormat(Qt::PlainText);
        box.exec();
        return false;
    }
}

}  // namespace san::editor
