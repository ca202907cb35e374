#include "engine/simulation/activity_builder.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace san {
namespace {

void collect_conjuncts(const Expression& condition, std::vector<const Expression*>& conjuncts) {
    if (!condition.is_chain_of("&&")) return conjuncts.push_back(&condition);
    for (const Expression& operand : condition.operands) collect_conjuncts(operand, conjuncts);
}

void add_move(std::vector<Net::Move>& moves, Slot slot, double tokens) {
    const auto same = std::find_if(moves.begin(), moves.end(), [&](const Net::Move& m) { return m.slot == slot; });
    if (same == moves.end()) return moves.push_back({slot, tokens});
    same->tokens += tokens;
}

}  // namespace

ActivityBuilder::ActivityBuilder(NetBuilder& builder, const Activity& source, Scope& scope, std::optional<double> index)
    : builder_(builder), net_(builder.net_), source_(source) {
    details_.name = index ? fmt::format("{}[{}]", source.name.value, *index) : source.name.value;
    details_.index = index;
    details_.position = source.notes.position;
    details_.role = source.role;
    context_ = {&scope, "activity " + quote(details_.name), index};
}

void ActivityBuilder::add(int priority) {
    add_enabling();
    add_cases();
    if (source_.kind == Activity::Kind::timed) {
        add_timing();
    } else {
        add_choice(priority);
    }
    std::vector<Slot>& reads = details_.reads;
    append(reads, details_.watched);
    for (const Test& test : tests_) reads.push_back(test.slot);
    std::sort(reads.begin(), reads.end());
    reads.erase(std::unique(reads.begin(), reads.end()), reads.end());
    net_.activities.push_back(activity_);
    net_.details.push_back(std::move(details_));
}

// Evaluates the arc's place and size, which a completion does before it changes anything.
std::optional<ActivityBuilder::Link> ActivityBuilder::link(const Arc& arc, Emitter& emitter) {
    const std::string what = "an arc of " + context_.what;
    if (arc.place.given() == arc.gate.given()) {
        builder_.problems().error(arc.notes.position, arc.kind == Arc::Kind::inhibitor
                                                          ? what + " needs the attribute 'place'"
                                                          : what + " needs either 'place' or 'gate', and not both");
        return std::nullopt;
    }
    if (arc.gate.given()) {
        if (arc.tokens.given()) {
            builder_.problems().error(arc.tokens.position, "'tokens' has no meaning on an arc to a gate; remove it");
        }
        const Gate* gate = builder_.gate_for(arc, context_.what);
        return gate != nullptr ? std::optional(Link{&arc, gate, {}, {}}) : std::nullopt;
    }
    Link made{&arc, nullptr, emitter.address(arc.place, what), Value::of(1)};
    if (arc.tokens.given()) made.tokens = emitter.value(arc.tokens, what);
    if (made.address.place == nullptr) return std::nullopt;
    if (arc.tokens.given()) {
        emitter.assembler().at(arc.tokens, 0);
        made.tokens =
            emitter.operate(made.address.place->type == PlaceType::real ? Op::as_amount : Op::as_count, made.tokens);
    }
    return made;
}

std::vector<ActivityBuilder::Link> ActivityBuilder::links(const std::vector<Arc>& arcs, Emitter& emitter) {
    std::vector<Link> found;
    for (const Arc& arc : arcs) {
        if (const std::optional<Link> made = link(arc, emitter)) found.push_back(*made);
    }
    return found;
}

void ActivityBuilder::add_test(const Test& test) {
    const auto same = std::find_if(tests_.begin(), tests_.end(), [&](const Test& t) { return t.slot == test.slot; });
    if (same == tests_.end()) return tests_.push_back(test);
    same->low = std::max(same->low, test.low);
    same->high = std::min(same->high, test.high);
}

// Gates come first, so that a predicate can guard an arc's index. Whatever compares one place with a constant becomes a
// test; the rest becomes the guard.
void ActivityBuilder::add_enabling() {
    Emitter emitter(builder_.compiler(), context_);
    Assembler& out = emitter.assembler();
    Label disabled;
    for (const Arc& arc : source_.inputs) {
        const Gate* gate = arc.gate.given() ? builder_.gate_for(arc, context_.what) : nullptr;
        if (gate == nullptr || !gate->predicate.given()) continue;
        const std::string what = "the predicate of gate " + quote(gate->name.value);
        const Expression* predicate = builder_.compiler().parsed_expression(gate->predicate, context_.about(what));
        std::vector<const Expression*> conjuncts;
        if (predicate != nullptr) collect_conjuncts(*predicate, conjuncts);
        for (const Expression* conjunct : conjuncts) {
            if (const std::optional<Test> test = emitter.as_test(*conjunct, gate->predicate, what)) {
                add_test(*test);
            } else {
                emitter.require(*conjunct, gate->predicate, what, disabled);
            }
        }
    }
    const std::vector<Link> inputs = links(source_.inputs, emitter);
    for (const Link& input : inputs) {
        if (input.gate == nullptr) require_tokens(input, inputs, emitter, disabled);
    }

    if (out.size() > 0) {
        Label end;
        const Slot result = out.temporary();
        out.move(result, Value::of(1));
        out.jump(end);
        out.bind(disabled);
        out.move(result, Value::of(0));
        out.bind(end);
        const CompiledExpression guard = emitter.finish(Value::in(result, Type::truth));
        context_.only_check = guard.constant == 0.0;
        activity_.guard = guard.formula;
        details_.watched = guard.reads;
    }
    // Never enabled, as `index > 0` makes a family's first member.
    if (context_.only_check) tests_ = {{0, never, never}};
    activity_.tests = append(net_.tests, tests_);
}

void ActivityBuilder::require_tokens(const Link& needed, const std::vector<Link>& inputs, Emitter& emitter,
                                     Label& disabled) {
    const bool inhibits = needed.arc->kind == Arc::Kind::inhibitor;
    Value tokens = needed.tokens;
    // Input arcs from one place add up.
    for (const Link& other : inputs) {
        const bool may_share = other.arc->kind == Arc::Kind::input && other.address.place == needed.address.place;
        if (inhibits || &other == &needed || !may_share) continue;
        const Value same = emitter.operate(Op::equal, other.address.slot, needed.address.slot);
        if (same.constant == 0.0) continue;
        tokens = emitter.operate(Op::add, tokens, emitter.operate(Op::multiply, same, other.tokens));
    }
    if (needed.address.fixed() && tokens.constant) {
        const Slot slot = needed.address.fixed_slot();
        add_test(inhibits ? Test{slot, -never, std::nextafter(*tokens.constant, -never)}
                          : Test{slot, *tokens.constant, never});
        return;
    }
    const Value held = emitter.load(needed.address);
    emitter.require(inhibits ? emitter.operate(Op::less, held, tokens) : emitter.operate(Op::less_equal, tokens, held),
                    disabled);
}

Net::Case ActivityBuilder::effect_of(const Case* chosen) {
    Emitter emitter(builder_.compiler(), context_);
    std::vector<Link> steps;
    for (const std::vector<Arc>* arcs :
         {&source_.inputs, chosen != nullptr ? &chosen->outputs : nullptr, &source_.outputs}) {
        if (arcs != nullptr) append(steps, links(*arcs, emitter));
    }
    std::erase_if(steps, [](const Link& step) {
        return step.arc->kind == Arc::Kind::inhibitor || (step.gate != nullptr && trim(step.gate->body.value).empty());
    });

    Net::Case effect;
    if (std::all_of(steps.begin(), steps.end(), [](const Link& step) { return step.is_plain(); })) {
        std::vector<Net::Move> moves;
        for (const Link& step : steps) {
            const double sign = step.arc->kind == Arc::Kind::input ? -1 : 1;
            add_move(moves, step.address.fixed_slot(), sign * step.tokens.constant.value_or(0));
        }
        std::erase_if(moves, [](const Net::Move& move) { return move.tokens == 0; });
        for (const Net::Move& move : moves) {
            details_.writes.push_back({move.slot, move.tokens > 0 ? Write::Change::up : Write::Change::down});
        }
        effect.moves = append(net_.moves, moves);
        return effect;
    }
    for (const Link& step : steps) {
        if (step.gate != nullptr) {
            emitter.statements(step.gate->body, "gate " + quote(step.gate->name.value));
            continue;
        }
        const bool takes = step.arc->kind == Arc::Kind::input;
        emitter.assembler().at(step.arc->place, 0);
        const Value after = emitter.operate(takes ? Op::subtract : Op::add, emitter.load(step.address), step.tokens);
        emitter.store(step.address, after, takes ? Write::Change::down : Write::Change::up);
    }
    append(details_.reads, emitter.reads());
    append(details_.writes, emitter.writes());
    effect.effect = emitter.assembler().commit();
    return effect;
}

CompiledExpression ActivityBuilder::expression(const Code& code, std::string_view attribute, bool watched) {
    const Context context = context_.about(fmt::format("{} of {}", attribute, context_.what));
    CompiledExpression compiled = builder_.compiler().expression(code, context);
    append(watched ? details_.watched : details_.reads, compiled.reads);
    return compiled;
}

void ActivityBuilder::add_cases() {
    std::vector<Net::Case> cases;
    std::vector<double> probabilities;
    for (const Case& source : source_.cases) {
        cases.push_back(effect_of(&source));
        CompiledExpression probability;
        if (source_.cases.size() == 1 && !source.probability.given()) {
            probability.constant = 1;
        } else if (builder_.require(source.probability, "probability", source.notes, "a case of " + context_.what)) {
            probability = expression(source.probability, "a case probability", false);
        }
        cases.back().probability = probability.formula;
        probabilities.push_back(probability.constant.value_or(0));
        activity_.fixed_cases = activity_.fixed_cases && probability.constant;
    }
    if (cases.empty()) {
        cases.push_back(effect_of(nullptr));
        probabilities.push_back(1);
    }
    if (const auto problem = activity_.fixed_cases ? probabilities_problem(probabilities) : std::nullopt) {
        const std::string initial = net_.marking_text(builder_.compiler().bytecode().memory);
        builder_.problems().error(
            source_.cases.front().notes.position,
            fmt::format("in {}, in the initial marking ({}) and every other, {}", context_.what, initial, *problem));
    }
    activity_.cases = append(net_.cases, cases);
    append(net_.probabilities, probabilities);
}

void ActivityBuilder::add_timing() {
    Net::Timing timing;
    timing.resumes = source_.memory == Memory::resume;
    if (const std::optional<Reactivation>& reactivation = source_.reactivation) {
        timing.reactivates = true;
        if (builder_.require(reactivation->when, "when", reactivation->notes, "the reactivation of " + context_.what)) {
            timing.reactivate_when = expression(reactivation->when, "the reactivation", true).formula;
        }
        timing.if_activated = reactivation->if_activated.given()
                                  ? expression(reactivation->if_activated, "the reactivation", false).formula
                                  : builder_.compiler().number(1);
    }
    if (source_.distribution) {
        std::vector<Slot> reads;
        timing.law = builder_.law(*source_.distribution, context_, reads);
        append(timing.follows_marking() ? details_.watched : details_.reads, reads);
    } else {
        builder_.problems().error(
            source_.notes.position,
            fmt::format("timed activity {} needs a distribution, such as <exponential rate=\"1\"/>",
                        quote(source_.name.value)));
    }
    net_.timings.push_back(std::move(timing));
}

void ActivityBuilder::add_choice(int priority) {
    Net::Choice choice{priority, builder_.compiler().number(1)};
    if (source_.weight.given()) {
        const CompiledExpression weight = expression(source_.weight, "the weight", false);
        choice.weight = weight.formula;
        if (weight.constant.value_or(0) < 0) {
            builder_.problems().error(
                source_.weight.position,
                fmt::format("the weight of {} is {}; it must be 0 or more", context_.what, *weight.constant));
        }
        net_.even_weights = net_.even_weights && weight.constant.value_or(0) > 0;
    }
    net_.even_weights = net_.even_weights && (net_.choices.empty() || net_.choices[0].weight == choice.weight);
    net_.choices.push_back(choice);
}

}  // namespace san
