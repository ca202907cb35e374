#pragma once

// The behaviour of one independent part. At most one general clock may run in it at a time, beside any number of
// exponential and phase-type ones. The part then starts afresh whenever that clock does, or none runs: it is a Markov
// regenerative process (Choi, Kulkarni and Trivedi).

#include "engine/exact/parts/effort.hpp"
#include "engine/exact/transitions.hpp"

namespace san {

/// How often a part goes from one view to another.
using ViewChanges = std::map<std::pair<std::uint32_t, std::uint32_t>, double>;

struct PartProcess {
    struct Step {
        // NOLINTNEXTLINE(modernize-use-nullptr): the 0 is the compiler's own
        auto operator<=>(const Step&) const = default;

        StateId to = 0;
        /// Or the probability, for the completion of a general clock.
        double rate = 0;
    };

    struct State {
        // NOLINTNEXTLINE(modernize-use-nullptr): the 0 is the compiler's own
        auto operator<=>(const State&) const = default;

        /// That of the general clock, if one runs, as its number among the `laws`.
        std::optional<std::uint32_t> law;
        /// Exponential steps after which that clock runs on, and those after which the part starts afresh.
        std::vector<Step> continuing;
        std::vector<Step> renewing;
        std::vector<Step> completions;
        /// States that look the same to the measure share a number.
        std::uint32_t view = 0;
        double initial = 0;

        [[nodiscard]] double total_rate() const;
    };

    // NOLINTNEXTLINE(modernize-use-nullptr): the 0 is the compiler's own
    auto operator<=>(const PartProcess&) const = default;

    [[nodiscard]] StateId size() const { return static_cast<StateId>(states.size()); }
    [[nodiscard]] bool is_markovian() const;
    [[nodiscard]] double fastest_rate() const;
    /// Given each state's share of the time, and how often the general clock completes there.
    [[nodiscard]] ViewChanges changes_of_view(std::span<const double> shares, std::span<const double> endings) const;
    /// By state: whether the part can start afresh there.
    [[nodiscard]] std::vector<bool> regeneration_states() const;
    /// The states that can follow this one while its general clock runs, itself first, and the rates among them.
    [[nodiscard]] std::pair<std::vector<StateId>, Rates> subordinated_chain(StateId first) const;

    std::vector<State> states;
    std::uint32_t views = 0;
};

using ClockLaws = std::vector<StateSpace::ClockLaw>;

/// The processes of all parts that the measure reads.
struct PartProcesses {
    /// What a place holds in each view of its part.
    struct ReadPlace {
        std::size_t part = 0;
        std::vector<double> values;
    };

    /// Alike parts share one.
    std::vector<PartProcess> distinct;
    /// By part.
    std::vector<std::size_t> numbers;
    std::map<Slot, ReadPlace> places;
    ClockLaws laws;
};

/// Throws Unsolvable and ModelFault.
PartProcesses explore_parts(const Net& net, const CompiledMeasure& measure, const std::vector<NetPart>& parts,
                            Effort& effort);

}  // namespace san
