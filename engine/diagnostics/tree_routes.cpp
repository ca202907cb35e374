#include "engine/diagnostics/tree_routes.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "engine/net/pattern.hpp"
#include "engine/net/scrambled.hpp"

namespace san {
namespace {

// So few, such as the servers of a tandem, are worth telling apart.
constexpr std::size_t most_named_singly = 4;
// A longer detour stays in the route, of which only the end is shown anyway.
constexpr int longest_detour = 100;
// Bounds the memory of a trunk that never comes back to a marking.
constexpr std::size_t most_trunk_steps = 100'000;

// For each number, the first whose name has the same pattern, if there are many.
template <class Name>
std::vector<std::uint32_t> first_alike(std::uint32_t count, Name pattern_of) {
    std::map<std::string, std::vector<std::uint32_t>> groups;
    for (std::uint32_t i = 0; i < count; ++i) groups[pattern_of(i)].push_back(i);
    std::vector<std::uint32_t> first(count);
    for (const auto& [pattern, members] : groups) {
        for (const std::uint32_t i : members) first[i] = members.size() > most_named_singly ? members[0] : i;
    }
    return first;
}

}  // namespace

RouteGroups::RouteGroups(const Net& net, const CompiledMeasure& measure)
    : net_(net),
      of_place_(net.place_slots, irrelevant),
      of_activity_(first_alike(net.activity_count(), [&](ActivityId a) {
          return any_number_pattern(net.details[a].name) + " " + std::to_string(net.activities[a].cases.count);
      })) {
    const RelevantPart relevant = relevant_part(net, {&measure, 1}, {});
    const std::vector<std::uint32_t> places =
        first_alike(net.place_slots, [&](Slot slot) { return any_number_pattern(net.place_name(slot)); });
    for (const Slot slot : relevant.places) of_place_[slot] = places[slot];
    for (ActivityId a = 0; a < net.activity_count(); ++a) {
        const std::string& first = net.details[of_activity_[a]].name;
        if (of_activity_[a] != a) patterns_[first] = any_number_pattern(first);
        if (!relevant.activities[a]) of_activity_[a] = irrelevant;
    }
}

std::vector<Way> RouteGroups::ways(const Routes& routes) const {
    std::vector<Way> ways = routes.ways(net_);
    for (Way& way : ways) {
        for (Way::Step& step : way.steps) {
            if (const auto found = patterns_.find(step.activity); found != patterns_.end())
                step.activity = found->second;
        }
    }
    return ways;
}

void TreeRoutes::restart() {
    steps_.assign(1, {});
    saved_.clear();
    now_ = {};
}

void TreeRoutes::restore() {
    now_ = saved_.back().first;
    steps_.resize(saved_.back().second);
    saved_.pop_back();
}

void TreeRoutes::completing(UndoablePath& /*path*/, ActivityId a, std::uint32_t chosen_case, double /*now*/) {
    const ActivityId first = groups_.of_activity_[a];
    if (first == RouteGroups::irrelevant) return;
    steps_.push_back({now_.last, groups_.net_.activities[first].cases.first + chosen_case, {}});
    now_.last = steps_.size() - 1;
}

// The hash is a sum over the places, so it tells only how many of each group hold each value.
void TreeRoutes::arrived(const UndoablePath& path, const UndoablePath::Mark& before) {
    if (!std::exchange(now_.earned_here, false)) now_.entry.reset();
    for (const auto& [slot, was] : path.changes_since(before)) {
        const std::uint32_t group = groups_.of_place_[slot];
        if (group == RouteGroups::irrelevant) continue;
        const auto term = [&](double value) { return scrambled(std::bit_cast<std::uint64_t>(value + 0.0) + group); };
        now_.marking += term(path.marking.places()[slot]) - term(was);
    }
    std::size_t earlier = now_.last;
    for (int back = 0; back < longest_detour && earlier > 0 && steps_[earlier].marking != now_.marking; ++back)
        earlier = steps_[earlier].before;
    if (steps_[earlier].marking == now_.marking) now_.last = earlier;
    steps_[now_.last].marking = now_.marking;
    steps_.resize(std::max({now_.last + 1, now_.entry.value_or(0) + 1, saved_.empty() ? 0 : saved_.back().second}));
    if (!saved_.empty() || steps_.size() < most_trunk_steps) return;
    steps_.assign(1, {0, 0, now_.marking});
    now_ = {0, now_.marking, {}, false};
}

void TreeRoutes::earn(UndoablePath& /*path*/, const Earning& earning) {
    now_.earned_here = earning.to > earning.from;
    if (!now_.entry || !now_.earned_here) now_.entry = now_.last;
    Route route;
    for (std::size_t step = *now_.entry; step > 0 && route.size() <= longest_route; step = steps_[step].before)
        route.push_back(steps_[step].option);
    std::ranges::reverse(route);
    routes->add(shortened(route), std::abs(earning.amount) * earning.share);
}

}  // namespace san
