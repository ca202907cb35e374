// Puts together the net and the measures of a fault tree.

#include "formats/import/galileo/activation.hpp"
#include "formats/import/galileo/events.hpp"

namespace san::galileo {
namespace {

void add_measures(const Term& failed, ModelParts& out) {
    using Kind = Measure::Kind;
    for (const auto& [kind, name] : {std::pair{Kind::unreliability, "unreliability"},
                                     {Kind::mttf, "mttf"},
                                     {Kind::reach, "eventually"},
                                     {Kind::steady_state, "unavailability"}}) {
        Measure measure = out.measure(kind, name);
        if (kind == Kind::steady_state) {
            measure.reward = out.code(failed.binding == Term::atom ? failed.text + " != 0" : failed.text);
        } else {
            measure.failed = out.code(failed.text);
        }
        if (kind == Kind::unreliability) measure.times = out.code("1");
        out.add(std::move(measure));
    }
}

}  // namespace

std::optional<Model> translate(FaultTree source, std::optional<Dialect> dialect, Problems& problems) {
    ModelParts out;
    out.model.notes.description = source.description;
    const CheckedTree tree(std::move(source), dialect, out.names, problems);
    warn_of_ambiguities(tree, dialect.has_value(), problems);
    out.model.name = Text(tree.nodes[tree.top].name.value);
    for (const Text& parameter : tree.parameters) {
        out.position = parameter.position;
        out.add_parameter(parameter.value, "");
    }
    Gates gates(tree, out);
    const std::vector<Term> active = activation_of(tree, gates, out);
    gates.add_claims([&](NodeId n) { return active[n]; });
    Events events(tree, gates, out, problems);
    for (NodeId n = 0; n < tree.nodes.size(); ++n) {
        out.position = tree.nodes[n].name.position;
        if (tree.is(n, Node::Kind::event)) {
            events.add_failure(n, active[n]);
            events.add_repair(n);
        }
        if (tree.nodes[n].is_dependency()) events.add_dependency(n);
        if (tree.is(n, Node::Kind::inspection)) events.add_inspection(n);
        if (tree.is(n, Node::Kind::repair_box)) events.add_repair_box(n);
    }
    out.position = tree.nodes[tree.top].name.position;
    add_measures(gates.failed(tree.top), out);
    return out.finish();
}

}  // namespace san::galileo
