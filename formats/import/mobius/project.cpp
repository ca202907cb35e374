#include "formats/import/mobius/project.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace san::mobius {
namespace {

constexpr std::size_t most_nodes = 10'000;
constexpr std::ptrdiff_t deepest_node = 12;

// Each by the variables that differ among them, as in "rate=2, spares=1".
std::vector<std::string> experiment_names(const std::vector<Text>& variables,
                                          const std::vector<std::vector<Text>>& experiments) {
    std::vector<std::string> names(experiments.size());
    for (std::size_t v = 0; v < variables.size(); ++v) {
        const auto value = [&](const std::vector<Text>& values) { return v < values.size() ? values[v].value : ""; };
        if (std::ranges::count(experiments, value(experiments[0]), value) == std::ssize(experiments)) continue;
        for (std::size_t e = 0; e < experiments.size(); ++e)
            names[e] += (names[e].empty() ? "" : ", ") + variables[v].value + "=" + value(experiments[e]);
    }
    return names;
}

// The values of the study's variables in one experiment.
std::vector<Text> experiment_of(const XmlElement& study, const ImportOptions& options, Problems& problems) {
    std::vector<std::vector<Text>> experiments;
    const auto texts = [](const XmlElement* vector) {
        std::vector<Text> all;
        for (const XmlElement& child : vector->children) all.push_back(text_of(child));
        return all;
    };
    for (const XmlElement* values : find_all(study, "GVValueVector")) experiments.push_back(texts(values));
    std::size_t varying = 0;
    for (const XmlElement* range : find_all(study, "g")) {
        const std::vector<Text> values = texts(range);
        if (values.empty()) throw InputError("this variable has no value", range->position);
        varying += values.size() > 1 ? 1U : 0U;
        if (experiments.empty()) experiments.emplace_back();
        if (varying == 1 && values.size() > 1) experiments.resize(values.size(), std::vector(experiments[0]));
        for (std::size_t i = 0; i < experiments.size(); ++i)
            experiments[i].push_back(values[i < values.size() ? i : 0]);
    }
    std::size_t number = options.experiment.value_or(0);
    if (number == 0 && varying <= 1 && experiments.size() > 1 && options.choose_experiment)
        number = 1 + options.choose_experiment(experiment_names(list(study, "GVNameVector"), experiments));
    if (varying > 1 && number > 1)
        throw InputError("several variables have ranges here, so give the experiment's values with --set",
                         study.position);
    if (number > std::max<std::size_t>(1, experiments.size()))
        throw InputError(fmt::format("the study has only {} experiment(s)", experiments.size()), study.position);
    if (experiments.size() > 1 && number == 0)
        problems.warning(study.position,
                         "the first of the study's experiments is read; choose another with --experiment or --set");
    return experiments.empty() ? std::vector<Text>() : experiments[std::max<std::size_t>(1, number) - 1];
}

void read_study(const XmlElement& study, const ImportOptions& options, Project& project) {
    const std::vector<Text> names = list(study, "GVNameVector");
    const std::vector<Text> types = list(study, "GVTypeStringVector");
    const std::vector<Text> values = experiment_of(study, options, project.problems);
    if (types.size() != names.size() || values.size() != names.size())
        throw InputError("the study's variables, types and values do not match", study.position);
    for (std::size_t i = 0; i < names.size(); ++i) project.add_global(names[i], types[i].value, values[i]);
}

// The number of items, if there is no such place.
std::size_t number_of_place(const Component& component, const std::string& name) {
    const auto found = std::ranges::find_if(component.items, [&](const Item& item) {
        const auto* place = std::get_if<Place>(&item);
        return place != nullptr && place->name.value == name;
    });
    return static_cast<std::size_t>(found - component.items.begin());
}

// Without a choice: the studies, or failing those the reward models, and so on.
const ProjectFile* choose_file(const std::vector<ProjectFile>& files, const ImportOptions& options,
                               Problems& problems) {
    std::vector<const ProjectFile*> offered;
    std::vector<std::string> names;
    for (const std::string_view extensions : {".rsd.ssd", ".pvm", ".cmp", ".san"}) {
        for (const ProjectFile& file : files) {
            if (!file.path.has_extension() || extensions.find(extension_of(file.path)) == std::string_view::npos)
                continue;
            if (options.part == file.path.filename().string()) return &file;
            offered.push_back(&file);
            names.push_back(file.path.stem().string());
        }
        if (!options.part && !offered.empty()) break;
    }
    const std::optional<std::size_t> chosen = choose_part(names, options, "Möbius study or model", {}, problems);
    return chosen ? offered[*chosen] : nullptr;
}

}  // namespace

const XmlElement& Project::open(const Text& name, std::initializer_list<std::string_view> extensions) {
    for (const ProjectFile& file : files_) {
        if (file.path.stem() != name.value || std::ranges::count(extensions, extension_of(file.path)) == 0) continue;
        const auto known = parsed_.find(file.path.string());
        return known != parsed_.end() ? known->second : parsed_[file.path.string()] = parse(file, problems);
    }
    problems.error(name.position,
                   fmt::format("{} cannot be carried over: the project has no {} file of that name", quote(name.value),
                               fmt::join(extensions.begin(), extensions.end(), " or ")));
    throw InputError(problems);
}

void Project::add_global(const Text& name, std::string_view type, const Text& value) {
    if (globals_.contains(name.value)) return;
    const std::optional<CppType> known = cpp_type_named(type);
    if (!known)
        problems.error(name.position,
                       fmt::format("global variable {} cannot be carried over: its type {} is not supported",
                                   quote(name.value), quote(type)));
    const CppName& meaning = globals_[name.value] = {global_names_.fresh(name.value), known.value_or(cpp_double)};
    parameters_.push_back(
        {{},
         text_at(meaning.name, name.position),
         value.given() ? translate_cpp_value(value, meaning.type, {}, "the value of " + quote(name.value), problems)
                       : Code()});
    parameters_.back().notes.position = name.position;
    top.names.fresh(meaning.name);
    top.vocabulary.emplace(name.value, meaning);
}

void Project::add_globals(const XmlElement& root) {
    const std::vector<Text> names = list(root, "LocalGlobalNamesList");
    const std::vector<Text> types = list(root, "LocalGlobalTypesList");
    if (names.size() != types.size())
        throw InputError("the global variables and their types do not match", root.position);
    for (std::size_t i = 0; i < names.size(); ++i) add_global(names[i], types[i].value);
}

Component& Project::new_component(std::string_view name) {
    return components_.emplace_back(Component{submodel_names_.fresh(name), {}, global_names_, globals_, {}});
}

void Project::build(const Text& name) {
    model.name = Text(name.value);
    add_model(name, {}, &top);
}

Component& Project::add_model(const Text& name, const Use& use, Component* into) {
    const XmlElement& root = open(name, {".san", ".cmp"});
    add_globals(root);
    if (class_of(root) != "RepJoinInterface") {
        uses[name.value].push_back(use);
        Component*& component = atomic[name.value];
        if (component != nullptr) return *component;
        component = into != nullptr ? into : &new_component(name.value);
        read_san(root, *component, model, problems);
        return *component;
    }
    Graph graph;
    for (const char* kind : {"JoinPanelObject", "RepPanelObject", "AtomicPanelObject"}) {
        for (const XmlElement* node : find_all(root, kind)) graph[field(*node, "Name").value].element = node;
    }
    std::set<std::string> roots;
    for (const auto& node : graph) roots.insert(node.first);
    for (const XmlElement* edge : find_all(root, "BaseEdgeClass")) {
        const std::string start = field(*edge, "StartVertex").value;
        const std::string finish = field(*edge, "FinishVertex").value;
        if (!graph.contains(start) || roots.erase(finish) == 0)
            throw InputError("this edge does not belong in a tree of Reps and Joins", edge->position);
        graph[start].children.push_back(finish);
    }
    if (roots.size() != 1) throw InputError("the composed model is not one tree of Reps and Joins", root.position);
    return add_node(graph, *roots.begin(), use, into);
}

Component& Project::add_node(const Graph& graph, const std::string& name, const Use& use, Component* into) {
    const XmlElement& node = *graph.at(name).element;
    if (++nodes_ > most_nodes || std::ranges::count(use.prefix, '.') > deepest_node || depth_ > 4 * deepest_node)
        throw InputError("the composed model holds itself, or is too large", node.position);
    if (class_of(node) == "AtomicPanelObject") {
        ++depth_;
        Component& made = add_model(field(node, "Model Name"), use, into);
        --depth_;
        return made;
    }
    Component& holder = into != nullptr ? *into : new_component(name);
    std::map<std::string, std::pair<Component*, std::size_t>> members;
    for (const std::string& child : graph.at(name).children) {
        Instance instance{
            notes_of(*graph.at(child).element), text_at(holder.names.fresh(child), node.position), {}, {}, {}, {}};
        if (class_of(node) == "RepPanelObject")
            instance.size = translate_cpp_value(field(node, "RepCount"), cpp_int, globals_,
                                                "the count of " + quote(name), problems);
        if (instance.size.value == "1") instance.size = {};
        Component& member = add_node(
            graph, child, {use.prefix + instance.name.value + ".", use.replicated || instance.size.given()}, nullptr);
        instance.of = text_at(member.name, node.position);
        members[child] = {&member, holder.items.size()};
        holder.items.emplace_back(std::move(instance));
    }
    add_shares(node, holder, members);
    return holder;
}

void Project::add_shares(const XmlElement& node, Component& holder,
                         const std::map<std::string, std::pair<Component*, std::size_t>>& members) {
    Text shared;
    for (const XmlElement& entry : node.children) {
        const std::string id = class_of(entry);
        const Text text = text_of(entry);
        if (id == "NewSharedObjName") shared = text;
        if ((id == "Function" && !text.value.empty()) || (id == "actionFlag" && text.value == "true"))
            problems.error(entry.position,
                           fmt::format("{} cannot be carried over: only places can be shared, and only whole",
                                       quote(shared.value)));
        for (const auto& [child, member] : members) {
            if (id == "RepSharingInfoElement") share(holder, text, *member.first, text, member.second);
        }
        for (std::size_t i = 0; id == "FullAccessPathStrings" && i < entry.children.size(); ++i) {
            const Text path = text_of(entry.children[i]);
            const std::size_t arrow = path.value.find("->");
            const auto member = arrow == std::string::npos ? members.end() : members.find(path.value.substr(0, arrow));
            if (member == members.end())
                throw InputError(quote(path.value) + " is no place of a model under this Join", path.position);
            share(holder, shared, *member->second.first, text_at(path.value.substr(arrow + 2), path.position),
                  member->second.second);
        }
    }
}

void Project::share(Component& holder, const Text& name, Component& member, const Text& place, std::size_t instance) {
    const auto meaning = member.vocabulary.find(place.value);
    if (meaning != member.vocabulary.end() && meaning->second.is_structure) {
        holder.vocabulary.emplace(name.value, meaning->second);
        for (const auto& entry : member.vocabulary) {
            if (!entry.first.starts_with(place.value + ".")) continue;
            share(holder, text_at(name.value + entry.first.substr(place.value.size()), name.position), member,
                  text_at(entry.first, place.position), instance);
        }
        return;
    }
    const std::size_t number =
        meaning != member.vocabulary.end() ? number_of_place(member, meaning->second.name) : member.items.size();
    if (number == member.items.size())
        return problems.error(place.position,
                              fmt::format("sharing {} cannot be carried over: it is no whole place of {}",
                                          quote(place.value), quote(member.name)));
    const Place inner = std::get<Place>(member.items[number]);
    CppName& outer = holder.vocabulary[name.value];
    if (!outer.is_place()) {
        outer = meaning->second;
        outer.name = holder.names.fresh(name.value);
        Place copy{{}, text_at(outer.name, name.position), inner.tokens, inner.size, inner.type};
        copy.notes.position = name.position;
        holder.items.emplace_back(std::move(copy));
    }
    shared_.push_back({&holder, number_of_place(holder, outer.name), &member, number});
    if (std::get<Place>(holder.items[shared_.back().outer]).tokens.value != inner.tokens.value)
        problems.warning(
            place.position,
            fmt::format("the places shared as {} differ in their initial markings; that of the first is used",
                        quote(name.value)));
    Share made{{},
               text_at(meaning->second.name, place.position),
               outer.name == meaning->second.name ? Code() : Code(outer.name)};
    made.notes.position = place.position;
    std::get<Instance>(holder.items[instance]).shares.push_back(std::move(made));
}

// If one model may take a shared place below 0, it must be signed in all of them.
void Project::match_shared_types() {
    for (bool changed = true; changed;) {
        changed = false;
        for (const SharedPlace& shared : shared_) {
            auto& outer = std::get<Place>(shared.holder->items[shared.outer]);
            auto& inner = std::get<Place>(shared.member->items[shared.inner]);
            if (outer.type == inner.type || outer.type == PlaceType::real || inner.type == PlaceType::real) continue;
            outer.type = inner.type = PlaceType::integer;
            outer.signed_by_import = inner.signed_by_import = outer.signed_by_import || inner.signed_by_import;
            changed = true;
        }
    }
}

Model Project::finish() {
    match_shared_types();
    model.items.assign(parameters_.begin(), parameters_.end());
    for (Component& component : components_)
        model.items.emplace_back(Submodel{{}, Text(component.name), std::move(component.items)});
    append(model.items, top.items);
    return std::move(model);
}

}  // namespace san::mobius

std::optional<san::Model> san::import_mobius(const std::vector<ProjectFile>& files, const ImportOptions& options,
                                             Problems& problems) {
    using namespace mobius;
    const ProjectFile* chosen = choose_file(files, options, problems);
    if (chosen == nullptr) return std::nullopt;
    try {
        Project project(files, problems);
        Text name(chosen->path.stem().string());
        const std::string extension = extension_of(chosen->path);
        const bool is_study = extension == ".rsd" || extension == ".ssd";
        if (options.experiment && !is_study) throw InputError("only a study has experiments");
        if (is_study) {
            const XmlElement& study = project.open(name, {".rsd", ".ssd"});
            read_study(study, options, project);
            name = field(study, "PVModelName");
        }
        const XmlElement* rewards = is_study || extension == ".pvm" ? &project.open(name, {".pvm"}) : nullptr;
        if (rewards != nullptr) project.add_globals(*rewards);
        project.build(rewards != nullptr ? field(*rewards, "TheInterfaceName") : name);
        if (rewards != nullptr) read_rewards(*rewards, project);
        return project.finish();
    } catch (const InputError& error) {
        for (const Problem& problem : error.problems()) problems.add(problem);
        return std::nullopt;
    }
}
