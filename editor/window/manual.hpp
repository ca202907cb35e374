#pragma once

// Shows the pages of the manual in a window beside the editor's.

#include <QDialog>
#include <QTextBrowser>

namespace san::editor {

class Manual final : public QDialog {
public:
    explicit Manual(QWidget* parent);

    /// As in "editor.md".
    void show_page(const QString& page);

private:
    void follow(const QUrl& link);
    void finish_page(const QUrl& page);

    QTextBrowser* browser_ = new QTextBrowser;
};

}  // namespace san::editor
