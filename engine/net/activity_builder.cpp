#include "engine/net/activity_builder.hpp"

#include <fmt/format.h>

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

ActivityBuilder::ActivityBuilder(NetBuilder& builder, const Activity& source, const Part& part,
                                 std::optional<double> index)
    : builder_(builder), net_(builder.net_), source_(source), part_(part) {
    details_.name = part.prefix + (index ? fmt::format("{}[{}]", source.name.value, *index) : source.name.value);
    details_.position = source.notes.position;
    details_.role = source.role;
    context_ = {part.scope, "activity " + quote(details_.name), index};
}

void ActivityBuilder::add(int priority) {
    add_enabling();
    add_cases();
    if (source_.kind == Activity::Kind::timed) {
        add_timing();
    } else {
        add_choice(priority);
    }
    add_kind();
    if (!net_.steps.empty()) add_slopes();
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
    const PlaceSymbol* queue = arc.place.given() ? emitter.as_queue(arc.place, what) : nullptr;
    if (queue != nullptr) return queue_link(arc, *queue, emitter);
    if (arc.item.given())
        builder_.problems().error(arc.item.position, "only an arc to a place of type=\"queue\" has an 'item'");
    if (arc.gate.given()) {
        if (arc.tokens.given()) {
            builder_.problems().error(arc.tokens.position, "'tokens' has no meaning on an arc to a gate; remove it");
        }
        const Gate* gate = builder_.gate_for(arc, part_, context_.what);
        return gate != nullptr ? std::optional(Link{&arc, gate, {}, {}}) : std::nullopt;
    }
    Link made{&arc, nullptr, emitter.address(arc.place, what), Value::of(1)};
    if (arc.tokens.given()) made.tokens = emitter.value(arc.tokens, what);
    if (made.address.place == nullptr) return std::nullopt;
    if (made.address.place->type == PlaceType::queue) {
        builder_.problems().error(arc.place.position, "an arc goes to a whole queue; remove the index");
    }
    if (arc.tokens.given()) {
        emitter.assembler().at(arc.tokens, 0);
        made.tokens =
            emitter.operate(made.address.place->type == PlaceType::real ? Op::as_amount : Op::as_count, made.tokens);
    }
    return made;
}

ActivityBuilder::Link ActivityBuilder::queue_link(const Arc& arc, const PlaceSymbol& queue, Emitter& emitter) {
    const std::string what = "an arc of " + context_.what;
    Link made{&arc, nullptr, {&queue, Value::of(queue.first)}, Value::in(queue.first, Type::whole), &queue};
    if (arc.kind == Arc::Kind::inhibitor) {
        const auto length = arc.tokens.given()
                                ? builder_.compiler().whole_constant(arc.tokens, context_.about(what), 1, queue.size)
                                : 1;
        made.address.slot = Value::of(static_cast<double>(queue.first + length.value_or(1) - 1));
    } else if (arc.tokens.given() || (arc.kind == Arc::Kind::output && !arc.item.given())) {
        builder_.problems().error(arc.notes.position,
                                  what + " goes to a queue, so it needs an 'item' rather than 'tokens'");
    } else if (arc.item.given()) {
        made.tokens = emitter.operate(Op::as_count, emitter.value(arc.item, what));
    }
    return made;
}

void ActivityBuilder::require_item(const Link& needed, Emitter& emitter, Label& disabled) {
    const Slot slot = needed.address.fixed_slot();
    if (needed.arc->kind == Arc::Kind::inhibitor) return add_test({slot, -never, no_item});
    if (!needed.arc->item.given()) return add_test({slot, 0, never});
    if (needed.tokens.constant) return add_test({slot, *needed.tokens.constant, *needed.tokens.constant});
    emitter.require(emitter.operate(Op::equal, emitter.load(needed.address), needed.tokens), disabled);
}

std::vector<ActivityBuilder::Link> ActivityBuilder::links(const std::vector<Arc>& arcs, Emitter& emitter) {
    std::vector<Link> found;
    for (const Arc& arc : arcs) {
        if (const std::optional<Link> made = link(arc, emitter)) found.push_back(*made);
    }
    return found;
}

void ActivityBuilder::add_test(const Test& test) {
    const auto [number, is_new] = test_numbers_.try_emplace(test.slot, tests_.size());
    if (is_new) return tests_.push_back(test);
    Test& same = tests_[number->second];
    same.low = std::max(same.low, test.low);
    same.high = std::min(same.high, test.high);
}

// Gates come first, so that a predicate can guard an arc's index. Whatever compares one place with a constant becomes a
// test; the rest becomes the guard.
void ActivityBuilder::add_enabling() {
    Emitter emitter(builder_.compiler(), context_);
    Assembler& out = emitter.assembler();
    Label disabled;
    for (const Arc& arc : source_.inputs) {
        const Gate* gate = arc.gate.given() ? builder_.gate_for(arc, part_, context_.what) : nullptr;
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
    std::vector<Link> earlier;
    for (const Arc& arc : source_.inputs) {
        const std::optional<Link> input = link(arc, emitter);
        if (!input || input->gate != nullptr) continue;
        input->queue != nullptr ? require_item(*input, emitter, disabled)
                                : require_tokens(*input, earlier, emitter, disabled);
        if (input->queue == nullptr && arc.kind == Arc::Kind::input) earlier.push_back(*input);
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

void ActivityBuilder::require_tokens(const Link& needed, std::span<const Link> earlier, Emitter& emitter,
                                     Label& disabled) {
    const bool inhibits = needed.arc->kind == Arc::Kind::inhibitor;
    Value tokens = needed.tokens;
    // Input arcs from one place add up.
    for (const Link& other : inhibits ? std::span<const Link>() : earlier) {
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

Net::Case ActivityBuilder::effect_of(const Case* chosen, bool never_chosen) {
    Context context = context_;
    context.only_check = context.only_check || never_chosen;
    Emitter emitter(builder_.compiler(), context);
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
        if (step.queue != nullptr) {
            emitter.use_queue(takes ? Op::queue_remove : Op::queue_push, *step.queue, step.tokens);
            continue;
        }
        const Value after =
            emitter.operate(takes ? Op::subtract : Op::add, emitter.load_to_change(step.address), step.tokens);
        emitter.store(step.address, after, takes ? Write::Change::down : Write::Change::up);
    }
    append(details_.reads, emitter.reads());
    append(details_.writes, emitter.writes());
    effect.effect = emitter.assembler().commit();
    return effect;
}

CompiledExpression ActivityBuilder::expression(const Code& code, std::string_view attribute, bool watched,
                                               bool smooth) {
    Context context = context_.about(fmt::format("{} of {}", attribute, context_.what));
    context.smooth = smooth;
    CompiledExpression compiled = builder_.compiler().expression(code, context);
    append(watched ? details_.watched : details_.reads, compiled.reads);
    varies_ = varies_ || compiled.varies;
    return compiled;
}

void ActivityBuilder::add_cases() {
    std::vector<Net::Case> cases;
    std::vector<double> probabilities;
    for (const Case& source : source_.cases) {
        CompiledExpression probability;
        if (source_.cases.size() == 1 && !source.probability.given()) {
            probability.constant = 1;
        } else if (builder_.require(source.probability, "probability", source.notes, "a case of " + context_.what)) {
            probability = expression(source.probability, "a case probability", false, true);
        }
        cases.push_back(effect_of(&source, probability.constant == 0.0));
        cases.back().probability = probability.formula;
        probabilities.push_back(probability.constant.value_or(0));
        activity_.fixed_cases = activity_.fixed_cases && probability.constant;
    }
    if (cases.empty()) {
        cases.push_back(effect_of(nullptr, false));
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
            const CompiledExpression when = expression(reactivation->when, "the reactivation", true);
            timing.reactivate_when = when.formula;
            timing.always_reactivates = when.constant.value_or(0) != 0;
        }
        timing.if_activated = builder_.compiler().number(1);
        if (reactivation->if_activated.given()) {
            const CompiledExpression armed = expression(reactivation->if_activated, "the reactivation", false);
            timing.if_activated = armed.formula;
            timing.always_reactivates = timing.always_reactivates && armed.constant.value_or(0) != 0;
        }
    }
    if (source_.distribution) {
        std::vector<CompiledExpression> parameters;
        timing.law = builder_.law(*source_.distribution, context_, parameters);
        for (const CompiledExpression& parameter : parameters) {
            append(timing.follows_marking() ? details_.watched : details_.reads, parameter.reads);
            varies_ = varies_ || parameter.varies;
        }
    } else {
        builder_.problems().error(
            source_.notes.position,
            fmt::format("timed activity {} needs a distribution, such as <exponential rate=\"1\"/>",
                        quote(source_.name.value)));
    }
    net_.timings.push_back(std::move(timing));
}

// Without a `failed-count`, the components of a kind are the tokens that the activity's first input place starts with.
void ActivityBuilder::add_kind() {
    if (source_.role != Role::failure) {
        if (source_.failed_count.given())
            builder_.problems().error(source_.failed_count.position, "'failed-count' needs role=\"failure\"");
        return;
    }
    Net::Kind kind{builder_.compiler().number(0), std::nullopt};
    std::vector<Slot> key;
    if (source_.failed_count.given()) {
        const CompiledExpression count = builder_.compiler().expression(
            source_.failed_count, context_.about("the failed-count of " + context_.what));
        kind.count = count.formula;
        key = count.reads;
    } else {
        const std::vector<double>& initial = builder_.compiler().bytecode().memory;
        const auto taken = std::find_if(details_.writes.begin(), details_.writes.end(), [&](const Write& write) {
            return write.change == Write::Change::down && initial[write.slot] > 0;
        });
        if (taken != details_.writes.end()) {
            kind = {{no_program, taken->slot}, initial[taken->slot]};
            key = {taken->slot};
        }
    }
    const auto next = static_cast<std::uint32_t>(net_.kinds.size());
    details_.kind = key.empty() ? next : builder_.kinds_.try_emplace(key, next).first->second;
    if (details_.kind == next) net_.kinds.push_back(kind);
}

void ActivityBuilder::add_slopes() {
    std::vector<Net::Slopes>& all = net_.slopes.emplace_back();
    Compiler& compiler = builder_.compiler();
    // The distribution's parameters, then the case probabilities, then the weight.
    const auto compile = [&](std::optional<std::size_t> variant) {
        compiler.variant = variant;
        std::vector<CompiledExpression> numbers;
        if (source_.distribution) builder_.law(*source_.distribution, context_, numbers);
        for (const Case& option : source_.cases) {
            if (source_.cases.size() > 1)
                numbers.push_back(expression(option.probability, "a case probability", false, true));
        }
        if (source_.weight.given()) numbers.push_back(expression(source_.weight, "the weight", false, true));
        compiler.variant.reset();
        return numbers;
    };
    for (std::size_t k = 0; varies_ && k < net_.steps.size(); ++k) {
        const std::vector<CompiledExpression> below = compile(2 * k);
        const std::vector<CompiledExpression> at = compile(std::nullopt);
        const std::vector<CompiledExpression> above = compile(2 * k + 1);
        Net::Slopes& slopes = all.emplace_back();
        slopes.parameter = k;
        for (std::size_t i = 0; i < at.size(); ++i)
            slopes.law.push_back({below[i].formula, at[i].formula, above[i].formula});
        if (source_.weight.given()) {
            slopes.weight = slopes.law.back();
            slopes.law.pop_back();
        }
        const auto cases = slopes.law.end() - (source_.cases.size() > 1 ? std::ssize(source_.cases) : 0);
        slopes.cases.assign(cases, slopes.law.end());
        slopes.law.erase(cases, slopes.law.end());
    }
}

void ActivityBuilder::add_choice(int priority) {
    Net::Choice choice{priority, builder_.compiler().number(1)};
    if (source_.weight.given()) {
        const CompiledExpression weight = expression(source_.weight, "the weight", false, true);
        choice.weight = weight.formula;
        if (weight.constant.value_or(0) < 0) {
            builder_.problems().error(
                source_.weight.position,
                fmt::format("the weight of {} is {}; it must be 0 or more", context_.what, *weight.constant));
        }
        net_.even_weights = net_.even_weights && weight.constant.value_or(0) > 0 && !weight.varies;
    }
    net_.even_weights = net_.even_weights && (net_.choices.empty() || net_.choices[0].weight == choice.weight);
    net_.choices.push_back(choice);
}

}  // namespace san
