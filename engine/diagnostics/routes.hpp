#pragma once

// Finds the routes by which paths fail, and each route's share of the estimate, to explain a result.

#include <cstdint>
#include <map>
#include <unordered_map>
#include <vector>

#include "engine/model/archive.hpp"
#include "engine/model/result.hpp"
#include "engine/simulation/change_of_measure.hpp"

namespace san {

/// A sequence of completions, each as its case's index in Net::cases.
using Route = std::vector<std::uint32_t>;

/// A longer route is too long to read, and seldom occurs twice.
constexpr std::size_t longest_route = 24;
/// Of a longer one, only the last steps.
Route shortened(const Route& route);

/// A path's completions so far, without the detours that came back to a marking.
class RouteFinder {
public:
    void restart();
    void add(std::uint32_t option) { steps_.push_back(option); }
    /// Call in each stable marking, with the places that can affect the measures.
    void visit(std::span<const double> places);
    /// Of a long route, only the last steps are given.
    [[nodiscard]] Route route() const;

private:
    Route steps_;
    /// The hashes of the markings on the route, and how many steps lead to each.
    std::vector<std::size_t> markings_;
    std::unordered_map<std::size_t, std::size_t> steps_to_;
};

/// The total score of each route to failure. To bound memory, routes with small scores are pooled by their last step.
class Routes {
public:
    void add(const Route& route, double score);
    void merge(const Routes& other);
    void transfer(Archive& archive);
    /// The highest share first.
    [[nodiscard]] std::vector<Way> ways(const Net& net) const;

private:
    void keep(std::size_t most, double least_score);

    std::map<Route, double> scores_;
    double total_ = 0;
};

}  // namespace san
