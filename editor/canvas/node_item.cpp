#include "editor/canvas/node_item.hpp"

#include <QFontMetricsF>
#include <QPainter>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "editor/canvas/edge_item.hpp"
#include "editor/canvas/rim.hpp"

namespace san::editor {
namespace {

constexpr double place_radius = 18;
constexpr double case_radius = 5;
constexpr double case_spacing = 14;
constexpr int most_dots = 4;
constexpr double gate_radius = 13;
constexpr double note_width = 220;
constexpr double line_height = 14;
// An inhibitor's circle is 9 wide.
constexpr double gap_between_ends = 11;
// More ends than this cannot be told apart, wherever they are.
constexpr std::size_t most_spread_ends = 24;
constexpr int note_flags = Qt::AlignLeft | Qt::AlignTop | static_cast<int>(Qt::TextWordWrap);

bool is_bar(Shape shape) { return shape == Shape::timed || shape == Shape::instantaneous; }
bool is_gate(Shape shape) { return shape == Shape::input_gate || shape == Shape::output_gate; }
bool is_box(Shape shape) { return shape == Shape::instance || shape == Shape::state || shape == Shape::note; }

double width_of(const QString& text, bool small) { return QFontMetricsF(diagram_font(small)).horizontalAdvance(text); }

QRectF centred(double width, double height) { return {-width / 2, -height / 2, width, height}; }

QColor fill_of(Shape shape, const Colours& colours) {
    switch (shape) {
        case Shape::timed:
        case Shape::instantaneous: return colours.ink;
        case Shape::input_gate: return colours.input_gate;
        case Shape::output_gate: return colours.output_gate;
        case Shape::instance: return colours.instance;
        case Shape::state: return colours.state;
        case Shape::note: return colours.note;
        default: return colours.paper;
    }
}

QString text_of_note(const NodeSpec& spec) {
    const QString text = (spec.name + "\n" + spec.inside).trimmed();
    return text.isEmpty() ? "An empty note" : text;
}

}  // namespace

QFont diagram_font(bool small) {
    QFont font("DejaVu Sans");
    font.setPixelSize(small ? 10 : 12);
    return font;
}

NodeItem::NodeItem(NodeSpec spec, std::set<Id>* unsettled) : unsettled_(unsettled) {
    setFlags(ItemIsSelectable | ItemSendsGeometryChanges);
    set_spec(std::move(spec));
}

QString NodeItem::label() const {
    return spec_.size.isEmpty() ? spec_.name : QString("%1[%2]").arg(spec_.name, spec_.size);
}

QRectF NodeItem::upright_body() const {
    switch (spec_.shape) {
        case Shape::timed:
        case Shape::instantaneous:
            return centred(
                spec_.shape == Shape::timed ? 11 : 3,
                std::max({44.0, case_spacing * spec_.cases + 4, gap_between_ends * std::min(spec_.arcs, 12)}));
        case Shape::instance:
        case Shape::state:
            return centred(std::max({70.0, width_of(label(), false), width_of(spec_.inside, true)}) + 28, 48);
        case Shape::note: {
            const QRectF text = QFontMetricsF(diagram_font())
                                    .boundingRect(QRectF(0, 0, note_width, 0), note_flags, text_of_note(spec_));
            return centred(std::ceil(text.width()) + 18, text.height() + 14);
        }
        case Shape::place: return centred(2 * place_radius, 2 * place_radius);
        case Shape::queue: return centred(52, 28);
        default: return centred(2 * gate_radius, 28);
    }
}

void NodeItem::set_spec(NodeSpec spec) {
    prepareGeometryChange();
    spec_ = std::move(spec);
    turn_ = QTransform().rotate(90 * static_cast<int>(spec_.facing));
    body_ = upright_body();
    label_ = centred(std::max(width_of(label(), false), width_of(spec_.caption, true)) + 4,
                     spec_.caption.isEmpty() ? line_height : 2 * line_height - 2);
    // The label keeps out of the way of the arcs.
    if (spec_.facing == Facing::up || spec_.facing == Facing::down) {
        label_.moveLeft(body().right() + 4);
    } else {
        label_.moveTop(body().bottom() + 4);
    }
    label_ = is_box(spec_.shape) ? body_.adjusted(0, 6, 0, -22) : label_.translated(spec_.label_shift);
    // With room for halos, the error badge and a share.
    bounds_ = body().adjusted(spec_.initial ? -34 : -24, -26, 24, 18).united(label_);
    for (int i = 0; i < spec_.case_captions.size(); ++i) bounds_ |= case_caption_area(i);
    setToolTip(spec_.tip.isEmpty() ? "" : "<p style='white-space: pre'>" + spec_.tip.toHtmlEscaped() + "</p>");
    setPos(spec_.at);
    for (EdgeItem* edge : edges) edge->follow();
    update();
}

QRectF NodeItem::label_area() const { return is_box(spec_.shape) ? QRectF() : label_.translated(pos()); }

// Beyond the case, on the side of its arcs that is further from the middle of the bar.
QRectF NodeItem::case_caption_area(int option) const {
    QRectF area = centred(width_of(spec_.case_captions[option], true) + 2, 11);
    const QPointF at = centre(option) - pos();
    const QPointF ahead = turn_.map(QPointF(1, 0));
    const bool first_half = 2 * option < spec_.cases;
    if (ahead.y() == 0) {
        area.moveCenter(at + ahead * (7 + area.width() / 2) + turn_.map(QPointF(0, first_half ? -8 : 8)));
    } else {
        const int row = std::min(option, spec_.cases - 1 - option);
        area.moveCenter(at + ahead * (11 + 11 * row) +
                        turn_.map(QPointF(0, (first_half ? -1 : 1) * (4 + area.width() / 2))));
    }
    return area;
}

void NodeItem::unsettle() {
    if (unsettled_ != nullptr) unsettled_->insert(spec_.id);
}

void NodeItem::spread_ends() {
    if (edges.size() > most_spread_ends) return;
    std::vector<std::pair<EdgeItem*, EdgeItem::End>> ends;
    for (EdgeItem* edge : edges) {
        // A stub keeps out of the way of the others.
        if (edge->other == nullptr) edge->reroute();
        for (const EdgeItem::End end : {EdgeItem::End::source, EdgeItem::End::target}) {
            if (edge->is_on_rim(end, *this)) ends.emplace_back(edge, end);
        }
    }
    // Ends at one spot come out in the same order every time.
    std::ranges::sort(
        ends, {}, [](const auto& end) { return std::tuple(end.first->id.owner, end.first->id.number, end.second); });
    std::vector<QPointF> points;
    points.reserve(ends.size());
    for (const auto& [edge, end] : ends) points.push_back(edge->direct_end(end) - pos());
    const bool gate = is_gate(spec_.shape);
    points = spread_on_rim(gate ? centred(2 * gate_radius, 2 * gate_radius) : body(),
                           gate || spec_.shape == Shape::place, std::move(points), gap_between_ends);
    for (std::size_t i = 0; i < ends.size(); ++i) ends[i].first->move_end(ends[i].second, points[i] + pos());
}

void NodeItem::show_share(std::optional<double> share) {
    if (std::exchange(share_, share) != share) update();
}

void NodeItem::set_glow(Glow glow) {
    if (std::exchange(glow_, glow) != glow) update();
}

void NodeItem::set_faulty(bool faulty) {
    if (std::exchange(faulty_, faulty) != faulty) update();
}

void NodeItem::set_fired(bool fired) {
    if (std::exchange(fired_, fired) != fired) update();
}

void NodeItem::show_marking(std::optional<QString> marking) {
    if (marking_ == marking) return;
    marking_ = std::move(marking);
    update();
}

QPointF NodeItem::centre(std::optional<int> option) const {
    if (!option) return pos();
    return pos() + turn_.map(QPointF(body_.right() + case_radius, case_spacing * (*option - (spec_.cases - 1) / 2.0)));
}

QPointF NodeItem::anchor(QPointF towards, std::optional<int> option) const {
    const QPointF from = centre(option);
    const QPointF way = towards - from;
    const double length = std::hypot(way.x(), way.y());
    if (length < 1) return from;
    if (option || spec_.shape == Shape::place) return from + way * ((option ? case_radius : place_radius) / length);
    if (is_gate(spec_.shape)) return from + way * (gate_radius / length);
    // Arcs fan out along a bar, rather than all aiming at its middle.
    const QPointF upright = turn_.inverted().map(way);
    if (is_bar(spec_.shape) && std::abs(upright.x()) > 20) {
        const double along = upright.y() / std::abs(upright.x()) * body_.bottom();
        return from + turn_.map(QPointF(std::copysign(body_.right(), upright.x()),
                                        std::clamp(along, body_.top() + 4, body_.bottom() - 4)));
    }
    return from + way / std::max(std::abs(upright.x()) / body_.right(), std::abs(upright.y()) / body_.bottom());
}

std::optional<int> NodeItem::case_at(QPointF scene_point) const {
    const QPointF upright = turn_.inverted().map(scene_point - pos());
    if (spec_.cases == 0 || upright.x() < body_.right() - 1) return std::nullopt;
    return std::clamp(static_cast<int>(std::floor(upright.y() / case_spacing + spec_.cases / 2.0)), 0, spec_.cases - 1);
}

QPainterPath NodeItem::outline() const {
    QPainterPath path;
    const double tip = spec_.shape == Shape::input_gate ? body_.left() : body_.right();
    if (spec_.shape == Shape::place) {
        path.addEllipse(body_);
    } else if (is_gate(spec_.shape)) {
        path.addPolygon(QPolygonF({{tip, 0}, {-tip, body_.top()}, {-tip, body_.bottom()}}));
        path.closeSubpath();
    } else {
        const double radius = spec_.shape == Shape::state ? 22 : (spec_.shape == Shape::instance ? 6 : 1);
        path.addRoundedRect(body_, radius, radius);
    }
    return turn_.map(path);
}

QPainterPath NodeItem::shape() const {
    QPainterPath path;
    path.addRect(is_bar(spec_.shape) ? body_.adjusted(-8, 0, spec_.cases > 0 ? 13 : 8, 0) : body_);
    return turn_.map(path);
}

void NodeItem::paint(QPainter* painter, const QStyleOptionGraphicsItem* /*option*/, QWidget* widget) {
    const Colours& colours = colours_for(widget);
    const QPainterPath path = outline();
    paint_halo(*painter, colours);
    const QColor& rim = spec_.shape == Shape::note ? colours.faint : colours.ink;
    const QPen pen(isSelected() ? colours.selection : rim, spec_.shape == Shape::note ? 0.8 : 1.5);
    painter->setPen(pen);
    if (!spec_.size.isEmpty() && spec_.shape != Shape::queue) {
        // It is not filled, since an arrow may end inside it.
        painter->setBrush(Qt::NoBrush);
        painter->drawPath(path.translated(turn_.map(QPointF(is_bar(spec_.shape) ? -4 : 4, -4))));
    }
    painter->setBrush(fill_of(spec_.shape, colours));
    painter->drawPath(path);
    painter->setBrush(colours.paper);
    for (int i = 0; i < spec_.cases; ++i) painter->drawEllipse(centre(i) - pos(), case_radius, case_radius);
    if (spec_.initial) {
        painter->setBrush(pen.color());
        painter->drawEllipse(QPointF(body_.left() - 27, 0), 4, 4);
        painter->drawLine(QPointF(body_.left() - 27, 0), QPointF(body_.left() - 4, 0));
        painter->drawPolygon(arrow_head({body_.left() - 27, 0}, {body_.left(), 0}));
    }
    if (spec_.shape == Shape::note) {
        painter->setFont(diagram_font());
        painter->setPen(colours.ink);
        return painter->drawText(body_.adjusted(8, 7, -8, 0), note_flags, text_of_note(spec_));
    }
    paint_inside(*painter, colours);
    paint_labels(*painter, colours);
}

void NodeItem::paint_halo(QPainter& painter, const Colours& colours) const {
    const auto stroke = [&](QColor colour, double opacity, double width) {
        colour.setAlphaF(static_cast<float>(opacity));
        painter.strokePath(outline(), QPen(colour, width, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
    };
    if (share_) stroke(colours.error, 0.15 + 0.55 * *share_, 8 + 14 * *share_);
    if (fired_) stroke(colours.biased, 0.8, 22);
    if (glow_ != Glow::none) stroke(glow_ == Glow::lit ? colours.lit : colours.biased, 0.6, 13);
    if (isSelected()) stroke(colours.selection, 0.35, 9);
}

void NodeItem::paint_labels(QPainter& painter, const Colours& colours) const {
    QColor backing = colours.paper;
    backing.setAlpha(200);
    constexpr int centred_text = Qt::AlignCenter | static_cast<int>(Qt::TextDontClip);
    const auto write = [&](const QString& text, const QRectF& area) {
        if (text.isEmpty()) return;
        if (!is_box(spec_.shape)) painter.fillRect(painter.boundingRect(area, centred_text, text), backing);
        painter.drawText(area, centred_text, text);
    };
    painter.setFont(diagram_font());
    painter.setPen(faulty_ ? colours.error : colours.ink);
    write(label(), spec_.caption.isEmpty() ? label_ : label_.adjusted(0, 0, 0, 2 - line_height));
    painter.setFont(diagram_font(true));
    painter.setPen(colours.soft);
    write(spec_.caption, label_.adjusted(0, line_height, 0, 0));
    for (int i = 0; i < spec_.case_captions.size(); ++i) write(spec_.case_captions[i], case_caption_area(i));
    painter.setFont(diagram_font());
    painter.setPen(colours.error);
    if (share_) {
        painter.drawText(QRectF(-24, body().top() - 26, 48, line_height), centred_text,
                         *share_ < 0.005 ? "<1%" : QString("%1%").arg(std::round(100 * *share_)));
    }
    if (!faulty_) return;
    const QRectF badge(body().left() - 10, body().top() - 10, 14, 14);
    painter.setBrush(colours.error);
    painter.drawEllipse(badge);
    painter.setPen(colours.paper);
    painter.drawText(badge, Qt::AlignCenter, "!");
}

void NodeItem::paint_inside(QPainter& painter, const Colours& colours) const {
    const QString inside = this->inside();
    if (spec_.shape == Shape::queue && inside.isEmpty()) {
        for (const double x : {2.0, 10.0, 18.0}) painter.drawLine(QPointF(x, body_.top()), QPointF(x, body_.bottom()));
    }
    bool is_count = false;
    const int count = inside.toInt(&is_count);
    painter.setPen(is_box(spec_.shape) ? colours.soft : colours.ink);
    if (spec_.shape == Shape::place && is_count && count >= 0 && count <= most_dots) {
        painter.setBrush(colours.ink);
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
    } else if (change == ItemSelectedHasChanged) {
        for (EdgeItem* edge : edges) edge->update();
    }
    return QGraphicsItem::itemChange(change, value);
}

}  // namespace san::editor
