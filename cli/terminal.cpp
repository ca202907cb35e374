#include "cli/terminal.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdio>
#include <system_error>

#include "engine/model/never.hpp"
#include "engine/model/problems.hpp"
#include "formats/results/report.hpp"

namespace san::cli {
namespace {

/// In seconds on the monotonic clock; negative until then.
std::atomic<double> first_interrupt = -1;

// `timeout` and batch systems send one request as two signals, so only a later one insists.
void on_interrupt(int signal) {
    timespec time{};
    clock_gettime(CLOCK_MONOTONIC, &time);
    const double now = static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
    double first = -1;
    if (!first_interrupt.compare_exchange_strong(first, now) && now > first + 1) _exit(128 + signal);
}

constexpr std::string_view clear_line = "\r\x1b[K";

bool is_quiet = false;

void write_error(std::string_view text) {
    if (!is_quiet) (void)std::fwrite(text.data(), 1, text.size(), stderr);
}

std::string duration_text(double seconds) {
    if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
    return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.3g} h", seconds / 3600);
}

std::string text_of(const Progress& progress) {
    if (progress.results.empty()) return progress.stage;
    // The least precise result is the one being waited for.
    const Result& worst = *std::max_element(progress.results.begin(), progress.results.end(), [](auto& a, auto& b) {
        return a.estimate.relative_error().value_or(never) < b.estimate.relative_error().value_or(never);
    });
    std::string line = fmt::format("{}: {}", worst.measure, brief(worst.estimate));
    if (progress.seconds_left) line += fmt::format(", {} left", duration_text(*progress.seconds_left));
    return line + fmt::format(", {} replications", worst.replications);
}

std::size_t terminal_width() {
    winsize size{};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void catch_interrupts() {
    struct sigaction action {};
    action.sa_handler = on_interrupt;
    action.sa_flags = SA_RESTART;
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
}

void be_quiet(bool quiet) { is_quiet = quiet; }

bool interrupted() { return first_interrupt >= 0; }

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
    if (!on_terminal_) return;
    const std::string line = (jobs > 1 ? fmt::format("[{}/{}] ", job + 1, jobs) : "") + text_of(progress);
    write_error(fmt::format("{}{:.{}}", clear_line, line, terminal_width() - 1));
    shown_ = true;
}

}  // namespace san::cli
