#include "engine/diagnostics/routes.hpp"

#include <algorithm>
#include <string_view>

namespace san {
namespace {

/// The first entry of a route whose earlier steps were dropped.
constexpr std::uint32_t elided = ~std::uint32_t{0};
// These two bound the memory for one path and for a run.
constexpr std::size_t most_steps_followed = 100'000;
constexpr std::size_t most_routes_kept = 2000;
// These two keep the report short.
constexpr std::size_t most_ways_shown = 10;
constexpr double least_share_shown = 0.001;

Way way_of(const Route& route, double share, const Net& net) {
    Way way{{}, false, share};
    for (std::size_t i = 0; i < route.size(); ++i) {
        if (route[i] >= net.cases.size()) {
            way.partial = true;
        } else if (!way.steps.empty() && route[i] == route[i - 1]) {
            ++way.steps.back().repeats;
        } else {
            const auto owner = std::find_if(net.activities.begin(), net.activities.end(), [&](const Net::Activity& a) {
                return route[i] - a.cases.first < a.cases.count;
            });
            way.steps.push_back({net.details[static_cast<std::size_t>(owner - net.activities.begin())].name,
                                 owner->cases.count > 1 ? route[i] - owner->cases.first + 1 : 0, 1});
        }
    }
    return way;
}

std::vector<std::pair<Route, double>> heaviest_first(const std::map<Route, double>& scores) {
    std::vector<std::pair<Route, double>> all(scores.begin(), scores.end());
    std::stable_sort(all.begin(), all.end(), [](const auto& a, const auto& b) { return a.second > b.second; });
    return all;
}

}  // namespace

void RouteFinder::restart() {
    steps_.clear();
    markings_.clear();
    steps_to_.clear();
}

void RouteFinder::visit(std::span<const double> places) {
    if (steps_.size() > most_steps_followed) {
        Route end = route();
        restart();
        steps_ = std::move(end);
    }
    std::size_t hash = 0;
    for (const double value : places) hash = (hash ^ std::hash<double>()(value)) * 0x9e3779b97f4a7c15U + 1;
    const auto [earlier, is_new] = steps_to_.emplace(hash, steps_.size());
    if (is_new) return markings_.push_back(hash);
    steps_.resize(earlier->second);
    for (; markings_.back() != hash; markings_.pop_back()) steps_to_.erase(markings_.back());
}

Route RouteFinder::route() const { return shortened(steps_); }

Route shortened(const Route& route) {
    if (route.size() <= longest_route) return route;
    Route end(route.end() - longest_route, route.end());
    end[0] = elided;
    return end;
}

void Routes::add(const Route& route, double score) {
    scores_[route] += score;
    total_ += score;
}

void Routes::merge(const Routes& other) {
    for (const auto& [route, score] : other.scores_) add(route, score);
    if (scores_.size() > 2 * most_routes_kept) keep(most_routes_kept, 0);
}

void Routes::transfer(Archive& archive) {
    auto entry = scores_.begin();
    for (std::size_t left = archive.length(scores_.size()); left > 0; --left) {
        auto [route, score] = archive.reading() ? std::pair<Route, double>() : std::pair<Route, double>(*entry++);
        archive(route, score);
        if (archive.reading()) scores_[route] = score;
    }
    archive(total_);
}

void Routes::keep(std::size_t most, double least_score) {
    const std::vector<std::pair<Route, double>> all = heaviest_first(scores_);
    scores_.clear();
    for (std::size_t i = 0; i < all.size(); ++i) {
        const auto& [route, score] = all[i];
        const bool whole = route.empty() || (i < most && score >= least_score);
        scores_[whole ? route : Route{elided, route.back()}] += score;
    }
}

std::vector<Way> Routes::ways(const Net& net) const {
    Routes shown = *this;
    shown.keep(most_ways_shown, 10 * least_share_shown * total_);
    std::vector<Way> ways;
    for (const auto& [route, score] : heaviest_first(shown.scores_)) {
        if (ways.size() < most_ways_shown && score >= least_share_shown * total_)
            ways.push_back(way_of(route, score / total_, net));
    }
    return ways;
}

}  // namespace san
