#include "governor/auto/guide_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <utility>

#include "engine/net/pattern.hpp"
#include "governor/auto/limits.hpp"
#include "governor/auto/table/lumping.hpp"

namespace san {
namespace {

constexpr std::string_view initial_word = "initial";
// The least `floor` and the greatest `pace` that a file may set. Far beyond the values in use, they catch slips.
constexpr double least_floor = 1e-6;
constexpr double most_pace = 100;

Code number(double value) { return Code(fmt::format("{:.4g}", value)); }

// A state as text: PLACE=TOKENS for each place that differs from the initial marking, and ACTIVITY@STAGE for each clock
// that is in a stage.
std::string differences(const Net& net, std::span<const Slot> slots, std::span<const double> values,
                        std::span<const StateCoding::StagedActivity> staged = {}) {
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < slots.size(); ++i) {
        if (values[i] != net.initial_marking()[slots[i]])
            parts.push_back(fmt::format("{}={}", net.place_name(slots[i]), number_text(values[i])));
    }
    for (std::size_t i = 0; i < staged.size(); ++i) {
        const double stage = values[slots.size() + i];
        if (stage != StateCoding::idle)
            parts.push_back(fmt::format("{}@{}", net.details[staged[i].activity].name, stage + 1));
    }
    return parts.empty() ? std::string(initial_word) : fmt::format("{}", fmt::join(parts, " "));
}

MarkingTable written_table(const Guide& guide, const Net& net) {
    const ChanceTable& chances = *guide.table;
    MarkingTable table;
    if (chances.horizon < never) table.horizon = Code(number_text(chances.horizon));
    table.elsewhere = number(chances.elsewhere);
    table.floor = number(guide.strength.floor);
    table.spread = number(guide.strength.spread);
    table.pace = number(guide.strength.pace);
    const StateCoding& coding = chances.graph.coding;
    if (!coding.staged.empty()) table.stages = Code("true");
    if (!coding.alike.empty()) table.alike = Code("true");
    table.rows.value = "\n";
    std::vector<double> places;
    for (std::size_t row = 0; row < chances.graph.rows.size(); ++row) {
        if (!chances.graph.rows[row].stable) continue;
        chances.graph.markings.get(chances.graph.rows[row].marking, places);
        table.rows.value +=
            fmt::format("    {}: {:.4g}\n", differences(net, coding.places, places, coding.staged),
                        fmt::join(std::span(chances.chances).subspan(row * chances.columns, chances.columns), " "));
    }
    table.rows.value += "  ";
    return table;
}

class GuideReader {
public:
    GuideReader(const Governor& source, NetBuilder& builder)
        : source_(source),
          builder_(builder),
          net_(builder.net()),
          context_{&builder.layout().inner_scope(source.parameters, source.functions),
                   "governor " + quote(source.name.value)} {
        for (Slot slot = 0; slot < net_.place_slots; ++slot) slots_.emplace(net_.place_name(slot), slot);
        for (ActivityId a = 0; a < net_.timed_count(); ++a) timed_.emplace(net_.details[a].name, a);
    }

    GuideMaker read() {
        if (!source_.states.empty()) {
            error(source_.states[0].notes.position,
                  context_.what + " has states as well as a <table> or <rule>s; keep one or the other");
        }
        if (source_.table) read_table(*source_.table);
        if (source_.home.given()) parsed_.reference = marking(source_.home, source_.home.value);
        for (const FactorRule& rule : source_.rules) read_rule(rule);
        return [read = std::move(parsed_)](const Net& net, const CompiledMeasure& measure) {
            return read.make(net, measure);
        };
    }

private:
    struct Changes {
        std::vector<std::pair<Slot, double>> places;
        /// From 0.
        std::vector<std::pair<ActivityId, double>> stages;
    };

    struct ParsedGuide {
        struct Rule {
            std::string family;
            Rules::Context context;
            Rules::Rule factors;
        };

        [[nodiscard]] Guide make(const Net& net, const CompiledMeasure& measure) const {
            const bool timed = table ? table->horizon < never : has_horizon(measure.kind);
            const double horizon = table ? table->horizon : (timed ? measure.times.back() : never);
            Guide guide{std::make_shared<Goal>(net, measure, horizon), nullptr, nullptr, strength, {}};
            if (table) guide.table = make_table(net, *guide.goal);
            if (rules.empty()) return guide;
            const auto made = std::make_shared<Rules>(net, *guide.goal, changed(net, reference));
            for (Rule rule : rules) {
                rule.context.family = static_cast<std::size_t>(
                    std::find(made->families.begin(), made->families.end(), rule.family) - made->families.begin());
                made->rules[rule.context.number()] = rule.factors;
            }
            guide.rules = made;
            return guide;
        }

        static std::vector<double> changed(const Net& net, const Changes& changes) {
            std::vector<double> places(net.initial_marking().begin(), net.initial_marking().end());
            for (const auto& [slot, value] : changes.places) places[slot] = value;
            return places;
        }

        // Nothing for a stage that the coding lacks, as it may after a change to the model.
        static std::optional<std::vector<double>> stages_in(const StateCoding& coding, const Changes& changes) {
            std::vector<double> stages(coding.staged.size(), StateCoding::idle);
            for (const auto& [activity, stage] : changes.stages) {
                const std::optional<std::size_t> number = coding.staged_number(activity);
                if (!number || stage >= coding.staged[*number].stages.count()) return std::nullopt;
                stages[*number] = stage;
            }
            return stages;
        }

        // The alike parts are found again, since they depend on the model's parameters.
        [[nodiscard]] StateCoding make_coding(const Net& net, const Goal& goal) const {
            if (markings.empty()) return {net, goal, false, {}};
            StateCoding coding(
                net, goal, has_stages,
                counts_alike ? find_lumping(net, goal, changed(net, markings[0]), nullptr) : std::vector<AlikeParts>());
            coding.cycles_end_afresh = has_stages && goal.horizon == never && markings[0].stages.empty();
            return coding;
        }

        [[nodiscard]] std::shared_ptr<ChanceTable> make_table(const Net& net, const Goal& goal) const {
            GraphBuilder graph_builder(net, goal, make_coding(net, goal), nullptr);
            std::vector<std::optional<StateId>> listed;
            for (const Changes& changes : markings) {
                const std::optional<std::vector<double>> stages = stages_in(graph_builder.graph.coding, changes);
                listed.push_back(stages ? graph_builder.add_root(changed(net, changes), *stages) : std::nullopt);
                if (listed.back()) graph_builder.expand(*listed.back());
            }
            graph_builder.add_root(net.initial_marking());
            graph_builder.expand_unstable();
            auto made = std::make_shared<ChanceTable>(*table);
            made->graph = std::move(graph_builder.graph);
            const std::size_t columns = made->columns;
            made->chances.assign(made->graph.rows.size() * columns, 0);
            for (std::size_t i = 0; i < listed.size(); ++i) {
                const StateId row = listed[i] ? made->graph.row_of[*listed[i]] : MarkingGraph::none;
                if (row != MarkingGraph::none)
                    std::copy_n(&table->chances[i * columns], columns, &made->chances[row * columns]);
            }
            fill_unstable_rows(*made);
            made->closed = rules.empty() && agrees_with_net(*made) && lumping_holds(net, goal, made->graph, nullptr);
            return made;
        }

        /// It has no graph yet, and its rows of chances are those of `markings`, in order.
        std::optional<ChanceTable> table;
        std::vector<Changes> markings;
        bool has_stages = false;
        bool counts_alike = false;
        BiasStrength strength;
        Changes reference;
        std::vector<Rule> rules;
    };

    void error(const Position& position, const std::string& message) const {
        builder_.problems().error(position, message);
    }

    double constant(const Code& code, std::string_view attribute, double default_value, double least, double most) {
        if (!code.given()) return default_value;
        const Context about = context_.about(fmt::format("'{}' in {}", attribute, context_.what));
        const double value = builder_.compiler().constant(code, about).value_or(default_value);
        if (value >= least && value <= most) return value;
        error(code.position, fmt::format("{} is {}; it must be from {} to {}", about.what, value, least, most));
        return default_value;
    }

    static Position position_of(const Text& text, std::string_view part) {
        return text.position_at(static_cast<std::size_t>(part.data() - text.value.data()));
    }

    double literal(const Text& text, std::string_view word, double least) const {
        if (const std::optional<double> value = decimal_of(word); value && *value >= least) return *value;
        error(position_of(text, word), fmt::format("{} in {} is not a number{}", quote(word), context_.what,
                                                   least > -never ? fmt::format(" of {} or more", least) : ""));
        return 1;
    }

    void read_stage(const Text& text, std::string_view word, Changes& changes) const {
        const std::size_t at = word.find('@');
        const auto activity = timed_.find(word.substr(0, at));
        const double stage = literal(text, word.substr(at + 1), 1);
        if (activity == timed_.end() || stage != std::floor(stage)) {
            return error(position_of(text, word),
                         fmt::format("{} in {} is no stage of a timed activity of this model; write ACTIVITY@STAGE",
                                     quote(word), context_.what));
        }
        changes.stages.emplace_back(activity->second, stage - 1);
    }

    Changes marking(const Text& text, std::string_view list) const {
        Changes changes;
        for (const std::string_view word : words(list)) {
            if (word == initial_word) continue;
            if (parsed_.has_stages && word.find('@') != std::string_view::npos) {
                read_stage(text, word, changes);
                continue;
            }
            const std::size_t equals = word.find('=');
            const auto slot = slots_.find(word.substr(0, equals));
            if (equals == std::string_view::npos || slot == slots_.end()) {
                error(position_of(text, word), fmt::format("{} in {} sets no place of this model; write PLACE=TOKENS",
                                                           quote(word), context_.what));
                continue;
            }
            changes.places.emplace_back(slot->second, literal(text, word.substr(equals + 1), -never));
            if (const auto problem = marking_problem(net_.place_at(slot->second).type, changes.places.back().second))
                error(position_of(text, word), fmt::format("place {} {}", quote(slot->first), *problem));
        }
        return changes;
    }

    void read_table(const MarkingTable& source) {
        ChanceTable& table = parsed_.table.emplace();
        table.horizon = constant(source.horizon, "horizon", never, tiny_value, huge_value);
        table.elsewhere = constant(source.elsewhere, "elsewhere", 1, 0, huge_value);
        parsed_.strength = {constant(source.floor, "floor", BiasStrength().floor, least_floor, 1),
                            constant(source.spread, "spread", 0, 0, 1), constant(source.pace, "pace", 1, 1, most_pace)};
        parsed_.has_stages = constant(source.stages, "stages", 0, 0, 1) != 0;
        parsed_.counts_alike = constant(source.alike, "alike", 0, 0, 1) != 0;
        const std::size_t errors = builder_.problems().errors_raised();
        for (std::string_view rest = source.rows.value;
             !rest.empty() && errors == builder_.problems().errors_raised();) {
            const std::string_view line = rest.substr(0, rest.find('\n'));
            rest.remove_prefix(std::min(rest.size(), line.size() + 1));
            if (!trim(line).empty()) read_row(source.rows, trim(line), table);
        }
    }

    void read_row(const Text& text, std::string_view line, ChanceTable& table) {
        const std::size_t colon = line.find(':');
        const std::vector<std::string_view> chances =
            words(colon == std::string_view::npos ? "" : line.substr(colon + 1));
        if (parsed_.markings.empty() && table.horizon < never) table.columns = std::max<std::size_t>(1, chances.size());
        if (chances.size() != table.columns) {
            return error(position_of(text, line),
                         fmt::format("this row of {} has {} chance(s) after a ':', and needs {}", context_.what,
                                     chances.size(), table.columns));
        }
        parsed_.markings.push_back(marking(text, line.substr(0, colon)));
        for (const std::string_view chance : chances) table.chances.push_back(literal(text, chance, 0));
    }

    std::size_t band(const Code& code, std::string_view attribute, std::span<const double> bands) {
        const double distance = constant(code, attribute, 0, 0, huge_value);
        const std::size_t found = Rules::band_of(distance, bands);
        if (bands[found] != distance)
            error(code.position,
                  fmt::format("'{}' is {}; it must be one of {}", attribute, distance, fmt::join(bands, ", ")));
        return found;
    }

    void read_rule(const FactorRule& source) {
        const std::string what = "a rule of " + context_.what;
        if (!builder_.require(source.activity, "activity", source.notes, what)) return;
        ParsedGuide::Rule rule{"",
                               {0, band(source.own_distance, "own-distance", Rules::own_distances),
                                band(source.family_distance, "family-distance", Rules::own_distances),
                                band(source.distance, "distance", Rules::distances)},
                               {constant(source.factor, "factor", 1, tiny_value, huge_value), {}}};
        if (rule.context.own_band > 0 && rule.context.family_band > 0) {
            return error(
                source.family_distance.position,
                what + " has an 'own-distance' above 0, where 'family-distance' does not count; leave one out");
        }
        for (const std::string_view word : words(source.cases.value))
            rule.factors.cases.push_back(literal(source.cases, word, tiny_value));
        if (source.activity.value.find('[') != std::string::npos)
            return error(source.activity.position, what + " is for whole families; leave out the index");
        for (const ActivityId a : builder_.match(source.activity, what)) {
            const std::size_t cases = net_.activities[a].cases.count;
            if (source.cases.given() && cases != rule.factors.cases.size()) {
                error(source.cases.position,
                      fmt::format("{} gives {} case(s), but activity {} has {}", what, rule.factors.cases.size(),
                                  quote(net_.details[a].name), cases));
            }
            const std::string family = without_indices(net_.details[a].name);
            if (std::exchange(rule.family, family) != family) parsed_.rules.push_back(rule);
        }
    }

    const Governor& source_;
    NetBuilder& builder_;
    const Net& net_;
    Context context_;
    std::map<std::string, Slot, std::less<>> slots_;
    std::map<std::string, ActivityId, std::less<>> timed_;
    ParsedGuide parsed_;
};

}  // namespace

Governor written_guide(const Guide& guide, const Net& net) {
    Governor governor;
    if (guide.table) governor.table = written_table(guide, net);
    if (!guide.rules) return governor;
    std::vector<double> kept;
    const RelevantPart& relevant = guide.goal->relevant;
    governor.home = Text(differences(net, relevant.places, relevant.project(guide.rules->reference, kept)));
    for (std::size_t i = 0; i < guide.rules->rules.size(); ++i) {
        const std::optional<Rules::Rule>& rule = guide.rules->rules[i];
        if (!rule) continue;
        const Rules::Context context = Rules::Context::numbered(i);
        governor.rules.push_back({{},
                                  Text(guide.rules->families[context.family]),
                                  number(Rules::own_distances[context.own_band]),
                                  context.family_band > 0 ? number(Rules::own_distances[context.family_band]) : Code(),
                                  number(Rules::distances[context.band]),
                                  number(rule->factor),
                                  Text(fmt::format("{:.4g}", fmt::join(rule->cases, " ")))});
    }
    return governor;
}

GuideMaker read_guide(const Governor& governor, NetBuilder& builder) {
    builder.compiler().sampling_only = true;
    return GuideReader(governor, builder).read();
}

}  // namespace san
