#include "library/second_opinion.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/running/runner.hpp"
#include "engine/statistics/interval.hpp"

namespace san {
namespace {

// The search and the run each take this share of the first result's events, within these bounds. The lower one is
// enough to learn a queue of fifty places, and takes some hundredths of a second.
constexpr double share_of_first_events = 0.025;
constexpr double fewest_second_events = 80'000;
constexpr double most_second_events = 2e7;
// In a larger net than this an event may cost as much as the net is large, so the lower bound falls, down to this
// share.
constexpr double activities_of_small_net = 200;
constexpr double share_in_large_net = 0.2;
// A finer second opinion would seldom show more.
constexpr double second_precision = 0.1;
// The intervals must be apart even at this confidence, and by this factor, which allows for a warm-up.
constexpr double confidence_to_overrule = 0.9999;
constexpr double least_factor_to_overrule = 1.1;
// By Markov's inequality an estimate is this many times too high at most once in so many runs, however few its hits.
constexpr double factor_beyond_luck = 1000;
// Enough for Student's factor to be the normal one.
constexpr double many_degrees = 1e6;

double second_events(const Result& first, const Pass& pass) {
    const auto first_events = static_cast<double>(first.events);
    const Net& net = pass.compiled->net;
    const double affordable = std::max(share_in_large_net * first_events,
                                       fewest_second_events * activities_of_small_net / net.activity_count());
    return std::clamp(share_of_first_events * first_events, std::min(fewest_second_events, affordable),
                      most_second_events);
}

// With a mean time to failure, it is the shorter that finds more.
bool finds_more(const Estimate& second, const Estimate& first, Measure::Kind kind, double confidence) {
    const bool is_time = kind == Measure::Kind::mttf || kind == Measure::Kind::mtbf;
    const std::optional<double> first_end = is_time ? first.low : first.high;
    const std::optional<double> second_end = is_time ? second.high : second.low;
    if (!first_end || !first.value || !second.value || !(*first_end > 0 && *second.value > 0)) return false;
    const auto failure = [&](double value) { return is_time ? 1 / value : value; };
    if (failure(*second.value) > factor_beyond_luck * failure(*first_end)) return true;
    if (!second_end) return false;
    const double widening =
        student_factor(confidence_to_overrule, many_degrees) / student_factor(confidence, many_degrees);
    const auto widened = [&](double value, double end) {
        return failure(value) + widening * (failure(end) - failure(value));
    };
    return widened(*second.value, *second_end) > least_factor_to_overrule * widened(*first.value, *first_end);
}

}  // namespace

std::optional<Pass> pass_for_second_opinion(const Result& first, const Pass& pass, SecondSearch search,
                                            const PathHooks& hooks) {
    try {
        return pass.by_second_strategy(search, second_precision, second_events(first, pass), hooks);
    } catch (const ModelFault&) {
        // The result stands for the paths that it has seen.
        return std::nullopt;
    }
}

std::optional<SecondOpinion> second_opinion_on(const Result& first, const Pass& second, const RunSettings& settings,
                                               const PathHooks& hooks) {
    const double events = second_events(first, second);
    try {
        const ChosenMethod chosen = second.choose_method(hooks);
        if (chosen.known) return std::nullopt;
        const RunSettings brief{{std::nullopt, second_precision, std::nullopt, static_cast<std::uint64_t>(events)},
                                settings.confidence,
                                ~settings.seed,
                                settings.threads};
        const auto stopped = [&] { return hooks.stop != nullptr && hooks.stop->load(); };
        const Estimate found = run_estimator(*chosen.estimator, brief, {nullptr, stopped}).at(0).estimate;
        if (!found.value || !found.scores || found.scores->hits == 0) return std::nullopt;
        return SecondOpinion{std::string(second.strategy_name()), *found.value, found.low, found.high,
                             !finds_more(found, first.estimate, second.measures[0].kind, settings.confidence)};
    } catch (const ModelFault&) {
        // As above.
        return std::nullopt;
    }
}

SecondOpinion overruled(const Result& first) {
    return {first.strategy, first.estimate.value.value_or(0), first.estimate.low, first.estimate.high, false};
}

Warning disagreement_warning(const SecondOpinion& opinion) {
    return {"second-opinion",
            fmt::format("a second method ({}) gives {:.2g}, so this estimate has probably missed a way to fail; allow "
                        "more time, or try --method splitting",
                        opinion.strategy, opinion.value)};
}

}  // namespace san
