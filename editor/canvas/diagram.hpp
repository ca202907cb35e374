#pragma once

// The interface between a canvas and what it draws and edits: a net or a governor, as nodes and edges.

#include <QPointF>
#include <QStringList>
#include <map>
#include <optional>
#include <vector>

#include "editor/document/document.hpp"

namespace san::editor {

enum class Shape { place, queue, timed, instantaneous, input_gate, output_gate, instance, state, note };

struct NodeSpec {
    Id id = root_id;
    Shape shape = Shape::place;
    QPointF at;
    QString name;
    /// The size of an array, a family or a replicated instance.
    QString size = {};
    /// A place's tokens, an instance's submodel, what a state does, or a note's text.
    QString inside = {};
    int cases = 0;
    bool initial = false;
    QString tip = {};
    /// Stands under the name.
    QString caption = {};
    QStringList case_captions = {};
    QPointF label_shift = {};
    Facing facing = Facing::right;
    /// The most arcs on one side of an activity, which its bar must have room for.
    int arcs = 0;
};

struct EdgeSpec {
    enum class Kind { arrow, inhibitor, link };

    /// The node at the other end; `root_id` draws a short line labelled with `other_name`.
    Id other = root_id;
    QString other_name;
    /// Whether it leaves its owner, and from which case.
    bool leaves = true;
    std::optional<int> option = std::nullopt;
    Kind kind = Kind::arrow;
    QString label = {};
    std::vector<QPointF> bends = {};
    /// How far it curves aside, to keep clear of another between the same nodes.
    double bow = 0;
};

/// An edge is one of its owner's, by number.
struct EdgeId {
    Id owner = root_id;
    std::size_t number = 0;
};

/// A node, or one of an activity's cases.
struct Port {
    Id node = root_id;
    std::optional<int> option = std::nullopt;
};

struct Selection {
    std::vector<Id> nodes;
    std::vector<EdgeId> edges;
};

enum class Tool {
    select,
    place,
    timed,
    instantaneous,
    option,
    input_gate,
    output_gate,
    instance,
    note,
    state,
    arc,
    inhibitor
};

/// Each edit is one undo step.
class Diagram {
public:
    Diagram() = default;
    Diagram(const Diagram&) = delete;
    Diagram& operator=(const Diagram&) = delete;
    virtual ~Diagram() = default;

    [[nodiscard]] virtual std::vector<Tool> tools() const = 0;
    /// Returns the new node.
    virtual Id add(Tool tool, QPointF at) = 0;
    virtual void add_case(Id /*activity*/) {}
    /// Why these cannot be connected with this tool, if they cannot.
    [[nodiscard]] virtual std::optional<QString> objection(Tool tool, const Port& from, const Port& to) const = 0;
    virtual void connect_nodes(Tool tool, const Port& from, const Port& to, const std::vector<QPointF>& bends) = 0;
    /// Bends go along where both of their edge's ends move alike.
    virtual void move(const std::map<Id, QPointF>& places) = 0;
    virtual void move_label(Id /*node*/, QPointF /*shift*/) {}
    /// A quarter turn clockwise, for activities and gates.
    virtual void turn(const std::vector<Id>& /*nodes*/) {}
    virtual void set_route(const EdgeId& edge, Text via) = 0;
    virtual void remove(const Selection& selection) = 0;
    virtual void arrange() = 0;
    /// As the text of a model file.
    [[nodiscard]] virtual QString copy(const std::vector<Id>& nodes) const = 0;
    /// Returns the new nodes.
    virtual std::vector<Id> paste(const QString& text, QPointF shift) = 0;
};

/// On one line, and cut if it is long.
inline QString shortened(const QString& text) {
    const QString line = text.simplified();
    constexpr auto longest = static_cast<qsizetype>(longest_caption);
    return line.size() > longest ? line.left(longest - 1) + "…" : line;
}

inline QPointF qt(const Point& point) { return {point.x, point.y}; }
inline Point point_of(QPointF point) { return {point.x(), point.y()}; }

inline std::vector<QPointF> bends_of(const Text& via) {
    std::vector<QPointF> bends;
    for (const Point& bend : bends_in(via)) bends.push_back(qt(bend));
    return bends;
}

inline Text via_of(const std::vector<QPointF>& bends, QPointF shift = {}) {
    std::vector<Point> points;
    points.reserve(bends.size());
    for (const QPointF& bend : bends) points.push_back(point_of(bend + shift));
    return via_text(points);
}

inline void shift_route(Text& via, QPointF shift) {
    if (via.value != stub) via = via_of(bends_of(via), shift);
}

}  // namespace san::editor
