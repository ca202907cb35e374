// Random expressions, evaluated here as they are generated, against the compiler with its folding and branch inversion.
#include <fmt/format.h>

#include "engine/distribution/random.hpp"
#include "tests/support/models.hpp"

namespace san::test {
namespace {

struct Sample {
    std::string text;
    double value = 0;
};

constexpr int samples = 300;

int pick(Random& random, int count) { return static_cast<int>(random.uniform() * count); }

double truth(bool holds) { return holds ? 1 : 0; }

Sample leaf(Random& random) {
    const int number = pick(random, 3);
    constexpr std::array<std::string_view, 4> forms{"{}", "p{}", "a[p{}]", "same({})"};
    return {fmt::format(fmt::runtime(forms.at(static_cast<std::size_t>(pick(random, 4)))), number),
            static_cast<double>(number)};
}

Sample expression(Random& random, int depth) {
    if (depth == 0 || pick(random, 6) == 0) return leaf(random);
    const Sample a = expression(random, depth - 1);
    const Sample b = expression(random, depth - 1);
    const Sample c = expression(random, depth / 2);
    const bool x = a.value != 0;
    const bool y = b.value != 0;
    const bool z = c.value != 0;
    const std::vector<Sample> forms{{"({} + {} * {})", a.value + b.value * c.value},
                                    {"({} - {})", a.value - b.value},
                                    {"({} < {})", truth(a.value < b.value)},
                                    {"({} <= {})", truth(a.value <= b.value)},
                                    {"({} > {})", truth(a.value > b.value)},
                                    {"({} >= {})", truth(a.value >= b.value)},
                                    {"({} == {})", truth(a.value == b.value)},
                                    {"({} != {})", truth(a.value != b.value)},
                                    {"({} && {} && {})", truth(x && y && z)},
                                    {"({} || {} || {})", truth(x || y || z)},
                                    {"({} && {} || {})", truth((x && y) || z)},
                                    {"!({} || {})", truth(!x && !y)},
                                    {"!{}", truth(!x)},
                                    {"({} ? {} : {})", x ? b.value : c.value},
                                    {"choose({}, {}, {})", x ? b.value : c.value},
                                    {"triple({})", 3 * a.value},
                                    {"min({}, {})", std::min(a.value, b.value)}};
    const Sample& form = forms.at(static_cast<std::size_t>(pick(random, static_cast<int>(forms.size()))));
    return {fmt::format(fmt::runtime(form.text), a.text, b.text, c.text), form.value};
}

const std::string definitions = R"(
  <place name="p0"/><place name="p1" tokens="1"/><place name="p2" tokens="2"/><place name="a" size="3" tokens="index"/>
  <function name="same" parameters="x">return x;</function>
  <function name="choose" parameters="c, x, y">if (c) return x; return y;</function>
  <function name="triple" parameters="x">double s = x; for (int i = 0; i < 2; i++) s += x; return s;</function>)";

TEST(Folding, KeepsTheValue) {
    Random random(1, 0);
    for (int i = 0; i < samples; ++i) {
        const Sample sample = expression(random, 4);
        ASSERT_EQ(value_of(definitions + "<instant name='m' time='0' reward='" + sample.text + "'/>"), sample.value)
            << sample.text;
    }
}

TEST(Folding, KeepsTheTruthOfAPredicate) {
    Random random(1, 0);
    for (int i = 0; i < samples; ++i) {
        const Sample first = expression(random, pick(random, 3));
        const Sample second = expression(random, pick(random, 3));
        const double fired = value_of(definitions + fmt::format(R"(<place name="done"/>
            <input-gate name="g" predicate="{} && {}"/>
            <instantaneous name="t"><input gate="g"/><inhibitor place="done"/><output place="done"/></instantaneous>
            <instant name="m" time="0" reward="done"/>)",
                                                                first.text, second.text));
        ASSERT_EQ(fired, truth(first.value != 0 && second.value != 0)) << first.text << " && " << second.text;
    }
}

}  // namespace
}  // namespace san::test
