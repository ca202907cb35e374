#include "formats/export/jani.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/exact/chain.hpp"
#include "engine/expression/machine.hpp"
#include "engine/net/measure.hpp"
#include "engine/net/symbolic/symbolic_net.hpp"
#include "formats/export/foreign_names.hpp"

namespace san {
namespace {

// JANI has no way to name a part of an expression, so each use is written out.
constexpr double most_jani_nodes = 3e6;
constexpr int deepest_jani_expression = 1000;

class JaniWriter {
public:
    using Json = nlohmann::ordered_json;
    using Id = SymbolicNet::Id;
    using Kind = Measure::Kind;
    using Misfit = SymbolicNet::Misfit;

    JaniWriter(const Net& net, Problems& problems) : net_(net), code_(net), problems_(problems) {
        for (Slot slot = 0; slot < net.place_slots; ++slot) {
            const double initial = net.initial_marking()[slot];
            places_.push_back(flat_name(net.place_name(slot), names_));
            variables_.push_back({{"name", places_.back()},
                                  {"type", net.place_at(slot).type == PlaceType::real ? "real" : "int"},
                                  {"initial-value", literal(initial)}});
        }
        stable_ = code_.number(1);
        for_each_activity(net.timed_count(), net.activity_count(),
                          [&](ActivityId a) { stable_ = code_.both(stable_, code_.negation(code_.enabled(a))); });
    }

    void add_measure(const Measure& source, const CompiledMeasure& measure) {
        for (const double time : measure.times.empty() ? std::vector{never} : measure.times) {
            const std::string name = measure.times.size() > 1 ? fmt::format("{}_{}", measure.name, time) : measure.name;
            try {
                properties_.push_back({{"name", name},
                                       {"expression",
                                        {{"op", "filter"},
                                         {"fun", "values"},
                                         {"states", {{"op", "initial"}}},
                                         {"values", query(source.kind, measure, time)}}}});
            } catch (const Misfit& misfit) {
                problems_.warning(measure.position,
                                  fmt::format("measure {} is left out, since {}", quote(name), misfit.why));
            }
        }
    }

    std::string text(const std::string& name) {
        Json edges = Json::array();
        for_each_activity(0, net_.timed_count(), [&](ActivityId a) { add_timed(a, edges); });
        add_instantaneous(edges);
        const Json automaton{{"name", "net"},
                             {"locations", Json::array({{{"name", "marking"}, {"transient-values", rates_}}})},
                             {"initial-locations", Json::array({"marking"})},
                             {"edges", edges}};
        const Json root{{"jani-version", 1},
                        {"name", name},
                        {"type", net_.choices.empty() ? "ctmc" : "ma"},
                        {"features", Json::array({"derived-operators"})},
                        {"actions", Json::array()},
                        {"variables", variables_},
                        {"properties", properties_},
                        {"automata", Json::array({automaton})},
                        {"system", {{"elements", Json::array({{{"automaton", "net"}}})}}}};
        return root.dump(written_ < most_jani_nodes / 100 ? 1 : -1, '\t', false, Json::error_handler_t::replace) + "\n";
    }

private:
    template <class Work>
    void for_each_activity(ActivityId first, ActivityId end, Work work) {
        for (ActivityId a = first; a < end; ++a) {
            try {
                if (!net_.never_enabled(a)) work(a);
            } catch (const Misfit& misfit) {
                throw InputError(
                    fmt::format("activity {} does not fit, since {}", quote(net_.details[a].name), misfit.why),
                    net_.details[a].position);
            }
        }
    }

    static Json literal(double value) { return is_whole(value) ? Json(static_cast<std::int64_t>(value)) : Json(value); }
    static Json binary(std::string_view op, Json left, Json right) {
        return {{"op", op}, {"left", std::move(left)}, {"right", std::move(right)}};
    }
    static Json unary(std::string_view op, Json value) { return {{"op", op}, {"exp", std::move(value)}}; }
    static Json if_else(Json condition, Json yes, Json no) {
        return {{"op", "ite"}, {"if", std::move(condition)}, {"then", std::move(yes)}, {"else", std::move(no)}};
    }

    Json written(Id id, bool as_truth = false) {
        written_ += code_.node(id).size;
        if (written_ > most_jani_nodes || code_.node(id).depth > deepest_jani_expression)
            throw Misfit{"its code is too large as one expression"};
        return as_truth ? condition(code_.truth(id)) : value(id);
    }

    [[nodiscard]] Json condition(Id id) const {
        const SymbolicNet::Node& node = code_.node(id);
        const auto [a, b, unused] = node.operands;
        switch (node.kind) {
            case SymbolicNet::Kind::number: return node.value != 0;
            case SymbolicNet::Kind::both: return binary("∧", condition(a), condition(b));
            case SymbolicNet::Kind::either: return binary("∨", condition(a), condition(b));
            case SymbolicNet::Kind::negation: return unary("¬", condition(a));
            default: return operation(node);
        }
    }

    [[nodiscard]] Json value(Id id) const {
        const SymbolicNet::Node& node = code_.node(id);
        if (node.kind == SymbolicNet::Kind::number) return literal(node.value);
        if (node.kind == SymbolicNet::Kind::place) return places_[static_cast<Slot>(node.value)];
        if (node.type == Type::truth) return if_else(condition(id), 1, 0);
        if (node.kind != SymbolicNet::Kind::choice) return operation(node);
        return if_else(condition(node.operands[0]), value(node.operands[1]), value(node.operands[2]));
    }

    [[nodiscard]] Json operation(const SymbolicNet::Node& node) const {
        static const std::map<Op, std::string_view> symbols{
            {Op::add, "+"},        {Op::subtract, "-"}, {Op::multiply, "*"},  {Op::divide, "/"},  {Op::less, "<"},
            {Op::less_equal, "≤"}, {Op::equal, "="},    {Op::not_equal, "≠"}, {Op::min, "min"},   {Op::max, "max"},
            {Op::power, "pow"},    {Op::abs, "abs"},    {Op::floor, "floor"}, {Op::ceil, "ceil"}, {Op::trunc, "trc"}};
        if ((node.op >= Op::bit_and && node.op <= Op::shift_right) || node.op == Op::as_float || node.op == Op::gamma)
            throw Misfit{"JANI has no bit operations, float or gamma"};
        Json a = value(node.operands[0]);
        if (node.op == Op::sqrt) return binary("pow", std::move(a), 0.5);
        if (node.op == Op::exp) return binary("pow", std::exp(1.0), std::move(a));
        if (node.op == Op::log) return binary("log", std::move(a), std::exp(1.0));
        if (node.op > Op::move) return unary(symbols.at(node.op), std::move(a));
        Json b = value(node.operands[1]);
        // Ours has the sign of the dividend.
        if (node.op == Op::remainder) return binary("-", a, binary("*", b, unary("trc", binary("/", a, b))));
        return binary(symbols.at(node.op), std::move(a), std::move(b));
    }

    // JANI's properties see unstable markings too.
    Json goal(const Formula& formula, const CompiledMeasure& measure) {
        const Id holds = code_.truth(code_.value_of(formula));
        return written(measure.sees_unstable ? holds : code_.both(holds, stable_), true);
    }

    Json query(Kind kind, const CompiledMeasure& measure, double time) {
        if (kind == Kind::mtbf) throw Misfit{"JANI has no MTBF"};
        const Formula failed = measure.failed ? measure.failed->formula : Formula();
        if (measure.kind == Kind::unreliability) {
            Json path = binary("U", measure.before ? unary("¬", goal(*measure.before, measure)) : Json(true),
                               goal(failed, measure));
            if (measure.from > 0) path["time-bounds"]["lower"] = measure.from;
            if (time < endless_time) path["time-bounds"]["upper"] = time;
            return unary("Pmin", path);
        }
        if (kind == Kind::mttf)
            return {
                {"op", "Emin"}, {"exp", 1}, {"accumulate", Json::array({"time"})}, {"reach", goal(failed, measure)}};
        const std::vector<CompiledMeasure::Impulse>& impulses =
            measure.gathered ? measure.gathered->impulses : measure.impulses;
        if (measure.from > 0 || (kind == Kind::instant && !impulses.empty()))
            throw Misfit{"JANI has no 'from', and no impulses at an instant"};
        Json asked = unary(kind == Kind::steady_state ? "Smin" : "Emin",
                           add_reward(measure, impulses, kind == Kind::time_average ? 1 / time : 1));
        if (kind != Kind::instant && kind != Kind::steady_state)
            asked["accumulate"] = impulses.empty() ? Json::array({"time"}) : Json::array({"steps", "time"});
        if (time < never) asked["time-instant"] = time;
        if (measure.gathered) asked["reach"] = goal(failed, measure);
        return asked;
    }

    std::string add_reward(const CompiledMeasure& measure, const std::vector<CompiledMeasure::Impulse>& impulses,
                           double factor) {
        const auto scaled = [&](const Formula& reward) {
            return code_.operation(Op::multiply, code_.value_of(reward), code_.number(factor));
        };
        const Json rate = written(scaled(measure.gathered ? measure.gathered->reward : measure.reward.formula));
        std::map<ActivityId, Id> earned;
        for (const auto& [a, reward] : impulses) {
            Id& total = earned.try_emplace(a, code_.number(0)).first->second;
            total = code_.operation(Op::add, total, scaled(reward));
        }
        std::string name = names_.fresh(measure.name + "_reward");
        variables_.push_back({{"name", name}, {"type", "real"}, {"transient", true}, {"initial-value", 0}});
        rates_.push_back({{"ref", name}, {"value", rate}});
        for (const auto& [a, total] : earned) impulses_[a].push_back({{"ref", name}, {"value", written(total)}});
        return name;
    }

    void add_destinations(ActivityId a, Id share, Json& destinations) {
        const Net::Activity& activity = net_.activities[a];
        for (std::uint32_t i = activity.cases.first; i < activity.cases.first + activity.cases.count; ++i) {
            const Id own =
                activity.fixed_cases ? code_.number(net_.probabilities[i]) : code_.value_of(net_.cases[i].probability);
            if (code_.is(own, 0)) continue;
            Json assignments = Json::array();
            for (auto [slot, after] : code_.effect_of(net_.cases[i])) {
                if (code_.node(after).type == Type::real && net_.place_at(slot).type != PlaceType::real)
                    after = code_.operation(Op::floor, after, after);
                assignments.push_back({{"ref", places_[slot]}, {"value", written(after)}});
            }
            for (const Json& impulse : impulses_[a]) assignments.push_back(impulse);
            destinations.push_back({{"location", "marking"},
                                    {"probability", {{"exp", written(code_.operation(Op::multiply, share, own))}}},
                                    {"assignments", assignments}});
        }
    }

    void add_timed(ActivityId a, Json& edges) {
        const LawCode& law = net_.timings[a].law;
        const Id rate =
            law.is_fixed() ? code_.number(law.fixed->as<Exponential>()->rate()) : code_.value_of(law.parameters[0]);
        const Id guard = code_.both(code_.enabled(a), code_.operation(Op::less, code_.number(0), rate));
        if (code_.is(guard, 0)) return;
        Json edge{{"comment", net_.details[a].name},
                  {"location", "marking"},
                  {"guard", {{"exp", written(guard, true)}}},
                  {"rate", {{"exp", written(rate)}}}};
        add_destinations(a, code_.number(1), edge["destinations"]);
        edges.push_back(std::move(edge));
    }

    // Those of one priority make one edge, so that their weights are probabilities and no choice is left open.
    void add_instantaneous(Json& edges) {
        Id none_higher = code_.number(1);
        for (ActivityId first = net_.timed_count(), end = first; first < net_.activity_count(); first = end) {
            while (end < net_.activity_count() && net_.choice(end).priority == net_.choice(first).priority) ++end;
            const auto weight = [&](ActivityId a) {
                return code_.choice(code_.enabled(a), code_.value_of(net_.choice(a).weight), code_.number(0));
            };
            Id any = code_.number(0);
            Id total = any;
            for_each_activity(first, end, [&](ActivityId a) {
                any = code_.either(any, code_.enabled(a));
                total = code_.operation(Op::add, total, weight(a));
            });
            Json edge{{"location", "marking"}};
            for_each_activity(first, end, [&](ActivityId a) {
                if (!edge.contains("guard")) edge["guard"]["exp"] = written(code_.both(none_higher, any), true);
                add_destinations(a, end - first == 1 ? code_.number(1) : code_.operation(Op::divide, weight(a), total),
                                 edge["destinations"]);
            });
            if (!code_.is(any, 0)) edges.push_back(std::move(edge));
            none_higher = code_.both(none_higher, code_.negation(any));
        }
    }

    const Net& net_;
    SymbolicNet code_;
    Problems& problems_;
    Namer names_;
    std::vector<std::string> places_;
    Id stable_ = 0;
    Json variables_ = Json::array();
    Json properties_ = Json::array();
    /// The transient variables of rewards, as set in a state and by each activity.
    Json rates_ = Json::array();
    std::map<ActivityId, std::vector<Json>> impulses_;
    double written_ = 0;
};

}  // namespace

std::string to_jani(const Model& model, Problems& problems) {
    NetBuilder builder(model, {}, problems);
    const std::vector<const Measure*> sources = all_of<Measure>(model.items);
    std::vector<CompiledMeasure> measures;
    measures.reserve(sources.size());
    for (const Measure* source : sources) measures.push_back(compile_measure(*source, builder));
    if (problems.has_errors()) throw InputError(problems);
    const Net net = builder.finish();
    require_markovian(net, "JANI");
    JaniWriter writer(net, problems);
    for (std::size_t m = 0; m < measures.size(); ++m) writer.add_measure(*sources[m], measures[m]);
    return writer.text(model.name.value);
}

}  // namespace san
