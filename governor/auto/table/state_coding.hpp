#pragma once

// What tells the rows of a table apart. A state is the places that can affect the goal, followed by the stage of each
// clock that runs stage by stage. Alike parts are sorted by their own states, so that a state only counts them.

#include <span>
#include <vector>

#include "engine/distribution/stages.hpp"
#include "engine/net/alike/part_sorter.hpp"
#include "governor/auto/goal.hpp"

namespace san {

/// The stages that a table can follow for the activity. Nothing if its law has none or changes with the marking or a
/// varied parameter, or if it may be reactivated.
std::optional<Stages> stages_to_follow(const Net& net, const Goal& goal, ActivityId a);

class StateCoding {
public:
    /// In place of a stage, which counts from 0: the clock does not run, and has no stage to resume.
    static constexpr double idle = -1;

    struct StagedActivity {
        ActivityId activity = 0;
        Stages stages;
    };

    StateCoding() = default;
    StateCoding(const Net& net, const Goal& goal, bool with_stages, std::vector<AlikeParts> groups);

    /// The activity's position in `staged`, if it has one.
    [[nodiscard]] std::optional<std::size_t> staged_number(ActivityId a) const {
        return staged.empty() || staged_numbers_[a] == staged.size() ? std::nullopt : std::optional(staged_numbers_[a]);
    }
    [[nodiscard]] const Stages* stages_of(ActivityId a) const {
        const std::optional<std::size_t> number = staged_number(a);
        return number ? &staged[*number].stages : nullptr;
    }
    /// Whether the state is all that the activity's future depends on.
    [[nodiscard]] bool is_exact_for(const Net& net, ActivityId a) const {
        return !net.is_timed(a) || net.timings[a].is_markovian() || staged_number(a);
    }
    /// The same for all activities, so that no rate of a table only stands in for a law.
    [[nodiscard]] bool is_exact(const Net& net) const;

    std::vector<Slot> places;
    std::vector<StagedActivity> staged;
    std::vector<AlikeParts> alike;
    /// Whether a cycle ends only where all clocks are new, as a regenerative one does and an A-cycle does not.
    bool cycles_end_afresh = false;

private:
    friend class StateEncoder;

    std::vector<std::size_t> staged_numbers_;
    PartPositions positions_;
};

/// Turns markings into states. It holds the scratch space, so that threads can share a StateCoding.
class StateEncoder {
public:
    explicit StateEncoder(const StateCoding& coding);

    /// `stages` is parallel to the coding's `staged`. The state is valid until the next call.
    std::span<const double> encode(std::span<const double> marking, std::span<const double> stages);
    /// The activity that does in the state last encoded what this one does in the marking. Alike parts in the same
    /// state share those of the first of them.
    [[nodiscard]] ActivityId representative(ActivityId a) const { return sorter_.representative(a); }

private:
    const StateCoding& coding_;
    std::vector<double> state_;
    PartSorter sorter_;
};

}  // namespace san
