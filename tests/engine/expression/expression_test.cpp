#include <fmt/format.h>

#include "tests/support/models.hpp"

namespace san::test {
namespace {

const std::string places = R"(
  <parameter name="n" value="m + 1"/><parameter name="m" value="3"/>
  <place name="p" tokens="2"/><place name="zero"/><place name="r" type="real" tokens="0.5"/>
  <place name="a" size="n" tokens="index * index"/><place name="i" type="int" tokens="-3"/>)";

std::string reading(const std::string& expression) {
    return "<instant name='m' time='0' reward='" + expression + "'/>";
}

double evaluate(const std::string& expression, const std::string& more = "") {
    return value_of(places + more + reading(expression));
}

double call(const std::string& body) {
    return evaluate("f(p)", "<function name='f' parameters='x'>" + body + "</function>");
}

std::string gate_model(const std::string& body, const std::string& expression) {
    return places + "<place name='go' tokens='1'/><output-gate name='g'>" + body +
           "</output-gate><instantaneous name='once'><input place='go'/><output gate='g'/></instantaneous>" +
           reading(expression);
}

TEST(Expression, FollowsC) {
    EXPECT_EQ(evaluate("1 + p * 3 - -4"), 11);
    EXPECT_EQ(evaluate("1/2000"), 0.0005);
    EXPECT_EQ(evaluate("12 / p / p"), 3);
    EXPECT_EQ(evaluate("i % p"), -1);
    EXPECT_EQ(evaluate("p > 1 ? p < 2 ? 5 : 6 : 7"), 6);
    EXPECT_EQ(evaluate("(p == 2) + (p != 2) + true + (r <= 0.5) + TRUE"), 4);
    EXPECT_EQ(evaluate("not zero and (p or zero) && !(p >= 3)"), 1);
    EXPECT_EQ(evaluate("(p << 3 | 1) & ~p"), 17);
    EXPECT_EQ(evaluate("MARK(p) + MARK(a[3]) + a[p] + a[a[1]] + sum(a)"), 2 + 9 + 4 + 1 + 14);
    EXPECT_EQ(evaluate("1E-3 * 1e3 /* one */ \u2212 .5 // and a half"), 0.5);
}

TEST(Expression, HasTheMathematicalFunctions) {
    EXPECT_EQ(evaluate("min(p, 7, r) + max(i, zero) + abs(i)"), 3.5);
    EXPECT_EQ(evaluate("floor(i / p) * 100 + ceil(r) * 10 + trunc(i / p)"), -191);
    EXPECT_DOUBLE_EQ(evaluate("pow(p, 3) + sqrt(a[2]) + log(exp(p)) + gamma(p + 3)"), 36);
}

TEST(Expression, SkipsWhatItNeedNotEvaluate) {
    EXPECT_EQ(evaluate("zero > 0 && 1 / zero > 1"), 0);
    EXPECT_EQ(evaluate("p > 0 || a[n] > 1"), 1);
    EXPECT_EQ(evaluate("m > 5 ? a[m + 5] : 8"), 8);
}

TEST(Statement, BranchesAndLoops) {
    EXPECT_EQ(call("int s = 0; for (int k = 0; k < n; k++) s += a[k] * x; return s;"), 28);
    EXPECT_EQ(
        call("int s = 0; for (int k = 0; k<1000; ++k) { if (k % x) continue; if (k > 10) break; s += k; } return s;"),
        30);
    EXPECT_EQ(call("int s = 0; for (int k = 3; k >= 0; k--) { if (k == x) continue; s = s * 10 + k; } return s;"), 310);
    EXPECT_EQ(call("double y = 1; while (x > 0) { y *= 3; x--; } return y"), 9);
    EXPECT_EQ(call("bool b = x; int c = 1, d; { int c = 5; d = c; } if (!b) return 0; else return b + c + d;"), 7);
    EXPECT_EQ(call("for (int k = 0; k != n; k++) if (a[k] > x) return k; return -1;"), 2);
}

TEST(Statement, AVariableKeepsItsValueWhenThePlaceChanges) {
    EXPECT_EQ(value_of(gate_model("int old = p; p = 7; a[old] += old; MARK(i)--; r *= p;", "p + sum(a) + i + r")),
              22.5);
    EXPECT_EQ(value_of(gate_model("if (p) return; p = 9;", "p")), 2);
}

TEST(Function, MayBeUsedWhereAConstantIsNeeded) {
    EXPECT_EQ(evaluate("sum(b)", R"(<place name="b" size='factorial(n)' tokens="1"/>
        <function name="factorial" parameters="int k">int f = 1; while (k > 1) { f *= k; k--; } return f;</function>)"),
              24);
}

TEST(Expression, ErrorsSayWhereAndWhat) {
    const auto problem = [](const std::string& expression) {
        return problems_of("<place name='shadow'/>\n" + reading(expression));
    };
    EXPECT_EQ(problem("1 &lt; shadwo"),
              "test.xml:2:43: error: no place or parameter named 'shadwo' in the reward of measure 'm'; did you mean "
              "'shadow'?");
    EXPECT_THAT(problem("1.5x"), HasSubstr("'1.5x' is not a number"));
    EXPECT_THAT(problem("abc"), HasSubstr("'abc'"));
    EXPECT_THAT(problem("1e999"), HasSubstr("'1e999' is out of range"));
    EXPECT_THAT(problem("0,5"), HasSubstr("'0,5' has a decimal comma; write a decimal point"));
    EXPECT_THAT(problem(""), HasSubstr("expected a value"));
    EXPECT_THAT(problem("shadow = 1"), HasSubstr("to compare, write '=='"));
    EXPECT_THAT(problem("shadow[0]"), HasSubstr("has no 'size'"));
    EXPECT_THAT(problem("sqr(2)"), HasSubstr("did you mean 'sqrt'?"));
    EXPECT_THAT(problem("pow(2)"), HasSubstr("it takes 2"));
    EXPECT_THAT(problem("index"), HasSubstr("'index' has no value"));
    EXPECT_THAT(problem("1 / 0"), HasSubstr("division by zero"));
    EXPECT_THAT(problem("false && misspelt"), HasSubstr("'misspelt'"));
    EXPECT_THAT(problem("shadow ^ 2"), HasSubstr("warning: '^' is C's exclusive or"));
    EXPECT_THAT(problems_of(places + reading("a")), HasSubstr("without an index"));
    EXPECT_THAT(problems_of(places + reading("a[4]")), HasSubstr("the index 4 is outside 'a'"));
    EXPECT_THAT(problems_of(places + "<place name='b' size='p'/>"), HasSubstr("needed before the run"));
}

TEST(Function, CannotRecurseChangePlacesOrForgetToReturn) {
    const auto problem = [](const std::string& body) {
        return problems_of(places + "<function name='f' parameters='x'>" + body + "</function>");
    };
    EXPECT_THAT(problem("return x > 0 ? f(x - 1) : 0;"), HasSubstr("calls itself"));
    EXPECT_THAT(problem("p = 1; return 0;"), HasSubstr("only a gate may change a place"));
    EXPECT_THAT(problem("x = 1;"), HasSubstr("add a 'return'"));
    EXPECT_THAT(problem("n = 1; return 0;"), HasSubstr("'n' is used as a place"));
    EXPECT_THAT(problems_of("<parameter name='a' value='b'/><parameter name='b' value='a'/>"),
                HasSubstr("in terms of itself"));
}

TEST(Expression, FaultsAtRunTimeAreCaught) {
    EXPECT_THAT(fault_of(gate_model("p = r;", "p")), HasSubstr("cannot hold the fraction 0.5"));
    EXPECT_THAT(fault_of(gate_model("p = i;", "p")), HasSubstr("place 'p' cannot hold -3 tokens"));
    EXPECT_THAT(fault_of(gate_model("p = a[r];", "p")), HasSubstr("is a fraction"));
    EXPECT_THAT(fault_of(gate_model("a[p * p] = 1;", "p")), HasSubstr("the index 4 is outside 'a'"));
    EXPECT_THAT(fault_of(gate_model("int k = r;", "p")), HasSubstr("a whole number is needed"));
    EXPECT_THAT(fault_of(gate_model("r = p / zero;", "p")), HasSubstr("division by zero"));
    EXPECT_THAT(fault_of(gate_model("r = log(zero);", "p")), HasSubstr("log(0) has no finite value"));
    EXPECT_THAT(fault_of(gate_model("while (p) {}", "p")), HasSubstr("a loop has not ended"));
    EXPECT_THAT(fault_of(gate_model("while (p) r *= 1e100;", "p")), HasSubstr("too large"));
}

TEST(Expression, DepthAndSizeAreLimited) {
    EXPECT_THAT(problems_of(reading(std::string(1'000'000, '(') + "1")), HasSubstr("nests more than 200 deep"));
    EXPECT_THAT(problems_of(reading(std::string(1'000'000, '!') + "1")), HasSubstr("nests more than 200 deep"));
    std::string long_sum = "p";
    for (int k = 1; k < 20000; ++k) long_sum += "+p";
    EXPECT_EQ(evaluate(long_sum), 40000);
    std::string doubling = "<place name='p'/><function name='f0'>return p * p;</function>";
    for (int k = 40; k > 0; --k)
        doubling += fmt::format("<function name='f{0}'>return f{1}() + f{1}();</function>", k, k - 1);
    EXPECT_THAT(problems_of(doubling), HasSubstr("too large to compile"));
}

TEST(Expression, FloatRoundsToSinglePrecision) {
    EXPECT_EQ(evaluate("float(0.1)"), 0.1F);
    EXPECT_EQ(evaluate("float(r / 5)"), 0.1F);
    EXPECT_THAT(fault_of(gate_model("r = float(r * 1e300);", "r")), HasSubstr("has no finite value"));
}

TEST(Expression, ALongGateKeepsItsVariablesAndPositions) {
    std::string body = "int v0 = p;";
    for (int k = 1; k < 2000; ++k) body += fmt::format("\nint v{0} = 1; {{ int v{1} = 5; }} v{0} += v{1};", k, k - 1);
    EXPECT_EQ(value_of(gate_model(body + "p = v1999;", "p")), 2001);
    // The gate starts on line 4, and an entity takes four columns.
    const std::string last_line = "\n" + std::string(1000, ' ') + "p = 1 &lt; " + std::string(1000, ' ');
    EXPECT_THAT(problems_of(gate_model(body + last_line + "unknown;", "p")), HasSubstr(":2004:2012:"));
    EXPECT_THAT(fault_of(gate_model(body + last_line + "1 / zero;", "p")), HasSubstr(":2004:2014:"));
}

}  // namespace
}  // namespace san::test
