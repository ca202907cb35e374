#include "editor/run/run_setup.hpp"

#include "formats/checkpoint.hpp"
#include "formats/command_text.hpp"
#include "formats/file.hpp"
#include "formats/model_file.hpp"
#include "formats/results/problem_report.hpp"
#include "formats/results/trace_report.hpp"
#include "governor/plan.hpp"

namespace san::editor {
namespace {

// A window holds a trace whole.
constexpr std::size_t longest_trace = 2'000'000;

struct TraceTooLong : std::exception {};

Model model_in(const std::string& text) {
    Problems problems;
    std::optional<Model> model = read_model(text, "", problems);
    if (!model || problems.has_errors()) throw InputError(problems);
    return std::move(*model);
}

Checkpoint fresh_checkpoint(const std::string& hash, const RunOptions& options) {
    return {hash, shell_command(options.words_of_checkpoint()), options.request.settings.seed, {}};
}

}  // namespace

PreparedRun::PreparedRun(const std::string& model_text, RunSetup setup)
    : setup_(std::move(setup)), model_(model_in(model_text)) {
    options_.take(setup_.study);
    RunSettings& settings = options_.request.settings;
    settings.keeps_history = true;
    if (!setup_.threads.empty()) options_.take("threads", setup_.threads, "'threads'");
    const std::string hash = model_hash(model_);
    if (!setup_.checkpoint.empty())
        settings.seed = fresh_checkpoint(hash, options_).or_saved_in(setup_.checkpoint, options_.has_seed).seed;
    if (!options_.times.empty()) set_times(model_, options_.request.measures, options_.times);
    heading_ = report_for(model_, hash, options_);
    if (!setup_.references.empty())
        heading_.references = read_references(read_file(setup_.references), setup_.references, model_);
}

Report PreparedRun::run(StudyCallbacks callbacks, std::string& trouble) const {
    Report report = heading_;
    std::optional<CheckpointFile> store;
    if (!setup_.checkpoint.empty()) {
        // A wrong request must not leave a checkpoint that refuses the right one.
        checked_jobs(model_, options_.request, {});
        const Checkpoint fresh = fresh_checkpoint(report.model_hash, options_);
        callbacks.store = &store.emplace(fresh.or_saved_in(setup_.checkpoint, true), setup_.checkpoint);
    }
    report.results = options_.exact ? solve_study(model_, options_.request, options_.most_states, callbacks)
                                    : run_study(model_, options_.request, callbacks);
    try {
        if (store) store->save();
    } catch (const InputError& error) {
        trouble = error.what();
    }
    return report;
}

std::string PreparedRun::trace(std::uint64_t replication, const StudyCallbacks& callbacks) const {
    TraceReport report(Format::table, options_.request.settings.seed, replication);
    std::string text;
    try {
        const std::vector<Result> scores =
            trace_study(model_, options_.request, replication, [&](const TraceStep& step) {
                text += report.step(step);
                if (text.size() > longest_trace || callbacks.cancelled()) throw TraceTooLong();
            });
        return text + report.end(scores);
    } catch (const StudyFault& fault) {
        return text + report.end({}) + to_string(fault);
    } catch (const TraceTooLong&) {
        return text + "The path goes on; 'sanrun trace' prints all of it.";
    }
}

}  // namespace san::editor
