#pragma once

// Chooses what to plot of a result: how it converged, how it varies, or how runs differ in it.

#include <QString>
#include <vector>

#include "formats/results/side_by_side.hpp"

namespace san::editor {

/// Estimates against one number, with their intervals.
struct PlotData {
    struct Mark {
        double x = 0;
        double value = 0;
        double low = 0;
        double high = 0;
    };
    struct Curve {
        QString name;
        std::vector<Mark> marks;
    };

    QString title;
    /// Empty if each curve is one estimate, and they merely stand side by side.
    QString x_title;
    std::vector<Curve> curves;
};

PlotData convergence_of(const Result& result, const std::vector<std::string>& swept);
/// The results like the chosen one, against time if it has several times, or else against the last swept parameter.
/// Empty if there is neither.
PlotData curves_through(const Report& report, const Result& chosen);
/// The result with this title in each of the runs, which must each have one governor: as curves if it lies on one in
/// all of them, or else side by side.
PlotData comparison_of(const std::vector<NamedReport>& runs, const std::string& result_title);

}  // namespace san::editor
