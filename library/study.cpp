#include "library/study.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <chrono>

#include "engine/running/search_team.hpp"
#include "engine/running/stoppable.hpp"
#include "engine/statistics/interval.hpp"
#include "library/cut_set_study.hpp"
#include "library/jobs_at_once.hpp"
#include "library/second_opinion.hpp"
#include "library/sweep_findings.hpp"

namespace san {
namespace {

using Timer = std::chrono::steady_clock;

// With no budget given: until every result is within 1%, or for a minute.
constexpr Budget default_budget{std::nullopt, 0.01, 60};
// The shares of the time left that a search may take, and that are kept for a second opinion.
constexpr double search_share = 0.5;
constexpr double second_opinion_share = 0.08;
// Whatever the time limit, a quick search may take this long, since plain simulation of a rare event is of no use.
constexpr double least_quick_seconds = 0.5;
// Ends the key of a run that has overruled another, so that it does not go on from that one.
constexpr std::string_view second_mark = " second";

std::vector<Result> nothing_yet(const Pass& pass) {
    std::vector<Result> results;
    for (const CompiledMeasure& measure : pass.measures) {
        for (std::size_t i = 0; i < std::max<std::size_t>(1, measure.times.size()); ++i)
            results.emplace_back(result_for(measure, i)).estimate = too_few_paths(std::nullopt);
    }
    return results;
}

class Study {
public:
    /// `at_once` jobs share the time and the cores.
    Study(const Model& model, const Request& request, const std::vector<Job>& jobs, std::size_t job,
          const StudyCallbacks& callbacks, Timer::time_point started, std::size_t at_once, SweepFindings& findings)
        : model_(model),
          request_(request),
          callbacks_(callbacks),
          jobs_(jobs),
          job_(job),
          started_(started),
          at_once_(at_once),
          findings_(findings) {}
    Study(const Study&) = delete;
    Study& operator=(const Study&) = delete;
    ~Study() { findings_.end(job_); }

    /// Nothing if the study has been cancelled after its first job.
    std::vector<Result> run() {
        return job_ == 0 || !for_any(cancelled()) ? run_job(jobs_[job_]) : std::vector<Result>();
    }

private:
    [[nodiscard]] double now() const { return std::chrono::duration<double>(Timer::now() - started_).count(); }
    [[nodiscard]] bool cancelled() const { return callbacks_.cancelled && callbacks_.cancelled(); }
    [[nodiscard]] bool leads() const { return callbacks_.team == nullptr || callbacks_.team->rank() == 0; }
    // Clocks and signals differ between a team's processes, so all stop as soon as any one would.
    [[nodiscard]] bool for_any(bool mine) const {
        return callbacks_.team != nullptr ? callbacks_.team->any(mine) : mine;
    }

    // Each member draws its own conclusions from the pilots, and another C library's last bits could tip a choice.
    void require_same_choice(const std::string& choice) const {
        if (callbacks_.team == nullptr || !for_any(callbacks_.team->broadcast(choice) != choice)) return;
        throw InputError(
            "the ranks have chosen different methods, as can happen if their systems round differently; use machines "
            "of one kind, or give a --governor and a --method");
    }

    // Nothing if the work is stopped, at the deadline or by the user. Meanwhile `stage` tells them what goes on.
    template <class Work>
    auto before(double deadline, const std::function<std::string()>& stage, Work work) const {
        return preparer_.run(work, [&, begun = now()] {
            if (callbacks_.progress && leads())
                callbacks_.progress({{}, {}, fmt::format("{}, {:.0f} s", stage(), now() - begun)}, job_, jobs_.size());
            return now() > deadline || cancelled();
        });
    }

    // The same for a search that every member of the team makes.
    template <class Work>
    auto search_before(double deadline, const std::function<std::string()>& stage, Work work) {
        searchers_.open();
        auto found = before(deadline, stage, work);
        searchers_.close();
        return found;
    }

    // The members of a team must agree on the method, so they cannot each go on with their own best so far.
    Pass next_pass(Passes& passes, double seconds) {
        const auto stage = [&] { return std::string(passes.stage); };
        std::optional<Pass> pass = search_before(now() + search_share * seconds, stage,
                                                 [&](const PathHooks& hooks) { return passes.next(hooks); });
        if (!for_any(!pass || (callbacks_.team != nullptr && pass->strategy && pass->strategy->cut_short)))
            return std::move(*pass);
        if (callbacks_.team != nullptr) findings_.withdraw(job_);
        const double quick = std::max(least_quick_seconds, search_share * (1 - search_share) * seconds);
        pass = search_before(now() + quick, stage, [&](const PathHooks& hooks) { return passes.next_quickly(hooks); });
        return for_any(!pass) ? passes.without_search() : std::move(*pass);
    }

    // The time limit is divided among the jobs. What one leaves over goes to the later ones, and none gets less than
    // half of an even share.
    std::vector<Result> run_job(const Job& job) {
        const double limit = settings_.budget.seconds.value_or(never);
        const auto turns = [&](std::size_t jobs) {
            return std::ceil(static_cast<double>(jobs) / static_cast<double>(at_once_));
        };
        const double share = std::max((limit - now()) / turns(jobs_.size() - job_ / at_once_ * at_once_),
                                      limit / (2 * turns(jobs_.size())));
        const double deadline = now() + (request_.options.cut_sets ? share / 2 : share);
        Passes passes(model_, request_, job);
        passes.was_split = [this](const Pass& pass) { return was_split(pass); };
        passes.team = &searchers_;
        passes.leave_findings = [this](const std::string& search, Findings found) {
            findings_.leave(job_, search, std::move(found));
        };
        passes.await_findings = [this](const std::string& search, const std::atomic<bool>* stop) {
            const Findings* found = findings_.await(job_, search, stop);
            has_inherited_ = has_inherited_ || found != nullptr;
            return found;
        };
        const auto most_passes = static_cast<double>(passes.most_left());
        std::vector<Result> results;
        try {
            while (passes.most_left() > 0 && (results.empty() || !for_any(cancelled()))) {
                const double begun = now();
                const Pass pass = next_pass(passes, std::max(limit - now(), share));
                require_same_choice(key_of(pass, Method::direct, pass.strategy_name()));
                const double seconds = (deadline - now()) / static_cast<double>(passes.most_left() + 1);
                append(results, run_and_check(pass, begun, std::max(seconds, share / most_passes / 2)));
            }
            if (request_.options.cut_sets) add_cut_sets(results, job, share / 2);
        } catch (const ModelFault& fault) {
            throw StudyFault(fault, passes.in_hand(), has_inherited_);
        }
        std::ranges::stable_sort(results, {},
                                 [&](const Result& r) { return std::ranges::find(job.measures, r.measure); });
        return results;
    }

    // The leader of a team does this alone.
    void add_cut_sets(std::vector<Result>& results, const Job& job, double seconds) const {
        if (!leads()) return;
        const auto is_mean = [](const Result& result) { return result.statistic == Statistic::mean; };
        seconds /= static_cast<double>(std::ranges::count_if(results, is_mean));
        for (Result& result : results) {
            if (!is_mean(result)) continue;
            const double deadline = now() + seconds;
            try {
                const auto study = before(
                    deadline, [] { return "looking for cut sets"; },
                    [&](const PathHooks& hooks) {
                        return std::make_unique<CutSetStudy>(model_, job, result, settings_, hooks);
                    });
                if (!study) throw InputError("time ran out");
                RunSettings settings = settings_;
                if (settings.budget.seconds) settings.budget.seconds = std::max(deadline - now(), seconds / 2);
                (*study)->run(result, settings, {nullptr, callbacks_.cancelled});
            } catch (const InputError& error) {
                result.estimate.warnings.push_back(
                    {"cut-sets", "there are no cut sets: " + error.problems().front().message});
            }
        }
    }

    [[nodiscard]] std::string key_of(const Pass& pass, Method method, std::string_view strategy) const {
        std::string key = fmt::format("{} {} {}", job_, name_of(method), strategy);
        for (const CompiledMeasure& measure : pass.measures)
            key += fmt::format(" {}@{}", measure.name, fmt::join(measure.times, ","));
        if (pass.is_second) key += second_mark;
        return pass.class_plan.classes ? fmt::format("{} in {} classes", key, pass.classes.size()) : key;
    }

    // A plain run's key lists all the measures and times that share its paths.
    [[nodiscard]] std::optional<bool> was_split(const Pass& pass) const {
        if (callbacks_.store == nullptr) return std::nullopt;
        const CompiledMeasure& measure = pass.measures[0];
        const std::string time = fmt::format(",{},", fmt::join(measure.times, ","));
        for (const std::string& key : callbacks_.store->keys()) {
            const std::size_t at = key.find(" " + measure.name + "@");
            if (at == std::string::npos || !key.starts_with(fmt::format("{} ", job_)) || key.ends_with(second_mark))
                continue;
            const std::size_t times = at + measure.name.size() + 2;
            if (("," + key.substr(times, key.find(' ', times) - times) + ",").find(time) != std::string::npos)
                return key.starts_with(fmt::format("{} {}", job_, name_of(Method::splitting)));
        }
        return std::nullopt;
    }

    // A checkpoint from another release may be under another strategy of the automatic governor. Its paths are unbiased
    // too, so the run resumes from them.
    [[nodiscard]] std::string saved_state(const Pass& pass, const ChosenMethod& chosen) const {
        std::string state = callbacks_.store->find(key_of(pass, chosen.method, pass.strategy_name()));
        for (const std::string_view strategy : guided_strategies) {
            if (state.empty() && pass.guided) state = callbacks_.store->find(key_of(pass, chosen.method, strategy));
        }
        return state;
    }

    // Only the leader of a team has results, so the others help only in the search for a second opinion.
    std::vector<Result> run_and_check(const Pass& pass, double begun, double seconds) {
        if (!pass.is_rare() || pass.strategy->solved) return run_pass(pass, begun, seconds);
        const double deadline = now() + seconds;
        std::vector<Result> results = run_pass(pass, begun, (1 - second_opinion_share) * seconds);
        const double checked_from = now();
        const auto stage = [] { return "seeking a second opinion"; };
        std::optional<SecondOpinion> opinion;
        const double checked_by = std::max(deadline, now() + second_opinion_share * seconds);
        std::optional<SecondSearch> objector;
        if (callbacks_.team != nullptr)
            from_bytes(callbacks_.team->broadcast(to_bytes(results[0].events)), results[0].events);
        for (const SecondSearch kind : {SecondSearch::guide, SecondSearch::importance}) {
            if (objector || for_any(cancelled())) break;
            const auto ask = [&](const PathHooks& hooks) {
                const std::optional<Pass> second = pass_for_second_opinion(results[0], pass, kind, hooks);
                return second && leads() ? second_opinion_on(results[0], *second, settings_, hooks) : std::nullopt;
            };
            if (auto found = search_before(checked_by, stage, ask).value_or(std::nullopt)) opinion = std::move(found);
            if (for_any(opinion && !opinion->agrees)) objector = kind;
        }
        results[0].second_opinion = opinion;
        for (Result& result : results) result.seconds += now() - checked_from;
        if (!objector) return results;

        // A run that was asked to split is not repeated under a guide.
        const auto search = [&](const PathHooks& hooks) -> std::optional<Pass> {
            if (objector == SecondSearch::guide && pass.method == Method::splitting) return std::nullopt;
            return pass.by_second_strategy(*objector, precision_to_aim_at(settings_.budget), never, hooks);
        };
        const std::optional<Pass> second =
            search_before(now() + search_share * (deadline - now()), stage, search).value_or(std::nullopt);
        if (for_any(!second || now() > deadline)) {
            for (Result& result : results) {
                if (opinion) result.estimate.warnings.push_back(disagreement_warning(*opinion));
            }
            return results;
        }
        const SecondOpinion first = overruled(results[0]);
        results = run_pass(*second, begun, deadline - now());
        results[0].second_opinion = first;
        return results;
    }

    std::vector<Result> run_pass(const Pass& pass, double begun, double seconds) {
        const double deadline = now() + seconds;
        std::optional<ChosenMethod> chosen = before(
            deadline, [] { return "preparing"; }, [&](const PathHooks& hooks) { return pass.choose_method(hooks); });
        if (for_any(!chosen)) chosen.reset();
        if (chosen) require_same_choice(chosen->known ? "" : key_of(pass, chosen->method, pass.strategy_name()));
        const double prepared = now() - begun;
        RunSettings settings = settings_;
        if (settings.budget.seconds) settings.budget.seconds = std::max(deadline - now(), seconds / 2);
        RunCallbacks callbacks{nullptr, callbacks_.cancelled};
        if (callbacks_.progress)
            callbacks.progress = [&](const Progress& progress) { callbacks_.progress(progress, job_, jobs_.size()); };
        callbacks.team = callbacks_.team;
        if (RunStore* store = callbacks_.store; store != nullptr && chosen) {
            const std::string key = key_of(pass, chosen->method, pass.strategy_name());
            callbacks.resume = saved_state(pass, *chosen);
            callbacks.keep = [store, key](const auto& state, bool last) { store->offer(key, state, last); };
        }
        std::vector<Result> results = !chosen         ? nothing_yet(pass)
                                      : chosen->known ? std::vector{*chosen->known}
                                                      : run_estimator(*chosen->estimator, settings, callbacks);
        const ChosenMethod unchosen;
        for (Result& result : results) {
            pass.label(result, chosen ? *chosen : unchosen);
            result.confidence = settings.confidence;
            result.seconds += prepared;
        }
        return results;
    }

    const Model& model_;
    const Request& request_;
    const StudyCallbacks& callbacks_;
    const std::vector<Job>& jobs_;
    const std::size_t job_;
    const Timer::time_point started_;
    const std::size_t at_once_;
    SweepFindings& findings_;
    const RunSettings& settings_ = request_.settings;
    bool has_inherited_ = false;
    SearchTeam searchers_{callbacks_.team};
    mutable StoppableThread preparer_;
};

// If replications continue one another, the earlier ones must be run first, untraced.
Tally replay(const Estimator& estimator, std::uint64_t seed, std::uint64_t replication, Tracer& tracer) {
    const std::unique_ptr<Sampler> sampler = estimator.new_sampler({nullptr, &tracer});
    Tally tally = estimator.empty_tally();
    for (std::uint64_t number = estimator.dependent_block_size() ? 0 : replication; number <= replication; ++number) {
        tracer.listening = number == replication;
        sampler->sample(seed, number, tally);
    }
    return tally;
}

}  // namespace

void set_times(Model& model, const std::vector<std::string>& chosen, const std::vector<double>& times) {
    bool any = false;
    for (Item& item : model.items) {
        auto* measure = std::get_if<Measure>(&item);
        if (measure == nullptr || !has_times(*measure)) continue;
        if (!chosen.empty() && std::ranges::count(chosen, measure->name.value) == 0) continue;
        measure->times.value = fmt::format("{}", fmt::join(times, ", "));
        any = true;
    }
    if (!any) throw InputError("--time is given, but no measure that is asked for has a time");
}

void check_study(const Model& model, const Request& request, Problems& problems) {
    plan_study(model, request, problems);
}

std::vector<Result> run_study(const Model& model, const Request& request, const StudyCallbacks& callbacks) {
    const std::vector<Job> jobs = checked_jobs(model, request, callbacks.warning);
    Request filled = request;
    Budget& budget = filled.settings.budget;
    if (!budget.replications && !budget.precision && !budget.seconds && !budget.events) budget = default_budget;
    // A run that only the clock ends cannot be repeated anyway, so its long runs may follow the cores.
    if (!budget.replications && !budget.precision && !budget.events && !filled.options.long_runs) {
        const std::size_t cores = request.settings.threads * (callbacks.team != nullptr ? callbacks.team->size() : 1);
        filled.options.long_runs = std::clamp<std::size_t>(cores, usual_long_runs, most_long_runs);
    }
    const std::size_t at_once = jobs_at_once(jobs, request, callbacks);
    filled.settings.threads = threads_of_job(request.settings.threads, at_once);
    const Timer::time_point started = Timer::now();
    SweepFindings findings(jobs, budget);
    return run_jobs(jobs.size(), at_once, callbacks, [&](std::size_t job, const StudyCallbacks& own) {
        return Study(model, filled, jobs, job, own, started, at_once, findings).run();
    });
}

std::vector<Result> trace_study(const Model& model, const Request& request, std::uint64_t replication,
                                const std::function<void(const TraceStep&)>& report) {
    const std::vector<Job> jobs = checked_jobs(model, request, {});
    if (std::any_of(jobs.begin(), jobs.end(), [&](const Job& job) { return job.settings != jobs[0].settings; })) {
        throw InputError("a trace follows one path; give each parameter one value");
    }
    Passes passes(model, request, jobs[0]);
    // A tree of paths has no steps to show, so only a trace that names the method replays one.
    passes.was_split = [](const Pass& /*pass*/) { return false; };
    Tracer tracer(report);
    std::vector<Result> scores;
    try {
        const PathHooks hooks{nullptr, replication == 0 ? &tracer : nullptr};
        const Pass pass = passes.next(hooks);
        const ChosenMethod chosen = pass.choose_method(hooks);
        if (chosen.known && replication > 0) {
            throw InputError("this measure's value is known without simulating; --replication 0 shows the pilot run");
        }
        if (replication > 0) {
            const Tally tally = replay(*chosen.estimator, request.settings.seed, replication - 1, tracer);
            if (chosen.method == Method::direct || chosen.method == Method::hybrid)
                scores = chosen.estimator->results(tally, 0.95);
        }
        for (Result& score : scores) pass.label(score, chosen);
    } catch (const ModelFault& fault) {
        tracer.flush();
        throw StudyFault(fault, passes.in_hand());
    }
    tracer.flush();
    return scores;
}

}  // namespace san
