#include "editor/panels/code_edit.hpp"

#include <QAbstractItemView>
#include <QDialog>
#include <QDialogButtonBox>
#include <QFontDatabase>
#include <QLabel>
#include <QPainter>
#include <QVBoxLayout>
#include <algorithm>
#include <utility>

#include "editor/canvas/colours.hpp"
#include "engine/expression/lexer.hpp"
#include "engine/model/text.hpp"

namespace san::editor {
namespace {

constexpr int least_lines_of_code = 6;
// Beyond this a field scrolls.
constexpr int most_lines = 24;

class Highlighter final : public QSyntaxHighlighter {
public:
    explicit Highlighter(QPlainTextEdit& edit) : QSyntaxHighlighter(edit.document()), edit_(edit) {}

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
            const Colours& colours = colours_for(&edit_);
            const QColor& colour = token.kind == Token::Kind::number   ? colours.number
                                   : token.kind == Token::Kind::symbol ? colours.keyword
                                   : called                            ? colours.ink
                                                                       : colours.known_name;
            const int start = column(token.offset);
            setFormat(start, column(token.offset + token.text.size()) - start, colour);
        }
    }

private:
    const QPlainTextEdit& edit_;
};

}  // namespace

class CodeEdit::LineNumbers final : public QWidget {
public:
    explicit LineNumbers(CodeEdit& edit) : QWidget(&edit), edit_(edit) {
        setObjectName("line numbers");
        connect(&edit, &QPlainTextEdit::updateRequest, this, [this] { update(); });
    }

protected:
    void paintEvent(QPaintEvent* /*event*/) override {
        QPainter painter(this);
        painter.fillRect(rect(), palette().alternateBase());
        painter.setPen(colours_for(this).faint);
        for (QTextBlock block = edit_.firstVisibleBlock(); block.isValid(); block = block.next()) {
            const double top = edit_.blockBoundingGeometry(block).translated(edit_.contentOffset()).top();
            if (top > height()) break;
            painter.drawText(QRectF(0, top, width() - 3, fontMetrics().height()), Qt::AlignRight,
                             QString::number(block.blockNumber() + 1));
        }
    }

private:
    CodeEdit& edit_;
};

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
        highlighter_ = new Highlighter(*this);
    }
    if (kind == Kind::statements) line_numbers_ = new LineNumbers(*this);
    connect(this, &QPlainTextEdit::textChanged, this, [this] {
        fit_height();
        // Highlighting counts as a change too.
        if (std::exchange(last_typed_, toPlainText()) != toPlainText()) typed(last_typed_);
    });
    fit_height();
}

void CodeEdit::underline(std::vector<Fault> faults) {
    faults_ = std::move(faults);
    const std::string text = toPlainText().toStdString();
    const std::string_view code = trim(text);
    QList<QTextEdit::ExtraSelection> marks;
    QStringList messages;
    for (const Fault& fault : faults_) {
        if (code.empty() || fault.code != code) continue;
        const std::size_t offset = static_cast<std::size_t>(code.data() - text.data()) + fault.offset;
        QTextEdit::ExtraSelection mark{QTextCursor(document()), {}};
        mark.cursor.setPosition(static_cast<int>(qt(std::string_view(text).substr(0, offset)).size()));
        mark.cursor.movePosition(QTextCursor::EndOfWord, QTextCursor::KeepAnchor);
        if (!mark.cursor.hasSelection())
            mark.cursor.movePosition(mark.cursor.atBlockEnd() ? QTextCursor::Left : QTextCursor::Right,
                                     QTextCursor::KeepAnchor);
        QColor tint = colours_for(this).error;
        mark.format.setUnderlineStyle(QTextCharFormat::WaveUnderline);
        mark.format.setUnderlineColor(tint);
        tint.setAlpha(50);
        mark.format.setBackground(tint);
        marks << mark;
        messages << fault.message;
    }
    setExtraSelections(marks);
    setToolTip(messages.isEmpty() ? "" : "<qt>" + messages.join('\n').toHtmlEscaped().replace('\n', "<br>"));
    if (larger_.isNull()) return;
    larger_->underline(faults_);
    larger_->window()->findChild<QLabel*>()->setText(messages.join('\n'));
}

void CodeEdit::open_larger(const QString& title) {
    auto* dialog = new QDialog(this);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(title);
    larger_ = new CodeEdit(toPlainText(), kind_, words_);
    larger_->fits_its_text_ = false;
    larger_->setMaximumHeight(QWIDGETSIZE_MAX);
    larger_->setVerticalScrollBarPolicy(Qt::ScrollBarAsNeeded);
    auto* messages = new QLabel;
    messages->setTextFormat(Qt::PlainText);
    messages->setWordWrap(true);
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
    auto* column = new QVBoxLayout(dialog);
    for (QWidget* part : std::initializer_list<QWidget*>{larger_, messages, buttons}) column->addWidget(part);
    larger_->typed.listen(this, [this](const QString& text) { setPlainText(text); });
    larger_->left.listen(dialog, [dialog] { dialog->reject(); });
    connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
    connect(dialog, &QDialog::finished, this, &CodeEdit::finish);
    underline(faults_);
    dialog->resize(760, 520);
    dialog->open();
}

void CodeEdit::changeEvent(QEvent* event) {
    QPlainTextEdit::changeEvent(event);
    if (event->type() == QEvent::PaletteChange && highlighter_ != nullptr) highlighter_->rehighlight();
}

void CodeEdit::fit_height() {
    if (line_numbers_ != nullptr) {
        const int width = fontMetrics().horizontalAdvance(QString::number(std::max(blockCount(), 10))) + 8;
        if (viewportMargins().left() != width) setViewportMargins(width, 0, 0, 0);
        line_numbers_->setGeometry(QRect(contentsRect().topLeft(), QSize(width, contentsRect().height())));
    }
    if (!fits_its_text_) return;
    // A plain text layout counts its height in lines, and lays out only the blocks that it is asked about.
    for (QTextBlock block = document()->begin(); block.isValid(); block = block.next()) (void)blockBoundingRect(block);
    const int lines = std::max(kind_ == Kind::statements ? least_lines_of_code : 1, document()->lineCount());
    setVerticalScrollBarPolicy(lines > most_lines ? Qt::ScrollBarAlwaysOn : Qt::ScrollBarAlwaysOff);
    setFixedHeight(std::min(lines, most_lines) * (fontMetrics().lineSpacing() + 1) + 8 + 2 * frameWidth());
}

void CodeEdit::resizeEvent(QResizeEvent* event) {
    QPlainTextEdit::resizeEvent(event);
    if (event->size().width() != event->oldSize().width() || line_numbers_ != nullptr) fit_height();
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
    const bool one_line = kind_ == Kind::name || kind_ == Kind::expression;
    if (event->key() == Qt::Key_Escape || (enter && (one_line || event->modifiers().testFlag(Qt::ControlModifier)))) {
        finish();
        return left();
    }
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
    if (event->reason() != Qt::PopupFocusReason && event->reason() != Qt::ActiveWindowFocusReason)
        moveCursor(QTextCursor::Start);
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
