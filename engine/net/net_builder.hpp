#pragma once

// Checks a model and compiles it. Measures and a governor then add their own code, and `finish` gives the net. Problems
// are collected rather than thrown, so that one pass finds them all; a net with errors must not be run.

#include <map>
#include <set>
#include <string>
#include <vector>

#include "engine/expression/compiler.hpp"
#include "engine/net/layout.hpp"
#include "engine/net/net.hpp"

namespace san {

class NetBuilder {
public:
    /// `varied` are the parameters for which derivatives will be wanted.
    NetBuilder(const Model& model, Overrides overrides, Problems& problems,
               const std::vector<std::string>& varied = {});

    [[nodiscard]] Compiler& compiler() { return compiler_; }
    [[nodiscard]] Problems& problems() const { return compiler_.problems(); }
    [[nodiscard]] Scope& scope() { return *layout_.parts.front().scope; }
    /// The net so far: its activities are complete, but its code is still with the compiler.
    [[nodiscard]] const Net& net() const { return net_; }
    [[nodiscard]] Layout& layout() { return layout_; }

    /// The activities that these names or patterns match, in order. Reports each one that matches nothing.
    std::vector<ActivityId> match(const Text& patterns, const std::string& what);
    /// The context of code that is written in `outer` about one activity, whose `index` it may use.
    [[nodiscard]] Context context_of(ActivityId activity, const Context& outer, std::string what) const;
    /// Reports an attribute that is needed and missing.
    bool require(const Text& attribute, std::string_view name, const Notes& element, const std::string& what) const;
    /// `parts` receives the compiled parameters.
    LawCode law(const Distribution& distribution, const Context& context, std::vector<CompiledExpression>& parts);

    ObserverId add_observer(std::vector<Slot> reads);
    /// The formula is evaluated at nearly every event, so it should cost only what has changed.
    void evaluates_often(const Formula& formula) { frequent_formulas_.push_back(formula); }
    /// Has the activity examined again when any of these slots changes.
    void watch(ActivityId activity, const std::vector<Slot>& slots);

    /// Call once all measures and governors have been compiled.
    void warn_of_unused();
    Net finish();

private:
    friend class ActivityBuilder;

    struct Member {
        const Activity* source = nullptr;
        const Part* part = nullptr;
        std::optional<double> index;
        int priority = 0;
    };

    void declare_gates(const Part& part);
    void list_members(const Activity& activity, const Part& part, std::map<std::string_view, int>& lines);
    const Gate* gate_for(const Arc& arc, const Part& part, const std::string& what);

    const Model& model_;
    Compiler compiler_;
    Layout layout_;
    /// The gates of each model or submodel, by name.
    std::map<const std::vector<Item>*, std::map<std::string, const Gate*, std::less<>>> gates_;
    std::set<const Gate*> used_gates_;
    /// Where each activity was declared; indexed by ActivityId once sorted.
    std::vector<Member> members_;
    /// The index into Net::kinds, keyed by the slots that the kind's count reads.
    std::map<std::vector<Slot>, std::uint32_t> kinds_;
    std::vector<Formula> frequent_formulas_;
    Net net_;
};

}  // namespace san
