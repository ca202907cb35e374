#pragma once

// A checked and compiled model: places, activities, their distributions and their code. It never changes, so threads
// share it. A slot is an index into its memory, which holds each place, then totals and working values.

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "engine/distribution/law.hpp"
#include "engine/expression/bytecode.hpp"
#include "engine/expression/compiler.hpp"
#include "engine/net/firing_tables.hpp"
#include "engine/net/range.hpp"
#include "engine/net/symbolic/circuit.hpp"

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
    /// Whether a shift follows the parameters.
    bool shifted = false;

    [[nodiscard]] bool is_fixed() const { return parameters.empty(); }
    /// From the values of the parameters. Throws a ModelFault for any out of range.
    [[nodiscard]] Law with(std::span<const double> values) const {
        return shifted ? Law(kind, values.first(values.size() - 1)).shifted_by(values.back()) : Law(kind, values);
    }
};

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
        /// Reactivated in every marking, which makes an exponential follow the marking too.
        bool always_reactivates = false;

        [[nodiscard]] bool follows_marking() const {
            return law.kind == DistributionKind::exponential && !law.is_fixed() && !reactivates;
        }
        [[nodiscard]] bool may_be_fixed_delay() const {
            if (is_discrete(law.kind)) return true;
            if (law.is_fixed()) return law.fixed->as<Deterministic>() != nullptr;
            return law.kind == DistributionKind::deterministic || law.kind == DistributionKind::uniform ||
                   law.kind == DistributionKind::triangular;
        }
        [[nodiscard]] bool is_markovian() const {
            return law.kind == DistributionKind::exponential && (law.is_fixed() || !reactivates || always_reactivates);
        }
    };

    struct Choice {
        int priority = 0;
        Formula weight;
    };

    /// What is known of an activity but not needed at each event, kept apart to spare the cache.
    struct Details {
        /// Includes the index of a family's member.
        std::string name;
        Position position;
        Role role = Role::none;
        /// For a failure activity, an index into `kinds`.
        std::uint32_t kind = 0;
        /// The activity is examined again when any of these changes, or the outcome of one of its tests does.
        std::vector<Slot> watched;
        /// Every slot that it reads, in any of its code.
        std::vector<Slot> reads;
        std::vector<Write> writes;
    };

    /// A group of identical components that can fail. The number that are down is `working - count`, or `count` itself
    /// if the model gives a `failed-count`.
    struct Kind {
        Formula count;
        std::optional<double> working;
    };

    /// One expression, compiled with a varied parameter a little below its value, at it and a little above, for a
    /// central difference. A parameter is "varied" if derivatives with respect to it are wanted.
    struct Varied {
        Formula below;
        Formula at;
        Formula above;
    };

    /// What one varied parameter does to one activity.
    struct Slopes {
        std::size_t parameter = 0;
        std::vector<Varied> law;
        std::vector<Varied> cases;
        std::optional<Varied> weight;
    };

    [[nodiscard]] ActivityId timed_count() const { return static_cast<ActivityId>(timings.size()); }
    [[nodiscard]] ActivityId activity_count() const { return static_cast<ActivityId>(activities.size()); }
    [[nodiscard]] bool is_timed(ActivityId activity) const { return activity < timed_count(); }
    [[nodiscard]] bool never_enabled(ActivityId activity) const {
        return activities[activity].tests.count > 0 && tests[activities[activity].tests.first].low == never;
    }
    [[nodiscard]] const Choice& choice(ActivityId activity) const { return choices[activity - timed_count()]; }
    [[nodiscard]] std::span<const double> initial_marking() const { return {code.memory.data(), place_slots}; }

    /// An activity that keeps the net from being a Markov chain on its markings, if there is one.
    [[nodiscard]] std::optional<ActivityId> non_markovian_activity() const;

    [[nodiscard]] const PlaceSymbol& place_at(Slot slot) const;
    [[nodiscard]] double empty_value(Slot slot) const { return place_at(slot).type == PlaceType::queue ? no_item : 0; }
    /// Includes the index of an array's element.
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

    std::vector<Kind> kinds;
    /// For each varied parameter, the distance from its lower variant to its higher.
    std::vector<double> steps;
    /// By activity; empty if no parameter is varied.
    std::vector<std::vector<Slopes>> slopes;

    std::vector<Test> tests;
    std::vector<Case> cases;
    /// Parallel to `cases`; set where an activity's cases are fixed.
    std::vector<double> probabilities;
    std::vector<Move> moves;

    /// Of the measures' formulas that are long; null if none is.
    std::shared_ptr<const Circuit> circuit;
    FiringTables firing;
};

/// Why a place of this type cannot hold the value, or nothing.
std::optional<std::string> marking_problem(PlaceType type, double value);
/// What is wrong with these case probabilities, or nothing. One that rounding has put just below 0 becomes 0.
std::optional<std::string> probabilities_problem(std::span<double> probabilities);

}  // namespace san
