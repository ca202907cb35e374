#include "formats/export/export.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/export/chain_files.hpp"
#include "formats/export/flat_net.hpp"
#include "formats/export/jani.hpp"
#include "formats/model_file.hpp"
#include "governor/check.hpp"

namespace san {
namespace {

void write_in(Model& model, const std::vector<Sweep>& settings) {
    for (const Sweep& setting : settings) {
        const auto parameter = std::ranges::find_if(model.items, [&](const Item& item) {
            return std::holds_alternative<Parameter>(item) && std::get<Parameter>(item).name.value == setting.parameter;
        });
        if (parameter == model.items.end()) {
            throw InputError(fmt::format("the model has no parameter named {}{}", quote(setting.parameter),
                                         did_you_mean(setting.parameter, names_of<Parameter>(model.items))));
        }
        if (setting.values.size() != 1) throw InputError("a converted model has one value for each parameter");
        std::get<Parameter>(*parameter).value = Code(number_text(setting.values[0]));
    }
}

}  // namespace

ExportFormat export_format_of(const std::filesystem::path& path) {
    std::string extension = path.extension().string();
    for (char& c : extension) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    if (extension == ".tra") return ExportFormat::prism;
    if (extension == ".gv") return ExportFormat::dot;
    for (const ExportFormat format :
         {ExportFormat::xml, ExportFormat::pnml, ExportFormat::pnpro, ExportFormat::dot, ExportFormat::jani}) {
        if (extension == fmt::format(".{}", export_format_names[static_cast<std::size_t>(format)])) return format;
    }
    throw InputError(fmt::format(
        "the name '{}' does not tell the format; end it in .xml, .jani, .pnml, .pnpro, .dot or .tra, or use --to",
        path.string()));
}

std::vector<ExportedFile> export_model(Model model, const Request& request, ExportFormat format,
                                       const std::filesystem::path& path, std::uint32_t most_states,
                                       Problems& problems) {
    write_in(model, request.sweeps);
    if (format == ExportFormat::jani) return {{path, to_jani(model, problems)}};
    if (format == ExportFormat::dot) return {{path, to_dot(model)}};
    if (format == ExportFormat::prism || format == ExportFormat::storm)
        return export_chain(std::move(model), request, format == ExportFormat::storm, path, most_states, problems);
    if (format == ExportFormat::xml) {
        // A model that does not run yet is still worth having, to be mended here.
        Problems found;
        check_model(model, {}, nullptr, found);
        for (const Problem& problem : found.in_file_order()) {
            if (problem.severity == Severity::error)
                problems.warning(problem.position, "mend this before a run: " + problem.message);
        }
        return {{path, write_model(std::move(model))}};
    }
    if (!all_of<Measure>(model.items).empty() || !all_of<Governor>(model.items).empty())
        problems.warning({}, "a Petri net has no measures or governors, so those are left out");
    if (format == ExportFormat::pnpro) return {{path, to_pnpro(flatten(model, ForeignTool::greatspn, problems))}};
    return {{path, to_pnml(flatten(model, ForeignTool::pipe, problems), problems)}};
}

}  // namespace san
