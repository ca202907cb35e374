#include "governor/auto/cells/cell_search.hpp"

#include <algorithm>

#include "engine/distribution/stand_in.hpp"
#include "governor/auto/splitting/warm_up.hpp"

namespace san {
namespace {

// While cells are explored most copies are spread evenly, and rare steps are looked for often. In the run itself a
// tenth of the work guards against what the chain has wrong.
constexpr CellChain::Allocation exploring{0.3 * copy_events_a_trunk_event, 0.7 * copy_events_a_trunk_event, 0.5, 0};
constexpr CellChain::Allocation running{0.9 * copy_events_a_trunk_event, 0.1 * copy_events_a_trunk_event, 0.03, 10};
// A round of exploring visits each cell about so often.
constexpr double round_events_a_cell = 20;
constexpr double least_round_events = 5000;
// More cells could not be learnt within the time of a run.
constexpr std::size_t most_cells = 30'000;
// Exploring ends here if failure has been reached, and is given up at the second number if not.
constexpr double events_to_explore = 500'000;
constexpr double events_to_give_up = 2e6;
// Coarser cells are then tried, if these were more than so many.
constexpr double many_cells = 2000;
// Rounds that find nothing new are doubled up to this length.
constexpr double longest_stalled_round = 50'000;
// Among hundreds of cells there are always a few that paths only pass on their way down.
constexpr double unexplored_share = 0.005;
constexpr int most_rounds_without_news = 3;
// Solving the chain may look at so many edges for each event of the pilot, which adds about a tenth to its time.
constexpr double edges_an_event = 10;
// A cost is believed once this many hits, in effect, carry a pilot's mean.
constexpr double hits_to_measure = 15;
// Pilots double from the first length until then, or until they have taken the second in all.
constexpr double first_measuring_events = 50'000;
constexpr double events_to_measure = 400'000;
// The search may take this share of the events that the run would need with its best importance so far.
constexpr double share_of_run = 0.06;
// Finer cells may gain far more than longer pilots, so they are tried until the search has taken this share.
constexpr double share_of_run_for_detail = 0.15;
// A pilot shows too low a cost where it has missed rare large trees, which coarse cells make more of. So finer ones are
// kept unless they cost this many times as much.
constexpr double penalty_if_coarser = 1.3;
// Cells make an event about this much dearer than under a forecast alone.
constexpr double penalty_of_cells = 1.4;
// A forecast is refined only if the search may take at least this many events.
constexpr double events_worth_refining = 400'000;
// Or if it costs this much beside a long tail, since its true cost is then many times what its pilot shows.
constexpr double cost_that_hides_long_tail = 1500;
constexpr double stretch_over_warm_up_of_cells = 0.5;

}  // namespace

bool has_long_tail(const Net& net, const CompiledMeasure& measure) {
    const std::vector<bool> relevant = relevant_part(net, {&measure, 1}, {}).activities;
    const Law* last = nullptr;
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        const LawCode& law = net.timings[a].law;
        if (!relevant[a] || !law.is_fixed() || law.fixed->has_phases() || (last != nullptr && *last == *law.fixed))
            continue;
        last = &*law.fixed;
        if (has_long_tail(*last)) return true;
    }
    return false;
}

CellSearch::CellSearch(const Task& task, double precision, const std::atomic<bool>* stop, std::uint64_t first_round)
    : task_(task), measure_(task.measures[0]), precision_(precision), stop_(stop), round_(first_round) {}

void CellSearch::learn() {
    if (task_.net.timed_count() > most_activities_to_split) return (void)(obstacle = "the net is too large");
    search_unless_faulty(nullptr);
}

void CellSearch::refine() {
    plan_ = best.value().plan;
    const bool hides_long_tail = best->cost > cost_that_hides_long_tail && has_long_tail(task_.net, measure_);
    if (hides_long_tail || may_spend(events_worth_refining, share_of_run)) search_unless_faulty(best->plan.importance);
}

// Plain paths meet a fault too, if it is likely, and can be replayed.
void CellSearch::search_unless_faulty(const std::shared_ptr<const Importance>& prior) {
    const std::optional<TriedPlan> before = best;
    try {
        if (!prior && !has_horizon(measure_.kind)) {
            plan_.score_memory = time_to_forget(task_.net, measure_, stop_);
            if (!(plan_.score_memory > 0 && plan_.score_memory < never))
                return (void)(obstacle = "a plain path comes to a stop");
            plan_.warm_up = task_.options.warm_up.value_or(plan_.score_memory);
            plan_.stretch = stretch_over_warm_up_of_cells * plan_.score_memory;
        }
        search(prior);
    } catch (const ModelFault& fault) {
        best = before;
        obstacle = std::string("a pilot run met a fault: ") + fault.what();
    }
}

bool CellSearch::may_spend(double events, double share) const {
    const double run = best ? run_cost(best->cost, precision_) : never;
    return spent + events <= std::min(share * run, most_events);
}

void CellSearch::search(const std::shared_ptr<const Importance>& prior) {
    // Cells that are blind to a long tail miss its rare large trees, and so seem to cost far less than they do.
    const bool needs_ages = has_long_tail(task_.net, measure_);
    std::unique_ptr<Stage> kept;
    std::shared_ptr<const CellScheme> scheme;
    for (const PlaceDetail detail : {PlaceDetail::few_apart, PlaceDetail::all_merged, PlaceDetail::measured_only}) {
        if (kept || end_ != End::too_many_cells || spent > most_events) break;
        const auto next = std::make_shared<const CellScheme>(task_.net, measure_, detail);
        if (scheme && next->sums == scheme->sums) continue;
        scheme = next;
        // What counts for a reward at an instant is to be damaged at the right time.
        const bool timed = measure_.kind == Measure::Kind::instant;
        kept = explore({scheme, prior, {false, timed}});
        // A failure that takes only long times, such as a missed deadline, is not to be found among markings.
        if (!kept && end_ == End::stalled && scheme->has_ages()) kept = explore({scheme, prior, {true, timed}});
        if (kept && !measure(*kept, needs_ages ? 0 : events_to_measure)) return;
    }
    if (!kept) return;
    const std::optional<TriedPlan> without_cells = best;
    const auto keep = [&] {
        const bool is_better = !without_cells || penalty_of_cells * kept->tried->cost < without_cells->cost;
        best = is_better ? kept->tried : without_cells;
        return is_better;
    };
    keep();
    for (const ClockDetail more : {ClockDetail{scheme->has_ages() && !kept->detail.ages, false},
                                   ClockDetail{false, scheme->has_time() && !kept->detail.time}}) {
        const bool needed = more.ages && needs_ages;
        if (!(more.ages || more.time) || !(needed ? spent < most_events : may_spend(0, share_of_run_for_detail)))
            continue;
        std::unique_ptr<Stage> stage = explore(
            kept->chain.table(running).refined({kept->detail.ages || more.ages, kept->detail.time || more.time}));
        if (!stage || !measure(*stage, events_to_measure)) continue;
        if (kept->measured && !needed && stage->tried->cost > penalty_if_coarser * kept->tried->cost) continue;
        kept = std::move(stage);
        keep();
    }
    // A cost that rests on few hits grows with each longer pilot, and so would allow ever more of them.
    const auto is_promising = [&] { return kept->measured || spent < events_to_give_up; };
    while (keep() && is_promising() && may_spend(2 * kept->round_events, share_of_run) && measure(*kept, 0)) {
    }
}

PilotTrees CellSearch::run_round(Stage& stage, const CellChain::Allocation& allocation) {
    plan_.importance = make_cell_importance(stage.chain.table(allocation));
    PilotTrees pilot =
        run_pilot_trees(task_, plan_, stage.round_events, ++round_ << 8U, stop_, &stage.chain, most_events);
    spent += pilot.events();
    stage.chain.solve(edges_an_event * pilot.events());
    return pilot;
}

std::unique_ptr<CellSearch::Stage> CellSearch::explore(const CellTable& empty) {
    std::unique_ptr<Stage> stage(new Stage{{task_.net, measure_, empty}, empty.detail});
    const auto give_up = [&](End end, const char* why) {
        end_ = end;
        obstacle = why;
        return nullptr;
    };
    int rounds_without_news = 0;
    for (const double before = spent;;) {
        const double cells = static_cast<double>(stage->chain.size());
        const bool stalled = stage->chain.mean == 0 && stage->chain.unexplored() == 0;
        if (stalled && stage->round_events > longest_stalled_round)
            return give_up(End::stalled, "the pilot runs did not reach failure");
        stage->round_events =
            std::max({least_round_events, round_events_a_cell * cells, stalled ? 2 * stage->round_events : 0});
        if (run_round(*stage, exploring).trunk_too_long) return give_up(End::hopeless, "its paths are too long");
        if (stage->chain.size() > most_cells) return give_up(End::too_many_cells, "it has too many unlike states");
        // Rare steps are looked for only in cells that have a row, so the first round shows none.
        rounds_without_news =
            static_cast<double>(stage->chain.size()) > (1 + unexplored_share) * cells ? 0 : rounds_without_news + 1;
        const bool explored = rounds_without_news > most_rounds_without_news ||
                              (cells > 0 && static_cast<double>(stage->chain.unexplored()) <= unexplored_share * cells);
        if (stage->chain.mean > 0 && (explored || spent - before > events_to_explore || spent > most_events))
            return stage;
        if (spent - before > events_to_give_up || spent > most_events)
            return give_up(cells > many_cells ? End::too_many_cells : End::hopeless,
                           "the pilot runs did not reach failure");
    }
}

// The plan that is kept has learnt from the pilot that gave its cost, so it is if anything better.
bool CellSearch::measure(Stage& stage, double events) {
    const double before = spent;
    PilotTrees pilot;
    do {
        stage.round_events = std::max(std::min(first_measuring_events, most_events / 4), 2 * stage.round_events);
        pilot = run_round(stage, running);
        stage.measured = !pilot.cut_off && pilot.effective_hits() >= hits_to_measure;
    } while (!stage.measured && spent - before + 2 * stage.round_events < events && spent < most_events);
    if (stage.chain.trunk_is_unsettled()) {
        obstacle = "some of its states are left too seldom for a warm-up";
        return false;
    }
    plan_.importance = make_cell_importance(stage.chain.table(running));
    stage.tried = {plan_, pilot};
    plain_cost = stage.chain.plain_cost();
    return true;
}

}  // namespace san
