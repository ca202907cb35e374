#include "engine/net/alike/symmetry.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "engine/net/scrambled.hpp"
#include "engine/net/symbolic/symbolic_net.hpp"

namespace san {
namespace {

// In nodes evaluated: some seconds.
constexpr double most_symmetry_work = 5e8;

/// A number modulo the largest prime below 2^64.
struct Residue {
    __extension__ using Wide = unsigned __int128;
    static constexpr std::uint64_t prime = ~std::uint64_t{0} - 58;

    /// A double is a whole number times a power of two, so sums and products of them carry over.
    static Residue of(double number) {
        constexpr int digits = std::numeric_limits<double>::digits;
        if (!std::isfinite(number)) return hash(std::bit_cast<std::uint64_t>(number));
        int exponent = 0;
        Residue result{static_cast<std::uint64_t>(std::ldexp(std::frexp(std::abs(number), &exponent), digits))};
        const Residue factor{exponent < digits ? prime / 2 + 1 : 2};
        for (int i = 0; i < std::abs(exponent - digits); ++i) result = result * factor;
        return number < 0 ? Residue() - result : result;
    }
    static Residue hash(std::uint64_t bits) { return {scrambled(bits) % prime}; }

    Residue operator+(Residue other) const { return {static_cast<std::uint64_t>((Wide{value} + other.value) % prime)}; }
    Residue operator-(Residue other) const { return *this + Residue{prime - other.value}; }
    Residue operator*(Residue other) const { return {static_cast<std::uint64_t>(Wide{value} * other.value % prime)}; }

    std::uint64_t value = 0;
};

class SymmetryTest {
public:
    using Id = SymbolicNet::Id;

    SymmetryTest(const Net& net, const CompiledMeasure& measure) : net_(net), code_(net) {
        for (ActivityId a = 0; a < net.activity_count(); ++a) add_activity(a);
        for (const auto& [a, reward] : measure.impulses) activities_[a].values.push_back(code_.value_of(reward));
        activities_.push_back({{code_.value_of(measure.reward.formula)}, {}});
        if (measure.failed) activities_.back().values.push_back(code_.value_of(measure.failed->formula));
        values_.resize(code_.node_count());
        for (Id id = 0; id < code_.node_count(); ++id)
            values_[id] = code_.is_number(id) ? Residue::of(code_.node(id).value) : Residue();
        places_.resize(net.place_slots);
        std::iota(places_.begin(), places_.end(), 0);
        unmoved_ = fingerprints();
    }

    /// Whether the net and the measure stay the same if each of the parts takes the place of the next.
    bool allows_rotation(std::span<const AlikeParts::Part> parts) {
        std::vector<ActivityId> moved(activities_.size());
        std::iota(moved.begin(), moved.end(), 0);
        std::iota(places_.begin(), places_.end(), 0);
        for (std::size_t i = 0; i < parts.size(); ++i) {
            const AlikeParts::Part& next = parts[(i + 1) % parts.size()];
            for (std::size_t k = 0; k < next.places.size(); ++k) places_[parts[i].places[k]] = next.places[k];
            for (std::size_t k = 0; k < next.activities.size(); ++k) moved[parts[i].activities[k]] = next.activities[k];
        }
        work += code_.node_count();
        return std::ranges::equal(fingerprints(), moved, {}, {}, [&](ActivityId a) { return unmoved_[a]; });
    }

    double work = 0;

private:
    /// All that an activity does; the last one stands for the measure.
    struct Behaviour {
        std::vector<Id> values;
        std::vector<std::map<Slot, Id>> effects;
    };

    void add_activity(ActivityId a) {
        Behaviour& behaviour = activities_.emplace_back();
        if (net_.never_enabled(a)) return;
        const auto add_numbers = [&](const std::vector<double>& numbers) {
            for (const double number : numbers) behaviour.values.push_back(code_.number(number));
        };
        behaviour.values.push_back(code_.enabled(a));
        std::vector<Formula> formulas;
        if (net_.is_timed(a)) {
            const Net::Timing& timing = net_.timings[a];
            add_numbers({static_cast<double>(timing.law.kind), timing.resumes ? 1.0 : 0.0, timing.law.fixed->shift()});
            if (timing.law.is_fixed()) add_numbers(timing.law.fixed->recipe().second);
            formulas = timing.law.parameters;
            if (timing.reactivates) formulas.insert(formulas.end(), {timing.reactivate_when, timing.if_activated});
        } else {
            add_numbers({-1, static_cast<double>(net_.choice(a).priority)});
            formulas.push_back(net_.choice(a).weight);
        }
        const Net::Activity& activity = net_.activities[a];
        for (std::uint32_t i = activity.cases.first; i < activity.cases.first + activity.cases.count; ++i) {
            activity.fixed_cases ? add_numbers({net_.probabilities[i]}) : formulas.push_back(net_.cases[i].probability);
            behaviour.effects.push_back(code_.effect_of(net_.cases[i]));
        }
        for (const Formula& formula : formulas) behaviour.values.push_back(code_.value_of(formula));
    }

    [[nodiscard]] Residue value_of(Id id) const {
        const SymbolicNet::Node& node = code_.node(id);
        const Residue a = values_[node.operands[0]];
        const Residue b = values_[node.operands[1]];
        switch (node.kind) {
            case SymbolicNet::Kind::number: return values_[id];
            case SymbolicNet::Kind::place: return Residue::hash(places_[static_cast<Slot>(node.value)]);
            case SymbolicNet::Kind::both: return a * b;
            case SymbolicNet::Kind::either: return a + b - a * b;
            case SymbolicNet::Kind::negation: return Residue{1} - a;
            case SymbolicNet::Kind::choice: return a * b + (Residue{1} - a) * values_[node.operands[2]];
            case SymbolicNet::Kind::operation: break;
        }
        if (node.op <= Op::multiply) return node.op == Op::add ? a + b : node.op == Op::subtract ? a - b : a * b;
        const bool commutes = node.op >= Op::equal && node.op <= Op::max;
        const auto [first, second] = commutes && b.value < a.value ? std::pair(b, a) : std::pair(a, b);
        return Residue::hash(scrambled(scrambled(first.value) + second.value) + static_cast<std::uint64_t>(node.op));
    }

    std::vector<std::uint64_t> fingerprints() {
        for (Id id = 0; id < code_.node_count(); ++id) values_[id] = value_of(id);
        std::vector<std::uint64_t> all;
        for (const Behaviour& behaviour : activities_) {
            std::uint64_t hash = 0;
            for (const Id id : behaviour.values) hash = scrambled(hash) + values_[id].value;
            for (const std::map<Slot, Id>& effect : behaviour.effects) {
                hash = scrambled(hash);
                for (const auto& [slot, after] : effect)
                    hash += scrambled(scrambled(places_[slot]) + values_[after].value);
            }
            all.push_back(hash);
        }
        return all;
    }

    const Net& net_;
    SymbolicNet code_;
    std::vector<Behaviour> activities_;
    /// The place that stands in for each.
    std::vector<Slot> places_;
    std::vector<Residue> values_;
    std::vector<std::uint64_t> unmoved_;
};

// One exchange and one rotation generate every order of the parts, and so do the exchanges of the first with each.
void add_symmetric(const AlikeParts& group, SymmetryTest& test, const std::function<void()>& heed_stop,
                   std::vector<AlikeParts>& found) {
    if (test.allows_rotation(std::span(group.parts).first(2)) && test.allows_rotation(group.parts))
        return found.push_back(group);
    std::vector<AlikeParts> subgroups;
    for (const AlikeParts::Part& part : group.parts) {
        heed_stop();
        const auto joined = std::ranges::find_if(subgroups, [&](const AlikeParts& subgroup) {
            return test.work < most_symmetry_work && test.allows_rotation(std::array{subgroup.parts[0], part});
        });
        (joined != subgroups.end() ? *joined : subgroups.emplace_back()).parts.push_back(part);
    }
    std::ranges::copy_if(subgroups, std::back_inserter(found), [](const auto& some) { return some.parts.size() > 1; });
}

}  // namespace

std::vector<AlikeParts> find_symmetric_parts(const Net& net, const CompiledMeasure& measure,
                                             const std::function<void()>& heed_stop) {
    RelevantPart everything{std::vector(net.activity_count(), true), std::vector<Slot>(net.place_slots)};
    std::iota(everything.places.begin(), everything.places.end(), 0);
    const std::vector<AlikeParts> candidates = find_alike_parts(net, measure, everything, {}, heed_stop);
    std::vector<AlikeParts> found;
    if (candidates.empty()) return found;
    try {
        SymmetryTest test(net, measure);
        for (const AlikeParts& group : candidates) {
            heed_stop();
            if (test.work < most_symmetry_work) add_symmetric(group, test, heed_stop, found);
        }
    } catch (const SymbolicNet::Misfit&) {
        return {};
    }
    return found;
}

}  // namespace san
