#pragma once

#include <string>
#include <vector>

#include "engine/expression/emitter.hpp"
#include "engine/simulation/net_builder.hpp"

namespace san {

/// Compiles one activity, or one member of a family, into the net.
class ActivityBuilder {
public:
    ActivityBuilder(NetBuilder& builder, const Activity& source, Scope& scope, std::optional<double> index);

    void add(int priority);

private:
    /// An arc, with what can be known of it before the run.
    struct Link {
        const Arc* arc = nullptr;
        const Gate* gate = nullptr;
        Address address;
        Value tokens;

        [[nodiscard]] bool is_plain() const { return gate == nullptr && address.fixed() && tokens.constant; }
    };

    std::vector<Link> links(const std::vector<Arc>& arcs, Emitter& emitter);
    std::optional<Link> link(const Arc& arc, Emitter& emitter);
    void add_enabling();
    void add_test(const Test& test);
    void require_tokens(const Link& needed, const std::vector<Link>& inputs, Emitter& emitter, Label& disabled);
    void add_cases();
    Net::Case effect_of(const Case* chosen);
    void add_timing();
    void add_choice(int priority);
    CompiledExpression expression(const Code& code, std::string_view attribute, bool watched);

    NetBuilder& builder_;
    Net& net_;
    const Activity& source_;
    Context context_;
    Net::Activity activity_;
    Net::Details details_;
    std::vector<Test> tests_;
};

}  // namespace san
