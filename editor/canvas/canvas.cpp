#include "editor/canvas/canvas.hpp"

#include <QApplication>
#include <QClipboard>
#include <QMenu>
#include <QMouseEvent>
#include <QScrollBar>
#include <algorithm>
#include <cmath>
#include <utility>

#include "editor/canvas/governor_scene.hpp"
#include "editor/canvas/tools.hpp"

namespace san::editor {
namespace {

constexpr double least_zoom = 0.02;
constexpr double most_zoom = 6;
constexpr double room = 1e5;

}  // namespace

Canvas::Canvas(Scene& its_diagram) : QGraphicsView(&its_diagram), diagram(its_diagram) {
    setRenderHints(QPainter::Antialiasing | QPainter::TextAntialiasing);
    setSceneRect(-room, -room, 2 * room, 2 * room);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setTransformationAnchor(NoAnchor);
    setFrameShape(NoFrame);
    setMouseTracking(true);
    set_tool(Tool::select);
    diagram.document.changed.listen(this, [this] {
        if (draft_ && diagram.node(draft_->from.node) == nullptr) drop_draft();
    });
    // The hint on an empty canvas comes and goes with the first node.
    diagram.document.changed.listen(this, [this] {
        if (std::exchange(empty_, diagram.nodes().empty()) != diagram.nodes().empty()) viewport()->update();
    });
}

void Canvas::set_tool(Tool tool) {
    const std::vector<Tool> tools = diagram.tools();
    if (std::find(tools.begin(), tools.end(), tool) == tools.end()) return;
    tool_ = tool;
    drop_draft();
    setDragMode(tool == Tool::select ? RubberBandDrag : NoDrag);
    viewport()->setCursor(tool == Tool::select ? Qt::ArrowCursor : Qt::CrossCursor);
    tool_changed();
    says(qt(describe(tool).hint));
}

void Canvas::fit() {
    const QRectF extent = diagram.extent();
    const double zoom = std::clamp(
        std::min(viewport()->width() / extent.width(), viewport()->height() / extent.height()), least_zoom, 1.0);
    setTransform(diagram.nodes().empty() ? QTransform() : QTransform::fromScale(zoom, zoom));
    centerOn(extent.center());
    fits_itself_ = true;
}

void Canvas::zoom_by(double factor) {
    const QPointF centre = mapToScene(viewport()->rect().center());
    const double zoom = std::clamp(transform().m11() * factor, least_zoom, most_zoom);
    setTransform(QTransform::fromScale(zoom, zoom));
    centerOn(centre);
    fits_itself_ = false;
}

void Canvas::reveal(Id node) {
    diagram.select({node});
    if (diagram.node(node) != nullptr) ensureVisible(diagram.node(node), 10, 10);
}

void Canvas::align(Alignment alignment) {
    std::vector<Id> nodes = diagram.selection().nodes;
    if (nodes.size() < 2) return says("Select two or more nodes to align them.");
    const bool across = alignment == Alignment::row || alignment == Alignment::spread_across;
    const auto at = [&](Id id) { return diagram.node(id)->pos(); };
    std::sort(nodes.begin(), nodes.end(),
              [&](Id a, Id b) { return across ? at(a).x() < at(b).x() : at(a).y() < at(b).y(); });
    std::map<Id, QPointF> places;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
        const bool spreads = alignment == Alignment::spread_across || alignment == Alignment::spread_down;
        const QPointF target =
            at(nodes[0]) + (at(nodes.back()) - at(nodes[0])) *
                               (spreads ? static_cast<double>(i) / static_cast<double>(nodes.size() - 1) : 0);
        places[nodes[i]] = across == spreads ? QPointF(std::round(target.x()), at(nodes[i]).y())
                                             : QPointF(at(nodes[i]).x(), std::round(target.y()));
    }
    diagram.move(places);
}

void Canvas::copy() {
    const std::vector<Id> nodes = diagram.selection().nodes;
    if (!nodes.empty()) QApplication::clipboard()->setText(diagram.copy(nodes));
    pastes_ = 0;
}

void Canvas::paste() { diagram.select(diagram.paste(QApplication::clipboard()->text(), QPointF(40, 40) * ++pastes_)); }

void Canvas::remove_selection() { diagram.remove(diagram.selection()); }

void Canvas::select_all() {
    std::vector<Id> all;
    for (const auto& entry : diagram.nodes()) all.push_back(entry.first);
    diagram.select(all);
}

QPointF Canvas::snapped(QPointF point) const {
    const double step = snaps ? grid_step : 1;
    return QPointF(std::round(point.x() / step), std::round(point.y() / step)) * step;
}

std::optional<Port> Canvas::port_at(QPoint point) const {
    for (QGraphicsItem* item : items(point)) {
        if (const auto* node = dynamic_cast<NodeItem*>(item))
            return Port{node->spec().id, node->case_at(mapToScene(point))};
    }
    return std::nullopt;
}

EdgeItem* Canvas::edge_at(QPoint point) const { return dynamic_cast<EdgeItem*>(itemAt(point)); }

void Canvas::mousePressEvent(QMouseEvent* event) {
    fits_itself_ = false;
    if (event->button() == Qt::MiddleButton || space_held_) {
        panning_from_ = event->pos();
    } else if (event->button() != Qt::LeftButton || !isInteractive()) {
        event->accept();
    } else if (diagram.document.locked()) {
        if (const std::optional<Port> port = port_at(event->pos())) poked(*port);
    } else if (tool_ != Tool::select) {
        use_tool(event->pos());
    } else {
        const EdgeItem* edge = edge_at(event->pos());
        if (const auto bend = edge != nullptr ? edge->bend_at(mapToScene(event->pos())) : std::nullopt)
            dragged_bend_ = {edge->id, *bend};
        QGraphicsView::mousePressEvent(event);
        clicked();
    }
}

void Canvas::use_tool(QPoint point) {
    const std::optional<Port> port = port_at(point);
    if (tool_ == Tool::arc || tool_ == Tool::inhibitor) {
        if (draft_ && port) return finish_draft(*port);
        if (draft_) draft_->bends.push_back(snapped(mapToScene(point)));
        if (port) draft_ = Draft{*port, {}, mapToScene(point)};
    } else if (port) {
        if (tool_ == Tool::option) diagram.add_case(port->node);
        diagram.select({port->node});
    } else if (tool_ != Tool::option) {
        diagram.select({diagram.add(tool_, snapped(mapToScene(point)))});
    }
}

void Canvas::finish_draft(const Port& to) {
    const Draft draft = *draft_;
    drop_draft();
    if (const std::optional<QString> why = diagram.objection(tool_, draft.from, to)) return says(*why);
    diagram.connect_nodes(tool_, draft.from, to, draft.bends);
}

void Canvas::drop_draft() {
    if (std::exchange(draft_, std::nullopt)) viewport()->update();
}

void Canvas::mouseMoveEvent(QMouseEvent* event) {
    if (panning_from_) {
        const QPoint way = event->pos() - std::exchange(*panning_from_, event->pos());
        horizontalScrollBar()->setValue(horizontalScrollBar()->value() - way.x());
        verticalScrollBar()->setValue(verticalScrollBar()->value() - way.y());
    } else if (draft_) {
        const std::optional<Port> port = port_at(event->pos());
        draft_->end = mapToScene(event->pos());
        draft_->allowed = !port || port->node == draft_->from.node || !diagram.objection(tool_, draft_->from, *port);
        viewport()->update();
    } else if (EdgeItem* edge = dragged_bend_ ? diagram.edge(dragged_bend_->first) : nullptr) {
        std::vector<QPointF> bends = edge->spec().bends;
        bends.at(dragged_bend_->second) = snapped(mapToScene(event->pos()));
        edge->set_bends(bends);
    } else {
        QGraphicsView::mouseMoveEvent(event);
        const auto* held = dynamic_cast<NodeItem*>(diagram.mouseGrabberItem());
        if (held == nullptr || held->pos() == held->spec().at) return;
        const QPointF shift = snapped(held->pos()) - held->spec().at;
        for (const Id id : diagram.selection().nodes) diagram.node(id)->setPos(diagram.node(id)->spec().at + shift);
    }
}

void Canvas::mouseReleaseEvent(QMouseEvent* event) {
    if (std::exchange(panning_from_, std::nullopt)) return;
    if (draft_) {
        const std::optional<Port> port = port_at(event->pos());
        if (port && port->node != draft_->from.node) finish_draft(*port);
        return;
    }
    QGraphicsView::mouseReleaseEvent(event);
    const auto bend = std::exchange(dragged_bend_, std::nullopt);
    if (const EdgeItem* edge = bend ? diagram.edge(bend->first) : nullptr)
        diagram.set_route(bend->first, via_of(edge->spec().bends));
    commit_moves();
}

void Canvas::commit_moves() {
    std::map<Id, QPointF> places;
    for (const Id id : diagram.selection().nodes) {
        if (diagram.node(id)->pos() != diagram.node(id)->spec().at) places[id] = diagram.node(id)->pos();
    }
    diagram.move(places);
}

void Canvas::mouseDoubleClickEvent(QMouseEvent* event) {
    if (tool_ != Tool::select || diagram.document.locked() || !isInteractive() || event->button() != Qt::LeftButton)
        return mousePressEvent(event);
    if (const std::optional<Port> port = port_at(event->pos())) return opened(port->node);
    const EdgeItem* edge = edge_at(event->pos());
    if (edge == nullptr || edge->other == nullptr) return;
    const std::optional<std::size_t> bend = edge->bend_at(mapToScene(event->pos()));
    std::vector<QPointF> bends = bend ? edge->spec().bends : edge->with_bend(snapped(mapToScene(event->pos())));
    if (bend) bends.erase(bends.begin() + static_cast<std::ptrdiff_t>(*bend));
    diagram.set_route(EdgeId(edge->id), via_of(bends));
}

void Canvas::contextMenuEvent(QContextMenuEvent* event) {
    if (diagram.document.locked() || !isInteractive()) return;
    if (draft_) return drop_draft();
    QGraphicsItem* item = itemAt(event->pos());
    if (item != nullptr && !item->isSelected()) {
        diagram.clearSelection();
        item->setSelected(true);
    }
    QMenu menu;
    auto* governor = dynamic_cast<GovernorScene*>(&diagram);
    if (const EdgeItem* edge = edge_at(event->pos())) {
        menu.addAction("Draw Straight", [this, id = edge->id] { diagram.set_route(id, {}); });
        if (governor == nullptr)
            menu.addAction("Draw as a Labelled Stub",
                           [this, id = edge->id] { diagram.set_route(id, Text(std::string(stub))); });
    } else if (const std::optional<Port> port = port_at(event->pos())) {
        if (governor != nullptr) menu.addAction("Make Initial", [=] { governor->make_initial(port->node); });
        if (diagram.document.get<Activity>(port->node) != nullptr)
            menu.addAction("Add a Case", [=, this] { diagram.add_case(port->node); });
        menu.addAction("Copy", [this] { copy(); });
    }
    if (item != nullptr) menu.addAction("Delete", [this] { remove_selection(); });
    if (item == nullptr) menu.addAction("Paste", [this] { paste(); });
    menu.addAction("Fit to Window", [this] { fit(); });
    menu.exec(event->globalPos());
}

void Canvas::wheelEvent(QWheelEvent* event) {
    const QPoint pointer = event->position().toPoint();
    const QPointF under = mapToScene(pointer);
    zoom_by(std::pow(1.0015, event->angleDelta().y()));
    centerOn(mapToScene(viewport()->rect().center()) + under - mapToScene(pointer));
}

void Canvas::keyPressEvent(QKeyEvent* event) {
    static const std::map<int, QPointF> nudges{
        {Qt::Key_Left, {-1, 0}}, {Qt::Key_Right, {1, 0}}, {Qt::Key_Up, {0, -1}}, {Qt::Key_Down, {0, 1}}};
    const bool plain = (event->modifiers() & ~Qt::KeypadModifier) == Qt::NoModifier;
    if (event->key() == Qt::Key_Space) {
        space_held_ = true;
    } else if (event->key() == Qt::Key_Escape) {
        draft_ ? drop_draft() : set_tool(Tool::select);
    } else if (plain && nudges.contains(event->key()) && !diagram.document.locked() && isInteractive()) {
        for (const Id id : diagram.selection().nodes)
            diagram.node(id)->setPos(diagram.node(id)->pos() + nudges.at(event->key()) * grid_step);
        commit_moves();
    } else if (plain) {
        for (const Tool tool : diagram.tools()) {
            if (describe(tool).key == event->key()) set_tool(tool);
        }
    }
}

void Canvas::keyReleaseEvent(QKeyEvent* event) {
    if (event->key() == Qt::Key_Space && !event->isAutoRepeat()) space_held_ = false;
}

void Canvas::resizeEvent(QResizeEvent* event) {
    QGraphicsView::resizeEvent(event);
    if (fits_itself_) fit();
}

void Canvas::drawBackground(QPainter* painter, const QRectF& area) {
    painter->fillRect(area, Qt::white);
    if (!snaps || !isInteractive() || transform().m11() < 0.5) return;
    constexpr double step = 2 * grid_step;
    std::vector<QPointF> dots;
    for (int i = static_cast<int>(std::floor(area.left() / step)); i * step <= area.right(); ++i) {
        for (int j = static_cast<int>(std::floor(area.top() / step)); j * step <= area.bottom(); ++j)
            dots.emplace_back(i * step, j * step);
    }
    painter->save();
    painter->setRenderHint(QPainter::Antialiasing, false);
    painter->setPen(QPen(QColor(0xCFD8DC), 0));
    painter->drawPoints(dots.data(), static_cast<int>(dots.size()));
    painter->restore();
}

void Canvas::drawForeground(QPainter* painter, const QRectF& /*area*/) {
    if (diagram.nodes().empty() && isInteractive()) {
        const bool is_net = dynamic_cast<GovernorScene*>(&diagram) == nullptr;
        painter->setPen(colours::faint);
        painter->drawText(mapToScene(viewport()->rect()).boundingRect(), Qt::AlignCenter,
                          is_net ? "Press P and click to add a place, T for an activity, and A to join them.\nOr open "
                                   "an example from the File menu."
                                 : "Press S and click to add a state, and A to join states by transitions.");
    }
    if (!draft_) return;
    QPolygonF line{diagram.node(draft_->from.node)->centre(draft_->from.option)};
    for (const QPointF& bend : draft_->bends) line << bend;
    painter->setPen(QPen(QColor(draft_->allowed ? colours::selection : colours::error), 1.5, Qt::DashLine));
    painter->drawPolyline(line << draft_->end);
}

}  // namespace san::editor
