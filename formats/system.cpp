#include "formats/system.hpp"

#include <algorithm>
#include <string>
#include <thread>

#if defined(__linux__) && !defined(SAN_POSIX_ONLY)
#define SAN_LINUX
#include <linux/limits.h>
#include <sched.h>
#include <sys/xattr.h>
#else
#include <dlfcn.h>
#endif

namespace san {

unsigned usable_cores() {
#ifdef SAN_LINUX
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return static_cast<unsigned>(CPU_COUNT(&allowed));
#endif
    return std::max(1U, std::thread::hardware_concurrency());
}

std::filesystem::path running_program() {
    std::error_code unknown;
#ifdef SAN_LINUX
    return std::filesystem::read_symlink("/proc/self/exe", unknown);
#else
    Dl_info found{};
    if (dladdr(reinterpret_cast<void*>(&running_program), &found) == 0) return {};
    return std::filesystem::canonical(found.dli_fname, unknown);
#endif
}

// On Linux, /dev/stdout and /dev/fd/N lead to /proc/PID/fd/N.
bool lists_descriptors(const std::filesystem::path& folder) {
    return folder.filename() == "fd" && (folder.string().starts_with("/proc/") || lists_own_descriptors(folder));
}

bool lists_own_descriptors(const std::filesystem::path& folder) {
    std::error_code unknown;
    return folder == std::filesystem::canonical("/dev/fd", unknown) ||
           folder == std::filesystem::canonical("/proc/self/fd", unknown);
}

void copy_access_list([[maybe_unused]] const std::filesystem::path& from, [[maybe_unused]] int to) {
#ifdef SAN_LINUX
    constexpr const char* access_list = "system.posix_acl_access";
    std::string entries(XATTR_SIZE_MAX, '\0');
    const ssize_t size = ::getxattr(from.c_str(), access_list, entries.data(), entries.size());
    if (size > 0) {
        ::fsetxattr(to, access_list, entries.data(), static_cast<std::size_t>(size), 0);
    } else {
        ::fremovexattr(to, access_list);
    }
#endif
}

}  // namespace san
