#include "engine/estimators/classes/class_mixture.hpp"

#include <algorithm>

#include "engine/estimators/classes/class_mean.hpp"
#include "engine/estimators/classes/settling.hpp"

namespace san {
namespace {

// If some class uses long runs, the others get this many replications a round: about as much work as one of its blocks.
constexpr std::uint64_t independent_beside_long_runs = 64;

/// An estimator, and how many replications it gets in each round.
struct Share {
    std::unique_ptr<Estimator> estimator;
    std::uint64_t count = 1;
};

// Round r holds block r of each estimator, so the blocks of a long run stay in order and in their lanes.
class MixtureSampler final : public Sampler {
public:
    MixtureSampler(const std::vector<Share>& shares, std::uint64_t round, const PathHooks& hooks)
        : shares_(shares), round_(round) {
        for (const Share& share : shares) samplers_.push_back(share.estimator->new_sampler(hooks));
    }

    void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) override {
        ++tally.replications;
        if (shares_.empty()) return;
        std::size_t i = 0;
        std::uint64_t within = replication % round_;
        for (; within >= shares_[i].count; ++i) within -= shares_[i].count;
        Tally& own = tally.parts[i];
        const std::uint64_t events = own.events;
        samplers_[i]->sample(Random(seed, i, class_streams)(), replication / round_ * shares_[i].count + within, own);
        tally.events += own.events - events;
    }

private:
    const std::vector<Share>& shares_;
    std::uint64_t round_;
    std::vector<std::unique_ptr<Sampler>> samplers_;
};

// The shares are the classes that need an estimator, in order, and then the settling paths if there are any.
class MixtureEstimator final : public Estimator {
public:
    MixtureEstimator(const Task& task, const ClassPlan& plan, std::vector<ChosenMethod>& parts)
        : task_(task), plan_(plan) {
        for (std::size_t c = 0; c < parts.size(); ++c) {
            std::vector<Result>& known = known_.emplace_back();
            if (const std::optional<double> value = plan.classes->listed[c].constant) {
                known = constant_results(task, *value);
            } else if (parts[c].known) {
                known = {*parts[c].known};
            } else {
                shares_.push_back({std::move(parts[c].estimator)});
            }
        }
        if (!plan.chances) shares_.push_back({make_settling_estimator(task, plan)});
        dependent_ = std::ranges::any_of(
            shares_, [](const Share& s) { return s.estimator->dependent_block_size().has_value(); });
        for (Share& share : shares_) {
            if (dependent_)
                share.count = share.estimator->dependent_block_size().value_or(independent_beside_long_runs);
            round_ += share.count;
        }
    }

    [[nodiscard]] Tally empty_tally() const override {
        Tally tally;
        for (const Share& share : shares_) tally.parts.push_back(share.estimator->empty_tally());
        return tally;
    }

    [[nodiscard]] std::optional<std::uint64_t> dependent_block_size() const override {
        return dependent_ ? std::optional(round_) : std::nullopt;
    }

    [[nodiscard]] std::size_t lane_count() const override {
        std::size_t most = 0;
        for (const Share& share : shares_) most = std::max(most, share.estimator->lane_count());
        return most;
    }

    void keep_lanes(const Tally& so_far) const override {
        for (std::size_t i = 0; i < shares_.size(); ++i) shares_[i].estimator->keep_lanes(so_far.parts[i]);
    }

    [[nodiscard]] std::string save_lane(std::size_t lane) const override {
        std::vector<std::string> states;
        states.reserve(shares_.size());
        for (const Share& share : shares_) states.push_back(share.estimator->save_lane(lane));
        return to_bytes(states);
    }

    void load_lane(std::size_t lane, const std::string& state) const override {
        std::vector<std::string> states;
        from_bytes(state, states);
        for (std::size_t i = 0; i < shares_.size(); ++i) shares_[i].estimator->load_lane(lane, states.at(i));
    }

    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const override {
        return std::make_unique<MixtureSampler>(shares_, round_, hooks);
    }

    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override {
        std::vector<std::vector<Result>> parts = known_;
        std::size_t i = 0;
        for (std::vector<Result>& part : parts) {
            if (!part.empty()) continue;
            part = shares_[i].estimator->results(tally.parts[i], confidence);
            ++i;
        }
        return mean_over_classes(task_, plan_, parts, plan_.chances ? nullptr : &tally.parts.back(), confidence);
    }

private:
    Task task_;
    const ClassPlan& plan_;
    /// By class: its results if they are known without simulating, and otherwise empty.
    std::vector<std::vector<Result>> known_;
    std::vector<Share> shares_;
    bool dependent_ = false;
    std::uint64_t round_ = 0;
};

}  // namespace

ChosenMethod mix_classes(const Task& task, const ClassPlan& plan, std::vector<ChosenMethod> parts) {
    ChosenMethod mixed;
    mixed.method = Method::batch_means;
    mixed.uses_governor = false;
    for (const ChosenMethod& part : parts) {
        if (!part.estimator && !part.known) continue;
        if (!mixed.uses_governor) mixed.method = part.method;
        mixed.uses_governor = mixed.uses_governor || part.uses_governor;
        for (const Warning& warning : part.warnings) {
            if (std::ranges::count(mixed.warnings, warning.code, &Warning::code) == 0)
                mixed.warnings.push_back(warning);
        }
    }
    if (parts.empty() && task.change != nullptr) {
        mixed.warnings.push_back(
            {"governor-unused", "the governor was not used, since the model can settle in too many different ways"});
    }
    mixed.estimator = std::make_unique<MixtureEstimator>(task, plan, parts);
    return mixed;
}

}  // namespace san
