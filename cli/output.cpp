#include "cli/output.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "cli/terminal.hpp"
#include "formats/file.hpp"

namespace san::cli {
namespace {

void check_target(const Arguments& arguments, const std::filesystem::path& target) {
    for (const auto& input : {std::optional(arguments.model), arguments.compare, arguments.request.governor}) {
        std::error_code missing;
        if (input && std::filesystem::equivalent(*input, target, missing))
            throw InputError(
                fmt::format("the output would overwrite the input file '{}'; choose another name", *input));
    }
    check_writable(target);
}

}  // namespace

void check_outputs(const Arguments& arguments) {
    if (arguments.output) check_target(arguments, *arguments.output);
    std::error_code missing;
    if (!arguments.checkpoint || std::filesystem::canonical(*arguments.checkpoint, missing) == "/dev/null") return;
    const std::optional<std::filesystem::path> checkpoint = replaced_file(*arguments.checkpoint);
    if (!checkpoint) {
        throw InputError(
            fmt::format("checkpoint '{}' is a pipe, a device or an open stream; name an ordinary file of its own",
                        *arguments.checkpoint));
    }
    if (arguments.output && (replaced_file(*arguments.output) == checkpoint ||
                             std::filesystem::equivalent(*arguments.output, *checkpoint, missing)))
        throw InputError("--output and --checkpoint name the same file");
}

void deliver(const Arguments& arguments, const std::string& text) {
    if (!arguments.output) return print(text);
    try {
        write_file(*arguments.output, text);
    } catch (const InputError&) {
        // The run may have taken hours.
        print(text);
        throw;
    }
}

void deliver(const Arguments& arguments, const std::vector<ExportedFile>& files) {
    if (files.size() > 1 && !replaced_file(files[0].path)) {
        throw InputError(fmt::format("this format has {} files, which cannot all go to '{}'; name an ordinary file",
                                     files.size(), files[0].path.string()));
    }
    std::set<std::filesystem::path> replaced;
    for (const ExportedFile& file : files) {
        check_target(arguments, file.path);
        const std::optional<std::filesystem::path> target = replaced_file(file.path);
        if (target && !replaced.insert(*target).second) {
            throw InputError(fmt::format("two of this format's files would be written to '{}'; choose another name",
                                         file.path.string()));
        }
    }
    for (const ExportedFile& file : files) write_file(file.path, file.content);
}

}  // namespace san::cli
