// Reads a JANI model of the type ctmc or ma.

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "formats/import/automata/choices.hpp"
#include "formats/import/automata/jani_property.hpp"
#include "formats/import/automata/languages.hpp"
#include "formats/import/petri_net.hpp"

namespace san::automata {
namespace {

// Each element of the system is translated anew.
constexpr std::size_t most_jani_edges = 2'000'000;

/// One use of an automaton.
struct Element {
    const JsonValue* automaton = nullptr;
    std::string name;
    JaniScope scope;
    /// Its name is empty if there is only one location.
    Variable location = {};
    std::map<std::string, std::size_t, std::less<>> locations = {};
    /// By action; those without one are under "".
    std::map<std::string, std::vector<Edge>, std::less<>> edges = {};
};

class JaniReader {
public:
    JaniReader(const JsonValue& root, const SourceText& source, Problems& problems)
        : root_(root), source_(source), problems_(problems), is_ma_(root.at("type").string() == "ma") {}

    Model read() {
        if (const JsonValue& type = root_.at("type"); !is_ma_ && type.text != "ctmc")
            type.refuse("models of the type " + quote(type.text) + " are not supported; only 'ctmc' and 'ma' are");
        if (const JsonValue* name = root_.find("name")) out_.model.name = Text(name->string());
        for (const JsonValue& constant : root_.list("constants"))
            declare(constant, global_, "").term = {fresh(constant)};
        declare_all(root_, global_, "");
        for (const JsonValue& constant : root_.list("constants")) add_constant(constant);
        for (const JsonValue& element : root_.at("system").list("elements")) add_element(element);
        define_all(root_, global_);
        for (Element& element : elements_) define_all(*element.automaton, element.scope);
        for (std::size_t i = 0; i < elements_.size(); ++i)
            add_edges(elements_[i], root_.at("system").list("elements")[i]);
        add_properties(add_moves(moves(), out_));
        return out_.finish();
    }

private:
    void stand_at(const JsonValue& value) { out_.position = source_.position_at(value.offset); }
    std::string fresh(const JsonValue& named) { return out_.names.fresh(prefix_ + named.at("name").string()); }
    Term wrapped(const JsonValue& holder, std::string_view key, const std::string& otherwise, const JaniScope& scope) {
        const JsonValue* found = holder.find(key);
        return found != nullptr ? expressions_.translate(found->at("exp"), scope) : Term{otherwise};
    }

    JaniScope::Name& declare(const JsonValue& named, JaniScope& scope, const std::string& prefix) {
        prefix_ = prefix;
        const auto [entry, is_new] = scope.names.try_emplace(named.at("name").string());
        if (!is_new) named.refuse(quote(entry->first) + " is declared twice");
        const JsonValue* type = named.find("type");
        entry->second.is_truth = type != nullptr && type->text == "bool";
        return entry->second;
    }

    void add_constant(const JsonValue& constant) {
        stand_at(constant);
        const JsonValue* value = constant.find("value");
        out_.add_parameter(global_.find(constant.at("name")).term.text,
                           value != nullptr ? expressions_.translate(*value, global_).text : "");
    }

    void declare_all(const JsonValue& holder, JaniScope& scope, const std::string& prefix) {
        for (const JsonValue& function : holder.list("functions")) {
            JaniScope::Name& name = declare(function, scope, prefix);
            name.term = {fresh(function)};
        }
        for (const JsonValue& variable : holder.list("variables")) {
            JaniScope::Name& name = declare(variable, scope, prefix);
            const JsonValue* transient = variable.find("transient");
            if (variable.find("initial-value") == nullptr)
                variable.refuse("without an 'initial-value' there are several initial states, which is not supported");
            stand_at(variable);
            if (transient != nullptr && transient->text == "true") {
                name.resting = expressions_.translate(variable.at("initial-value"), scope);
                name.term = called(fresh(variable), {});
            } else {
                add_place(variable, name, scope);
            }
        }
        if (const JsonValue* initial = holder.find("restrict-initial");
            initial != nullptr && initial->at("exp").text != "true")
            problems_.warning(source_.position_at(initial->offset),
                              "'restrict-initial' is left out; the initial values count");
    }

    void add_place(const JsonValue& source, JaniScope::Name& name, const JaniScope& scope) {
        const JsonValue* type = &source.at("type");
        const bool is_array = type->kind == JsonValue::Kind::object && type->at("kind").string() == "array";
        if (is_array) type = &type->at("base");
        const bool is_bounded = type->kind == JsonValue::Kind::object && type->at("kind").string() == "bounded";
        const std::string& base = is_bounded ? type->at("base").string() : type->text;
        if (base != "bool" && base != "int" && base != "real")
            type->refuse("only variables of the types bool, int and real, and arrays of those, are supported");
        Variable& variable = name.variable.emplace(Variable{fresh(source), {}, {}, base == "real"});
        name.term = {variable.name};
        if (base == "bool") variable.low = {"0"};
        for (const auto& [key, bound] : {std::pair{"lower-bound", &variable.low}, {"upper-bound", &variable.high}}) {
            if (const JsonValue* given = is_bounded ? type->find(key) : nullptr)
                *bound = expressions_.translate(*given, scope);
        }
        const JsonValue& initial = source.at("initial-value");
        if (!is_array) return (void)add_variable(variable, expressions_.translate(initial, scope).text, out_);
        const auto [length, value] = expressions_.elements_of(initial, scope);
        add_variable(variable, value.text, out_).size = out_.code(length.text);
    }

    void add_element(const JsonValue& source) {
        const std::vector<JsonValue>& automata = root_.list("automata");
        const std::string& wanted = source.at("automaton").string();
        const auto found =
            std::ranges::find_if(automata, [&](const JsonValue& a) { return a.at("name").string() == wanted; });
        if (found == automata.end()) source.refuse("no automaton is named " + quote(wanted));
        edges_ += 1 + automata.size() + found->list("edges").size() + found->list("locations").size() +
                  found->list("variables").size();
        if (edges_ > most_jani_edges)
            source.refuse(fmt::format("the system has more than {} edges and locations", most_jani_edges));
        Element& element = elements_.emplace_back(Element{&*found, element_names_.fresh(wanted), {&global_}});
        declare_all(*found, element.scope, element.name + "_");
        for (const JsonValue& location : found->list("locations")) {
            if (location.find("time-progress") != nullptr) location.refuse("'time-progress' is not supported");
            element.locations.emplace(location.at("name").string(), element.locations.size());
        }
        const std::vector<JsonValue>& initial = found->list("initial-locations");
        if (initial.size() != 1) found->refuse("an automaton needs exactly one initial location");
        const Term start = number_of(element, initial[0]);
        stand_at(*found);
        if (element.locations.size() > 1) {
            element.location = {out_.names.fresh(element.name + "_location"), Term{"0"}};
            add_variable(element.location, start.text, out_);
        }
        for (const JsonValue& location : found->list("locations")) {
            for (const JsonValue& value : location.list("transient-values")) {
                location_values_[&element.scope.find(value.at("ref"))].emplace_back(
                    is_at(element, location.at("name")), expressions_.translate(value.at("value"), element.scope));
            }
        }
    }

    static Term number_of(const Element& element, const JsonValue& location) {
        const auto found = element.locations.find(location.string());
        if (found == element.locations.end())
            location.refuse("the automaton has no location named " + quote(location.text));
        return {std::to_string(found->second)};
    }

    static Term is_at(const Element& element, const JsonValue& location) {
        const Term number = number_of(element, location);
        return element.location.name.empty() ? Term{"true"} : joined({element.location.name}, "==", number);
    }

    // In a state, a transient variable is a function of the locations.
    void define_all(const JsonValue& holder, const JaniScope& scope) {
        for (const JsonValue& function : holder.list("functions")) {
            stand_at(function);
            JaniScope inner{&scope};
            std::string parameters;
            for (const JsonValue& parameter : function.list("parameters")) {
                JaniScope::Name& name = declare(parameter, inner, "");
                name.term = {fresh(parameter)};
                parameters += (parameters.empty() ? "" : ", ") + name.term.text;
            }
            out_.add_function(scope.find(function.at("name")).term.text,
                              "return " + expressions_.translate(function.at("body"), inner).text + ";", parameters);
        }
        for (const JsonValue& variable : holder.list("variables")) {
            const JaniScope::Name& name = scope.find(variable.at("name"));
            if (!name.resting) continue;
            stand_at(variable);
            std::vector<std::string> lines;
            Term otherwise = *name.resting;
            for (const auto& [where, value] : location_values_[&name]) {
                if (where.is("true")) otherwise = value;
                if (!where.is("true")) lines.push_back(fmt::format("if ({}) return {};", where.text, value.text));
            }
            lines.push_back("return " + otherwise.text + ";");
            out_.add_function(name.term.text.substr(0, name.term.text.find('(')), statement_lines(lines));
        }
    }

    void add_assignments(const JsonValue& holder, const JaniScope& scope, Destination& destination) {
        for (const JsonValue& assignment : holder.list("assignments")) {
            const JsonValue& ref = assignment.at("ref");
            const bool is_element = ref.kind == JsonValue::Kind::object;
            const JaniScope::Name& name = scope.find(is_element ? ref.at("exp") : ref);
            const Term value = expressions_.translate(assignment.at("value"), scope);
            if (name.resting && !is_element) {
                destination.transients[ref.text] = value;
                continue;
            }
            if (!name.variable) ref.refuse("this is no variable that can be assigned to");
            const JsonValue* round = assignment.find("index");
            destination.assignments.push_back(
                {*name.variable,
                 is_element ? std::optional(expressions_.translate(ref.at("index"), scope)) : std::nullopt, value,
                 round != nullptr ? plain_number(round->text).value_or(0) : 0});
        }
    }

    Edge edge_of(const JsonValue& source, const Element& element) {
        const JaniScope& scope = element.scope;
        Edge edge{source_.position_at(source.offset),
                  joined(is_at(element, source.at("location")), "&&", wrapped(source, "guard", "true", scope))};
        if (source.find("rate") != nullptr || !is_ma_) edge.rate = wrapped(source, "rate", "1", scope);
        for (const JsonValue& target : source.list("destinations")) {
            Destination& destination =
                edge.destinations.emplace_back(Destination{wrapped(target, "probability", "1", scope)});
            add_assignments(source, scope, destination);
            add_assignments(target, scope, destination);
            const Term number = number_of(element, target.at("location"));
            if (target.at("location").text != source.at("location").text)
                destination.assignments.push_back({element.location, {}, number});
        }
        if (edge.destinations.empty()) source.refuse("an edge needs a destination");
        return edge;
    }

    // Edges that only lead from one location to another become one edge, where they leave different locations. That
    // keeps their combinations with other automata few.
    void add_edges(Element& element, const JsonValue& source) {
        struct Table {
            Edge first;
            std::map<std::string, std::string> targets = {};
        };
        std::map<std::pair<std::string, std::string>, std::vector<Table>> tables;
        for (const JsonValue& given : element.automaton->list("edges")) {
            const std::string action = given.find("action") != nullptr ? given.at("action").string() : "";
            Edge edge = edge_of(given, element);
            const Destination& only = edge.destinations[0];
            const auto moves = [&](const Assignment& a) { return a.variable.name == element.location.name; };
            if (element.location.name.empty() || !edge.guard.is(is_at(element, given.at("location")).text) ||
                edge.destinations.size() > 1 || !only.transients.empty() ||
                !std::ranges::all_of(only.assignments, moves)) {
                element.edges[action].push_back(std::move(edge));
                continue;
            }
            const std::string from = number_of(element, given.at("location")).text;
            std::vector<Table>& alike = tables[{action, edge.rate.value_or(Term()).text}];
            auto table = std::ranges::partition_point(alike, [&](const Table& t) { return t.targets.contains(from); });
            if (table == alike.end()) table = alike.insert(table, {std::move(edge)});
            table->targets[from] = number_of(element, given.list("destinations")[0].at("location")).text;
        }
        for (auto& [key, alike] : tables) {
            for (Table& table : alike) {
                if (table.targets.size() > 1) follow_table(table.first, table.targets, element);
                element.edges[key.first].push_back(std::move(table.first));
            }
        }
        for (const JsonValue& action : source.list("input-enable")) {
            std::vector<Edge>& edges = element.edges[action.string()];
            Term blocked{"false"};
            for (const Edge& edge : edges) blocked = joined(std::move(blocked), "||", edge.guard);
            edges.push_back({source_.position_at(action.offset), negated(blocked), {}, {{}}});
        }
    }

    void follow_table(Edge& edge, const std::map<std::string, std::string>& targets, const Element& element) {
        std::vector<std::string> lines;
        lines.reserve(targets.size() + 1);
        for (const auto& [from, to] : targets)
            lines.push_back(fmt::format("if ({} == {}) return {};", element.location.name, from, to));
        lines.emplace_back("return -1;");
        out_.position = edge.position;
        const std::string next = out_.names.fresh(element.name + "_next");
        out_.add_function(next, statement_lines(lines));
        edge.guard = joined(called(next, {}), ">=", {"0"});
        edge.destinations[0].assignments = {{element.location, {}, called(next, {})}};
    }

    std::vector<Move> moves() {
        std::vector<Move> all;
        const std::vector<JsonValue>& syncs = root_.at("system").list("syncs");
        for (Element& element : elements_) {
            for (const auto& [action, edges] : element.edges) {
                if (action.empty() || (syncs.empty() && elements_.size() == 1))
                    all.push_back({action.empty() ? element.name + "_moves" : action, action, {&edges}});
            }
        }
        for (const JsonValue& sync : syncs) {
            const std::vector<JsonValue>& actions = sync.list("synchronise");
            if (actions.size() != elements_.size()) sync.refuse("'synchronise' needs an entry for each element");
            Move move;
            for (std::size_t i = 0; i < actions.size(); ++i) {
                if (actions[i].kind == JsonValue::Kind::null) continue;
                move.participants.push_back(&elements_[i].edges[actions[i].string()]);
                if (move.name.empty()) move.name = actions[i].text;
            }
            if (!move.participants.empty()) all.push_back(std::move(move));
        }
        return all;
    }

    void add_properties(const std::vector<Step>& steps) {
        PropertyWriter writer(out_, is_ma_ ? Markings::all : Markings::stable);
        JaniProperties properties(writer, expressions_, global_, steps);
        for (const JsonValue& property : root_.list("properties")) {
            stand_at(property);
            const std::string& name = property.at("name").string();
            try {
                if (const std::string remark = properties.add(name, property.at("expression")); !remark.empty())
                    problems_.warning(out_.position, fmt::format("measure {} {}", quote(name), remark));
            } catch (const SyntaxError& error) {
                refuse_property(name, error.what(), source_.position_at(error.offset), problems_);
            }
        }
    }

    const JsonValue& root_;
    const SourceText& source_;
    Problems& problems_;
    bool is_ma_;
    ModelParts out_;
    JaniExpressions expressions_{out_};
    JaniScope global_;
    std::deque<Element> elements_;
    Namer element_names_;
    /// Of the names that are being declared.
    std::string prefix_;
    /// By transient variable: where a location sets it, and to what.
    std::map<const JaniScope::Name*, std::vector<std::pair<Term, Term>>> location_values_;
    std::size_t edges_ = 0;
};

}  // namespace

Model read_jani(const JsonValue& root, const SourceText& source, const ImportOptions& options, Problems& problems) {
    Model model = JaniReader(root, source, problems).read();
    check_choices(model, options, problems);
    return model;
}

}  // namespace san::automata
