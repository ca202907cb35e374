#pragma once

#include <QApplication>
#include <QTest>
#include <memory>

#include "editor/window/main_window.hpp"
#include "tests/support/models.hpp"
#include "tests/support/process.hpp"

namespace san::test {

using namespace editor;

/// An editor window, and a user's hands.
class Editor : public testing::Test {
protected:
    Editor();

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

    void click(QPoint point) const;
    void drag(QPoint from, QPoint to) const;
    void press(Qt::Key key, Qt::KeyboardModifiers modifiers = {}) const;
    /// Clicks a field, and types over its text.
    void fill(const char* field, const QString& text) const;
    void fill_cell(const char* table, int row, int column, const QString& text) const;
    void choose(const QString& menu, const QString& entry) const;
    /// Runs `answer` on the dialog that `action` opens.
    static void with_dialog(const std::function<void()>& action, const std::function<void(QWidget&)>& answer);
    static void wait_for(const std::function<bool()>& condition);

    Workspace workspace;
    std::unique_ptr<MainWindow> window;
};

}  // namespace san::test
