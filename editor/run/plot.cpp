#include "editor/run/plot.hpp"

#include <QAreaSeries>
#include <QCoreApplication>
#include <QGraphicsLayout>
#include <QLegendMarker>
#include <QLineSeries>
#include <QLogValueAxis>
#include <QValueAxis>
#include <cmath>

#include "editor/canvas/colours.hpp"
#include "editor/panels/palette.hpp"

namespace san::editor {
namespace {

struct Span {
    void add(double value) {
        low = std::min(low, value);
        high = std::max(high, value);
    }

    double low = std::numeric_limits<double>::infinity();
    double high = -std::numeric_limits<double>::infinity();
};

/// `values` decide the kind of axis, and `reach` how far it goes, though a logarithmic one never nears 0.
std::pair<QAbstractAxis*, Span> axis_for(const Span& values, Span reach, bool logarithmic) {
    if (logarithmic && values.low > 0 && values.high >= 8 * values.low) {
        // Some eight labels fit, so a step may be several decades.
        const double base =
            std::pow(10, std::max(1.0, std::ceil((std::log10(reach.high) - std::log10(values.low)) / 8)));
        const auto steps = [&](double value) { return std::log10(value) / std::log10(base); };
        auto* axis = new QLogValueAxis;
        axis->setBase(base);
        axis->setLabelFormat("%g");
        return {axis,
                {0.999 * std::pow(base, std::floor(steps(values.low))),
                 1.001 * std::pow(base, std::ceil(steps(reach.high)))}};
    }
    const double margin = reach.high > reach.low ? 0 : std::max(std::abs(reach.high) / 10, 1e-300);
    auto* axis = new QValueAxis;
    axis->setLabelFormat("%.4g");
    // Round steps, since Qt's own rounding takes small numbers for zero.
    const double rough = (reach.high - reach.low + 2 * margin) / 4;
    const double unit = std::pow(10, std::floor(std::log10(rough)));
    const double step = unit * (rough > 5 * unit ? 10 : rough > 2 * unit ? 5 : 2);
    reach = {step * std::floor((reach.low - margin) / step), step * std::ceil((reach.high + margin) / step)};
    axis->setTickCount(static_cast<int>(std::lround((reach.high - reach.low) / step)) + 1);
    return {axis, reach};
}

}  // namespace

Plot::Plot() {
    setRenderHint(QPainter::Antialiasing);
    setMinimumSize(240, 180);
    chart()->layout()->setContentsMargins(0, 0, 0, 0);
    chart()->setMargins({6, 6, 12, 6});
    chart()->setBackgroundRoundness(0);
    chart()->legend()->setAlignment(Qt::AlignBottom);
    take_colours();
}

void Plot::changeEvent(QEvent* event) {
    QChartView::changeEvent(event);
    if (event->type() == QEvent::PaletteChange) take_colours();
}

void Plot::take_colours() {
    const Colours& colours = colours_for(this);
    setBackgroundBrush(colours.paper);
    chart()->setBackgroundBrush(colours.paper);
    chart()->setTitleBrush(colours.ink);
    chart()->legend()->setLabelColor(colours.ink);
    for (QAbstractAxis* axis : chart()->axes()) {
        axis->setLabelsColor(colours.ink);
        axis->setTitleBrush(colours.ink);
        axis->setLinePenColor(colours.faint);
        axis->setGridLineColor(colours.grid);
    }
}

void Plot::show_data(const PlotData& data, bool logarithmic) {
    chart()->removeAllSeries();
    for (QAbstractAxis* axis : chart()->axes()) {
        chart()->removeAxis(axis);
        delete axis;
    }
    Span xs;
    Span values;
    Span reach;
    for (const PlotData::Curve& curve : data.curves) {
        for (const PlotData::Mark& mark : curve.marks) {
            xs.add(mark.x);
            values.add(mark.value);
            reach.add(mark.low);
            reach.add(mark.high);
        }
    }
    chart()->setTitle(data.title.toHtmlEscaped());
    chart()->legend()->setVisible(data.curves.size() > 1);
    if (xs.low > xs.high) return;
    // Qt Charts cannot tell values below 1e-12 from zero on a linear axis, so those are plotted in a unit.
    const double largest = std::max(std::abs(reach.low), std::abs(reach.high));
    const bool log_y = logarithmic && values.low > 0 && values.high >= 8 * values.low;
    const double unit = !log_y && largest > 0 && largest < 1e-3 ? std::pow(10, std::floor(std::log10(largest))) : 1;
    const auto [x_axis, x_span] = axis_for(xs, xs, logarithmic && !data.x_title.isEmpty());
    const auto [y_axis, y_span] = axis_for(values, {reach.low / unit, reach.high / unit}, log_y);
    x_axis->setVisible(!data.x_title.isEmpty());
    for (QAbstractAxis* axis : {x_axis, y_axis}) axis->setTruncateLabels(false);
    x_axis->setTitleText(data.x_title.toHtmlEscaped());
    if (unit != 1) y_axis->setTitleText("× " + QString::number(unit));
    chart()->addAxis(x_axis, Qt::AlignBottom);
    chart()->addAxis(y_axis, Qt::AlignLeft);
    for (std::size_t i = 0; i < data.curves.size(); ++i) {
        auto* line = new QLineSeries;
        auto* band = new QAreaSeries;
        band->setUpperSeries(new QLineSeries(band));
        band->setLowerSeries(new QLineSeries(band));
        for (const PlotData::Mark& mark : data.curves[i].marks) {
            line->append(mark.x, mark.value / unit);
            band->upperSeries()->append(mark.x, mark.high / unit);
            band->lowerSeries()->append(mark.x, std::max(mark.low / unit, y_span.low));
        }
        for (QAbstractSeries* series : std::initializer_list<QAbstractSeries*>{band, line}) {
            chart()->addSeries(series);
            series->attachAxis(x_axis);
            series->attachAxis(y_axis);
        }
        QColor colour = series_colour(i, *this);
        line->setName(data.curves[i].name.toHtmlEscaped());
        line->setPen(QPen(colour, 2));
        line->setMarkerSize(3);
        line->setPointsVisible(line->count() <= 12 && !data.x_title.isEmpty());
        colour.setAlpha(50);
        band->setPen(Qt::NoPen);
        band->setBrush(colour);
        for (QLegendMarker* marker : chart()->legend()->markers(band)) marker->setVisible(false);
    }
    x_axis->setRange(x_span.low, x_span.high);
    y_axis->setRange(y_span.low, y_span.high);
    take_colours();
}

Picture picture_of(const PlotData& data, bool logarithmic) {
    const auto plot = std::make_shared<Plot>();
    plot->setPalette(light_palette());
    plot->show_data(data, logarithmic);
    plot->chart()->resize(640, 380);
    plot->chart()->layout()->activate();
    // The legend is laid out in a second pass.
    QCoreApplication::sendPostedEvents(nullptr, QEvent::LayoutRequest);
    return {{plot, plot->scene()}, plot->chart()->sceneBoundingRect()};
}

void export_plot(const PlotData& data, bool logarithmic, const QString& file) {
    const Picture picture = picture_of(data, logarithmic);
    export_picture(*picture.scene, picture.area, file);
}

}  // namespace san::editor
