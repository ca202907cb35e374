#include "formats/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "engine/model/problems.hpp"

namespace san {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t largest_file = std::size_t{256} << 20U;

class Descriptor {
public:
    Descriptor(const fs::path& path, int flags) : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() {
        if (number_ >= 0) ::close(number_);
    }

    [[nodiscard]] int number() const { return number_; }

    [[nodiscard]] bool write(std::string_view content) const {
        while (number_ >= 0 && !content.empty()) {
            const ssize_t count = ::write(number_, content.data(), content.size());
            if (count < 0 && errno != EINTR) return false;
            if (count > 0) content.remove_prefix(static_cast<std::size_t>(count));
        }
        return number_ >= 0;
    }

private:
    int number_;
};

[[noreturn]] void fail(std::string_view verb, const fs::path& path, int error) {
    throw InputError(fmt::format("cannot {} '{}': {}", verb, path.string(), std::generic_category().message(error)));
}

// A terminal, a pipe or /dev/null must be written to, not replaced.
bool is_special(const fs::path& path) {
    std::error_code unknown;
    return fs::is_other(path, unknown);
}

fs::path through_links(const fs::path& path) {
    std::error_code missing;
    const fs::path target = fs::canonical(path, missing);
    return missing ? path : target;
}

fs::path draft_of(const fs::path& target) {
    return target.parent_path() / fmt::format(".{}.{}.tmp", target.filename().string(), ::getpid());
}

}  // namespace

std::string read_file(const fs::path& path) {
    const Descriptor file(path, O_RDONLY);
    if (file.number() < 0) fail("read", path, errno);
    std::string content;
    std::array<char, 1U << 16U> buffer{};
    for (;;) {
        const ssize_t count = ::read(file.number(), buffer.data(), buffer.size());
        if (count == 0) return content;
        if (count < 0 && errno != EINTR) fail("read", path, errno);
        if (count > 0) content.append(buffer.data(), static_cast<std::size_t>(count));
        if (content.size() > largest_file) {
            throw InputError(fmt::format("'{}' is larger than the limit of {} MB", path.string(), largest_file >> 20U));
        }
    }
}

void write_file(const fs::path& path, std::string_view content) {
    if (is_special(path)) {
        if (!Descriptor(path, O_WRONLY).write(content)) fail("write", path, errno);
        return;
    }
    const fs::path target = through_links(path);
    const fs::path draft = draft_of(target);
    const Descriptor file(draft, O_WRONLY | O_CREAT | O_TRUNC);
    if (file.number() < 0) fail("write", path, errno);
    struct stat earlier {};
    if (::stat(target.c_str(), &earlier) == 0) ::fchmod(file.number(), earlier.st_mode);
    if (file.write(content) && ::fsync(file.number()) == 0 && ::rename(draft.c_str(), target.c_str()) == 0) return;
    const int error = errno;
    ::unlink(draft.c_str());
    fail("write", path, error);
}

void check_writable(const fs::path& path) {
    std::error_code unknown;
    if (fs::is_directory(path, unknown)) fail("write", path, EISDIR);
    if (fs::exists(path, unknown) && ::access(path.c_str(), W_OK) != 0) fail("write", path, errno);
    if (is_special(path)) return;
    const fs::path draft = draft_of(through_links(path));
    const bool written = Descriptor(draft, O_WRONLY | O_CREAT | O_TRUNC).write("\n");
    const int error = errno;
    ::unlink(draft.c_str());
    if (!written) fail("write", path, error);
}

}  // namespace san
