#include "tests/support/process.hpp"

#include <fmt/format.h>
#include <sys/wait.h>

#include <cstdlib>
#include <stdexcept>

#include "formats/command_text.hpp"
#include "formats/file.hpp"

namespace san::test {

Workspace::Workspace() {
    std::string name = (std::filesystem::temp_directory_path() / "sanrun-test-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    folder_ = name;
}

Workspace::~Workspace() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
}

void Workspace::write(const std::string& name, const std::string& content) const { write_file(path(name), content); }

std::string Workspace::read(const std::string& name) const { return read_file(path(name)); }

Outcome Workspace::run(const std::string& command) const {
    const std::string script = fmt::format("cd {} && export PATH={}:\"$PATH\" EXAMPLES={} && ({}) >.out 2>.err",
                                           shell_command({folder_.string()}), shell_command({SAN_BIN_DIR}),
                                           shell_command({SAN_SOURCE_DIR "/examples"}), command);
    const int status = std::system(script.c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read(".out"), read(".err")};
}

}  // namespace san::test
