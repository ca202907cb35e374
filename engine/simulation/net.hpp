#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "engine/distribution/law.hpp"
#include "engine/expression/bytecode.hpp"
#include "engine/expression/compiler.hpp"
#include "engine/simulation/work_list.hpp"

namespace san {

/// Timed activities come first, then instantaneous ones; each kind by falling priority, then in file order.
using ActivityId = std::uint32_t;
/// Something outside the net, such as a reward, that is told when the places that it reads change.
using ObserverId = std::uint32_t;

/// A stretch of one of the net's flat arrays.
struct Range {
    std::uint32_t first = 0;
    std::uint32_t count = 0;

    template <class T>
    [[nodiscard]] std::span<const T> of(const std::vector<T>& all) const {
        return {all.data() + first, count};
    }
};

template <class T>
Range append(std::vector<T>& all, const std::vector<T>& more) {
    const Range added{static_cast<std::uint32_t>(all.size()), static_cast<std::uint32_t>(more.size())};
    all.insert(all.end(), more.begin(), more.end());
    return added;
}

/// A distribution whose parameters may depend on the marking.
struct LawCode {
    DistributionKind kind = DistributionKind::exponential;
    /// Empty if they are all constant; the law is then `fixed`.
    std::vector<Formula> parameters;
    OwnedLaw fixed;
    Position position;

    [[nodiscard]] bool is_fixed() const { return parameters.empty(); }
};

/// A checked and compiled model. It never changes, so threads share it.
struct Net {
    struct Move {
        Slot slot = 0;
        double tokens = 0;
    };

    /// All that a completion does, inputs included: moves if it has only plain arcs, else a program.
    struct Case {
        Formula probability;
        Range moves;
        Entry effect = no_program;
    };

    struct Activity {
        Range tests;
        /// What the tests cannot say; absent if it has no program.
        Formula guard;
        Range cases;
        bool fixed_cases = true;
    };

    struct Timing {
        LawCode law;
        bool resumes = false;
        bool reactivates = false;
        Formula reactivate_when;
        Formula if_activated;

        [[nodiscard]] bool follows_marking() const {
            return law.kind == DistributionKind::exponential && !law.is_fixed() && !reactivates;
        }
    };

    struct Choice {
        int priority = 0;
        Formula weight;
    };

    /// What no event needs.
    struct Details {
        /// With its index, in a family.
        std::string name;
        std::optional<double> index;
        Position position;
        Role role = Role::none;
        /// A change to any of these has it examined again, as does a change in the outcome of a test.
        std::vector<Slot> watched;
        /// All that it reads, anywhere.
        std::vector<Slot> reads;
        std::vector<Write> writes;
    };

    enum class Watcher : std::uint8_t { timed, instantaneous, observer };

    /// Watchers of one kind that are woken together. Instantaneous activities are counted from the first of them.
    struct Wake {
        WorkList::Batch batch;
        Watcher kind = Watcher::timed;
    };

    /// Watchers to wake when a slot's value passes from below `level` to it or above, or back.
    struct Threshold {
        double level = 0;
        Range wakes;
    };

    /// What follows from a write to a slot.
    struct Cell {
        Range thresholds;
        Range wakes;
        Range totals;
        PlaceType type = PlaceType::real;
    };

    [[nodiscard]] ActivityId timed_count() const { return static_cast<ActivityId>(timings.size()); }
    [[nodiscard]] ActivityId activity_count() const { return static_cast<ActivityId>(activities.size()); }
    [[nodiscard]] bool is_timed(ActivityId activity) const { return activity < timed_count(); }
    [[nodiscard]] const Choice& choice(ActivityId activity) const { return choices[activity - timed_count()]; }
    [[nodiscard]] std::span<const double> initial_marking() const { return {code.memory.data(), place_slots}; }

    /// Adds a watcher, numbered as an activity or as the number of activities plus an observer, to the range at the end
    /// of `all`. Watchers added in order share batches.
    void add_wake(std::vector<Wake>& all, Range& range, std::uint32_t watcher) const;

    /// With its index, in an array.
    [[nodiscard]] std::string place_name(Slot slot) const;
    /// The places that are not empty, as in "up[0]=1, spare=2".
    [[nodiscard]] std::string marking_text(std::span<const double> marking) const;

    Bytecode code;
    std::vector<PlaceSymbol> places;
    Slot place_slots = 0;
    std::vector<Total> totals;

    std::vector<Activity> activities;
    std::vector<Timing> timings;
    std::vector<Choice> choices;
    std::vector<Details> details;
    /// Whether all instantaneous activities have one constant weight.
    bool even_weights = true;
    /// The slots that each observer reads.
    std::vector<std::vector<Slot>> observers;

    std::vector<Test> tests;
    std::vector<Case> cases;
    /// Parallel to `cases`; set where an activity's cases are fixed.
    std::vector<double> probabilities;
    std::vector<Move> moves;

    std::vector<Cell> cells;
    std::vector<Threshold> thresholds;
    std::vector<Wake> wakes;
    std::vector<Slot> cell_totals;
};

/// Why a place of this type cannot hold the value, or nothing.
std::optional<std::string> marking_problem(PlaceType type, double value);
/// What is wrong with these case probabilities, or nothing.
std::optional<std::string> probabilities_problem(std::span<const double> probabilities);

}  // namespace san
