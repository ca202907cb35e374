#pragma once

// What the paths of a tree carry beside their state, for results other than the mean.

#include "engine/simulation/splitting/undoable_path.hpp"

namespace san {

class PathHistory {
public:
    /// Something that a path adds to the measure, evenly over a time or at one moment.
    struct Earning {
        double amount = 0;
        /// How much the path counts.
        double share = 0;
        double from = 0;
        double to = 0;
        /// Over a time: the amount for each unit.
        double rate = 0;
    };

    PathHistory() = default;
    PathHistory(const PathHistory&) = delete;
    PathHistory& operator=(const PathHistory&) = delete;
    virtual ~PathHistory() = default;

    /// Starts a tree.
    virtual void restart() = 0;
    /// Come in pairs, around a copy or a trial step.
    virtual void save() = 0;
    virtual void restore() = 0;
    /// Before a timed or an instantaneous activity acts.
    virtual void completing(UndoablePath& /*path*/, ActivityId /*a*/, std::uint32_t /*chosen_case*/, double /*now*/) {}
    /// In each stable marking; the places have changed since `before`.
    virtual void arrived(const UndoablePath& /*path*/, const UndoablePath::Mark& /*before*/) {}
    /// In each marking at an instant's time, with how much the path counts; without a horizon, times the length of
    /// stay.
    virtual void dwell(UndoablePath& /*path*/, double /*weight*/) {}
    virtual void earn(UndoablePath& path, const Earning& earning) = 0;
};

}  // namespace san
