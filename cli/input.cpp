#include "cli/input.hpp"

#include <algorithm>

#include "cli/terminal.hpp"
#include "formats/checkpoint.hpp"
#include "formats/file.hpp"
#include "formats/model_file.hpp"
#include "governor/check.hpp"
#include "governor/ready_made.hpp"

namespace san::cli {
namespace {

bool names_a_file(const std::string& governor, const Model& model) {
    if (find_named<Governor>(model.items, governor) != nullptr || governor == no_governor ||
        governor == auto_governor || is_ready_made(governor))
        return false;
    std::error_code unknown;
    return governor.find_first_of("/.") != std::string::npos || std::filesystem::is_regular_file(governor, unknown);
}

ImportOptions import_options(const Arguments& arguments) {
    ImportOptions options = arguments.import;
    if (arguments.properties)
        options.properties.insert(options.properties.begin(),
                                  {*arguments.properties, read_file(*arguments.properties)});
    for (const Sweep& sweep : arguments.request.sweeps)
        options.settings.emplace_back(sweep.parameter, sweep.values.at(0));
    return options;
}

void take_study(Arguments& arguments, const SavedStudy& study) {
    std::vector<std::string> typed;
    for (const auto& entry : arguments.as_typed) typed.push_back(entry.first.substr(2));
    arguments.take(study, typed);
    if (arguments.exact && arguments.checkpoint)
        throw InputError("this study is solved exactly, which keeps no checkpoint; leave --checkpoint out");
}

// It is estimated in place of the model's own measures, unless --measure asks for those too.
void state_measure(Study& study, Arguments& arguments, Measure::Kind kind, const std::string& name) {
    const bool of_failure = kind == Measure::Kind::unreliability || kind == Measure::Kind::mttf;
    Measure measure;
    measure.kind = kind;
    measure.name = Text(name);
    while (find_named<Measure>(study.model.items, measure.name.value) != nullptr)
        measure.name.value.insert(0, "stated_");
    Code& code = of_failure ? measure.failed : measure.reward;
    code = Code(of_failure ? *arguments.failed : *arguments.reward);
    code.position = {std::make_shared<const std::string>(of_failure ? "--failed" : "--reward"), 1, 1};
    if (of_failure) measure.markings = arguments.markings;
    if (std::ranges::count(arguments.request.measures, measure.name.value) == 0)
        arguments.request.measures.push_back(measure.name.value);
    study.model.items.emplace_back(std::move(measure));
}

}  // namespace

std::optional<Study> read_study(Arguments& arguments, Problems& problems) {
    using Kind = Measure::Kind;
    if (arguments.markings == Markings::all && !arguments.failed) throw InputError("--markings goes with --failed");
    std::optional<Model> model = read_any_model(arguments.model, import_options(arguments), problems);
    if (!model) return std::nullopt;
    Study study{std::move(*model), ""};
    // Only the command line can name a file.
    const std::optional<std::string> governor = arguments.request.governor;
    if (arguments.study) take_study(arguments, study_named(study.model, *arguments.study));
    if (governor && names_a_file(*governor, study.model)) {
        arguments.request.outside_governor = read_governor(read_file(*governor), *governor, problems);
        if (!arguments.request.outside_governor) return std::nullopt;
    }
    study.hash = model_hash(study.model, arguments.request.outside_governor);
    if (arguments.checkpoint) study.earlier_hash = unsigned_model_hash(study.model, arguments.request.outside_governor);
    const bool timed = !arguments.times.empty();
    if (arguments.failed)
        state_measure(study, arguments, timed ? Kind::unreliability : Kind::mttf, timed ? "unreliability" : "mttf");
    if (arguments.reward) state_measure(study, arguments, timed ? Kind::instant : Kind::steady_state, "reward");
    if (timed) set_times(study.model, arguments.request.measures, arguments.times);
    return study;
}

// Faults of form and faults of meaning are reported together.
Study load_study(Arguments& arguments) {
    Problems problems;
    std::optional<Study> study = read_study(arguments, problems);
    if (study && problems.has_errors()) check_study(study->model, arguments.request, problems);
    if (!study || problems.has_errors()) throw InputError(problems);
    for (const Problem& warning : problems.in_file_order()) {
        print_error(to_string(warning));
        study->warned = true;
    }
    return std::move(*study);
}

std::vector<std::string> model_words(const Arguments& arguments) {
    std::vector<std::string> words;
    if (arguments.import.part) append(words, {"--part", *arguments.import.part});
    if (arguments.import.experiment) append(words, {"--experiment", std::to_string(*arguments.import.experiment)});
    if (arguments.import.dialect) append(words, {"--dialect", std::string(name_of(*arguments.import.dialect))});
    if (arguments.properties) append(words, {"--properties", *arguments.properties});
    for (const PropertyText& property : arguments.import.properties) append(words, {"--property", property.text});
    if (arguments.failed) append(words, {"--failed", *arguments.failed});
    if (arguments.reward) append(words, {"--reward", *arguments.reward});
    if (arguments.markings == Markings::all) append(words, {"--markings", "all"});
    return words;
}

}  // namespace san::cli
