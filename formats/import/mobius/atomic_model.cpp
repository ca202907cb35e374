#include "formats/import/mobius/atomic_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats/import/mobius/distribution.hpp"
#include "formats/import/mobius/guarded_decrements.hpp"
#include "formats/import/mobius/place_type.hpp"

namespace san::mobius {
namespace {

constexpr double pixels_a_case = 11;

class SanReader {
public:
    SanReader(const XmlElement& root, Component& component, Problems& problems)
        : root_(root), out_(component), problems_(problems) {}

    void read(Model& model) {
        const XmlElement* panel = find(root_, "BasePanelClass");
        if (class_of(root_) != "SanInterface" || panel == nullptr)
            return problems_.error(root_.position,
                                   "this is no stochastic activity network, and cannot be carried over");
        for (const XmlElement& node : panel->children) {
            if (class_of(node).ends_with("PlacePanelObject")) add_place(node);
        }
        for (const XmlElement& node : panel->children) {
            const std::string kind = class_of(node);
            if (kind.ends_with("GatePanelObject")) {
                add_gate(node, kind.starts_with("Input") ? Gate::Kind::input : Gate::Kind::output);
            } else if (kind.ends_with("ActivityPanelObject")) {
                add_activity(node, kind.starts_with("Timed"));
            } else if (kind == "TextBox") {
                keep_note(model, field(node, "Text Message").value);
            } else if (node.name == "class" && kind != "BaseEdgeClass" && !kind.ends_with("PlacePanelObject")) {
                refuse(node, kind, "it is of an unknown kind");
            }
        }
        // Gates act before arcs.
        for (const bool gates : {true, false}) {
            for (const XmlElement* edge : find_all(*panel, "BaseEdgeClass")) add_edge(*edge, gates);
        }
        for (auto& [name, drawn] : activities_) out_.items[drawn.item] = std::move(drawn.activity);
        add_initialisation();
        // Möbius keeps a marking in a short, which code may take below 0.
        for (Item& item : out_.items) {
            auto* place = std::get_if<Place>(&item);
            if (place != nullptr && place->type == PlaceType::tokens && signed_places_.contains(place->name.value)) {
                place->type = PlaceType::integer;
                place->signed_by_import = true;
            }
        }
    }

private:
    struct Drawn {
        Activity activity;
        std::size_t item = 0;
        double centre = 0;
        /// The places that its inputs change.
        std::set<std::string> assigned = {};
    };

    struct DrawnGate {
        std::string name;
        std::set<std::string> assigned;
    };

    static std::string title_of(const XmlElement& node, std::string_view kind) {
        return fmt::format("{} {}", kind, quote(field(node, "Name").value));
    }
    void refuse(const XmlElement& node, std::string_view kind, std::string_view why) const {
        problems_.error(node.position, fmt::format("{} cannot be carried over: {}", title_of(node, kind), why));
    }
    Text name_for(const XmlElement& node) {
        if (!node_names_.insert(field(node, "Name").value).second) refuse(node, "the name", "it is used twice");
        return text_at(out_.names.fresh(field(node, "Name").value), node.position);
    }

    Code constant(const Text& source, CppType type, const std::string& what) const {
        // As in a gate, a marking is not wrapped around at 32767.
        if (type == cpp_short) type = cpp_int;
        return source.value.empty() ? Code() : translate_cpp_value(source, type, out_.vocabulary, what, problems_);
    }
    Code value(const Text& source, const std::string& what, const std::string& name) {
        return out_.value_of(translate_cpp(source, true, out_.vocabulary, what, problems_), source, name);
    }
    CppCode statements(const Text& source, const std::string& what) const {
        return translate_cpp(source, false, out_.vocabulary, what, problems_);
    }
    static Code body_of(const CppCode& code, const Text& source) {
        return code.statements.empty() ? Code() : text_at(code.statements, source.position);
    }

    void add_place(const XmlElement& node) {
        Place place{notes_of(node), name_for(node), {}, {}};
        if (class_of(node).starts_with("Extended")) return add_extended_place(node, place);
        place.tokens =
            constant(field(node, "InitialState"), cpp_short, "the initial marking of " + title_of(node, "place"));
        if (place.tokens.value.find('-') != std::string::npos) place.type = PlaceType::integer;
        keep_place(field(node, "Name").value, {place.name.value, cpp_short, CppName::Kind::place}, place);
    }

    void keep_place(const std::string& foreign, const CppName& meaning, Place place) {
        if (plain_number(place.tokens.value) == 0 || place.tokens.value.empty()) place.tokens = {};
        out_.vocabulary[foreign] = meaning;
        out_.items.emplace_back(std::move(place));
    }

    void add_extended_place(const XmlElement& node, const Place& whole) {
        const std::string name = field(node, "Name").value;
        const std::string type = field(node, "type").value;
        std::vector<PlaceField> fields = fields_of_type(root_, type);
        if (fields.empty()) {
            refuse(node, "place",
                   fmt::format("its type {} is not defined in the model in a way that is known", quote(type)));
            fields.emplace_back();
        }
        std::vector<Text> values;
        for (const XmlElement& child : node.children) {
            if (plain_number(class_of(child))) values.push_back(text_of(child));
        }
        if (values.empty()) values.push_back(field(node, "initialMarking"));
        const bool is_structure = !fields[0].path.empty();
        if (is_structure) out_.vocabulary[name] = {whole.name.value, cpp_short, CppName::Kind::place, {}, true};
        if (is_structure && values.size() > 1 && values.size() != fields.size())
            refuse(node, "place",
                   fmt::format("it has {} members, but {} initial values", fields.size(), values.size()));
        for (std::size_t i = 0; i < fields.size(); ++i) {
            Place place = whole;
            if (is_structure) place.name.value = out_.names.fresh(name + fields[i].path);
            if (i > 0) place.notes.drawn_at.reset();
            CppName meaning{place.name.value, fields[i].type, CppName::Kind::place};
            place.type = meaning.type.kind == Type::real ? PlaceType::real : PlaceType::integer;
            for (const Text& size : fields[i].sizes) {
                meaning.sizes.push_back(constant(size, cpp_int, "the size of type " + quote(type)).value);
                place.size =
                    text_at(place.size.value + (place.size.given() ? " * " : "") + operand(meaning.sizes.back()),
                            node.position);
            }
            place.tokens =
                text_at(initial_values(node, is_structure ? std::vector{values[i % values.size()]} : values, meaning),
                        node.position);
            keep_place(name + fields[i].path, meaning, std::move(place));
        }
    }

    // One for all elements, or one for each.
    [[nodiscard]] std::string initial_values(const XmlElement& node, const std::vector<Text>& sources,
                                             const CppName& place) const {
        std::vector<std::string> values;
        for (const Text& source : sources) {
            const std::string text =
                constant(source, place.type, "the initial marking of " + title_of(node, "place")).value;
            values.push_back(place.type == cpp_float && !text.empty() ? "float(" + text + ")" : text);
        }
        std::string text;
        for (std::size_t i = 0; i < values.size(); ++i) {
            if (values[i] != values.back()) text += fmt::format("index == {} ? {} : ", i, operand(values[i]));
        }
        double elements = 1;
        for (const std::string& size : place.sizes) elements *= plain_number(size).value_or(0);
        if (!text.empty() && elements != 0 && elements != static_cast<double>(values.size()))
            refuse(node, "place", fmt::format("it has {} elements, but {} initial values", elements, values.size()));
        return text + values.back();
    }

    void add_gate(const XmlElement& node, Gate::Kind kind) {
        const Text function = field(node, "Function");
        const CppCode code = statements(function, "the function of " + title_of(node, "gate"));
        Gate gate{notes_of(node), kind, name_for(node), {}, body_of(code, function)};
        if (kind == Gate::Kind::input)
            gate.predicate = value(field(node, "Predicate"), "the predicate of " + title_of(node, "gate"),
                                   gate.name.value + "_holds");
        const std::set<std::string> guarded = guarded_decrements(gate.predicate.value, gate.body.value);
        for (const std::string& place : code.lowered) {
            if (!guarded.contains(place) || code.assigned.count(place) > 1) signed_places_.insert(place);
        }
        gates_[field(node, "Name").value] = {gate.name.value, {code.assigned.begin(), code.assigned.end()}};
        out_.items.emplace_back(std::move(gate));
    }

    void add_activity(const XmlElement& node, bool timed) {
        Activity activity;
        activity.notes = notes_of(node);
        activity.kind = timed ? Activity::Kind::timed : Activity::Kind::instantaneous;
        activity.name = name_for(node);
        const std::string& name = activity.name.value;
        const std::string title = title_of(node, "activity");
        for (const Text& source : list(node, "CaseDistributions")) {
            const std::size_t number = activity.cases.size() + 1;
            Case& option = activity.cases.emplace_back();
            option.notes.position = source.position;
            option.probability =
                value(source, fmt::format("case {} of {}", number, title), fmt::format("{}_case{}", name, number));
        }
        const auto count = static_cast<double>(std::max<std::size_t>(1, activity.cases.size()));
        if (plain_number(field(node, "NumberOfCases").value).value_or(count) != count)
            refuse(node, "activity", "its number of cases is not that of its case probabilities");
        if (activity.cases.size() == 1 &&
            (!activity.cases[0].probability.given() || plain_number(activity.cases[0].probability.value) == 1))
            activity.cases.clear();
        normalize_cases(activity, out_, problems_);
        if (timed) {
            activity.distribution = distribution(node, name);
            Reactivation again{
                {},
                value(field(node, "Reactivation"), "the reactivation of " + title, name + "_reactivates"),
                value(field(node, "Activation"), "the activation of " + title, name + "_activates")};
            const auto may_hold = [](const Code& code) {
                return code.given() && code.value != "0" && code.value != "false";
            };
            if (may_hold(again.when) && !again.if_activated.given())
                problems_.warning(again.when.position,
                                  title + " has no activation predicate, so it is never reactivated");
            if (may_hold(again.when) && may_hold(again.if_activated)) activity.reactivation = std::move(again);
        }
        out_.activities[field(node, "Name").value] = name;
        activities_[field(node, "Name").value] = {activity, out_.items.size(),
                                                  point(find(node, "CenterPoint")).value_or(Point()).y};
        out_.items.emplace_back(std::move(activity));
    }

    std::optional<Distribution> distribution(const XmlElement& node, const std::string& activity) {
        const XmlElement* source = find(node, "DistributionFunction");
        const std::string name = source != nullptr ? field(*source, "Name").value : "";
        std::vector<Code> parameters;
        for (const Text& text : source != nullptr ? list(*source, "Parameters") : std::vector<Text>())
            parameters.push_back(value(text, "the distribution of " + title_of(node, "activity"), activity + "_time"));
        std::optional<Distribution> made = distribution_named(name, parameters, node.position, problems_);
        if (!made)
            refuse(node, "activity",
                   fmt::format("the distribution {} with {} parameter(s) is not supported", quote(name),
                               parameters.size()));
        return made;
    }

    // An edge between a gate and a place only shows what the gate's code uses.
    void check_gate_edge(const XmlElement& edge, const std::string& start, const std::string& finish) const {
        if (node_names_.contains(start) && node_names_.contains(finish) &&
            gates_.contains(start) != gates_.contains(finish))
            return;
        problems_.error(edge.position, fmt::format("the arc from {} to {} joins no activity, nor a gate and a place",
                                                   quote(start), quote(finish)));
    }

    // Each input finds its tokens before any acts, so two that change one place may take more than it has.
    void note_input(Drawn& drawn, const std::set<std::string>& changed) {
        for (const std::string& place : changed) {
            if (!drawn.assigned.insert(place).second) signed_places_.insert(place);
        }
    }

    void add_edge(const XmlElement& edge, bool gates) {
        const std::string start = field(edge, "StartVertex").value;
        const std::string finish = field(edge, "FinishVertex").value;
        const bool is_output = activities_.contains(start);
        if (!is_output && !activities_.contains(finish)) return check_gate_edge(edge, start, finish);
        const std::string& other = is_output ? finish : start;
        if (gates_.contains(other) != gates) return;
        if (!gates && !out_.vocabulary.contains(other))
            return problems_.error(edge.position, fmt::format("the arc from {} to {} has no place or gate at one end",
                                                              quote(start), quote(finish)));
        Drawn& drawn = activities_.at(is_output ? start : finish);
        Arc arc;
        arc.notes.position = edge.position;
        arc.kind = is_output ? Arc::Kind::output : Arc::Kind::input;
        (gates ? arc.gate : arc.place) =
            text_at(gates ? gates_.at(other).name : out_.vocabulary.at(other).name, edge.position);
        if (!is_output) note_input(drawn, gates ? gates_.at(other).assigned : std::set{arc.place.value});
        const XmlElement* points = find(edge, "PointList");
        const std::size_t count = points != nullptr ? points->children.size() : 0;
        std::vector<Point> bends;
        for (std::size_t i = 1; i + 1 < count; ++i) {
            if (const std::optional<Point> bend = point(&points->children[i]))
                bends.push_back({bend->x * drawing_scale, bend->y * drawing_scale});
        }
        arc.via = bends_text(bends);
        std::vector<Case>& cases = drawn.activity.cases;
        if (!is_output || cases.empty())
            return (is_output ? drawn.activity.outputs : drawn.activity.inputs).push_back(arc);
        // Only where the arc starts says which case it belongs to.
        const std::optional<Point> first = count > 0 ? point(points->children.data()) : std::nullopt;
        if (!first)
            return problems_.error(edge.position,
                                   fmt::format("the arc from {} has no points, so its case is unknown", quote(start)));
        const auto n = static_cast<double>(cases.size());
        const double number = std::floor((first->y - (drawn.centre - pixels_a_case * n / 2)) / pixels_a_case);
        cases[static_cast<std::size_t>(std::clamp(number, 0.0, n - 1))].outputs.push_back(arc);
    }

    // It runs once, before anything else.
    void add_initialisation() {
        const Text source = field(root_, "CustomInitialization");
        const CppCode translated = statements(source, "the custom initialization");
        signed_places_.insert(translated.lowered.begin(), translated.lowered.end());
        const Code code = body_of(translated, source);
        if (!code.given()) return;
        const Place waiting{{}, Text(out_.names.fresh("uninitialized")), Code("1"), {}};
        const Gate gate{{}, Gate::Kind::output, Text(out_.names.fresh("initialization")), {}, code};
        Activity activity;
        activity.kind = Activity::Kind::instantaneous;
        activity.name = Text(out_.names.fresh("initialize"));
        activity.priority = Code("2");
        activity.inputs.emplace_back().place = waiting.name;
        activity.outputs.push_back({{}, Arc::Kind::output, {}, {}, {}, gate.name, {}});
        out_.items.insert(out_.items.end(), {waiting, gate, activity});
    }

    const XmlElement& root_;
    Component& out_;
    Problems& problems_;
    std::set<std::string> node_names_;
    /// Our names of the places that may go below 0.
    std::set<std::string> signed_places_;
    std::map<std::string, DrawnGate> gates_;
    std::map<std::string, Drawn> activities_;
};

}  // namespace

Code Component::value_of(const CppCode& code, const Text& source, const std::string& wanted) {
    if (code.expression) return text_at(*code.expression, source.position);
    if (code.statements.empty()) return {};
    const Function function{
        {}, text_at(names.fresh(wanted), source.position), {}, text_at(code.statements, source.position)};
    items.emplace_back(function);
    return text_at(function.name.value + "()", source.position);
}

void read_san(const XmlElement& root, Component& component, Model& model, Problems& problems) {
    SanReader(root, component, problems).read(model);
}

}  // namespace san::mobius
