#include "governor/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "governor/check.hpp"
#include "governor/governor_builder.hpp"

namespace san {
namespace {

constexpr std::size_t most_points = 100'000;

bool contains(const std::vector<std::string>& names, const std::string& name) {
    return std::find(names.begin(), names.end(), name) != names.end();
}

std::string choices(std::string_view name, const std::vector<std::string>& known) {
    std::string guess = did_you_mean(name, known);
    if (!guess.empty()) return guess;
    return known.empty() ? "; the model has none" : "; choose " + quoted_list(known, "or");
}

const Governor* governor_named(const Model& model, const Request& request, std::string_view name) {
    return request.outside_governor ? &*request.outside_governor : find_named<Governor>(model.items, name);
}

std::string governor_for(const Measure& measure, const Request& request) {
    if (request.outside_governor) return request.outside_governor->name.value;
    return request.governor.value_or(measure.governor.given() ? measure.governor.value : std::string(no_governor));
}

// One job for each governor, without parameter values as yet.
std::vector<Job> group_measures(const Model& model, const Request& request, Problems& problems) {
    const std::vector<std::string> known = names_of<Measure>(model.items);
    for (const std::string& name : request.measures) {
        if (!contains(known, name))
            problems.error({}, fmt::format("no measure named {}{}", quote(name), choices(name, known)));
    }
    std::vector<Job> groups;
    for (const Measure* measure : all_of<Measure>(model.items)) {
        if (!request.measures.empty() && !contains(request.measures, measure->name.value)) continue;
        const std::string governor = governor_for(*measure, request);
        auto group =
            std::find_if(groups.begin(), groups.end(), [&](const Job& job) { return job.governor == governor; });
        if (group == groups.end()) group = groups.insert(group, {{}, {}, governor});
        group->measures.push_back(measure->name.value);
    }
    return groups;
}

std::vector<ParameterValues> sweep_points(const Model& model, const Request& request, const std::vector<Job>& groups,
                                          Problems& problems) {
    std::vector<std::string> known = names_of<Parameter>(model.items);
    for (const Job& group : groups) {
        const Governor* governor = governor_named(model, request, group.governor);
        if (governor == nullptr) continue;
        for (const Parameter& parameter : governor->parameters) known.push_back(parameter.name.value);
    }
    std::vector<std::string> swept;
    std::vector<ParameterValues> points(1);
    for (const Sweep& sweep : request.sweeps) {
        const std::string name = quote(sweep.parameter);
        if (!contains(known, sweep.parameter)) {
            problems.error({}, fmt::format("no parameter named {} in the model or the governor in use{}", name,
                                           choices(sweep.parameter, known)));
        } else if (contains(swept, sweep.parameter) || sweep.values.empty()) {
            problems.error({}, fmt::format("parameter {} must be set once, to one list of values", name));
        } else if (points.size() * sweep.values.size() > most_points) {
            problems.error({}, fmt::format("the sweep has more than {} points; split it", most_points));
        } else {
            swept.push_back(sweep.parameter);
            for (const ParameterValues& shorter : std::exchange(points, {})) {
                for (const double value : sweep.values)
                    points.emplace_back(shorter).emplace_back(sweep.parameter, value);
            }
        }
    }
    return points;
}

void check_settings(const RunSettings& settings, Problems& problems) {
    const Budget& budget = settings.budget;
    if (!(settings.confidence > 0 && settings.confidence < 1)) {
        problems.error(
            {}, fmt::format("the confidence is {}; it must be between 0 and 1, as in 0.95", settings.confidence));
    }
    if (budget.precision && !(*budget.precision > 0 && *budget.precision < 1)) {
        problems.error(
            {}, fmt::format("the precision is {}; it must be between 0 and 1, as in 0.01 for 1%", *budget.precision));
    }
    if (budget.seconds && !(*budget.seconds > 0)) problems.error({}, "the time limit must be above 0 seconds");
    if (budget.replications == 0U) problems.error({}, "the number of replications must be 1 or more");
    if (settings.threads == 0) problems.error({}, "the number of threads must be 1 or more");
}

}  // namespace

std::vector<Job> plan_study(const Model& model, const Request& request, Problems& problems) {
    check_settings(request.settings, problems);
    if (request.governor && !request.outside_governor) check_governor_name(model, Text(*request.governor), problems);
    const std::vector<Job> groups = group_measures(model, request, problems);
    std::vector<Job> jobs;
    for (const ParameterValues& point : sweep_points(model, request, groups, problems)) {
        const Governor* outside = request.outside_governor ? &*request.outside_governor : nullptr;
        check_model(model, Overrides(point.begin(), point.end()), outside, problems);
        if (problems.has_errors()) return {};
        for (const Job& group : groups) jobs.push_back({point, group.measures, group.governor});
    }
    return jobs;
}

CompiledJob compile_job(const Model& model, const Request& request, const Job& job) {
    Problems problems;
    NetBuilder builder(model, Overrides(job.settings.begin(), job.settings.end()), problems);
    CompiledJob compiled;
    for (const std::string& name : job.measures) {
        compiled.measures.push_back(compile_measure(*find_named<Measure>(model.items, name), builder));
    }
    if (const Governor* governor = governor_named(model, request, job.governor)) {
        compiled.change = compile_governor(*governor, builder, std::nullopt);
    }
    if (problems.has_errors()) throw InputError(problems);
    compiled.parameters = builder.parameters();
    for (const auto& setting : job.settings) {
        if (find_named<Parameter>(model.items, setting.first) == nullptr) compiled.parameters.push_back(setting);
    }
    compiled.net = builder.finish();
    return compiled;
}

}  // namespace san
