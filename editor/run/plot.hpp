#pragma once

// Plots estimates and their intervals against time or a swept parameter.

#include <QChartView>

#include "editor/canvas/picture.hpp"
#include "editor/run/plot_data.hpp"

namespace san::editor {

/// An axis is logarithmic if that is asked for, and its values are positive and span enough to gain by it.
class Plot final : public QChartView {
public:
    Plot();

    void show_data(const PlotData& data, bool logarithmic);

protected:
    void changeEvent(QEvent* event) override;
    /// Qt 6.4's own handler crashes where there is no item under the pointer, and a plot needs no clicks.
    void mousePressEvent(QMouseEvent* /*event*/) override {}

private:
    void take_colours();
};

/// In light colours, whatever the window's are.
Picture picture_of(const PlotData& data, bool logarithmic);
/// Throws InputError.
void export_plot(const PlotData& data, bool logarithmic, const QString& file);

}  // namespace san::editor
