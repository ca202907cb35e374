#pragma once

// What a state of the Markov chain is made of. At its simplest that is a stable marking. It may also hold the stage of
// each clock that has a memory, count alike parts in place of listing them, or be of one part of the net only.

#include <map>

#include "engine/distribution/stages.hpp"
#include "engine/net/alike/part_sorter.hpp"
#include "engine/net/marking_store.hpp"

namespace san {

/// Both in ascending order.
struct NetPart {
    std::vector<Slot> places;
    std::vector<ActivityId> timed;
};

NetPart whole_net(const Net& net);

/// Whether its times pass through exponential stages, as far as can be told without a marking.
bool is_of_phase_type(const LawCode& law);

class StateSpace {
public:
    /// A law as it was at an activation.
    struct ClockLaw {
        OwnedLaw law;
        /// Nothing if it is general, which is to say not of phase type.
        std::optional<Stages> stages;
    };

    struct Clock {
        // NOLINTNEXTLINE(modernize-use-nullptr): the 0 is the compiler's own
        auto operator<=>(const Clock&) const = default;

        /// Its number in `laws`.
        std::uint32_t law = 0;
        std::uint32_t stage = 0;
        /// Whether `if-activated` held.
        bool armed = false;
    };

    /// More would make the chain of even one clock large.
    static constexpr std::size_t most_stages = 100'000;

    /// It starts with whole markings and no clocks.
    StateSpace(Marking& marking, MarkingStore& states);

    /// Empties the store, and from now on keeps the places and clocks of this part.
    void restrict_to(NetPart part, std::vector<AlikeParts> alike = {});
    [[nodiscard]] const NetPart& part() const { return part_; }

    /// The part's places in the marking. Valid until the next call.
    std::span<const double> places();
    void put(std::span<const double> places);

    /// Moves the marking to the state; `return_to_state` does so again.
    void enter(StateId state);
    void return_to_state() { put(state_); }
    /// In that state: for how many alike activities this one stands, and its clock if it has one.
    [[nodiscard]] double multiplicity(ActivityId a) const { return multiplicities_.empty() ? 1 : multiplicities_[a]; }
    [[nodiscard]] std::optional<Clock> clock_of(ActivityId a) const;

    /// The state of the present marking, which is stable and was reached from that state when `completed` did.
    StateId add();
    /// That state, with this clock one stage further.
    StateId add_next_stage(ActivityId a);

    ActivityId completed = no_activity;
    std::vector<ClockLaw> laws;

private:
    [[nodiscard]] bool is_whole_net() const { return part_.places.size() == marking_.net().place_slots; }
    [[nodiscard]] std::size_t position_of(ActivityId a) const;
    double code_of(const Clock& clock);
    double next_code(ActivityId a, double code);
    StateId add_sorted();

    Marking& marking_;
    MarkingStore& states_;
    NetPart part_;
    std::vector<ActivityId> clocked_;
    PartPositions positions_;
    std::optional<PartSorter> sorter_;
    std::vector<double> multiplicities_;
    /// A clock's code in a state is its position here plus 1, or 0 while it is idle.
    std::vector<Clock> clocks_;
    std::map<Clock, double> codes_;
    std::map<std::pair<DistributionKind, std::vector<double>>, std::uint32_t> law_numbers_;
    std::vector<double> state_;
    std::vector<double> next_;
};

}  // namespace san
