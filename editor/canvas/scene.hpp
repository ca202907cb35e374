#pragma once

// Holds the drawn items of a diagram, and keeps them up to date one node at a time.

#include <QGraphicsScene>
#include <unordered_map>

#include "editor/canvas/edge_item.hpp"

namespace san::editor {

class Scene : public QGraphicsScene, public Diagram {
public:
    explicit Scene(Document& its_document);
    ~Scene() override { clear_all(); }

    [[nodiscard]] NodeItem* node(Id id) const;
    [[nodiscard]] const std::unordered_map<Id, NodeItem*>& nodes() const { return nodes_; }
    [[nodiscard]] EdgeItem* edge(const EdgeId& id) const;
    [[nodiscard]] Selection selection() const;
    void select(const std::vector<Id>& nodes);
    /// All that is drawn, with a margin.
    [[nodiscard]] QRectF extent() const;
    /// Spreads the ends of edges on the nodes where any have moved.
    void settle();

    Document& document;

protected:
    void set_node(NodeSpec spec);
    /// Also removes the edges that end there.
    void remove_node(Id id);
    void set_edges(Id owner, std::vector<EdgeSpec> specs);
    void clear_all();

private:
    std::unordered_map<Id, NodeItem*> nodes_;
    std::set<Id> unsettled_;
};

}  // namespace san::editor
