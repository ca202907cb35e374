#include "tests/editor/desk.hpp"

#include <QComboBox>
#include <QDialog>
#include <QMenuBar>
#include <QPushButton>
#include <QScrollArea>
#include <QSettings>
#include <QTableWidget>

#include <utility>

#include "editor/run/run_page.hpp"

namespace san::test {

Editor::Editor() {
    static int argc = 1;
    static std::string program = "editor_tests";
    static char* argv = program.data();
    qputenv("QT_QPA_PLATFORM", "offscreen");
    static const QApplication* const application = new QApplication(argc, &argv);
    (void)application;
    QApplication::setOrganizationName("sanrun");
    QSettings::setPath(QSettings::NativeFormat, QSettings::UserScope, path("settings"));
    window = std::make_unique<MainWindow>(path("recovery"));
    window->resize(1366, 728);
    window->show();
    EXPECT_TRUE(QTest::qWaitForWindowActive(window.get()));
}

// No event loop runs here to delete the pages that were closed, and newer Qt would do it too late, at exit.
Editor::~Editor() { QApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete); }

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

void Editor::click(QPoint point, Qt::KeyboardModifiers modifiers) const {
    QTest::mouseClick(window->windowHandle(), Qt::LeftButton, modifiers, in_window(point));
    QApplication::processEvents();
}

void Editor::click_on(QWidget* target, std::optional<QPoint> point) const {
    for (QWidget* outer = target->parentWidget(); outer != nullptr; outer = outer->parentWidget()) {
        if (auto* area = qobject_cast<QScrollArea*>(outer)) area->ensureWidgetVisible(target);
    }
    QApplication::processEvents();
    QTest::mouseClick(target->window()->windowHandle(), Qt::LeftButton, {},
                      target->mapTo(target->window(), point.value_or(target->rect().center())));
    QApplication::processEvents();
}

void Editor::click_row(const char* list, int row) const {
    auto* view = qobject_cast<QAbstractItemView*>(widget(list));
    click_on(view->viewport(), view->visualRect(view->model()->index(row, 0)).center());
}

void Editor::click_tab(const char* bar, const QString& title) const {
    auto* tabs = qobject_cast<QTabBar*>(widget(bar));
    for (int tab = 0; tab < tabs->count(); ++tab) {
        if (tabs->tabText(tab) == title) return click_on(tabs, tabs->tabRect(tab).center());
    }
    throw std::runtime_error("no tab " + title.toStdString());
}

void Editor::hold(QPoint from, QPoint to) const {
    QTest::mousePress(window->windowHandle(), Qt::LeftButton, {}, in_window(from));
    QTest::mouseMove(window->windowHandle(), in_window((from + to) / 2));
    QTest::mouseMove(window->windowHandle(), in_window(to));
}

void Editor::release(QPoint at) const {
    QTest::mouseMove(window->windowHandle(), in_window(at));
    QTest::mouseRelease(window->windowHandle(), Qt::LeftButton, {}, in_window(at));
    QApplication::processEvents();
}

void Editor::drag(QPoint from, QPoint to) const {
    hold(from, to);
    release(to);
}

void Editor::press(Qt::Key key, Qt::KeyboardModifiers modifiers) const {
    QTest::keyClick(window->windowHandle(), key, modifiers);
    QApplication::processEvents();
}

void Editor::type(const QString& text) const {
    for (const QChar letter : text) QTest::keyClick(window->windowHandle(), letter.toLatin1());
}

void Editor::pick(const char* list, const QString& entry) const {
    auto* box = qobject_cast<QComboBox*>(widget(list));
    click_on(box);
    QAbstractItemView* view = box->view();
    const QModelIndex row = view->model()->index(box->findText(entry), 0);
    ASSERT_TRUE(row.isValid()) << entry.toStdString();
    view->scrollTo(row);
    // The list ignores a release that comes before the pointer has moved.
    for (const int x : {5, 40})
        QTest::mouseMove(view->window()->windowHandle(),
                         view->viewport()->mapTo(view->window(), QPoint(x, view->visualRect(row).center().y())));
    QTest::mouseClick(view->viewport(), Qt::LeftButton, {}, view->visualRect(row).center());
    // A window manager would do this.
    window->activateWindow();
    QApplication::processEvents();
}

void Editor::run() const {
    press(Qt::Key_F5);
    wait_for([&] { return !window->run_page().running(); });
}

void Editor::fill(const char* field, const QString& text) const {
    click_on(widget(field));
    press(Qt::Key_A, Qt::ControlModifier);
    text.isEmpty() ? press(Qt::Key_Backspace) : type(text);
    press(Qt::Key_Return);
}

void Editor::fill_cell(const char* table, int row, int column, const QString& text) const {
    auto* view = qobject_cast<QTableWidget*>(widget(table));
    click_on(view->viewport(), view->visualItemRect(view->item(row, column)).center());
    type(text);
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

void Editor::answering(const QString& button, const std::function<void()>& action) {
    with_dialog(action, [&](QWidget& box) {
        for (QPushButton* offered : box.findChildren<QPushButton*>()) {
            if (offered->text().remove('&') == button) return offered->click();
        }
    });
}

void Editor::with_file(const QString& file, const std::function<void()>& action) const {
    with_dialog(action, [&](QWidget& dialog) {
        dialog.findChild<QLineEdit*>("fileNameEdit")->setText(file);
        qobject_cast<QDialog*>(&dialog)->accept();
    });
    window->activateWindow();
    QApplication::processEvents();
}

void Editor::wait_for(const std::function<bool()>& condition) { ASSERT_TRUE(QTest::qWaitFor(condition, 120'000)); }

}  // namespace san::test
