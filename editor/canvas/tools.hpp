#pragma once

// Lists the canvas's tools, with what the interface shows of each.

#include <QIcon>
#include <array>
#include <functional>
#include <string_view>

#include "editor/canvas/diagram.hpp"

namespace san::editor {

struct ToolInfo {
    std::string_view name;
    Qt::Key key;
    std::string_view hint;
};

/// In the order of Tool.
constexpr std::array<ToolInfo, 12> tool_infos{{
    {"Select", Qt::Key_V,
     "Click, Shift-click or drag a box to select. Drag nodes and labels; R turns. Double-click an arc to bend it. The "
     "wheel zooms; Space pans."},
    {"Place", Qt::Key_P, "Click to add a place."},
    {"Timed activity", Qt::Key_T, "Click to add a timed activity."},
    {"Instantaneous activity", Qt::Key_I, "Click to add an instantaneous activity."},
    {"Case", Qt::Key_C, "Click an activity to give it another case."},
    {"Input gate", Qt::Key_G, "Click to add an input gate."},
    {"Output gate", Qt::Key_O, "Click to add an output gate."},
    {"Submodel instance", Qt::Key_U,
     "Click to add an instance of a submodel; double-click it later to open the submodel."},
    {"Note", Qt::Key_N, "Click to add a note."},
    {"State", Qt::Key_S, "Click to add a state."},
    {"Arc", Qt::Key_A, "Drag from one node or case to another; or click the first, then any bends, then the second."},
    {"Inhibitor arc", Qt::Key_H, "Drag from a place to the activity that its tokens should block."},
}};

constexpr const ToolInfo& describe(Tool tool) { return tool_infos[static_cast<std::size_t>(tool)]; }

/// `draw` paints in a square from -15 to 15, with a pen of this ink.
QIcon drawn_icon(const QColor& ink, const std::function<void(QPainter&)>& draw);
/// In colours that suit the widget.
QIcon icon_of(Tool tool, QWidget* widget);

}  // namespace san::editor
