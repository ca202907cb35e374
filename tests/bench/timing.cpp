#include "tests/bench/timing.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "formats/command_text.hpp"
#include "formats/file.hpp"

namespace san::bench {

constexpr unsigned most_seconds = 90;

Outcome run_once(Command command) {
    command[0] = SAN_BIN_DIR "/" + command[0];
    std::vector<char*> words;
    for (std::string& word : command) words.push_back(word.data());
    words.push_back(nullptr);
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::runtime_error("cannot make a pipe");

    const auto started = std::chrono::steady_clock::now();
    const pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDOUT_FILENO);
        dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
        alarm(most_seconds);
        if (chdir(SAN_SOURCE_DIR) == 0) execv(words[0], words.data());
        _exit(127);
    }
    close(ends[1]);
    const std::string output = read_file("/dev/fd/" + std::to_string(ends[0]));
    close(ends[0]);
    int status = 0;
    rusage usage{};
    if (wait4(child, &status, 0, &usage) != child || status != 0)
        throw std::runtime_error("failed: " + shell_command(command));
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();

    const nlohmann::json report = nlohmann::json::parse(output);
    const nlohmann::json& result = report.contains("results") ? report["results"][0] : report;
    const auto number = [&](const char* key) {
        return result.contains(key) && result[key].is_number() ? result[key].get<double>() : 0;
    };
    return {{seconds, static_cast<double>(usage.ru_maxrss) / 1024, number("seconds"), number("events")},
            number("estimate"),
            number("low"),
            result.value("high", nlohmann::json()).is_number() ? number("high") : never,
            number("replications"),
            result.contains("warnings") && !result["warnings"].empty(),
            result.value("strategy", "")};
}

namespace {

double median(std::vector<Measurement> runs, double Measurement::*figure) {
    std::sort(runs.begin(), runs.end(),
              [&](const Measurement& a, const Measurement& b) { return a.*figure < b.*figure; });
    return runs[runs.size() / 2].*figure;
}

}  // namespace

std::vector<Measurement> measure(const std::vector<Command>& commands, int rounds) {
    std::vector<std::vector<Measurement>> runs(commands.size());
    for (int round = 0; round < rounds; ++round) {
        for (std::size_t i = 0; i < commands.size(); ++i) runs[i].push_back(run_once(commands[i]).measurement);
    }
    std::vector<Measurement> medians;
    medians.reserve(runs.size());
    for (const std::vector<Measurement>& all : runs) {
        medians.push_back({median(all, &Measurement::seconds), median(all, &Measurement::megabytes),
                           median(all, &Measurement::run_seconds), median(all, &Measurement::events)});
    }
    return medians;
}

Command sanrun(const std::string& model, const Command& options, const std::string& threads, int seed) {
    Command command{"sanrun", model, "--threads", threads, "--seed", std::to_string(seed), "--format", "json"};
    append(command, options);
    return command;
}

void report(const std::string& what, double figure, double target, const std::string& detail, Bound bound) {
    const bool met = bound == Bound::most ? figure <= target : figure >= target;
    fmt::print("{:<62} {:>7.3g}  at {:<5} {:<5g} {:<7} {}\n", what, figure, bound == Bound::most ? "most" : "least",
               target, met ? "met" : "MISSED", detail);
    (void)std::fflush(stdout);
}

}  // namespace san::bench
