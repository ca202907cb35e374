#include "tests/editor/desk.hpp"

#include <QMenuBar>
#include <QSettings>
#include <QTableWidget>

namespace san::test {

Editor::Editor() {
    static int argc = 1;
    static std::string program = "editor_tests";
    static char* argv = program.data();
    qputenv("QT_QPA_PLATFORM", "offscreen");
    if (QApplication::instance() == nullptr) new QApplication(argc, &argv);
    QSettings::setPath(QSettings::NativeFormat, QSettings::UserScope, path("settings"));
    window = std::make_unique<MainWindow>(path("recovery"));
    window->show();
    EXPECT_TRUE(QTest::qWaitForWindowActive(window.get()));
}

void Editor::open(const std::string& body) {
    workspace.write("model.xml", "<san version='1' name='m'>" + body + "</san>");
    ASSERT_TRUE(window->files.open(path("model.xml")));
    QApplication::processEvents();
}

Id Editor::id(const std::string& name) const {
    for (const Item& item : document().items(root_id)) {
        if (name_of(item).value == name) return id_of(item);
    }
    throw std::runtime_error("no item named " + name);
}

QPoint Editor::spot(const std::string& name) const {
    return canvas().mapFromScene(canvas().diagram.node(id(name))->pos());
}

QWidget* Editor::widget(const char* name) const {
    QApplication::processEvents();
    QList<QWidget*> found = window->findChildren<QWidget*>(name);
    found.removeIf([](const QWidget* candidate) { return !candidate->isVisible(); });
    if (found.empty()) throw std::runtime_error(std::string("no widget named ") + name);
    return found.back();
}

void Editor::click(QPoint point) const {
    canvas().setFocus();
    QTest::mouseClick(canvas().viewport(), Qt::LeftButton, {}, point);
    QApplication::processEvents();
}

void Editor::drag(QPoint from, QPoint to) const {
    canvas().setFocus();
    QTest::mousePress(canvas().viewport(), Qt::LeftButton, {}, from);
    QTest::mouseMove(canvas().viewport(), (from + to) / 2);
    QTest::mouseMove(canvas().viewport(), to);
    QTest::mouseRelease(canvas().viewport(), Qt::LeftButton, {}, to);
    QApplication::processEvents();
}

void Editor::press(Qt::Key key, Qt::KeyboardModifiers modifiers) const {
    QTest::keyClick(window->focusWidget(), key, modifiers);
    QApplication::processEvents();
}

void Editor::fill(const char* field, const QString& text) const {
    QWidget* target = widget(field);
    auto* scrolling = qobject_cast<QAbstractScrollArea*>(target);
    QTest::mouseClick(scrolling != nullptr ? scrolling->viewport() : target, Qt::LeftButton);
    QTest::keyClick(target, Qt::Key_A, Qt::ControlModifier);
    QTest::keyClicks(target, text);
    QTest::keyClick(target, Qt::Key_Return);
    QApplication::processEvents();
}

void Editor::fill_cell(const char* table, int row, int column, const QString& text) const {
    auto* view = qobject_cast<QTableWidget*>(widget(table));
    QTest::mouseClick(view->viewport(), Qt::LeftButton, {}, view->visualItemRect(view->item(row, column)).center());
    QTest::keyClicks(view, text.left(1));
    QTest::keyClicks(window->focusWidget(), text.mid(1));
    press(Qt::Key_Return);
}

void Editor::choose(const QString& menu, const QString& entry) const {
    const auto titled = [](const QWidget* holder, const QString& text) {
        for (QAction* action : holder->actions()) {
            if (action->text().remove('&') == text) return action;
        }
        throw std::runtime_error("no menu entry " + text.toStdString());
    };
    QAction* title = titled(window->menuBar(), menu);
    QTest::mouseClick(window->menuBar(), Qt::LeftButton, {}, window->menuBar()->actionGeometry(title).center());
    QTest::mouseClick(title->menu(), Qt::LeftButton, {},
                      title->menu()->actionGeometry(titled(title->menu(), entry)).center());
    // A window manager would do this.
    window->activateWindow();
    QApplication::processEvents();
}

void Editor::with_dialog(const std::function<void()>& action, const std::function<void(QWidget&)>& answer) {
    bool answered = false;
    QTimer timer;
    QObject::connect(&timer, &QTimer::timeout, [&] {
        QWidget* dialog = QApplication::activeModalWidget();
        if (dialog == nullptr) return;
        if (!std::exchange(answered, true)) return answer(*dialog);
        ADD_FAILURE() << "a dialog is left open: " << dialog->windowTitle().toStdString();
        dialog->close();
    });
    timer.start(10);
    action();
    EXPECT_TRUE(answered);
}

void Editor::wait_for(const std::function<bool()>& condition) { ASSERT_TRUE(QTest::qWaitFor(condition, 120'000)); }

}  // namespace san::test
