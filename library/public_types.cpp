#include "library/public_types.hpp"

#include <fmt/format.h>

#include "engine/simulation/progress_guard.hpp"
#include "formats/file.hpp"
#include "formats/model_file.hpp"
#include "formats/results/diagnostics.hpp"
#include "formats/results/problem_report.hpp"

namespace san {
namespace {

sanrun::Interval public_interval(const Estimate& estimate) { return {estimate.value, estimate.low, estimate.high}; }

void require_finite(const std::string& what, const std::vector<double>& values) {
    for (const double value : values) {
        if (!std::isfinite(value)) throw InputError(fmt::format("{} is given {}; it must be finite", what, value));
    }
}

}  // namespace

RunOptions run_options_of(const sanrun::Options& options) {
    RunOptions made;
    Request& request = made.request;
    request.measures = options.measures;
    request.governor = options.governor;
    for (const auto& [name, value] : options.parameters) request.sweeps.push_back({name, {value}});
    for (const auto& [name, values] : options.sweeps) request.sweeps.push_back({name, values});
    for (const Sweep& sweep : request.sweeps) require_finite("parameter " + quote(sweep.parameter), sweep.values);
    require_finite("'distribution'", options.distribution);
    request.settings = {{options.replications, options.precision, options.time_limit},
                        options.confidence,
                        options.seed,
                        request.settings.threads};
    request.options.sensitivities = options.sensitivities;
    request.options.variance = options.variance;
    request.options.distribution_points = options.distribution;
    request.options.explain = options.how_it_fails;
    request.options.cut_sets = options.cut_sets;
    made.times = options.times;
    const auto take = [&](std::string key, const auto& value) {
        const std::string shown = quote(key);
        std::ranges::replace(key, '_', '-');
        if (value) made.take(key, fmt::format("{}", *value), shown);
    };
    take("threads", options.threads > 0 ? std::optional(options.threads) : std::nullopt);
    take("method", options.method);
    take("events", options.events);
    take("hybrid_k", options.hybrid_k);
    take("splits", options.splits);
    take("long_runs", options.long_runs);
    take("warm_up", options.warm_up);
    take("max_states", options.max_states);
    if (!options.governor_file) return made;
    if (options.governor) throw InputError("give either 'governor' or 'governor_file', not both");
    Problems problems;
    request.outside_governor =
        read_governor(read_file(*options.governor_file), options.governor_file->string(), problems);
    if (!request.outside_governor || problems.has_errors()) throw InputError(problems);
    return made;
}

ImportOptions import_options_of(const sanrun::Options& options) {
    ImportOptions made{options.part, options.experiment};
    made.settings.assign(options.parameters.begin(), options.parameters.end());
    for (const auto& [name, values] : options.sweeps) {
        if (!values.empty()) made.settings.emplace_back(name, values[0]);
    }
    if (!options.properties.empty()) made.properties.push_back({"properties", options.properties});
    if (!options.dialect) return made;
    const auto* dialect = std::ranges::find(dialect_names, *options.dialect);
    if (dialect == dialect_names.end()) throw InputError("the dialect must be 'storm', 'dftcalc' or 'fig'");
    made.dialect = static_cast<Dialect>(dialect - dialect_names.begin());
    return made;
}

XmlElement xml_element_of(const sanrun::Element& element, Position position) {
    if (!element.file.empty()) position = {std::make_shared<const std::string>(element.file), element.line};
    const auto text_of = [&](const std::string& value) {
        Text text(value);
        text.position = position;
        return text;
    };
    XmlElement made;
    made.name = element.tag;
    made.position = position;
    for (const auto& [name, value] : element.attributes) made.attributes.push_back({text_of(name), text_of(value)});
    if (!element.text.empty()) made.text = text_of(element.text);
    for (const sanrun::Element& child : element.children) made.children.push_back(xml_element_of(child, position));
    return made;
}

sanrun::Result public_result(const Result& result) {
    const Estimate& e = result.estimate;
    sanrun::Result made{result.measure,
                        result.time,
                        e.value,
                        e.low,
                        e.high,
                        result.replications,
                        {},
                        std::string(name_of(result.statistic)),
                        result.point,
                        result.with_respect_to,
                        {result.parameters.begin(), result.parameters.end()},
                        result.governor,
                        result.strategy,
                        result.method,
                        result.confidence,
                        result.events,
                        result.states,
                        result.seconds};
    for (const Warning& warning : e.warnings) made.warnings.push_back({warning.code, warning.message});
    if (e.scores) {
        const Diagnostics d = diagnose(result);
        made.diagnostics = {d.contributing_paths, d.effective_sample_size, d.largest_share, d.pareto_k, d.gain};
    }
    for (const Way& way : result.ways) made.how_it_fails.push_back({to_string(way), way.share});
    for (const CutSetShare& cut : result.cut_sets) made.cut_sets.push_back({cut.parts, public_interval(cut.share)});
    for (const PartImportance& part : result.parts)
        made.parts.push_back({part.part, public_interval(part.fussell_vesely), public_interval(part.birnbaum)});
    return made;
}

std::vector<sanrun::Problem> public_problems(const std::vector<Problem>& problems) {
    std::vector<sanrun::Problem> made;
    made.reserve(problems.size());
    for (const auto& [severity, at, message] : problems)
        made.push_back({severity == Severity::error, message, at.file ? *at.file : "", at.line, at.column});
    return made;
}

void rethrow_as_public() {
    try {
        throw;
    } catch (const InputError& error) {
        sanrun::Error made(error.what());
        made.problems = public_problems(error.problems());
        throw sanrun::Error(made);
    } catch (const ModelFault& fault) {
        sanrun::Error made(to_string(fault));
        made.problems = public_problems({{Severity::error, fault.position, fault.message}});
        made.met_while_running = true;
        throw sanrun::Error(made);
    } catch (const Interrupted&) {
        throw sanrun::Cancelled("the work was cancelled");
    }
}

}  // namespace san
