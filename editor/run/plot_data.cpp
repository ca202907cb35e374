#include "editor/run/plot_data.hpp"

#include <algorithm>
#include <cmath>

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
            result.with_respect_to == chosen.with_respect_to &&
            (!report.compares_governors || result.governor == chosen.governor))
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

PlotData comparison_of(const std::vector<NamedReport>& runs, const std::string& result_title) {
    PlotData curves;
    PlotData estimates{qt(result_title), {}, {}};
    bool all_on_curves = true;
    for (const auto& [name, report] : runs) {
        const auto result =
            std::ranges::find(report.results, result_title, [&its = report](const Result& r) { return its.title(r); });
        if (result == report.results.end()) continue;
        PlotData::Curve& level = estimates.curves.emplace_back(PlotData::Curve{qt(name), {}});
        for (const double side : {-0.3, 0.3}) {
            if (const auto mark = mark_at(static_cast<double>(estimates.curves.size()) + side, result->estimate))
                level.marks.push_back(*mark);
        }
        const PlotData own = curves_through(report, *result);
        all_on_curves =
            all_on_curves && !own.curves.empty() && (curves.curves.empty() || own.x_title == curves.x_title);
        std::tie(curves.title, curves.x_title) = std::pair(own.title, own.x_title);
        for (const PlotData::Curve& curve : own.curves)
            curves.curves.push_back({qt(name) + (curve.name.isEmpty() ? "" : ", ") + curve.name, curve.marks});
    }
    return all_on_curves ? curves : estimates;
}

}  // namespace san::editor
