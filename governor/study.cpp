#include "governor/study.hpp"

#include <algorithm>
#include <chrono>

#include "engine/estimation/transient.hpp"
#include "governor/plan.hpp"

namespace san {
namespace {

constexpr Budget default_budget{std::nullopt, 0.01, 60};

std::vector<Job> jobs_for(const Model& model, const Request& request, const StudyCallbacks& callbacks) {
    Problems problems;
    std::vector<Job> jobs = plan_study(model, request, problems);
    if (jobs.empty() && !problems.has_errors()) {
        problems.error(model.notes.position, "the model has no measure; add one, such as <unreliability>");
    }
    if (problems.has_errors()) throw InputError(problems);
    for (const Problem& problem : problems.in_file_order()) {
        if (callbacks.warning) callbacks.warning(problem);
    }
    return jobs;
}

void label(Result& result, const Job& job, const CompiledJob& compiled) {
    result.parameters = compiled.parameters;
    result.governor = job.governor;
}

}  // namespace

void check_study(const Model& model, const Request& request, Problems& problems) {
    plan_study(model, request, problems);
}

std::vector<Result> run_study(const Model& model, const Request& request, const StudyCallbacks& callbacks) {
    const std::vector<Job> jobs = jobs_for(model, request, callbacks);
    Budget budget = request.settings.budget;
    if (!budget.replications && !budget.precision && !budget.seconds) budget = default_budget;
    const auto started = std::chrono::steady_clock::now();

    std::vector<Result> results;
    for (std::size_t j = 0; j < jobs.size(); ++j) {
        if (j > 0 && callbacks.cancelled && callbacks.cancelled()) break;
        const CompiledJob compiled = compile_job(model, request, jobs[j]);
        RunSettings settings = request.settings;
        settings.budget = budget;
        if (budget.seconds) {
            const double used = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
            const double even_share = *budget.seconds / static_cast<double>(jobs.size());
            settings.budget.seconds =
                std::max((*budget.seconds - used) / static_cast<double>(jobs.size() - j), even_share / 2);
        }
        RunCallbacks run_callbacks{nullptr, callbacks.cancelled};
        if (callbacks.progress) {
            run_callbacks.progress = [&](const Progress& progress) { callbacks.progress(progress, j, jobs.size()); };
        }
        try {
            const TransientEstimator estimator(compiled.net, compiled.change.get(), compiled.measures);
            for (Result& result : run_estimator(estimator, settings, run_callbacks)) {
                label(result, jobs[j], compiled);
                results.push_back(std::move(result));
            }
        } catch (const ModelFault& fault) {
            throw StudyFault(fault, jobs[j]);
        }
    }
    return results;
}

std::vector<Result> trace_study(const Model& model, const Request& request, std::uint64_t replication,
                                const std::function<void(const TraceStep&)>& report) {
    const std::vector<Job> jobs = jobs_for(model, request, {});
    if (jobs.size() > 1) {
        throw InputError(
            "a trace follows one path; give each parameter one value, and choose measures that share their paths");
    }
    if (replication == 0) throw InputError("replications are counted from 1");
    const CompiledJob compiled = compile_job(model, request, jobs[0]);
    std::vector<double> scores;
    try {
        const Random stream(request.settings.seed, replication - 1);
        scores = trace_path(compiled.net, compiled.change.get(), compiled.measures, stream, report);
    } catch (ModelFault& fault) {
        fault.replication = replication;
        throw StudyFault(fault, jobs[0]);
    }
    std::vector<Result> results;
    for (const CompiledMeasure& measure : compiled.measures) {
        for (const double time : measure.times) {
            Result& result = results.emplace_back();
            result.measure = measure.name;
            result.time = time;
            result.estimate.value = scores[results.size() - 1];
            label(result, jobs[0], compiled);
        }
    }
    return results;
}

}  // namespace san
