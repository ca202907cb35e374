#pragma once

// Turns the queries of JANI and PRISM into measures.

#include "formats/import/automata/network.hpp"

namespace san::automata {

/// `left` holds until `right` does, at some time between the bounds.
struct Until {
    Term left{"true"};
    Term right;
    std::optional<Term> lower = {};
    std::optional<Term> upper = {};
};

/// What is earned for each unit of time, and by each activity that earns something.
struct Reward {
    Term rate{"0"};
    std::vector<std::pair<std::string, Term>> impulses = {};
};

class PropertyWriter {
public:
    /// With immediate edges, a condition counts also where no time passes.
    PropertyWriter(ModelParts& out, Markings markings) : out_(out), markings_(markings) {}

    void add_probability(const std::string& name, const Until& until);
    /// The kind is one with a reward; `end` is its time or its goal.
    void add_reward(const std::string& name, Measure::Kind kind, const Reward& reward, const std::optional<Term>& end);

private:
    ModelParts& out_;
    Markings markings_;
};

/// Reports a property that is left out.
void refuse_property(const std::string& name, const std::string& why, const Position& position, Problems& problems);

}  // namespace san::automata
