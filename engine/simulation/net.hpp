#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "engine/distribution/law.hpp"
#include "engine/expression/bytecode.hpp"
#include "engine/expression/compiler.hpp"
#include "engine/simulation/firing_tables.hpp"
#include "engine/simulation/range.hpp"

namespace san {

/// Timed activities come first, then instantaneous ones; each kind by falling priority, then in file order.
using ActivityId = std::uint32_t;
/// Something outside the net, such as a reward, that is told when the places that it reads change.
using ObserverId = std::uint32_t;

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
    using Move = FiringTables::Move;

    struct Case {
        Formula probability;
        Range moves;
        Entry effect = no_program;
    };

    struct Activity {
        Range tests;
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

    [[nodiscard]] ActivityId timed_count() const { return static_cast<ActivityId>(timings.size()); }
    [[nodiscard]] ActivityId activity_count() const { return static_cast<ActivityId>(activities.size()); }
    [[nodiscard]] bool is_timed(ActivityId activity) const { return activity < timed_count(); }
    [[nodiscard]] const Choice& choice(ActivityId activity) const { return choices[activity - timed_count()]; }
    [[nodiscard]] std::span<const double> initial_marking() const { return {code.memory.data(), place_slots}; }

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

    FiringTables firing;
};

/// Why a place of this type cannot hold the value, or nothing.
std::optional<std::string> marking_problem(PlaceType type, double value);
/// What is wrong with these case probabilities, or nothing.
std::optional<std::string> probabilities_problem(std::span<const double> probabilities);

}  // namespace san
