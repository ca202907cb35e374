#include "formats/import/import.hpp"

#include <algorithm>
#include <array>

#include "formats/encoding.hpp"
#include "formats/file.hpp"
#include "formats/import/automata/languages.hpp"
#include "formats/import/galileo/fault_tree.hpp"
#include "formats/import/mobius/file.hpp"
#include "formats/model_file.hpp"

namespace san {
namespace {

namespace fs = std::filesystem;

enum class FileKind { ours, pnpro, pnml, mobius, text, greatspn_net, oris, advise, open_psa, modest };

constexpr std::array<std::string_view, 5> mobius_extensions{".san", ".cmp", ".pvm", ".rsd", ".ssd"};

// By the root's name, without parsing.
FileKind kind_of(std::string_view bytes) {
    if (const std::string_view start = bytes.substr(0, 400);
        start.find("<class id=\"Mobius.") != std::string_view::npos)
        return lower_cased(start).find(".advise") != std::string::npos ? FileKind::advise : FileKind::mobius;
    Problems ignored;
    // A bad byte is for the reader to report, and must not change which reader that is.
    const std::string text = decode_text(bytes, {}, ignored).value_or(std::string(bytes));
    if (text.starts_with("|0|") || text.starts_with("|256")) return FileKind::greatspn_net;
    if (const auto has = [&](std::string_view word) { return text.find(word) != std::string::npos; };
        !trim(text).starts_with('<')) {
        if (trim(text).starts_with('{') || has("endmodule") ||
            lower_cased(text).find("toplevel") != std::string::npos || has("lambda="))
            return FileKind::text;
        if (has("process ") && has("par")) return FileKind::modest;
    }
    std::size_t at = text.find('<');
    while (at != std::string::npos && (text[at + 1] == '?' || text[at + 1] == '!'))
        at = text.find('<', text.find(text.compare(at, 4, "<!--") == 0 ? "-->" : ">", at));
    if (at == std::string::npos) return FileKind::ours;
    const std::string tag = text.substr(at + 1, text.find_first_of(" \t\n/>", at) - at - 1);
    const std::string name = tag.substr(tag.find(':') + 1);
    if (tag == "models:Project" || (tag == "class" && text.find("Mobius.", at) < text.find('>', at)))
        return FileKind::mobius;
    if (name == "tpn-editor") return FileKind::oris;
    if (name == "opsa-mef") return FileKind::open_psa;
    if (lower_cased(tag).find("advise") != std::string::npos) return FileKind::advise;
    return name == "project" ? FileKind::pnpro : (name == "pnml" ? FileKind::pnml : FileKind::ours);
}

// For a format that is recognised but not read.
std::string_view advice_on(FileKind kind) {
    switch (kind) {
        case FileKind::greatspn_net:
            return "this is in GreatSPN's older .net and .def format; import it in GreatSPN's editor, and save it as a "
                   ".PNPRO project";
        case FileKind::oris:
            return "this seems to be a net of ORIS, which is not read; draw it in sanedit, whose places, activities "
                   "and "
                   "distributions match its own";
        case FileKind::advise:
            return "this seems to be an ADVISE model, which is not read, since its adversary plans ahead; model the "
                   "attack steps as activities of a SAN";
        case FileKind::open_psa:
            return "this seems to be in the Open-PSA format, which is not read; write its fault tree in Galileo's "
                   "format, with a line for each gate and each basic event";
        case FileKind::modest:
            return "this seems to be in the Modest language, which is not read; convert it to JANI with the Modest "
                   "Toolset";
        default: return "";
    }
}

void refuse_options_but(const ImportOptions& options, bool has_dialect, bool has_properties) {
    if (options.dialect && !has_dialect) throw InputError("only a fault tree has a dialect");
    if (!options.properties.empty() && !has_properties)
        throw InputError("only a model in the PRISM language takes properties; use --failed or --reward instead");
}

std::vector<ProjectFile> files_of_project(const fs::path& folder) {
    std::vector<ProjectFile> files;
    std::error_code missing;
    for (const char* category : {"Atomic", "Composed", "Reward", "Study"}) {
        for (const fs::directory_entry& part : fs::directory_iterator(folder / category, missing)) {
            for (const fs::directory_entry& file : fs::directory_iterator(part.path(), missing)) {
                if (file.is_regular_file(missing) &&
                    std::ranges::count(mobius_extensions, mobius::extension_of(file.path())) > 0)
                    files.push_back({file.path(), read_file(file.path())});
            }
        }
    }
    std::ranges::sort(files, {}, &ProjectFile::path);
    return files;
}

// One file of a project stands for that part of it.
std::optional<Model> import_from_project(const fs::path& path, std::string bytes, ImportOptions options,
                                         Problems& problems) {
    const bool is_part = mobius::extension_of(path) != ".prj" && bytes.find("<models:Project") == std::string::npos;
    const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
    std::vector<ProjectFile> files = files_of_project((is_part ? folder / ".." / ".." : folder).lexically_normal());
    const auto is_it = [&](const ProjectFile& file) { return file.path.filename() == path.filename(); };
    if (is_part && std::ranges::none_of(files, is_it)) files = {{path, std::move(bytes)}};
    if (is_part && !options.part) options.part = path.filename().string();
    return import_mobius(files, options, problems);
}

// With a part refused, the rest would mean something else.
std::optional<Model> if_whole(std::optional<Model> model, const Problems& problems) {
    return problems.has_errors() ? std::nullopt : std::move(model);
}

}  // namespace

bool is_foreign(const fs::path& path) {
    std::error_code unknown;
    return fs::is_directory(path, unknown) || kind_of(read_file(path)) != FileKind::ours;
}

std::optional<Model> import_text(std::string_view bytes, const std::string& file, const ImportOptions& options,
                                 Problems& problems) {
    if (options.part) throw InputError("--part has no use here, since this file holds one model");
    const SourceText source(bytes, file);
    return source.locating_errors([&]() -> std::optional<Model> {
        const bool is_json = trim(source.text()).starts_with('{');
        const JsonValue root = is_json ? parse_json(source.text()) : JsonValue();
        const bool is_tree =
            is_json ? root.find("toplevel") != nullptr : source.text().find("endmodule") == std::string::npos;
        refuse_options_but(options, is_tree, !is_tree && !is_json);
        if (is_tree) {
            return galileo::translate(is_json ? galileo::read_json(root, source) : galileo::read_text(source),
                                      options.dialect, problems);
        }
        if (is_json && root.find("jani-version") == nullptr)
            root.refuse("this JSON is neither JANI nor a fault tree of Storm's");
        return is_json ? automata::read_jani(root, source, options, problems)
                       : automata::read_prism(source, options, problems);
    });
}

std::optional<Model> read_any_text(std::string_view bytes, const std::string& file, const ImportOptions& options,
                                   Problems& problems) {
    const FileKind kind = kind_of(bytes);
    if (!advice_on(kind).empty()) throw InputError(std::string(advice_on(kind)), start_of(file));
    if (kind == FileKind::mobius) throw InputError("a Möbius model is a project of several files; open its folder");
    if (kind != FileKind::text) refuse_options_but(options, false, false);
    if (options.experiment) throw InputError("only a Möbius study has experiments; use --set instead");
    if (kind == FileKind::text) return if_whole(import_text(bytes, file, options, problems), problems);
    if (kind == FileKind::ours) {
        std::optional<Model> model = read_model(bytes, file, problems);
        if (model && options.part) throw InputError("--part is for other tools' files; this one holds one model");
        return model;
    }
    const std::optional<XmlDocument> document = parse_xml(bytes, file, problems);
    if (!document || problems.has_errors()) return std::nullopt;
    return if_whole((kind == FileKind::pnpro ? import_pnpro : import_pnml)(document->root, options, problems),
                    problems);
}

std::optional<Model> read_any_model(const fs::path& path, const ImportOptions& options, Problems& problems) {
    std::error_code unknown;
    const bool is_project = fs::is_directory(path / "Atomic", unknown);
    std::string bytes = is_project ? "" : read_file(path);
    if (!is_project && kind_of(bytes) != FileKind::mobius)
        return read_any_text(bytes, path.string(), options, problems);
    refuse_options_but(options, false, false);
    return if_whole(is_project ? import_mobius(files_of_project(path), options, problems)
                               : import_from_project(path, std::move(bytes), options, problems),
                    problems);
}

}  // namespace san
