// A user who presses keys and clicks at random. SAN_ACTIONS and SAN_ACTIONS_SEED make the run longer or another.

#include <QInputDialog>
#include <QMenuBar>
#include <QThread>
#include <QTimer>
#include <random>
#include <utility>

#include "editor/run/run_page.hpp"
#include "formats/file.hpp"
#include "tests/editor/desk.hpp"

namespace san::test {
namespace {

constexpr int actions_in_a_round = 500;

const std::string nested = R"(<san version='1'><parameter name='rate' value='0.01'/><place name='lost'/>
    <submodel name='pair'><place name='up' tokens='2'/><place name='gone'/><output-gate name='count'>if (up == 0) gone++;</output-gate>
      <timed name='fail'><weibull shape='2' scale='1 / rate'/><input place='up' via='40,60'/>
        <case probability='0.9'><output gate='count'/></case><case probability='0.1'><output place='gone'/></case></timed>
    </submodel>
    <instance name='pairs' of='pair' size='3'><share place='gone' with='lost'/></instance>
    <unreliability name='u' time='1, 2' failed='lost > 0'/><note description='A note'/>
    <study name='quick' replications='200' how-it-fails='true'/></san>)";

class RandomUser : public Editor {
protected:
    RandomUser() {
        // Whatever is typed as a checkpoint's name is written here.
        QDir::setCurrent(path(""));
        // This user is too quick to wait for a dragged panel to glide into place.
        window->setAnimated(false);
        QObject::connect(&answerer_, &QTimer::timeout, &RandomUser::answer_dialog);
        answerer_.start(2);
        // Some of Qt's own menus do not return from the click until they are closed.
        QObject::connect(&menu_user_, &QTimer::timeout, [this] {
            QWidget* popup = QApplication::activePopupWidget();
            if (popup != nullptr && QThread::currentThread()->loopLevel() > 0) use_popup(*popup);
        });
        menu_user_.start(2);
    }

    void act() {
        if (QWidget* popup = QApplication::activePopupWidget()) return use_popup(*popup);
        if (!window->isActiveWindow()) window->activateWindow();
        const std::size_t choice = below(100);
        if (choice < 22) {
            click_at(somewhere());
        } else if (choice < 40) {
            const QPoint at = somewhere();
            QTest::mouseMove(handle(), at);
            held_ ? QTest::mouseRelease(handle(), Qt::LeftButton, {}, at)
                  : QTest::mousePress(handle(), Qt::LeftButton, {}, at);
            held_ = !held_;
        } else if (choice < 48) {
            QTest::mouseMove(handle(), somewhere());
        } else if (choice < 52) {
            use_other_button(somewhere());
        } else if (choice < 74) {
            const std::string_view letters = "vptigouahcsnrvvaa1 ;(";
            QTest::keyClick(handle(), letters[below(letters.size())]);
        } else if (choice < 94) {
            press_a_command();
        } else if (choice < 98) {
            use_menu();
        } else {
            ask_why_it_fails();
        }
    }

    /// Ends whatever is going on.
    void let_go() {
        while (QWidget* popup = QApplication::activePopupWidget()) popup->close();
        if (std::exchange(held_, false)) QTest::mouseRelease(handle(), Qt::LeftButton);
        if (window->run_page().running()) window->run_page().run();
        wait_for([&] { return !window->run_page().running() && QApplication::activeModalWidget() == nullptr; });
        // Traces stay open beside the window, and hundreds of them would slow a long run.
        for (QDialog* trace : window->run_page().findChildren<QDialog*>()) trace->close();
        window->activateWindow();
        QApplication::processEvents();
        if (document().locked()) press(Qt::Key_F6);
        window->open_page(root_id).canvas().setFocus();
        for (QDockWidget* panel : window->findChildren<QDockWidget*>()) panel->show();
    }

    std::mt19937 random{static_cast<unsigned>(qEnvironmentVariableIntValue("SAN_ACTIONS_SEED"))};

private:
    [[nodiscard]] QWindow* handle() const { return window->windowHandle(); }
    std::size_t below(std::size_t bound) { return random() % bound; }
    QPoint within(const QSize& size) {
        const auto x = static_cast<int>(below(static_cast<std::size_t>(std::max(1, size.width()))));
        return {x, static_cast<int>(below(static_cast<std::size_t>(std::max(1, size.height()))))};
    }

    // Mostly on something that is drawn, and never on the menu bar, from which the model could be replaced.
    QPoint somewhere() {
        const QRect reachable(0, window->menuBar()->height(), window->width(),
                              window->height() - window->menuBar()->height());
        const QPoint point = window->page() != nullptr && below(4) > 0 ? in_window(on_the_canvas()) : QPoint();
        return reachable.contains(point) ? point : reachable.topLeft() + within(reachable.size());
    }

    QPoint on_the_canvas() {
        const QList<QGraphicsItem*> items = canvas().diagram.items();
        if (items.empty() || below(5) == 0) return within(canvas().viewport()->size());
        const QGraphicsItem* item = items[static_cast<qsizetype>(below(static_cast<std::size_t>(items.size())))];
        if (const auto* edge = dynamic_cast<const EdgeItem*>(item)) {
            const QPointF middle =
                (edge->drawn_end(EdgeItem::End::source) + edge->drawn_end(EdgeItem::End::target)) / 2;
            return canvas().mapFromScene(edge->spec().bends.empty() ? middle : edge->spec().bends.back());
        }
        const auto& node = dynamic_cast<const NodeItem&>(*item);
        if (node.spec().cases > 0 && below(2) == 0) return canvas().mapFromScene(node.centre(node.spec().cases - 1));
        return canvas().mapFromScene(below(5) == 0 ? node.label_area().center() : node.pos());
    }

    void click_at(QPoint point) {
        if (held_) return QTest::mouseMove(handle(), point);
        if (below(6) == 0) return QTest::mouseDClick(handle(), Qt::LeftButton, {}, point);
        QTest::mouseClick(handle(), Qt::LeftButton, below(5) == 0 ? Qt::ShiftModifier : Qt::NoModifier, point);
    }

    void use_other_button(QPoint point) {
        QTest::mouseClick(handle(), below(4) == 0 ? Qt::MiddleButton : Qt::RightButton, {}, point);
    }

    void press_a_command() {
        constexpr std::array plain{Qt::Key_Escape, Qt::Key_Return, Qt::Key_Delete, Qt::Key_Tab,
                                   Qt::Key_Left,   Qt::Key_Down,   Qt::Key_F2,     Qt::Key_Backspace};
        constexpr std::array controlled{Qt::Key_Z, Qt::Key_Z, Qt::Key_Z, Qt::Key_Y,
                                        Qt::Key_X, Qt::Key_C, Qt::Key_V, Qt::Key_0};
        // The token game locks the model, so it is soon left again.
        if (below(document().locked() ? 4 : 40) == 0) return QTest::keyClick(handle(), Qt::Key_F6);
        if (below(60) == 0) return QTest::keyClick(handle(), Qt::Key_F5);
        below(2) == 0 ? QTest::keyClick(handle(), plain.at(below(plain.size())))
                      : QTest::keyClick(handle(), controlled.at(below(controlled.size())), Qt::ControlModifier);
    }

    // Edit, View, Model and Run.
    void use_menu() {
        QAction* action = window->menuBar()->actions().at(1 + static_cast<qsizetype>(below(4)));
        while (action->menu() != nullptr) {
            const QList<QAction*> entries = action->menu()->actions();
            action = entries.at(static_cast<qsizetype>(below(static_cast<std::size_t>(entries.size()))));
        }
        if (action->isEnabled()) action->trigger();
    }

    void use_popup(QWidget& popup) {
        if (below(4) == 0) return QTest::keyClick(handle(), Qt::Key_Escape);
        if (below(6) == 0) return press_a_command();
        QTest::keyClick(handle(), below(3) == 0 ? Qt::Key_Return : Qt::Key_Down);
        if (below(8) == 0 && QApplication::activePopupWidget() == &popup) popup.close();
    }

    void ask_why_it_fails() {
        if (held_) return;
        if (window->page() == nullptr && below(2) == 0) return (void)window->open_page(root_id);
        auto* ways = window->findChild<QTableWidget*>("ways");
        if (ways->rowCount() == 0 || below(3) > 0) return;
        window->findChild<QTabWidget*>()->setCurrentWidget(&window->run_page());
        click_tab("views", "Why it fails");
        below(3) == 0 ? click_on(widget("colour"))
                      : click_row("ways", static_cast<int>(below(static_cast<std::size_t>(ways->rowCount()))));
    }

    // Only a question for a name or a number is ever accepted.
    static void answer_dialog() {
        auto* dialog = qobject_cast<QDialog*>(QApplication::activeModalWidget());
        if (dialog != nullptr) qobject_cast<QInputDialog*>(dialog) != nullptr ? dialog->accept() : dialog->reject();
    }

    QTimer answerer_;
    QTimer menu_user_;
    bool held_ = false;
};

TEST_F(RandomUser, NothingCrashesAndUndoingAllGivesTheFirstFileBack) {
    const int actions = std::max(3000, qEnvironmentVariableIntValue("SAN_ACTIONS"));
    const std::array models{read_file(source_path("examples/mars/ftu.xml")), nested,
                            read_file(source_path("examples/duplex/duplex.xml"))};
    int edits = 0;
    for (int round = 0; round * actions_in_a_round < actions; ++round) {
        const std::string file = "model" + std::to_string(round) + ".xml";
        workspace.write(file, models.at(static_cast<std::size_t>(round) % models.size()));
        document().undo_stack.setClean();
        ASSERT_TRUE(window->files.open(path(file)));
        const std::string first = document().text();
        click_tab("pages", "Run");
        fill("Replications", "300");
        run();
        window->open_page(root_id).canvas().setFocus();
        for (int i = 0; i < actions_in_a_round; ++i) {
            act();
            QApplication::processEvents();
            QApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
        }
        let_go();
        const std::string edited = document().text();
        const int steps = document().undo_stack.index();
        edits += steps;
        document().undo_stack.setIndex(0);
        ASSERT_EQ(document().text(), first) << "round " << round;
        document().undo_stack.setIndex(steps);
        ASSERT_EQ(document().text(), edited) << "round " << round;
    }
    std::cout << edits << " edits were undone\n";
    EXPECT_GT(edits, actions / 100) << "the actions hardly reach the model";
}

}  // namespace
}  // namespace san::test
