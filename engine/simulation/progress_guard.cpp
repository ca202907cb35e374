#include "engine/simulation/progress_guard.hpp"

#include <fmt/format.h>

#include <bit>
#include <set>

#include "engine/model/problems.hpp"
#include "engine/net/search.hpp"

namespace san {
namespace {

// Events at one time beyond which time has stopped. In a large net every activity may rightly complete a few times.
constexpr std::uint64_t most_events_at_one_time = 1'000'000;
constexpr std::uint64_t ties_per_activity = 10;
// After some seconds of one path its pace is projected to the horizon; this many events would take days.
constexpr std::uint64_t looks_before_projecting = 1U << 14U;
constexpr double most_events_in_a_path = 1e13;
// Instantaneous completions in one instant before a way out of the loop is searched for.
constexpr std::uint64_t first_search = 1U << 19U;
// The most that are allowed if the search has found no stable marking, and if it has found one.
constexpr std::uint64_t most_blind_completions = 1U << 24U;
constexpr std::uint64_t most_completions = 1U << 29U;

}  // namespace

void ProgressGuard::heed(const std::atomic<bool>* stop) {
    if (stop != nullptr && stop->load(std::memory_order_relaxed)) throw Interrupted();
}

void ProgressGuard::look_at_time(const Net& net, double now, double horizon) {
    heed(stop);
    stalled_looks_ = now == last_time_ ? stalled_looks_ + 1 : 0;
    last_time_ = now;
    if (stalled_looks_ * period > most_events_at_one_time + ties_per_activity * net.timed_count()) {
        throw ModelFault(
            fmt::format("time does not advance: {} events have happened at one instant; give the "
                        "activity, or the governor's 'elapsed', a delay above 0",
                        stalled_looks_ * period));
    }
    const auto events = static_cast<double>(++looks_ * period);
    if (looks_ >= looks_before_projecting && horizon != never && events * horizon > most_events_in_a_path * now) {
        throw ModelFault(
            fmt::format("time hardly advances: at this pace one path needs {:.1e} events to reach time "
                        "{}; check the rates and their units",
                        events * horizon / now, horizon));
    }
}

void ProgressGuard::look_at_instant(const Marking& marking, std::uint64_t completions) const {
    heed(stop);
    // A search is costly, and a large net may need many completions.
    const bool overdue =
        completions >= std::min<std::uint64_t>(first_search + 4 * marking.net().choices.size(), most_blind_completions);
    if (!overdue || !std::has_single_bit(completions)) return;
    MarkingSearch search(marking);
    std::set<ActivityId> involved;
    bool way_out = false;
    while (!way_out && search.next()) {
        heed(stop);
        way_out = search.marking.stable();
        if (way_out) break;
        for (const ActivityId a : search.possible_activities()) {
            involved.insert(a);
            search.follow(a);
        }
    }
    const bool trapped = !way_out && search.complete();
    if (!trapped && completions < (way_out ? most_completions : most_blind_completions)) return;
    if (involved.empty()) return;
    std::vector<std::string> names;
    names.reserve(involved.size());
    for (const ActivityId a : involved) names.push_back(marking.net().details[a].name);
    throw ModelFault(
        fmt::format("a zero-time loop through {} {}; add a way out, or make one of them timed", quoted_list(names),
                    trapped ? "has no way out" : fmt::format("has not ended after {} steps", completions)),
        marking.net().details[*involved.begin()].position);
}

}  // namespace san
