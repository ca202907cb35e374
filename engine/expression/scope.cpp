#include "engine/expression/scope.hpp"

#include <fmt/format.h>

#include "engine/expression/lexer.hpp"

namespace san {

Symbol* Scope::declare(const Text& name, const Notes& element, Symbol symbol, Problems& problems) {
    if (name.value.empty()) {
        problems.error(element.position, "this element needs a 'name'");
        return nullptr;
    }
    if (!is_free_name(name.value)) {
        problems.error(name.position, fmt::format("{} cannot be used in code as a name; use letters, digits and '_', "
                                                  "start with a letter, and avoid reserved words",
                                                  quote(name.value)));
        return nullptr;
    }
    for (const Scope* scope = this; scope != nullptr; scope = shadows_ == Shadows::no ? scope->outer_ : nullptr) {
        const auto earlier = scope->symbols_.find(name.value);
        if (earlier == scope->symbols_.end()) continue;
        problems.error(name.position, fmt::format("the name {} is also declared on line {}; rename one of the two",
                                                  quote(name.value), earlier->second.position.line));
        return nullptr;
    }
    return &symbols_.emplace(name.value, Declared{std::move(symbol), name.position}).first->second.symbol;
}

Symbol* Scope::find_own(std::string_view name) {
    const auto found = symbols_.find(name);
    return found != symbols_.end() ? &found->second.symbol : nullptr;
}

Symbol* Scope::find(std::string_view name) {
    Symbol* own = find_own(name);
    return own != nullptr || outer_ == nullptr ? own : outer_->find(name);
}

std::vector<std::string> Scope::visible_names() const {
    std::vector<std::string> names = outer_ != nullptr ? outer_->visible_names() : std::vector<std::string>();
    for (const auto& entry : symbols_) names.push_back(entry.first);
    return names;
}

}  // namespace san
