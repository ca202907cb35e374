#include "library/sanrun.hpp"

#include <fmt/format.h>

#include "formats/export/export.hpp"
#include "formats/file.hpp"
#include "formats/model_file.hpp"
#include "library/public_types.hpp"
#include "library/study.hpp"

namespace sanrun {
namespace {

template <class Work>
auto with_public_errors(Work work) {
    try {
        return work();
    } catch (...) {
        san::rethrow_as_public();
    }
}

const san::Model& sound_model(const Model::Content& content) {
    if (content.problems.has_errors()) throw san::InputError(content.problems);
    return content.model;
}

san::ExportFormat format_named(const std::string& name) {
    const auto& names = san::export_format_names;
    const auto* found = std::ranges::find(names, name);
    if (found != names.end()) return static_cast<san::ExportFormat>(found - names.begin());
    throw san::InputError(fmt::format("no format named {}; choose {}", san::quote(name),
                                      san::quoted_list({names.begin(), names.end()}, "or")));
}

std::vector<Result> public_results(const std::vector<san::Result>& found, const san::Problems& problems) {
    std::vector<Warning> of_model;
    for (const san::Problem& problem : problems.in_file_order()) of_model.push_back({"model", to_string(problem)});
    std::vector<Result> results;
    for (const san::Result& result : found) {
        std::vector<Warning>& warnings = results.emplace_back(san::public_result(result)).warnings;
        warnings.insert(warnings.begin(), of_model.begin(), of_model.end());
    }
    return results;
}

std::vector<Result> study(const Model::Content& content, const Options& options, bool exact) {
    return with_public_errors([&] {
        san::Model model = sound_model(content);
        san::Problems problems = content.problems;
        const san::RunOptions run = san::run_options_of(options);
        if (!run.times.empty()) san::set_times(model, options.measures, run.times);
        san::StudyCallbacks callbacks{
            [&](const san::Problem& warning) { problems.add(warning); }, {}, options.cancelled};
        if (options.progress) {
            callbacks.progress = [&](const san::Progress& progress, std::size_t job, std::size_t jobs) {
                options.progress(
                    {job, jobs, public_results(progress.results, {}), progress.stage, progress.seconds_left});
            };
        }
        const std::vector<san::Result> found = exact || run.exact
                                                   ? san::solve_study(model, run.request, run.most_states, callbacks)
                                                   : san::run_study(model, run.request, callbacks);
        return public_results(found, problems);
    });
}

void take_model(std::optional<san::Model> read, Model::Content& content) {
    if (!read) throw san::InputError(content.problems);
    content.model = std::move(*read);
}

}  // namespace

Model::Model(const std::string& name) : content_(std::make_unique<Content>()) {
    content_->model.name = san::Text(name);
}
Model::Model(const Model& other) : content_(std::make_unique<Content>(*other.content_)) {}
Model::~Model() = default;

Model& Model::operator=(const Model& other) {
    if (this != &other) *content_ = *other.content_;
    return *this;
}

Model Model::load(const std::filesystem::path& path, const Options& options) {
    Model made;
    Content& content = *made.content_;
    with_public_errors(
        [&] { take_model(san::read_any_model(path, san::import_options_of(options), content.problems), content); });
    return made;
}

Model Model::parse(const std::string& text, const std::string& file, const Options& options) {
    Model made;
    Content& content = *made.content_;
    with_public_errors([&] {
        take_model(san::read_any_text(text, file, san::import_options_of(options), content.problems), content);
    });
    return made;
}

Model& Model::add(const Element& element) {
    with_public_errors([&] {
        san::Problems problems;
        std::vector<san::Item> items = san::read_items(san::xml_element_of(element), problems);
        if (problems.has_errors()) throw san::InputError(problems);
        std::ranges::move(items, std::back_inserter(content_->model.items));
    });
    return *this;
}

std::vector<Problem> Model::check(const Options& options) const {
    return with_public_errors([&] {
        san::Problems problems = content_->problems;
        san::check_study(content_->model, san::run_options_of(options).request, problems);
        san::check_saved_studies(content_->model, problems);
        return san::public_problems(problems.in_file_order());
    });
}

std::string Model::text(const std::string& format) const {
    return with_public_errors([&] {
        const san::ExportFormat chosen = format_named(format);
        if (chosen == san::ExportFormat::xml) return san::write_model(content_->model);
        if (chosen == san::ExportFormat::prism || chosen == san::ExportFormat::storm)
            throw san::InputError("a Markov chain takes several files; save it instead");
        san::Problems left_out;
        return san::export_model(sound_model(*content_), {}, chosen, {}, 0, left_out)[0].content;
    });
}

std::vector<Problem> Model::save(const std::filesystem::path& path, const std::optional<std::string>& format,
                                 const Options& options) const {
    return with_public_errors([&] {
        const san::RunOptions run = san::run_options_of(options);
        san::Problems warnings;
        const san::ExportFormat chosen = format ? format_named(*format) : san::export_format_of(path);
        for (const san::ExportedFile& file :
             san::export_model(sound_model(*content_), run.request, chosen, path, run.most_states, warnings))
            san::write_file(file.path, file.content);
        return san::public_problems(warnings.in_file_order());
    });
}

std::vector<Result> simulate(const Model& model, const Options& options) {
    return study(*model.content_, options, false);
}
std::vector<Result> solve(const Model& model, const Options& options) { return study(*model.content_, options, true); }

std::vector<Result> simulate(const std::filesystem::path& model, const Options& options) {
    return simulate(Model::load(model, options), options);
}
std::vector<Result> solve(const std::filesystem::path& model, const Options& options) {
    return solve(Model::load(model, options), options);
}

std::string version() { return SAN_VERSION; }

}  // namespace sanrun
