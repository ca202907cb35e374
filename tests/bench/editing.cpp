// Times edits or drags, each with its repaint, in a window that has so many nodes open: editing edit|drag NODES

#include <QtTest/qtestmouse.h>
#include <QApplication>
#include <QElapsedTimer>
#include <QTemporaryDir>
#include <iostream>

#include "editor/document/rename.hpp"
#include "editor/window/main_window.hpp"

namespace {

using namespace san;
using namespace san::editor;

// Chains of ten places and ten activities, in rows.
Model chains(int nodes) {
    Model model;
    model.version = Text("1");
    for (int i = 0; i < nodes / 2; ++i) {
        const int row = i / 10;
        Place place;
        place.name = Text("p" + std::to_string(i));
        place.notes.drawn_at = Point{160.0 * (i % 10), 100.0 * row};
        Activity activity;
        activity.name = Text("t" + std::to_string(i));
        activity.notes.drawn_at = Point{160.0 * (i % 10) + 80, 100.0 * row};
        activity.distribution.emplace().parameters[0] = Code("1");
        activity.inputs.emplace_back().place = place.name;
        activity.outputs.emplace_back().kind = Arc::Kind::output;
        activity.outputs.back().place = Code("p" + std::to_string(i % 10 == 9 ? i : i + 1));
        model.items.insert(model.items.end(), {place, activity});
    }
    return model;
}

}  // namespace

int main(int argc, char** argv) {
    if (argc != 3) return 2;
    const bool drags = std::string_view(argv[1]) == "drag";
    const int nodes = std::stoi(argv[2]);
    qputenv("QT_QPA_PLATFORM", "offscreen");
    const QApplication application(argc, argv);
    const QTemporaryDir folder;
    MainWindow window(folder.path());
    window.document.reset(chains(nodes), {});
    window.show();
    const Id id = id_of(window.document.items(root_id)[44]);
    Canvas& canvas = window.page()->canvas();
    QApplication::processEvents();
    canvas.zoom_by(1 / canvas.transform().m11());
    window.go_to(id);
    QApplication::processEvents();
    constexpr int steps = 200;
    QElapsedTimer timer;
    timer.start();
    for (int step = 0; step < steps; ++step) {
        if (drags) {
            const QPoint from = canvas.mapFromScene(canvas.diagram.node(id)->pos());
            const QPoint to = from + QPoint(0, step % 2 == 0 ? 30 : -30);
            QTest::mousePress(canvas.viewport(), Qt::LeftButton, {}, from);
            QTest::mouseMove(canvas.viewport(), to);
            QTest::mouseRelease(canvas.viewport(), Qt::LeftButton, {}, to);
        } else {
            Place place = *window.document.get<Place>(id);
            place.tokens = Code(std::to_string(step));
            commit(window.document, place);
        }
        QApplication::processEvents();
    }
    const double seconds = static_cast<double>(timer.nsecsElapsed()) / 1e9;
    std::cout << R"({"results": [{"events": )" << steps << R"(, "seconds": )" << seconds << "}]}\n";
    return window.document.undo_stack.count() == steps ? 0 : 1;
}
