#include "formats/run_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <random>
#include <set>
#include <utility>

#include "formats/command_text.hpp"
#include "formats/system.hpp"
#include "governor/plan.hpp"

namespace san {
namespace {

constexpr std::uint64_t largest_method_constant = 1'000'000;
constexpr std::uint64_t most_threads = 4096;
constexpr std::uint64_t largest_chain = 1'000'000'000;

std::vector<double> read_numbers(const std::string& shown, const std::string& text) {
    std::vector<double> numbers;
    for (const std::string_view part : split_list(text)) numbers.push_back(read_number(shown, part));
    return numbers;
}

bool read_truth(const std::string& shown, const std::string& text) {
    if (text == "true" || text == "false") return text == "true";
    throw InputError(fmt::format("{} is given {}; write 'true' or 'false'", shown, quote(text)));
}

Method read_method(const std::string& text) {
    const auto* found = std::ranges::find(method_names, text);
    if (found != method_names.end()) return static_cast<Method>(found - method_names.begin());
    throw InputError(fmt::format("no method named {}; choose {}", quote(text),
                                 quoted_list({method_names.begin(), method_names.end()}, "or")));
}

void take_for_estimator(EstimatorOptions& options, std::string_view key, const std::string& text,
                        const std::string& shown) {
    const auto constant = [&] {
        return static_cast<std::uint32_t>(read_whole_number(shown, text, 1, largest_method_constant));
    };
    if (key == "sensitivity") options.sensitivities.push_back(text);
    if (key == "distribution") options.distribution_points = read_numbers(shown, text);
    if (key == "variance") options.variance = read_truth(shown, text);
    if (key == "how-it-fails") options.explain = read_truth(shown, text);
    if (key == "cut-sets") options.cut_sets = read_truth(shown, text);
    if (key == "hybrid-k") options.hybrid_k = constant();
    if (key == "splits") options.splits = constant();
    if (key == "long-runs") options.long_runs = constant();
    if (key == "warm-up") options.warm_up = read_number(shown, text);
}

void take_for_stopping(RunSettings& settings, std::string_view key, const std::string& text, const std::string& shown) {
    if (key == "precision") settings.budget.precision = read_share(shown, text);
    if (key == "replications") settings.budget.replications = read_whole_number(shown, text, 1);
    if (key == "events") settings.budget.events = read_whole_number(shown, text, 1);
    if (key == "time-limit") settings.budget.seconds = read_number(shown, text);
    if (key == "confidence") settings.confidence = read_share(shown, text);
}

// An option that the command line repeats is a list in a study. Spaces divide it, but not around `=` or in `1, 2`.
std::vector<std::string> uses_in(std::string_view key, std::string text) {
    if (key == "measure" || key == "governor" || key == "sensitivity") {
        std::ranges::replace(text, ',', ' ');
    } else if (key != "set") {
        return {text};
    }
    std::vector<std::string> uses;
    for (const std::string_view word : words(text)) {
        const bool continues = !uses.empty() && (uses.back().ends_with(',') || uses.back().ends_with('=') ||
                                                 word.starts_with(',') || word.starts_with('='));
        (continues ? uses.back() : uses.emplace_back()) += word;
    }
    return uses;
}

}  // namespace

RunOptions::RunOptions() {
    request.settings.seed = std::random_device()();
    request.settings.threads = usable_cores();
}

void RunOptions::take(std::string_view key, const std::string& text, const std::string& shown) {
    if (key == "measure") request.measures.push_back(text);
    if (key == "governor")
        (request.governor ? request.further_governors.emplace_back() : request.governor.emplace()) = text;
    if (key == "set") request.sweeps.push_back(read_sweep(text));
    if (key == "time") times = read_numbers(shown, text);
    if (key == "method") text == exact_method ? (void)(exact = true) : (void)(request.method = read_method(text));
    if (key == "seed") request.settings.seed = read_whole_number(shown, text, 0);
    if (key == "threads")
        request.settings.threads = static_cast<unsigned>(read_whole_number(shown, text, 1, most_threads));
    has_seed = has_seed || key == "seed";
    if (key == "max-states") most_states = static_cast<std::uint32_t>(read_whole_number(shown, text, 1, largest_chain));
    take_for_estimator(request.options, key, text, shown);
    take_for_stopping(request.settings, key, text, shown);
}

void RunOptions::take(const SavedStudy& study, const std::vector<std::string>& overridden) {
    const std::vector<Sweep> own_sweeps = std::exchange(request.sweeps, {});
    for (std::size_t i = 0; i < study_options.size(); ++i) {
        const std::string key(study_options[i]);
        const Text& text = study.options[i];
        if (!text.given() || (key != "set" && std::ranges::count(overridden, key) > 0)) continue;
        try {
            if (trim(text.value).empty())
                throw InputError(fmt::format("'{}' is empty; give a value, or remove it", key));
            for (const std::string& use : uses_in(key, text.value)) take(key, use, quote(key));
        } catch (const InputError& error) {
            throw InputError(error.problems().front().message, text.position);
        }
    }
    std::erase_if(request.sweeps, [&](const Sweep& sweep) {
        return std::ranges::count(own_sweeps, sweep.parameter, &Sweep::parameter) > 0;
    });
    append(request.sweeps, own_sweeps);
}

std::vector<std::string> RunOptions::words() const {
    Request asked = request;
    if (exact) {
        asked = {request.measures, {}, {}, request.sweeps, {}, {}, {}};
        asked.options.sensitivities = request.options.sensitivities;
    }
    std::vector<std::string> all;
    if (!times.empty()) all = {"--time", fmt::format("{}", fmt::join(times, ","))};
    append(all, words_for(asked));
    if (!exact) return all;
    // The seed comes last, and solving takes none.
    all.resize(all.size() - 2);
    if (most_states != SolverLimits().states) append(all, {"--max-states", std::to_string(most_states)});
    return all;
}

// A budget only says when to stop, so it may change between runs.
std::vector<std::string> RunOptions::words_of_checkpoint() const {
    RunOptions drawing = *this;
    drawing.request.settings = {};
    std::vector<std::string> all = drawing.words();
    if (!exact) all.resize(all.size() - 2);
    return all;
}

const SavedStudy& study_named(const Model& model, const std::string& name) {
    if (const auto* study = find_named<SavedStudy>(model.items, name)) return *study;
    const std::vector<std::string> known = names_of<SavedStudy>(model.items);
    throw InputError(fmt::format("no study named {}; {}", quote(name),
                                 known.empty() ? "the model has none" : "choose " + quoted_list(known, "or")));
}

void check_saved_studies(const Model& model, Problems& problems) {
    // An error in the model would be found again for each study.
    const bool model_is_sound = !problems.has_errors();
    std::set<std::string> names;
    for (const SavedStudy* study : all_of<SavedStudy>(model.items)) {
        const Position& position = study->notes.position;
        const std::string& name = study->name.value;
        if (name.empty()) problems.error(position, "this study has no name; give it one to run it by");
        if (!name.empty() && !names.insert(name).second)
            problems.error(position, fmt::format("another study is named {} too; rename one", quote(name)));
        try {
            RunOptions options;
            options.take(*study);
            if (model_is_sound) checked_jobs(model, options.request, {});
        } catch (const InputError& error) {
            const Problem& first = *std::ranges::find(error.problems(), Severity::error, &Problem::severity);
            problems.error(first.position.line > 0 ? first.position : position,
                           fmt::format("in study {}: {}", quote(name), first.message));
        }
    }
}

}  // namespace san
