#include "governor/auto/splitting/crew/crew_forecast.hpp"

#include <algorithm>

namespace san {
namespace {

// A path that has a proposal or more still to make is rated again when the repair has this share of its time left.
constexpr double share_left_when_rated = 0.6;
// A cut set's own repair waits for about one in so many of the other parts in the queue.
constexpr int waiting_for_one_ahead = 3;
// Times that seem to gain nothing are still drawn, as if they gained this share of their importance.
constexpr double least_gain_of_time = 0.1;
// Where few copies are to be expected of a new repair, its time is tried only so often, but at least this often.
constexpr double least_tried_share = 0.05;
// Repairs that are so long that they bring less than this share of the failure need no copies.
constexpr double share_of_longest_repairs = 1e-4;
// A hazard may change much before the next look at the ages, so it counts as within this factor of its mean.
constexpr double widest_pace = 5;
// The first failure of a busy period makes H about so many times that of the undamaged system.
constexpr double gain_of_first_failure = 3;

class CrewTracker final : public ImportanceTracker {
public:
    /// Hazards are taken `look_ahead` from now.
    CrewTracker(const CrewModel& model, double threshold, double look_ahead)
        : model_(model),
          windows_(model.windows),
          most_lacking_(model.cut_sets.most_lacking),
          threshold_(threshold),
          look_ahead_(look_ahead),
          place_levels_(model.places.size()),
          levels_(model.groups.size()),
          paces_(levels_.size(), 1),
          stale_(levels_.size()),
          now_(model.cut_sets),
          later_(model.cut_sets) {}

    void place_changed(Slot slot, double value) override {
        const auto [group, variable] = model_.places[slot];
        if (group == CrewModel::none) return;
        const int level = variable->level_of(value);
        const int change = level - std::exchange(place_levels_[slot], level);
        levels_[group] += change;
        all_levels_ += change;
        stale_.add(group);
    }

    // No copy outlives the damage, so the paces can change at the start of a tree and in an undamaged stay alone.
    void stays_in_trunk(const UndoablePath& path, double now, bool is_first) override {
        if (is_first || (all_levels_ == 0 && now >= next_look_)) look_at_ages(path, now);
    }

    Rating rate(UndoablePath& path, double now, bool /*scores*/, const Rating& /*before*/) override {
        const ActivityId in_hand = update(path);
        if (all_levels_ == 0) return {1, now + model_.time_between_looks, 0, 0};
        const double left = in_hand != no_activity ? path.due(in_hand) - now : 0;
        Rating rating{std::max(1.0, forecast(windows_.row_of(left)) / threshold_)};
        rating.row = windows_.row_of((1 + share_left_when_rated) / 2 * left);
        if (rating.row > 0 && weigh(rating) * left > 1) rating.until = now + (1 - share_left_when_rated) * left;
        return rating;
    }

    double proposal_rate(UndoablePath& path, const Rating& rating) override {
        update(path);
        return weigh(rating);
    }

    double proposal_rate_of(UndoablePath& path, const Rating& rating, ActivityId a,
                            std::uint32_t chosen_case) override {
        if (model_.first_step[a] == nullptr) return 0;
        proposal_rate(path, rating);
        return rate_of(model_.first_step[a][chosen_case]);
    }

    Proposal propose(UndoablePath& path, const Rating& rating) override {
        double point = proposal_rate(path, rating) * path.random.uniform();
        for (std::size_t m = most_lacking_; m > 0; --m) {
            for (const auto& [rates, weights] : {std::pair(&now_, &weights_now_), {&later_, &weights_later_}}) {
                point -= static_cast<double>(m) * rates->sum(m) * (*weights)[m] * scale_;
                if (point < 0) return propose_in(model_.groups[rates->pick_group(m, path.random)], path.random);
            }
        }
        return {};
    }

    // Each band of times is drawn in proportion to the copies that it would start.
    double draw_again(UndoablePath& path, ActivityId a, const Rating& before) override {
        update(path);
        const double tried = std::clamp(before_repair() / (threshold_ * before.importance), least_tried_share, 1.0);
        if (tried < 1 && path.random.uniform() >= tried) return 0;
        const CrewModel::Repair& repair = model_.repairs[model_.repair_of[a]];
        std::array<double, TimeBands::count> shares{};
        double total = 0;
        for (std::size_t band = 0; band < shares.size(); ++band) {
            const double after = forecast(repair.rows[band]) / threshold_;
            total += shares[band] =
                repair.bands.chance(band) * std::max(after - before.importance, least_gain_of_time * after);
        }
        if (!(total > 0)) return 1 / tried;
        const std::uint32_t band = pick(shares, total * path.random.uniform());
        const auto [time, ratio] = repair.bands.draw(band, path.random);
        path.set_time(a, time);
        return ratio * total / shares[band] / tried;
    }

    /// H, if the repair in hand has the time of this row left.
    [[nodiscard]] double forecast(std::uint32_t row) const {
        double total = 0;
        for (std::size_t m = 0; m <= most_lacking_; ++m)
            total += now_.sum(m) * windows_.during(row, m) + later_.sum(m) * windows_.after(row, m, ahead_[m]);
        return std::min(total, at_failure(row));
    }

    [[nodiscard]] double at_failure(std::uint32_t row) const {
        return windows_.during(row, 0) + windows_.after(row, 0, ahead_[0]);
    }

private:
    using ByLacking = std::array<double, CrewModel::most_levels + 1>;

    // About the mean of H over the time of the repair in hand.
    [[nodiscard]] double before_repair() const {
        double total = 0;
        for (std::size_t m = 0; m <= most_lacking_; ++m)
            total += now_.sum(m) * windows_.after(0, m, 0) + later_.sum(m) * windows_.after(0, m, ahead_[m] + 1);
        return total;
    }

    void look_at_ages(const UndoablePath& path, double now) {
        next_look_ = now + model_.time_between_looks;
        for (std::uint32_t g = 0; g < model_.groups.size(); ++g) {
            const CrewModel::Group& group = model_.groups[g];
            if (!group.ages) continue;
            double pace = 0;
            for (const Damage::Step* step : group.steps) {
                const ActivityId a = step->activity;
                const double ratio = path.running(a) ? path.hazard(a, now + look_ahead_) / model_.mean_hazards[a] : 1;
                // Beyond the end of a bounded life it is not a number.
                pace += step->rate * (ratio < widest_pace ? std::max(ratio, 1 / widest_pace) : widest_pace);
            }
            paces_[g] = pace / group.rates.back();
            stale_.add(g);
        }
    }

    // Returns the repair in hand, if its time is known.
    ActivityId update(const UndoablePath& path) {
        const std::span<const ActivityId> running = path.all_watched_clocks();
        const auto found =
            std::ranges::find_if(running, [&](ActivityId a) { return model_.repair_of[a] != CrewModel::none; });
        const ActivityId in_hand = found != running.end() ? *found : no_activity;
        const std::uint32_t mended =
            in_hand != no_activity ? model_.repairs[model_.repair_of[in_hand]].group : CrewModel::none;
        if (mended != mended_) {
            for (const std::uint32_t group : {std::exchange(mended_, mended), mended}) {
                if (group != CrewModel::none) stale_.add(group);
            }
        }
        if (!stale_.empty()) update_sums();
        return in_hand;
    }

    void update_sums() {
        stale_.drain([&](std::uint32_t group) {
            now_.set(group, levels_[group], paces_[group]);
            later_.set(group, std::max(0, levels_[group] - (group == mended_ ? 1 : 0)), paces_[group]);
        });
        now_.update();
        later_.update();
        weighed_row_ = CrewModel::none;
        for (std::size_t m = 0; m <= most_lacking_; ++m) {
            const int others = std::max(0, all_levels_ - std::max(0, model_.depth - static_cast<int>(m)));
            ahead_[m] =
                std::min(static_cast<std::size_t>(others / waiting_for_one_ahead), RepairWindows::most_ahead - 1);
        }
    }

    // A failure that a cut set lacks is proposed by what that cut set adds to H after it, but no step gains more than
    // one that fails the system. Returns the total rate.
    double weigh(const Rating& rating) {
        if (std::exchange(weighed_row_, rating.row) != rating.row) {
            double total = 0;
            for (std::size_t m = 1; m <= most_lacking_; ++m) {
                weights_now_[m] = windows_.during(rating.row, m - 1);
                weights_later_[m] = windows_.after(rating.row, m - 1, ahead_[m]);
                total += static_cast<double>(m) * (now_.sum(m) * weights_now_[m] + later_.sum(m) * weights_later_[m]);
            }
            total_weight_ = total;
        }
        const double here = threshold_ * rating.importance;
        const double most = model_.failure_rate * std::max(0.0, at_failure(rating.row) - here);
        scale_ = (total_weight_ > most ? most / total_weight_ : 1) / here;
        return scale_ * total_weight_;
    }

    [[nodiscard]] double rate_of(const Damage::Step& step) const {
        const std::uint32_t group = model_.group_of(step);
        return (now_.weight_of(group, weights_now_) + later_.weight_of(group, weights_later_)) * scale_ * step.rate /
               model_.groups[group].rates.back();
    }

    Proposal propose_in(const CrewModel::Group& group, Random& random) const {
        const auto found =
            std::lower_bound(group.rates.begin(), group.rates.end() - 1, random.uniform() * group.rates.back());
        const Damage::Step& step = *group.steps[static_cast<std::size_t>(found - group.rates.begin())];
        return {step.activity, step.chosen_case, rate_of(step)};
    }

    const CrewModel& model_;
    const RepairWindows& windows_;
    std::size_t most_lacking_;
    double threshold_;
    double look_ahead_;
    std::vector<int> place_levels_;
    int all_levels_ = 0;
    // By group.
    std::vector<int> levels_;
    std::vector<double> paces_;
    WorkList stale_;
    double next_look_ = 0;
    std::uint32_t mended_ = CrewModel::none;
    /// Now, and once the repair in hand is done.
    CutSetRates now_;
    CutSetRates later_;
    /// By the failures that a cut set lacks: the repairs that go before its own.
    std::array<std::size_t, CrewModel::most_levels + 1> ahead_{};
    // The proposals, as last worked out.
    std::uint32_t weighed_row_ = CrewModel::none;
    ByLacking weights_now_{};
    ByLacking weights_later_{};
    double total_weight_ = 0;
    double scale_ = 0;
};

class CrewImportance final : public Importance {
public:
    CrewImportance(std::shared_ptr<const CrewModel> model, double threshold, double look_ahead)
        : model_(std::move(model)), threshold_(threshold), look_ahead_(look_ahead) {}

    [[nodiscard]] std::unique_ptr<ImportanceTracker> new_tracker() const override {
        return std::make_unique<CrewTracker>(*model_, threshold_, look_ahead_);
    }
    [[nodiscard]] bool sees_clocks() const override { return true; }
    [[nodiscard]] std::span<const ActivityId> known_clocks() const override { return model_->known_clocks; }

private:
    std::shared_ptr<const CrewModel> model_;
    double threshold_;
    double look_ahead_;
};

}  // namespace

// Hazards count at the middle of the repair that brings most failure, and of the time until the next look at them.
Forecast make_crew_forecast(const std::shared_ptr<const CrewModel>& model) {
    const CrewTracker undamaged(*model, 1, 0);
    Forecast forecast{{}, gain_of_first_failure * undamaged.forecast(0), undamaged.at_failure(0), model->depth};
    std::pair<double, double> worst;
    for (const CrewModel::Repair& repair : model->repairs) {
        for (std::size_t band = 0; band < TimeBands::count; ++band) {
            const double added = repair.bands.chance(band) * undamaged.forecast(repair.rows[band]);
            const double time = model->windows.time_of(repair.rows[band]);
            worst = std::max(worst, {added, time});
            if (added > share_of_longest_repairs * forecast.mean) forecast.memory = std::max(forecast.memory, 2 * time);
        }
    }
    forecast.importance = [model, look_ahead = (worst.second + model->time_between_looks) / 2](double threshold) {
        return std::make_shared<CrewImportance>(model, threshold, look_ahead);
    };
    return forecast;
}

}  // namespace san
