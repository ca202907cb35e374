#pragma once

// Draws one edge of a diagram: an arc of a net, or a transition of a governor.

#include <QGraphicsItem>
#include <QPainterPath>
#include <array>

#include "editor/canvas/node_item.hpp"

namespace san::editor {

QPolygonF arrow_head(QPointF from, QPointF tip);

class EdgeItem final : public QGraphicsItem {
public:
    enum class End { source, target };

    /// `other` is null for a stub; `stub_number` then keeps it clear of its owner's other stubs on that side.
    EdgeItem(EdgeId edge, EdgeSpec spec, NodeItem* its_owner, NodeItem* its_other, int stub_number);
    ~EdgeItem() override;

    /// Goes where its nodes now are.
    void follow();
    /// The same, while its nodes are being settled.
    void reroute();
    /// Whether that end is on this node itself, rather than on one of its cases.
    [[nodiscard]] bool is_on_rim(End end, const NodeItem& node) const;
    /// Where the end would be if the node had no other edges.
    [[nodiscard]] QPointF direct_end(End end) const { return direct_ends_.at(static_cast<std::size_t>(end)); }
    [[nodiscard]] QPointF drawn_end(End end) const { return end == End::source ? points_.front() : points_.back(); }
    void move_end(End end, QPointF to);
    void set_bends(std::vector<QPointF> bends);
    [[nodiscard]] const EdgeSpec& spec() const { return spec_; }
    [[nodiscard]] std::optional<std::size_t> bend_at(QPointF point) const;
    /// The bends, with a new one at this point of the line.
    [[nodiscard]] std::vector<QPointF> with_bend(QPointF point) const;

    [[nodiscard]] QRectF boundingRect() const override { return bounds_; }
    [[nodiscard]] QPainterPath shape() const override;
    void paint(QPainter* painter, const QStyleOptionGraphicsItem* option, QWidget* widget) override;

    const EdgeId id;
    NodeItem* const owner;
    NodeItem* const other;

private:
    /// From its owner to the label.
    [[nodiscard]] QPointF stub_way() const;
    [[nodiscard]] std::vector<QPointF> route() const;
    [[nodiscard]] QString label() const;
    void reshape();
    void unsettle_nodes() const;

    EdgeSpec spec_;
    int stub_number_;
    /// From its source to its target.
    std::vector<QPointF> points_;
    std::array<QPointF, 2> direct_ends_;
    QPainterPath line_;
    QRectF label_;
    QRectF bounds_;
};

}  // namespace san::editor
