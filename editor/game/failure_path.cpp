#include "editor/game/failure_path.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "engine/net/pattern.hpp"
#include "engine/net/search.hpp"

namespace san::editor {
namespace {

// In activities examined or places copied. The window waits for the search.
constexpr std::int64_t most_work = 30'000'000;
constexpr int most_attempts = 400;
// Nobody would watch a longer replay.
constexpr std::size_t most_moves = 3000;

struct Completion {
    ActivityId activity = 0;
    std::uint32_t option = 0;
};
using Completions = std::vector<Completion>;

/// Each attempt walks to failure, by the row's steps where it can and at random where it cannot, and then drops the
/// completions that failure does not need.
class PathSearch {
public:
    PathSearch(const Net& net, const CompiledMeasure& measure, const Way& way)
        : net_(net),
          measure_(measure),
          partial_(way.partial),
          relevant_(relevant_part(net, {&measure, 1}, {}).activities),
          search_(Marking(net)) {
        for (const Way::Step& step : way.steps) steps_.insert(steps_.end(), step.repeats, &step);
        std::map<std::string, std::size_t> groups;
        for (const Net::Details& details : net.details) {
            patterns_.push_back(any_number_pattern(details.name));
            group_of_.push_back(groups.emplace(patterns_.back(), groups.size()).first->second);
        }
        weights_.resize(groups.size());
    }

    FailurePath find() {
        std::optional<Completions> best;
        for (int attempt = 0; attempt < most_attempts && work_ < most_work; ++attempt) {
            try {
                std::optional<Completions> path = walk(attempt);
                if (path && !is_listed(*path)) path = pruned(std::move(*path));
                if (path && is_listed(*path)) return {moves_of(*path), true};
                if (path && (!best || path->size() < best->size())) best = std::move(path);
            } catch (const ModelFault&) {
                // The walk has left the markings that the model is meant for.
                continue;
            }
        }
        return {moves_of(best.value_or(Completions())), false};
    }

private:
    static std::vector<TokenGame::Move> moves_of(const Completions& path) {
        std::vector<TokenGame::Move> moves;
        moves.reserve(path.size());
        for (const Completion& completion : path) moves.push_back({completion.activity, completion.option});
        return moves;
    }

    [[nodiscard]] bool is_of(const Way::Step& step, ActivityId a) const {
        return net_.details[a].name == step.activity || patterns_[a] == step.activity;
    }

    [[nodiscard]] bool is_listed(const Completions& path) const {
        std::size_t left = steps_.size();
        for (std::size_t i = path.size(); i-- > 0;) {
            const auto [a, option] = path[i];
            if (left > 0 && is_of(*steps_[left - 1], a) && option == option_of(*steps_[left - 1])) {
                --left;
            } else if (relevant_[a]) {
                return partial_ && left == 0;
            }
        }
        return left == 0;
    }

    static std::uint32_t option_of(const Way::Step& step) { return std::max(step.chosen_case, 1U) - 1; }

    bool has_failed() {
        Marking& marking = search_.marking;
        if (!measure_.sees_unstable && !marking.stable()) return false;
        if (measure_.failed) return marking.evaluate(measure_.failed->formula) != 0;
        // With impulses, the last completion may be what earns the reward.
        return !measure_.impulses.empty() || marking.evaluate(measure_.reward.formula) != 0;
    }

    bool can_take(ActivityId a, std::uint32_t option) {
        Marking& marking = search_.marking;
        const bool may =
            marking.stable() ? net_.is_timed(a) && marking.enabled(a) : std::ranges::count(marking.contenders(), a) > 0;
        if (!may) return false;
        const std::span<const double> probabilities = marking.case_probabilities(a);
        return option < probabilities.size() && probabilities[option] > 0;
    }

    void restart() {
        search_.marking.assign(net_.initial_marking());
        work_ += net_.place_slots + net_.activity_count();
    }

    void take(Completions& path, Completion completion) {
        search_.marking.complete(completion.activity, completion.option);
        path.push_back(completion);
        // Firing costs about as much as this many tests.
        work_ += 10;
    }

    // Families get unlike weights in each attempt, so that some attempt has a strong drift towards failure.
    void draw_weights() {
        for (double& weight : weights_) weight = std::exp(std::normal_distribution(0.0, 2.0)(random_));
        std::vector<bool> favoured(weights_.size());
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            const auto is_its = [&](const Way::Step* step) { return is_of(*step, a); };
            if (net_.details[a].role == Role::failure || std::ranges::any_of(steps_, is_its))
                favoured[group_of_[a]] = true;
        }
        for (std::size_t group = 0; group < weights_.size(); ++group) weights_[group] *= favoured[group] ? 30 : 1;
        work_ += static_cast<std::int64_t>(net_.activity_count() * steps_.size());
    }

    std::optional<Completion> at_random(const std::vector<ActivityId>& possible) {
        std::vector<double> weights;
        weights.reserve(possible.size());
        for (const ActivityId a : possible)
            weights.push_back(relevant_[a] || !net_.is_timed(a) ? weights_[group_of_[a]] : 0);
        if (std::ranges::all_of(weights, [](double weight) { return weight == 0; })) return std::nullopt;
        const ActivityId a = possible[std::discrete_distribution<std::size_t>(weights.begin(), weights.end())(random_)];
        // Rare cases are as likely as the others here.
        weights.clear();
        for (const double probability : search_.marking.case_probabilities(a))
            weights.push_back(probability > 0 ? 1 : 0);
        return Completion{a, std::discrete_distribution<std::uint32_t>(weights.begin(), weights.end())(random_)};
    }

    std::optional<Completion> by_step(const Way::Step& step, std::vector<ActivityId> possible, bool first_member) {
        std::erase_if(possible,
                      [&](ActivityId a) { return !relevant_[a] || !is_of(step, a) || !can_take(a, option_of(step)); });
        if (possible.empty()) return std::nullopt;
        return Completion{possible[first_member ? 0 : random_() % possible.size()], option_of(step)};
    }

    std::optional<Completions> walk(int attempt) {
        restart();
        draw_weights();
        Completions path;
        // The end of a path may also be all of it.
        std::size_t next = partial_ && attempt > 0 ? steps_.size() : 0;
        while (!(has_failed() && (measure_.failed || next == steps_.size()))) {
            if (path.size() > most_moves || work_ > most_work) return std::nullopt;
            const std::vector<ActivityId> possible = search_.possible_activities();
            work_ += net_.activity_count();
            // Members that stand together often fail the system together, so they are tried first.
            std::optional<Completion> completion =
                next < steps_.size() ? by_step(*steps_[next], possible, attempt == 0) : std::nullopt;
            next += completion ? 1U : 0U;
            if (!completion) completion = at_random(possible);
            if (!completion) return std::nullopt;
            take(path, *completion);
        }
        return path;
    }

    /// What is left of the path without one completion, if that still fails.
    std::optional<Completions> without(const Completions& path, std::size_t dropped) {
        restart();
        Completions shorter;
        for (std::size_t i = 0; i < path.size() && !has_failed(); ++i) {
            if (i != dropped && can_take(path[i].activity, path[i].option)) take(shorter, path[i]);
        }
        return has_failed() ? std::optional(shorter) : std::nullopt;
    }

    Completions pruned(Completions path) {
        for (std::size_t i = path.size(); i-- > 0 && work_ < most_work;) {
            std::optional<Completions> shorter = without(path, i);
            if (!shorter) continue;
            path = std::move(*shorter);
            if (is_listed(path)) break;
            i = std::min(i, path.size());
        }
        return path;
    }

    const Net& net_;
    const CompiledMeasure& measure_;
    bool partial_;
    std::vector<bool> relevant_;
    MarkingSearch search_;
    std::vector<const Way::Step*> steps_;
    std::vector<std::string> patterns_;
    std::vector<std::size_t> group_of_;
    std::vector<double> weights_;
    std::mt19937_64 random_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp): a replay must be repeatable.
    std::int64_t work_ = 0;
};

}  // namespace

FailurePath find_failure_path(const Net& net, const CompiledMeasure& measure, const Way& way) {
    return PathSearch(net, measure, way).find();
}

}  // namespace san::editor
