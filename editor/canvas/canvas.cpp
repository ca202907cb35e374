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
// In pixels.
constexpr double least_drag = 4;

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
    diagram.document.about_to_change.listen(this, [this] { end_gesture(); });
    // The hint on an empty canvas comes and goes with the first node.
    diagram.document.changed.listen(this, [this] {
        if (std::exchange(empty_, diagram.nodes().empty()) != diagram.nodes().empty()) viewport()->update();
    });
}

void Canvas::set_tool(Tool tool) {
    const std::vector<Tool> tools = diagram.tools();
    if (std::find(tools.begin(), tools.end(), tool) == tools.end()) return;
    tool_ = tool;
    end_gesture();
    viewport()->setCursor(tool == Tool::select ? Qt::ArrowCursor : Qt::CrossCursor);
    tool_changed();
    says(qt(describe(tool).hint));
}

void Canvas::end_gesture() {
    if (!menu_.isNull()) menu_->close();
    panning_from_.reset();
    if (!draft_ && !drag_) return;
    draft_.reset();
    if (const std::unique_ptr<Drag> drag = std::move(drag_)) drag->cancel();
    diagram.settle();
    viewport()->update();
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

void Canvas::turn_selection() { diagram.turn(diagram.selection().nodes); }

void Canvas::select_all() {
    std::vector<Id> all;
    for (const auto& entry : diagram.nodes()) all.push_back(entry.first);
    diagram.select(all);
}

NodeItem* Canvas::label_at(QPoint point) const {
    for (QGraphicsItem* item : items(QRect(point, QSize(1, 1)), Qt::IntersectsItemBoundingRect)) {
        auto* node = dynamic_cast<NodeItem*>(item);
        if (node != nullptr && node->label_area().contains(mapToScene(point))) return node;
    }
    return nullptr;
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
    if (drag_) end_gesture();
    if (event->button() == Qt::MiddleButton || space_held_) {
        panning_from_ = event->pos();
    } else if (event->button() != Qt::LeftButton || !isInteractive()) {
        event->accept();
    } else if (diagram.document.locked()) {
        if (const std::optional<Port> port = port_at(event->pos())) poked(*port);
    } else if (tool_ != Tool::select) {
        use_tool(event->pos());
    } else {
        start_selecting(event->pos(), (event->modifiers() & (Qt::ShiftModifier | Qt::ControlModifier)) != 0);
        clicked();
    }
}

void Canvas::start_selecting(QPoint point, bool extends) {
    pressed_at_ = mapToScene(point);
    has_dragged_ = false;
    const std::optional<Port> port = port_at(point);
    EdgeItem* edge = port ? nullptr : edge_at(point);
    const std::optional<std::size_t> bend = edge != nullptr ? edge->bend_at(pressed_at_) : std::nullopt;
    NodeItem* node = port ? diagram.node(port->node) : (bend ? nullptr : label_at(point));
    QGraphicsItem* item = node != nullptr ? static_cast<QGraphicsItem*>(node) : edge;
    if (!extends && (item == nullptr || !item->isSelected())) diagram.clearSelection();
    if (item != nullptr) item->setSelected(!extends || !item->isSelected());
    if (item == nullptr) {
        drag_ = drag_band(diagram, pressed_at_);
    } else if (bend) {
        drag_ = drag_bend(diagram, edge->id, *bend);
    } else if (node != nullptr && node->isSelected()) {
        drag_ = port ? drag_nodes(diagram, node->spec().id) : drag_label(diagram, node->spec().id);
    }
}

void Canvas::use_tool(QPoint point) {
    const std::optional<Port> port = port_at(point);
    if (tool_ == Tool::arc || tool_ == Tool::inhibitor) {
        if (draft_ && port) return finish_draft(*port);
        if (draft_) draft_->bends.push_back(snapped_at(point));
        if (port) draft_ = Draft{*port, {}, mapToScene(point)};
    } else if (port) {
        if (tool_ == Tool::option) diagram.add_case(port->node);
        diagram.select({port->node});
    } else if (tool_ != Tool::option) {
        diagram.select({diagram.add(tool_, snapped_at(point))});
    }
}

void Canvas::finish_draft(const Port& to) {
    const Draft draft = *draft_;
    end_gesture();
    if (const std::optional<QString> why = diagram.objection(tool_, draft.from, to)) return says(*why);
    diagram.connect_nodes(tool_, draft.from, to, draft.bends);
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
    } else if (drag_) {
        const QPointF way = mapToScene(event->pos()) - pressed_at_;
        // A click with an unsteady hand moves nothing.
        has_dragged_ = has_dragged_ || way.manhattanLength() * transform().m11() >= least_drag;
        if (has_dragged_) drag_->follow(way, step());
        diagram.settle();
        if (!drag_->band().isNull()) viewport()->update();
    }
}

void Canvas::mouseReleaseEvent(QMouseEvent* event) {
    if (std::exchange(panning_from_, std::nullopt)) return;
    if (draft_) {
        const std::optional<Port> port = port_at(event->pos());
        if (port && port->node != draft_->from.node) finish_draft(*port);
    } else if (const std::unique_ptr<Drag> drag = std::move(drag_)) {
        if (has_dragged_) drag->finish();
        if (!drag->band().isNull()) viewport()->update();
        // A plain click on one of several selected nodes leaves only that one.
        const std::optional<Port> port = port_at(event->pos());
        if (!has_dragged_ && port && event->modifiers() == Qt::NoModifier && diagram.selectedItems().size() > 1)
            diagram.select({port->node});
    }
}

void Canvas::nudge(QPointF way) {
    end_gesture();
    std::map<Id, QPointF> places;
    for (const Id id : diagram.selection().nodes) places[id] = diagram.node(id)->pos() + way;
    diagram.move(places);
}

void Canvas::mouseDoubleClickEvent(QMouseEvent* event) {
    const std::optional<Port> port = port_at(event->pos());
    const bool on_instance = port && diagram.document.get<Instance>(port->node) != nullptr && isInteractive();
    if (tool_ != Tool::select || !(editable() || on_instance) || event->button() != Qt::LeftButton)
        return mousePressEvent(event);
    end_gesture();
    if (port) return opened(port->node);
    if (const NodeItem* node = label_at(event->pos())) return opened(node->spec().id);
    const EdgeItem* edge = edge_at(event->pos());
    if (edge == nullptr || edge->other == nullptr) return;
    const std::optional<std::size_t> bend = edge->bend_at(mapToScene(event->pos()));
    std::vector<QPointF> bends = bend ? edge->spec().bends : edge->with_bend(snapped_at(event->pos()));
    if (bend) bends.erase(bends.begin() + static_cast<std::ptrdiff_t>(*bend));
    diagram.set_route(EdgeId(edge->id), via_of(bends));
}

void Canvas::contextMenuEvent(QContextMenuEvent* event) {
    const bool was_busy = draft_ || drag_;
    end_gesture();
    if (was_busy || !editable()) return;
    QGraphicsItem* item = itemAt(event->pos());
    if (item != nullptr && !item->isSelected()) {
        diagram.clearSelection();
        item->setSelected(true);
    }
    menu_ = new QMenu(this);
    menu_->setAttribute(Qt::WA_DeleteOnClose);
    auto* governor = dynamic_cast<GovernorScene*>(&diagram);
    if (const EdgeItem* edge = edge_at(event->pos())) {
        menu_->addAction("Draw Straight", [this, id = edge->id] { diagram.set_route(id, {}); });
        if (governor == nullptr)
            menu_->addAction("Draw as a Labelled Stub",
                             [this, id = edge->id] { diagram.set_route(id, Text(std::string(stub))); });
    } else if (const std::optional<Port> port = port_at(event->pos())) {
        const Id id = port->node;
        const bool is_activity = diagram.document.get<Activity>(id) != nullptr;
        if (governor != nullptr) menu_->addAction("Make Initial", [=] { governor->make_initial(id); });
        if (is_activity) menu_->addAction("Add a Case", [=, this] { diagram.add_case(id); });
        if (is_activity || diagram.document.get<Gate>(id) != nullptr)
            menu_->addAction("Turn", [this] { turn_selection(); });
        if (!diagram.node(id)->spec().label_shift.isNull())
            menu_->addAction("Put the Label Back", [=, this] { diagram.move_label(id, {}); });
        menu_->addAction("Copy", [this] { copy(); });
    }
    if (item != nullptr) menu_->addAction("Delete", [this] { remove_selection(); });
    if (item == nullptr) menu_->addAction("Paste", [this] { paste(); });
    menu_->addAction("Fit to Window", [this] { fit(); });
    menu_->popup(event->globalPos());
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
        draft_ || drag_ ? end_gesture() : set_tool(Tool::select);
    } else if (plain && nudges.contains(event->key()) && editable()) {
        nudge(nudges.at(event->key()) * grid_step);
    } else if (plain && event->key() == Qt::Key_R && editable()) {
        turn_selection();
    } else if (plain && (event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter) && editable()) {
        if (const std::vector<Id> nodes = diagram.selection().nodes; nodes.size() == 1) opened(nodes[0]);
    } else if (plain) {
        for (const Tool tool : diagram.tools()) {
            if (describe(tool).key == event->key()) set_tool(tool);
        }
    }
}

void Canvas::keyReleaseEvent(QKeyEvent* event) {
    if (event->key() == Qt::Key_Space && !event->isAutoRepeat()) space_held_ = false;
}

void Canvas::focusOutEvent(QFocusEvent* event) {
    // The release of the mouse or of Space would go elsewhere.
    space_held_ = false;
    if (event->reason() != Qt::PopupFocusReason) end_gesture();
    QGraphicsView::focusOutEvent(event);
}

void Canvas::resizeEvent(QResizeEvent* event) {
    QGraphicsView::resizeEvent(event);
    if (fits_itself_) fit();
}

void Canvas::drawBackground(QPainter* painter, const QRectF& area) {
    painter->fillRect(area, colours_for(this).paper);
    if (!snaps || !isInteractive() || transform().m11() < 0.5) return;
    constexpr double pitch = 2 * grid_step;
    std::vector<QPointF> dots;
    for (int i = static_cast<int>(std::floor(area.left() / pitch)); i * pitch <= area.right(); ++i) {
        for (int j = static_cast<int>(std::floor(area.top() / pitch)); j * pitch <= area.bottom(); ++j)
            dots.emplace_back(i * pitch, j * pitch);
    }
    painter->save();
    painter->setRenderHint(QPainter::Antialiasing, false);
    painter->setPen(QPen(colours_for(this).grid, 0));
    painter->drawPoints(dots.data(), static_cast<int>(dots.size()));
    painter->restore();
}

void Canvas::drawForeground(QPainter* painter, const QRectF& /*area*/) {
    const Colours& colours = colours_for(this);
    if (diagram.nodes().empty() && isInteractive()) {
        const bool is_net = dynamic_cast<GovernorScene*>(&diagram) == nullptr;
        painter->setPen(colours.faint);
        painter->drawText(mapToScene(viewport()->rect()).boundingRect(), Qt::AlignCenter,
                          is_net ? "Press P and click to add a place, T for an activity, and A to join them.\nOr open "
                                   "an example from the File menu."
                                 : "Press S and click to add a state, and A to join states by transitions.");
    }
    if (drag_ && !drag_->band().isEmpty()) {
        painter->setPen(QPen(colours.selection, 0, Qt::DashLine));
        painter->drawRect(drag_->band());
    }
    if (!draft_) return;
    QPolygonF line{diagram.node(draft_->from.node)->centre(draft_->from.option)};
    for (const QPointF& bend : draft_->bends) line << bend;
    painter->setPen(QPen(draft_->allowed ? colours.selection : colours.error, 1.5, Qt::DashLine));
    painter->drawPolyline(line << draft_->end);
}

}  // namespace san::editor
