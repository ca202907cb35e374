#include "engine/simulation/clocks/clocks.hpp"

#include <algorithm>
#include <utility>

namespace san {
namespace {

// Stands for every Timing with a fixed law and no other rule, which a large net then need not fetch.
const Net::Timing ordinary_timing;

// A larger mean could overflow when a time is drawn, so such a clock is not treated as plain.
constexpr double greatest_plain_mean = 1e300;

// How many events ahead each stage of prefetching works. Each stage reads what the one before it fetched, two events
// earlier, which is long enough for memory to answer.
constexpr std::size_t activity_lead = 7;
constexpr std::size_t places_lead = 5;
constexpr std::size_t neighbours_lead = 3;

}  // namespace

Clocks::Clocks(const Net& net, const ChangeOfMeasure* change)
    : net_(&net),
      plain_means_(net.timed_count()),
      clocks_(net.timed_count()),
      events_(net.timed_count()),
      started_(net.timed_count()),
      pending_(net.timed_count()) {
    if (!net.steps.empty()) derivatives.emplace(net);
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        const LawCode& law = net.timings[a].law;
        has_fixed_delays_ = has_fixed_delays_ || net.timings[a].may_be_fixed_delay();
        const bool plain = (change == nullptr || !change->may_bias(a)) && !has_slopes(a);
        if (plain && net.timings[a].follows_marking()) {
            plain_means_[a] = never;
            any_follow_ = true;
        }
        if (!law.is_fixed() || is_discrete(law.kind)) continue;
        time_.always_allow_for(*law.fixed);
        if (const Stages* stages = change != nullptr ? change->stages_of(a) : nullptr) {
            stages_.resize(net.timed_count());
            stages_[a] = stages;
            clocks_[a].truth.staged = true;
            continue;
        }
        clocks_[a].truth.set_law(*law.fixed);
        clocks_[a].truth.fixed_law = true;
        clocks_[a].truth.ordinary = !net.timings[a].resumes && !net.timings[a].reactivates;
        if (plain && law.fixed->memoryless() && law.fixed->mean() < greatest_plain_mean)
            plain_means_[a] = law.fixed->mean();
    }
    any_general_ = any_follow_ || std::ranges::count(plain_means_, 0) > 0;
}

void Clocks::reset(const Random& stream, double last_horizon) {
    events_.clear([&](auto unlist) {
        started_.drain([&](ActivityId a) {
            if (plain_means_[a] == 0) clocks_[a].truth.status = TrueClock::Status::idle;
            unlist(a);
        });
    });
    pending_.clear();
    epoch_ = 0;
    restarting_.clear();
    forcing_.cancel_request();
    end_force();
    time_.reset();
    horizon_ = last_horizon;
    timer_due_ = never;
    random = stream;
    ratio = {};
    if (derivatives) derivatives->reset();
}

void Clocks::fetch_ahead(const Marking& marking) const {
    const auto upcoming = [&](std::size_t ahead) { return std::min(events_.window()->upcoming(ahead), timer() - 1); };
    const auto fetch = [&](ActivityId a) {
        marking.fetch_activity(a);
        prefetch(&events_.due(a));
        prefetch(&plain_means_[a]);
        if (!any_general_) return;
        prefetch(&clocks_[a]);
        prefetch(&clocks_[a].truth.status);
        prefetch(&clocks_[a].sampled.remaining);
        prefetch(&net_->activities[a]);
    };
    fetch(upcoming(activity_lead));
    marking.fetch_places(upcoming(places_lead));
    marking.fetch_neighbours(upcoming(neighbours_lead), fetch);
}

void Clocks::wake_restarting(WorkList& woken) {
    for (const ActivityId a : restarting_) woken.add(a);
    restarting_.clear();
}

[[gnu::always_inline]] inline void Clocks::start_plain(ActivityId a, const Law& law) {
    if (!clocks_[a].truth.fixed_law) {
        set_true_law(clocks_[a], law);
        plain_means_[a] = law.as<Exponential>()->mean();
    }
    started_.add(a);
    events_.set(a, time_.offset() + plain_means_[a] * random.exponential());
}

void Clocks::follow_marking(ActivityId a, Marking& marking) {
    marking.concern = a;
    const double rate = marking.rate(net_->timings[a].law);
    TrueClock& truth = clocks_[a].truth;
    if (rate == truth.rate && events_.due(a) != never) return;
    truth.set_rate(rate);
    time_.allow_for(*truth.law);
    if (time_.origin_is_stale()) move_origin();
    plain_means_[a] = truth.law->as<Exponential>()->mean();
    started_.add(a);
    events_.set(a, time_.offset() + plain_means_[a] * random.exponential());
}

void Clocks::update_clock(ActivityId a, bool enabled, Marking& marking) {
    ActivityClock& clock = clocks_[a];
    const Net::Timing& timing = clock.truth.ordinary ? ordinary_timing : net_->timings[a];
    if (!enabled) {
        if (!clock.truth.running()) return;
        interrupt(a, clock);
        clock.truth.abort(timing.resumes);
        events_.set(a, never);
        return;
    }
    marking.concern = a;
    pending_.add(a);
    if (clock.truth.paused()) {
        clock.truth.resume(time_.offset());
        list_event(a, clock);
    }
    const bool is_new = clock.truth.idle();
    if (is_new) activate(a, clock, marking);
    if (timing.reactivates) {
        if (!clock.truth.armed || marking.evaluate(timing.reactivate_when) == 0) return;
        if (!is_new) {
            interrupt(a, clock);
            activate(a, clock, marking);
        }
        restarting_.push_back(a);
    } else if (!is_new && timing.follows_marking()) {
        const Law law = marking.law(timing.law);
        if (has_slopes(a)) {
            settle(a, clock);
            derivatives->law_set(a, marking);
        }
        if (law == *clock.truth.law) return;
        interrupt(a, clock);
        set_true_law(clock, law);
        clock.sampled.redraw = true;
    }
}

inline void Clocks::activate(ActivityId a, ActivityClock& clock, Marking& marking) {
    const Net::Timing& timing = clock.truth.ordinary ? ordinary_timing : net_->timings[a];
    if (clock.truth.staged) {
        enter_stage(a, 0);
    } else if (!clock.truth.fixed_law) {
        const Law law = marking.law(timing.law);
        set_true_law(clock, law.is_discrete() ? Law(Deterministic{law.sample(random)}) : law);
    }
    if (has_slopes(a)) derivatives->law_set(a, marking);
    if (timing.reactivates) clock.truth.armed = marking.evaluate(timing.if_activated) != 0;
    clock.truth.activate(time_.offset());
    clock.sampled.lift_bias();
    started_.add(a);
}

void Clocks::enter_stage(ActivityId a, std::uint32_t stage) {
    clocks_[a].truth.stage = static_cast<std::uint8_t>(stage);
    set_true_law(clocks_[a], Law(Exponential(stages_[a]->rates[stage])));
}

bool Clocks::advance_stage(ActivityId a, Steering* steering) {
    ActivityClock& clock = clocks_[a];
    const double truth = clock.truth.staged ? stages_[a]->goes_on[clock.truth.stage] : 0;
    if (truth == 0) return false;
    if (truth < 1) {
        const double sampled = steering != nullptr ? steering->stage_bias(a, truth) : truth;
        const bool goes_on = random.uniform() < sampled;
        ratio.multiply(goes_on ? truth / sampled : (1 - truth) / (1 - sampled));
        if (!goes_on) return false;
    }
    expire(a);
    clock.truth.age += clock.sampled.remaining;
    clock.truth.resume(time_.offset());
    clock.sampled.lift_bias();
    pending_.add(a);
    enter_stage(a, clock.truth.stage + 1U);
    return true;
}

// Adds the clock's share to the ratio and to the derivatives, and brings its ages up to now.
[[gnu::always_inline]] inline void Clocks::settle(ActivityId a, ActivityClock& clock) {
    const double passed = time_.offset() - clock.truth.since;
    if (passed == 0) return;
    if (clock.sampled.bias != TimeBias::Kind::none) ratio.add_log(clock.sampled.log_ratio_over(clock.truth, passed));
    if (has_slopes(a)) derivatives->gather(a, clock.truth.age, passed, false);
    clock.truth.since = time_.offset();
    clock.truth.age += passed;
    clock.sampled.biased_age += passed;
    clock.sampled.remaining = events_.due(a) - time_.offset();
}

// Comes before any change to a running clock.
[[gnu::always_inline]] inline void Clocks::interrupt(ActivityId a, ActivityClock& clock) {
    if (clock.sampled.forced) release_force();
    settle(a, clock);
}

void Clocks::complete_clock(ActivityId a) {
    ActivityClock& clock = clocks_[a];
    clock.truth.status = TrueClock::Status::idle;
    if (clock.sampled.forced) end_force();
    clock.sampled.add_completion(clock.truth, ratio);
    if (has_slopes(a) && !ratio.is_zero()) derivatives->gather(a, clock.truth.age, clock.sampled.remaining, true);
}

[[gnu::always_inline]] inline void Clocks::sample(ActivityId a, ActivityClock& clock) {
    if (clock.sampled.exponential_mean > 0) {
        clock.sampled.remaining = clock.sampled.exponential_mean * random.exponential();
        return events_.set(a, time_.offset() + clock.sampled.remaining);
    }
    schedule(a, clock, clock.sampled.draw(clock.truth, random));
}

void Clocks::expire_instead(ActivityId winner, ActivityId expired) {
    if (winner == expired) return expire(winner);
    if (forcing_.active()) end_force();
    ActivityClock& loser = clocks_[expired];
    if (plain_means_[expired] > 0) {
        events_.set(expired, time_.offset() + plain_means_[expired] * random.exponential());
    } else {
        settle(expired, loser);
        sample(expired, loser);
    }
    if (plain_means_[winner] == 0) {
        clocks_[winner].sampled.remaining = time_.offset() - clocks_[winner].truth.since;
        clocks_[winner].sampled.beyond_support = false;
        complete_clock(winner);
    }
    events_.set(winner, never);
}

void Clocks::copy_true_clocks(const Clocks& other) {
    other.started_.for_each([&](ActivityId a) {
        const bool runs = other.running(a);
        if (plain_means_[a] > 0) {
            if (runs) start_plain(a, other.true_law(a));
        } else if (runs || (other.plain_means_[a] == 0 && other.clocks_[a].truth.paused())) {
            ActivityClock& clock = clocks_[a];
            clock.truth.activate(0);
            if (!runs) clock.truth.abort(true);
            clock.sampled.lift_bias();
            clock.truth.armed = other.clocks_[a].truth.armed;
            if (other.plain_means_[a] == 0) clock.truth.age = other.age(a);
            if (clock.truth.staged) {
                enter_stage(a, stages_[a]->sample_given(clock.truth.age, random));
            } else if (!clock.truth.fixed_law) {
                set_true_law(clock, *other.clocks_[a].truth.law);
            }
            pending_.add(a);
        }
        started_.add(a);
    });
    restarting_ = other.restarting_;
}

void Clocks::transfer(Archive& archive) {
    std::vector<ActivityId> started;
    started_.for_each([&](ActivityId a) { started.push_back(a); });
    time_.transfer(archive);
    archive(random, restarting_, started);
    for (const ActivityId a : restarting_) Archive::require(a < timed_count_);
    for (const ActivityId a : started) {
        Archive::require(a < timed_count_);
        ActivityClock& clock = clocks_[a];
        double due = events_.due(a);
        auto [kind, values] = clock.truth.law->recipe();
        archive(due, kind, values, clock.truth.status, clock.truth.armed, clock.sampled.redraw,
                clock.sampled.exponential_mean, clock.truth.since, clock.truth.age, clock.sampled.remaining,
                clock.sampled.due_error);
        double shift = clock.truth.law->shift();
        if (net_->timings[a].law.shifted) archive(shift);
        if (!archive.reading()) continue;
        Archive::require(due >= 0 && static_cast<std::size_t>(kind) < distribution_infos.size() &&
                         values.size() >= std::max<std::size_t>(1, describe(kind).parameter_count) &&
                         (kind != DistributionKind::hyperexponential || values.size() % 2 == 0));
        if (!clock.truth.fixed_law) clock.truth.set_law(Law(kind, values).shifted_by(shift));
        if (plain_means_[a] > 0) plain_means_[a] = clock.truth.law->mean();
        Archive::require(plain_means_[a] == 0 || clock.truth.law->memoryless());
        started_.add(a);
        events_.set(a, due);
    }
}

void Clocks::lift_biases() {
    forcing_.cancel_request();
    set_timer(never);
    started_.for_each([&](ActivityId a) {
        ActivityClock& clock = clocks_[a];
        if (plain_means_[a] > 0 || clock.truth.idle() || clock.sampled.bias == TimeBias::Kind::none) return;
        if (clock.truth.running()) interrupt(a, clock);
        clock.sampled.lift_bias();
        pending_.add(a);
    });
}

LikelihoodRatio Clocks::ratio_now() const {
    LikelihoodRatio total = ratio;
    for_each_running([&](ActivityId a) {
        if (plain_means_[a] > 0 || clocks_[a].sampled.bias == TimeBias::Kind::none) return;
        total.add_log(clocks_[a].sampled.log_ratio_over(clocks_[a].truth, time_.offset() - clocks_[a].truth.since));
    });
    return total;
}

void Clocks::draw_pending(Marking& marking, Steering* steering) {
    pending_.drain([&](ActivityId a) { draw_clock(a, marking, steering); });
}

[[gnu::always_inline]] inline void Clocks::draw_clock(ActivityId a, Marking& marking, Steering* steering) {
    ActivityClock& clock = clocks_[a];
    if (!clock.truth.running()) return;
    marking.concern = a;
    const Position* source = nullptr;
    // Of biased distributions, only an exponential follows the marking.
    const bool fixed =
        clock.sampled.has_general_law() && clock.sampled.epoch == epoch_ && !clock.sampled.biased->memoryless();
    if (steering != nullptr && !fixed) {
        const TimeBias& bias = steering->time_bias(a, marking);
        source = bias.source;
        clock.sampled.adopt(
            clock.truth, bias, [&]() __attribute__((always_inline)) { interrupt(a, clock); });
    }
    clock.sampled.epoch = epoch_;
    if (!clock.sampled.redraw) return;
    if (clock.sampled.prepare_draw(clock.truth)) clock.sampled.check_support(clock.truth, now(), horizon_, source);
    sample(a, clock);
}

void Clocks::save_initial_clocks() {
    initial_clocks_.clear();
    for_each_running([&](ActivityId a) { initial_clocks_.emplace_back(a, clocks_[a]).second.sampled.epoch = 0; });
    initially_restarting_ = restarting_;
}

void Clocks::restore_initial_clocks() {
    for (const auto& [a, kept] : initial_clocks_) {
        if (plain_means_[a] > 0) {
            start_plain(a, *kept.truth.law);
            continue;
        }
        started_.add(a);
        ActivityClock& clock = clocks_[a];
        clock.truth.copy_state(kept.truth);
        static_cast<SamplingState&>(clock.sampled) = kept.sampled;
        if (!kept.truth.fixed_law) set_true_law(clock, *kept.truth.law);
        if (kept.sampled.has_general_law()) clock.sampled.biased = kept.sampled.biased;
        sample(a, clock);
    }
    if (!initially_restarting_.empty()) restarting_ = initially_restarting_;
}

void Clocks::schedule(ActivityId a, ActivityClock& clock, double delay) {
    clock.sampled.set_remaining(clock.truth, delay);
    list_event(a, clock);
}

inline void Clocks::list_event(ActivityId a, ActivityClock& clock) {
    if (!clock.truth.is_fixed_delay()) return events_.set(a, time_.end_of(clock.sampled.remaining));
    events_.set(a, time_.end_of_fixed(clock.sampled.remaining, clock.sampled.due_error));
}

std::uint32_t Clocks::break_ties(std::uint32_t next, double until) {
    return time_.break_ties(
        events_, next, until, [this](std::uint32_t entry) { return is_fixed_delay(entry); },
        [this](std::uint32_t entry) -> double& { return clocks_[entry].sampled.due_error; });
}

void Clocks::move_origin() {
    const double shift = time_.move_origin();
    if (shift == 0) return;
    timer_due_ -= shift;
    started_.for_each([&](ActivityId a) {
        if (events_.due(a) < never) events_.set(a, events_.due(a) - shift);
        if (plain_means_[a] == 0) clocks_[a].truth.since -= shift;
    });
}

void Clocks::force(std::span<const ActivityId> activities, Force force) {
    if (forcing_.active()) release_force();
    forcing_.request(activities, force == Force::required);
}

bool Clocks::prepare_force(Marking& marking) {
    for (const ActivityId a : forcing_.take_request()) {
        // A fixed delay has no hazard to condition, so it is left unforced.
        if (!running(a) || is_fixed_delay(a)) continue;
        marking.concern = a;
        if (horizon_ == never && force_is_required())
            throw ModelFault("'force' needs a horizon, and this measure has none; remove it");
        settle(a, clocks_[a]);
        forcing_.add(a);
    }
    return forcing_.prepare(clocks_, time_left());
}

void Clocks::apply_force() {
    forcing_.apply(clocks_, time_left(), random, ratio,
                   [this](ActivityId a, double delay) { schedule(a, clocks_[a], delay); });
}

void Clocks::release_force() {
    for (const ActivityId a : forcing_.forced()) {
        settle(a, clocks_[a]);
        pending_.add(a);
    }
    forcing_.release(clocks_, time_left(), ratio);
}

std::optional<ActivityId> Clocks::clock_with_memory(Marking& marking) const {
    std::optional<ActivityId> found;
    started_.for_each([&](ActivityId a) {
        const Net::Timing& timing = net_->timings[a];
        const ActivityClock& clock = clocks_[a];
        if (found || timing.is_markovian() || clock.truth.idle()) return;
        const bool as_if_new =
            clock.truth.running() && (age(a) == 0 || (clock.truth.law->memoryless() && !clock.truth.staged)) &&
            (timing.law.is_fixed() || marking.law(timing.law) == *clock.truth.law) &&
            (!timing.reactivates || clock.truth.armed == (marking.evaluate(timing.if_activated) != 0));
        if (!as_if_new) found = a;
    });
    return found;
}

void Clocks::derivatives_now(std::vector<double>& totals) const {
    totals = derivatives->exposure;
    for (std::size_t k = 0; k < totals.size(); ++k) totals[k] += derivatives->jumps[k];
    for_each_running([&](ActivityId a) {
        if (has_slopes(a))
            derivatives->add_survival(a, clocks_[a].truth.age, time_.offset() - clocks_[a].truth.since, totals);
    });
}

}  // namespace san
