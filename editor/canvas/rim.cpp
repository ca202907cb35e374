#include "editor/canvas/rim.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace san::editor {
namespace {

/// Measures the way along a rim, clockwise.
struct Rim {
    QRectF body;
    bool round = false;

    [[nodiscard]] double length() const {
        return round ? std::numbers::pi * body.width() : 2 * (body.width() + body.height());
    }

    [[nodiscard]] double way_to(QPointF point) const {
        if (round) return std::atan2(point.y(), point.x()) * body.right();
        const double along = point.x() - body.left() + point.y() - body.top();
        const bool top_or_right = point.x() * body.height() > point.y() * body.width();
        return top_or_right ? along : length() - along;
    }

    /// The way nearest to `middle` from which `span` stays on one side, if that side is long enough.
    [[nodiscard]] double within_a_side(double middle, double span) const {
        if (round) return middle;
        const double into_half = middle - length() / 2 * std::floor(middle / (length() / 2));
        const bool upright = into_half >= body.width();
        const double start = middle - into_half + (upright ? body.width() : 0);
        const double side = upright ? body.height() : body.width();
        return span < side ? std::clamp(middle, start + span / 2, start + side - span / 2) : middle;
    }

    [[nodiscard]] QPointF point_at(double way) const {
        if (round) return QPointF(std::cos(way / body.right()), std::sin(way / body.right())) * body.right();
        way -= length() * std::floor(way / length());
        if (way > length() / 2) return -point_at(way - length() / 2);
        return body.topLeft() + QPointF(std::min(way, body.width()), std::max(0.0, way - body.width()));
    }
};

}  // namespace

std::vector<QPointF> spread_on_rim(const QRectF& body, bool round, std::vector<QPointF> points, double gap) {
    if (points.size() < 2) return points;
    const Rim rim{body, round};
    gap = std::min(gap, rim.length() / static_cast<double>(points.size()));
    std::vector<std::pair<double, std::size_t>> ways;
    ways.reserve(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) ways.emplace_back(rim.way_to(points[i]), i);
    std::ranges::sort(ways);

    // The rim is cut open where the points are furthest apart.
    const auto space_before = [&](std::size_t i) {
        return ways[i].first - (i > 0 ? ways[i - 1].first : ways.back().first - rim.length());
    };
    std::size_t cut = 0;
    for (std::size_t i = 1; i < ways.size(); ++i) cut = space_before(i) > space_before(cut) ? i : cut;
    for (std::size_t i = 0; i < cut; ++i) ways[i].first += rim.length();
    std::ranges::sort(ways);

    // Pool adjacent violators: points that are too close become one evenly spaced group about their mean.
    struct Group {
        double mean;
        double count;
    };
    std::vector<Group> groups;
    for (const auto& way : ways) {
        Group group{way.first, 1};
        while (!groups.empty() && group.mean - groups.back().mean < gap * (group.count + groups.back().count) / 2) {
            const double count = group.count + groups.back().count;
            group = {(group.mean * group.count + groups.back().mean * groups.back().count) / count, count};
            group.mean = rim.within_a_side(group.mean, gap * (count - 0.5));
            groups.pop_back();
        }
        groups.push_back(group);
    }
    std::size_t next = 0;
    for (const Group& group : groups) {
        for (int i = 0; i < group.count; ++i, ++next) {
            if (group.count > 1)
                points[ways[next].second] = rim.point_at(group.mean + gap * (i - (group.count - 1) / 2));
        }
    }
    return points;
}

}  // namespace san::editor
