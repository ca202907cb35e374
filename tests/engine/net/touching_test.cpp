// An event costs what it touches, and still gives what a look at the whole marking would.
#include <fmt/format.h>

#include "governor/plan.hpp"
#include "tests/support/models.hpp"
#include "tests/support/random_formula.hpp"

namespace san::test {
namespace {

CompiledJob compiled_measure(const std::string& body) {
    return compile_job(model_of(body), {}, {{}, {"m"}, "none", {}});
}

double by_bytecode(const Net& net, const Formula& formula, std::span<const double> places) {
    std::vector<double> memory = net.code.memory;
    std::ranges::copy(places, memory.begin());
    for (const Total& total : net.totals) {
        memory[total.slot] = 0;
        for (const Slot member : total.members) memory[total.slot] += memory[member];
    }
    compute(net.code, formula.program, memory.data());
    return memory[formula.result];
}

TEST(Circuit, GivesTheValuesOfTheBytecodeForRandomCode) {
    constexpr std::size_t count = 300;
    int circuits = 0;
    int others_than_zero = 0;
    for (std::uint64_t seed = 0; seed < 60; ++seed) {
        Random random(seed, 0);
        const CompiledJob job =
            compiled_measure(fmt::format("<place name='x' size='{}'/>", count) + random_function(random, count, 3) +
                             "<steady-state name='m' reward='f()'/>");
        circuits += job.net.circuit ? 1 : 0;
        Marking marking(job.net);
        for (int step = 0; step < 300; ++step) {
            if (step % 100 == 99) marking.reset();
            for (std::uint64_t changes = random() % 8; changes > 0; --changes)
                marking.set(static_cast<Slot>(random() % count), static_cast<double>(random() % 3));
            const Formula& reward = job.measures[0].reward.formula;
            const double expected = by_bytecode(job.net, reward, marking.places());
            ASSERT_EQ(step % 50 == 0 ? Marking(marking).evaluate(reward) : marking.evaluate(reward), expected) << seed;
            others_than_zero += expected != 0 ? 1 : 0;
        }
    }
    EXPECT_GT(circuits, 30);
    EXPECT_GT(others_than_zero, 3000);
}

TEST(Circuit, UpdatesAFewGatesAmongThousandsOfParts) {
    const std::string loop =
        "<function name='f'>int run = 0; for (int i = 0; i != 5000; i++) { run = x[i] ? run + 1 : 0; "
        "if (run == 3) return true; } return false;</function>";
    const std::string groups =
        "<submodel name='g'><place name='x' size='5'/><function name='lost'>return sum(x) > 2;</function>"
        "</submodel><instance name='all' of='g' size='1000'/><function name='f'>return sum(all.lost()) > 0;</function>";
    for (const std::string& body : {"<place name='x' size='5000'/>" + loop, groups}) {
        const CompiledJob job = compiled_measure(body + "<steady-state name='m' reward='f()'/>");
        ASSERT_TRUE(job.net.circuit);
        CircuitState state(*job.net.circuit);
        std::vector<double> memory = job.net.code.memory;
        const auto raise = [&](Slot slot) {
            ++memory[slot];
            state.note_change(slot);
        };
        for (const Slot slot : {2000U, 2001U, 2002U}) {
            raise(slot);
            for (const Total& total : job.net.totals) {
                if (std::ranges::count(total.members, slot) > 0) raise(total.slot);
            }
            EXPECT_EQ(*state.value_of(job.measures[0].reward.formula.program, memory.data()), slot == 2002 ? 1 : 0);
        }
        EXPECT_LT(state.updates, 40U);
    }
}

TEST(Circuit, LeavesSumsThatMightRoundToTheBytecode) {
    for (const std::string step : {"c = (i > 30 and 101 > i ? 2 * c : c) + x[i]", "c += (i == 40 ? 1e15 : 1) * x[i]"}) {
        const CompiledJob job = compiled_measure(
            "<place name='x' size='500'/><steady-state name='m' reward='f()'/><function name='f'>double c = 0; "
            "for (int i = 0; i != 500; i++) " +
            step + "; return c;</function>");
        const Formula& reward = job.measures[0].reward.formula;
        Marking marking(job.net);
        for (const auto& [slot, tokens] : {std::pair(40U, 100), {300U, 1}, {40U, 0}}) {
            marking.set(slot, tokens);
            EXPECT_EQ(marking.evaluate(reward), by_bytecode(job.net, reward, marking.places())) << step;
        }
        EXPECT_EQ(marking.evaluate(reward), 1) << step;
    }
}

TEST(Circuit, LeavesCodeThatCanFaultToTheBytecode) {
    const CompiledJob job = compiled_measure(R"(<place name='x' size='500'/><steady-state name='m' reward='f()'/>
        <function name='f'>int n = 0; for (int i = 0; i != 500; i++) n += x[i] > 0; return n + 1 / (1 - x[7]);</function>)");
    Marking marking(job.net);
    marking.set(7, 1);
    EXPECT_THROW(marking.evaluate(job.measures[0].reward.formula), ModelFault);
}

// All parts test for the crew, for the head of the line and for a number of spares.
TEST(SharedPlace, WakesEveryActivityThatItEnablesOrDisables) {
    const CompiledJob job = compiled_measure(R"(<place name='waits' size='100'/><place name='mended' size='100'/>
        <place name='crew' tokens='2'/><place name='spares' tokens='5'/><place name='line' type='queue' size='100'/>
        <timed name='fail' size='100'><exponential rate='1'/><inhibitor place='waits[index]'/><inhibitor place='mended[index]'/>
          <inhibitor place='spares' tokens='3 + index % 7'/><output place='waits[index]'/></timed>
        <instantaneous name='begin' size='100'><input place='waits[index]'/><input place='crew'/><output place='mended[index]'/>
          <output place='line' item='index'/></instantaneous>
        <timed name='fix' size='100'><exponential rate='1'/><input place='line' item='index'/><input place='mended[index]'/><output place='crew'/></timed>
        <timed name='buy' size='20'><exponential rate='1'/><inhibitor place='spares' tokens='12'/><output place='spares'/></timed>
        <timed name='lose' size='20'><exponential rate='1'/><input place='spares'/></timed>
        <steady-state name='m' reward='crew'/>)");
    const Net& net = job.net;
    ASSERT_FALSE(net.firing.sharing.empty());
    Marking marking(net);
    Random random(1, 0);
    std::vector<bool> known(net.timed_count());
    int repairs = 0;
    for (int step = 0; step < 20'000; ++step) {
        if (step % 500 == 499) {
            marking.reset();
            marking.wake_initially_enabled();
            known.assign(known.size(), false);
        }
        while (!marking.stable()) marking.complete(marking.contenders()[random() % marking.contenders().size()], 0);
        marking.woken_timed().drain([&](ActivityId a) { known[a] = marking.enabled(a); });
        std::vector<ActivityId> enabled;
        for (ActivityId a = 0; a < net.activity_count(); ++a) {
            ASSERT_EQ(marking.enabled(a), net.is_timed(a) && known[a]) << net.details[a].name << " at step " << step;
            const bool is_repair = net.details[a].name.starts_with("fix");
            enabled.insert(enabled.end(), marking.enabled(a) ? (is_repair ? 50 : 1) : 0, a);
        }
        const ActivityId next = enabled[random() % enabled.size()];
        repairs += net.details[next].name.starts_with("fix") ? 1 : 0;
        marking.complete(next, 0);
    }
    EXPECT_GT(repairs, 2000);
}

}  // namespace
}  // namespace san::test
