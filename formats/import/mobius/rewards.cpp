// Imports Möbius's performance variables as measures.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "formats/import/mobius/project.hpp"

namespace san::mobius {
namespace {

class RewardReader {
public:
    RewardReader(const XmlElement& variable, Project& project, Namer& measure_names)
        : variable_(variable), project_(project), names_(measure_names), name_(field(variable, "Name")) {}

    void read() {
        Measure measure;
        measure.notes.position = variable_.position;
        constexpr std::array kinds{Measure::Kind::instant, Measure::Kind::accumulated, Measure::Kind::time_average,
                                   Measure::Kind::steady_state};
        const std::string type = field(variable_, "Type").value;
        if (type.size() != 1 || type[0] < '0' || type[0] > '3')
            return refuse(variable_.position, "its type is unknown");
        measure.kind = kinds[static_cast<std::size_t>(type[0] - '0')];
        measure.reward = rate_reward();
        const std::vector<Text> actions = list(variable_, "AffectingActionsList");
        const std::vector<Text> functions = list(variable_, "ImpulseFunctionsList");
        if (actions.size() != functions.size())
            return refuse(variable_.position, "its impulses and their activities do not match");
        for (std::size_t i = 0; i < actions.size(); ++i) add_impulse(actions[i], functions[i], measure);
        std::vector<Text> over_all = list(variable_, "ImpulseIsOverAllAvailableModels");
        over_all.push_back(field(variable_, "RewardIsOverAllAvailableModels"));
        for (const Text& flag : over_all) {
            if (flag.value == "false")
                project_.problems.warning(
                    flag.position, what() + " is not marked as over all available models, but is read as if it were");
        }
        for (const char* extra : {"EstimateVariance", "EstimateInterval", "EstimateDistribution"}) {
            if (field(variable_, extra).value == "true")
                project_.problems.warning(
                    name_.position, what() + " asks for more than its mean; use --variance or --distribution for that");
        }
        for (const auto& [from, times] : windows(measure.kind)) {
            measure.name = text_at(names_.fresh(name_.value), name_.position);
            measure.from = from.empty() || plain_number(from) == 0 ? Code() : text_at(from, variable_.position);
            if (!times.empty()) measure.times = text_at(fmt::format("{}", fmt::join(times, ", ")), variable_.position);
            project_.top.items.emplace_back(measure);
        }
    }

private:
    [[nodiscard]] std::string what() const { return "reward variable " + quote(name_.value); }
    void refuse(const Position& position, std::string_view why) const {
        project_.problems.error(position, fmt::format("{} cannot be carried over: {}", what(), why));
    }

    // The ends, by their start.
    [[nodiscard]] std::map<std::string, std::vector<std::string>> windows(Measure::Kind kind) const {
        if (kind == Measure::Kind::steady_state) return {{"", {}}};
        const auto time = [&](const Text& text) {
            return translate_cpp_value(text, cpp_double, project_.top.vocabulary, "a time of " + what(),
                                       project_.problems)
                .value;
        };
        const std::vector<Text> starts = list(variable_, "StartTimes");
        const std::vector<Text> stops = list(variable_, "StopTimes");
        const auto count = static_cast<double>(starts.size());
        if (starts.size() != stops.size() ||
            plain_number(field(variable_, "NumTimePoints").value).value_or(count) != count)
            refuse(variable_.position, "its start times, stop times and number of time points do not match");
        std::map<std::string, std::vector<std::string>> found;
        for (std::size_t i = 0; i < std::min(starts.size(), stops.size()); ++i)
            kind == Measure::Kind::instant ? found[""].push_back(time(starts[i]))
                                           : found[time(starts[i])].push_back(time(stops[i]));
        if (found.empty()) refuse(variable_.position, "it has no times");
        return found;
    }

    [[nodiscard]] bool is_single(const std::string& model) const {
        const auto uses = project_.uses.find(model);
        return uses == project_.uses.end() || (uses->second.size() == 1 && !uses->second[0].replicated);
    }

    // As seen from the top, or from inside one model.
    [[nodiscard]] CppCode code_of(const Text& source, const std::string& inside) const {
        CppNames vocabulary = project_.top.vocabulary;
        std::erase_if(vocabulary, [](const auto& entry) { return entry.second.is_place(); });
        for (const auto& [model, component] : project_.atomic) {
            for (auto [foreign, meaning] : component->vocabulary) {
                if (model != inside) meaning.name.insert(0, project_.uses.at(model)[0].prefix);
                if (meaning.is_place()) vocabulary[model + "->" + foreign] = meaning;
            }
        }
        CppCode code = translate_cpp(source, true, vocabulary, what(), project_.problems);
        if (code.is_bare) {
            project_.problems.warning(source.position, what() + " has no 'return' here, which Möbius counts as 0");
            return {};
        }
        if (!code.statements.empty() && !code.ends_in_return) code.statements += "  return 0;\n  ";
        return code;
    }

    // It is earned once for each replica of the model that it is about.
    Code rate_reward() {
        const Text source = field(variable_, "RewardFunction");
        const CppCode code = code_of(source, "");
        std::set<std::string> models = code.models;
        for (const Text& model : list(variable_, "AffectingModelList")) models.insert(model.value);
        if (code.statements.empty() ||
            std::ranges::all_of(models, [&](const std::string& model) { return is_single(model); }))
            return project_.top.value_of(code, source, name_.value + "_reward");
        std::erase_if(models,
                      [&](const std::string& model) { return is_single(model) && !code.models.contains(model); });
        if (models.size() > 1) {
            refuse(source.position, "it is about a replicated model and another one at once");
            return {};
        }
        CppCode inner = code_of(source, *models.begin());
        inner.expression.reset();
        const std::string call =
            project_.atomic.at(*models.begin())->value_of(inner, source, name_.value + "_reward").value;
        std::vector<std::string> terms;
        for (const Project::Use& use : project_.uses.at(*models.begin()))
            terms.push_back(use.replicated ? "sum(" + use.prefix + call + ")" : use.prefix + call);
        return text_at(fmt::format("{}", fmt::join(terms, " + ")), source.position);
    }

    // "Model->activity", or "Model->activity_case2".
    void add_impulse(const Text& action, const Text& source, Measure& measure) {
        const std::size_t arrow = action.value.find("->");
        const std::string model = action.value.substr(0, arrow);
        const CppCode code = code_of(source, model);
        if (code.statements.empty()) return;
        const auto owner = project_.atomic.find(model);
        const std::string name = owner != project_.atomic.end() && arrow != std::string::npos
                                     ? earner(*owner->second, action.value.substr(arrow + 2), !code.reads_places)
                                     : "";
        if (name.empty() && owner != project_.atomic.end() && !code.reads_places) {
            // Möbius keeps the impulses of an activity that has been deleted or renamed.
            return project_.problems.warning(action.position, fmt::format("{} has an impulse for {}, which is no "
                                                                          "activity of the model; it is left out",
                                                                          what(), quote(action.value)));
        }
        if (name.empty())
            return refuse(action.position,
                          quote(action.value) +
                              " is no activity of the model, or is a case whose impulse depends on the marking");
        if (std::ranges::any_of(code.models,
                                [&](const std::string& other) { return other != model && !is_single(other); }))
            return refuse(source.position, "an impulse reads the places of another, replicated model");
        const Activity* activity = find_named<Activity>(owner->second->items, name);
        if (measure.kind == Measure::Kind::instant && activity != nullptr && activity->kind != Activity::Kind::timed)
            return refuse(action.position, "at an instant of time, only a whole timed activity can have an impulse");
        Impulse& impulse = measure.impulses.emplace_back();
        impulse.notes.position = action.position;
        for (const Project::Use& use : project_.uses.at(model))
            impulse.activity.value += (impulse.activity.value.empty() ? "" : " ") + use.prefix + name;
        impulse.reward = owner->second->value_of(code, source, name + "_impulse");
    }

    // An impulse belongs to an activity, so a case gets one of its own that follows it at once.
    static std::string earner(Component& component, const std::string& action, bool is_constant) {
        if (component.activities.contains(action)) return component.activities.at(action);
        const std::size_t suffix = action.rfind("_case");
        const auto whole = component.activities.find(action.substr(0, suffix));
        if (whole == component.activities.end() || !is_constant) return "";
        const double number = plain_number(action.substr(suffix + std::string_view("_case").size())).value_or(0);
        for (Item& item : component.items) {
            auto* activity = std::get_if<Activity>(&item);
            if (activity == nullptr || activity->name.value != whole->second) continue;
            if (number < 1 || number > static_cast<double>(activity->cases.size()))
                return number == 1 ? whole->second : "";
            const Place taken{{}, Text(component.names.fresh(action + "_taken")), {}, {}};
            activity->cases[static_cast<std::size_t>(number) - 1].outputs.push_back(
                {{}, Arc::Kind::output, taken.name, {}, {}, {}, {}});
            Activity follower;
            follower.kind = Activity::Kind::instantaneous;
            follower.name = Text(component.names.fresh(action));
            follower.priority = Code("1");
            follower.inputs.emplace_back().place = taken.name;
            component.items.insert(component.items.end(), {taken, follower});
            return component.activities[action] = follower.name.value;
        }
        return "";
    }

    const XmlElement& variable_;
    Project& project_;
    Namer& names_;
    Text name_;
};

}  // namespace

void read_rewards(const XmlElement& root, Project& project) {
    Namer names;
    for (const XmlElement* variable : find_all(root, "VariableInfo")) RewardReader(*variable, project, names).read();
}

}  // namespace san::mobius
