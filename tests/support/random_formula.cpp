#include "tests/support/random_formula.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <vector>

namespace san::test {
namespace {

std::string random_term(Random& random, std::size_t count, int depth) {
    if (depth == 0) return fmt::format("x[{}]", random() % count);
    std::vector<std::string> terms(3 + random() % 2);
    for (std::string& term : terms) term = random_term(random, count, depth - 1);
    const std::uint64_t limit = 1 + random() % 3;
    switch (random() % 8) {
        case 0: return fmt::format("({})", fmt::join(terms, " and "));
        case 1: return fmt::format("({})", fmt::join(terms, " or "));
        case 2: return fmt::format("({} >= {})", fmt::join(terms, " + "), limit);
        case 3: return fmt::format("(3 * {} - {} + 2 * {} > {})", terms[0], terms[1], terms[2], limit);
        case 4: return fmt::format("({} ? {} : not {})", terms[0], terms[1], terms[2]);
        case 5: return fmt::format("({} and ({} or not {}))", terms[0], terms[1], terms[2]);
        case 6: return fmt::format("(max({}, {}) != {} / 2 + 1)", terms[0], terms[1], terms[2]);
        default: return fmt::format("(sum(x) - {} == {})", terms[0], limit);
    }
}

}  // namespace

std::string random_function(Random& random, std::size_t count, int depth) {
    const std::vector<std::string> loops{"if (x[i]) n++;",
                                         "n = x[i] ? n + 1 : 0; if (n >= 3) return 2;",
                                         "n = x[i] == 0 ? 1 : n + 2; if (n == 5 or 8 &lt; n) flag = true;",
                                         "if (x[i]) { n++; if (n == 3) return 2; } else n = 0;",
                                         "if (i > 0 and x[i] and x[i - 1]) flag = true;",
                                         "if (not x[i]) continue; n += x[i] + i % 2; if (n > 5) break;",
                                         "n = x[i] == 2 ? n + 2 : n; if (flag or x[i] > 1) flag = not flag;",
                                         ""};
    const std::string& loop = loops[random() % loops.size()];
    const std::string first = random_term(random, count, depth);
    const std::string second = random_term(random, count, depth - 1);
    return fmt::format(R"(<function name='f'>int n = 0; bool flag = false; for (int i = 0; i != {}; i++) {{ {} }}
        if ({} and not flag) return 1; return n > 2 or (flag and {});</function>)",
                       count, loop, first, second);
}

}  // namespace san::test
