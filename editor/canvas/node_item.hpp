#pragma once

// Draws one node of a diagram, such as a place, an activity, a gate or a governor's state.

#include <QGraphicsItem>
#include <set>

#include "editor/canvas/colours.hpp"
#include "editor/canvas/diagram.hpp"

namespace san::editor {

class EdgeItem;

constexpr double grid_step = 10;

QFont diagram_font(bool small = false);

class NodeItem final : public QGraphicsItem {
public:
    enum class Glow { none, lit, biased };

    /// It puts its id into `unsettled` when the ends of its edges need spreading again.
    explicit NodeItem(NodeSpec spec, std::set<Id>* unsettled = nullptr);

    void set_spec(NodeSpec spec);
    [[nodiscard]] const NodeSpec& spec() const { return spec_; }
    void set_glow(Glow glow);
    [[nodiscard]] Glow glow() const { return glow_; }
    void set_faulty(bool faulty);
    /// Whether it made the last move of the token game.
    void set_fired(bool fired);
    /// During the token game, in place of the initial marking.
    void show_marking(std::optional<QString> marking);
    [[nodiscard]] QString inside() const { return marking_.value_or(spec_.inside); }
    /// Its share in a failure, from 0 to 1.
    void show_share(std::optional<double> share);
    [[nodiscard]] std::optional<double> share() const { return share_; }

    void unsettle();
    /// Moves the ends of its edges apart along its rim, so that no arrowhead hides another.
    void spread_ends();

    /// Where, in the scene, a line towards that point leaves the node or one of its cases.
    [[nodiscard]] QPointF anchor(QPointF towards, std::optional<int> option = std::nullopt) const;
    [[nodiscard]] QPointF centre(std::optional<int> option = std::nullopt) const;
    [[nodiscard]] std::optional<int> case_at(QPointF scene_point) const;
    [[nodiscard]] QRectF body() const { return turn_.mapRect(body_); }
    /// In the scene; empty if the label is inside the body, and cannot be moved.
    [[nodiscard]] QRectF label_area() const;

    [[nodiscard]] QRectF boundingRect() const override { return bounds_; }
    [[nodiscard]] QPainterPath shape() const override;
    void paint(QPainter* painter, const QStyleOptionGraphicsItem* option, QWidget* widget) override;

    /// Those that end here, or that it owns.
    std::set<EdgeItem*> edges;

protected:
    QVariant itemChange(GraphicsItemChange change, const QVariant& value) override;

private:
    [[nodiscard]] QPainterPath outline() const;
    [[nodiscard]] QString label() const;
    [[nodiscard]] QRectF upright_body() const;
    [[nodiscard]] QRectF case_caption_area(int option) const;
    void paint_halo(QPainter& painter, const Colours& colours) const;
    void paint_inside(QPainter& painter, const Colours& colours) const;
    void paint_labels(QPainter& painter, const Colours& colours) const;

    NodeSpec spec_;
    std::set<Id>* unsettled_;
    /// From facing right to the way that it faces.
    QTransform turn_;
    /// Facing right.
    QRectF body_;
    QRectF label_;
    QRectF bounds_;
    Glow glow_ = Glow::none;
    bool faulty_ = false;
    bool fired_ = false;
    std::optional<QString> marking_;
    std::optional<double> share_;
};

}  // namespace san::editor
