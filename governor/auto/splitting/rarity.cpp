#include "governor/auto/splitting/rarity.hpp"

#include <utility>

#include "engine/estimators/estimator.hpp"
#include "engine/simulation/splitting/undoable_path.hpp"
#include "governor/auto/splitting/damage.hpp"

namespace san {
namespace {

// There is nothing to search for if so many plain events fail so often.
constexpr std::int64_t plain_pilot_events = 20'000;
constexpr int failures_if_common = 20;
// Paths count as ending if so many do, within so many events in all.
constexpr std::uint64_t paths_to_end = 100;
constexpr std::int64_t events_to_end = 1'000'000;

}  // namespace

// A completion that earns an impulse counts as a failure. Where only a few paths fit in, one failure is enough, and so
// is a reward before its instant.
bool is_common(const Task& task, const std::atomic<bool>* stop) {
    const CompiledMeasure& measure = task.measures[0];
    const double horizon = measure.times.empty() ? never : measure.times[0];
    std::vector<bool> earns(task.net.activity_count());
    for (const CompiledMeasure::Impulse& impulse : measure.impulses) earns[impulse.activity] = true;
    UndoablePath path(task.net, stop);
    int failures = 0;
    int rewards = 0;
    std::uint64_t paths = 0;
    const auto follow = [&](std::int64_t& events) {
        bool failed = false;
        for (double now = 0; events < plain_pilot_events && failures < failures_if_common; ++events) {
            path.stabilise([&](ActivityId a, std::uint32_t /*chosen_case*/) { failures += earns[a] ? 1 : 0; });
            const bool was_failed = std::exchange(failed, failure_value(measure, path.marking) != 0);
            path.update_clocks(now);
            path.forget();
            const auto [a, due] = path.next(now, horizon);
            const bool ends = due > horizon || due == never;
            const bool counts = measure.kind == Measure::Kind::instant ? ends
                                : measure.kind == Measure::Kind::mtbf  ? !was_failed
                                                                       : due > measure.from;
            failures += failed && counts ? 1 : 0;
            rewards += failed && measure.kind == Measure::Kind::instant ? 1 : 0;
            if (ends || (failed && ends_at_failure(measure.kind))) return;
            failures += earns[a] ? 1 : 0;
            now = due;
            path.fire(a, path.draw_case(a));
        }
    };
    try {
        for (std::int64_t events = 0; events < plain_pilot_events && failures < failures_if_common;
             events += task.net.timed_count() + 1) {
            ProgressGuard::heed(stop);
            path.restart(Random(0, paths++, search_streams));
            follow(events);
        }
    } catch (const ModelFault&) {
        // A plain run will meet it too, and can say how to replay it.
        return true;
    }
    if (failures >= failures_if_common) return true;
    return paths < failures_if_common && (rewards >= failures_if_common || (horizon < never && failures > 0));
}

bool paths_end(const Net& net, const CompiledMeasure& measure) {
    UndoablePath path(net, nullptr);
    std::int64_t events = 0;
    try {
        for (std::uint64_t number = 0; number < paths_to_end; ++number) {
            path.restart(Random(0, number, search_streams));
            for (double now = 0; events < events_to_end; ++events) {
                path.stabilise([](ActivityId /*a*/, std::uint32_t /*chosen_case*/) {});
                path.update_clocks(now);
                path.forget();
                const auto [a, due] = path.next(now, never);
                if (due == never || failure_value(measure, path.marking) != 0) break;
                now = due;
                path.fire(a, path.draw_case(a));
            }
        }
    } catch (const ModelFault&) {
        // The run will meet it too, and can say how to replay it.
        return true;
    }
    return events < events_to_end;
}

}  // namespace san
