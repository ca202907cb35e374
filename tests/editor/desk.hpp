#pragma once

#include <QApplication>
#include <QTest>
#include <memory>

#include "editor/window/main_window.hpp"
#include "tests/support/models.hpp"
#include "tests/support/process.hpp"

namespace san::test {

using namespace editor;

/// An editor window, and a user's hands. Events enter at the window, so they go wherever a user's would.
class Editor : public testing::Test {
protected:
    Editor();
    ~Editor() override;

    /// Opens a file whose root holds `body`.
    void open(const std::string& body);
    [[nodiscard]] QString path(const std::string& name) const { return qt(workspace.path(name).string()); }
    [[nodiscard]] Document& document() const { return window->document; }
    [[nodiscard]] Canvas& canvas() const { return window->page()->canvas(); }
    [[nodiscard]] Id id(const std::string& name) const;
    /// In the viewport.
    [[nodiscard]] QPoint spot(const std::string& name) const;
    /// The last visible widget of that name.
    [[nodiscard]] QWidget* widget(const char* name) const;

    /// What is on the canvas is given in its viewport.
    [[nodiscard]] QPoint in_window(QPoint point) const { return canvas().viewport()->mapTo(window.get(), point); }
    void click(QPoint point, Qt::KeyboardModifiers modifiers = {}) const;
    /// Scrolls to it first. Without a point, in its middle.
    void click_on(QWidget* target, std::optional<QPoint> point = {}) const;
    void click_row(const char* list, int row) const;
    void click_tab(const char* bar, const QString& title) const;
    /// Starts a drag, which `release` ends.
    void hold(QPoint from, QPoint to) const;
    void release(QPoint at) const;
    void drag(QPoint from, QPoint to) const;
    void press(Qt::Key key, Qt::KeyboardModifiers modifiers = {}) const;
    void type(const QString& text) const;
    /// Opens a list, and clicks an entry.
    void pick(const char* list, const QString& entry) const;
    /// Presses F5, and waits for the end.
    void run() const;
    /// Clicks a field, and types over its text.
    void fill(const char* field, const QString& text) const;
    void fill_cell(const char* table, int row, int column, const QString& text) const;
    void choose(const QString& menu, const QString& entry) const;
    /// Runs `answer` on the dialog that `action` opens.
    static void with_dialog(const std::function<void()>& action, const std::function<void(QWidget&)>& answer);
    /// Clicks the button with this text in the message box that `action` opens.
    static void answering(const QString& button, const std::function<void()>& action);
    /// Gives this name to the file dialog that `action` opens.
    void with_file(const QString& file, const std::function<void()>& action) const;
    static void wait_for(const std::function<bool()>& condition);

    Workspace workspace;
    std::unique_ptr<MainWindow> window;
};

}  // namespace san::test
