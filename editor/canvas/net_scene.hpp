#pragma once

// Shows and edits the net of the model, or of one submodel, as a diagram.

#include <map>
#include <set>

#include "editor/canvas/scene.hpp"

namespace san::editor {

/// What is written on a net beside the names.
struct Captions {
    /// Other than the exponential.
    bool distributions = true;
    bool rates = true;
    bool probabilities = true;
    bool weights = true;
};

class NetScene final : public Scene {
public:
    NetScene(Document& its_document, Id its_container, Captions captions = {});

    void show(Captions captions);

    [[nodiscard]] std::vector<Tool> tools() const override;
    Id add(Tool tool, QPointF at) override;
    void add_case(Id activity) override;
    [[nodiscard]] std::optional<QString> objection(Tool tool, const Port& from, const Port& to) const override;
    void connect_nodes(Tool tool, const Port& from, const Port& to, const std::vector<QPointF>& bends) override;
    void move(const std::map<Id, QPointF>& places) override;
    void move_label(Id node, QPointF shift) override;
    void turn(const std::vector<Id>& nodes) override;
    void set_route(const EdgeId& edge, Text via) override;
    void remove(const Selection& selection) override;
    void arrange() override;
    [[nodiscard]] QString copy(const std::vector<Id>& nodes) const override;
    std::vector<Id> paste(const QString& text, QPointF shift) override;

    const Id container;

private:
    /// Whether it is a gate, and its name.
    using Key = std::pair<bool, std::string>;

    void redraw_all();
    /// Returns the activities, gates and instances whose edges that affects.
    std::set<Id> redraw_node(Id id);
    void redraw_edges(Id owner);
    Id refer(Id owner, const Key& key);

    Captions captions_;
    std::map<Key, Id> ids_;
    std::unordered_map<Id, Key> keys_;
    /// May hold owners that no longer refer to the name.
    std::map<Key, std::set<Id>> referrers_;
};

}  // namespace san::editor
