#include "engine/estimation/transient.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "engine/estimation/interval.hpp"

namespace san {
namespace {

using Kind = Measure::Kind;

// A tally counts, for each measure, the paths with a failure that it missed; then the paths that drew a random number.
class TransientSampler final : public Sampler {
public:
    TransientSampler(const Net& net, const ChangeOfMeasure* change, const std::vector<CompiledMeasure>& measures,
                     const std::atomic<bool>& stop)
        : reader_(net, change, measures, &stop) {}

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        const Random stream(seed, replication);
        reader_.run(stream);
        ++tally.replications;
        tally.events += reader_.path().events();
        for (std::size_t i = 0; i < tally.scores.size(); ++i) tally.scores[i].add(reader_.scores()[i]);
        for (std::size_t m = 0; m + 1 < tally.counts.size(); ++m)
            tally.counts[m] += reader_.missed_failure(m) ? 1U : 0U;
        tally.counts.back() += reader_.path().clocks().random.moved_since(stream) ? 1U : 0U;
    }

private:
    TransientReader reader_;
};

ScoreKind score_kind(const CompiledMeasure& measure, double time) {
    ScoreKind kind;
    if (measure.never_negative) kind.least = 0;
    const bool zero_or_one = measure.reward.type == Type::truth && measure.impulses.empty();
    if (measure.kind == Kind::unreliability || zero_or_one) {
        kind.most = measure.kind == Kind::accumulated ? time - measure.from : 1;
        kind.indicator = measure.kind == Kind::unreliability || measure.kind == Kind::instant;
    }
    return kind;
}

}  // namespace

TransientReader::TransientReader(const Net& net, const ChangeOfMeasure* change,
                                 const std::vector<CompiledMeasure>& measures, const std::atomic<bool>* stop)
    : measures_(measures), path_(net, change, *this, stop), states_(measures.size()) {
    for (std::size_t m = 0; m < measures.size(); ++m) {
        first_score_.push_back(readings_.size());
        for (const double time : measures[m].times) readings_.push_back({time, m});
        for (const CompiledMeasure::Impulse& impulse : measures[m].impulses) {
            earnings_.resize(net.activity_count());
            earnings_[impulse.activity].push_back({m, impulse.reward});
            path_.report_completions();
        }
    }
    std::stable_sort(readings_.begin(), readings_.end(),
                     [](const Reading& a, const Reading& b) { return a.time < b.time; });
    scores_.resize(readings_.size());
}

void TransientReader::run(const Random& stream) {
    for (State& state : states_) state = {};
    for (double& score : scores_) score = 0;
    open_count_ = states_.size();
    try {
        run_to_horizons(stream);
    } catch (ModelFault& fault) {
        path_.annotate(fault);
        throw;
    }
}

void TransientReader::run_to_horizons(const Random& stream) {
    Path::Stop stop = path_.start(stream, readings_.back().time);
    for (auto next = readings_.begin(); stop != Path::Stop::impossible; stop = advance(next->time)) {
        if (stop == Path::Stop::change) observe();
        for (; stop == Path::Stop::time && next != readings_.end() && next->time == path_.now(); ++next)
            read(next->measure);
        if (open_count_ == 0) return;
    }
}

void TransientReader::observe() {
    Marking& marking = path_.marking();
    marking.woken_observers().drain([&](ObserverId m) {
        const CompiledMeasure& measure = measures_[m];
        if (!states_[m].open || measure.kind == Kind::instant) return;
        if (!measure.failed) {
            accumulate(m);
            states_[m].rate = evaluate_reward(measure.reward.formula, measure, marking);
        } else if (marking.evaluate(measure.failed->formula) != 0) {
            fail(m);
        }
    });
}

void TransientReader::accumulate(std::size_t m) {
    State& state = states_[m];
    const double counted = path_.now() - std::max(state.since, measures_[m].from);
    if (counted > 0) state.total += state.rate * counted;
    state.since = path_.now();
}

void TransientReader::fail(std::size_t m) {
    const double weight = path_.weight();
    for (std::size_t i = states_[m].times_read; i < measures_[m].times.size(); ++i)
        scores_[first_score_[m] + i] = weight;
    close(m);
}

void TransientReader::read(std::size_t m) {
    State& state = states_[m];
    const CompiledMeasure& measure = measures_[m];
    if (!state.open) return;
    double value = 0;
    if (measure.kind == Kind::instant) {
        path_.marking().concern = no_activity;
        value = evaluate_reward(measure.reward.formula, measure, path_.marking());
        if (state.event == path_.events()) value += state.total;
    } else if (measure.kind != Kind::unreliability) {
        accumulate(m);
        value = measure.kind == Kind::accumulated ? state.total : state.total / (path_.now() - measure.from);
    }
    const double score = value == 0 ? 0 : value * path_.weight();
    if (!std::isfinite(score)) {
        throw ModelFault(fmt::format("measure {} is too large to hold; scale its reward down", quote(measure.name)),
                         measure.position);
    }
    scores_[first_score_[m] + state.times_read] = score;
    if (++state.times_read < measure.times.size()) return;
    state.missed_failure = state.failed_while_unstable;
    close(m);
}

void TransientReader::close(std::size_t m) {
    states_[m].open = false;
    --open_count_;
}

void TransientReader::completing(const Completion& completion) {
    if (earnings_.empty()) return;
    for (const Earning& earning : earnings_[completion.activity]) {
        State& state = states_[earning.measure];
        const CompiledMeasure& measure = measures_[earning.measure];
        if (!state.open || (path_.now() <= measure.from && measure.from > 0)) continue;
        if (measure.kind == Kind::instant && std::exchange(state.event, path_.events()) != path_.events())
            state.total = 0;
        state.total += evaluate_reward(earning.reward, measure, path_.marking());
    }
}

void TransientReader::unstable() {
    Marking& marking = path_.marking();
    marking.woken_observers().for_each([&](ObserverId m) {
        State& state = states_[m];
        if (!state.open || !measures_[m].failed || state.failed_while_unstable) return;
        if (measures_[m].sees_unstable) {
            if (marking.evaluate(measures_[m].failed->formula) != 0) fail(m);
        } else {
            state.failed_while_unstable = holds_if_defined(measures_[m].failed->formula, marking);
        }
    });
}

void TransientReader::forced() {
    open_measures_.clear();
    for (std::size_t m = 0; m < measures_.size(); ++m) {
        const State& state = states_[m];
        if (!state.open) continue;
        if (measures_[m].kind != Kind::instant) accumulate(m);
        if (state.total != 0 && (measures_[m].kind != Kind::instant || state.event == path_.events())) {
            ForceCheck::refuse(measures_[m], "having earned a reward already");
        }
        open_measures_.push_back(&measures_[m]);
    }
    force_check_.verify(path_, open_measures_);
}

Tally TransientEstimator::empty_tally() const {
    Tally tally;
    for (const CompiledMeasure& measure : measures_) tally.scores.resize(tally.scores.size() + measure.times.size());
    tally.counts.resize(measures_.size() + 1);
    return tally;
}

std::unique_ptr<Sampler> TransientEstimator::new_sampler(const std::atomic<bool>& stop) const {
    return std::make_unique<TransientSampler>(net_, change_, measures_, stop);
}

std::vector<Result> TransientEstimator::results(const Tally& tally, double confidence) const {
    std::vector<Result> results;
    for (std::size_t m = 0; m < measures_.size(); ++m) {
        const CompiledMeasure& measure = measures_[m];
        for (const double time : measure.times) {
            ScoreKind kind = score_kind(measure, time);
            kind.weighted = change_ != nullptr;
            kind.certain = tally.counts.back() == 0;
            Result result;
            result.measure = measure.name;
            result.time = time;
            if (measure.kind == Kind::accumulated || measure.kind == Kind::time_average) result.from = measure.from;
            result.estimate = estimate_mean(tally.scores[results.size()], kind, confidence);
            if (tally.counts[m] > 0) result.estimate.warnings.push_back(unstable_failure_warning(tally.counts[m]));
            results.push_back(std::move(result));
        }
    }
    return results;
}

}  // namespace san
