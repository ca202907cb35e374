#include "formats/import/automata/property.hpp"

#include <fmt/format.h>

namespace san::automata {

void PropertyWriter::add_probability(const std::string& name, const Until& until) {
    using Kind = Measure::Kind;
    const bool waits = until.lower && !until.lower->is("0");
    const bool is_plain = until.left.is("true") && until.upper;
    if (is_plain && waits && until.lower->is(until.upper->text))
        return add_reward(name, Kind::instant, {joined(until.right, "!=", {"0"})}, until.upper);
    Measure measure = out_.measure(is_plain && !waits ? Kind::unreliability : Kind::reach, name);
    measure.failed = out_.code(until.right.text);
    measure.markings = markings_;
    if (!until.left.is("true")) measure.before = out_.code(negated(until.left).text);
    if (waits) measure.from = out_.code(until.lower->text);
    if (until.upper) measure.times = out_.code(until.upper->text);
    out_.add(std::move(measure));
}

void PropertyWriter::add_reward(const std::string& name, Measure::Kind kind, const Reward& reward,
                                const std::optional<Term>& end) {
    const bool has_goal = kind == Measure::Kind::accumulated_until;
    const bool is_time = has_goal && reward.rate.is("1") && reward.impulses.empty();
    Measure measure = out_.measure(is_time ? Measure::Kind::mttf : kind, name);
    if (!is_time && (!reward.rate.is("0") || reward.impulses.empty())) measure.reward = out_.code(reward.rate.text);
    std::map<std::string, std::string> earners;
    for (const auto& [activity, amount] : reward.impulses) {
        std::string& listed = earners[amount.text];
        listed += (listed.empty() ? "" : " ") + activity;
    }
    for (const auto& [amount, activities] : earners)
        measure.impulses.push_back({out_.notes(), out_.code(activities), out_.code(amount)});
    if (end) (has_goal ? measure.failed : measure.times) = out_.code(end->text);
    if (has_goal) measure.markings = markings_;
    out_.add(std::move(measure));
}

void refuse_property(const std::string& name, const std::string& why, const Position& position, Problems& problems) {
    problems.warning(position, fmt::format("property {} is left out: {}", quote(name), why));
}

}  // namespace san::automata
