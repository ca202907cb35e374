#include "library/sanrun.hpp"

#include "engine/exact/chain.hpp"
#include "formats/command_text.hpp"
#include "formats/import/import.hpp"
#include "formats/results/problem_report.hpp"
#include "library/study.hpp"

namespace sanrun {
namespace {

san::Request request_of(const Options& options) {
    san::Request request;
    request.measures = options.measures;
    request.governor = options.governor;
    for (const auto& [name, value] : options.parameters) request.sweeps.push_back({name, {value}});
    request.settings = {{options.replications, options.precision, options.time_limit},
                        options.confidence,
                        options.seed,
                        options.threads > 0 ? options.threads : san::usable_cores()};
    return request;
}

san::ImportOptions import_options_of(const Options& options) {
    san::ImportOptions made;
    made.settings.assign(options.parameters.begin(), options.parameters.end());
    if (!options.properties.empty()) made.properties.push_back({"properties", options.properties});
    if (!options.dialect) return made;
    const auto* dialect = std::ranges::find(san::dialect_names, *options.dialect);
    if (dialect == san::dialect_names.end()) throw Error("the dialect must be 'storm', 'dftcalc' or 'fig'");
    made.dialect = static_cast<san::Dialect>(dialect - san::dialect_names.begin());
    return made;
}

std::vector<Result> study(const std::filesystem::path& path, const Options& options, bool exact) {
    try {
        san::Problems problems;
        std::optional<san::Model> model = san::read_any_model(path, import_options_of(options), problems);
        if (!model || problems.has_errors()) throw san::InputError(problems);
        if (!options.times.empty()) san::set_times(*model, options.measures, options.times);
        const san::StudyCallbacks callbacks{[&](const san::Problem& warning) { problems.add(warning); }, {}, {}};
        const san::Request request = request_of(options);
        std::vector<Result> results;
        for (const san::Result& found : exact ? san::solve_study(*model, request, san::SolverLimits().states, callbacks)
                                              : san::run_study(*model, request, callbacks)) {
            const san::Estimate& e = found.estimate;
            results.push_back({found.measure, found.time, e.value, e.low, e.high, found.replications, {}});
            for (const san::Problem& problem : problems.in_file_order())
                results.back().warnings.push_back({"model", to_string(problem)});
            for (const san::Warning& warning : e.warnings)
                results.back().warnings.push_back({warning.code, warning.message});
        }
        return results;
    } catch (const san::InputError& error) {
        throw Error(error.what());
    } catch (const san::ModelFault& fault) {
        throw Error(to_string(fault));
    }
}

}  // namespace

std::vector<Result> simulate(const std::filesystem::path& model, const Options& options) {
    return study(model, options, false);
}
std::vector<Result> solve(const std::filesystem::path& model, const Options& options) {
    return study(model, options, true);
}
std::string version() { return SAN_VERSION; }

}  // namespace sanrun
