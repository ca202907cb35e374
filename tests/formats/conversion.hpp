#pragma once

// What the tests of importing and exporting share.

#include <cmath>

#include "formats/import/import.hpp"
#include "formats/model_file.hpp"
#include "tests/support/models.hpp"
#include "tests/support/process.hpp"

namespace san::test::conversion {

inline std::string foreign(const std::string& name) { return source_path("tests/formats/foreign/" + name); }

/// Through our own XML, which must lose nothing.
inline Model imported(const std::filesystem::path& path, const ImportOptions& options = {}) {
    Problems problems;
    const std::optional<Model> model = read_any_model(path, options, problems);
    if (!model) throw InputError(problems);
    return read_model(write_model(*model), "converted.xml", problems).value();
}

inline Model imported_text(const std::string& text, const ImportOptions& options = {}) {
    const Workspace folder;
    folder.write("net", text);
    return imported(folder.path("net"), options);
}

inline std::string lines_of(const Problems& problems) {
    std::string lines;
    for (const Problem& problem : problems.in_file_order()) lines += to_string(problem) + "\n";
    return lines;
}

inline std::string warnings_of(const std::string& text, const ImportOptions& options = {}) {
    Problems problems;
    import_text(text, "file", options, problems);
    return lines_of(problems);
}

/// The exact value of one of its own measures.
inline double solved(const Model& model, const std::string& measure, Request request = {}) {
    request.measures = {measure};
    return solve_study(model, request, 10'000).at(0).estimate.value.value();
}

inline Model measuring(Model model, const std::string& measure) {
    std::erase_if(model.items, [](const Item& item) { return std::holds_alternative<Measure>(item); });
    model.items.push_back(model_of(measure).items.at(0));
    return model;
}

inline double exact_value(const Model& model, const std::string& measure, const Request& request = {}) {
    return solve_study(measuring(model, measure), request, 10'000).at(0).estimate.value.value();
}

inline double exact_mttf(const Model& model, const std::string& failed, const Request& request = {}) {
    return exact_value(model, "<mttf name='m' failed='" + failed + "'/>", request);
}

inline Result simulated_mttf(const Model& model, const std::string& failed) {
    return run_study(measuring(model, "<mttf name='m' failed='" + failed + "'/>"), request_for(40'000, "none")).at(0);
}

}  // namespace san::test::conversion
