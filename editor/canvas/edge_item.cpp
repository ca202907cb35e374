#include "editor/canvas/edge_item.hpp"

#include <QFontMetricsF>
#include <QPainter>
#include <algorithm>
#include <cmath>
#include <utility>

namespace san::editor {
namespace {

constexpr double reach = 7;
constexpr double corner_radius = 16;
// Longer links would clutter the drawing, and show only while one of their ends is selected.
constexpr double longest_link = 600;

double length_of(QPointF way) { return std::hypot(way.x(), way.y()); }
QPointF unit(QPointF way) { return way / std::max(length_of(way), 1e-9); }
QPointF left_of(QPointF way) { return unit({way.y(), -way.x()}); }

QPainterPath rounded(const std::vector<QPointF>& points, double radius) {
    QPainterPath path(points.front());
    for (std::size_t i = 1; i + 1 < points.size(); ++i) {
        const auto near = [&](QPointF next) {
            return points[i] + unit(next - points[i]) * std::min(radius, length_of(next - points[i]) / 2);
        };
        path.lineTo(near(points[i - 1]));
        path.quadTo(points[i], near(points[i + 1]));
    }
    path.lineTo(points.back());
    return path;
}

}  // namespace

QPolygonF arrow_head(QPointF from, QPointF tip) {
    const QPointF base = tip - unit(tip - from) * 9;
    return QPolygonF({tip, base + left_of(tip - from) * 3.3, base - left_of(tip - from) * 3.3});
}

EdgeItem::EdgeItem(EdgeId edge, EdgeSpec spec, NodeItem* its_owner, NodeItem* its_other, int stub_number)
    : id(edge), owner(its_owner), other(its_other), spec_(std::move(spec)), stub_number_(stub_number) {
    setFlag(ItemIsSelectable, spec_.kind != EdgeSpec::Kind::link);
    setZValue(-1);
    owner->edges.insert(this);
    if (other != nullptr) other->edges.insert(this);
    follow();
}

EdgeItem::~EdgeItem() {
    unsettle_nodes();
    owner->edges.erase(this);
    if (other != nullptr) other->edges.erase(this);
}

void EdgeItem::set_bends(std::vector<QPointF> bends) {
    spec_.bends = std::move(bends);
    follow();
}

QPointF EdgeItem::stub_way() const {
    const double side = spec_.leaves == (owner->spec().facing != Facing::left) ? 1 : -1;
    if (spec_.option) {
        const QString caption = owner->spec().case_captions.value(*spec_.option);
        return {side * (26 + QFontMetricsF(diagram_font(true)).horizontalAdvance(caption)),
                (*spec_.option > 0 ? 1 : -1) * (10.0 + 13 * stub_number_)};
    }
    // Above, unless an arc passes there.
    const bool below = std::ranges::any_of(owner->edges, [&](const EdgeItem* edge) {
        if (edge->other == nullptr || edge->points_.size() < 2) return false;
        const QPointF way = edge->points_[edge->spec_.leaves ? 1 : edge->points_.size() - 2] - owner->pos();
        return way.x() * side > 0 && way.y() < -0.15 * std::abs(way.x());
    });
    return {side * 34, below ? 14.0 + 13 * stub_number_ : -24.0 - 13 * stub_number_};
}

std::vector<QPointF> EdgeItem::route() const {
    if (other == nullptr) {
        const QPointF end = owner->centre(spec_.option) + stub_way();
        const QPointF start = owner->anchor(end, spec_.option);
        return spec_.leaves ? std::vector{start, end} : std::vector{end, start};
    }
    const NodeItem* source = spec_.leaves ? owner : other;
    const NodeItem* target = spec_.leaves ? other : owner;
    const QPointF from = source->centre(spec_.option);
    std::vector<QPointF> points = spec_.bends;
    if (points.empty() && source == target) {
        const double top = source->body().top() - 30 - spec_.bow;
        points = {from + QPointF(-24, top), from + QPointF(24, top)};
    } else if (points.empty() && spec_.bow != 0) {
        points = {(from + target->centre()) / 2 + left_of(target->centre() - from) * spec_.bow};
    }
    points.insert(points.begin(), source->anchor(points.empty() ? target->centre() : points.front(), spec_.option));
    points.push_back(target->anchor(points.size() == 1 ? from : points.back()));
    return points;
}

QString EdgeItem::label() const {
    if (other != nullptr) return spec_.label;
    return spec_.label.isEmpty() || spec_.label.startsWith('[') ? spec_.other_name + spec_.label
                                                                : spec_.other_name + " " + spec_.label;
}

void EdgeItem::unsettle_nodes() const {
    owner->unsettle();
    if (other != nullptr) other->unsettle();
}

void EdgeItem::follow() {
    reroute();
    unsettle_nodes();
}

void EdgeItem::reroute() {
    points_ = route();
    direct_ends_ = {points_.front(), points_.back()};
    reshape();
}

bool EdgeItem::is_on_rim(End end, const NodeItem& node) const {
    if (spec_.kind == EdgeSpec::Kind::link) return false;
    return (end == End::source) == spec_.leaves ? &node == owner && !spec_.option : &node == other;
}

void EdgeItem::move_end(End end, QPointF to) {
    if (std::exchange(end == End::source ? points_.front() : points_.back(), to) != to) reshape();
}

void EdgeItem::reshape() {
    prepareGeometryChange();
    line_ = rounded(points_, spec_.bends.empty() ? 1e3 : corner_radius);
    label_ =
        label().isEmpty()
            ? QRectF()
            : QFontMetricsF(diagram_font(true)).boundingRect(QRectF(), Qt::AlignCenter, label()).adjusted(-2, 0, 2, 0);
    if (other == nullptr) {
        const QPointF end = spec_.leaves ? points_.back() : points_.front();
        label_.moveCenter(end + QPointF(std::copysign(label_.width() / 2 + 1, end.x() - owner->x()), 0));
    } else {
        const QPointF side = left_of(line_.pointAtPercent(0.55) - line_.pointAtPercent(0.45));
        label_.moveCenter(line_.pointAtPercent(0.5) +
                          side *
                              (2 + (std::abs(side.x()) * label_.width() + std::abs(side.y()) * label_.height()) / 2));
    }
    bounds_ = QPolygonF(QList<QPointF>(points_.begin(), points_.end()))
                  .boundingRect()
                  .adjusted(-reach, -reach, reach, reach)
                  .united(label_);
}

std::optional<std::size_t> EdgeItem::bend_at(QPointF point) const {
    for (std::size_t i = 0; i < spec_.bends.size(); ++i) {
        if (length_of(spec_.bends[i] - point) <= reach) return i;
    }
    return std::nullopt;
}

std::vector<QPointF> EdgeItem::with_bend(QPointF point) const {
    const auto detour = [&](std::size_t i) {
        return length_of(point - points_[i]) + length_of(points_[i + 1] - point) -
               length_of(points_[i + 1] - points_[i]);
    };
    std::size_t nearest = 0;
    for (std::size_t i = 1; i <= spec_.bends.size(); ++i) nearest = detour(i) < detour(nearest) ? i : nearest;
    std::vector<QPointF> bends = spec_.bends;
    bends.insert(bends.begin() + static_cast<std::ptrdiff_t>(nearest), point);
    return bends;
}

QPainterPath EdgeItem::shape() const {
    if (spec_.kind == EdgeSpec::Kind::link) return {};
    QPainterPathStroker stroker;
    stroker.setWidth(1.5 * reach);
    QPainterPath path = stroker.createStroke(line_);
    path.setFillRule(Qt::WindingFill);
    for (const QPointF& bend : spec_.bends) path.addEllipse(bend, reach, reach);
    path.addRect(label_);
    return path;
}

void EdgeItem::paint(QPainter* painter, const QStyleOptionGraphicsItem* /*option*/, QWidget* widget) {
    const bool is_link = spec_.kind == EdgeSpec::Kind::link;
    if (is_link && line_.length() > longest_link && !owner->isSelected() && !other->isSelected()) return;
    const Colours& colours = colours_for(widget);
    const QColor colour =
        isSelected() ? colours.selection : (is_link || other == nullptr ? colours.faint : colours.soft);
    const QPen pen(colour, isSelected() ? 2 : (is_link ? 1 : 1.2), is_link ? Qt::DashLine : Qt::SolidLine);
    painter->strokePath(line_, pen);
    painter->setPen(pen);
    const QPointF before = points_[points_.size() - 2];
    painter->setBrush(spec_.kind == EdgeSpec::Kind::arrow ? colour : colours.paper);
    if (spec_.kind == EdgeSpec::Kind::arrow) painter->drawPolygon(arrow_head(before, points_.back()));
    if (spec_.kind == EdgeSpec::Kind::inhibitor)
        painter->drawEllipse(points_.back() - unit(points_.back() - before) * 4.5, 4, 4);
    painter->setBrush(colours.paper);
    for (const QPointF& bend : isSelected() ? spec_.bends : std::vector<QPointF>())
        painter->drawRect(QRectF(bend - QPointF(3, 3), QSizeF(6, 6)));
    if (label_.isEmpty()) return;
    QColor backing = colours.paper;
    backing.setAlpha(200);
    painter->fillRect(label_, backing);
    painter->setFont(diagram_font(true));
    painter->setPen(colours.soft);
    painter->drawText(label_, Qt::AlignCenter | Qt::TextDontClip, label());
}

}  // namespace san::editor
