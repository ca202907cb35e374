#include "engine/simulation/clocks.hpp"

#include <fmt/core.h>

#include <utility>

namespace san {
namespace {

// No factor changes a hazard that is 0 or infinite.
bool has_effect(const TimeBias& bias, const OwnedLaw& truth) {
    if (truth.support().low == never) return false;
    if (!(bias.factor > 0 && bias.factor < never)) {
        throw ModelFault(
            fmt::format("the bias's factor is {}; it must be above 0, or true paths are left out", bias.factor),
            bias.source != nullptr ? *bias.source : Position());
    }
    return bias.factor != 1 && truth->as<Deterministic>() == nullptr;
}

}  // namespace

double add_fixed_delay(double start, double delay) {
    const double sum = start + delay;
    if (sum == std::floor(sum) || !(sum > 1e-9 && sum < 1e11)) return sum;
    // Twelve digits; powers of ten are exact up to 1e22, so the division rounds as reading the decimal would.
    double scale = 1;
    while (sum * scale < 1e11) scale *= 10;
    const double decimal = std::round(sum * scale) / scale;
    return std::abs(decimal - sum) <= 1e-15 * sum && decimal >= start ? decimal : sum;
}

// Eq. 6 telescopes: while both laws stay fixed, the survival factors multiply to exp(sampled hazard - true hazard).
double Clocks::Clock::log_ratio_over(double time) const {
    const double true_hazard = truth->hazard_over(age, time);
    if (true_hazard == never) return -never;
    return bias == TimeBias::Kind::factor ? (factor - 1) * true_hazard
                                          : biased->hazard_over(biased_age, time) - true_hazard;
}

double Clocks::Clock::sampled_hazard_over(double time) const {
    return bias == TimeBias::Kind::law ? biased->hazard_over(biased_age, time) : factor * truth->hazard_over(age, time);
}

double Clocks::Clock::time_to_gather(double hazard) const {
    return bias == TimeBias::Kind::law ? biased->time_to_gather(biased_age, hazard)
                                       : truth->time_to_gather(age, hazard / factor);
}

Clocks::Clocks(const Net& net, const ChangeOfMeasure* change)
    : net_(&net),
      plain_means_(net.timed_count()),
      clocks_(net.timed_count()),
      events_(net.timed_count() + 1),
      started_(net.timed_count()),
      pending_(net.timed_count()) {
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        const LawCode& law = net.timings[a].law;
        if (!law.is_fixed()) continue;
        clocks_[a].truth = law.fixed;
        clocks_[a].fixed_truth = true;
        const bool plain = law.fixed->memoryless() && (change == nullptr || !change->may_bias(a));
        if (plain && law.fixed->mean() < 1e300) plain_means_[a] = law.fixed->mean();
    }
}

void Clocks::reset(const Random& stream, double last_horizon) {
    events_.clear([&](auto unlist) {
        unlist(timer());
        started_.drain([&](ActivityId a) {
            if (plain_means_[a] == 0) clocks_[a].status = Status::idle;
            unlist(a);
        });
    });
    pending_.clear();
    epoch_ = 0;
    restarting_.clear();
    to_force_ = {};
    end_force();
    now = 0;
    horizon = last_horizon;
    random = stream;
    ratio = {};
}

void Clocks::fetch_ahead(const Marking& marking) const {
    const auto upcoming = [&](std::size_t ahead) { return std::min(events_.window()->upcoming(ahead), timer() - 1); };
    const auto fetch = [&](ActivityId a) {
        marking.fetch_activity(a);
        __builtin_prefetch(&events_.due(a));
        __builtin_prefetch(&plain_means_[a]);
    };
    fetch(upcoming(7));
    marking.fetch_places(upcoming(5));
    marking.fetch_neighbours(upcoming(3), fetch);
}

void Clocks::wake_restarting(WorkList& woken) {
    for (const ActivityId a : restarting_) woken.add(a);
    restarting_.clear();
}

void Clocks::update_clock(ActivityId a, bool enabled, Marking& marking) {
    Clock& clock = clocks_[a];
    const Net::Timing& timing = net_->timings[a];
    if (!enabled) {
        if (clock.status != Status::running) return;
        interrupt(a, clock);
        clock.status = timing.resumes ? Status::paused : Status::idle;
        events_.set(a, never);
        return;
    }
    marking.concern = a;
    pending_.add(a);
    if (clock.status == Status::paused) {
        clock.status = Status::running;
        clock.since = now;
        list_event(a, clock);
    }
    const bool is_new = clock.status == Status::idle;
    if (is_new) activate(a, clock, marking);
    if (timing.reactivates) {
        if (!clock.armed || marking.evaluate(timing.reactivate_when) == 0) return;
        if (!is_new) {
            interrupt(a, clock);
            activate(a, clock, marking);
        }
        restarting_.push_back(a);
    } else if (!is_new && timing.follows_marking()) {
        const Law law = marking.law(timing.law);
        if (law == *clock.truth) return;
        interrupt(a, clock);
        clock.truth.assign(law);
        clock.redraw = true;
    }
}

inline void Clocks::activate(ActivityId a, Clock& clock, Marking& marking) {
    const Net::Timing& timing = net_->timings[a];
    if (!timing.law.is_fixed()) clock.truth.assign(marking.law(timing.law));
    if (timing.reactivates) clock.armed = marking.evaluate(timing.if_activated) != 0;
    clock.status = Status::running;
    clock.bias = TimeBias::Kind::none;
    clock.redraw = true;
    clock.factor = 1;
    clock.since = now;
    clock.age = 0;
    started_.add(a);
}

void Clocks::settle(ActivityId a, Clock& clock) {
    const double passed = now - clock.since;
    if (passed == 0) return;
    if (clock.bias != TimeBias::Kind::none) ratio.add_log(clock.log_ratio_over(passed));
    clock.since = now;
    clock.age += passed;
    clock.biased_age += passed;
    clock.remaining = events_.due(a) - now;
}

// Comes before any change to a running clock.
inline void Clocks::interrupt(ActivityId a, Clock& clock) {
    if (clock.forced) release_force();
    settle(a, clock);
}

void Clocks::complete_clock(ActivityId a) {
    Clock& clock = clocks_[a];
    clock.status = Status::idle;
    if (clock.forced) end_force();
    // The drawn time, not now - since, which may have rounded to 0 where a density is infinite.
    if (clock.bias == TimeBias::Kind::factor) {
        ratio.add_log(clock.log_ratio_over(clock.remaining));
        ratio.multiply(1 / clock.factor);
    } else if (clock.bias == TimeBias::Kind::law) {
        const Density truth = clock.truth->density_given(clock.age, clock.remaining);
        const Density sampled = clock.biased->density_given(clock.biased_age, clock.remaining);
        ratio.add_log(clock.doomed ? -never : truth.log - sampled.log);
        ratio.multiply(truth.factor / sampled.factor);
    }
}

LikelihoodRatio Clocks::ratio_now() const {
    LikelihoodRatio total = ratio;
    for_each_running([&](ActivityId a) {
        if (plain_means_[a] > 0 || clocks_[a].bias == TimeBias::Kind::none) return;
        total.add_log(clocks_[a].log_ratio_over(now - clocks_[a].since));
    });
    return total;
}

void Clocks::draw_pending(Marking& marking, Steering* steering) {
    pending_.drain([&](ActivityId a) { draw_clock(a, marking, steering); });
}

[[gnu::always_inline]] inline void Clocks::draw_clock(ActivityId a, Marking& marking, Steering* steering) {
    Clock& clock = clocks_[a];
    if (clock.status != Status::running) return;
    marking.concern = a;
    const Position* source = nullptr;
    // Of biased distributions, only an exponential follows the marking.
    const bool fixed = clock.bias == TimeBias::Kind::law && !clock.biased->memoryless() && clock.epoch == epoch_;
    if (steering != nullptr && !fixed) {
        const TimeBias& bias = steering->time_bias(a, marking);
        source = bias.source;
        adopt(a, clock, bias);
    }
    clock.epoch = epoch_;
    if (!clock.redraw) return;
    clock.redraw = false;
    const bool replaced = clock.bias == TimeBias::Kind::law;
    const auto* exponential = (replaced ? clock.biased : clock.truth)->as<Exponential>();
    const bool covers_all =
        exponential != nullptr && exponential->mean() < never && clock.truth.support().high == never;
    clock.quick_mean = !covers_all ? 0 : (clock.factor == 1 ? exponential->mean() : exponential->mean() / clock.factor);
    clock.doomed = false;
    if (replaced && !covers_all) check_support(clock, source);
    sample(a, clock);
}

[[gnu::always_inline]] inline void Clocks::sample(ActivityId a, Clock& clock) {
    if (clock.quick_mean > 0) {
        clock.remaining = clock.quick_mean * random.exponential();
        return events_.set(a, now + clock.remaining);
    }
    if (clock.bias == TimeBias::Kind::law)
        return schedule(a, clock, clock.biased->sample_given(clock.biased_age, random));
    schedule(a, clock,
             clock.bias == TimeBias::Kind::none ? clock.truth->sample_given(clock.age, random)
                                                : clock.time_to_gather(random.exponential()));
}

void Clocks::keep_opening() {
    opening_.clear();
    for_each_running([&](ActivityId a) { opening_.emplace_back(a, clocks_[a]).second.epoch = 0; });
    restarting_at_opening_ = restarting_;
}

void Clocks::open() {
    for (const auto& [a, kept] : opening_) {
        started_.add(a);
        if (plain_means_[a] > 0) {
            events_.set(a, plain_means_[a] * random.exponential());
            continue;
        }
        Clock& clock = clocks_[a];
        static_cast<ClockState&>(clock) = kept;
        if (!kept.fixed_truth) clock.truth = kept.truth;
        if (kept.bias == TimeBias::Kind::law) clock.biased = kept.biased;
        sample(a, clock);
    }
    if (!restarting_at_opening_.empty()) restarting_ = restarting_at_opening_;
}

inline void Clocks::adopt(ActivityId a, Clock& clock, const TimeBias& bias) {
    TimeBias::Kind kind = bias.kind;
    if (kind == TimeBias::Kind::factor && !has_effect(bias, clock.truth)) kind = TimeBias::Kind::none;
    const double factor = kind == TimeBias::Kind::factor ? bias.factor : 1;
    if (kind == clock.bias && factor == clock.factor && (kind != TimeBias::Kind::law || bias.law == *clock.biased))
        return;
    interrupt(a, clock);
    clock.bias = kind;
    clock.factor = factor;
    clock.biased_age = 0;
    clock.redraw = true;
    if (kind == TimeBias::Kind::law) clock.biased.assign(bias.law);
}

void Clocks::check_support(const Clock& clock, const Position* source) const {
    const bool fixed_delay = clock.truth->as<Deterministic>() != nullptr;
    const auto* exponential = clock.biased->as<Exponential>();
    const auto refuse = [&](const std::string& why) {
        throw ModelFault(fmt::format("the bias {} leaves out paths of the true {}: {}", to_string(*clock.biased),
                                     to_string(*clock.truth), why),
                         source != nullptr ? *source : Position());
    };
    if (fixed_delay) refuse("a deterministic activity cannot be given another distribution; remove the bias");
    const auto from_now = [&](const Law& law, double age) {
        const Support support = law.support();
        return Support{now + std::max(0.0, support.low - age), now + (support.high - age)};
    };
    if (exponential != nullptr && exponential->rate() > 0) return;
    const Support truth = from_now(*clock.truth, clock.age);
    const Support sampled = from_now(*clock.biased, clock.biased_age);
    if (truth.low < sampled.low && truth.low < horizon) {
        if (exponential != nullptr) refuse("a biased rate of 0 never completes; keep the rate above 0");
        refuse(fmt::format("it cannot complete between times {:.6g} and {:.6g}; widen its support, or use a factor",
                           truth.low, sampled.low));
    }
    if (sampled.high < truth.high && sampled.high <= horizon) {
        refuse(fmt::format("it cannot last beyond time {:.6g}; widen its support, or use a factor or force",
                           sampled.high));
    }
}

inline void Clocks::schedule(ActivityId a, Clock& clock, double delay) {
    clock.remaining = delay;
    clock.doomed = false;
    if (clock.bias == TimeBias::Kind::law) {
        const double longest = std::max(0.0, clock.truth.support().high - clock.age);
        clock.doomed = delay > longest;
        if (clock.doomed) clock.remaining = longest;
    }
    list_event(a, clock);
}

inline void Clocks::list_event(ActivityId a, const Clock& clock) {
    const bool fixed_delay = clock.truth->as<Deterministic>() != nullptr;
    events_.set(a, fixed_delay ? add_fixed_delay(now, clock.remaining) : now + clock.remaining);
}

void Clocks::force(std::span<const ActivityId> activities) {
    if (!forced_.empty()) release_force();
    to_force_ = activities;
}

// Laid end to end, the clocks' hazards up to the horizon make one interval, and an exponential cut off at its end picks
// the first clock, in that order, to fall before the horizon. Those before it fall after; the rest are left alone.
bool Clocks::apply_force(Marking& marking) {
    const std::span<const ActivityId> asked = std::exchange(to_force_, {});
    const double time_left = horizon - now;
    double total = 0;
    ActivityId last_able = no_activity;
    for (const ActivityId a : asked) {
        if (!running(a)) continue;
        marking.concern = a;
        if (horizon == never) throw ModelFault("'force' needs a horizon, and this measure has none; remove it");
        settle(a, clocks_[a]);
        const double hazard = clocks_[a].sampled_hazard_over(time_left);
        total += hazard;
        if (hazard > 0) last_able = a;
        forced_.push_back(a);
    }
    const double chance = -std::expm1(-total);
    if (total == 0 || total == never) {
        forced_.clear();
        return false;
    }
    ratio.multiply(chance);
    double point = -std::log1p(-chance * random.uniform());
    bool placed = false;
    for (const ActivityId a : forced_) {
        Clock& clock = clocks_[a];
        clock.forced = true;
        if (placed) continue;
        const double hazard = clock.sampled_hazard_over(time_left);
        placed = point < hazard || a == last_able;
        schedule(a, clock,
                 placed ? std::min(time_left, clock.time_to_gather(point))
                        : clock.time_to_gather(hazard + random.exponential()));
        point -= hazard;
    }
    return true;
}

// A forced clock is about to change before any has completed. Surviving so far had probability S(now) c(now) / c(then),
// where c is the chance of a completion before the horizon; c(then) is in the ratio already. From here the clocks are
// drawn again without the condition.
void Clocks::release_force() {
    double total = 0;
    for (const ActivityId a : forced_) {
        settle(a, clocks_[a]);
        total += clocks_[a].sampled_hazard_over(horizon - now);
        clocks_[a].redraw = true;
        pending_.add(a);
    }
    ratio.multiply(total > 0 ? -1 / std::expm1(-total) : 0);
    end_force();
}

void Clocks::end_force() {
    for (const ActivityId a : forced_) clocks_[a].forced = false;
    forced_.clear();
}

}  // namespace san
