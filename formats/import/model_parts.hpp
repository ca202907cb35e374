#pragma once

// Adds places, functions and activities to a model that is being made from another tool's text.

#include "formats/import/term.hpp"
#include "formats/import/vocabulary.hpp"

namespace san {

class ModelParts {
public:
    ModelParts();

    // Each takes a name that came from `names`, and stands at `position`.
    void add_parameter(const std::string& name, const std::string& value);
    Place& add_place(const std::string& name, const std::string& tokens = "0");
    void add_function(const std::string& name, const std::string& body, const std::string& parameters = "");
    /// The same for one that returns a term, which is then called.
    Term define(const std::string& name, const Term& value);
    /// An instantaneous one, unless it is given a distribution. The gate is left out if it would do nothing.
    Activity activity(const std::string& wanted, const Term& predicate, const std::string& statements = "");
    /// An arc to a new output gate.
    Arc output_gate(const std::string& wanted, const std::string& statements);
    [[nodiscard]] Arc arc(Arc::Kind kind, const std::string& place) const;
    [[nodiscard]] Measure measure(Measure::Kind kind, const std::string& name) const;
    void make_timed(Activity& activity, DistributionKind kind, const std::vector<std::string>& parameters) const;
    void add(Item item) { model.items.push_back(std::move(item)); }

    /// With its items in order of their kind.
    Model finish();

    [[nodiscard]] Notes notes() const;
    [[nodiscard]] Code code(std::string text) const { return text_at(std::move(text), position); }

    Model model;
    Namer names;
    /// Where the thing that is being translated stands in its file.
    Position position;
};

/// Statements, each on a line of its own if there are several.
std::string statement_lines(const std::vector<std::string>& statements);

}  // namespace san
