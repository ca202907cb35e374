#pragma once

// The colours for the curves of one plot, which stay distinct to colour-blind readers.

#include <array>

#include "editor/canvas/colours.hpp"

namespace san::editor {

constexpr std::array<QRgb, 6> series_colours{0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9};

/// Lighter where the widget is dark.
inline QColor series_colour(std::size_t curve, const QWidget& widget) {
    const QColor colour(series_colours.at(curve % series_colours.size()));
    return is_dark(&widget) ? colour.lighter(140) : colour;
}

}  // namespace san::editor
