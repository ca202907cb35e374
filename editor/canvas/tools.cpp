#include "editor/canvas/tools.hpp"

#include <QPainter>

#include "editor/canvas/edge_item.hpp"

namespace san::editor {
namespace {

NodeSpec sample_of(Tool tool) {
    switch (tool) {
        case Tool::place: return {root_id, Shape::place, {}, {}, {}, "1"};
        case Tool::instantaneous: return {root_id, Shape::instantaneous, {}, {}};
        case Tool::input_gate: return {root_id, Shape::input_gate, {}, {}};
        case Tool::output_gate: return {root_id, Shape::output_gate, {}, {}};
        case Tool::instance: return {root_id, Shape::instance, {}, {}, "n"};
        case Tool::note: return {root_id, Shape::note, {}, "Aa"};
        case Tool::state: return {root_id, Shape::state, {}, {}};
        default: return {root_id, Shape::timed, {}, {}, {}, {}, tool == Tool::option ? 2 : 0};
    }
}

void draw_tool(QPainter& painter, Tool tool, QWidget* widget) {
    const Colours& colours = colours_for(widget);
    painter.setBrush(tool == Tool::arc ? colours.ink : colours.paper);
    if (tool == Tool::select) {
        painter.drawPolygon(QPolygonF({{-6, -12}, {-6, 8}, {-1, 3}, {3, 12}, {6, 10}, {2, 2}, {9, 2}}));
    } else if (tool == Tool::arc || tool == Tool::inhibitor) {
        painter.drawLine(QPointF(-11, 11), QPointF(7, -7));
        tool == Tool::arc ? painter.drawPolygon(arrow_head({-11, 11}, {11, -11}))
                          : painter.drawEllipse(QPointF(7, -7), 4.5, 4.5);
    } else {
        NodeItem sample(sample_of(tool));
        const double scale = 27 / std::max(sample.body().width(), sample.body().height());
        painter.scale(scale, scale);
        painter.setClipRect(sample.body().adjusted(-6, -6, 14, 2));
        sample.paint(&painter, nullptr, widget);
    }
}

}  // namespace

QIcon drawn_icon(const QColor& ink, const std::function<void(QPainter&)>& draw) {
    QPixmap picture(96, 96);
    picture.fill(Qt::transparent);
    QPainter painter(&picture);
    painter.setRenderHint(QPainter::Antialiasing);
    painter.translate(48, 48);
    painter.scale(3.2, 3.2);
    painter.setPen(QPen(ink, 1.7, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
    draw(painter);
    return picture;
}

QIcon icon_of(Tool tool, QWidget* widget) {
    return drawn_icon(colours_for(widget).ink, [&](QPainter& painter) { draw_tool(painter, tool, widget); });
}

}  // namespace san::editor
