// Finds the closed classes of a net whose markings cannot all be listed, by random walks over its markings that ignore
// the rates.
#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "engine/distribution/random.hpp"
#include "engine/estimators/classes/closed_classes.hpp"
#include "engine/net/fixed_places.hpp"
#include "engine/net/pattern.hpp"
#include "engine/simulation/progress_guard.hpp"

namespace san {
namespace {

// A walk is taken to be in a closed class once this many steps have made no further place constant for good.
constexpr int steps_to_confirm = 256;
// The search ends after this many walks in a row, and `walks_a_class` more for each class found, have found no new
// class.
constexpr std::size_t fewest_walks_without_news = 12;
// The limit on activities and places looked at: about a fifth of a second, which only a net of thousands reaches.
constexpr double most_walk_work = 3e7;
// With more classes, a walk is less likely to end in any given one that is still missing.
constexpr std::size_t walks_a_class = 4;

class ClassWalks final : public ClosedClasses {
public:
    ClassWalks(const Net& net, CompiledMeasure measure)
        : net_(net),
          measure_(std::move(measure)),
          fixed_places_(net),
          relevant_(relevant_part(net, {&measure_, 1}, {}).activities) {
        std::map<std::string, double> members;
        for (const Net::Details& details : net.details) ++members[without_indices(details.name)];
        for (const Net::Details& details : net.details) weights_.push_back(1 / members[without_indices(details.name)]);
    }

    // False if no walk came to an end.
    bool search(const std::atomic<bool>* stop) {
        std::size_t without_news = 0;
        while (without_news < fewest_walks_without_news + walks_a_class * ends_.size() && ends_.size() <= most_listed &&
               work_ < most_walk_work) {
            ProgressGuard::heed(stop);
            const std::size_t known = ends_.size();
            walk();
            without_news = ends_.size() > known ? 0 : without_news + 1;
        }
        const bool too_many = ends_.size() > most_listed;
        std::erase_if(ends_, [&](const auto& end) { return left_.contains(end.first); });
        finite_ = relevant_;
        for (auto& [values, end] : ends_) {
            for (ActivityId a = 0; a < net_.activity_count(); ++a) finite_[a] = finite_[a] && !end.live[a];
            end.number = too_many ? unlisted : listed.size();
            if (!too_many) listed.push_back(end.found);
        }
        return !ends_.empty();
    }

    [[nodiscard]] std::size_t class_of(Marking& marking) const override {
        const FixedPlaces::Finding finding = fixed_places_.from(marking);
        const FixedValues values = fixed_values(marking, finding);
        if (const auto end = ends_.find(values); end != ends_.end()) return end->second.number;
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            if (finite_[a] && finding.live[a]) return passing;
        }
        return left_.contains(values) ? passing : unlisted;
    }

    [[nodiscard]] bool is_sure_to_settle(std::span<const double> /*marking*/) const override { return sure_; }
    [[nodiscard]] std::optional<Chances> chances(std::span<const std::vector<double>> /*cycle_starts*/) const override {
        return std::nullopt;
    }

private:
    /// The places that the measure or a live activity reads, each with its value if it can never change again. Markings
    /// that agree in these are taken as one class. An activity is live if it may still complete.
    using FixedValues = std::vector<std::pair<Slot, double>>;

    struct End {
        Class found;
        std::vector<bool> live;
        std::size_t number = 0;
    };

    [[nodiscard]] FixedValues fixed_values(Marking& marking, const FixedPlaces::Finding& finding) const {
        std::vector<bool> read(finding.fixed.size());
        const auto note = [&](Slot slot) {
            if (read[slot]) return;
            read[slot] = true;
            for (const Slot place : fixed_places_.places_of(slot)) read[place] = true;
        };
        std::ranges::for_each(measure_.reads, note);
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            if (relevant_[a] && finding.live[a]) std::ranges::for_each(net_.details[a].reads, note);
        }
        FixedValues values;
        for (Slot slot = 0; slot < net_.place_slots; ++slot) {
            if (read[slot]) values.emplace_back(slot, finding.fixed[slot] ? marking.places()[slot] : never);
        }
        return values;
    }

    [[nodiscard]] FixedValues fixed_values(Marking& marking) const {
        return fixed_values(marking, fixed_places_.from(marking));
    }

    // Each family of activities is as likely as any other, so that a single one is not lost among thousands.
    void complete_one_of(std::span<const ActivityId> activities, Marking& marking) {
        std::vector<double> shares;
        for (const ActivityId a : activities) shares.push_back(weights_[a]);
        const auto draw = [&] {
            return pick(shares, random_.uniform() * std::accumulate(shares.begin(), shares.end(), 0.0));
        };
        const ActivityId a = activities[draw()];
        shares.clear();
        for (const double probability : marking.case_probabilities(a)) shares.push_back(probability > 0 ? 1 : 0);
        marking.complete(a, draw());
    }

    void stabilise(Marking& marking) {
        for (; !marking.stable() && work_ < most_walk_work; work_ += 50) {
            const std::span<const ActivityId> contenders = marking.contenders();
            const std::span<const double> weights = marking.weights(contenders);
            std::vector<ActivityId> possible;
            for (std::size_t i = 0; i < contenders.size(); ++i) {
                if (weights[i] > 0) possible.push_back(contenders[i]);
            }
            complete_one_of(possible, marking);
        }
    }

    // For an MTTF, a step into failure is undone, since failing does not count as leaving a class.
    void step(Marking& marking) {
        work_ += net_.timed_count() + net_.place_slots;
        std::vector<ActivityId> next = sure_to_be_possible(marking);
        for (ActivityId a = 0, end = next.empty() ? net_.timed_count() : 0; a < end; ++a) {
            if (!marking.enabled(a) || marking.law(net_.timings[a].law).support().low == never) continue;
            next.push_back(a);
            sure_ = false;
        }
        if (next.empty()) return;
        const std::vector<double> before(marking.places().begin(), marking.places().end());
        complete_one_of(next, marking);
        stabilise(marking);
        if (measure_.kind == Measure::Kind::mttf && holds_if_defined(measure_.failed->formula, marking))
            marking.assign(before);
    }

    void walk() {
        Marking marking(net_);
        marking.wake_initially_enabled();
        stabilise(marking);
        FixedValues values = fixed_values(marking);
        std::vector<double> entry(marking.places().begin(), marking.places().end());
        // Finding the fixed places costs several steps, so it is done after 1, 2, 4, ... of them.
        for (int steps = 1; steps <= steps_to_confirm; ++steps) {
            if (work_ >= most_walk_work) return;
            step(marking);
            if ((steps & (steps - 1)) != 0 || !marking.stable()) continue;
            work_ += 4.0 * (net_.activity_count() + net_.place_slots);
            FixedValues now = fixed_values(marking);
            if (now == values) continue;
            left_.insert(std::exchange(values, std::move(now)));
            entry.assign(marking.places().begin(), marking.places().end());
            steps = 0;
        }
        if (!marking.stable()) return;
        const FixedPlaces::Finding finding = fixed_places_.from(marking);
        ends_.try_emplace(values, End{{entry, constant_in(marking, finding)}, finding.live});
    }

    [[nodiscard]] std::optional<double> constant_in(Marking& marking, const FixedPlaces::Finding& finding) const {
        const bool constant =
            measure_.kind != Measure::Kind::mttf &&
            std::ranges::all_of(measure_.reads, [&](Slot slot) { return finding.fixed[slot]; }) &&
            std::ranges::none_of(measure_.impulses, [&](const auto& i) { return finding.live[i.activity]; });
        return constant ? std::optional(evaluate_reward(measure_.reward.formula, measure_, marking)) : std::nullopt;
    }

    const Net& net_;
    CompiledMeasure measure_;
    FixedPlaces fixed_places_;
    // By activity: whether it can affect the measure, its weight in a walk, and whether it is live in no class found.
    std::vector<bool> relevant_;
    std::vector<double> weights_;
    std::vector<bool> finite_;
    Random random_;
    double work_ = 0;
    bool sure_ = true;
    std::map<FixedValues, End> ends_;
    /// The fixed values that some walk has left again, and so belong to no closed class.
    std::set<FixedValues> left_;
};

}  // namespace

std::unique_ptr<ClosedClasses> classes_from_walks(const Net& net, const CompiledMeasure& measure,
                                                  const std::atomic<bool>* stop) {
    auto walks = std::make_unique<ClassWalks>(net, measure);
    try {
        if (walks->search(stop)) return walks;
    } catch (const ModelFault&) {
        // A walk ignores timing, so the fault may lie in a marking that no path reaches.
    }
    return nullptr;
}

}  // namespace san
