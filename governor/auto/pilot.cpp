#include "governor/auto/pilot.hpp"

#include <utility>

#include "engine/estimators/estimator.hpp"

namespace san {
namespace {

// Takes the plain run away from its start before A-cycles are split off. A pilot needs only a rough steady state.
constexpr int events_of_warm_up = 2000;
// exp() overflows just above 709, so a larger score counts as a miss.
constexpr double largest_log_score = 700;
// Handing over a part of so many paths costs little. It has fewer if they would take more than this share of the
// pilot's events, so that there are enough parts to share out.
constexpr double most_paths_a_part = 20;
constexpr double share_of_events_a_part = 1.0 / 32;

struct NoNotes {
    void transfer(Archive& /*archive*/) {}
};

}  // namespace

void Pilot::merge(const Pilot& other) {
    scores.merge(other.scores);
    events += other.events;
    earning_events += other.earning_events;
    endings += other.endings;
    passings += other.passings;
}

PilotWorker::PilotWorker(const PilotSetup& setup, const ChangeOfMeasure* change, const std::atomic<bool>* stop)
    : setup_(setup), hooks_{stop, setup.hooks.tracer}, reader_(setup.net, change, setup.goal.measure, hooks_) {
    reader_.set_horizon(setup.goal.horizon);
    if (!setup.splits) return;
    plain_run_.emplace(setup.net, nullptr, setup.goal.measure, hooks_);
    plain_run_->start(Random(setup.seed, setup.streams, search_streams), setup.start);
    for (int i = 0; i < events_of_warm_up && plain_run_->step() == CycleReader::Step::event; ++i) {
    }
}

PilotWorker::End PilotWorker::run_to_end(CycleReader& reader, bool to_failure) {
    const CycleStructure* structure = setup_.structure;
    while (!(to_failure && reader.has_failed())) {
        if (++pilot_.events > most_events_) return End::out_of_events;
        const std::uint64_t stages = reader.path.stages_begun();
        const double gain = reader.totals[CycleReader::gain];
        const CycleReader::Step step = reader.step(setup_.goal.horizon);
        pilot_.earning_events += reader.totals[CycleReader::gain] != gain ? 1 : 0;
        pilot_.events += static_cast<double>(reader.path.stages_begun() - stages);
        if (step != CycleReader::Step::event)
            return step == CycleReader::Step::impossible ? End::impossible : End::over;
        if (structure == nullptr) continue;
        const bool at_cycle_start = reader.is_at(structure->cycle_start);
        const bool ends = !setup_.splits ? at_cycle_start && !reader.clock_with_memory()
                                         : (setup_.goal.measure.cycle ? reader.entered_cycle() : at_cycle_start);
        if (at_cycle_start) ++(ends ? pilot_.endings : pilot_.passings);
        if (ends) break;
    }
    return End::over;
}

bool PilotWorker::start(const Random& stream) {
    const CycleStructure* structure = setup_.structure;
    if (!plain_run_)
        return reader_.start(
            stream, structure == nullptr || structure->starts_at_cycle_start ? nullptr : &structure->cycle_start);
    run_to_end(*plain_run_, false);
    ++plain_cycles_;
    reader_.split_from(*plain_run_, stream);
    return true;
}

// Each worker has its own copy of the plain run, and takes it through the cycles of the others' parts without splitting
// them. False if those alone use up the pilot's events.
bool PilotWorker::skip_to(const PilotPart& part) {
    most_events_ = part.events_of_run;
    for (; plain_run_ && plain_cycles_ < part.first; ++plain_cycles_) {
        if (run_to_end(*plain_run_, false) == End::out_of_events) return false;
    }
    pilot_ = {};
    return true;
}

std::optional<double> PilotWorker::next(const Random& stream) {
    ProgressGuard::heed(hooks_.stop);
    const bool is_reward = setup_.goal.measure.kind == Measure::Kind::steady_state;
    const End end = start(stream) ? run_to_end(reader_, !is_reward) : End::impossible;
    if (end == End::out_of_events) return std::nullopt;
    const double value = is_reward ? std::abs(reader_.totals[CycleReader::gain]) : (reader_.has_failed() ? 1 : 0);
    const double log_score =
        end == End::over && value > 0 ? std::log(value) + reader_.path.clocks().ratio_now().log() : -never;
    pilot_.scores.add(log_score < largest_log_score ? std::exp(log_score) : 0);
    return log_score < largest_log_score ? log_score : -never;
}

Pilot PilotWorker::run(const PilotPart& part, const std::function<void(double)>& after_path) {
    if (!skip_to(part)) return std::exchange(pilot_, {});
    most_events_ = part.length.events;
    std::uint64_t stream = setup_.streams + (plain_run_ ? 1 : 0) + static_cast<std::uint64_t>(part.first);
    while (pilot_.paths() < part.length.paths) {
        const std::optional<double> log_score = next(Random(setup_.seed, stream++, search_streams));
        if (!log_score) break;
        if (after_path) after_path(*log_score);
    }
    return std::exchange(pilot_, {});
}

bool fills_a_part(const Pilot& begun, PilotLength length) {
    return begun.paths() >= most_paths_a_part || begun.events > share_of_events_a_part * length.events;
}

// A trace follows one path at a time, so it keeps to one thread.
PilotCores cores_for_rest(const PilotSetup& setup, PilotLength length, const Pilot& begun) {
    if (setup.hooks.tracer != nullptr || begun.paths() == 0) return {};
    return setup.cores.for_events(std::min(length.events, begun.events / begun.paths() * length.paths));
}

Pilot run_pilot(PilotSetup& setup, PilotLength length, const ChangeOfMeasure* change) {
    const auto new_worker = [&](const std::atomic<bool>* stop) {
        return [worker = std::make_unique<PilotWorker>(setup, change, stop)](const PilotPart& part) {
            return NotedPilot<NoNotes>{worker->run(part), {}};
        };
    };
    return run_pilot(setup, length, new_worker, [](NoNotes /*notes*/) {});
}

}  // namespace san
