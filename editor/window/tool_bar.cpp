// Builds the main window's tool bar.

#include <QActionGroup>
#include <QPainter>
#include <QToolButton>

#include "editor/canvas/tools.hpp"
#include "editor/window/main_window.hpp"

namespace san::editor {
namespace {

// The icons are drawn here, since a style's own do not follow the palette.
void draw_folder(QPainter& painter) {
    painter.drawPolygon(QPolygonF({{-10, 8}, {-10, -8}, {-3, -8}, {0, -5}, {10, -5}, {10, 8}}));
    painter.drawLine(-10, -1, 10, -1);
}

void draw_disk(QPainter& painter) {
    painter.drawPolygon(QPolygonF({{-9, 9}, {-9, -9}, {5, -9}, {9, -5}, {9, 9}}));
    painter.drawRect(-5, 2, 10, 7);
    painter.drawRect(-5, -9, 8, 5);
}

void draw_turning_arrow(QPainter& painter) {
    QPainterPath path({-9, -3});
    path.lineTo(3, -3);
    path.cubicTo(11, -3, 11, 8, 3, 8);
    path.lineTo(-3, 8);
    painter.drawPath(path);
    painter.drawPolyline(QPolygonF({{-4, -8}, {-9, -3}, {-4, 2}}));
}

}  // namespace

void MainWindow::add_tool_bar() {
    QToolBar& bar = *addToolBar("Tools");
    bar.setObjectName("tools");
    bar.setMovable(false);
    bar.setIconSize({26, 26});
    bar.toggleViewAction()->setEnabled(false);
    bar.addActions({open_, save_, undo_, redo_});
    bar.addSeparator();
    auto* group = new QActionGroup(this);
    for (std::size_t i = 0; i < tool_infos.size(); ++i) {
        const auto tool = static_cast<Tool>(i);
        const QString text = qt(describe(tool).name) + " (" + QKeySequence(describe(tool).key).toString() + ")";
        QAction* action = bar.addAction(text, this, [this, tool] {
            if (page() == nullptr) return;
            page()->canvas().setFocus();
            page()->canvas().set_tool(tool);
        });
        action->setCheckable(true);
        tools_[tool] = group->addAction(action);
    }
    auto* gap = new QWidget;
    gap->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Preferred);
    gap->setMinimumHeight(34);
    bar.addWidget(gap);
    for (QAction* action : {hide_shares_, play_, run_}) {
        bar.addAction(action);
        qobject_cast<QToolButton*>(bar.widgetForAction(action))->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    }
    find_->setPlaceholderText("Find by name");
    find_->setMaximumWidth(200);
    connect(find_, &QLineEdit::returnPressed, this, [this] { find(find_->text().trimmed()); });
    bar.addWidget(find_);
    draw_tool_icons();
}

void MainWindow::draw_tool_icons() {
    if (tools_.empty()) return;
    for (const auto& [tool, action] : tools_) action->setIcon(icon_of(tool, this));
    const Colours& colours = colours_for(this);
    open_->setIcon(drawn_icon(colours.ink, draw_folder));
    save_->setIcon(drawn_icon(colours.ink, draw_disk));
    undo_->setIcon(drawn_icon(colours.ink, draw_turning_arrow));
    redo_->setIcon(drawn_icon(colours.ink, [](QPainter& painter) {
        painter.scale(-1, 1);
        draw_turning_arrow(painter);
    }));
    play_->setIcon(drawn_icon(colours.ink, [&](QPainter& painter) {
        painter.drawEllipse(QPointF(), 9, 9);
        painter.setBrush(colours.ink);
        painter.drawEllipse(QPointF(), 2.5, 2.5);
    }));
    run_->setIcon(drawn_icon(colours.lit, [&](QPainter& painter) {
        painter.setBrush(colours.lit);
        painter.drawPolygon(QPolygonF({{-6, -8}, {8, 0}, {-6, 8}}));
    }));
}

}  // namespace san::editor
