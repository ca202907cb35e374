#pragma once

// A cell is a set of states that are taken to be about as close to failure as one another. States share a cell if each
// class of alike places has the same sum and the same sum of squares; if asked, the oldest of the few clocks that age
// must also be in the same phase of its life, and the time in the same part of the horizon. A cell is known by a hash.

#include "engine/net/scrambled.hpp"
#include "engine/simulation/splitting/undoable_path.hpp"
#include "governor/auto/cells/alike.hpp"

namespace san {

/// From the finest to the coarsest.
enum class PlaceDetail { few_apart, all_merged, measured_only };

/// What tells cells apart beside the marking.
struct ClockDetail {
    bool ages = false;
    bool time = false;
};

/// Immutable, and shared by threads.
class CellScheme {
public:
    /// A case of the activities of one class. They share a rate of proposals.
    struct Kind {
        std::uint32_t activities = 0;
        std::uint32_t chosen_case = 0;
        bool has_hazard = false;
    };

    /// What the clocks add to a cell's hash, and until when that holds if nothing completes.
    struct Part {
        std::uint64_t key = 0;
        double until = never;
    };

    CellScheme(const Net& net, const CompiledMeasure& measure, PlaceDetail detail);

    [[nodiscard]] Part age_part(const UndoablePath& path, double now) const;
    [[nodiscard]] Part time_part(double now) const;
    /// AlikeClasses::none if the activity cannot affect the measure, or is none.
    [[nodiscard]] std::uint32_t kind_of(ActivityId a, std::uint32_t chosen_case) const {
        return a == no_activity || class_of[a] == AlikeClasses::none ? AlikeClasses::none
                                                                     : first_kind[class_of[a]] + chosen_case;
    }
    [[nodiscard]] bool has_ages() const { return phase_ends_.size() > 1; }
    [[nodiscard]] bool has_time() const { return !time_ends_.empty(); }

    /// By timed activity.
    std::vector<std::uint32_t> class_of;
    /// By class.
    std::vector<std::uint32_t> first_kind;
    std::vector<Kind> kinds;
    /// How many sums the marking's part is made of.
    std::size_t sums = 0;

private:
    friend class MarkingHash;

    /// A place or a total. It adds linear * level + square * level^2 to the hash.
    struct Term {
        std::uint64_t linear = 0;
        std::uint64_t square = 0;
        /// Of a place: the terms of its totals.
        std::vector<std::uint32_t> totals;
    };

    void add_places(const AlikeClasses& alike, PlaceDetail detail);
    void add_phases();
    void add_times(const CompiledMeasure& measure);

    const Net& net_;
    /// The places, then the totals.
    std::vector<Term> terms_;
    std::vector<PlaceType> types_;
    /// The ages at which the phases of a law end; the first list is empty.
    std::vector<std::vector<double>> phase_ends_{1};
    std::vector<std::uint32_t> phases_of_;
    std::vector<double> time_ends_;
};

/// The marking's part of a cell's hash. A change costs the same in a net of any size.
class MarkingHash {
public:
    explicit MarkingHash(const CellScheme& scheme);

    void place_changed(Slot slot, double value);

    std::uint64_t key = 0;

private:
    void raise(std::uint32_t term, std::int64_t change);

    const CellScheme& scheme_;
    /// By term.
    std::vector<std::int64_t> levels_;
};

enum class HashPurpose : std::uint8_t { sum = 1, squares, totals, age, time, prior };

/// A hash of a small number, another for each purpose.
constexpr std::uint64_t hash_of(std::uint64_t number, HashPurpose purpose) {
    return scrambled(number + (static_cast<std::uint64_t>(purpose) << 56U));
}

}  // namespace san
