#include "governor/auto/table/marking_graph.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include "engine/distribution/stand_in.hpp"
#include "engine/simulation/progress_guard.hpp"

namespace san {
namespace {

// See GraphBuilder::most_rows.
constexpr double most_edges = 1'500'000;
constexpr double most_work = 2e8;
// Work is counted in places read. These are the rough costs of adding an edge, finding a rate, and one integral.
constexpr double work_of_edge = 60;
constexpr ActivityId work_of_rate = 4;
constexpr double work_of_integral = 20'000;
// Sorting a part costs about as much as reading this many places.
constexpr double work_of_sorting = 8;
// The random walks only look for the order of magnitude of a payoff, so they are few and get 2% of the work.
constexpr int random_walks = 20;
constexpr int steps_a_walk = 200;
constexpr double most_work_of_walks = most_work / 50;
// More than any one step takes.
constexpr double spare_tokens = 1e6;
// A clock's age is traced back through at most so many markings; by then its rate has all but settled.
constexpr unsigned most_outlasted = 64;
// A clock with less than this share of its rivals' rate nearly always outlasts them, which then says little about it.
constexpr double share_in_race = 0.25;
// Rivals' rates are rounded to this many steps for each factor of e, so that few integrals are needed.
constexpr double steps_of_rate = 4;
// Keeps the edge of an activity whose stand-in rate is 0, without giving it any weight to speak of.
constexpr double least_stand_in_rate = 1e-30;
// A payoff is stored as a float, and must stay within its range.
constexpr double least_payoff = 1e-30;
constexpr double most_payoff = 1e30;

}  // namespace

std::vector<double> marking_with_spare_tokens(const Net& net) {
    std::vector<double> places(net.initial_marking().begin(), net.initial_marking().end());
    for (Slot slot = 0; slot < net.place_slots; ++slot)
        places[slot] += net.place_at(slot).type == PlaceType::tokens ? spare_tokens : 0;
    return places;
}

bool may_have_long_tail(const LawCode& law) {
    return law.is_fixed() ? has_long_tail(*law.fixed) : law.kind != DistributionKind::exponential;
}

GraphBuilder::GraphBuilder(const Net& net, const Goal& goal, StateCoding coding, const std::atomic<bool>* stop,
                           const StandIns* learnt)
    : graph{std::move(coding), {}, {}, {}, {}, std::vector<bool>(net.timed_count()), {}},
      net_(net),
      goal_(goal),
      stop_(stop),
      learnt_(learnt),
      marking_(net),
      stages_(graph.coding.staged.size()),
      encoder_(graph.coding),
      whole_(marking_with_spare_tokens(net)) {
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        const LawCode& law = net.timings[a].law;
        fixed_rates_.push_back(law.is_fixed() ? stand_in_rate(*law.fixed, goal.horizon) : 0);
        long_tailed_.push_back(!graph.coding.staged_number(a) && may_have_long_tail(law));
    }
    for (const AlikeParts& group : graph.coding.alike)
        work_an_edge_ += work_of_sorting * static_cast<double>(group.parts.size());
    work_an_edge_ += work_of_edge + static_cast<double>(whole_.size() + stages_.size());
}

double GraphBuilder::share_of_room_used() const {
    return std::max({static_cast<double>(graph.edges.size()) / most_edges,
                     static_cast<double>(graph.rows.size()) / most_rows, work_ / most_work});
}

std::optional<StateId> GraphBuilder::add_root(std::span<const double> places, std::span<const double> stages) {
    marking_.assign(places);
    std::fill(std::ranges::copy(stages, stages_.begin()).out, stages_.end(), StateCoding::idle);
    if (!goal_.accumulates() && goal_.reached(marking_)) return std::nullopt;
    // New clocks end a cycle, and older ones in their first stages do not, so the start has a state for each.
    const bool is_first = likeliest_.empty();
    if (is_first && graph.coding.cycles_end_afresh) relax(add_state(), 0);
    const StateId root = add_marking(false);
    relax(root, 0);
    return is_first ? 0 : root;
}

StateId GraphBuilder::add_state() {
    const StateId marking = graph.markings.add(encoder_.encode(marking_.places(), stages_));
    if (marking == likeliest_.size()) {
        likeliest_.push_back({never, marking_.stable()});
        graph.row_of.push_back(MarkingGraph::none);
    }
    return marking;
}

StateId GraphBuilder::add_marking(bool completed) {
    if (stages_.empty()) return add_state();
    const bool all_new = std::ranges::count(stages_, StateCoding::idle) == std::ssize(stages_);
    start_clocks();
    const std::size_t known = likeliest_.size();
    const StateId marking = add_state();
    if (goal_.horizon < never) return marking;
    const auto place = [&](Slot slot) { return marking_.places()[slot]; };
    if (start_places_.empty()) std::ranges::transform(graph.coding.places, std::back_inserter(start_places_), place);
    if (!std::ranges::equal(graph.coding.places, start_places_, {}, place)) return marking;
    if (graph.coding.cycles_end_afresh) return completed && all_new ? 0 : marking;
    if (marking == known) {
        graph.other_starts.push_back(marking);
        relax(marking, 0);
    }
    return completed ? 0 : marking;
}

void GraphBuilder::start_clocks() {
    for (std::size_t i = 0; i < stages_.size() && marking_.stable(); ++i) {
        if (stages_[i] == StateCoding::idle && marking_.enabled(graph.coding.staged[i].activity)) stages_[i] = 0;
    }
}

void GraphBuilder::relax(StateId marking, double cost, StateId from, ActivityId by) {
    if (cost >= likeliest_[marking].cost || graph.row_of[marking] != MarkingGraph::none) return;
    likeliest_[marking] = {cost, likeliest_[marking].stable, from, by};
    queue_.emplace(cost, marking);
}

bool GraphBuilder::grow(std::size_t rows) {
    while (graph.rows.size() < rows) {
        if (queue_.empty() || !has_room()) return false;
        const StateId likeliest = queue_.top().second;
        queue_.pop();
        expand(likeliest);
    }
    return true;
}

void GraphBuilder::expand_unstable() {
    for (StateId marking = 0; marking < likeliest_.size() && has_room(); ++marking) {
        if (!likeliest_[marking].stable) expand(marking);
    }
}

void GraphBuilder::load(StateId marking) {
    graph.markings.get(marking, kept_);
    for (std::size_t i = 0; i < graph.coding.places.size(); ++i) whole_[graph.coding.places[i]] = kept_[i];
    restore();
    if (marking != 0) return;
    start_clocks();
    std::ranges::copy(stages_, std::span(kept_).last(stages_.size()).begin());
}

void GraphBuilder::restore() {
    marking_.assign(whole_);
    std::ranges::copy(std::span(kept_).last(stages_.size()), stages_.begin());
}

void GraphBuilder::expand(StateId marking) {
    if (graph.row_of[marking] != MarkingGraph::none) return;
    ProgressGuard::heed(stop_);
    Range edges{static_cast<std::uint32_t>(graph.edges.size()), 0};
    try {
        load(marking);
        list_rates();
        if (likeliest_[marking].stable) allow_for_ages(marking);
        for (const Enabled& enabled : rates_) add_edges(enabled);
    } catch (const ModelFault&) {
        // The true timing may make this marking unreachable. If not, the path that reaches it will report the fault.
        graph.edges.resize(edges.first);
        return;
    }
    edges.count = static_cast<std::uint32_t>(graph.edges.size()) - edges.first;
    graph.row_of[marking] = static_cast<StateId>(graph.rows.size());
    graph.rows.push_back({marking, likeliest_[marking].stable, edges});
    double total = likeliest_[marking].stable ? 1 / goal_.horizon : 0;
    for (const MarkingGraph::Edge& edge : edges.of(graph.edges)) total += edge.to != marking ? edge.flow : 0;
    for (const MarkingGraph::Edge& edge : edges.of(graph.edges)) {
        if (edge.to != MarkingGraph::none && edge.to != marking)
            relax(edge.to, likeliest_[marking].cost - std::log(edge.flow / total), marking, edge.activity);
    }
}

double GraphBuilder::rate_of(ActivityId a) {
    const Net::Timing& timing = net_.timings[a];
    if (!goal_.relevant.activities[a] || !marking_.enabled(a)) return 0;
    if (const std::optional<std::size_t> number = graph.coding.staged_number(a))
        return graph.coding.staged[*number].stages.rates[static_cast<std::size_t>(std::max(0.0, stages_[*number]))];
    if (timing.law.is_fixed()) return fixed_rates_[a];
    const double rate = stand_in_rate(marking_.law(timing.law), goal_.horizon);
    // A general clock may have been drawn in another marking, so it can complete even if its rate here is 0.
    return timing.is_markovian() ? rate : std::max(rate, least_stand_in_rate);
}

void GraphBuilder::list_rates() {
    rates_.clear();
    work_ += work_of_rate * net_.timed_count();
    if (!graph.coding.alike.empty()) encoder_.encode(marking_.places(), stages_);
    const auto add = [&](ActivityId a, double rate) {
        if (rate != 0) rates_.push_back({rate, encoder_.representative(a), a});
    };
    if (marking_.stable()) {
        for (ActivityId a = 0; a < net_.timed_count(); ++a) add(a, rate_of(a));
        if (const std::optional<StateId> seen =
                learnt_ != nullptr ? learnt_->find_marking(kept_, key_) : std::nullopt) {
            for (auto& [rate, representative, a] : rates_) rate = learnt_->rate(*seen, representative).value_or(rate);
        }
    } else {
        const std::span<const ActivityId> contenders = marking_.contenders();
        const std::span<const double> weights = marking_.weights(contenders);
        for (std::size_t i = 0; i < contenders.size(); ++i) add(contenders[i], weights[i]);
    }
    if (!graph.coding.alike.empty()) merge_alike();
    std::ranges::sort(rates_, std::greater<>(),
                      [](const Enabled& enabled) { return std::pair(enabled.rate, enabled.representative); });
}

void GraphBuilder::merge_alike() {
    std::ranges::sort(rates_, {},
                      [](const Enabled& enabled) { return std::pair(enabled.representative, enabled.activity); });
    for (std::size_t i = rates_.size(); i-- > 1;) {
        if (rates_[i].representative == rates_[i - 1].representative)
            rates_[i - 1].rate += std::exchange(rates_[i].rate, 0);
    }
    std::erase_if(rates_, [](const Enabled& enabled) { return enabled.rate == 0; });
}

// Lowers the rates of clocks with long tails to their hazard at their likely age. The rate 1 / mean can understate by
// many orders the chance that many events fall within one such time. A way to fail would then get no paths, and no
// pilot could correct it. The rates are not sorted again.
void GraphBuilder::allow_for_ages(StateId marking) {
    for (auto& [rate, representative, a] : rates_) {
        const double aged = long_tailed_[a] ? rate_at_age(a, marking) : never;
        if (aged < rate) graph.slowed[a] = true;
        rate = std::min(rate, aged);
    }
}

// The clock's mean hazard, given the events that it has outlasted on the likeliest path here since its activation. They
// are taken as a Poisson process at the lowest rate that its rivals had on that path. Infinite if there is no
// correction to make.
double GraphBuilder::rate_at_age(ActivityId a, StateId marking) {
    unsigned outlasted = 0;
    double others = never;
    for (LikeliestPath step = likeliest_[marking];
         step.from != MarkingGraph::none && step.by != a && outlasted < most_outlasted; step = likeliest_[step.from]) {
        if (!likeliest_[step.from].stable) continue;
        double own = 0;
        double rivals = 0;
        const Range edges = graph.rows[graph.row_of[step.from]].edges;
        for (const MarkingGraph::Edge& edge : edges.of(graph.edges)) (edge.activity == a ? own : rivals) += edge.flow;
        work_ += edges.count;
        if (own == 0) break;
        ++outlasted;
        others = std::min(others, rivals);
    }
    others += 1 / goal_.horizon;
    const Law law = marking_.law(net_.timings[a].law);
    const double rate = stand_in_rate(law, goal_.horizon);
    if (!(others > 0 && rate >= share_in_race * others)) return never;
    const auto rounded = [](double x) { return std::lround(steps_of_rate * std::log(x)); };
    const long rounded_rivals = rounded(others);
    const auto [known, is_new] = aged_rates_.try_emplace({a, outlasted, rounded(rate), rounded_rivals}, never);
    if (is_new && has_long_tail(law)) {
        known->second =
            rate_after_outlasting(law, outlasted, std::exp(static_cast<double>(rounded_rivals) / steps_of_rate));
        work_ += work_of_integral;
    }
    return known->second;
}

void GraphBuilder::add_edges(const Enabled& enabled) {
    const ActivityId a = enabled.activity;
    const auto add = [&](std::uint32_t option, double probability, double impulse) {
        if (enabled.rate * probability == 0) return;
        MarkingGraph::Edge edge{enabled.representative,    option, MarkingGraph::none, 0, probability,
                                enabled.rate * probability};
        work_ += work_an_edge_;
        try {
            take_step(a, option);
            double payoff = !goal_.accumulates() && goal_.reached(marking_) ? 1 : 0;
            if (payoff == 0) edge.to = add_marking(option != MarkingGraph::Edge::next_stage);
            // Marking 0 starts the next cycle, so what is earned there does not count.
            if (goal_.accumulates()) payoff = impulse + (edge.to != 0 ? reward_of_stay() : 0);
            if (payoff > 0) edge.payoff = static_cast<float>(std::clamp(payoff, least_payoff, most_payoff));
        } catch (const ModelFault&) {
            // As in `expand`.
        }
        graph.edges.push_back(edge);
        restore();
    };
    const std::optional<std::size_t> number = graph.coding.staged_number(a);
    const double goes_on =
        number ? graph.coding.staged[*number].stages.goes_on[static_cast<std::size_t>(stages_[*number])] : 0;
    add(MarkingGraph::Edge::next_stage, goes_on, 0);
    if (goes_on == 1) return;
    const std::span<const double> cases = marking_.case_probabilities(a);
    cases_.assign(cases.begin(), cases.end());
    const double impulse = goal_.impulse(a, marking_);
    for (std::uint32_t option = 0; option < cases_.size(); ++option)
        add(option, (1 - goes_on) * cases_[option], impulse);
}

// As in a path, a clock is aborted only in a stable marking, and one that resumes keeps its stage.
void GraphBuilder::take_step(ActivityId a, std::uint32_t option) {
    const bool goes_on = option == MarkingGraph::Edge::next_stage;
    if (const std::optional<std::size_t> number = graph.coding.staged_number(a))
        stages_[*number] = goes_on ? stages_[*number] + 1 : StateCoding::idle;
    if (goes_on) return;
    marking_.complete(a, option);
    for (std::size_t i = 0; i < stages_.size() && marking_.stable(); ++i) {
        const ActivityId staged = graph.coding.staged[i].activity;
        const bool keeps = stages_[i] == StateCoding::idle || (stages_[i] > 0 && net_.timings[staged].resumes);
        if (!keeps && !marking_.enabled(staged)) stages_[i] = StateCoding::idle;
    }
}

// The rate reward of the current marking, times the mean time until the next event.
double GraphBuilder::reward_of_stay() {
    const double reward = marking_.stable() ? std::abs(marking_.evaluate(goal_.measure.reward.formula)) : 0;
    if (reward == 0) return 0;
    work_ += work_of_rate * net_.timed_count();
    double total = 0;
    for (ActivityId a = 0; a < net_.timed_count(); ++a) total += rate_of(a);
    return reward / (total > 0 ? total : 1);
}

double GraphBuilder::largest_distant_payoff() {
    Random random;
    double most = 0;
    const auto step = [&] {
        list_rates();
        if (rates_.empty()) return false;
        const ActivityId a = rates_[random() % rates_.size()].activity;
        cases_.clear();
        for (const double probability : marking_.case_probabilities(a)) cases_.push_back(probability > 0 ? 1 : 0);
        const double impulse = goal_.impulse(a, marking_);
        marking_.complete(a, pick(cases_, random.uniform() * std::accumulate(cases_.begin(), cases_.end(), 0.0)));
        most = std::max(most, impulse + reward_of_stay());
        return true;
    };
    const double last_work = work_ + most_work_of_walks;
    for (int walk = 0; walk < random_walks && work_ < last_work; ++walk) {
        ProgressGuard::heed(stop_);
        try {
            load(0);
            for (int steps = 0; steps < steps_a_walk && work_ < last_work && step();) ++steps;
        } catch (const ModelFault&) {
            // As in `expand`.
        }
    }
    return std::min(most, most_payoff);
}

}  // namespace san
