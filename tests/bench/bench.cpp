// Speed and memory against their targets. Arguments, if any, choose groups by name.
#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <functional>

#include "tests/bench/rare_events.hpp"
#include "tests/bench/timing.hpp"

namespace san::bench {
namespace {

Command mars(const std::string& replications) {
    return sanrun("examples/mars/ftu.xml", {"--governor", "augmented", "--replications", replications});
}

Command ten_by_two(const std::string& cycles, const std::string& threads = "1") {
    return sanrun("examples/mttf/ten-by-two.xml",
                  {"--measure", "mttf", "--governor", "balanced", "--method", "dis", "--replications", cycles},
                  threads);
}

Command tandem(const std::string& replications, const std::string& threads = "1") {
    return sanrun("examples/tandem/tandem.xml", {"--replications", replications}, threads);
}

Command components(const std::string& count, const std::string& governor, const std::string& span) {
    return sanrun("tests/bench/components.xml",
                  {"--set", "n=" + count, "--set", "span=" + span, "--governor", governor, "--replications", "1"});
}

void compare(const std::string& what, const Command& ours, const Command& other, double target,
             Bound bound = Bound::most) {
    const std::vector<Measurement> m = measure({ours, other}, 5);
    report(what, m[0].seconds / m[1].seconds, target,
           fmt::format("{:.3g} s against {:.3g} s", m[0].seconds, m[1].seconds), bound);
}

void yardsticks() {
    compare("tandem: time over hand-written time", tandem("5000"), {"by_hand", "tandem", "5000"}, 1.1);
    compare("MARS: the same", mars("4000000"), {"by_hand", "mars", "4000000"}, 1.5);
    for (const std::string load : {"0.02", "0.05"}) {
        compare("workshop at load " + load + ": the same",
                sanrun("tests/bench/workshop.xml", {"--set", "load=" + load, "--replications", "6000"}),
                {"by_hand", "workshop", "6000", load}, 1.75);
    }
    compare("ten-by-two, balanced: the same", ten_by_two("12000000"), {"by_hand", "ten-by-two", "12000000"}, 1.75);
    compare("start and one MARS path, over 200 tandem paths by hand", mars("1"), {"by_hand", "tandem", "200"}, 1);
}

void threads() {
    compare("replications: two threads' throughput over one's", tandem("20000"), tandem("20000", "2"), 1.85,
            Bound::least);
    compare("cycles: the same", ten_by_two("36000000"), ten_by_two("36000000", "2"), 1.85, Bound::least);
}

// A difference of two runs leaves out the loading and the first scheduling.
double seconds_an_event(const Measurement& shorter, const Measurement& longer) {
    return (longer.run_seconds - shorter.run_seconds) / (longer.events - shorter.events);
}

void compare_events(const std::string& what, const std::vector<Command>& large_then_small, double most) {
    const std::vector<Measurement> m = measure(large_then_small, 3);
    const double large = seconds_an_event(m[0], m[1]);
    const double small = seconds_an_event(m[2], m[3]);
    report(what, large / small, most, fmt::format("{:.0f} ns against {:.0f} ns", 1e9 * large, 1e9 * small));
}

void scaling() {
    for (const std::string governor : {"none", "constant"}) {
        compare_events("an event: 100,000 components over 10, governor " + governor,
                       {components("100000", governor, "1e5"), components("100000", governor, "4e6"),
                        components("10", governor, "1e5"), components("10", governor, "4e6")},
                       3);
    }
    for (const std::string method : {"splitting", "batch-means"}) {
        const auto storage = [&](const std::string& groups, const std::string& events) {
            return sanrun("examples/large/storage.xml", {"--measure", "unavailability", "--set", "groups=" + groups,
                                                         "--method", method, "--events", events});
        };
        compare_events("an event by " + method + ": 10,000 ageing disks over 96",
                       {storage("834", "4e6"), storage("834", "16e6"), storage("8", "4e6"), storage("8", "16e6")},
                       method == "splitting" ? 2 : 3);
    }
    const auto idle = [](const std::string& links, const std::string& replications) {
        return sanrun("tests/bench/idle.xml", {"--set", "n=" + links, "--replications", replications});
    };
    compare_events("a short path: 100,000 idle activities over 100",
                   {idle("100000", "1000"), idle("100000", "2e6"), idle("100", "1000"), idle("100", "2e6")}, 2);
    const std::vector<Measurement> m =
        measure({components("100000", "constant", "1"), components("10000", "constant", "1")}, 3);
    report("loading, an activity: 100,000 components over 10,000", m[0].seconds / m[1].seconds / 10, 1.5,
           fmt::format("{:.2f} s against {:.2f} s", m[0].seconds, m[1].seconds));
    report("kilobytes an activity, for 200,000", m[0].megabytes * 1024 / 200'000, 2);
}

void memory() {
    const std::vector<Measurement> m = measure({mars("20000000"), mars("1000")}, 1);
    report("MARS: megabytes for 20,000,000 replications", m[0].megabytes, 30,
           fmt::format("{:.2f} for 1,000", m[1].megabytes));
}

void editor() {
    for (const std::string action : {"edit", "drag"}) {
        const std::vector<Measurement> m = measure({{"editing", action, "2000"}, {"editing", action, "200"}}, 3);
        report("sanedit, one " + action + ": 2,000 nodes over 200", m[0].run_seconds / m[1].run_seconds, 5,
               fmt::format("{:.2f} ms against {:.2f} ms", 1e3 * m[0].run_seconds / m[0].events,
                           1e3 * m[1].run_seconds / m[1].events));
    }
}

}  // namespace
}  // namespace san::bench

int main(int argc, char** argv) {
    using namespace san::bench;
    const std::vector<std::string> chosen(argv + 1, argv + argc);
    const std::vector<std::pair<std::string, std::function<void()>>> groups{
        {"yardsticks", yardsticks},        {"threads", threads},    {"scaling", scaling}, {"memory", memory},
        {"automatic", automatic_governor}, {"large", large_models}, {"editor", editor},   {"coverage", coverage}};
    try {
        for (const auto& [name, run] : groups) {
            if (chosen.empty() ? name != "coverage" : std::ranges::count(chosen, name) > 0) run();
        }
    } catch (const std::exception& error) {
        (void)std::fputs(error.what(), stderr);
        return 1;
    }
}
