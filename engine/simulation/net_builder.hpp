#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "engine/expression/compiler.hpp"
#include "engine/simulation/net.hpp"

namespace san {

/// Values that replace those of the parameters so named.
using Overrides = std::map<std::string, double, std::less<>>;

/// Checks a model and compiles it. Measures and a governor then add their own code, and `finish` gives the net.
/// Problems are collected rather than thrown, so that one pass finds them all; a net with errors must not be run.
class NetBuilder {
public:
    NetBuilder(const Model& model, Overrides overrides, Problems& problems);

    [[nodiscard]] Compiler& compiler() { return compiler_; }
    [[nodiscard]] Problems& problems() const { return compiler_.problems(); }
    [[nodiscard]] Scope& scope() { return scopes_.front(); }
    /// The net so far: its activities are complete, but its code is still with the compiler.
    [[nodiscard]] const Net& net() const { return net_; }
    /// The model's own parameters, in file order.
    [[nodiscard]] const std::vector<std::pair<std::string, double>>& parameters() const { return parameters_; }

    /// A scope inside the model's, with further parameters and functions.
    Scope& inner_scope(const std::vector<Parameter>& parameters, const std::vector<Function>& functions);
    /// The activities that these names or patterns match, in order. Reports each one that matches nothing.
    std::vector<ActivityId> match(const Text& patterns, const std::string& what);
    /// The context of code that is written in `outer` about one activity, whose `index` it may use.
    [[nodiscard]] Context context_of(ActivityId activity, const Context& outer, std::string what) const {
        return {outer.scope, std::move(what), net_.details[activity].index};
    }
    /// Reports an attribute that is needed and missing.
    bool require(const Text& attribute, std::string_view name, const Notes& element, const std::string& what) const;
    LawCode law(const Distribution& distribution, const Context& context, std::vector<Slot>& reads,
                bool* uses_index = nullptr);

    ObserverId add_observer(std::vector<Slot> reads);
    /// Has the activity examined again when any of these slots changes.
    void watch(ActivityId activity, const std::vector<Slot>& slots);

    /// Call once all measures and governors have been compiled.
    void warn_of_unused();
    Net finish();

private:
    friend class ActivityBuilder;

    void declare(const Parameter& parameter, Scope& scope);
    void evaluate(const Parameter& parameter, Scope& scope);
    void check(const Function& function, Scope& scope);
    void lay_out_places();
    void declare_gates();
    void add_activities();
    const Gate* gate_for(const Arc& arc, const std::string& what);

    const Model& model_;
    Overrides overrides_;
    Compiler compiler_;
    std::deque<Scope> scopes_;
    std::vector<std::pair<const Place*, PlaceSymbol*>> places_;
    std::map<std::string, const Gate*, std::less<>> gates_;
    std::set<const Gate*> used_gates_;
    std::vector<std::pair<std::string, double>> parameters_;
    Net net_;
};

}  // namespace san
