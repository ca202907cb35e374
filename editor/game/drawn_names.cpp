#include "editor/game/drawn_names.hpp"

#include "engine/net/pattern.hpp"

namespace san::editor {

DrawnNames::DrawnNames(const Document& document) : document_(document) {
    std::vector<Id> containers{root_id};
    for (const Submodel* submodel : all_of<Submodel>(document.items(root_id)))
        containers.push_back(submodels_[submodel->name.value] = submodel->notes.id);
    for (const Id container : containers) {
        for (const Item& item : document.items(container)) {
            const bool is_activity = std::holds_alternative<Activity>(item);
            if (is_activity || std::holds_alternative<Place>(item) || std::holds_alternative<Instance>(item))
                ids_[{container, is_activity, name_of(item).value}] = id_of(item);
        }
    }
}

std::optional<Id> DrawnNames::submodel_of(Id instance) const {
    const auto* found = document_.get<Instance>(instance);
    if (found == nullptr || !submodels_.contains(found->of.value)) return std::nullopt;
    return submodels_.at(found->of.value);
}

std::vector<DrawnNames::Part> DrawnNames::parts_of(std::string_view name, bool is_activity) const {
    std::vector<Part> parts;
    std::optional<Id> container = root_id;
    for (std::size_t start = 0; container && start < name.size();) {
        const std::size_t end = std::min(name.find('.', start), name.size());
        const auto found = ids_.find(
            {*container, is_activity && end == name.size(), without_indices(name.substr(start, end - start))});
        if (found == ids_.end()) break;
        parts.push_back({found->second, *container, std::string(name.substr(0, start))});
        container = submodel_of(found->second);
        start = end + 1;
    }
    return parts;
}

void DrawnNames::gather(std::string_view pattern, Id container, std::set<Id>& nodes) const {
    const std::size_t dot = pattern.find('.');
    const bool last = dot == std::string_view::npos;
    const std::string wanted = without_indices(pattern.substr(0, dot));
    const std::string stem = wanted.substr(0, wanted.find('*'));
    for (auto entry = ids_.lower_bound({container, last, stem}); entry != ids_.end(); ++entry) {
        const auto& [its_container, is_activity, name] = entry->first;
        if (its_container != container || is_activity != last || !name.starts_with(stem)) break;
        if (name != wanted && any_number_pattern(name) != wanted) continue;
        const std::optional<Id> inside = submodel_of(entry->second);
        if (last || inside) nodes.insert(entry->second);
        if (inside) gather(pattern.substr(dot + 1), *inside, nodes);
    }
}

std::map<Id, double> DrawnNames::shares_in(const std::vector<Way>& ways) const {
    std::map<Id, double> shares;
    for (const Way& way : ways) {
        std::set<Id> nodes;
        for (const Way::Step& step : way.steps) gather(step.activity, root_id, nodes);
        for (const Id node : nodes) shares[node] += way.share;
    }
    return shares;
}

}  // namespace san::editor
