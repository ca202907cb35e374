#include "engine/net/firing_tables.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

#include "engine/net/dependencies.hpp"

namespace san {
namespace {

using Tables = FiringTables;
/// Shapes with equal keys are stored once.
using Key = std::vector<std::uint64_t>;
using WatchersByLevel = std::map<double, std::vector<std::uint32_t>>;

// A small net fits the cache anyway, and gains more from waking many activities at once.
constexpr ActivityId most_unshared_activities = 256;
constexpr std::ptrdiff_t most_watchers_of_common_shape = 8;
// Testing fewer activities again is quicker than choosing among them.
constexpr std::size_t fewest_tests_of_shared_place = 16;

std::uint64_t bits_of(double value) { return std::bit_cast<std::uint64_t>(value); }

class TableBuilder {
public:
    explicit TableBuilder(const Net& net) : net_(net) {}

    Tables build() {
        std::vector<std::uint32_t> initial;
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            add_activity(net_.activities[a]);
            const std::span<const Test> tests = net_.activities[a].tests.of(net_.tests);
            const std::vector<double>& marking = net_.code.memory;
            const auto passes = [&](const Test& t) { return marking[t.slot] >= t.low && marking[t.slot] <= t.high; };
            if (std::all_of(tests.begin(), tests.end(), passes)) initial.push_back(a);
        }
        find_shared_places();
        for_each_slot(net_, [&](const SlotDependents& slot) { add_slot(without_shared_tests(slot)); });
        std::vector<std::uint32_t> observers(net_.observers.size());
        std::iota(observers.begin(), observers.end(), net_.activity_count());
        tables_.initial_activities = wakes_for(initial, std::nullopt);
        tables_.all_observers = wakes_for(observers, std::nullopt);
        return std::move(tables_);
    }

private:
    void add_activity(const Net::Activity& activity) {
        const std::span<const Net::Case> cases = activity.cases.of(net_.cases);
        const Slot base = activity.tests.count > 0 ? net_.tests[activity.tests.first].slot : 0;
        const bool has_choice = cases.size() > 1 || !activity.fixed_cases;
        Key key{activity.guard.program, activity.guard.result, has_choice ? 1U : 0U, activity.tests.count};
        std::vector<Test> tests;
        for (const Test& test : activity.tests.of(net_.tests)) {
            tests.push_back({test.slot - base, test.low, test.high});
            key.insert(key.end(), {test.slot - base, bits_of(test.low), bits_of(test.high)});
        }
        for (const Net::Case& option : cases) {
            key.insert(key.end(), {option.effect, option.moves.count});
            for (const Net::Move& move : option.moves.of(net_.moves))
                key.insert(key.end(), {move.slot - base, bits_of(move.tokens)});
        }
        const auto [shape, is_new] =
            activity_shapes_.try_emplace(std::move(key), static_cast<std::uint32_t>(activity_shapes_.size()));
        tables_.activities.push_back({shape->second, base});
        if (!is_new) return;
        std::vector<Tables::Effect> effects;
        for (const Net::Case& option : cases) {
            std::vector<Tables::Move> moves;
            for (const Net::Move& move : option.moves.of(net_.moves)) moves.push_back({move.slot - base, move.tokens});
            effects.push_back({moves, option.effect});
        }
        tables_.activity_shapes.push_back({tests, activity.guard, effects, has_choice});
    }

    void find_shared_places() {
        std::vector<std::size_t> tests(net_.code.memory.size());
        for (const Test& test : net_.tests) ++tests[test.slot];
        if (std::ranges::max(tests) < fewest_tests_of_shared_place) return;
        std::vector<Tables::Sharing>& sharing = tables_.sharing;
        sharing.resize(tests.size());
        for (Slot slot = 0; slot < tests.size(); ++slot)
            sharing[slot].is_shared = tests[slot] >= fewest_tests_of_shared_place;
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            const std::span<const Test> own = net_.activities[a].tests.of(net_.tests);
            if (std::ranges::none_of(own, [&](const Test& test) { return sharing[test.slot].is_shared; })) continue;
            for (const Test& test : own) {
                if (!sharing[test.slot].is_shared) sharing[test.slot].sleepers.push_back(a);
            }
        }
    }

    SlotDependents without_shared_tests(SlotDependents slot) {
        if (tables_.sharing.empty() || !tables_.sharing[tables_.slots.size()].is_shared) return slot;
        std::map<ActivityId, std::vector<double>> levels;
        for (const auto& [level, watcher] : slot.watches) {
            if (level != -never) levels[watcher].push_back(level);
        }
        std::erase_if(slot.watches, [](const SlotDependents::Watch& watch) { return watch.level != -never; });
        WatchersByLevel values;
        WatchersByLevel thresholds;
        for (const auto& [a, own] : levels) {
            const bool wants_one = slot.type != PlaceType::real && own.size() == 2 && own[1] == own[0] + 1;
            for (const double level : std::span(own).first(wants_one ? 1 : own.size()))
                (wants_one ? values : thresholds)[level].push_back(a);
        }
        tables_.sharing[tables_.slots.size()].values = thresholds_for(values, std::nullopt);
        tables_.sharing[tables_.slots.size()].thresholds = thresholds_for(thresholds, std::nullopt);
        return slot;
    }

    [[nodiscard]] bool has_more(std::size_t slot) const {
        return (net_.circuit && net_.circuit->inputs[slot] != Circuit::none) ||
               (!tables_.sharing.empty() &&
                (tables_.sharing[slot].is_shared || !tables_.sharing[slot].sleepers.empty()));
    }

    [[nodiscard]] std::optional<ActivityId> base_of(const SlotDependents& slot) const {
        const auto timed = [&](const SlotDependents::Watch& watch) { return net_.is_timed(watch.watcher); };
        const auto count = std::count_if(slot.watches.begin(), slot.watches.end(), timed);
        if (net_.timed_count() <= most_unshared_activities || count == 0 || count > most_watchers_of_common_shape)
            return std::nullopt;
        return std::find_if(slot.watches.begin(), slot.watches.end(), timed)->watcher;
    }

    void add_slot(const SlotDependents& slot) {
        const std::optional<ActivityId> base = base_of(slot);
        const bool more = has_more(tables_.slots.size());
        Key key{static_cast<std::uint64_t>(slot.type), base ? 1U : 0U, more ? 1U : 0U, slot.totals.size()};
        key.insert(key.end(), slot.totals.begin(), slot.totals.end());
        for (const auto& [level, watcher] : slot.watches) {
            const bool timed = net_.is_timed(watcher);
            key.insert(key.end(), {bits_of(level), timed ? 1U : 0U, timed ? watcher - base.value_or(0) : watcher});
        }
        const auto [shape, is_new] =
            slot_shapes_.try_emplace(std::move(key), static_cast<std::uint32_t>(slot_shapes_.size()));
        tables_.slots.push_back({shape->second, base.value_or(0)});
        if (!is_new) return;
        WatchersByLevel by_level;
        for (const auto& [level, watcher] : slot.watches) by_level[level].push_back(watcher);
        tables_.slot_shapes.push_back(
            {thresholds_for(by_level, base), wakes_for(by_level[-never], base), slot.totals, slot.type, more});
    }

    [[nodiscard]] std::vector<Tables::Threshold> thresholds_for(const WatchersByLevel& by_level,
                                                                std::optional<ActivityId> base) const {
        std::vector<Tables::Threshold> thresholds;
        for (const auto& [level, watchers] : by_level) {
            if (level != -never) thresholds.push_back({level, wakes_for(watchers, base)});
        }
        return thresholds;
    }

    // The watchers are in order, so those that share a word follow one another.
    [[nodiscard]] std::vector<Tables::Wake> wakes_for(const std::vector<std::uint32_t>& watchers,
                                                      std::optional<ActivityId> base) const {
        std::vector<Tables::Wake> wakes;
        for (const std::uint32_t watcher : watchers) {
            Tables::Wake wake{1, watcher - base.value_or(0), Tables::Watcher::timed};
            if (!net_.is_timed(watcher)) wake = {1, watcher - net_.timed_count(), Tables::Watcher::instantaneous};
            if (watcher >= net_.activity_count())
                wake = {1, watcher - net_.activity_count(), Tables::Watcher::observer};
            const bool joins =
                !base && !wakes.empty() && wakes.back().kind == wake.kind && wakes.back().first / 64 == wake.first / 64;
            if (joins) {
                wakes.back().bits |= std::uint64_t{1} << (wake.first - wakes.back().first);
            } else {
                wakes.push_back(wake);
            }
        }
        return wakes;
    }

    const Net& net_;
    Tables tables_;
    std::map<Key, std::uint32_t> activity_shapes_;
    std::map<Key, std::uint32_t> slot_shapes_;
};

}  // namespace

FiringTables make_firing_tables(const Net& net) { return TableBuilder(net).build(); }

}  // namespace san
