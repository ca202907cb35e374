#include "governor/auto/cells/cell_search.hpp"

#include <fmt/format.h>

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
// A deep outage is taken to last at most this many times as long as the longest that has been seen.
constexpr double value_of_deep_outage = 1e12;
// Rounds that find nothing new are doubled up to this length.
constexpr double longest_stalled_round = 50'000;
// If a cell could add this share of the mean and rounds find nothing new, they are too short to reach it, as for the
// far end of a busy queue. They are then doubled, until no cell that matters is left or so many events are spent.
constexpr double share_not_to_be_left = 1;
constexpr double events_to_explore_far = 4e6;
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
// Learning from one more pilot should not make the trees this many times as large.
constexpr double most_growth_of_trees = 3;
// The search may take this share of the events that the run would need with its best importance so far.
constexpr double share_of_run = 0.06;
// One more round of training may take this share by itself, since an unlucky importance costs several runs.
constexpr double share_of_run_to_train = 0.15;
// But no more than this, which is a thousand visits for each of the most cells. More would teach little, and every rank
// of a large run would wait for it.
constexpr double most_events_to_learn = 3e7;
// Finer cells may gain far more than longer pilots, so they are tried until the search has taken this share.
constexpr double share_of_run_for_detail = 0.15;
// A pilot shows too low a cost where it has missed rare large trees, which coarse cells make more of. So finer ones are
// kept unless they cost this many times as much.
constexpr double penalty_if_coarser = 1.3;
// They are kept at any cost if their chain and a pilot both find this many times as much failure. The coarser ones have
// then lost a way to fail, and only for that reason look cheap. If their chain finds that much less than a pilot and
// the coarser chain, or their trees are still cut off, it has not settled. The cost of its pilot then says little about
// that of its importance.
constexpr double gain_that_shows_lost_way = 3;
// Cells make an event up to this much dearer than under a forecast alone.
constexpr double penalty_of_cells = 2;
// Even the best importance costs about ten events times the square of the levels to failure. Cells cannot repay their
// search and their penalty on a forecast that costs less than this many.
constexpr double good_cost_a_squared_level = 40;
// A forecast is refined only if the search may take at least this many events.
constexpr double events_worth_refining = 400'000;
// Or if it costs this much beside a long tail, since its true cost is then many times what its pilot shows.
constexpr double cost_that_hides_long_tail = 1500;
constexpr double stretch_over_warm_up_of_cells = 0.5;

/// How far the rounds of exploring have got.
struct Exploration {
    void note_round(const CellChain& chain, double cells_before) {
        // Rare steps are looked for only in cells that have a row, so the first round shows none.
        rounds_without_news =
            static_cast<double>(chain.size()) > (1 + unexplored_share) * cells_before ? 0 : rounds_without_news + 1;
        const bool no_news = rounds_without_news > most_rounds_without_news;
        const bool is_stuck = may_go_far && no_news && chain.mean > 0 && chain.unexplored(share_not_to_be_left) > 0;
        const auto left = static_cast<double>(chain.unexplored(CellChain::negligible_share));
        goes_far = (goes_far || is_stuck) && left > 0;
        explored = no_news || (cells_before > 0 && left <= unexplored_share * cells_before);
    }

    /// The next round is at least this many times as long as the last.
    [[nodiscard]] double least_growth() const { return !goes_far ? 0 : (rounds_without_news > 0 ? 2 : 1); }

    [[nodiscard]] bool is_over(double events) const {
        return goes_far ? events > events_to_explore_far : explored || events > events_to_explore;
    }

    bool may_go_far = false;
    bool goes_far = false;
    bool explored = false;
    int rounds_without_news = 0;
};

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
    unless_faulty([&] {
        if (!has_horizon(measure_.kind)) {
            plan_.score_memory = time_to_forget(task_.net, measure_, stop_);
            if (!(plan_.score_memory > 0 && plan_.score_memory < never))
                return (void)(obstacle = "a plain path comes to a stop");
            plan_.warm_up = task_.options.warm_up.value_or(plan_.score_memory);
            plan_.stretch = stretch_over_warm_up_of_cells * plan_.score_memory;
        }
        search(nullptr);
    });
}

void CellSearch::refine(int depth) {
    plan_ = best.value().plan;
    const bool hides_long_tail = best->cost > cost_that_hides_long_tail && has_long_tail(task_.net, measure_);
    const bool is_good = best->cost < good_cost_a_squared_level * depth * depth;
    if (hides_long_tail || (!is_good && may_spend(events_worth_refining, share_of_run)))
        unless_faulty([&, prior = best->plan.importance] { search(prior); });
}

// A cost that rests on few hits grows with each longer pilot, and so would allow ever more of them.
void CellSearch::train() {
    if (!kept_) return;
    const auto is_promising = [&] { return kept_->measured || spent < events_to_give_up; };
    unless_faulty([&] {
        while (offer_kept() && is_promising() && may_train(2 * kept_->round_events) && measure(*kept_, 0)) {
        }
    });
    kept_.reset();
}

// Plain paths meet a fault too, if it is likely, and can be replayed.
void CellSearch::unless_faulty(const std::function<void()>& work) {
    try {
        work();
    } catch (const ModelFault& fault) {
        kept_.reset();
        best = without_cells_;
        obstacle = std::string("a pilot run met a fault: ") + fault.what();
    }
}

bool CellSearch::may_spend(double events, double share) const {
    const double run = best ? run_cost(best->cost, precision_) : never;
    return spent + events <= std::min({share * run, most_events, most_events_to_learn});
}

// Cells that were tried and dropped have taught the kept ones nothing, so their events do not count here.
bool CellSearch::may_train(double events) const {
    return may_spend(events, never) && events <= share_of_run_to_train * run_cost(best.value().cost, precision_);
}

void CellSearch::search(const std::shared_ptr<const Importance>& prior) {
    // Cells that are blind to a long tail miss its rare large trees, and so seem to cost far less than they do.
    const bool needs_ages = has_long_tail(task_.net, measure_);
    without_cells_ = best;
    std::unique_ptr<Stage> stage;
    std::shared_ptr<const CellScheme> scheme;
    for (const PlaceDetail detail : {PlaceDetail::few_apart, PlaceDetail::all_merged, PlaceDetail::measured_only}) {
        if (stage || end_ != End::too_many_cells || spent > most_events) break;
        const auto next = std::make_shared<const CellScheme>(task_.net, measure_, detail);
        if (scheme && next->sums == scheme->sums) continue;
        scheme = next;
        // What counts for a reward at an instant is to be damaged at the right time.
        const bool timed = measure_.kind == Measure::Kind::instant;
        stage = explore({scheme, prior, {false, timed}});
        // A failure that takes only long times, such as a missed deadline, is not to be found among markings.
        if (!stage && end_ == End::stalled && scheme->has_ages()) stage = explore({scheme, prior, {true, timed}});
        if (stage && !measure(*stage, needs_ages ? 0 : events_to_measure)) return;
    }
    if (!stage) return;
    kept_ = std::move(stage);
    offer_kept();
    try_finer_cells(*scheme, needs_ages);
}

void CellSearch::try_finer_cells(const CellScheme& scheme, bool needs_ages) {
    for (const ClockDetail more : {ClockDetail{scheme.has_ages() && !kept_->detail.ages, false},
                                   ClockDetail{false, scheme.has_time() && !kept_->detail.time}}) {
        const bool needed = more.ages && needs_ages;
        if (!(more.ages || more.time) || !(needed ? spent < most_events : may_spend(0, share_of_run_for_detail)))
            continue;
        std::unique_ptr<Stage> stage = explore(
            kept_->chain.table(running).refined({kept_->detail.ages || more.ages, kept_->detail.time || more.time}));
        if (!stage || !measure(*stage, events_to_measure)) continue;
        const double exposure = has_horizon(measure_.kind) ? 1 : plan_.stretch;
        const double found = std::max(kept_->chain.mean, kept_->measured ? kept_->last_mean / exposure : 0);
        const bool finds_more =
            std::min(stage->chain.mean, stage->largest_mean / exposure) > gain_that_shows_lost_way * found;
        const double shown = std::min(kept_->chain.mean, (stage->measured ? stage : kept_)->last_mean / exposure);
        const bool is_unsettled = stage->cut_off || (gain_that_shows_lost_way * stage->chain.mean < shown &&
                                                     (kept_->measured || !stage->measured));
        const bool costs_more = kept_->measured && stage->tried->cost > penalty_if_coarser * kept_->tried->cost;
        if (!needed && !finds_more && (is_unsettled || costs_more)) continue;
        kept_ = std::move(stage);
        offer_kept();
    }
}

// False if the forecast alone is better.
bool CellSearch::offer_kept() {
    const bool is_better = !without_cells_ || penalty_of_cells * kept_->tried->cost < without_cells_->cost;
    best = is_better ? kept_->tried : without_cells_;
    return is_better;
}

PilotTrees CellSearch::run_round(Stage& stage, CellTable table) {
    plan_.importance = make_cell_importance(std::move(table));
    const CellScheme& scheme = stage.chain.scheme();
    const TreePilot wanted{stage.round_events, ++round_ << 8U, most_events,
                           [&](ActivityId a, std::uint32_t chosen_case) { return scheme.kind_of(a, chosen_case); },
                           [&](const CellCounts& counts) { stage.chain.add(counts); }};
    PilotTrees pilot = run_pilot_trees(task_, plan_, wanted, stop_);
    spent += pilot.events();
    stage.cut_off = pilot.cut_off;
    stage.last_mean = pilot.scores.mean();
    stage.largest_mean = std::max(stage.largest_mean, stage.last_mean);
    stage.chain.solve(edges_an_event * pilot.events());
    return pilot;
}

std::unique_ptr<CellSearch::Stage> CellSearch::explore(const CellTable& empty) {
    std::unique_ptr<Stage> stage(new Stage{{task_.net, measure_, empty}, empty.detail});
    if (looks_beyond_failure) stage->chain.unseen_value = value_of_deep_outage;
    // Cells are comparable between points only if they are made alike.
    const std::string name = fmt::format("cells {} {} {} {} {}", empty.scheme->sums, empty.scheme->kinds.size(),
                                         empty.detail.ages, empty.detail.time, empty.prior != nullptr);
    const Findings* first = inherited();
    if (!explore_by_rounds(*stage, empty,
                           first != nullptr && first->cells.contains(name) ? &first->cells.at(name) : nullptr))
        return nullptr;
    explored[name] = stage->chain.counts();
    return stage;
}

// A short round shows how the rates here differ from those at the first point of the sweep. A second one then goes at
// once to all the cells that it took that point many rounds to find. Only what is seen here is counted.
void CellSearch::follow_earlier(Stage& stage, const CellTable& empty, const CellCounts& earlier) {
    const double events_for_all = round_events_a_cell * static_cast<double>(earlier.cells.size());
    for (const double events : {least_round_events, std::max(least_round_events, events_for_all)}) {
        CellChain guess(task_.net, measure_, empty);
        guess.unseen_value = stage.chain.unseen_value;
        guess.add(stage.chain.adjusted(earlier));
        guess.solve(edges_an_event * events_for_all);
        stage.round_events = events;
        if (run_round(stage, guess.table(exploring)).trunk_too_long) return;
    }
}

bool CellSearch::explore_by_rounds(Stage& stage, const CellTable& empty, const CellCounts* earlier) {
    const auto give_up = [&](End end, const char* why) {
        end_ = end;
        obstacle = why;
        return false;
    };
    // A prior importance or coarser cells also cover what lies beyond these.
    Exploration progress{!empty.prior && !kept_};
    const double before = spent;
    if (earlier != nullptr) follow_earlier(stage, empty, *earlier);
    for (;;) {
        const double cells = static_cast<double>(stage.chain.size());
        const bool stalled = stage.chain.mean == 0 && stage.chain.unexplored(CellChain::negligible_share) == 0;
        if (stalled && stage.round_events > longest_stalled_round)
            return give_up(End::stalled, "the pilot runs did not reach failure");
        stage.round_events = std::max({least_round_events, round_events_a_cell * cells,
                                       (stalled ? 2 : progress.least_growth()) * stage.round_events});
        if (run_round(stage, stage.chain.table(exploring)).trunk_too_long)
            return give_up(End::hopeless, "its paths are too long");
        if (stage.chain.size() > most_cells) return give_up(End::too_many_cells, "it has too many unlike states");
        progress.note_round(stage.chain, cells);
        if (stage.chain.mean > 0 && (progress.is_over(spent - before) || spent > most_events)) {
            if (!kept_) unfinished = progress.goes_far;
            return true;
        }
        if (stage.chain.mean == 0 && (spent - before > events_to_give_up || spent > most_events))
            return give_up(cells > many_cells ? End::too_many_cells : End::hopeless,
                           "the pilot runs did not reach failure");
    }
}

bool CellSearch::grows_too_large(const SplittingPlan& plan, const PilotTrees& measured) {
    const double most_a_tree = most_growth_of_trees * measured.events() / measured.trees;
    const PilotTrees check =
        run_pilot_trees(task_, plan, {std::max(least_round_events, most_a_tree), ++round_ << 8U}, stop_);
    spent += check.events();
    return check.cut_off || check.events() / check.trees > most_a_tree;
}

// The importance that has learnt from the last pilot is nearly always better than the one that gave the cost. But a
// cell whose main way in has not been seen yet seems far rarer than it is, and can make the trees explode.
bool CellSearch::measure(Stage& stage, double events) {
    const double before = spent;
    const bool was_measured = stage.measured;
    PilotTrees pilot;
    do {
        stage.round_events = std::max(std::min(first_measuring_events, most_events / 4), 2 * stage.round_events);
        pilot = run_round(stage, stage.chain.table(running));
        stage.measured = !pilot.cut_off && pilot.effective_hits() >= hits_to_measure;
    } while (!stage.measured && spent - before + 2 * stage.round_events < events && spent < most_events);
    if (stage.chain.trunk_is_unsettled()) {
        obstacle = "some of its states are left too seldom for a warm-up";
        return false;
    }
    // Trees that were cut off may be of any size, so their importance does not replace one whose cost is known.
    if (pilot.cut_off && was_measured) return stage.measured = true;
    SplittingPlan improved = plan_;
    improved.importance = make_cell_importance(stage.chain.table(running));
    stage.tried = {!pilot.cut_off && grows_too_large(improved, pilot) ? plan_ : improved, pilot};
    plain_cost = stage.chain.plain_cost();
    return true;
}

}  // namespace san
