#pragma once

#include <filesystem>
#include <string>

namespace san::test {

struct Outcome {
    int status = 0;
    std::string out;
    std::string err;
};

/// A temporary folder to run commands in, with the built programs on the path.
class Workspace {
public:
    Workspace();
    Workspace(const Workspace&) = delete;
    Workspace& operator=(const Workspace&) = delete;
    ~Workspace();

    [[nodiscard]] std::filesystem::path path(const std::string& name) const { return folder_ / name; }
    void write(const std::string& name, const std::string& content) const;
    [[nodiscard]] std::string read(const std::string& name) const;
    /// Runs a shell command, in which $EXAMPLES is the folder of examples.
    [[nodiscard]] Outcome run(const std::string& command) const;

private:
    std::filesystem::path folder_;
};

}  // namespace san::test
