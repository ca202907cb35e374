#pragma once

// Relates the names of a compiled net, such as "racks[1].disks[0].fail", to the nodes that are drawn.

#include <map>
#include <set>
#include <string>
#include <vector>

#include "editor/document/document.hpp"
#include "engine/model/result.hpp"

namespace san::editor {

/// Valid until the document changes.
class DrawnNames {
public:
    struct Part {
        Id node = root_id;
        Id container = root_id;
        /// Names the replica that the node is in, as in "racks[1].".
        std::string prefix;
    };

    explicit DrawnNames(const Document& document);

    /// The instances that lead to an activity or place, and then itself. Shorter if one is not drawn.
    [[nodiscard]] std::vector<Part> parts_of(std::string_view name, bool is_activity) const;

    /// For each activity and instance, the sum of the shares of the ways that it takes part in.
    [[nodiscard]] std::map<Id, double> shares_in(const std::vector<Way>& ways) const;

private:
    [[nodiscard]] std::optional<Id> submodel_of(Id instance) const;
    void gather(std::string_view pattern, Id container, std::set<Id>& nodes) const;

    const Document& document_;
    /// By container, whether it is an activity, and name.
    std::map<std::tuple<Id, bool, std::string>, Id> ids_;
    std::map<std::string, Id> submodels_;
};

}  // namespace san::editor
