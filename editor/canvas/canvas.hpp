#pragma once

// The view that shows a diagram and lets the mouse and keyboard edit it with the current tool.

#include <QGraphicsView>
#include <QMenu>
#include <optional>

#include "editor/canvas/drags.hpp"

namespace san::editor {

class Canvas final : public QGraphicsView {
public:
    enum class Alignment { row, column, spread_across, spread_down };

    explicit Canvas(Scene& its_diagram);

    void set_tool(Tool tool);
    [[nodiscard]] Tool tool() const { return tool_; }

    void fit();
    void zoom_by(double factor);
    void reveal(Id node);
    void align(Alignment alignment);
    void copy();
    void paste();
    void remove_selection();
    void select_all();
    void turn_selection();
    /// Cancels a drag or an arc that is under way, and closes the context menu.
    void end_gesture();

    Scene& diagram;
    bool snaps = true;
    Signal<> tool_changed;
    Signal<QString> says;
    /// With the select tool, whether or not the selection changed.
    Signal<> clicked;
    /// A node was double-clicked.
    Signal<Id> opened;
    /// A node was clicked while the document is locked.
    Signal<Port> poked;

protected:
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;
    void mouseDoubleClickEvent(QMouseEvent* event) override;
    void contextMenuEvent(QContextMenuEvent* event) override;
    void wheelEvent(QWheelEvent* event) override;
    void keyPressEvent(QKeyEvent* event) override;
    void keyReleaseEvent(QKeyEvent* event) override;
    void focusOutEvent(QFocusEvent* event) override;
    void resizeEvent(QResizeEvent* event) override;
    void drawBackground(QPainter* painter, const QRectF& area) override;
    void drawForeground(QPainter* painter, const QRectF& area) override;

private:
    /// An arc being drawn.
    struct Draft {
        Port from;
        std::vector<QPointF> bends;
        QPointF end;
        bool allowed = true;
    };

    [[nodiscard]] double step() const { return snaps ? grid_step : 1; }
    [[nodiscard]] bool editable() const { return isInteractive() && !diagram.document.locked(); }
    [[nodiscard]] QPointF snapped_at(QPoint point) const { return snapped(mapToScene(point), step()); }
    [[nodiscard]] NodeItem* label_at(QPoint point) const;
    [[nodiscard]] std::optional<Port> port_at(QPoint point) const;
    [[nodiscard]] EdgeItem* edge_at(QPoint point) const;
    void use_tool(QPoint point);
    void finish_draft(const Port& to);
    void start_selecting(QPoint point, bool extends);
    void nudge(QPointF way);

    Tool tool_ = Tool::select;
    std::optional<Draft> draft_;
    std::unique_ptr<Drag> drag_;
    /// In the scene.
    QPointF pressed_at_;
    bool has_dragged_ = false;
    QPointer<QMenu> menu_;
    std::optional<QPoint> panning_from_;
    bool space_held_ = false;
    /// Until the user zooms, pans or edits, the view fits itself to its size.
    bool fits_itself_ = true;
    bool empty_ = true;
    int pastes_ = 0;
};

}  // namespace san::editor
