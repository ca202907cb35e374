#include "tests/fuzz/targets.hpp"

#include <deque>

#include "engine/estimators/method.hpp"
#include "engine/running/block_merger.hpp"
#include "formats/checkpoint.hpp"
#include "formats/export/export.hpp"
#include "formats/import/import.hpp"
#include "formats/model_file.hpp"
#include "governor/check.hpp"
#include "governor/plan.hpp"

namespace san::fuzz {
namespace {

// What is saved must open again.
void take_further(const std::optional<Model>& model, Problems& problems) {
    if (!model) return;
    const std::string saved = write_model(*model);
    Problems again;
    if (!problems.has_errors() && (!read_model(saved, "saved", again) || again.has_errors()))
        throw std::logic_error(std::string("a saved model does not open: ") + InputError(again).what());
    check_model(*model, {}, nullptr, problems);
    (void)to_dot(*model);
}

Model fixed_model(std::string_view body) {
    Problems problems;
    return read_model("<san version='1'>" + std::string(body) + "</san>", "fixed", problems).value();
}

// As a predicate and as statements, compiled and run.
void run_code(std::string_view bytes) {
    static const Model frame = fixed_model(R"(<place name='p' tokens='2'/><place name='a' size='3' type='int'/>
        <place name='r' type='real'/><place name='q' size='2' type='queue'/><parameter name='k' value='3'/>
        <function name='f' parameters='x'>return x * p;</function>
        <timed name='t' size='2'><exponential rate='1'/><input gate='g'/></timed>)");
    for (Code Gate::*field : {&Gate::predicate, &Gate::body}) {
        Model model = frame;
        Gate gate{{}, Gate::Kind::input, Text("g"), {}, {}};
        gate.*field = Code(std::string(bytes));
        model.items.emplace_back(gate);
        try {
            const CompiledJob job = compile_job(model, {}, {{}, {}, std::string(no_governor), {}});
            Marking marking(job.net);
            if (marking.enabled(1)) marking.complete(1, 0);
        } catch (const InputError&) {
        } catch (const ModelFault&) {
        }
    }
}

// Files are separated by form feeds, and each starts with a line that names it.
std::vector<ProjectFile> project_in(std::string_view bytes) {
    std::vector<ProjectFile> files;
    while (!bytes.empty() && files.size() < 20) {
        const std::string_view file = bytes.substr(0, bytes.find('\f'));
        bytes.remove_prefix(std::min(bytes.size(), file.size() + 1));
        const std::string_view name = file.substr(0, file.find('\n'));
        files.push_back({name, std::string(file.substr(std::min(file.size(), name.size() + 1)))});
    }
    return files;
}

/// A run that can be resumed.
struct Resumable {
    Resumable(const std::string& measure, std::optional<Method> method)
        : job(compile_job(model(), {}, {{}, {measure}, "g", {}})) {
        options.explain = true;
        estimator = choose_method({job.net, job.change.get(), job.measures, options, {}}, method, {}).estimator;
    }

    static Model model() {
        return fixed_model(R"(<place name='up' tokens='2'/><place name='down'/>
            <timed name='fail'><exponential rate='up'/><input place='up'/><output place='down'/></timed>
            <timed name='mend'><uniform low='0' high='down'/><input place='down'/><output place='up'/></timed>
            <unreliability name='u' time='1' failed='!up'/><mtbf name='m' failed='!up'/>
            <governor name='g'><state name='s'><bias activity='fail' factor='2'/></state></governor>)");
    }

    CompiledJob job;
    EstimatorOptions options;
    std::unique_ptr<Estimator> estimator;
};

void add_runs(std::deque<Resumable>& runs) {
    runs.emplace_back("u", std::nullopt);
    runs.emplace_back("m", Method::regenerative);
    runs.emplace_back("m", Method::a_cycles);
}

// The checksum would keep every change out of the runs' states, so the bytes are also tried as one of those.
void resume(std::string_view bytes) {
    static std::deque<Resumable> runs;
    if (runs.empty()) add_runs(runs);
    if (bytes.starts_with("sanrun")) return (void)Checkpoint::read(bytes, "file");
    const RunSettings settings;
    for (const Resumable& run : runs) {
        try {
            BlockMerger merger(*run.estimator, settings);
            merger.restore(bytes);
            (void)merger.results();
        } catch (const InputError&) {
        }
    }
}

}  // namespace

std::vector<std::string> checkpoint_samples() {
    std::vector<std::string> samples{Checkpoint{"hash", "options", 1, {{"key", "state"}}}.bytes()};
    std::deque<Resumable> runs;
    add_runs(runs);
    for (const Resumable& run : runs) {
        RunSettings settings;
        settings.budget.replications = 128;
        (void)run_estimator(*run.estimator, settings,
                            {{}, {}, [&](const auto& state, bool /*last*/) { samples.push_back(state()); }});
    }
    return samples;
}

bool exercise(std::string_view target, std::string_view bytes) {
    Problems problems;
    try {
        if (target == "model") {
            (void)read_governor(bytes, "file", problems);
            problems = {};
            take_further(read_model(bytes, "file", problems), problems);
        } else if (target == "expression") {
            run_code(bytes);
        } else if (target == "pnpro" || target == "pnml") {
            const std::optional<XmlDocument> document = parse_xml(bytes, "file", problems);
            if (document && !problems.has_errors())
                take_further((target == "pnml" ? import_pnml : import_pnpro)(document->root, {}, problems), problems);
        } else if (target == "mobius") {
            take_further(import_mobius(project_in(bytes), {}, problems), problems);
        } else if (target == "galileo" || target == "jani" || target == "prism") {
            // A form feed parts a model from its properties.
            const std::size_t end = std::min(bytes.find('\f'), bytes.size());
            ImportOptions options;
            if (end < bytes.size()) options.properties.push_back({"properties", std::string(bytes.substr(end + 1))});
            take_further(import_text(bytes.substr(0, end), "file", options, problems), problems);
        } else if (target == "checkpoint") {
            resume(bytes);
        } else {
            return false;
        }
    } catch (const InputError&) {
        // Refused, as it should be.
    }
    return true;
}

}  // namespace san::fuzz
