#pragma once

// A model as its author wrote it: plain values, right or wrong. Only compiling it gives the text a meaning.

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "engine/model/distribution_kinds.hpp"
#include "engine/model/text.hpp"

namespace san {

struct Point {
    double x = 0;
    double y = 0;

    bool operator==(const Point&) const = default;
};

/// What any element carries besides its meaning, kept so that saving loses nothing.
struct Notes {
    Position position;
    /// For an editor to know the element by; never saved.
    std::uint64_t id = 0;
    Text description;
    std::optional<Point> drawn_at;
    /// How far its label has been moved from the usual spot.
    std::optional<Point> label_shift;
    std::vector<std::string> comments_before;
    std::vector<std::string> comments_at_end;
    std::vector<std::pair<std::string, std::string>> foreign_attributes;
    std::vector<std::string> foreign_content;
};

struct Parameter {
    Notes notes;
    Text name;
    Code value;
    /// The value must lie between these, and a governor's may be tuned there.
    Code low = {};
    Code high = {};
};

enum class PlaceType { tokens, integer, real, queue };

struct Place {
    Notes notes;
    Text name;
    Code tokens;
    Code size;
    PlaceType type = PlaceType::tokens;
    /// Whether an importer made it `int` only because foreign code might take it below 0. No file holds this.
    bool signed_by_import = false;
};

struct Function {
    Notes notes;
    Text name;
    Text parameters;
    Code body;
};

/// Where the outputs of a drawn activity or gate point, in quarter turns.
enum class Facing { right, down, left, up };

struct Gate {
    enum class Kind { input, output };

    Notes notes;
    Kind kind = Kind::input;
    Text name;
    Code predicate;
    Code body;
    Facing facing = Facing::right;
};

struct Phase {
    Notes notes;
    Code probability;
    Code rate;
};

struct Distribution {
    Notes notes;
    DistributionKind kind = DistributionKind::exponential;
    /// In the order of `describe(kind).parameters`.
    std::array<Code, most_distribution_parameters> parameters;
    std::vector<Phase> phases;
    /// A fixed time that is added.
    Code shift = {};
};

struct Reactivation {
    Notes notes;
    Code when;
    Code if_activated;
};

struct Arc {
    enum class Kind { input, inhibitor, output };

    Notes notes;
    Kind kind = Kind::input;
    Code place;
    Code tokens;
    /// What is put into, or taken from, a queue.
    Code item;
    Text gate;
    /// How it is drawn: its bends as "x,y x,y", or "stub".
    Text via;
};

struct Case {
    Notes notes;
    Code probability;
    std::vector<Arc> outputs;
};

enum class Role { none, failure, repair };
enum class Memory { restart, resume };

struct Activity {
    enum class Kind { timed, instantaneous };

    Notes notes;
    Kind kind = Kind::timed;
    Text name;
    Code size;
    Code priority;
    Code weight;
    Role role = Role::none;
    /// How many components of a failure activity's kind are down.
    Code failed_count;
    Memory memory = Memory::restart;
    std::optional<Distribution> distribution;
    std::optional<Reactivation> reactivation;
    /// Input and inhibitor arcs, in the order in which they act.
    std::vector<Arc> inputs;
    std::vector<Case> cases;
    std::vector<Arc> outputs;
    Facing facing = Facing::right;
};

struct Impulse {
    Notes notes;
    Text activity;
    Code reward;
};

enum class Markings { stable, all };

struct Measure {
    enum class Kind {
        instant,
        accumulated,
        time_average,
        steady_state,
        unreliability,
        mttf,
        mtbf,
        reach,
        accumulated_until
    };

    Notes notes;
    Kind kind = Kind::instant;
    Text name;
    Text governor;
    Code from;
    /// The list in `time`, or in `to` for a measure over an interval.
    Code times;
    Code reward;
    /// Or the `goal`.
    Code failed;
    Code cycle;
    /// For importance splitting.
    Code importance;
    Markings markings = Markings::stable;
    std::vector<Impulse> impulses;
    /// Of a `reach`: the condition that must not come first.
    Code before = {};
};

struct BiasedCase {
    Notes notes;
    Code probability;
};

struct Bias {
    Notes notes;
    Text activity;
    Code factor;
    Code force;
    Code weight;
    std::optional<Distribution> distribution;
    std::vector<BiasedCase> cases;
};

struct Transition {
    Notes notes;
    Text to;
    Code when;
    Text after;
    Code case_number;
    Code elapsed;
    Text via;
};

struct GovernorState {
    Notes notes;
    Text name;
    std::vector<Bias> biases;
    std::vector<Transition> transitions;
};

/// The chance of failing from each of some markings, which a governor steers by.
struct MarkingTable {
    Notes notes;
    Code horizon;
    Code elsewhere;
    Code floor;
    Code spread;
    Code pace;
    /// Whether its rows tell the stages of clocks apart, and whether each stands for all orders of alike parts.
    Code stages;
    Code alike;
    Code rows;
};

/// Factors for a family of activities, which apply from some distance away from the marking that cycles start from.
struct FactorRule {
    Notes notes;
    Text activity;
    Code own_distance;
    Code family_distance;
    Code distance;
    Code factor;
    Text cases;
};

/// Has states, or a table and rules, or a strategy.
struct Governor {
    Notes notes;
    Text name;
    Text initial;
    Text version;
    std::vector<Parameter> parameters;
    std::vector<Function> functions;
    std::vector<GovernorState> states;
    std::optional<MarkingTable> table;
    /// The marking that cycles start from.
    Code home;
    std::vector<FactorRule> rules;
    /// "splitting": the automatic governor finds an importance, and tries nothing else.
    Text strategy;
    /// Comments that follow the root of a governor's own file.
    std::vector<std::string> comments_after;
};

struct Setting {
    Notes notes;
    Text parameter;
    Code value;
};

struct Share {
    Notes notes;
    Text place;
    Code with;
};

struct Instance {
    Notes notes;
    Text name;
    Text of;
    Code size;
    std::vector<Setting> settings;
    std::vector<Share> shares;
};

/// A note on the drawing. Its text is its description.
struct Annotation {
    Notes notes;
    /// A heading, which it need not have.
    Text name;
};

/// Each means what the command line's option of that name does.
constexpr std::array<std::string_view, 21> study_options{
    "measure",      "governor",   "set",        "time",   "method",      "precision",    "replications",
    "events",       "time-limit", "confidence", "seed",   "sensitivity", "distribution", "variance",
    "how-it-fails", "cut-sets",   "hybrid-k",   "splits", "long-runs",   "warm-up",      "max-states"};

/// Options that are kept with the model, to be run by name.
struct SavedStudy {
    Notes notes;
    Text name;
    /// In the order of `study_options`.
    std::array<Text, study_options.size()> options;

    /// `key` is one of `study_options`.
    [[nodiscard]] const Text& option(std::string_view key) const { return options.at(number_of(key)); }
    Text& option(std::string_view key) { return options.at(number_of(key)); }

private:
    static std::size_t number_of(std::string_view key) {
        return static_cast<std::size_t>(std::ranges::find(study_options, key) - study_options.begin());
    }
};

struct Submodel;

using Item = std::variant<Parameter, Place, Function, Gate, Activity, Instance, Measure, Governor, Submodel, Annotation,
                          SavedStudy>;

struct Submodel {
    Notes notes;
    Text name;
    /// No measures, governors, submodels or studies.
    std::vector<Item> items;
};

struct Model {
    Notes notes;
    Text name;
    Text version;
    /// In file order.
    std::vector<Item> items;
    std::vector<std::string> comments_after;
};

/// The items of one type, in file order.
template <class T>
std::vector<const T*> all_of(const std::vector<Item>& items) {
    std::vector<const T*> found;
    for (const Item& item : items) {
        if (const T* match = std::get_if<T>(&item)) found.push_back(match);
    }
    return found;
}

template <class T>
const T* find_named(const std::vector<Item>& items, std::string_view name) {
    for (const T* item : all_of<T>(items)) {
        if (item->name.value == name) return item;
    }
    return nullptr;
}

template <class T>
std::vector<std::string> names_of(const std::vector<Item>& items) {
    std::vector<std::string> names;
    for (const T* item : all_of<T>(items)) names.push_back(item->name.value);
    return names;
}

}  // namespace san
