#pragma once

// All that is known of a system with one crew, arranged for following its paths. Immutable, and shared by threads.

#include <array>

#include "governor/auto/splitting/crew/cut_set_rates.hpp"
#include "governor/auto/splitting/crew/repair_windows.hpp"

namespace san {

struct CrewModel {
    static constexpr std::uint32_t none = ~std::uint32_t{0};
    /// A failure of more levels than this comes from a queue that grows over many repairs, and not from one long one.
    static constexpr std::size_t most_levels = 12;

    struct Group {
        std::vector<const Damage::Step*> steps;
        /// Running sums of their rates.
        std::vector<double> rates;
        bool ages = false;
    };

    struct Place {
        std::uint32_t group = none;
        const Damage::Variable* variable = nullptr;
    };

    struct Repair {
        TimeBands bands;
        /// The one that it mends, if that is always the same.
        std::uint32_t group = none;
        /// The row of each band in the `windows`.
        std::array<std::uint32_t, TimeBands::count> rows{};
    };

    /// Null if the likeliest cut set has too many levels.
    static std::shared_ptr<const CrewModel> make(const Net& net, const CompiledMeasure& measure, const Damage& damage,
                                                 const CutSetSearch& search, const Crew& crew);

    [[nodiscard]] std::uint32_t group_of(const Damage::Step& step) const {
        return places[damage.variables[step.effects[0].first].slot].group;
    }

    Damage damage;
    CutSetTable cut_sets;
    RepairWindows windows;
    /// The levels in the likeliest cut set.
    int depth = 0;
    /// Of all steps together.
    double failure_rate = 0;
    /// At the ages of the parts; infinite if none ages.
    double time_between_looks = never;
    std::vector<Group> groups = {};
    std::vector<Place> places = {};
    /// Those that are not exponential, and their activities.
    std::vector<Repair> repairs = {};
    std::vector<ActivityId> known_clocks = {};
    // By timed activity: the step of its first case or null, the rate of all its steps, and its number as a repair.
    std::vector<const Damage::Step*> first_step = {};
    std::vector<double> mean_hazards = {};
    std::vector<std::uint32_t> repair_of = {};
};

}  // namespace san
