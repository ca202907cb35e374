#include "editor/panels/code_edit.hpp"

#include <QAbstractItemView>
#include <QFontDatabase>
#include <QStringListModel>
#include <QSyntaxHighlighter>

#include "engine/expression/lexer.hpp"

namespace san::editor {
namespace {

class Highlighter final : public QSyntaxHighlighter {
public:
    using QSyntaxHighlighter::QSyntaxHighlighter;

protected:
    void highlightBlock(const QString& text) override {
        const std::string line = text.toStdString();
        const auto column = [&](std::size_t offset) {
            return static_cast<int>(qt(std::string_view(line).substr(0, offset)).size());
        };
        const std::vector<Token> tokens = tokens_in(line);
        for (std::size_t i = 0; i < tokens.size(); ++i) {
            const Token& token = tokens[i];
            const bool called = i + 1 < tokens.size() && tokens[i + 1].text == "(";
            const QRgb colour = token.kind == Token::Kind::number   ? 0xB35900
                                : token.kind == Token::Kind::symbol ? 0x8E44AD
                                : called                            ? 0x00838F
                                                                    : 0x1565C0;
            const int start = column(token.offset);
            setFormat(start, column(token.offset + token.text.size()) - start, QColor(colour));
        }
    }
};

}  // namespace

CodeEdit::CodeEdit(const QString& text, Kind kind, std::function<QStringList()> words)
    : QPlainTextEdit(text), kind_(kind), words_(std::move(words)), last_(toPlainText()) {
    setTabChangesFocus(true);
    setWordWrapMode(QTextOption::WrapAtWordBoundaryOrAnywhere);
    setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setMinimumWidth(80);
    document()->setDocumentMargin(3);
    if (kind == Kind::expression || kind == Kind::statements) {
        QFont fixed = QFontDatabase::systemFont(QFontDatabase::FixedFont);
        fixed.setPointSizeF(font().pointSizeF());
        setFont(fixed);
        new Highlighter(document());
    }
    connect(this, &QPlainTextEdit::textChanged, this, &CodeEdit::fit_height);
    fit_height();
}

void CodeEdit::fit_height() {
    // A plain text layout counts its height in lines, and lays out only the blocks that it is asked about.
    for (QTextBlock block = document()->begin(); block.isValid(); block = block.next()) (void)blockBoundingRect(block);
    const int least = kind_ == Kind::statements ? 3 : 1;
    setFixedHeight(std::max(least, document()->lineCount()) * (fontMetrics().lineSpacing() + 1) + 8 + 2 * frameWidth());
}

void CodeEdit::resizeEvent(QResizeEvent* event) {
    QPlainTextEdit::resizeEvent(event);
    if (event->size().width() != event->oldSize().width()) fit_height();
}

QTextCursor CodeEdit::word_before_cursor() const {
    QTextCursor cursor = textCursor();
    cursor.clearSelection();
    for (QChar c; c = document()->characterAt(cursor.position() - 1), c.isLetterOrNumber() || c == '_';)
        cursor.movePosition(QTextCursor::Left, QTextCursor::KeepAnchor);
    return cursor;
}

void CodeEdit::offer_completions(bool asked) {
    if (!words_) return;
    if (completer_ == nullptr) {
        completer_ = new QCompleter(words_(), this);
        completer_->setWidget(this);
        connect(completer_, qOverload<const QString&>(&QCompleter::activated), this,
                [this](const QString& word) { word_before_cursor().insertText(word); });
    }
    const QString start = word_before_cursor().selectedText();
    completer_->setCompletionPrefix(start);
    const bool whole = completer_->completionCount() == 1 && completer_->currentCompletion() == start;
    if ((start.size() < 2 && !asked) || whole || completer_->completionCount() == 0) return completer_->popup()->hide();
    QRect at = cursorRect();
    at.setWidth(completer_->popup()->sizeHintForColumn(0) + 30);
    completer_->complete(at);
}

// With no typing to take back, undo and redo are left to the window.
bool CodeEdit::event(QEvent* event) {
    const auto* key = event->type() == QEvent::ShortcutOverride ? dynamic_cast<QKeyEvent*>(event) : nullptr;
    if (key != nullptr && ((key->matches(QKeySequence::Undo) && !document()->isUndoAvailable()) ||
                           (key->matches(QKeySequence::Redo) && !document()->isRedoAvailable())))
        return false;
    return QPlainTextEdit::event(event);
}

void CodeEdit::keyPressEvent(QKeyEvent* event) {
    const bool enter = event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter;
    if (completer_ != nullptr && completer_->popup()->isVisible()) {
        const bool picks = enter && completer_->popup()->currentIndex().isValid();
        if (picks || event->key() == Qt::Key_Escape) return event->ignore();
        if (enter) completer_->popup()->hide();
    }
    if (enter && (kind_ == Kind::name || kind_ == Kind::expression || event->modifiers().testFlag(Qt::ControlModifier)))
        return finish();
    if (event->key() == Qt::Key_Escape) return setPlainText(last_);
    const bool asked = event->key() == Qt::Key_Space && event->modifiers().testFlag(Qt::ControlModifier);
    if (!asked) QPlainTextEdit::keyPressEvent(event);
    if (asked || !event->text().isEmpty()) offer_completions(asked);
}

void CodeEdit::focusInEvent(QFocusEvent* event) {
    QPlainTextEdit::focusInEvent(event);
    if (event->reason() == Qt::TabFocusReason || event->reason() == Qt::BacktabFocusReason) selectAll();
}

void CodeEdit::focusOutEvent(QFocusEvent* event) {
    QPlainTextEdit::focusOutEvent(event);
    if (event->reason() == Qt::PopupFocusReason && completer_ != nullptr && completer_->popup()->isVisible()) return;
    if (event->reason() != Qt::PopupFocusReason) moveCursor(QTextCursor::Start);
    finish();
}

void CodeEdit::finish() {
    if (toPlainText() == last_) return;
    last_ = toPlainText();
    // From here on, undoing is the document's business.
    document()->clearUndoRedoStacks();
    committed(last_);
}

}  // namespace san::editor
