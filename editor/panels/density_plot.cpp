#include "editor/panels/density_plot.hpp"

#include <QPainter>
#include <cmath>

#include "editor/panels/palette.hpp"
#include "engine/model/fault.hpp"
#include "engine/net/net_builder.hpp"
#include "engine/net/pattern.hpp"

namespace san::editor {
namespace {

constexpr int plot_height = 90;

/// Works out constant code from parameters and functions alone, so that the size of the net costs nothing.
class Calculator {
public:
    /// Later items hide earlier ones of the same name.
    explicit Calculator(const std::vector<const std::vector<Item>*>& scopes)
        : model_(definitions_in(scopes)), builder_(model_, {}, problems_) {}

    std::optional<double> value(const Code& code) {
        return builder_.compiler().constant(code, {&builder_.scope(), "", 0.0});
    }

    std::optional<OwnedLaw> law(const Distribution& distribution) {
        std::vector<CompiledExpression> parts;
        const std::size_t errors = problems_.errors_raised();
        const LawCode code = builder_.law(distribution, {&builder_.scope(), "", 0.0}, parts);
        return problems_.errors_raised() == errors && code.is_fixed() ? std::optional(code.fixed) : std::nullopt;
    }

private:
    static Model definitions_in(const std::vector<const std::vector<Item>*>& scopes) {
        Model model;
        for (const std::vector<Item>* scope : scopes) {
            for (const Item& item : *scope) {
                if (!std::holds_alternative<Parameter>(item) && !std::holds_alternative<Function>(item)) continue;
                std::erase_if(model.items,
                              [&](const Item& outer) { return name_of(outer).value == name_of(item).value; });
                model.items.push_back(item);
            }
        }
        return model;
    }

    Model model_;
    Problems problems_;
    NetBuilder builder_;
};

bool biases_time_of(const Bias& bias, const Activity& activity) {
    const std::vector<std::string_view> patterns = words(bias.activity.value);
    return (bias.distribution || bias.factor.given()) &&
           std::any_of(patterns.begin(), patterns.end(), [&](std::string_view pattern) {
               return matches(without_indices(pattern.substr(pattern.rfind('.') + 1)), activity.name.value);
           });
}

}  // namespace

// With hazard c h, the density is c f S^(c - 1).
double DensityCurve::density(double time) const {
    const double value = factor * std::exp(law->log_density(time) + (factor - 1) * law->log_survival(time));
    return std::isfinite(value) ? value : 0;
}

double DensityCurve::quantile(double probability) const { return law->inverse(-std::log1p(-probability) / factor); }

std::vector<DensityCurve> curves_of(const Document& document, const Activity& activity) {
    const std::vector<Item>& outer = document.items(root_id);
    const std::vector<Item>& inner = document.items(document.container_of(activity.notes.id));
    const std::optional<OwnedLaw> truth =
        activity.distribution ? Calculator({&outer, &inner}).law(*activity.distribution) : std::nullopt;
    if (!truth) return {};
    std::vector<DensityCurve> curves{{"true", *truth}};
    for (const Governor* governor : all_of<Governor>(outer)) {
        std::vector<Item> own(governor->parameters.begin(), governor->parameters.end());
        own.insert(own.end(), governor->functions.begin(), governor->functions.end());
        Calculator calculator({&outer, &inner, &own});
        for (const GovernorState& state : governor->states) {
            for (const Bias& bias : state.biases) {
                if (!biases_time_of(bias, activity)) continue;
                const std::optional<OwnedLaw> law = bias.distribution ? calculator.law(*bias.distribution) : truth;
                const double factor = bias.factor.given() ? calculator.value(bias.factor).value_or(0) : 1;
                if (!law || !(factor > 0)) continue;
                const auto same = std::ranges::find_if(
                    curves, [&](const DensityCurve& curve) { return *curve.law == **law && curve.factor == factor; });
                if (same == curves.end()) curves.push_back({"biased in " + qt(state.name.value), *law, factor});
            }
        }
    }
    return curves;
}

void DensityPlot::set_curves(std::vector<DensityCurve> curves) {
    curves_ = std::move(curves);
    if (curves_.size() > series_colours.size()) curves_.resize(series_colours.size());
    setFixedHeight((curves_.empty() ? 0 : plot_height) +
                   (2 + static_cast<int>(curves_.size())) * fontMetrics().height());
    update();
}

void DensityPlot::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    painter.setRenderHint(QPainter::Antialiasing);
    painter.setPen(palette().placeholderText().color());
    if (curves_.empty())
        return painter.drawText(rect(), Qt::AlignCenter | Qt::TextWordWrap,
                                "The density is plotted when the parameters are valid constants.");
    double low = never;
    double high = 0;
    double quickest = never;
    for (const DensityCurve& curve : curves_) {
        low = std::min(low, curve.quantile(0.005));
        high = std::max(high, 1.1 * curve.quantile(0.995));
        quickest = std::min(quickest, curve.quantile(0.995));
    }
    // Laws of very different scales fit in one plot only as densities of log time.
    const bool logs = low > 0 && high > 20 * quickest;
    const auto time_at = [&](double share) { return logs ? low * std::pow(high / low, share) : high * share; };
    const double line = fontMetrics().height();
    const QRectF area(2, 4, width() - 4, plot_height - 4);
    const QRectF axis(area.bottomLeft(), QSizeF(area.width(), line));
    painter.drawLine(area.bottomLeft(), area.bottomRight());
    painter.drawText(axis, Qt::AlignLeft, QString::number(time_at(0), 'g', 2));
    painter.drawText(axis, Qt::AlignCenter, logs ? "density of log time" : "density of time");
    painter.drawText(axis, Qt::AlignRight, QString::number(time_at(1), 'g', 2));
    std::vector<QPolygonF> lines;
    double peak = std::numeric_limits<double>::min();
    for (const DensityCurve& curve : curves_) {
        QPolygonF& points = lines.emplace_back();
        for (int i = 1; i <= 200 && curve.law->as<Deterministic>() == nullptr; ++i) {
            const double time = time_at(i / 200.0);
            points << QPointF(i / 200.0, curve.density(time) * (logs ? time : 1));
            peak = std::max(peak, points.back().y());
        }
    }
    for (std::size_t i = 0; i < curves_.size(); ++i) {
        if (lines[i].empty() && high > 0) {
            const double share =
                logs ? std::log(curves_[i].law->mean() / low) / std::log(high / low) : curves_[i].law->mean() / high;
            lines[i] << QPointF(share, 0) << QPointF(share, peak);
        }
        for (QPointF& point : lines[i])
            point = {area.left() + point.x() * area.width(), area.bottom() - point.y() / peak * area.height()};
        painter.setPen(QPen(series_colour(i, *this), 1.8));
        painter.drawPolyline(lines[i]);
        painter.drawText(axis.translated(0, line * (static_cast<double>(i) + 1.3)), Qt::AlignLeft,
                         "— " + curves_[i].name);
    }
}

}  // namespace san::editor
