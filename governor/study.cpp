#include "governor/study.hpp"

#include <algorithm>
#include <chrono>
#include <future>

#include "engine/estimation/interval.hpp"
#include "governor/check.hpp"
#include "governor/plan.hpp"

namespace san {
namespace {

using Timer = std::chrono::steady_clock;

constexpr Budget default_budget{std::nullopt, 0.01, 60};

double seconds_since(Timer::time_point start) { return std::chrono::duration<double>(Timer::now() - start).count(); }

Task task_for(const CompiledJob& compiled, const Request& request) {
    return {compiled.net, compiled.change.get(), compiled.measures, request.options, compiled.varied_values};
}

void label(Result& result, const Job& job, const CompiledJob& compiled, const ChosenMethod& chosen) {
    result.parameters = compiled.parameters;
    result.governor = chosen.uses_governor ? job.governor : no_governor;
    result.method = name_of(chosen.method);
    append(result.estimate.warnings, chosen.warnings);
}

// Pilot runs can be long, so they too answer to the clock and to cancellation. Nothing if they were cut short.
std::optional<ChosenMethod> prepare(const Task& task, const Job& job, const std::function<bool()>& should_stop) {
    if (has_horizon(task.measures[0].kind) && job.method != Method::bounds) return choose_method(task, job.method, {});
    std::atomic<bool> stop = false;
    std::future<ChosenMethod> chosen =
        std::async(std::launch::async, [&] { return choose_method(task, job.method, {&stop}); });
    while (chosen.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) stop = stop || should_stop();
    try {
        return chosen.get();
    } catch (const Interrupted&) {
        return std::nullopt;
    }
}

std::vector<Result> run_job(const Model& model, const Request& request, const Job& job, RunSettings settings,
                            const RunCallbacks& callbacks) {
    const CompiledJob compiled = compile_job(model, request, job);
    const auto started = Timer::now();
    std::optional<double>& time_limit = settings.budget.seconds;
    std::optional<ChosenMethod> chosen = prepare(task_for(compiled, request), job, [&] {
        return seconds_since(started) > time_limit.value_or(never) || (callbacks.cancelled && callbacks.cancelled());
    });
    if (!chosen) {
        chosen.emplace();
        chosen->known = result_for(compiled.measures[0]);
        chosen->known->estimate = too_few_paths(std::nullopt);
    }
    const double prepared = seconds_since(started);
    if (time_limit) time_limit = std::max(*time_limit - prepared, *time_limit / 2);
    std::vector<Result> results =
        chosen->known ? std::vector{*chosen->known} : run_estimator(*chosen->estimator, settings, callbacks);
    for (Result& result : results) {
        label(result, job, compiled, *chosen);
        result.confidence = settings.confidence;
        result.seconds += prepared;
    }
    return results;
}

// Where replications continue one another, those before it are run in silence.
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

void check_study(const Model& model, const Request& request, Problems& problems) {
    plan_study(model, request, problems);
}

std::vector<Result> run_study(const Model& model, const Request& request, const StudyCallbacks& callbacks) {
    const std::vector<Job> jobs = checked_jobs(model, request, callbacks);
    Budget budget = request.settings.budget;
    if (!budget.replications && !budget.precision && !budget.seconds && !budget.events) budget = default_budget;
    const auto started = Timer::now();

    std::vector<Result> results;
    for (std::size_t j = 0; j < jobs.size(); ++j) {
        if (j > 0 && callbacks.cancelled && callbacks.cancelled()) break;
        RunSettings settings = request.settings;
        settings.budget = budget;
        if (budget.seconds) {
            const double fair_share = (*budget.seconds - seconds_since(started)) / static_cast<double>(jobs.size() - j);
            settings.budget.seconds = std::max(fair_share, *budget.seconds / static_cast<double>(2 * jobs.size()));
        }
        RunCallbacks run_callbacks{nullptr, callbacks.cancelled};
        if (callbacks.progress)
            run_callbacks.progress = [&](const Progress& progress) { callbacks.progress(progress, j, jobs.size()); };
        try {
            append(results, run_job(model, request, jobs[j], settings, run_callbacks));
        } catch (const ModelFault& fault) {
            throw StudyFault(fault, jobs[j]);
        }
    }
    return results;
}

std::vector<Result> trace_study(const Model& model, const Request& request, std::uint64_t replication,
                                const std::function<void(const TraceStep&)>& report) {
    const std::vector<Job> jobs = checked_jobs(model, request, {});
    if (std::any_of(jobs.begin(), jobs.end(), [&](const Job& job) { return job.settings != jobs[0].settings; })) {
        throw InputError("a trace follows one path; give each parameter one value");
    }
    const CompiledJob compiled = compile_job(model, request, jobs[0]);
    Tracer tracer(report);
    std::vector<Result> scores;
    try {
        const ChosenMethod chosen =
            choose_method(task_for(compiled, request), jobs[0].method, {nullptr, replication == 0 ? &tracer : nullptr});
        if (chosen.known && replication > 0) {
            throw InputError("this measure's value is known without simulating; --replication 0 shows the pilot run");
        }
        if (replication > 0) {
            const Tally tally = replay(*chosen.estimator, request.settings.seed, replication - 1, tracer);
            if (chosen.method == Method::direct || chosen.method == Method::hybrid)
                scores = chosen.estimator->results(tally, 0.95);
        }
        for (Result& score : scores) label(score, jobs[0], compiled, chosen);
    } catch (const ModelFault& fault) {
        tracer.flush();
        throw StudyFault(fault, jobs[0]);
    }
    tracer.flush();
    return scores;
}

}  // namespace san
