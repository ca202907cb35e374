#pragma once

// What the firing rule reads at every event, laid out for the cache. A "shape" describes an activity or a place with
// numbers relative to a base, so the identical parts of a large net share one shape and differ only in their bases.

#include <cstdint>
#include <vector>

#include "engine/expression/compiler.hpp"

namespace san {

struct FiringTables {
    struct Use {
        std::uint32_t shape = 0;
        std::uint32_t base = 0;
    };

    struct Move {
        Slot slot = 0;
        double tokens = 0;
    };

    /// All that a completion does, inputs included: moves if it has only plain arcs, else a program.
    struct Effect {
        std::vector<Move> moves;
        Entry program = no_program;
    };

    struct ActivityShape {
        std::vector<Test> tests;
        /// The part of the enabling condition that is not a comparison of one place with a constant, if any.
        Formula guard;
        /// One for each case.
        std::vector<Effect> effects;
        bool has_choice = false;
    };

    enum class Watcher : std::uint8_t { timed, instantaneous, observer };

    /// Activities or observers ("watchers") of one kind to wake: those whose bits are set, counted from `first`, all
    /// within one word of a WorkList.
    /// Instantaneous activities are numbered from the first of them.
    struct Wake {
        std::uint64_t bits = 0;
        std::uint32_t first = 0;
        Watcher kind = Watcher::timed;
    };

    /// Watchers to wake when a slot's value passes from below `level` to it or above, or back.
    struct Threshold {
        double level = 0;
        std::vector<Wake> wakes;
    };

    /// What follows from a write to a slot.
    struct SlotShape {
        std::vector<Threshold> thresholds;
        std::vector<Wake> wakes;
        std::vector<Slot> totals;
        PlaceType type = PlaceType::real;
        /// Whether the net's circuit reads it, or it has a Sharing.
        bool has_more = false;
    };

    /// Where many activities test one place, as those of all the parts test for an idle crew, a write must not wake
    /// them all. Such a place is "shared", and its thresholds are here and not in its shape.
    struct Sharing {
        /// Activities that want exactly `level`, by level.
        std::vector<Threshold> values;
        /// Of these, an activity that fails its test of a place that is not shared is left asleep.
        std::vector<Threshold> thresholds;
        bool is_shared = false;
        /// Of a place that is not shared: the activities that it may leave asleep.
        std::vector<std::uint32_t> sleepers;
    };

    std::vector<Use> activities;
    std::vector<ActivityShape> activity_shapes;
    std::vector<Use> slots;
    std::vector<SlotShape> slot_shapes;
    /// By slot; empty if no place is shared.
    std::vector<Sharing> sharing;
    /// Every activity that may be enabled in the initial marking, and every observer.
    std::vector<Wake> initial_activities;
    std::vector<Wake> all_observers;
};

struct Net;
FiringTables make_firing_tables(const Net& net);

}  // namespace san
