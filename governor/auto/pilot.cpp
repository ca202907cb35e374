#include "governor/auto/pilot.hpp"

#include "engine/estimators/estimator.hpp"

namespace san {
namespace {

// Takes the plain run away from its start before A-cycles are split off. A pilot needs only a rough steady state.
constexpr int events_of_warm_up = 2000;
// exp() overflows just above 709, so a larger score counts as a miss.
constexpr double largest_log_score = 700;

}  // namespace

PilotRun::PilotRun(PilotSetup& setup, const ChangeOfMeasure* change, double most_events)
    : setup_(setup), most_events_(most_events), reader_(setup.net, change, setup.goal.measure, setup.hooks) {
    reader_.set_horizon(setup.goal.horizon);
    if (!setup.splits) return;
    plain_run_.emplace(setup.net, nullptr, setup.goal.measure, setup.hooks);
    plain_run_->start(Random(setup.seed, setup.streams++, search_streams), setup.start);
    for (int i = 0; i < events_of_warm_up && plain_run_->step() == CycleReader::Step::event; ++i) {
    }
}

PilotRun::End PilotRun::run_to_end(CycleReader& reader, bool to_failure) {
    const CycleStructure* structure = setup_.structure;
    while (!(to_failure && reader.has_failed())) {
        if (++pilot.events > most_events_) return End::out_of_events;
        const std::uint64_t stages = reader.path.stages_begun();
        const double gain = reader.totals[CycleReader::gain];
        const CycleReader::Step step = reader.step(setup_.goal.horizon);
        pilot.earning_events += reader.totals[CycleReader::gain] != gain ? 1 : 0;
        pilot.events += static_cast<double>(reader.path.stages_begun() - stages);
        if (step != CycleReader::Step::event)
            return step == CycleReader::Step::impossible ? End::impossible : End::over;
        if (structure == nullptr) continue;
        const bool at_cycle_start = reader.is_at(structure->cycle_start);
        const bool ends = !setup_.splits ? at_cycle_start && !reader.clock_with_memory()
                                         : (setup_.goal.measure.cycle ? reader.entered_cycle() : at_cycle_start);
        if (at_cycle_start) ++(ends ? pilot.endings : pilot.passings);
        if (ends) break;
    }
    return End::over;
}

bool PilotRun::start() {
    const Random stream(setup_.seed, setup_.streams++, search_streams);
    const CycleStructure* structure = setup_.structure;
    if (!plain_run_)
        return reader_.start(
            stream, structure == nullptr || structure->starts_at_cycle_start ? nullptr : &structure->cycle_start);
    run_to_end(*plain_run_, false);
    reader_.split_from(*plain_run_, stream);
    return true;
}

std::optional<double> PilotRun::next() {
    ProgressGuard::heed(setup_.hooks.stop);
    const bool is_reward = setup_.goal.measure.kind == Measure::Kind::steady_state;
    const End end = start() ? run_to_end(reader_, !is_reward) : End::impossible;
    if (end == End::out_of_events) return std::nullopt;
    const double value = is_reward ? std::abs(reader_.totals[CycleReader::gain]) : (reader_.has_failed() ? 1 : 0);
    const double log_score =
        end == End::over && value > 0 ? std::log(value) + reader_.path.clocks().ratio_now().log() : -never;
    pilot.scores.add(log_score < largest_log_score ? std::exp(log_score) : 0);
    return log_score < largest_log_score ? log_score : -never;
}

const Pilot& PilotRun::run(double paths) {
    while (pilot.paths() < paths && next()) {
    }
    return pilot;
}

}  // namespace san
