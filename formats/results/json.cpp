// Writes a report of results as JSON.

#include <nlohmann/json.hpp>

#include "formats/results/diagnostics.hpp"
#include "formats/results/problem_report.hpp"
#include "formats/results/report.hpp"
#include "formats/results/trace_report.hpp"

namespace san {
namespace {

using Json = nlohmann::ordered_json;

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

// A file's name need not be UTF-8.
std::string dump(const Json& json, int indent = 2) {
    return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json comparisons_of(const Result& result, const std::vector<Reference>& references) {
    Json comparisons = Json::array();
    for (const Reference& reference : references) {
        if (!reference.is_for(result)) continue;
        comparisons.push_back({{"source", reference.source},
                               {"value", reference.value},
                               {"low", reference.low},
                               {"high", reference.high},
                               {"agrees", reference.agrees_with(result)}});
    }
    return comparisons;
}

Json identity_of(const Result& result) {
    Json json{{"measure", result.measure}};
    if (result.from) json["from"] = *result.from;
    json["time"] = or_null(result.time);
    json["parameters"] = Json::object();
    for (const auto& [name, value] : result.parameters) json["parameters"][name] = value;
    json["governor"] = result.governor;
    if (!result.strategy.empty()) json["strategy"] = result.strategy;
    json["method"] = result.method;
    json["statistic"] = name_of(result.statistic);
    if (result.point) json["point"] = *result.point;
    if (!result.with_respect_to.empty()) json["with_respect_to"] = result.with_respect_to;
    return json;
}

Json diagnostics_of(const Result& result) {
    const Diagnostics found = diagnose(result);
    return {{"contributing_paths", found.contributing_paths},
            {"effective_sample_size", or_null(found.effective_sample_size)},
            {"largest_share", or_null(found.largest_share)},
            {"pareto_k", or_null(found.pareto_k)},
            {"gain", or_null(found.gain)}};
}

Json json_of(const Estimate& estimate) {
    return {{"estimate", or_null(estimate.value)}, {"low", or_null(estimate.low)}, {"high", or_null(estimate.high)}};
}

Json json_of(const Way& way) {
    Json json{{"share", way.share}, {"partial", way.partial}, {"steps", Json::array()}};
    for (const Way::Step& step : way.steps) {
        json["steps"].push_back({{"activity", step.activity},
                                 {"case", step.chosen_case > 0 ? Json(step.chosen_case) : Json()},
                                 {"repeats", step.repeats}});
    }
    return json;
}

Json json_of(const Result& result, const std::vector<Reference>& references) {
    Json json = identity_of(result);
    json["estimate"] = or_null(result.estimate.value);
    json["low"] = or_null(result.estimate.low);
    json["high"] = or_null(result.estimate.high);
    json["confidence"] = result.confidence;
    json["replications"] = result.replications;
    json["events"] = result.events;
    if (result.states) json["states"] = *result.states;
    json["seconds"] = result.seconds;
    if (result.estimate.scores) json["diagnostics"] = diagnostics_of(result);
    for (const Way& way : result.ways) json["how_it_fails"].push_back(json_of(way));
    for (const CutSetShare& cut : result.cut_sets)
        json["cut_sets"].push_back({{"parts", cut.parts}, {"share", json_of(cut.share)}});
    for (const PartImportance& part : result.parts) {
        json["parts"].push_back({{"part", part.part},
                                 {"fussell_vesely", json_of(part.fussell_vesely)},
                                 {"birnbaum", json_of(part.birnbaum)}});
    }
    if (const std::optional<SecondOpinion>& second = result.second_opinion) {
        json["second_opinion"] = {{"strategy", second->strategy},
                                  {"estimate", second->value},
                                  {"low", or_null(second->low)},
                                  {"high", or_null(second->high)},
                                  {"agrees", second->agrees}};
    }
    json["warnings"] = Json::array();
    for (const Warning& warning : result.estimate.warnings) {
        json["warnings"].push_back({{"code", warning.code}, {"message", warning.message}});
    }
    if (!references.empty()) json["comparisons"] = comparisons_of(result, references);
    return json;
}

}  // namespace

std::string to_json(const Report& report) {
    Json json{{"version", SAN_VERSION},
              {"model", report.model},
              {"model_hash", report.model_hash},
              {"options", report.options},
              {"seed", report.seed ? Json(*report.seed) : Json()},
              {"results", Json::array()}};
    for (const Result& result : report.results) json["results"].push_back(json_of(result, report.references));
    return dump(json) + "\n";
}

std::string to_json(const std::vector<Problem>& problems) {
    Json json{{"problems", Json::array()}};
    for (const Problem& problem : problems) {
        json["problems"].push_back({{"severity", problem.severity == Severity::error ? "error" : "warning"},
                                    {"file", problem.position.file ? Json(*problem.position.file) : Json()},
                                    {"line", problem.position.line},
                                    {"column", problem.position.column},
                                    {"message", problem.message}});
    }
    return dump(json) + "\n";
}

std::string to_json(const TraceStep& step) {
    Json json{{"kind", kind_name(step.kind)}, {"time", step.time}};
    json["activity"] = step.activity.empty() ? Json() : Json(step.activity);
    json["case"] = step.chosen_case ? Json(*step.chosen_case) : Json();
    json["changes"] = Json::object();
    for (const TraceStep::Change& change : step.changes) json["changes"][change.place] = change.after;
    json["state"] = step.state.empty() ? Json() : Json(step.state);
    json["likelihood_ratio"] = step.likelihood_ratio;
    return dump(json, -1);
}

std::string scores_to_json(const std::vector<Result>& scores) {
    Json json = Json::array();
    for (const Result& score : scores) {
        json.push_back(identity_of(score));
        json.back()["score"] = or_null(score.estimate.value);
    }
    return dump(json, -1);
}

}  // namespace san
