#include "editor/run/plot.hpp"

#include <QAreaSeries>
#include <QGraphicsLayout>
#include <QLegendMarker>
#include <QLineSeries>
#include <QLogValueAxis>
#include <QValueAxis>
#include <cmath>

#include "editor/panels/palette.hpp"
#include "editor/signal.hpp"

namespace san::editor {
namespace {

std::optional<PlotData::Mark> mark_at(double x, const Estimate& estimate) {
    if (!estimate.value || !estimate.low || !estimate.high || !std::isfinite(*estimate.high - *estimate.low))
        return std::nullopt;
    return PlotData::Mark{x, *estimate.value, *estimate.low, *estimate.high};
}

double value_of(const Result& result, const std::string& parameter) {
    const auto found = std::ranges::find(result.parameters, parameter, &ParameterValues::value_type::first);
    return found != result.parameters.end() ? found->second : 0;
}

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

PlotData convergence_of(const Result& result, const std::vector<std::string>& swept) {
    PlotData::Curve curve;
    for (const auto& [count, estimate] : result.history) {
        // Before the first hit there is only a bound, which would dwarf the rest.
        if (estimate.value == 0 && result.estimate.value != 0) continue;
        if (const auto mark = mark_at(static_cast<double>(count), estimate)) curve.marks.push_back(*mark);
    }
    return {qt(title(result, swept)), "replications", {curve}};
}

PlotData curves_through(const Report& report, const Result& chosen) {
    std::vector<const Result*> alike;
    for (const Result& result : report.results) {
        if (result.measure == chosen.measure && result.statistic == chosen.statistic && result.point == chosen.point &&
            result.with_respect_to == chosen.with_respect_to)
            alike.push_back(&result);
    }
    const bool over_time =
        std::ranges::any_of(alike, [&](const Result* result) { return result->time != chosen.time; });
    std::vector<std::string> swept = report.swept;
    std::erase_if(swept, [&](const std::string& name) {
        return std::ranges::all_of(
            alike, [&](const Result* result) { return value_of(*result, name) == value_of(chosen, name); });
    });
    if (!over_time && swept.empty()) return {};
    const std::string across = over_time ? "time" : swept.back();
    if (!over_time) swept.pop_back();
    PlotData data{
        qt(chosen.measure) + (chosen.statistic == Statistic::mean ? "" : ", " + qt(name_of(chosen.statistic))),
        qt(across),
        {}};
    for (const Result* result : alike) {
        QStringList parts;
        for (const std::string& name : swept) parts << qt(name + "=" + number_text(value_of(*result, name)));
        const QString name = parts.join(", ");
        auto curve = std::ranges::find(data.curves, name, &PlotData::Curve::name);
        if (curve == data.curves.end()) curve = data.curves.insert(curve, {name, {}});
        if (const auto mark =
                mark_at(over_time ? result->time.value_or(0) : value_of(*result, across), result->estimate))
            curve->marks.push_back(*mark);
    }
    for (PlotData::Curve& curve : data.curves) std::ranges::sort(curve.marks, {}, &PlotData::Mark::x);
    return data;
}

Plot::Plot() {
    setRenderHint(QPainter::Antialiasing);
    setBackgroundBrush(Qt::white);
    setMinimumSize(260, 200);
    chart()->layout()->setContentsMargins(0, 0, 0, 0);
    chart()->setMargins({6, 6, 12, 6});
    chart()->setBackgroundRoundness(0);
    chart()->legend()->setAlignment(Qt::AlignBottom);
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
    const auto [x_axis, x_span] = axis_for(xs, xs, logarithmic);
    const auto [y_axis, y_span] = axis_for(values, {reach.low / unit, reach.high / unit}, log_y);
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
        QColor colour(series_colours.at(i % series_colours.size()));
        line->setName(data.curves[i].name.toHtmlEscaped());
        line->setPen(QPen(colour, 2));
        line->setMarkerSize(3);
        line->setPointsVisible(line->count() <= 12);
        colour.setAlpha(50);
        band->setPen(Qt::NoPen);
        band->setBrush(colour);
        for (QLegendMarker* marker : chart()->legend()->markers(band)) marker->setVisible(false);
    }
    x_axis->setRange(x_span.low, x_span.high);
    y_axis->setRange(y_span.low, y_span.high);
}

}  // namespace san::editor
