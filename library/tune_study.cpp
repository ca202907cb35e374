// Suggests a governor: tunes the parameters of a written one by pilot runs, or writes out what the automatic one found.

#include <fmt/format.h>

#include <algorithm>

#include "engine/running/stoppable.hpp"
#include "governor/auto/guide_text.hpp"
#include "governor/auto/pilot.hpp"
#include "governor/auto/strategy.hpp"
#include "governor/check.hpp"
#include "governor/plan.hpp"
#include "library/study.hpp"

namespace san {
namespace {

// One pilot run ends at either limit. With `most_tries` they keep a search to some tens of millions of events.
constexpr double paths_a_try = 20'000;
constexpr double events_a_try = 300'000;
constexpr std::size_t most_tries = 200;
// A step must cut the cost by this factor, so that the search does not follow noise.
constexpr double least_gain = 1.03;
// A parameter that lacks a bound is tried up to this factor either side of its value.
constexpr double range_without_bounds = 100;
// Steps are shares of a parameter's range: half at first, and halved until their effect would be lost in noise.
constexpr double first_search_step = 0.5;
constexpr double least_search_step = 0.02;
// The final comparison decides what is reported, so its runs are this many times as long.
constexpr double final_run_scale = 5;
// That of a run with no budget.
constexpr double precision_to_tune_for = 0.01;

/// A governor's parameter that may be changed.
struct FreeParameter {
    /// Moves by a share of the range, which is on a logarithmic scale if it is wide.
    [[nodiscard]] double moved(double from, double share) const {
        const double to = low > 0 && high > 20 * low ? from * std::pow(high / low, share) : from + share * (high - low);
        return std::clamp(decimal_of(fmt::format("{:.3g}", to)).value_or(to), low, high);
    }

    std::size_t number = 0;
    double value = 0;
    double low = 0;
    double high = 0;
};

// The parameters to tune: those with both bounds or, if there are none, all that are above 0. One that the user has set
// is left alone.
std::vector<FreeParameter> free_parameters_of(const Governor& governor, const Model& model, const Job& job) {
    Problems problems;
    NetBuilder builder(model, Overrides(job.settings.begin(), job.settings.end()), problems);
    Scope& scope = builder.layout().inner_scope(governor.parameters, governor.functions);
    std::vector<FreeParameter> bounded;
    std::vector<FreeParameter> others;
    for (std::size_t i = 0; i < governor.parameters.size(); ++i) {
        const Parameter& parameter = governor.parameters[i];
        if (std::ranges::count(job.settings, parameter.name.value, &ParameterValues::value_type::first) > 0) continue;
        const double value = builder.layout().evaluate(parameter, scope).value_or(0);
        const auto [low, high] = builder.layout().bounds_of(parameter, scope);
        if (low > -never && high < never) {
            bounded.push_back({i, value, low, high});
        } else if (value > 0) {
            others.push_back(
                {i, value, std::max(low, value / range_without_bounds), std::min(high, value * range_without_bounds)});
        }
    }
    return bounded.empty() ? others : bounded;
}

InputError nothing_to_tune() {
    return InputError(
        "there is no rare event to tune for; choose a measure of a rare failure, and a method that uses a governor");
}

// A measure that a written governor can serve comes first.
Job job_to_tune(const Model& model, const std::vector<Job>& jobs) {
    if (std::ranges::any_of(jobs, [&](const Job& job) { return job.settings != jobs[0].settings; }))
        throw InputError("a governor is tuned for one set of parameters; give each one value");
    for (const Job& job : jobs) {
        for (const std::string& name : job.measures) {
            if (can_be_guided(find_named<Measure>(model.items, name)->kind, job.method))
                return {job.settings, {name}, job.governor, job.method};
        }
    }
    if (!allows_splitting(jobs[0].method)) throw nothing_to_tune();
    return {jobs[0].settings, {jobs[0].measures[0]}, jobs[0].governor, jobs[0].method};
}

class Tuner {
public:
    Tuner(const Model& model, const Request& request, const Job& job, bool may_split, const PathHooks& hooks)
        : model_(model), request_(request), job_(job), hooks_(hooks), compiled_(compile_job(model, request, job)) {
        CompiledMeasure& measure = compiled_.measures[0];
        if (has_horizon(measure.kind) && job.method != Method::bounds) time_ = measure.times.back();
        subject_ = "measure " + quote(measure.name) + (time_ < never ? " at time " + number_text(time_) : "");
        if (time_ < never) measure.times = {time_};
        Strategy found = find_strategy({compiled_.net, nullptr, compiled_.measures, request.options, {}},
                                       {time_, job.method, request.settings.seed, precision_to_tune_for,
                                        may_split && allows_splitting(job.method)},
                                       hooks);
        splits_ = found.splitting.has_value();
        if (!splits_ && !can_be_guided(measure.kind, job.method)) throw nothing_to_tune();
        if (!splits_) choice_ = std::move(found.choice);
    }

    [[nodiscard]] Suggestion what_auto_found() const {
        Suggestion found;
        Governor& governor = found.governor;
        if (splits_) {
            governor.strategy = Text(std::string(name_of(Method::splitting)));
            found.summary = fmt::format(
                "Importance splitting serves {} best, so this governor asks for that. Each run finds the importance "
                "anew.",
                subject_);
        } else if (choice_.guide) {
            governor = written_guide(*choice_.guide, compiled_.net);
            found.summary = fmt::format("Found a governor ({}) for {}; its relative variance a path is about {:.2g}.",
                                        choice_.strategy(), subject_, choice_.relative_variance);
        } else {
            governor.states.emplace_back().name = governor.initial = Text("unbiased");
            governor.states[0].notes.drawn_at = Point();
            found.summary = fmt::format(
                "Nothing better than plain simulation was found for {}, so this governor biases nothing.", subject_);
        }
        for (const Warning& warning : choice_.warnings) found.summary += "\nNote: " + warning.message + ".";
        governor.name = Text("suggested");
        governor.notes.description = Text("For " + subject_);
        return found;
    }

    // A compass search, which tries a step up and down in each parameter, on common random numbers. Its outcome is kept
    // only if it also wins on fresh ones.
    Suggestion improve(Governor governor, const std::vector<FreeParameter>& free_parameters) {
        if (choice_.structure && (choice_.splits ? choice_.structure->no_cycles : choice_.structure->no_regeneration))
            throw InputError("no governor can serve " + subject_ + ", since it has no cycles");
        std::vector<FreeParameter> best = search(governor, free_parameters);
        const Pilot before = try_out(governor, free_parameters, true);
        const Pilot after = try_or_refuse(governor, best, true);
        const double gain = before.cost(choice_.least_mean) / after.cost(choice_.least_mean);
        if (!(gain > least_gain))
            return {governor, fmt::format("Found no better values of the governor's parameters for {}.", subject_)};
        std::string summary =
            fmt::format("For {}, the same precision takes {}:", subject_,
                        gain < never ? fmt::format("about {:.3g} times less work", gain) : "far less work");
        for (std::size_t k = 0; k < best.size(); ++k) {
            if (best[k].value == free_parameters[k].value) continue;
            Parameter& parameter = governor.parameters[best[k].number];
            summary +=
                fmt::format("\n  {} = {:g}, from {:g}", parameter.name.value, best[k].value, free_parameters[k].value);
            parameter.value = Code(number_text(best[k].value));
        }
        return {governor, summary};
    }

private:
    std::vector<FreeParameter> search(const Governor& governor, std::vector<FreeParameter> best) {
        Pilot leader = try_out(governor, best, false);
        std::size_t tries = 0;
        for (double step = first_search_step; step > least_search_step && tries < most_tries;) {
            bool moved = false;
            for (std::size_t move = 0; move < 2 * best.size(); ++move) {
                std::vector<FreeParameter> rival = best;
                FreeParameter& free = rival[move / 2];
                free.value = free.moved(free.value, move % 2 == 0 ? step : -step);
                if (free.value == best[move / 2].value) continue;
                ++tries;
                const Pilot pilot = try_or_refuse(governor, rival, false);
                if (!(least_gain * pilot.cost(choice_.least_mean) < leader.cost(choice_.least_mean))) continue;
                best = rival;
                leader = pilot;
                moved = true;
            }
            if (!moved) step /= 2;
        }
        return best;
    }

    Pilot try_out(const Governor& governor, const std::vector<FreeParameter>& free_parameters, bool final) {
        Job job = job_;
        for (const FreeParameter& free : free_parameters)
            job.settings.emplace_back(governor.parameters[free.number].name.value, free.value);
        const CompiledJob compiled = compile_job(model_, request_, job);
        const Goal goal(compiled.net, compiled.measures[0], time_);
        PilotSetup setup{compiled.net,
                         goal,
                         choice_.structure ? &*choice_.structure : nullptr,
                         choice_.splits,
                         request_.settings.seed,
                         hooks_,
                         std::uint64_t{final ? 2U : 1U} << 32U,
                         nullptr,
                         {request_.settings.threads}};
        const double scale = final ? final_run_scale : 1;
        Pilot pilot = run_pilot(setup, {scale * paths_a_try, scale * events_a_try}, compiled.change.get());
        choice_.least_mean = std::max(choice_.least_mean, pilot.least_mean());
        return pilot;
    }

    // Values that make the governor invalid get an infinite cost.
    Pilot try_or_refuse(const Governor& governor, const std::vector<FreeParameter>& free_parameters, bool final) {
        try {
            return try_out(governor, free_parameters, final);
        } catch (const InputError&) {
            return {};
        } catch (const ModelFault&) {
            return {};
        }
    }

    const Model& model_;
    const Request& request_;
    const Job& job_;
    PathHooks hooks_;
    CompiledJob compiled_;
    double time_ = never;
    std::string subject_;
    Choice choice_;
    bool splits_ = false;
};

}  // namespace

Suggestion tune_study(const Model& model, const Request& request, const StudyCallbacks& callbacks) {
    const Job job = job_to_tune(model, checked_jobs(model, request, callbacks.warning));
    const Governor* governor = governor_named(model, request, job.governor);
    const std::vector<FreeParameter> free_parameters =
        governor != nullptr ? free_parameters_of(*governor, model, job) : std::vector<FreeParameter>();
    if (free_parameters.empty() && (request.outside_governor || request.governor.value_or("auto") != auto_governor)) {
        throw InputError(
            fmt::format("governor {} has no parameter that can be tuned; give {} a <parameter> with 'low' "
                        "and 'high', or use --governor auto",
                        quote(job.governor), governor != nullptr ? "it" : "one of your own"));
    }
    try {
        std::optional<Suggestion> suggestion = StoppableThread().run(
            [&](const PathHooks& hooks) {
                Tuner tuner(model, request, job, free_parameters.empty(), hooks);
                return free_parameters.empty() ? tuner.what_auto_found() : tuner.improve(*governor, free_parameters);
            },
            [&] { return callbacks.cancelled && callbacks.cancelled(); });
        if (!suggestion) throw Interrupted();
        return std::move(*suggestion);
    } catch (const ModelFault& fault) {
        throw StudyFault(fault, job);
    }
}

}  // namespace san
