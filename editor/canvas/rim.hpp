#pragma once

// Spreads points along the rim of a node, each as near as it can stay to where it was.

#include <QRectF>
#include <vector>

namespace san::editor {

/// `body` is centred on the origin, and the points lie on it, or if `round` on the circle inside it. They come back at
/// least `gap` apart along the rim, as far as there is room.
std::vector<QPointF> spread_on_rim(const QRectF& body, bool round, std::vector<QPointF> points, double gap);

}  // namespace san::editor
