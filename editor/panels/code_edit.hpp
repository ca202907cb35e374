#pragma once

// A text field for expressions and statements. It is committed on leaving it, with Escape, or with Enter if it has one
// line.

#include <QCompleter>
#include <QPlainTextEdit>
#include <QSyntaxHighlighter>
#include <functional>

#include "editor/signal.hpp"

namespace san::editor {

class CodeEdit final : public QPlainTextEdit {
public:
    enum class Kind { name, expression, statements, prose };

    /// An error in any field that holds this code, `offset` bytes into it.
    struct Fault {
        std::string code;
        std::size_t offset = 0;
        QString message;
    };

    /// `words` gives what to offer as completions.
    CodeEdit(const QString& text, Kind kind, std::function<QStringList()> words = {});

    /// Commits what has been typed.
    void finish();
    void underline(std::vector<Fault> faults);
    /// Goes on with the same text in a window of its own.
    void open_larger(const QString& title);

    Signal<QString> typed;
    /// Only if the text has changed.
    Signal<QString> committed;
    /// The user is done with it, by Enter or Escape.
    Signal<> left;

protected:
    bool event(QEvent* event) override;
    void keyPressEvent(QKeyEvent* event) override;
    void focusInEvent(QFocusEvent* event) override;
    void focusOutEvent(QFocusEvent* event) override;
    void changeEvent(QEvent* event) override;
    void resizeEvent(QResizeEvent* event) override;

private:
    class LineNumbers;

    void fit_height();
    void offer_completions(bool asked);
    [[nodiscard]] QTextCursor word_before_cursor() const;

    Kind kind_;
    std::function<QStringList()> words_;
    QCompleter* completer_ = nullptr;
    QString last_;
    QString last_typed_ = last_;
    QSyntaxHighlighter* highlighter_ = nullptr;
    QWidget* line_numbers_ = nullptr;
    std::vector<Fault> faults_;
    QPointer<CodeEdit> larger_;
    bool fits_its_text_ = true;
};

}  // namespace san::editor
