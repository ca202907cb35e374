#include "tests/bench/rare_events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <filesystem>
#include <future>
#include <optional>
#include <regex>

#include "formats/command_text.hpp"
#include "formats/file.hpp"
#include "formats/system.hpp"
#include "tests/bench/timing.hpp"

namespace san::bench {
namespace {

constexpr int seeds_a_problem = 200;
// These take seconds each. Of so many honest intervals, fewer than 85% cover once in 300 times.
constexpr int seeds_a_large_problem = 40;
constexpr double mars_truth = 4.818e-9;
const std::string mars_model = "examples/mars/ftu.xml";

struct Problem {
    std::string name;
    std::string model;
    Command options;
    /// The time allowed; 0 if there is no target.
    double yards = 5;
    /// Without one, the Markov chain is solved.
    std::optional<double> closed_form = std::nullopt;

    [[nodiscard]] double truth() const {
        Command solve{"sanrun", "solve", model, "--format", "json"};
        append(solve, options);
        return closed_form ? *closed_form : run_once(solve).estimate;
    }
    [[nodiscard]] Command command(const Command& more, int seed = 1) const {
        Command all = sanrun(model, options, "1", seed);
        append(all, more);
        return all;
    }
};

std::string ten_by_two_without_roles() {
    std::string path = SAN_BIN_DIR "/ten-by-two-without-roles.xml";
    write_file(path, std::regex_replace(read_file(SAN_SOURCE_DIR "/examples/mttf/ten-by-two.xml"),
                                        std::regex(R"( (role|failed-count)="[^"]*")"), ""));
    return path;
}

// Five or more of eight, each with the chance 1 - exp(-(100 / 1000)^2).
double k_of_n_truth() {
    const double p = -std::expm1(-0.01);
    const double q = 1 - p;
    return std::pow(p, 5) * (56 * q * q * q + 28 * p * q * q + 8 * p * p * q + p * p * p);
}

std::vector<Problem> problems() {
    std::vector<Problem> all;
    const std::string ten_by_two = ten_by_two_without_roles();
    for (const std::string rate : {"1e-3", "1e-5"}) {
        for (const std::string measure : {"unreliability", "mttf"})
            all.push_back({fmt::format("ten-by-two {}, {}", rate, measure),
                           ten_by_two,
                           {"--measure", measure, "--set", "lambda=" + rate},
                           0.1});
    }
    for (const auto& [scale, value] : {std::pair{"10", 10.0}, {"1", 1.0}, {"0.1", 0.1}, {"0.01", 0.01}}) {
        all.push_back({fmt::format("MARS, scale {}", scale),
                       mars_model,
                       {"--governor", "auto", "--set", fmt::format("scale={}", scale)},
                       0,
                       mars_truth * value * value * value});
    }
    for (const auto& [time, exact] : {std::pair{"16", 8.7381e-5}, {"16384", 9.5273e-2}}) {
        all.push_back({fmt::format("computing system, t = {}", time),
                       "examples/long-horizons/computing.xml",
                       {"--measure", "unreliability", "--time", time},
                       5,
                       exact});
    }
    // Two components at rate e and a mean repair of 1/2 fail together at the rate e^2 (1 + O(e)).
    all.push_back({"repairman 1e-4, mtbf",
                   "examples/mtbf/repairman.xml",
                   {"--governor", "auto", "--set", "epsilon=1e-4"},
                   5,
                   1e8});
    for (const std::string model : {"unequal-rates", "deferred-repair", "overflow", "two-ways"}) {
        for (const std::string measure : {"unreliability", "mttf"})
            all.push_back(
                {fmt::format("{}, {}", model, measure), "examples/rare/" + model + ".xml", {"--measure", measure}});
    }
    all.push_back(
        {"deferred-repair, unavailability", "examples/rare/deferred-repair.xml", {"--measure", "unavailability"}});
    all.push_back({"k-of-n, unreliability", "examples/rare/k-of-n.xml", {}, 5, k_of_n_truth()});
    // The closed forms are in the examples' README.
    all.push_back(
        {"storage, unavailability", "examples/large/storage.xml", {"--measure", "unavailability"}, 5, 3.2764e-11});
    all.push_back({"proof tests, pfd", "examples/large/proof-tests.xml", {}, 5, 1.6788e-10});
    all.push_back({"ring, unavailability", "examples/large/ring.xml", {}, 5, 6.8373e-10});
    // The mean number of runs of failed pumps, from the Markov chain at the ends of repairs; good to 0.4%.
    all.push_back({"long repairs, unavailability", "tests/bench/large/long-repairs.xml", {}, 5, 2.29155e-8});
    return all;
}

// One model for each reason why a rare event can be hard at full size. The values are exact.
std::vector<Problem> large_problems() {
    const std::vector<std::tuple<std::string, std::string, double>> known{
        // Independent parts, by a binary decision diagram, a binomial sum, quadrature or a convolution.
        {"pipeline", "unavailability", 1.93583e-08},
        {"storage", "unavailability", 1.44527e-12},
        {"unrepaired", "unreliability", 1.00511e-07},
        {"at-an-instant", "down_then", 1.07275e-07},
        {"proof-tests", "pfd", 5.21658e-10},
        {"mesh", "unavailability", 1.93426e-11},
        {"power-supply", "unavailability", 1.10863e-09},
        {"deadline", "missed", 1.6888e-13},
        // A product form.
        {"one-crew", "unavailability", 1.51408e-09},
        // The Markov chain of each group, of the phases, or at the departures.
        {"many-groups", "unreliability", 1.17072e-06},
        {"ageing-mttf", "mttf", 1.91914e10},
        {"erlang-tandem", "overflow", 2.45033e-10},
        {"fixed-service", "full", 1.29506e-11},
        {"one-slow-job", "full", 1.96625e-12}};
    std::vector<Problem> all;
    all.reserve(known.size());
    for (const auto& [name, measure, value] : known)
        all.push_back({fmt::format("large {}, {}", name, measure),
                       "tests/bench/large/" + name + ".xml",
                       {"--measure", measure},
                       2,
                       value});
    return all;
}

// Of one replication's score, over the squared mean.
double relative_variance(const Problem& problem, const std::string& governor) {
    Problem governed = problem;
    governed.options[1] = governor;
    const Outcome run = run_once(governed.command({"--replications", "1000000", "--confidence", "0.95"}));
    return std::pow((run.high - run.low) / 2 / 1.96 / run.estimate, 2) * run.replications;
}

std::vector<Outcome> for_each_seed(const Problem& problem, const Command& more, int seeds = seeds_a_problem) {
    std::vector<Outcome> outcomes(static_cast<std::size_t>(seeds));
    std::atomic<int> next = 0;
    std::vector<std::future<void>> workers(usable_cores());
    for (std::future<void>& worker : workers) {
        worker = std::async(std::launch::async, [&] {
            for (int i = next++; i < seeds; i = next++)
                outcomes[static_cast<std::size_t>(i)] = run_once(problem.command(more, i + 1));
        });
    }
    for (std::future<void>& worker : workers) worker.get();
    return outcomes;
}

template <class Predicate>
double percent(const std::vector<Outcome>& outcomes, Predicate holds) {
    return 100 * static_cast<double>(std::ranges::count_if(outcomes, holds)) / static_cast<double>(outcomes.size());
}

std::string verdict(const Outcome& run, double truth) {
    return fmt::format("{}: {:.5g} {} {:.5g}{}", run.strategy, run.estimate, run.covers(truth) ? "covers" : "MISSES",
                       truth, run.warned ? ", with a warning" : "");
}

bool is_warned(const Outcome& run) { return run.warned; }

void report_coverage(const Problem& problem, int seeds, double target) {
    const double truth = problem.truth();
    // A limit on the replications keeps `auto` from solving the model, which would give every seed the same result.
    const std::vector<Outcome> runs =
        for_each_seed(problem, {"--precision", "0.1", "--replications", "1e9", "--time-limit", "60"}, seeds);
    report(problem.name + ": % that cover", percent(runs, [&](const Outcome& run) { return run.covers(truth); }),
           target, fmt::format("{:g}% warned", percent(runs, is_warned)), Bound::least);
}

}  // namespace

void automatic_governor() {
    const double yard = measure({{"by_hand", "tandem", "20000"}}, 3)[0].seconds;
    fmt::print("One yard is {:.2f} s.\n", yard);
    for (const Problem& problem : problems()) {
        if (problem.yards == 0) {
            const double ours = relative_variance(problem, "auto");
            const double theirs = relative_variance(problem, "augmented");
            report(problem.name + ": variance, auto over augmented", ours / theirs, 0.1,
                   fmt::format("{:.2g} against {:.3g}", ours, theirs));
            continue;
        }
        const Command command = problem.command({"--precision", "0.01", "--confidence", "0.99", "--time-limit", "60"});
        const Outcome run = run_once(command);
        const double truth = problem.truth();
        report(problem.name + ": yards to ±1% at 99%", measure({command}, 3)[0].seconds / yard, problem.yards,
               verdict(run, truth));
    }
}

void large_models() {
    const double yard = measure({{"by_hand", "tandem", "20000"}}, 3)[0].seconds;
    fmt::print("One yard is {:.2f} s.\n", yard);
    double megabytes = 0;
    std::vector<double> yards;
    std::array<double, 2> seconds{};
    for (const Problem& problem : large_problems()) {
        Command command = problem.command({"--precision", "0.01", "--time-limit", "60"});
        const Outcome run = run_once(command);
        megabytes = std::max(megabytes, run.measurement.megabytes);
        report(problem.name + ": yards to ±1%", yards.emplace_back(run.measurement.seconds / yard), problem.yards,
               verdict(run, problem.truth()));
        std::ranges::find(command, "--threads")[1] = "2";
        seconds[0] += run.measurement.seconds;
        seconds[1] += run_once(command).measurement.seconds;
    }
    std::ranges::sort(yards);
    report("large models: median yards to ±1%", yards[yards.size() / 2], 0.25);
    report("large models: one thread's time over two's", seconds[0] / seconds[1], 1.8,
           fmt::format("{:.1f} s against {:.1f} s", seconds[0], seconds[1]), Bound::least);
    for (const Problem& problem : large_problems()) {
        const Outcome run =
            run_once(problem.command({"--precision", "0.03", "--replications", "1e9", "--time-limit", "60"}));
        megabytes = std::max(megabytes, run.measurement.megabytes);
        report(problem.name + ": yards to ±3%, simulated", run.measurement.seconds / yard, 5,
               verdict(run, problem.truth()));
    }
    report("large models: megabytes at most", megabytes, 500);
    const auto storage = [](const std::string& groups) {
        return sanrun("examples/large/storage.xml", {"--measure", "unavailability", "--set", "groups=" + groups,
                                                     "--method", "splitting", "--precision", "0.03"});
    };
    const std::vector<Measurement> m = measure({storage("200"), storage("20")}, 3);
    report("storage to ±3%: 2,400 disks over 240", m[0].seconds / m[1].seconds, 10,
           fmt::format("{:.2f} s against {:.2f} s", m[0].seconds, m[1].seconds));
}

void coverage() {
    for (const Problem& problem : problems()) report_coverage(problem, seeds_a_problem, 90);
    for (const Problem& problem : large_problems()) report_coverage(problem, seeds_a_large_problem, 85);
    for (const Command& budget :
         {Command{"--replications", "100000"}, Command{"--precision", "0.1", "--replications", "1000000"}}) {
        const std::string run = fmt::format("{} {}", budget[0], budget[1]);
        std::vector<Outcome> misses = for_each_seed({"", mars_model, {"--governor", "balanced"}}, budget);
        std::erase_if(misses, [](const Outcome& outcome) { return outcome.covers(mars_truth); });
        report("MARS balanced, " + run + ": % of misses warned", misses.empty() ? 100 : percent(misses, is_warned), 95,
               fmt::format("{} of {} miss", misses.size(), seeds_a_problem), Bound::least);
        report("MARS augmented, " + run + ": % warned",
               percent(for_each_seed({"", mars_model, {"--governor", "augmented"}}, budget), is_warned), 5);
    }
}

}  // namespace san::bench
