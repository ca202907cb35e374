#pragma once

// What the mouse does to a diagram between press and release. A drag shows its effect at once and edits the document at
// the end. It knows items only by their ids, and is cancelled before the document changes.

#include <memory>

#include "editor/canvas/scene.hpp"

namespace san::editor {

class Drag {
public:
    Drag() = default;
    Drag(const Drag&) = delete;
    Drag& operator=(const Drag&) = delete;
    virtual ~Drag() = default;

    /// `way` is from where it began, in the scene. Positions are rounded to multiples of `step`.
    virtual void follow(QPointF way, double step) = 0;
    virtual void finish() {}
    /// Puts back what it has moved.
    virtual void cancel() {}
    /// The box that is being drawn, if any.
    [[nodiscard]] virtual QRectF band() const { return {}; }
};

QPointF snapped(QPointF point, double step);

/// Moves the selected nodes, of which `held` is under the pointer.
std::unique_ptr<Drag> drag_nodes(Scene& scene, Id held);
std::unique_ptr<Drag> drag_label(Scene& scene, Id node);
std::unique_ptr<Drag> drag_bend(Scene& scene, EdgeId edge, std::size_t bend);
/// Adds what is in a box to the selection.
std::unique_ptr<Drag> drag_band(Scene& scene, QPointF corner);

}  // namespace san::editor
