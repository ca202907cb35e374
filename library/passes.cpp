#include "library/passes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "engine/running/search_team.hpp"
#include "governor/auto/splitting/rarity.hpp"
#include "governor/check.hpp"

namespace san {
namespace {

// The search's warnings explain a poor estimate, so they are dropped from one that is at least this precise.
constexpr double good_relative_error = 0.1;
// What the search aims at where a run ends by its time, or else by its replications or events.
constexpr double precision_of_timed_run = 0.01;
constexpr double precision_of_counted_run = 0.05;

// A `reach` without a time needs every path to end. Where that takes long, or never happens, the closed classes tell
// how it ends.
std::shared_ptr<CompiledJob> compiled_to_end(const Model& model, const Request& request, Job job) {
    auto compiled = std::make_shared<CompiledJob>(compile_job(model, request, job));
    const CompiledMeasure& measure = compiled->measures[0];
    job.as_long_run = !job.method && measure.times == std::vector{endless_time} && !paths_end(compiled->net, measure);
    return job.as_long_run ? std::make_shared<CompiledJob>(compile_job(model, request, job)) : compiled;
}

bool wants_mean_only(const Request& request) {
    const EstimatorOptions& options = request.options;
    return !request.settings.budget.replications && !request.settings.budget.events && options.sensitivities.empty() &&
           !options.variance && options.distribution_points.empty() && !options.explain && !options.cut_sets;
}

}  // namespace

double precision_to_aim_at(const Budget& budget) {
    return budget.precision.value_or(budget.replications || budget.events ? precision_of_counted_run
                                                                          : precision_of_timed_run);
}

void Pass::follow(Strategy found) {
    if (!found.splitting && found.choice.guide) guided = std::make_unique<GuidedGovernor>(*found.choice.guide);
    if (options.splits == EstimatorOptions().splits) {
        options.splits = 1;
        options.stride = found.choice.stride;
    }
    if (found.cut_short)
        found.choice.warnings.push_back({"search-cut-short", "time ran out in the search for a governor; allow more"});
    strategy = std::move(found);
}

std::optional<Pass> Pass::by_second_strategy(SecondSearch search, double precision, double most_events,
                                             const PathHooks& hooks) const {
    std::optional<Strategy> found =
        find_second_strategy(task(), {never, {}, 0, precision}, strategy.value(), search, most_events, hooks);
    if (!found) return std::nullopt;
    if (found->splitting) found->splitting->checks_lower_bound = most_events == never;
    found->may_miss_deep_outage = strategy->may_miss_deep_outage;
    Pass second{compiled, measures, options, governor, std::nullopt, {}, {}};
    second.is_second = true;
    second.cores = cores;
    second.follow(std::move(*found));
    return second;
}

Task Pass::task() const {
    return {compiled->net,
            guided ? guided.get() : compiled->change.get(),
            measures,
            options,
            compiled->varied_values,
            start,
            cores};
}

ChosenMethod Pass::choose_method(const PathHooks& hooks) const {
    if (strategy && strategy->solved) {
        ChosenMethod chosen;
        chosen.known.emplace(result_for(measures[0])).estimate = strategy->solved->estimate;
        return chosen;
    }
    if (strategy && strategy->splitting)
        return {Method::splitting, make_splitting_estimator(task(), *strategy->splitting, hooks), {}, true, {}};
    if (!class_plan.classes)
        return san::choose_method(task(), method, hooks,
                                  strategy && strategy->choice.structure ? &*strategy->choice.structure : nullptr);
    std::vector<ChosenMethod> parts(classes.size());
    for (std::size_t c = 0; c < classes.size(); ++c) {
        if (!class_plan.classes->listed[c].constant) parts[c] = classes[c].choose_method(hooks);
    }
    return mix_classes(task(), class_plan, std::move(parts));
}

std::string_view Pass::strategy_name() const {
    if (!strategy) return "";
    if (strategy->solved) return "solved";
    if (strategy->splitting) return name_of(Method::splitting);
    for (const Pass& part : classes) {
        if (part.guided) return part.strategy_name();
    }
    return strategy->choice.strategy();
}

void Pass::label(Result& result, const ChosenMethod& chosen) const {
    result.parameters = compiled->parameters;
    result.governor = chosen.uses_governor || strategy ? governor : no_governor;
    result.method = strategy && strategy->solved ? strategy->solved->method : name_of(chosen.method);
    append(result.estimate.warnings, chosen.warnings);
    append(result.estimate.warnings, class_plan.warnings);
    if (!strategy) return;
    result.strategy = chosen.uses_governor ? strategy_name() : Choice().strategy();
    if (result.estimate.thin || !(result.estimate.relative_error().value_or(1) < good_relative_error))
        append(result.estimate.warnings, strategy->choice.warnings);
    if (strategy->unfinished) {
        result.estimate.warnings.push_back({"unexplored",
                                            "the search did not reach some states that are far likelier than failure, "
                                            "so the estimate may lack a way to fail; measure each way by itself, or "
                                            "give an 'importance'"});
    }
    if (!strategy->may_miss_deep_outage || !is_rare()) return;
    result.estimate.warnings.push_back({"deep-outage",
                                        "an outage gets far harder to end as it deepens, so the estimate may lack rare "
                                        "and very long ones; check it with "
                                        "'sanrun solve', or measure the deep outage by itself"});
}

Passes::Passes(const Model& model, const Request& request, const Job& job)
    : model_(model),
      request_(request),
      job_(job),
      in_hand_(job),
      automatic_((job.governor == auto_governor && !request.outside_governor) || job.method == Method::splitting),
      whole_(compiled_to_end(model, request, job)),
      waiting_(whole_->measures),
      measure_(automatic_ ? 0 : waiting_.size()) {}

std::size_t Passes::most_left() const {
    std::size_t guided = 0;
    bool plain = measure_ > 0 && !waiting_.empty();
    for (std::size_t m = measure_; m < waiting_.size(); ++m) {
        const bool may_guide = can_be_guided(waiting_[m].kind, job_.method) || allows_splitting(job_.method);
        guided +=
            may_guide ? std::max<std::size_t>(1, job_.method == Method::bounds ? 1 : waiting_[m].times.size()) : 0;
        plain = plain || !may_guide;
    }
    return guided + (plain ? 1 : 0);
}

Pass Passes::pass_for(std::shared_ptr<const CompiledJob> compiled) const {
    std::vector<CompiledMeasure> measures = compiled->measures;
    Pass pass{std::move(compiled), std::move(measures), request_.options, job_.governor, job_.method, {}, {}};
    pass.cores = {request_.settings.threads, team};
    return pass;
}

void Passes::go_back() {
    waiting_ = waiting_before_;
    measure_ = measure_before_;
    single_.reset();
}

Pass Passes::without_search() {
    go_back();
    plain_.choice.warnings.push_back(
        {"governor-unused", "time ran out in the search for a governor, so none was used; allow more time"});
    return next_pass({}, false);
}

Pass Passes::next_quickly(const PathHooks& hooks) {
    go_back();
    hurries_ = true;
    return next_pass(hooks, automatic_);
}

Pass Passes::next(const PathHooks& hooks) {
    waiting_before_ = waiting_;
    measure_before_ = measure_;
    hurries_ = false;
    return next_pass(hooks, automatic_);
}

Pass Passes::next_pass(const PathHooks& hooks, bool may_search) {
    ClassPlan plan;
    const auto finds_classes = [&] {
        plan = plan_classes(pass_for(whole_).task(), job_.method, hooks);
        return plan.classes != nullptr;
    };
    // Few models have several classes, and only then do the other members of a team need a plan.
    if (share_outcome(team, "classes", finds_classes) && !plan.classes) finds_classes();
    // To stop is what the net of a `reach` is made for.
    if (find_named<Measure>(model_.items, job_.measures[0])->kind == Measure::Kind::reach)
        std::erase_if(plan.warnings, [](const Warning& warning) { return warning.code == "dead-end"; });
    if (plan.classes) return by_classes(std::move(plan), may_search ? &hooks : nullptr);
    std::optional<Pass> pass;
    for (; may_search && measure_ < waiting_.size(); ++measure_, single_.reset()) {
        pass = next_guided(hooks);
        if (pass) break;
    }
    if (!pass) pass = rest();
    pass->class_plan = std::move(plan);
    return std::move(*pass);
}

// A measure without a horizon is the only one of its job.
Pass Passes::by_classes(ClassPlan plan, const PathHooks* search) {
    Pass whole = pass_for(whole_);
    if (automatic_) whole.strategy = plain_;
    for (const ClosedClasses::Class& found : plan.classes->listed) {
        Pass& part = whole.classes.emplace_back(pass_for(whole_));
        part.start = &found.marking;
        if (search == nullptr || found.constant || !can_be_guided(part.measures[0].kind, job_.method)) continue;
        if (hurries_) throw Interrupted();
        Choice choice = choose_guide(part.task(), never, job_.method, request_.settings.seed, *search);
        ProgressGuard::heed(search->stop);
        if (whole.strategy->choice.warnings.empty()) whole.strategy->choice.warnings = choice.warnings;
        part.follow({std::move(choice)});
    }
    whole.class_plan = std::move(plan);
    waiting_.clear();
    return whole;
}

void Passes::choose_for(Pass& pass, const PathHooks& hooks) {
    const Task task = pass.task();
    const double time = in_hand_.time.value_or(never);
    const bool asked = job_.method == Method::splitting;
    const std::optional<std::string> objection = splitting_objection(task);
    if (asked && objection) {
        throw InputError(
            fmt::format("method 'splitting' cannot estimate measure {}: {}", quote(pass.measures[0].name), *objection),
            pass.measures[0].position);
    }
    const std::optional<bool> split = was_split(pass);
    // The times may themselves follow a parameter, so they are told apart by how many are left.
    const std::string search = fmt::format("{} {}", pass.measures[0].name, waiting_[measure_].times.size());
    const StrategyRequest request{
        time,
        split == true ? Method::splitting : job_.method,
        request_.settings.seed,
        precision_to_aim_at(request_.settings.budget),
        allows_splitting(job_.method) && !objection && (asked || (time > 0 && split != false)),
        [this](const char* now) { stage = now; },
        !job_.method && !split && wants_mean_only(request_),
        [&] { return await_findings ? await_findings(search, hooks.stop) : nullptr; }};
    Strategy found = hurries_ ? find_strategy_quickly(task, request, hooks) : find_strategy(task, request, hooks);
    if (leave_findings) leave_findings(search, std::exchange(found.findings, {}));
    pass.follow(std::move(found));
}

// Times are taken in ascending order. Once one needs no bias, failure is common and the later ones need none either.
std::optional<Pass> Passes::next_guided(const PathHooks& hooks) {
    CompiledMeasure& measure = waiting_[measure_];
    if (!can_be_guided(measure.kind, job_.method) && !allows_splitting(job_.method)) return std::nullopt;
    in_hand_.measures = {measure.name};
    in_hand_.time.reset();
    // A guide needs a net that is compiled for its measure alone, and splitting does not.
    if (!single_) {
        single_ = job_.measures.size() == 1 || !can_be_guided(measure.kind, job_.method)
                      ? whole_
                      : std::make_shared<CompiledJob>(compile_job(model_, request_, in_hand_));
    }
    Pass pass = pass_for(single_);
    if (single_ == whole_) pass.measures = {measure};
    const bool by_cycles = !has_horizon(measure.kind) || job_.method == Method::bounds;
    if (!by_cycles) {
        in_hand_.time = measure.times.front();
        pass.measures[0].times = {measure.times.front()};
    }
    in_hand_.method = job_.method;
    choose_for(pass, hooks);
    if (pass.strategy->splitting) in_hand_.method = Method::splitting;
    if (!pass.is_rare() && (in_hand_.time != 0 || !can_be_guided(measure.kind, job_.method))) {
        if (can_be_guided(measure.kind, job_.method)) plain_ = std::move(*pass.strategy);
        return std::nullopt;
    }
    if (!by_cycles) measure.times.erase(measure.times.begin());
    if (by_cycles || measure.times.empty()) {
        waiting_.erase(waiting_.begin() + static_cast<std::ptrdiff_t>(measure_));
        single_.reset();
    }
    return pass;
}

Pass Passes::rest() {
    in_hand_ = job_;
    in_hand_.measures.clear();
    for (const CompiledMeasure& measure : waiting_) in_hand_.measures.push_back(measure.name);
    if (automatic_) in_hand_.governor = no_governor;
    Pass pass = pass_for(in_hand_.measures == job_.measures
                             ? whole_
                             : std::make_shared<CompiledJob>(compile_job(model_, request_, in_hand_)));
    for (std::size_t m = 0; m < waiting_.size(); ++m) pass.measures[m].times = waiting_[m].times;
    if (automatic_) pass.strategy = plain_;
    if (pass.method == Method::splitting) pass.method.reset();
    waiting_.clear();
    return pass;
}

}  // namespace san
