#pragma once

// The routes by which the paths of a tree fail. Places and activities whose names differ only in their digits count as
// one if they are many, so that a system of a thousand disks has a few routes, and a detour ends when any disk is back.

#include "engine/diagnostics/routes.hpp"
#include "engine/net/measure.hpp"
#include "engine/simulation/splitting/path_history.hpp"

namespace san {

/// Immutable, and shared by threads.
class RouteGroups {
public:
    RouteGroups(const Net& net, const CompiledMeasure& measure);

    /// With a pattern, such as "fail[*]", for the name of each group.
    [[nodiscard]] std::vector<Way> ways(const Routes& routes) const;

private:
    friend class TreeRoutes;

    static constexpr std::uint32_t irrelevant = ~std::uint32_t{0};

    const Net& net_;
    /// The first of each one's group.
    std::vector<std::uint32_t> of_place_;
    std::vector<std::uint32_t> of_activity_;
    std::map<std::string, std::string> patterns_;
};

class TreeRoutes final : public PathHistory {
public:
    explicit TreeRoutes(const RouteGroups& groups) : groups_(groups) {}

    void restart() override;
    void save() override { saved_.emplace_back(now_, steps_.size()); }
    void restore() override;
    void completing(UndoablePath& path, ActivityId a, std::uint32_t chosen_case, double now) override;
    void arrived(const UndoablePath& path, const UndoablePath::Mark& before) override;
    void earn(UndoablePath& path, const Earning& earning) override;

    /// Where the earnings go.
    Routes* routes = nullptr;

private:
    /// The first stands for the start. Copies share the steps of their parents.
    struct Step {
        std::size_t before = 0;
        std::uint32_t option = 0;
        /// The hash of the marking that it led to, if that was stable.
        std::optional<std::uint64_t> marking;
    };

    /// Of one path.
    struct Position {
        std::size_t last = 0;
        std::uint64_t marking = 0;
        /// While a rate reward is earned: the step with which that began.
        std::optional<std::size_t> entry;
        bool earned_here = false;
    };

    const RouteGroups& groups_;
    std::vector<Step> steps_;
    Position now_;
    /// Each with the number of steps at the time.
    std::vector<std::pair<Position, std::size_t>> saved_;
};

}  // namespace san
