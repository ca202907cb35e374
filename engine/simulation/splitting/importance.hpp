#pragma once

// What importance splitting needs to know of a model: how important each state is, and where to start copies.
// The importance h is 1 in ordinary states and about 1 / P(failure) in failed ones. It may depend on the marking, the
// time, the ages of the clocks, the due times of its "known" clocks and the way that the path came. Any h >= 1 gives an
// unbiased estimate; a poor one costs time or precision.

#include <memory>

#include "engine/simulation/splitting/undoable_path.hpp"

namespace san {

/// An activity and a case with which a copy may start, and the rate at which that was proposed.
struct Proposal {
    ActivityId activity = no_activity;
    std::uint32_t chosen_case = 0;
    double rate = 0;
};

/// The importance of one path, with what its tracker wants to have back when the path has moved on.
struct Rating {
    double importance = 1;
    /// When the path is rated again if nothing completes first.
    double until = never;
    /// The row that gives its proposals; for a learnt importance, also its cell and what a coarser importance says.
    std::uint64_t cell = 0;
    std::uint32_t row = ~std::uint32_t{0};
    double prior = 0;
};

/// Follows the state of one path.
class ImportanceTracker : public ChangeListener {
public:
    /// For a measure without a horizon, a plain path must bring the importance down to 1 again and again.
    /// `scores` says whether the measure has failed or earns a reward, if the importance `sees_clocks`.
    virtual Rating rate(UndoablePath& path, double now, bool scores, const Rating& before) = 0;
    /// Before the trunk's first rating, and before each of its stays. No copy is under way then.
    virtual void stays_in_trunk(const UndoablePath& /*path*/, double /*now*/, bool /*is_first*/) {}
    /// The total rate of proposals. The best rate for each is its hazard times (h after / h before - 1), but any will
    /// do: where it is far below the hazard, a path is split when the activity completes of its own accord.
    virtual double proposal_rate(UndoablePath& path, const Rating& rating) = 0;
    virtual double proposal_rate_of(UndoablePath& path, const Rating& rating, ActivityId a,
                                    std::uint32_t chosen_case) = 0;
    /// In proportion to their rates. The activity need not be enabled, and may be none.
    virtual Proposal propose(UndoablePath& path, const Rating& rating) = 0;
    /// Draws the time of a known clock that has just started again, for a trial step, and favours the important times.
    /// Returns the true density of that time over the one that it was given, which is 0 if the trial is left out.
    virtual double draw_again(UndoablePath& /*path*/, ActivityId /*a*/, const Rating& /*before*/) { return 1; }
};

/// Immutable, and shared by threads.
class Importance {
public:
    Importance() = default;
    Importance(const Importance&) = delete;
    Importance& operator=(const Importance&) = delete;
    virtual ~Importance() = default;

    [[nodiscard]] virtual std::unique_ptr<ImportanceTracker> new_tracker() const = 0;
    /// If not, it depends on the marking alone, and a copy that is not wanted can be dropped before its clocks are set.
    [[nodiscard]] virtual bool sees_clocks() const { return false; }
    /// The activities whose drawn times count as part of the state. They have no hazard then, and are never proposed.
    [[nodiscard]] virtual std::span<const ActivityId> known_clocks() const { return {}; }
};

}  // namespace san
