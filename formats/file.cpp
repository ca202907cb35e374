#include "formats/file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <random>
#include <system_error>

#include "engine/model/problems.hpp"
#include "formats/system.hpp"

namespace san {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t largest_file = std::size_t{256} << 20U;
// As many as Linux follows.
constexpr int most_links = 40;

class Descriptor {
public:
    Descriptor(const fs::path& path, int flags, mode_t mode = 0)
        : number_(::open(path.c_str(), flags | O_CLOEXEC | O_NOCTTY, mode)) {}
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() {
        if (number_ >= 0) ::close(number_);
    }

    [[nodiscard]] int number() const { return number_; }

private:
    int number_;
};

[[noreturn]] void fail(std::string_view verb, const fs::path& path, int error) {
    throw InputError(fmt::format("cannot {} '{}': {}", verb, path.string(), std::generic_category().message(error)));
}

bool write_all(int descriptor, std::string_view content) {
    while (!content.empty()) {
        const ssize_t count = ::write(descriptor, content.data(), content.size());
        if (count >= 0) {
            content.remove_prefix(static_cast<std::size_t>(count));
        } else if (errno == EAGAIN) {
            // An inherited pipe may have been set not to block.
            pollfd room{descriptor, POLLOUT, 0};
            ::poll(&room, 1, -1);
        } else if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

/// What a name that is to be written stands for.
struct WriteTarget {
    enum class Kind { ordinary_file, pipe_or_device, own_descriptor };

    Kind kind = Kind::ordinary_file;
    fs::path path;
    int descriptor = -1;
};

// Stops at a descriptor, whose link shows a file's name but stands for a stream with its own position.
fs::path through_links(const fs::path& path) {
    fs::path name = path;
    for (int links = 0; links <= most_links; ++links) {
        std::error_code error;
        const fs::path folder = fs::canonical(name.has_parent_path() ? name.parent_path() : ".", error);
        if (error) fail("write", path, error.value());
        name = folder / name.filename();
        if (lists_descriptors(folder)) return name;
        const fs::path next = fs::read_symlink(name, error);
        if (error) return name;
        name = folder / next;
    }
    fail("write", path, ELOOP);
}

bool is_open_for_writing(int descriptor) {
    const int flags = ::fcntl(descriptor, F_GETFL);
    return flags >= 0 && (flags & O_ACCMODE) != O_RDONLY;
}

// The file that standard output or error goes to is a log: replacing it would lose what it holds and what follows.
std::optional<int> standard_stream_to(const struct stat& file) {
    for (const int descriptor : {STDOUT_FILENO, STDERR_FILENO}) {
        struct stat stream {};
        if (is_open_for_writing(descriptor) && ::fstat(descriptor, &stream) == 0 && stream.st_dev == file.st_dev &&
            stream.st_ino == file.st_ino)
            return descriptor;
    }
    return std::nullopt;
}

WriteTarget write_target(const fs::path& path) {
    using Kind = WriteTarget::Kind;
    struct stat file {};
    const bool exists = ::stat(path.c_str(), &file) == 0;
    if (!exists && (errno != ENOENT || path.empty())) fail("write", path, errno);
    if (exists && S_ISDIR(file.st_mode)) fail("write", path, EISDIR);
    const fs::path name = through_links(path);
    const bool is_descriptor = lists_descriptors(name.parent_path());
    if (is_descriptor && lists_own_descriptors(name.parent_path())) {
        const std::string digits = name.filename().string();
        int descriptor = -1;
        std::from_chars(digits.data(), digits.data() + digits.size(), descriptor);
        if (!exists || !is_open_for_writing(descriptor)) fail("write", path, EBADF);
        return {Kind::own_descriptor, name, descriptor};
    }
    if (!exists) return {Kind::ordinary_file, name};
    if (const std::optional<int> stream = standard_stream_to(file)) return {Kind::own_descriptor, name, *stream};
    // A rename would replace a read-only file too.
    if (::access(path.c_str(), W_OK) != 0) fail("write", path, errno);
    if (S_ISSOCK(file.st_mode)) fail("write", path, ENXIO);
    return {S_ISREG(file.st_mode) && !is_descriptor ? Kind::ordinary_file : Kind::pipe_or_device, name};
}

// As far as the user's rights and the file system allow.
void copy_permissions(const fs::path& from, int to) {
    struct stat earlier {};
    if (::stat(from.c_str(), &earlier) != 0) return;
    for (const uid_t owner : {earlier.st_uid, ::geteuid()}) {
        if (::fchown(to, owner, earlier.st_gid) == 0) break;
    }
    copy_access_list(from, to);
    ::fchmod(to, earlier.st_mode);
}

/// A new file beside the target, which is removed again unless it takes the target's place.
class TemporaryFile {
public:
    // Machines that share a folder can have the same process numbers, so the name is drawn at random.
    explicit TemporaryFile(const fs::path& target)
        : target_(target),
          name_(target.parent_path() / fmt::format(".sanrun-{:08x}.tmp", std::random_device()())),
          file_(name_, O_WRONLY | O_CREAT | O_EXCL, ::access(target.c_str(), F_OK) == 0 ? 0600 : 0666) {}
    TemporaryFile(const TemporaryFile&) = delete;
    TemporaryFile& operator=(const TemporaryFile&) = delete;
    ~TemporaryFile() {
        if (file_.number() >= 0) ::unlink(name_.c_str());
    }

    [[nodiscard]] bool write(std::string_view content) const {
        return file_.number() >= 0 && write_all(file_.number(), content);
    }

    [[nodiscard]] bool replace_target() const {
        copy_permissions(target_, file_.number());
        return ::fsync(file_.number()) == 0 && ::rename(name_.c_str(), target_.c_str()) == 0;
    }

private:
    fs::path target_;
    fs::path name_;
    Descriptor file_;
};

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
    const WriteTarget target = write_target(path);
    if (target.kind == WriteTarget::Kind::own_descriptor) {
        if (!write_all(target.descriptor, content)) fail("write", path, errno);
    } else if (target.kind == WriteTarget::Kind::pipe_or_device) {
        const Descriptor stream(target.path, O_WRONLY | O_APPEND);
        if (stream.number() < 0 || !write_all(stream.number(), content)) fail("write", path, errno);
    } else {
        const TemporaryFile file(target.path);
        if (!file.write(content) || !file.replace_target()) fail("write", path, errno);
    }
}

void check_writable(const fs::path& path) {
    // A pipe is not tried, since closing it would end its reader's input.
    const std::optional<fs::path> target = replaced_file(path);
    if (!target) return;
    const TemporaryFile file(*target);
    if (!file.write("\n")) fail("write", path, errno);
}

std::optional<fs::path> replaced_file(const fs::path& path) {
    const WriteTarget target = write_target(path);
    return target.kind == WriteTarget::Kind::ordinary_file ? std::optional(target.path) : std::nullopt;
}

}  // namespace san
