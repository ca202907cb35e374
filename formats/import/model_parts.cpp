#include "formats/import/model_parts.hpp"

#include <algorithm>

namespace san {

// A function of the model would hide the built-in one of its name.
ModelParts::ModelParts() {
    model.version = Text("1");
    for (const char* built_in : {"min", "max", "abs", "floor", "ceil", "trunc", "pow", "log", "exp", "sqrt", "sum"})
        names.fresh(built_in);
}

Notes ModelParts::notes() const {
    Notes made;
    made.position = position;
    return made;
}

void ModelParts::add_parameter(const std::string& name, const std::string& value) {
    add(Parameter{notes(), code(name), value.empty() ? Code() : code(value)});
}

Place& ModelParts::add_place(const std::string& name, const std::string& tokens) {
    add(Place{notes(), code(name), tokens == "0" ? Code() : code(tokens), {}});
    return std::get<Place>(model.items.back());
}

void ModelParts::add_function(const std::string& name, const std::string& body, const std::string& parameters) {
    add(Function{notes(), code(name), parameters.empty() ? Code() : code(parameters), code(body)});
}

Term ModelParts::define(const std::string& name, const Term& value) {
    add_function(name, "return " + value.text + ";");
    return called(name, {});
}

Activity ModelParts::activity(const std::string& wanted, const Term& predicate, const std::string& statements) {
    Activity made;
    made.notes = notes();
    made.kind = Activity::Kind::instantaneous;
    made.name = code(names.fresh(wanted));
    if (predicate.is("true") && statements.empty()) return made;
    const Text gate = code(names.fresh(made.name.value + "_gate"));
    add(Gate{notes(), Gate::Kind::input, gate, predicate.is("true") ? Code() : code(predicate.text),
             statements.empty() ? Code() : code(statements)});
    made.inputs.push_back({notes(), Arc::Kind::input, {}, {}, {}, gate, {}});
    return made;
}

Arc ModelParts::output_gate(const std::string& wanted, const std::string& statements) {
    const Text gate = code(names.fresh(wanted));
    add(Gate{notes(), Gate::Kind::output, gate, {}, code(statements)});
    return {notes(), Arc::Kind::output, {}, {}, {}, gate, {}};
}

Arc ModelParts::arc(Arc::Kind kind, const std::string& place) const {
    return {notes(), kind, code(place), {}, {}, {}, {}};
}

Measure ModelParts::measure(Measure::Kind kind, const std::string& name) const {
    Measure made;
    made.notes = notes();
    made.kind = kind;
    made.name = code(name);
    return made;
}

void ModelParts::make_timed(Activity& activity, DistributionKind kind,
                            const std::vector<std::string>& parameters) const {
    activity.kind = Activity::Kind::timed;
    Distribution& law = activity.distribution.emplace(Distribution{notes(), kind, {}, {}});
    for (std::size_t i = 0; i < parameters.size(); ++i) law.parameters.at(i) = code(parameters[i]);
}

Model ModelParts::finish() {
    std::ranges::stable_sort(model.items, {}, &Item::index);
    return std::move(model);
}

std::string statement_lines(const std::vector<std::string>& statements) {
    if (statements.size() <= 1) return statements.empty() ? "" : statements[0];
    std::string text;
    for (const std::string& statement : statements) text += "\n    " + statement;
    return text + "\n  ";
}

}  // namespace san
