#include "editor/canvas/node_item.hpp"

#include <QFontMetricsF>
#include <QPainter>
#include <cmath>
#include <numbers>
#include <utility>

#include "editor/canvas/edge_item.hpp"

namespace san::editor {
namespace {

constexpr double place_radius = 18;
constexpr double case_radius = 5;
constexpr double case_spacing = 14;
constexpr int most_dots = 4;

bool is_bar(Shape shape) { return shape == Shape::timed || shape == Shape::instantaneous; }
bool is_box(Shape shape) { return shape == Shape::instance || shape == Shape::state; }

QRectF centred(double width, double height) { return {-width / 2, -height / 2, width, height}; }

QColor fill_of(Shape shape) {
    switch (shape) {
        case Shape::timed:
        case Shape::instantaneous: return colours::ink;
        case Shape::input_gate: return 0xFFE0B2;
        case Shape::output_gate: return 0xCFD8DC;
        case Shape::instance: return 0xEDE7F6;
        case Shape::state: return 0xE3F2FD;
        default: return Qt::white;
    }
}

}  // namespace

QFont diagram_font(bool small) {
    QFont font("DejaVu Sans");
    font.setPixelSize(small ? 10 : 12);
    return font;
}

NodeItem::NodeItem(NodeSpec spec) {
    setFlags(ItemIsSelectable | ItemIsMovable | ItemSendsGeometryChanges);
    set_spec(std::move(spec));
}

QString NodeItem::label() const {
    return spec_.size.isEmpty() ? spec_.name : QString("%1[%2]").arg(spec_.name, spec_.size);
}

void NodeItem::set_spec(NodeSpec spec) {
    prepareGeometryChange();
    spec_ = std::move(spec);
    const double width = QFontMetricsF(diagram_font()).horizontalAdvance(label());
    if (is_bar(spec_.shape)) {
        body_ = centred(spec_.shape == Shape::timed ? 11 : 3, std::max(44.0, case_spacing * spec_.cases + 4));
    } else if (is_box(spec_.shape)) {
        body_ = centred(std::max({70.0, width, QFontMetricsF(diagram_font(true)).horizontalAdvance(spec_.inside)}) + 28,
                        48);
    } else {
        body_ = spec_.shape == Shape::place ? centred(2 * place_radius, 2 * place_radius)
                                            : (spec_.shape == Shape::queue ? centred(52, 28) : centred(26, 28));
    }
    label_ =
        is_box(spec_.shape) ? body_.adjusted(0, 6, 0, -22) : QRectF(-width / 2 - 2, body_.bottom() + 4, width + 4, 15);
    bounds_ = body_.adjusted(spec_.initial ? -34 : -12, -12, 18, 12).united(label_);
    setToolTip(spec_.tip.isEmpty() ? "" : "<qt>" + spec_.tip.toHtmlEscaped().replace('\n', "<br>"));
    setPos(spec_.at);
    for (EdgeItem* edge : edges) edge->follow();
    update();
}

void NodeItem::set_glow(Glow glow) {
    if (std::exchange(glow_, glow) != glow) update();
}

void NodeItem::set_faulty(bool faulty) {
    if (std::exchange(faulty_, faulty) != faulty) update();
}

void NodeItem::show_marking(std::optional<QString> marking) {
    if (marking_ == marking) return;
    marking_ = std::move(marking);
    update();
}

QPointF NodeItem::centre(std::optional<int> option) const {
    return option ? pos() + QPointF(body_.right() + case_radius, case_spacing * (*option - (spec_.cases - 1) / 2.0))
                  : pos();
}

QPointF NodeItem::anchor(QPointF towards, std::optional<int> option) const {
    const QPointF from = centre(option);
    const QPointF way = towards - from;
    const double length = std::hypot(way.x(), way.y());
    if (length < 1) return from;
    if (option || spec_.shape == Shape::place) return from + way * ((option ? case_radius : place_radius) / length);
    if (spec_.shape == Shape::input_gate || spec_.shape == Shape::output_gate) return from + way * (13 / length);
    // Arcs fan out along a bar, rather than all aiming at its middle.
    if (is_bar(spec_.shape) && std::abs(way.x()) > 20) {
        return from + QPointF(std::copysign(body_.right(), way.x()),
                              std::clamp(way.y() / std::abs(way.x()) * 20, body_.top() + 4, body_.bottom() - 4));
    }
    return from + way / std::max(std::abs(way.x()) / body_.right(), std::abs(way.y()) / body_.bottom());
}

std::optional<int> NodeItem::case_at(QPointF scene_point) const {
    if (spec_.cases == 0 || scene_point.x() - pos().x() < body_.right() - 1) return std::nullopt;
    return std::clamp(static_cast<int>(std::floor((scene_point.y() - pos().y()) / case_spacing + spec_.cases / 2.0)), 0,
                      spec_.cases - 1);
}

QPainterPath NodeItem::outline() const {
    QPainterPath path;
    const double tip = spec_.shape == Shape::input_gate ? body_.left() : body_.right();
    if (spec_.shape == Shape::place) {
        path.addEllipse(body_);
    } else if (spec_.shape == Shape::input_gate || spec_.shape == Shape::output_gate) {
        path.addPolygon(QPolygonF({{tip, 0}, {-tip, body_.top()}, {-tip, body_.bottom()}}));
        path.closeSubpath();
    } else {
        const double radius = spec_.shape == Shape::state ? 22 : (spec_.shape == Shape::instance ? 6 : 1);
        path.addRoundedRect(body_, radius, radius);
    }
    return path;
}

QPainterPath NodeItem::shape() const {
    QPainterPath path;
    path.addRect(is_bar(spec_.shape) ? body_.adjusted(-8, 0, spec_.cases > 0 ? 13 : 8, 0) : body_);
    return path;
}

void NodeItem::paint(QPainter* painter, const QStyleOptionGraphicsItem* /*option*/, QWidget* /*widget*/) {
    const QPainterPath path = outline();
    if (glow_ != Glow::none || isSelected()) {
        QColor halo = glow_ == Glow::none ? colours::selection : (glow_ == Glow::lit ? colours::lit : colours::biased);
        halo.setAlpha(glow_ == Glow::none ? 90 : 150);
        painter->strokePath(path, QPen(halo, glow_ == Glow::none ? 9 : 13, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
    }
    const QPen pen(QColor(isSelected() ? colours::selection : colours::ink), 1.5);
    painter->setPen(pen);
    if (!spec_.size.isEmpty() && spec_.shape != Shape::queue) {
        painter->setBrush(is_bar(spec_.shape) ? QColor(0xB0BEC5) : fill_of(spec_.shape));
        painter->drawPath(path.translated(is_bar(spec_.shape) ? -4 : 4, -4));
    }
    painter->setBrush(fill_of(spec_.shape));
    painter->drawPath(path);
    painter->setBrush(Qt::white);
    for (int i = 0; i < spec_.cases; ++i) painter->drawEllipse(centre(i) - pos(), case_radius, case_radius);
    if (spec_.initial) {
        painter->setBrush(pen.color());
        painter->drawEllipse(QPointF(body_.left() - 27, 0), 4, 4);
        painter->drawLine(QPointF(body_.left() - 27, 0), QPointF(body_.left() - 4, 0));
        painter->drawPolygon(arrow_head({body_.left() - 27, 0}, {body_.left(), 0}));
    }
    paint_inside(*painter);
    if (!is_box(spec_.shape)) painter->fillRect(label_, QColor(255, 255, 255, 200));
    painter->setFont(diagram_font());
    painter->setPen(faulty_ ? colours::error : colours::ink);
    painter->drawText(label_, Qt::AlignCenter | Qt::TextDontClip, label());
    if (!faulty_) return;
    const QRectF badge(body_.left() - 10, body_.top() - 10, 14, 14);
    painter->setBrush(QColor(colours::error));
    painter->drawEllipse(badge);
    painter->setPen(Qt::white);
    painter->drawText(badge, Qt::AlignCenter, "!");
}

void NodeItem::paint_inside(QPainter& painter) const {
    const QString inside = marking_.value_or(spec_.inside);
    if (spec_.shape == Shape::queue && inside.isEmpty()) {
        for (const double x : {2.0, 10.0, 18.0}) painter.drawLine(QPointF(x, body_.top()), QPointF(x, body_.bottom()));
    }
    bool is_count = false;
    const int count = inside.toInt(&is_count);
    painter.setPen(is_box(spec_.shape) ? 0x546E7A : colours::ink);
    if (spec_.shape == Shape::place && is_count && count >= 0 && count <= most_dots) {
        painter.setBrush(QColor(colours::ink));
        for (int i = 0; i < count; ++i) {
            const double angle = std::numbers::pi * (2.0 * i / count + (count == 4 ? 0.25 : 0));
            painter.drawEllipse(count == 1 ? QPointF() : QPointF(std::cos(angle), std::sin(angle)) * 7, 3.2, 3.2);
        }
        return;
    }
    const QFont font = diagram_font(inside.size() > 3 || is_box(spec_.shape));
    painter.setFont(font);
    painter.drawText(is_box(spec_.shape) ? body_.adjusted(0, 24, 0, -6) : body_, Qt::AlignCenter,
                     QFontMetricsF(font).elidedText(inside, Qt::ElideRight, body_.width()));
}

QVariant NodeItem::itemChange(GraphicsItemChange change, const QVariant& value) {
    if (change == ItemPositionHasChanged) {
        for (EdgeItem* edge : edges) edge->follow();
    }
    return QGraphicsItem::itemChange(change, value);
}

}  // namespace san::editor
