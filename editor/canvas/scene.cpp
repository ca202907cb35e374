#include "editor/canvas/scene.hpp"

#include <algorithm>
#include <utility>

namespace san::editor {

Scene::Scene(Document& its_document) : document(its_document) {
    document.changed.listen(this, [this] { settle(); });
}

void Scene::settle() {
    for (const Id id : std::exchange(unsettled_, {})) {
        if (node(id) != nullptr) node(id)->spread_ends();
    }
}

NodeItem* Scene::node(Id id) const {
    const auto found = nodes_.find(id);
    return found == nodes_.end() ? nullptr : found->second;
}

EdgeItem* Scene::edge(const EdgeId& id) const {
    if (node(id.owner) == nullptr) return nullptr;
    for (EdgeItem* candidate : node(id.owner)->edges) {
        if (candidate->id.owner == id.owner && candidate->id.number == id.number) return candidate;
    }
    return nullptr;
}

Selection Scene::selection() const {
    Selection selected;
    for (QGraphicsItem* item : selectedItems()) {
        if (const auto* found = dynamic_cast<NodeItem*>(item)) selected.nodes.push_back(found->spec().id);
        if (const auto* found = dynamic_cast<EdgeItem*>(item)) selected.edges.push_back(found->id);
    }
    std::sort(selected.nodes.begin(), selected.nodes.end());
    return selected;
}

void Scene::select(const std::vector<Id>& nodes) {
    {
        const QSignalBlocker once(this);
        clearSelection();
        for (const Id id : nodes) {
            if (node(id) != nullptr) node(id)->setSelected(true);
        }
    }
    Q_EMIT selectionChanged();
}

QRectF Scene::extent() const {
    return nodes_.empty() ? QRectF(0, 0, 400, 300) : itemsBoundingRect().adjusted(-16, -16, 16, 16);
}

void Scene::set_node(NodeSpec spec) {
    NodeItem*& item = nodes_[spec.id];
    if (item != nullptr) return item->set_spec(std::move(spec));
    item = new NodeItem(std::move(spec), &unsettled_);
    addItem(item);
}

void Scene::remove_node(Id id) {
    NodeItem* item = node(id);
    if (item == nullptr) return;
    nodes_.erase(id);
    while (!item->edges.empty()) delete *item->edges.begin();
    delete item;
}

void Scene::set_edges(Id owner, std::vector<EdgeSpec> specs) {
    NodeItem* item = node(owner);
    if (item == nullptr) return;
    // An edge that is only redrawn stays selected, and nobody need hear of it.
    const QSignalBlocker quiet(this);
    std::set<std::size_t> selected;
    std::size_t count = 0;
    for (EdgeItem* old : std::set<EdgeItem*>(item->edges)) {
        if (old->owner != item) continue;
        if (old->isSelected()) selected.insert(old->id.number);
        ++count;
        delete old;
    }
    std::map<std::pair<bool, bool>, int> stubs;
    for (std::size_t i = 0; i < specs.size(); ++i) {
        NodeItem* other = node(specs[i].other);
        const int stub_number = other == nullptr ? stubs[{specs[i].leaves, specs[i].option.value_or(0) > 0}]++ : 0;
        auto* made = new EdgeItem({owner, i}, std::move(specs[i]), item, other, stub_number);
        addItem(made);
        made->setSelected(count == specs.size() && selected.contains(i));
    }
}

void Scene::clear_all() {
    const QSignalBlocker quiet(this);
    while (!nodes_.empty()) remove_node(nodes_.begin()->first);
}

}  // namespace san::editor
