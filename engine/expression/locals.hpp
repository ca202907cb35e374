#pragma once

// The local variables that are in scope while a gate or a function is compiled.

#include <string_view>
#include <unordered_map>
#include <vector>

#include "engine/expression/assembler.hpp"

namespace san {

struct Local {
    /// A view into the parsed code.
    std::string_view name;
    Type type = Type::real;
    Value value;
    /// Only of an array.
    std::vector<Slot> elements = {};
};

/// A stack, in which a later variable hides an earlier one of the same name.
class Locals {
public:
    void push(const Local& local) {
        indices_[local.name].push_back(all_.size());
        all_.push_back(local);
    }
    void pop() {
        indices_[all_.back().name].pop_back();
        all_.pop_back();
    }
    void keep_first(std::size_t count) {
        while (all_.size() > count) pop();
    }

    [[nodiscard]] const Local* find(std::string_view name) const {
        const auto found = indices_.find(name);
        return found == indices_.end() || found->second.empty() ? nullptr : &all_[found->second.back()];
    }
    [[nodiscard]] const std::vector<Local>& all() const { return all_; }

private:
    std::vector<Local> all_;
    /// Where each name stands in the stack.
    std::unordered_map<std::string_view, std::vector<std::size_t>> indices_;
};

}  // namespace san
