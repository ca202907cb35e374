#include "editor/canvas/drags.hpp"

#include <cmath>

namespace san::editor {
namespace {

class NodeDrag final : public Drag {
public:
    NodeDrag(Scene& scene, Id held) : scene_(scene), start_(scene.node(held)->pos()), nodes_(scene.selection().nodes) {}

    void follow(QPointF way, double step) override { shift_by(snapped(start_ + way, step) - start_); }
    void cancel() override { shift_by({}); }

    void finish() override {
        std::map<Id, QPointF> places;
        for (const Id id : nodes_) {
            const NodeItem* node = scene_.node(id);
            if (node != nullptr && node->pos() != node->spec().at) places[id] = node->pos();
        }
        if (!places.empty()) scene_.move(places);
    }

private:
    void shift_by(QPointF shift) {
        for (const Id id : nodes_) {
            if (NodeItem* node = scene_.node(id)) node->setPos(node->spec().at + shift);
        }
    }

    Scene& scene_;
    QPointF start_;
    std::vector<Id> nodes_;
};

class LabelDrag final : public Drag {
public:
    LabelDrag(Scene& scene, Id node) : scene_(scene), node_(node), start_(scene.node(node)->spec().label_shift) {}

    void follow(QPointF way, double /*step*/) override { show(snapped(start_ + way, 1)); }
    void cancel() override { show(start_); }
    void finish() override { scene_.move_label(node_, shift_); }

private:
    void show(QPointF shift) {
        NodeItem* node = scene_.node(node_);
        if (node == nullptr) return;
        NodeSpec spec = node->spec();
        spec.label_shift = shift_ = shift;
        node->set_spec(std::move(spec));
    }

    Scene& scene_;
    Id node_;
    QPointF start_;
    QPointF shift_ = start_;
};

class BendDrag final : public Drag {
public:
    BendDrag(Scene& scene, EdgeId edge, std::size_t bend)
        : scene_(scene), edge_(edge), bend_(bend), bends_(scene.edge(edge)->spec().bends), start_(bends_.at(bend)) {}

    void follow(QPointF way, double step) override { show(snapped(start_ + way, step)); }
    void cancel() override { show(start_); }
    void finish() override {
        if (bends_[bend_] != start_) scene_.set_route(edge_, via_of(bends_));
    }

private:
    void show(QPointF point) {
        bends_[bend_] = point;
        if (EdgeItem* edge = scene_.edge(edge_)) edge->set_bends(bends_);
    }

    Scene& scene_;
    EdgeId edge_;
    std::size_t bend_;
    std::vector<QPointF> bends_;
    QPointF start_;
};

class BandDrag final : public Drag {
public:
    BandDrag(Scene& scene, QPointF corner) : scene_(scene), band_(corner, corner) {}

    void follow(QPointF way, double /*step*/) override { band_.setBottomRight(band_.topLeft() + way); }
    [[nodiscard]] QRectF band() const override { return band_.normalized(); }

    void finish() override {
        if (band().isEmpty()) return;
        QPainterPath area;
        area.addRect(band());
        scene_.setSelectionArea(area, Qt::AddToSelection, Qt::IntersectsItemShape);
    }

private:
    Scene& scene_;
    QRectF band_;
};

}  // namespace

QPointF snapped(QPointF point, double step) {
    return QPointF(std::round(point.x() / step), std::round(point.y() / step)) * step;
}

std::unique_ptr<Drag> drag_nodes(Scene& scene, Id held) { return std::make_unique<NodeDrag>(scene, held); }
std::unique_ptr<Drag> drag_label(Scene& scene, Id node) { return std::make_unique<LabelDrag>(scene, node); }
std::unique_ptr<Drag> drag_bend(Scene& scene, EdgeId edge, std::size_t bend) {
    return std::make_unique<BendDrag>(scene, edge, bend);
}
std::unique_ptr<Drag> drag_band(Scene& scene, QPointF corner) { return std::make_unique<BandDrag>(scene, corner); }

}  // namespace san::editor
