#include "formats/export/flat_net.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>
#include <utility>

#include "engine/net/marking.hpp"
#include "formats/import/petri_net.hpp"
#include "governor/check.hpp"
#include "governor/plan.hpp"

namespace san {
namespace {

constexpr std::size_t longest_formula = 100'000;

struct Misfit {
    std::string why;
};

// Neither tool reads an exponent in a formula, and PIPE has no sign. GreatSPN keeps a whole number in an int.
std::string decimal_text(double value) {
    if (!std::isfinite(value)) throw Misfit{"a formula holds a number that is not finite"};
    if (value < 0) return "(0 - " + decimal_text(-value) + ")";
    std::array<char, 400> digits{};  // The smallest double has 324 decimals.
    std::string text(
        digits.data(),
        std::to_chars(digits.data(), digits.data() + digits.size(), std::abs(value), std::chars_format::fixed).ptr);
    return value > std::numeric_limits<int>::max() && text.find('.') == std::string::npos ? text + ".0" : text;
}

class Flattener {
public:
    Flattener(const Model& model, ForeignTool tool)
        : model_(model),
          for_greatspn_(tool == ForeignTool::greatspn),
          ids_(tool),
          job_(compile_job(model, {}, {{}, {}, std::string(no_governor), {}})) {}

    FlatNet flatten(Problems& warnings) {
        flat_.name = model_.name.given() ? model_.name.value : "net";
        for (const Place* place : all_of<Place>(model_.items)) drawn_[place->name.value] = place->notes.drawn_at;
        for (const Activity* activity : all_of<Activity>(model_.items))
            drawn_["!" + activity->name.value] = activity->notes.drawn_at;
        for (Slot slot = 0; slot < net_.place_slots; ++slot) {
            const std::string name = net_.place_name(slot);
            if (net_.place_at(slot).type != PlaceType::tokens)
                problems_.error({}, fmt::format("place {} does not fit a Petri net: it holds no plain tokens",
                                                quote(net_.place_at(slot).name)));
            flat_.places.push_back({flat_name(name, namer_), net_.initial_marking()[slot], spot_for(name)});
        }
        give_ids(flat_.places);
        for (const Net::Choice& choice : net_.choices) priorities_.insert(choice.priority);
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            try {
                if (!net_.never_enabled(a)) add(a);
            } catch (const Misfit& misfit) {
                problems_.error(net_.details[a].position, fmt::format("activity {} does not fit a Petri net: {}",
                                                                      quote(net_.details[a].name), misfit.why));
            }
        }
        if (problems_.has_errors()) throw InputError(problems_);
        give_ids(flat_.transitions);
        // Only GreatSPN has no label to keep a name in.
        if (for_greatspn_) ids_.warn_of_changes(warnings);
        if (std::ranges::count_if(flat_.transitions, [](const auto& step) { return step.value.starts_with("I["); }) > 1)
            warnings.warning(
                {}, "fixed delays that end together complete by priority and file order here; that order is left out");
        move_into_view();
        return std::move(flat_);
    }

private:
    template <class Node>
    void give_ids(std::vector<Node>& nodes) {
        std::vector<std::string> names(nodes.size());
        std::ranges::transform(nodes, names.begin(), &Node::name);
        names = ids_.adapted(std::move(names));
        for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i].id = names[i];
    }

    // What was not drawn by itself goes in rows, far below.
    Point spot_for(const std::string& key) {
        if (const std::optional<Point> drawn = std::exchange(drawn_[key], std::nullopt)) return *drawn;
        double bottom = 0;
        for (const Place* place : undrawn_ == 0 ? all_of<Place>(model_.items) : std::vector<const Place*>())
            bottom = std::max(bottom, place->notes.drawn_at.value_or(Point()).y);
        if (undrawn_ == 0) first_row_ = bottom + 300;
        const std::div_t cell = std::div(undrawn_++, 10);
        return {150.0 * cell.rem, first_row_ + 150.0 * cell.quot};
    }

    void move_into_view() {
        Point corner{never, never};
        const auto for_each = [&](auto visit) {
            for (FlatNet::Store& place : flat_.places) visit(place.at);
            for (FlatNet::Step& step : flat_.transitions) visit(step.at);
        };
        for_each([&](const Point& at) { corner = {std::min(corner.x, at.x), std::min(corner.y, at.y)}; });
        for_each([&](Point& at) { at = {at.x - corner.x + 66, at.y - corner.y + 66}; });
    }

    [[nodiscard]] std::string text_of(Slot slot) const {
        const auto place = [&](Slot member) {
            return fmt::format(fmt::runtime(for_greatspn_ ? "#{}" : "#({})"), flat_.places[member].id);
        };
        if (slot < net_.place_slots) return place(slot);
        const auto total = std::ranges::find(net_.totals, slot, &Total::slot);
        if (total == net_.totals.end()) return decimal_text(net_.code.memory[slot]);
        std::string sum;
        for (const Slot member : total->members) sum += (sum.empty() ? "" : " + ") + place(member);
        return "(" + sum + ")";
    }

    [[nodiscard]] std::string_view form_of(Op op) const {
        switch (op) {
            case Op::move: return "{0}";
            case Op::add: return "({} + {})";
            case Op::subtract: return "({} - {})";
            case Op::multiply: return "({} * {})";
            case Op::divide: return "(1.0 * {} / {})";
            case Op::floor: return for_greatspn_ ? "Floor[{0}]" : "floor({0})";
            case Op::ceil: return for_greatspn_ ? "Ceil[{0}]" : "ceil({0})";
            case Op::min: return for_greatspn_ ? "Min[{}, {}]" : "";
            case Op::max: return for_greatspn_ ? "Max[{}, {}]" : "";
            case Op::power: return for_greatspn_ ? "Pow[1.0 * {}, {}]" : "";
            case Op::abs: return for_greatspn_ ? "Abs[{0}]" : "";
            case Op::sqrt: return for_greatspn_ ? "Sqrt[{0}]" : "";
            case Op::exp: return for_greatspn_ ? "Exp[{0}]" : "";
            default: return "";
        }
    }

    // Straight-line code is read back as a formula.
    [[nodiscard]] std::string text_of(const Formula& formula) const {
        std::map<Slot, std::string> computed;
        const auto value = [&](Slot slot) { return computed.contains(slot) ? computed.at(slot) : text_of(slot); };
        for (Entry at = formula.program; at != no_program && net_.code.instructions[at].op != Op::stop; ++at) {
            const Instruction& i = net_.code.instructions[at];
            const std::string text = fmt::format(fmt::runtime(form_of(i.op)), value(i.a), value(i.b));
            if (text.empty() || text.size() > longest_formula)
                throw Misfit{"a rate, weight or probability is more than plain arithmetic"};
            computed[i.target] = text;
        }
        return value(formula.result);
    }

    [[nodiscard]] std::vector<FlatNet::Link> links_of(const Net::Activity& activity, const Net::Case& option) const {
        if (activity.guard.program != no_program)
            throw Misfit{"a predicate or an arc does more than compare a place with a number"};
        if (option.effect != no_program) throw Misfit{"a gate or an arc does more than move a fixed number of tokens"};
        // The other tools take one arc of each kind between a place and a transition.
        struct Use {
            double needed = 0;
            double most = never;
            double change = 0;
        };
        std::map<Slot, Use> uses;
        for (const Net::Move& move : option.moves.of(net_.moves)) uses[move.slot].change += move.tokens;
        for (const Test& test : activity.tests.of(net_.tests)) {
            if (test.slot >= net_.place_slots || test.high < 0)
                throw Misfit{"a predicate tests a sum of places, or never holds"};
            Use& use = uses[test.slot];
            use.needed = std::max(use.needed, std::ceil(test.low));
            use.most = std::min(use.most, std::floor(test.high));
        }
        std::vector<FlatNet::Link> links;
        for (const auto& [slot, use] : uses) {
            const double taken = std::max(use.needed, -use.change);
            if (use.most < never) links.push_back({Arc::Kind::inhibitor, slot, use.most + 1});
            if (taken > 0) links.push_back({Arc::Kind::input, slot, taken});
            if (taken + use.change > 0) links.push_back({Arc::Kind::output, slot, taken + use.change});
        }
        return links;
    }

    // The rate of one server, if the formula is that times the enabling degree in many markings, small and large.
    [[nodiscard]] std::optional<double> rate_a_server(const Formula& rate,
                                                      const std::vector<FlatNet::Link>& links) const {
        for (Entry at = rate.program; at != no_program && net_.code.instructions[at].op != Op::stop; ++at) {
            const Op op = net_.code.instructions[at].op;
            if (op != Op::multiply && op != Op::divide && op != Op::floor && op != Op::min) return std::nullopt;
        }
        Marking marking(net_);
        Random random;
        std::optional<double> each;
        for (int round = 0; round < 100; ++round) {
            std::vector<double> places(net_.place_slots);
            for (double& tokens : places) tokens = 1 + static_cast<double>(random() % (round % 2 == 0 ? 7 : 1'000'000));
            double degree = never;
            for (const FlatNet::Link& link : links) {
                if (link.kind == Arc::Kind::input)
                    degree = std::min(degree, std::floor((places[link.place] += link.tokens - 1) / link.tokens));
            }
            marking.assign(places);
            const double value = holds_if_defined(rate, marking) ? marking.evaluate(rate) / degree : 0;
            if (!each) each = value;
            if (!(value > 0 && std::abs(value - *each) <= 1e-12 * value)) return std::nullopt;
        }
        return each;
    }

    [[nodiscard]] std::string density_of(const Net::Timing& timing, std::size_t cases) const {
        if (!for_greatspn_) throw Misfit{"PNML has only exponential times that follow the marking"};
        if (!timing.law.is_fixed() || timing.resumes || timing.reactivates || cases > 1)
            throw Misfit{"a general time there is fixed, starts afresh, and has no cases"};
        if (timing.law.fixed->shift() > 0) throw Misfit{"a distribution there has no shift"};
        const auto [kind, v] = timing.law.fixed->recipe();
        const auto call = [](std::string_view name, double first, double second) {
            return fmt::format("{}[{}, {}]", name, decimal_text(first), decimal_text(second));
        };
        if (kind == DistributionKind::deterministic) return fmt::format("I[{}]", decimal_text(v[0]));
        if (kind == DistributionKind::uniform) return call("Uniform", v[0], v[1]);
        if (kind == DistributionKind::gamma && is_whole(v[0])) return call("Erlang", 1 / v[1], v[0]);
        if (kind == DistributionKind::pareto) return call("Pareto", v[1], v[0]);
        // GreatSPN's TruncatedExp is another law: the probability beyond the limit falls on the limit.
        if (kind == DistributionKind::truncated_exponential)
            return fmt::format("{} * Exp[-{} * x] * {}", decimal_text(v[0] / -std::expm1(-v[0] * v[1])),
                               decimal_text(v[0]), call("R", 0, v[1]));
        if (kind == DistributionKind::triangular && 2 * v[1] == v[0] + v[2]) return call("Triangular", v[0], v[2]);
        throw Misfit{"GreatSPN has no " + to_string(*timing.law.fixed)};
    }

    // Each case becomes a transition with its share of the rate or weight.
    void add(ActivityId a) {
        const Net::Activity& activity = net_.activities[a];
        for (std::uint32_t c = 0; c < activity.cases.count; ++c) {
            const Net::Case& option = net_.cases[activity.cases.first + c];
            const double share = activity.fixed_cases ? net_.probabilities[activity.cases.first + c] : 1;
            if (share == 0) continue;
            const std::string& name = net_.details[a].name;
            FlatNet::Step step{
                flat_name(activity.cases.count > 1 ? fmt::format("{}_case{}", name, c + 1) : name, namer_),
                spot_for("!" + name)};
            step.links = links_of(activity, option);
            const auto scaled = [&](const std::string& text) {
                return share == 1 ? text : decimal_text(share) + " * " + text;
            };
            if (!net_.is_timed(a)) {
                step.kind = FlatNet::Step::Kind::immediate;
                step.priority += static_cast<std::size_t>(
                    std::distance(priorities_.begin(), priorities_.find(net_.choice(a).priority)));
                const Formula& weight = net_.choice(a).weight;
                const std::string text = text_of(weight);
                step.value = plain_number(text) ? decimal_text(share * net_.code.memory[weight.result]) : scaled(text);
            } else if (const Net::Timing& timing = net_.timings[a]; !timing.is_markovian()) {
                step.kind = FlatNet::Step::Kind::general;
                step.value = density_of(timing, activity.cases.count);
            } else if (timing.law.is_fixed()) {
                step.value = decimal_text(share * timing.law.fixed->as<Exponential>()->rate());
            } else {
                const std::optional<double> each =
                    activity.fixed_cases ? rate_a_server(timing.law.parameters[0], step.links) : std::nullopt;
                step.infinite_server = each.has_value();
                // The last digits of `each` are the rounding error of its division.
                step.value = each ? decimal_text(plain_number(fmt::format("{:.15g}", share * *each)).value_or(never))
                                  : scaled(text_of(timing.law.parameters[0]));
            }
            // It never fires; but Storm takes a weight of 0 for a nondeterministic choice.
            if (step.value == "0") continue;
            if (!activity.fixed_cases) step.value += " * " + text_of(option.probability);
            flat_.transitions.push_back(std::move(step));
        }
    }

    const Model& model_;
    bool for_greatspn_;
    ForeignNames ids_;
    const CompiledJob job_;
    const Net& net_ = job_.net;
    FlatNet flat_;
    Namer namer_;
    Problems problems_;
    std::set<int> priorities_;
    /// An activity's name has '!' before it.
    std::map<std::string, std::optional<Point>> drawn_;
    int undrawn_ = 0;
    double first_row_ = 0;
};

}  // namespace

FlatNet flatten(const Model& model, ForeignTool tool, Problems& warnings) {
    return Flattener(model, tool).flatten(warnings);
}

}  // namespace san
