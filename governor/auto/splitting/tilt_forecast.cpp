#include "governor/auto/splitting/tilt_forecast.hpp"

#include <algorithm>
#include <bit>
#include <numbers>
#include <numeric>
#include <utility>

#include "engine/running/search_team.hpp"
#include "engine/simulation/splitting/path_tree.hpp"
#include "governor/auto/splitting/failed_states.hpp"

namespace san {
namespace {

// Logarithms to base 2 are kept as whole multiples of 2^-20, so that undoing a change restores their sum exactly.
using FixedLog = std::int64_t;
constexpr unsigned log_fraction_bits = 20;
constexpr FixedLog log_unit = FixedLog{1} << log_fraction_bits;
// Within the range of a double, with room for the times.
constexpr FixedLog greatest_log = 800 * log_unit;
// The factors z are sought up to e^60, by halving.
constexpr double greatest_log_tilt = 60;
constexpr int tilt_halvings = 30;
// One in so many samples gives the forecast at failure.
constexpr std::size_t failed_sample_stride = 50;
constexpr std::uint32_t no_tilted_variable = ~std::uint32_t{0};

using Terms = std::array<double, ForecastTimes::most>;
using Logs = std::array<FixedLog, ForecastTimes::most>;

FixedLog fixed_log(double value) { return std::llround(std::log2(value) * static_cast<double>(log_unit)); }

// Exact at whole powers of 2 and linear between them, which is close enough for an importance.
double power_of_two(FixedLog log) {
    constexpr FixedLog exponent_bias = 1023 * log_unit;
    constexpr unsigned mantissa_bits = 52;
    const FixedLog biased = std::clamp(log, -greatest_log, greatest_log) + exponent_bias;
    return std::bit_cast<double>(static_cast<std::uint64_t>(biased) << (mantissa_bits - log_fraction_bits));
}

Eigen::VectorXd powers(double log_tilt, Eigen::Index size) {
    Eigen::VectorXd values(size);
    // Divided by the middle one, so that none overflows.
    for (Eigen::Index n = 0; n < size; ++n) values(n) = std::exp(log_tilt * static_cast<double>(2 * n - size + 1) / 2);
    return values;
}

// The log z at which the chances, each times z^level, have this mean level.
double log_tilt_for(const std::vector<double>& chances, double mean_level) {
    double low = 0;
    double high = greatest_log_tilt / std::max(1.0, static_cast<double>(chances.size()) / 10);
    for (int i = 0; i < tilt_halvings; ++i) {
        const Eigen::VectorXd factors = powers((low + high) / 2, std::ssize(chances));
        double excess = 0;
        for (std::size_t n = 0; n < chances.size(); ++n)
            excess += chances[n] * factors(static_cast<Eigen::Index>(n)) * (static_cast<double>(n) - mean_level);
        (excess > 0 ? high : low) = (low + high) / 2;
    }
    return low;
}

struct FailedSample {
    void transfer(Archive& archive) { archive(level_sums, some, count); }

    /// By variable.
    std::vector<double> level_sums;
    std::vector<std::vector<int>> some;
    std::size_t count = 0;
};

struct TiltModel {
    /// The terms of H, for these sums of logarithms.
    [[nodiscard]] double forecast(const Logs& sums, Terms& terms) const {
        double total = 0;
        for (std::size_t t = 0; t < times.size(); ++t) total += terms[t] = times[t] * power_of_two(sums[t]);
        return total;
    }

    Damage damage;
    std::vector<double> times;
    /// By place.
    std::vector<std::uint32_t> variable_at = {};
    /// By variable and level: the logarithms of its factors.
    std::vector<std::vector<Logs>> logs = {};
    /// By timed activity.
    std::vector<std::size_t> first_step = {};
    /// By time: running sums, over the steps, of the rate times the gain in that term of H.
    std::vector<std::vector<double>> gains = {};
    double at_failure = 0;
};

class TiltTracker final : public ImportanceTracker {
public:
    TiltTracker(const Net& net, const TiltModel& model, double threshold)
        : model_(model), threshold_(threshold), levels_(model.logs.size()) {
        for (std::size_t v = 0; v < levels_.size(); ++v) {
            for (std::size_t t = 0; t < model.times.size(); ++t) sums_[t] += model.logs[v][0][t];
            note(model.damage.variables[v].slot, net.initial_marking()[model.damage.variables[v].slot]);
        }
    }

    void place_changed(Slot slot, double value) override { note(slot, value); }

    Rating rate(UndoablePath& /*path*/, double /*now*/, bool /*scores*/, const Rating& /*before*/) override {
        return {std::max(1.0, std::min(model_.forecast(sums_, shares_), model_.at_failure) / threshold_)};
    }

    double proposal_rate(UndoablePath& /*path*/, const Rating& /*rating*/) override {
        share_out();
        double total = 0;
        for (std::size_t t = 0; t < model_.times.size(); ++t) total += shares_[t] * model_.gains[t].back();
        return total;
    }

    double proposal_rate_of(UndoablePath& /*path*/, const Rating& /*rating*/, ActivityId a,
                            std::uint32_t chosen_case) override {
        if (!model_.damage.is_step[a] || !is_proposed(model_.first_step[a] + chosen_case)) return 0;
        share_out();
        return rate_of(model_.first_step[a] + chosen_case);
    }

    Proposal propose(UndoablePath& path, const Rating& rating) override {
        double point = proposal_rate(path, rating) * path.random.uniform();
        std::size_t t = 0;
        for (; t + 1 < model_.times.size() && point >= shares_[t] * model_.gains[t].back(); ++t)
            point -= shares_[t] * model_.gains[t].back();
        const std::vector<double>& sums = model_.gains[t];
        const auto s = static_cast<std::size_t>(
            std::lower_bound(sums.begin() + 1, sums.end() - 1, path.random.uniform() * sums.back()) - sums.begin() - 1);
        return {model_.damage.steps[s].activity, model_.damage.steps[s].chosen_case, rate_of(s)};
    }

private:
    void note(Slot slot, double value) {
        const std::uint32_t v = model_.variable_at[slot];
        if (v == no_tilted_variable) return;
        const auto level = static_cast<std::size_t>(model_.damage.variables[v].level_of(value));
        const Logs& before = model_.logs[v][std::exchange(levels_[v], level)];
        for (std::size_t t = 0; t < model_.times.size(); ++t) sums_[t] += model_.logs[v][level][t] - before[t];
    }

    // The gains are those of H. Below the threshold and above the forecast at failure, the importance gains less.
    void share_out() {
        const double forecast = model_.forecast(sums_, shares_);
        const double scale = std::min({1.0, forecast / threshold_, model_.at_failure / forecast}) / forecast;
        for (std::size_t t = 0; t < model_.times.size(); ++t) shares_[t] *= scale;
    }

    [[nodiscard]] bool is_proposed(std::size_t s) const { return model_.gains[0][s + 1] > model_.gains[0][s]; }

    [[nodiscard]] double rate_of(std::size_t s) const {
        double rate = 0;
        for (std::size_t t = 0; t < model_.times.size(); ++t)
            rate += shares_[t] * (model_.gains[t][s + 1] - model_.gains[t][s]);
        return rate;
    }

    const TiltModel& model_;
    double threshold_;
    std::vector<std::size_t> levels_;
    Logs sums_{};
    Terms shares_{};
};

class TiltImportance final : public Importance {
public:
    TiltImportance(const Net& net, std::shared_ptr<const TiltModel> model, double threshold)
        : net_(net), model_(std::move(model)), threshold_(threshold) {}

    [[nodiscard]] std::unique_ptr<ImportanceTracker> new_tracker() const override {
        return std::make_unique<TiltTracker>(net_, *model_, threshold_);
    }

private:
    const Net& net_;
    std::shared_ptr<const TiltModel> model_;
    double threshold_;
};

std::vector<Logs> logs_of(const Damage::Variable& variable, const std::vector<double>& chances, double log_tilt,
                          const std::vector<double>& times) {
    const Eigen::VectorXd factors = powers(log_tilt, std::ssize(chances));
    const double mean = std::inner_product(chances.begin(), chances.end(), factors.begin(), 0.0);
    std::vector<Logs> logs(chances.size());
    for (std::size_t t = 0; t < times.size(); ++t) {
        const Eigen::VectorXd means =
            transition_matrix(variable.up_rates, variable.down_rates, times[t]).lazyProduct(factors);
        for (std::size_t n = 0; n < logs.size(); ++n)
            logs[n][t] = fixed_log(means(static_cast<Eigen::Index>(n)) / mean);
    }
    return logs;
}

// A step that gains little even at once is left to chance.
void list_gains(TiltModel& model, const Net& net) {
    model.first_step.resize(net.timed_count());
    model.gains.assign(model.times.size(), {0});
    for (std::size_t s = 0; s < model.damage.steps.size(); ++s) {
        const Damage::Step& step = model.damage.steps[s];
        model.first_step[step.activity] = s - step.chosen_case;
        Logs rise{};
        for (const auto& [v, levels] : step.effects) {
            const auto level = static_cast<std::size_t>(std::min(levels, model.damage.variables[v].top()));
            for (std::size_t t = 0; t < model.times.size(); ++t)
                rise[t] += model.logs[v][level][t] - model.logs[v][0][t];
        }
        const bool gains = power_of_two(rise[0]) - 1 > 2 * PathTree::least_proposed_share;
        for (std::size_t t = 0; t < model.times.size(); ++t) {
            const double gain = gains ? std::max(0.0, power_of_two(rise[t]) - 1) : 0;
            model.gains[t].push_back(model.gains[t].back() + step.rate * gain);
        }
    }
}

}  // namespace

Forecast make_tilt_forecast(const Task& task, const Damage& damage, const ForecastTimes& times,
                            const std::atomic<bool>* stop) {
    const Net& net = task.net;
    std::vector<std::vector<double>> chances;
    for (const Damage::Variable& variable : damage.variables) {
        const Eigen::RowVectorXd late =
            transition_matrix(variable.up_rates, variable.down_rates, times.settled + times.times.back()).row(0);
        chances.emplace_back(late.begin(), late.end());
    }
    const auto [level_sums, failed, samples] = share_outcome(task.cores.team, "failed states", [&] {
        FailedSample sample{std::vector<double>(chances.size()), {}};
        sample_failed_states(net, task.measures[0], damage, chances, stop, [&](std::span<const int> levels) {
            for (std::size_t v = 0; v < levels.size(); ++v) sample.level_sums[v] += levels[v];
            if (sample.count++ % failed_sample_stride == 0) sample.some.emplace_back(levels.begin(), levels.end());
        });
        return sample;
    });

    auto model = std::make_shared<TiltModel>(TiltModel{damage, times.times});
    model->variable_at.assign(net.place_slots, no_tilted_variable);
    for (std::uint32_t v = 0; v < chances.size(); ++v) {
        model->variable_at[damage.variables[v].slot] = v;
        // Half a sample more on each side keeps the tilt finite for a variable that was always at one end.
        const double mean_level = (level_sums[v] + 0.5) / static_cast<double>(samples + 1);
        model->logs.push_back(
            logs_of(damage.variables[v], chances[v], log_tilt_for(chances[v], mean_level), times.times));
    }
    list_gains(*model, net);

    std::vector<double> forecasts;
    for (const std::vector<int>& levels : failed) {
        Logs sums{};
        Terms terms{};
        for (std::size_t v = 0; v < levels.size(); ++v) {
            for (std::size_t t = 0; t < times.times.size(); ++t)
                sums[t] += model->logs[v][static_cast<std::size_t>(levels[v])][t];
        }
        forecasts.push_back(model->forecast(sums, terms));
    }
    std::ranges::sort(forecasts);
    model->at_failure = forecasts[forecasts.size() / 2];
    return {[&net, model](double threshold) { return std::make_shared<TiltImportance>(net, model, threshold); },
            std::accumulate(times.times.begin(), times.times.end(), 0.0), model->at_failure,
            std::accumulate(failed.back().begin(), failed.back().end(), 0)};
}

}  // namespace san
