#include "cli/commands.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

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
#include "formats/results/html.hpp"
#include "formats/results/problem_report.hpp"
#include "formats/results/report.hpp"
#include "formats/results/trace_report.hpp"
#include "governor/plan.hpp"

namespace san::cli {
namespace {

constexpr std::size_t most_problems_shown = 100;

std::vector<std::string> after_model_words(const Arguments& arguments, const std::vector<std::string>& more) {
    std::vector<std::string> words = model_words(arguments);
    append(words, more);
    return words;
}

// Without --seed, the saved one is used.
Checkpoint checkpoint_for(const Arguments& arguments, const Study& study) {
    const Checkpoint fresh{study.hash,
                           shell_command(after_model_words(arguments, arguments.words_of_checkpoint())),
                           arguments.request.settings.seed,
                           {}};
    return arguments.checkpoint ? fresh.or_saved_in(*arguments.checkpoint, arguments.has_seed, study.earlier_hash)
                                : fresh;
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
    replay.governor = arguments.request.outside_governor ? *arguments.request.governor : fault.job.governor;
    replay.method = fault.job.method;
    for (const auto& [name, value] : fault.job.settings) replay.sweeps.push_back({name, {value}});
    replay.options = arguments.request.options;
    replay.options.variance = replay.options.explain = replay.options.cut_sets = false;
    replay.options.distribution_points.clear();
    replay.settings.seed = arguments.request.settings.seed;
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
    append(words, model_words(stated));
    const std::vector<double> times = fault.job.time ? std::vector{*fault.job.time} : arguments.times;
    if (timed && !times.empty()) append(words, {"--time", fmt::format("{}", fmt::join(times, ","))});
    append(words, {"--replication", std::to_string(fault.replication.value_or(0))});
    return shell_command(words);
}

// Returns whether there were any.
bool print_warnings(const Report& report) {
    bool any = false;
    for (const Result& result : report.results) {
        for (const Warning& warning : result.estimate.warnings) {
            print_error(fmt::format("warning: {}: {}", report.title(result), warning.message));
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

std::string report_text(const Report& report, const Model& model, Format format) {
    if (format == Format::html) return to_html(model, {{"", report}});
    return format == Format::table ? to_table(report) : format == Format::json ? to_json(report) : to_csv(report);
}

Status run(Arguments& arguments, Team* team) {
    const Study study = load_study(arguments);
    if (arguments.request.options.cut_sets && arguments.format == Format::csv)
        throw InputError("cut sets do not fit in one CSV table; use --format json");
    const bool exact = arguments.exact;
    const bool leads = team == nullptr || team->rank() == 0;
    Checkpoint start = agree_on_start(arguments, study, team);
    arguments.request.settings.seed = start.seed;
    if (exact && !leads) return Status::done;
    Report report = report_for(study.model, study.hash, arguments);
    report.options = after_model_words(arguments, report.options);
    if (arguments.compare && leads)
        report.references = read_references(read_file(*arguments.compare), *arguments.compare, study.model);
    std::optional<CheckpointFile> store;
    if (arguments.checkpoint) {
        // A wrong call must not leave a checkpoint that refuses the right one.
        checked_jobs(study.model, arguments.request, {});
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
        report.results = exact ? solve_study(study.model, arguments.request, arguments.most_states, callbacks)
                               : run_study(study.model, arguments.request, callbacks);
    } catch (const StudyFault& fault) {
        print_error(to_string(fault) + (exact ? "" : "\n  replay:   " + replay_command(arguments, study, fault)));
        if (fault.follows_first_point)
            print_error(
                "  if the replay meets no fault, run this point of the sweep alone, and use the replay that it gives");
        return Status::model_fault;
    }
    if (!leads) return Status::done;
    std::optional<InputError> unsaved;
    try {
        if (store) store->save();
    } catch (const InputError& error) {
        unsaved = error;
    }
    deliver(arguments, report_text(report, study.model, arguments.format));
    warned = print_warnings(report) || warned;
    if (unsaved) throw InputError(*unsaved);
    return arguments.strict && warned ? Status::warned : Status::done;
}

Status check(Arguments& arguments) {
    Problems problems;
    if (const std::optional<Study> study = read_study(arguments, problems)) {
        check_study(study->model, arguments.request, problems);
        check_saved_studies(study->model, problems);
    }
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

Status trace(Arguments& arguments) {
    const Study study = load_study(arguments);
    TraceReport report(arguments.format, arguments.request.settings.seed, arguments.replication);
    std::string kept;
    const auto emit = [&](const std::string& text) { arguments.output ? (void)kept.append(text) : print(text); };
    std::optional<std::string> fault_text;
    std::vector<Result> scores;
    try {
        scores = trace_study(study.model, arguments.request, arguments.replication,
                             [&](const TraceStep& step) { emit(report.step(step)); });
    } catch (const StudyFault& fault) {
        fault_text = to_string(fault);
    }
    deliver(arguments, kept + report.end(scores));
    if (fault_text) print_error(*fault_text);
    return fault_text ? Status::model_fault : Status::done;
}

Status tune(Arguments& arguments) {
    const Study study = load_study(arguments);
    try {
        const Suggestion suggestion =
            tune_study(study.model, arguments.request, {[](const Problem& p) { print_error(to_string(p)); }, {}, {}});
        deliver(arguments, write_governor(suggestion.governor));
        print_error(fmt::format("{}\nseed {}", suggestion.summary, arguments.request.settings.seed));
    } catch (const StudyFault& fault) {
        print_error(to_string(fault));
        return Status::model_fault;
    }
    return Status::done;
}

Status convert(Arguments& arguments) {
    const ExportFormat format =
        arguments.export_format ? *arguments.export_format : export_format_of(*arguments.output);
    // Before --failed or --reward adds one.
    const bool names_a_measure = !arguments.request.measures.empty();
    const Study study = load_study(arguments);
    if (names_a_measure && format != ExportFormat::prism && format != ExportFormat::storm)
        throw InputError("--measure chooses the Markov chain to write, and has no use with this format");
    try {
        Problems warnings;
        deliver(arguments, export_model(study.model, arguments.request, format, *arguments.output,
                                        arguments.most_states, warnings));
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

Status execute(Arguments arguments, Team* team) {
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
