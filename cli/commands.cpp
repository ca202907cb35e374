#include "cli/commands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "cli/input.hpp"
#include "cli/output.hpp"
#include "cli/ranks.hpp"
#include "cli/terminal.hpp"
#include "formats/checkpoint.hpp"
#include "formats/command_text.hpp"
#include "formats/file.hpp"
#include "formats/model_file.hpp"
#include "formats/results/problem_report.hpp"
#include "formats/results/report.hpp"
#include "formats/results/trace_report.hpp"
#include "governor/plan.hpp"

namespace san::cli {
namespace {

constexpr std::size_t most_problems_shown = 100;

std::vector<std::string> options_of(const Arguments& arguments, const Request& request) {
    std::vector<std::string> words = model_words(arguments, arguments.times);
    append(words, words_for(request));
    return words;
}

// A budget only says when to stop, so it may change between runs. Without --seed, the saved one is used.
Checkpoint checkpoint_for(const Arguments& arguments, const Study& study) {
    Request drawing = study.request;
    drawing.settings = {};
    std::vector<std::string> words = options_of(arguments, drawing);
    words.resize(words.size() - 2);
    Checkpoint fresh{study.hash, shell_command(words), study.request.settings.seed, {}};
    std::error_code missing;
    const std::string bytes = arguments.checkpoint && std::filesystem::exists(*arguments.checkpoint, missing)
                                  ? read_file(*arguments.checkpoint)
                                  : "";
    if (bytes.empty()) return fresh;
    Checkpoint saved = Checkpoint::read(bytes, *arguments.checkpoint);
    if (saved.hash == study.earlier_hash) saved.hash = fresh.hash;
    const std::string difference =
        saved.hash != fresh.hash         ? "another model or governor file"
        : saved.options != fresh.options ? "other options (" + (saved.options.empty() ? "none" : saved.options) + ")"
        : arguments.has_seed && saved.seed != fresh.seed ? fmt::format("the seed {}", saved.seed)
                                                         : "";
    if (difference.empty()) return saved;
    throw InputError(fmt::format("checkpoint '{}' is from {}; repeat that run, or name another file",
                                 *arguments.checkpoint, difference));
}

// All members of a team take the leader's seed and saved runs.
Checkpoint agree_on_start(const Arguments& arguments, const Study& study, Team* team) {
    if (team == nullptr) return checkpoint_for(arguments, study);
    require_same_model(arguments, study, *team);
    return Checkpoint::read(team->broadcast(team->rank() == 0 ? checkpoint_for(arguments, study).bytes() : ""), "");
}

std::string replay_command(const Arguments& arguments, const Study& study, const StudyFault& fault) {
    Request replay;
    replay.measures = fault.job.measures;
    replay.governor = study.request.outside_governor ? *arguments.request.governor : fault.job.governor;
    replay.method = fault.job.method;
    for (const auto& [name, value] : fault.job.settings) replay.sweeps.push_back({name, {value}});
    replay.options = study.request.options;
    replay.options.variance = replay.options.explain = replay.options.cut_sets = false;
    replay.options.distribution_points.clear();
    replay.settings.seed = study.request.settings.seed;
    std::vector<std::string> words{"sanrun", "trace", arguments.model};
    append(words, words_for(replay));
    const bool timed = has_times(*find_named<Measure>(study.model.items, fault.job.measures[0]));
    Arguments stated = arguments;
    const auto is_in_job = [&](const Code Measure::*code) {
        return std::ranges::any_of(fault.job.measures, [&](const std::string& name) {
            const Position& position = (find_named<Measure>(study.model.items, name)->*code).position;
            return position.file && position.file->starts_with("--");
        });
    };
    if (!is_in_job(&Measure::failed))
        std::tie(stated.failed, stated.markings) = std::pair(std::nullopt, Markings::stable);
    if (!is_in_job(&Measure::reward)) stated.reward.reset();
    append(words, model_words(stated, fault.job.time && timed ? std::vector{*fault.job.time}
                                                              : (timed ? arguments.times : std::vector<double>())));
    append(words, {"--replication", std::to_string(fault.replication.value_or(0))});
    return shell_command(words);
}

// Returns whether there were any.
bool print_warnings(const Report& report) {
    bool any = false;
    for (const Result& result : report.results) {
        for (const Warning& warning : result.estimate.warnings) {
            print_error(fmt::format("warning: {}: {}", title(result, report.swept), warning.message));
            any = true;
        }
    }
    const bool compared = std::any_of(report.references.begin(), report.references.end(), [&](const Reference& r) {
        return std::any_of(report.results.begin(), report.results.end(),
                           [&](const Result& ours) { return r.is_for(ours); });
    });
    if (compared || report.references.empty()) return any;
    print_error(to_string(
        Problem{Severity::warning, report.references[0].position,
                "no row of this file is for these results; check its measures, governors, times and parameters"}));
    return true;
}

Status run(const Arguments& arguments, Team* team) {
    if (arguments.request.options.cut_sets && arguments.format == Format::csv)
        throw InputError("cut sets do not fit in one CSV table; use --format json");
    Study study = load_study(arguments);
    const bool exact = arguments.command == Command::solve;
    const bool leads = team == nullptr || team->rank() == 0;
    Checkpoint start = agree_on_start(arguments, study, team);
    study.request.settings.seed = start.seed;
    Report report{study.model.name.value, start.seed, {}, {}, {}, study.hash, options_of(arguments, study.request)};
    // The seed comes last, and solving takes none.
    if (exact) report.options.resize(report.options.size() - 2);
    if (exact) report.seed.reset();
    for (const Sweep& sweep : study.request.sweeps) report.swept.push_back(sweep.parameter);
    if (arguments.compare && leads)
        report.references = read_references(read_file(*arguments.compare), *arguments.compare, study.model);
    std::optional<CheckpointFile> store;
    if (arguments.checkpoint) {
        // A wrong call must not leave a checkpoint that refuses the right one.
        checked_jobs(study.model, study.request, {});
        store.emplace(std::move(start), leads ? arguments.checkpoint : std::nullopt);
        store->on_failure = [](const InputError& error) {
            print_error(std::string(error.what()) + "; the run goes on");
        };
    }
    if (!exact) catch_interrupts();
    bool warned = study.warned;
    try {
        ProgressLine line;
        const StudyCallbacks callbacks{
            [&](const Problem& warning) {
                warned = true;
                print_error(to_string(warning));
            },
            [&](const Progress& progress, std::size_t job, std::size_t jobs) { line.show(progress, job, jobs); },
            interrupted, store ? &*store : nullptr, team};
        report.results = exact ? solve_study(study.model, study.request, arguments.most_states, callbacks)
                               : run_study(study.model, study.request, callbacks);
    } catch (const StudyFault& fault) {
        print_error(to_string(fault) + (exact ? "" : "\n  replay:   " + replay_command(arguments, study, fault)));
        return Status::model_fault;
    }
    if (!leads) return Status::done;
    std::optional<InputError> unsaved;
    try {
        if (store) store->save();
    } catch (const InputError& error) {
        unsaved = error;
    }
    deliver(arguments, arguments.format == Format::table  ? to_table(report)
                       : arguments.format == Format::json ? to_json(report)
                                                          : to_csv(report));
    warned = print_warnings(report) || warned;
    if (unsaved) throw InputError(*unsaved);
    return arguments.strict && warned ? Status::warned : Status::done;
}

Status check(const Arguments& arguments) {
    Problems problems;
    if (const std::optional<Study> study = read_study(arguments, problems))
        check_study(study->model, study->request, problems);
    const std::vector<Problem> found = problems.in_file_order();
    const auto errors =
        std::count_if(found.begin(), found.end(), [](const Problem& p) { return p.severity == Severity::error; });
    if (arguments.format == Format::json) {
        deliver(arguments, to_json(found));
    } else if (arguments.format == Format::csv) {
        deliver(arguments, to_csv(found));
    } else {
        print_problems(found);
        deliver(arguments,
                fmt::format("{}: {} error(s), {} warning(s)\n", arguments.model, errors, std::ssize(found) - errors));
    }
    return errors > 0 ? Status::wrong_input : Status::done;
}

Status trace(const Arguments& arguments) {
    const Study study = load_study(arguments);
    TraceReport report(arguments.format, study.request.settings.seed, arguments.replication);
    std::string kept;
    const auto emit = [&](const std::string& text) { arguments.output ? (void)kept.append(text) : print(text); };
    std::optional<std::string> fault_text;
    std::vector<Result> scores;
    try {
        scores = trace_study(study.model, study.request, arguments.replication,
                             [&](const TraceStep& step) { emit(report.step(step)); });
    } catch (const StudyFault& fault) {
        fault_text = to_string(fault);
    }
    deliver(arguments, kept + report.end(scores));
    if (fault_text) print_error(*fault_text);
    return fault_text ? Status::model_fault : Status::done;
}

Status tune(const Arguments& arguments) {
    const Study study = load_study(arguments);
    try {
        const Suggestion suggestion =
            tune_study(study.model, study.request, {[](const Problem& p) { print_error(to_string(p)); }, {}, {}});
        deliver(arguments, write_governor(suggestion.governor));
        print_error(fmt::format("{}\nseed {}", suggestion.summary, study.request.settings.seed));
    } catch (const StudyFault& fault) {
        print_error(to_string(fault));
        return Status::model_fault;
    }
    return Status::done;
}

Status convert(const Arguments& arguments) {
    const ExportFormat format =
        arguments.export_format ? *arguments.export_format : export_format_of(*arguments.output);
    const Study study = load_study(arguments);
    if (!arguments.request.measures.empty() && format != ExportFormat::prism && format != ExportFormat::storm)
        throw InputError("--measure chooses the Markov chain to write, and has no use with this format");
    try {
        Problems warnings;
        deliver(arguments,
                export_model(study.model, study.request, format, *arguments.output, arguments.most_states, warnings));
        print_problems(warnings.in_file_order());
    } catch (const StudyFault& fault) {
        print_error(to_string(fault));
        return Status::model_fault;
    }
    return Status::done;
}

}  // namespace

void print_problems(const std::vector<Problem>& problems) {
    for (std::size_t i = 0; i < std::min(problems.size(), most_problems_shown); ++i)
        print_error(to_string(problems[i]));
    if (problems.size() > most_problems_shown) {
        print_error(fmt::format("and {} more; 'sanrun check --format json' lists them all",
                                problems.size() - most_problems_shown));
    }
}

Status execute(const Arguments& arguments, Team* team) {
    if (team != nullptr) require_same_call(arguments, *team);
    const bool shared = arguments.command == Command::run;
    if (team != nullptr && team->rank() > 0) return shared ? run(arguments, team) : Status::done;
    check_outputs(arguments);
    switch (arguments.command) {
        case Command::check: return check(arguments);
        case Command::trace: return trace(arguments);
        case Command::tune: return tune(arguments);
        case Command::convert: return convert(arguments);
        case Command::run:
        case Command::solve: break;
    }
    return run(arguments, shared ? team : nullptr);
}

}  // namespace san::cli
