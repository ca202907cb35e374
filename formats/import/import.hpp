#pragma once

// Reads other tools' models. What cannot be carried over is an error that names it and its place.

#include <array>
#include <filesystem>
#include <functional>
#include <optional>

#include "engine/model/model.hpp"
#include "engine/model/result.hpp"
#include "formats/xml/element.hpp"

namespace san {

/// Whose semantics a fault tree has.
enum class Dialect { storm, dftcalc, fig };
constexpr std::array<std::string_view, 3> dialect_names{"storm", "dftcalc", "fig"};
constexpr std::string_view name_of(Dialect dialect) { return dialect_names[static_cast<std::size_t>(dialect)]; }

/// Properties in PRISM's language.
struct PropertyText {
    std::string file;
    std::string text;
    /// If not, one that no measure can express is left out with a warning.
    bool must_be_read = false;
};

struct ImportOptions {
    /// A net of a file that has several; or a study, a reward model or a model of a Möbius project.
    std::optional<std::string> part;
    /// Of a Möbius study, from 1.
    std::optional<std::size_t> experiment;
    /// If there are several parts and none is named, this picks one, in place of the first.
    std::function<std::size_t(const std::vector<std::string>& names)> choose = {};
    /// The same for a study's experiments, each given by the values in which they differ.
    std::function<std::size_t(const std::vector<std::string>& values)> choose_experiment = {};
    /// Without one, a fault tree goes by the keywords that it uses.
    std::optional<Dialect> dialect = {};
    std::vector<PropertyText> properties = {};
    /// Values for open constants, with which a Markov automaton's choices are checked.
    ParameterValues settings = {};
};

/// Whether it is a file or a project of another tool. Throws InputError.
bool is_foreign(const std::filesystem::path& path);

/// Reads a model of ours or of another tool. The meaning is not checked. Throws InputError if a file cannot be read.
std::optional<Model> read_any_model(const std::filesystem::path& path, const ImportOptions& options,
                                    Problems& problems);

/// The same for the bytes of one file, which is no part of a Möbius project.
std::optional<Model> read_any_text(std::string_view bytes, const std::string& file, const ImportOptions& options,
                                   Problems& problems);

std::optional<Model> import_pnpro(const XmlElement& root, const ImportOptions& options, Problems& problems);
std::optional<Model> import_pnml(const XmlElement& root, const ImportOptions& options, Problems& problems);

/// A fault tree, a JANI model or one in the PRISM language, whichever the text is. Throws InputError.
std::optional<Model> import_text(std::string_view bytes, const std::string& file, const ImportOptions& options,
                                 Problems& problems);

struct ProjectFile {
    std::filesystem::path path;
    std::string bytes;
};
std::optional<Model> import_mobius(const std::vector<ProjectFile>& files, const ImportOptions& options,
                                   Problems& problems);

}  // namespace san
