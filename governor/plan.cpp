#include "governor/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "engine/estimators/method.hpp"
#include "governor/auto/guide_text.hpp"
#include "governor/check.hpp"
#include "governor/governor_builder.hpp"
#include "governor/ready_made.hpp"
#include "governor/stopping.hpp"

namespace san {
namespace {

// Every point is checked before any runs, so a larger sweep would seem to hang.
constexpr std::size_t most_points = 100'000;

bool contains(const std::vector<std::string>& names, const std::string& name) {
    return std::find(names.begin(), names.end(), name) != names.end();
}

std::string choices(std::string_view name, const std::vector<std::string>& known) {
    std::string guess = did_you_mean(name, known);
    if (!guess.empty()) return guess;
    return known.empty() ? "; the model has none" : "; choose " + quoted_list(known, "or");
}

std::string governor_for(const Measure& measure, const Request& request) {
    if (request.outside_governor) return request.outside_governor->name.value;
    return request.governor.value_or(measure.governor.given() ? measure.governor.value : std::string(auto_governor));
}

bool splits(const Governor* governor) { return governor != nullptr && governor->strategy.given(); }

void check_splitting(const Model& model, const Request& request, Problems& problems) {
    const std::string name = request.governor.value_or(std::string(auto_governor));
    if ((request.outside_governor || (name != auto_governor && name != no_governor)) &&
        !splits(governor_named(model, request, name)))
        problems.error({}, "method 'splitting' follows the true law and uses no governor; leave the governor out");
}

// A `reach` changes the net.
bool can_share_paths(const Measure& measure) {
    return has_horizon(measure.kind) && measure.kind != Measure::Kind::reach;
}

// Measures with horizons share a job if they share a governor. The caller adds the parameter values.
std::vector<Job> group_measures(const Model& model, const Request& request, Problems& problems) {
    const std::vector<std::string> known = names_of<Measure>(model.items);
    for (const std::string& name : request.measures) {
        if (!contains(known, name))
            problems.error({}, fmt::format("no measure named {}{}", quote(name), choices(name, known)));
    }
    if (request.method == Method::splitting) check_splitting(model, request, problems);
    std::vector<Job> groups;
    bool has_rewards = false;
    for (const Measure* measure : all_of<Measure>(model.items)) {
        if (!request.measures.empty() && !contains(request.measures, measure->name.value)) continue;
        const std::string governor =
            request.method == Method::splitting ? std::string(auto_governor) : governor_for(*measure, request);
        std::optional<Method> method =
            request.method && can_estimate(*request.method, measure->kind) ? request.method : std::nullopt;
        // A governor written as a table or as rules steers towards one measure's failure, so its jobs are not shared.
        const Governor* written = governor_named(model, request, governor);
        if (splits(written) && method.value_or(Method::splitting) != Method::splitting) {
            problems.error({}, fmt::format("governor {} stands for splitting, and cannot serve method '{}'",
                                           quote(governor), name_of(*method)));
        }
        if (splits(written)) method = Method::splitting;
        const bool shares =
            can_share_paths(*measure) && method != Method::bounds && (written == nullptr || !is_guide(*written));
        auto group = std::find_if(groups.begin(), groups.end(), [&](const Job& job) {
            return shares && job.governor == governor && job.method == method &&
                   can_share_paths(*find_named<Measure>(model.items, job.measures[0]));
        });
        if (group == groups.end()) group = groups.insert(group, {{}, {}, governor, method});
        has_rewards = has_rewards || !measure->failed.given() || measure->kind == Measure::Kind::steady_state;
        group->measures.push_back(measure->name.value);
    }
    if (request.method && !groups.empty() &&
        std::none_of(groups.begin(), groups.end(), [](const Job& job) { return job.method; })) {
        std::vector<std::string> valid;
        for (std::size_t m = 0; m < method_names.size(); ++m) {
            if (can_estimate(static_cast<Method>(m), find_named<Measure>(model.items, groups[0].measures[0])->kind))
                valid.emplace_back(method_names[m]);
        }
        problems.error({}, fmt::format("method '{}' cannot estimate measure {}; choose {}", name_of(*request.method),
                                       quote(groups[0].measures[0]), quoted_list(valid, "or")));
    }
    if ((request.options.variance || !request.options.distribution_points.empty()) && !has_rewards) {
        problems.error({},
                       "only a reward has a variance and a distribution; choose an instant, accumulated, time-average "
                       "or steady-state measure");
    }
    return groups;
}

std::vector<Job> groups_under_each_governor(const Model& model, Request request, Problems& problems) {
    std::vector<std::string> taken;
    std::vector<Job> groups;
    const auto add = [&] {
        if (request.governor && !request.outside_governor)
            check_governor_name(model, Text(*request.governor), problems);
        if (request.governor && contains(taken, *request.governor))
            problems.error({}, fmt::format("governor {} is asked for twice", quote(*request.governor)));
        taken.push_back(request.governor.value_or(""));
        append(groups, group_measures(model, request, problems));
    };
    if (request.outside_governor && !request.further_governors.empty())
        problems.error({}, "a governor from a file is run alone; put it into the model to compare it with others");
    add();
    for (const std::string& name : request.further_governors) {
        request.governor = name;
        add();
    }
    return groups;
}

std::vector<ParameterValues> sweep_points(const Model& model, const Request& request, const std::vector<Job>& groups,
                                          Problems& problems) {
    std::vector<std::string> known = names_of<Parameter>(model.items);
    for (const Job& group : groups) {
        const Governor* governor = governor_named(model, request, group.governor);
        if (governor == nullptr && is_ready_made(group.governor)) append(known, constants_of(group.governor));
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

void check_options(const EstimatorOptions& options, Problems& problems) {
    if (options.hybrid_k == 0 || options.splits == 0)
        problems.error({}, "k and the number of splits must be 1 or more");
    if (options.long_runs && (*options.long_runs < usual_long_runs || *options.long_runs > most_long_runs))
        problems.error({},
                       fmt::format("the number of long runs must be from {} to {}", usual_long_runs, most_long_runs));
    if (options.warm_up && !(*options.warm_up >= 0)) problems.error({}, "the warm-up must be 0 or more");
    for (const std::string& name : options.sensitivities) {
        if (std::count(options.sensitivities.begin(), options.sensitivities.end(), name) == 1) continue;
        problems.error({}, fmt::format("the sensitivity to {} is asked for twice", quote(name)));
    }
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

const Governor* governor_named(const Model& model, const Request& request, std::string_view name) {
    return request.outside_governor ? &*request.outside_governor : find_named<Governor>(model.items, name);
}

std::vector<Job> plan_study(const Model& model, const Request& request, Problems& problems) {
    check_settings(request.settings, problems);
    check_options(request.options, problems);
    const std::vector<Job> groups = groups_under_each_governor(model, request, problems);
    std::vector<Job> jobs;
    for (const ParameterValues& point : sweep_points(model, request, groups, problems)) {
        const Governor* outside = request.outside_governor ? &*request.outside_governor : nullptr;
        check_model(model, Overrides(point.begin(), point.end()), outside, problems);
        if (problems.has_errors()) return {};
        for (const Job& group : groups) jobs.push_back({point, group.measures, group.governor, group.method});
    }
    return jobs;
}

std::vector<Job> checked_jobs(const Model& model, const Request& request,
                              const std::function<void(const Problem&)>& warn) {
    Problems problems;
    std::vector<Job> jobs = plan_study(model, request, problems);
    if (jobs.empty() && !problems.has_errors()) {
        problems.error(
            model.notes.position,
            "the model has no measure; add one, such as <unreliability>, or state one with --failed or --reward");
    }
    if (problems.has_errors()) throw InputError(problems);
    for (const Problem& problem : problems.in_file_order()) {
        if (warn) warn(problem);
    }
    return jobs;
}

CompiledJob compile_job(const Model& model, const Request& request, const Job& job) {
    if (const Measure* first = job.measures.empty() ? nullptr : find_named<Measure>(model.items, job.measures[0]);
        first != nullptr && first->kind == Measure::Kind::reach)
        return compile_job(with_stops(model, *first, job.as_long_run), request, job);
    Problems problems;
    const Overrides settings(job.settings.begin(), job.settings.end());
    NetBuilder builder(model, settings, problems, request.options.sensitivities);
    CompiledJob compiled;
    for (const std::string& name : job.measures) {
        compiled.measures.push_back(compile_measure(*find_named<Measure>(model.items, name), builder));
    }
    GuideMaker make_guide;
    const Governor* governor = governor_named(model, request, job.governor);
    if (governor != nullptr && is_guide(*governor)) {
        make_guide = read_guide(*governor, builder);
    } else if (governor != nullptr && !splits(governor)) {
        compiled.change = compile_governor(*governor, builder, std::nullopt);
    } else if (governor == nullptr && is_ready_made(job.governor)) {
        compiled.change = make_ready_made(job.governor, compiled.measures, settings, builder);
    }
    if (problems.has_errors()) throw InputError(problems);
    compiled.parameters = builder.layout().parameters;
    for (const auto& setting : job.settings) {
        if (find_named<Parameter>(model.items, setting.first) == nullptr) compiled.parameters.push_back(setting);
    }
    for (const std::string& name : request.options.sensitivities) {
        const auto varied = std::find_if(compiled.parameters.begin(), compiled.parameters.end(),
                                         [&](const auto& p) { return p.first == name; });
        compiled.varied_values.push_back(varied->second);
    }
    compiled.net = builder.finish();
    if (make_guide && !compiled.measures.empty())
        compiled.change = std::make_unique<GuidedGovernor>(make_guide(compiled.net, compiled.measures[0]));
    return compiled;
}

}  // namespace san
