#include "formats/results/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "formats/results/diagnostics.hpp"

namespace san {
namespace {

constexpr std::size_t most_listed = 8;
// A smaller gain is within the noise of its own estimate.
constexpr double least_gain_told = 2;

std::string_view what_it_does(std::string_view strategy) {
    static const std::map<std::string_view, std::string_view> sentences{
        {"plain", "simulated the model as it is, since failure is not rare or nothing did better"},
        {"table",
         "worked out the chance of failing from each marking on the way, and steered the paths by those chances"},
        {"rules",
         "learnt from failing paths how much to hasten each family of activities, and steered the paths by that"},
        {"table+rules",
         "steered the paths by the chance of failing from the likeliest markings, and by learnt factors beyond those"},
        {"solved", "solved the model numerically, which was quicker than simulating it"},
        {"splitting", "left the rates as they are, and split a path into copies whenever it came nearer to failure"}};
    const auto found = sentences.find(strategy);
    return found != sentences.end() ? found->second : "";
}

double leading_number(std::string_view text, double otherwise) {
    read_decimal(trim(text), otherwise);
    return otherwise;
}

// The first lines are the likeliest markings, and a line's first chance is that with the most time left.
void describe_table(const MarkingTable& table, std::vector<std::string>& lines) {
    std::vector<std::string> shown;
    std::size_t count = 0;
    for (std::string_view rest = table.rows.value; !rest.empty();) {
        const std::string_view row = rest.substr(0, rest.find('\n'));
        rest.remove_prefix(std::min(rest.size(), row.size() + 1));
        const std::size_t colon = row.find(':');
        if (colon == std::string_view::npos || ++count > most_listed) continue;
        const std::string_view marking = trim(row.substr(0, colon));
        shown.push_back(fmt::format("• {:.3g} {}", leading_number(row.substr(colon + 1), 0),
                                    marking == "initial" ? "at the start" : fmt::format("with {}", marking)));
    }
    lines.push_back(
        fmt::format("It knows the chance of failing from {} marking(s), and makes each step likelier by as much as "
                    "the step raises that chance. The first of them:",
                    count));
    append(lines, shown);
}

void describe_rules(const std::vector<FactorRule>& rules, std::vector<std::string>& lines) {
    std::map<std::string, std::pair<double, double>> ranges;
    for (const FactorRule& rule : rules) {
        const double factor = leading_number(rule.factor.value, 1);
        auto& [least, most] = ranges.try_emplace(rule.activity.value, factor, factor).first->second;
        least = std::min(least, factor);
        most = std::max(most, factor);
    }
    std::vector<std::pair<std::string, std::pair<double, double>>> strongest(ranges.begin(), ranges.end());
    std::ranges::stable_sort(strongest, std::greater(), [](const auto& entry) { return entry.second.second; });
    strongest.resize(std::min(strongest.size(), most_listed));
    lines.push_back(
        fmt::format("It changes the pace of {} kind(s) of activity, by how far the marking is from the usual one. "
                    "The most hastened:",
                    ranges.size()));
    for (const auto& [activity, range] : strongest) {
        lines.push_back(fmt::format("• {}: {:.3g}{} times as fast", activity, range.first,
                                    range.second > range.first ? fmt::format(" to {:.3g}", range.second) : ""));
    }
}

}  // namespace

std::vector<std::string> summary_of(const Result& result) {
    std::vector<std::string> lines;
    if (result.states) lines.push_back(fmt::format("Solved exactly, on a Markov chain of {} states.", *result.states));
    if (const std::string_view deed = what_it_does(result.strategy); !deed.empty())
        lines.push_back(fmt::format("The automatic governor {}.", deed));
    if (const std::optional<double> gain = diagnose(result).gain; gain >= least_gain_told)
        lines.push_back(fmt::format("Plain simulation would need about {:.2g} times as many events.", *gain));
    if (const std::optional<SecondOpinion>& opinion = result.second_opinion) {
        lines.push_back(fmt::format("A second opinion, by {}, gave {:.3g} and {}.", opinion->strategy, opinion->value,
                                    opinion->agrees ? "agrees" : "does not agree"));
    }
    if (!result.ways.empty()) {
        lines.push_back(fmt::format("The main way to fail, with {:.0f}%, is {}.", 100 * result.ways[0].share,
                                    to_string(result.ways[0])));
    }
    return lines;
}

std::vector<std::string> summary_of(const Governor& governor) {
    std::vector<std::string> lines;
    if (governor.strategy.given()) {
        lines.emplace_back(
            "It changes no rate. A path is split into copies whenever it comes nearer to failure, and each run learns "
            "anew what is near.");
    }
    if (governor.table) describe_table(*governor.table, lines);
    if (!governor.rules.empty()) describe_rules(governor.rules, lines);
    return lines;
}

}  // namespace san
