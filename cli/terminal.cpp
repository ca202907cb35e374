#include "cli/terminal.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdio>
#include <system_error>

#include "engine/distribution/families.hpp"
#include "engine/model/problems.hpp"
#include "formats/results/report.hpp"

namespace san::cli {
namespace {

std::atomic<bool> interrupt_seen = false;

constexpr std::string_view clear_line = "\r\x1b[K";

void write_error(std::string_view text) { (void)std::fwrite(text.data(), 1, text.size(), stderr); }

std::string duration_text(double seconds) {
    if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
    return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.3g} h", seconds / 3600);
}

std::size_t terminal_width() {
    winsize size{};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void catch_interrupts() {
    struct sigaction action {};
    action.sa_handler = [](int /*signal*/) { interrupt_seen = true; };
    action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
}

bool interrupted() { return interrupt_seen; }

void print(std::string_view text) {
    if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) return;
    throw InputError("cannot write to standard output: " + std::generic_category().message(errno));
}

void print_error(std::string_view line) { write_error(fmt::format("{}\n", line)); }

ProgressLine::ProgressLine() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressLine::~ProgressLine() {
    if (shown_) write_error(clear_line);
}

void ProgressLine::show(const Progress& progress, std::size_t job, std::size_t jobs) {
    if (!on_terminal_ || progress.results.empty()) return;
    // The least precise result is the one being waited for.
    const Result& worst = *std::max_element(progress.results.begin(), progress.results.end(), [](auto& a, auto& b) {
        return a.estimate.relative_error().value_or(never) < b.estimate.relative_error().value_or(never);
    });
    std::string line = jobs > 1 ? fmt::format("[{}/{}] ", job + 1, jobs) : "";
    line += fmt::format("{}: {}", worst.measure, brief(worst.estimate));
    if (progress.seconds_left) line += fmt::format(", {} left", duration_text(*progress.seconds_left));
    line += fmt::format(", {} replications", worst.replications);
    write_error(fmt::format("{}{:.{}}", clear_line, line, terminal_width() - 1));
    shown_ = true;
}

}  // namespace san::cli
