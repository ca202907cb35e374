#include "editor/window/manual.hpp"

#include <QDesktopServices>
#include <QPushButton>
#include <QRegularExpression>
#include <QTextBlock>
#include <QVBoxLayout>

#include "editor/window/dialogs.hpp"

namespace san::editor {
namespace {

/// As links in the manual name a heading.
QString anchor_of(const QString& heading) {
    return heading.toLower().remove(QRegularExpression(R"([^\w -])")).replace(' ', '-');
}

}  // namespace

Manual::Manual(QWidget* parent) : QDialog(parent) {
    setWindowTitle("Sanrun manual");
    browser_->setObjectName("manual");
    browser_->setOpenLinks(false);
    browser_->document()->setDocumentMargin(14);
    auto* back = new QPushButton("Back");
    back->setEnabled(false);
    back->setAutoDefault(false);
    auto* column = new QVBoxLayout(this);
    column->addWidget(back, 0, Qt::AlignLeft);
    column->addWidget(browser_);
    connect(back, &QPushButton::clicked, browser_, &QTextBrowser::backward);
    connect(browser_, &QTextBrowser::backwardAvailable, back, &QPushButton::setEnabled);
    connect(browser_, &QTextBrowser::anchorClicked, this, &Manual::follow);
    connect(browser_, &QTextBrowser::sourceChanged, this, &Manual::finish_page);
    resize(680, 620);
}

void Manual::show_page(const QString& page) {
    show();
    raise();
    const QString file = folder_of("docs").filePath(page);
    QFileInfo::exists(file) ? follow(QUrl::fromLocalFile(file))
                            : browser_->setPlainText("The manual is not installed: there is no " + file);
}

void Manual::follow(const QUrl& link) {
    QUrl target = browser_->source().resolved(link);
    if (QFileInfo(target.toLocalFile()).isDir()) target.setPath(target.path() + "/README.md");
    target.isLocalFile() && target.path().endsWith(".md") ? browser_->setSource(target)
                                                          : (void)QDesktopServices::openUrl(target);
}

// Qt sets Markdown with no space between its parts, and gives headings no anchors.
void Manual::finish_page(const QUrl& page) {
    QTextBlock wanted;
    for (QTextBlock block = browser_->document()->begin(); block.isValid(); block = block.next()) {
        QTextBlockFormat format = block.blockFormat();
        if (format.headingLevel() == 0) continue;
        format.setTopMargin(16);
        format.setBottomMargin(6);
        QTextCursor(block).setBlockFormat(format);
        if (anchor_of(block.text()) == page.fragment()) wanted = block;
    }
    if (!wanted.isValid()) return;
    browser_->moveCursor(QTextCursor::End);
    browser_->setTextCursor(QTextCursor(wanted));
}

}  // namespace san::editor
