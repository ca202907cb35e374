#include "formats/export/chain_files.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "engine/exact/chain.hpp"
#include "formats/export/foreign_names.hpp"
#include "governor/check.hpp"
#include "governor/plan.hpp"

namespace san {
namespace {

// Failing, for an unreliability or an MTTF, is one more state at the end. Both tools want a loop in a dead end.
class ChainWriter {
public:
    ChainWriter(const CompiledJob& job, const Chain& chain, bool for_storm)
        : job_(job), chain_(chain), for_storm_(for_storm), size_(chain.rates.size()) {
        absorbs_ = job.measures[0].kind == Measure::Kind::unreliability || job.measures[0].kind == Measure::Kind::mttf;
    }

    [[nodiscard]] std::string transitions() const {
        std::string text;
        std::size_t count = 0;
        const auto add = [&](StateId from, StateId to, double rate) {
            fmt::format_to(std::back_inserter(text), "{} {} {}\n", from, to, rate);
            ++count;
        };
        for (StateId state = 0; state < size_; ++state) {
            const std::size_t before = count;
            chain_.rates.for_each(state, [&](StateId to, double rate) { add(state, to, rate); });
            if (chain_.rates.leaks[state] > 0) add(state, size_, chain_.rates.leaks[state]);
            if (count == before) add(state, state, 1);
        }
        if (absorbs_) add(size_, size_, 1);
        return (for_storm_ ? "ctmc\n" : fmt::format("{} {}\n", states(), count)) + text;
    }

    [[nodiscard]] std::string labels() const {
        std::string text =
            for_storm_ ? "#DECLARATION\ninit failed\n#END\n" : "0=\"init\" 1=\"deadlock\" 2=\"failed\"\n";
        Marking marking(job_.net);
        std::vector<double> places;
        const std::optional<CompiledExpression>& failed = job_.measures[0].failed;
        for (StateId state = 0; state < states(); ++state) {
            std::string line = start_chance(state) > 0 ? (for_storm_ ? " init" : " 0") : "";
            if (state < size_) chain_.states.get(state, places);
            if (state < size_) marking.assign(places);
            if (state == size_ || (failed && marking.evaluate(failed->formula) != 0))
                line += for_storm_ ? " failed" : " 2";
            if (!line.empty()) text += fmt::format("{}{}{}\n", state, for_storm_ ? "" : ":", line);
        }
        return text;
    }

    // An MTTF is the reward gathered until failure, at rate 1.
    [[nodiscard]] std::string rewards() const {
        std::string text;
        std::size_t count = 0;
        for (StateId state = 0; state < size_; ++state) {
            const double reward = absorbs_ ? 1 : chain_.rewards[state];
            if (reward == 0) continue;
            fmt::format_to(std::back_inserter(text), "{} {}\n", state, reward);
            ++count;
        }
        return (for_storm_ ? "" : fmt::format("{} {}\n", states(), count)) + text;
    }

    // PRISM's variables are whole numbers, and must tell the states apart.
    [[nodiscard]] std::string markings(Problems& warnings) const {
        const std::vector<Slot> slots = whole_places();
        const bool numbered = slots.size() < job_.net.place_slots;
        ForeignNames variables(ForeignTool::prism);
        const std::vector<std::string> own = variables.adapted(numbered ? std::vector<std::string>{"state", "absorbed"}
                                                                        : std::vector<std::string>{"absorbed"});
        std::vector<std::string> names(slots.size());
        Namer namer;
        std::ranges::transform(slots, names.begin(),
                               [&](Slot slot) { return flat_name(job_.net.place_name(slot), namer); });
        names = variables.adapted(std::move(names));
        names.insert(names.end(), own.begin(), own.end());
        if (!for_storm_) variables.warn_of_changes(warnings);
        if (numbered)
            warnings.warning({},
                             "the .sta file can hold only whole numbers, so it leaves out the places with other "
                             "values, and numbers the states in 'state'");
        std::string text = fmt::format("({})\n", fmt::join(names, ","));
        std::vector<double> places;
        std::vector<std::int64_t> values;
        for (StateId state = 0; state < states(); ++state) {
            state < size_ ? chain_.states.get(state, places) : places.assign(job_.net.place_slots, 0);
            values.clear();
            for (const Slot slot : slots) values.push_back(static_cast<std::int64_t>(places[slot]));
            if (numbered) values.push_back(state);
            values.push_back(state < size_ ? 0 : 1);
            fmt::format_to(std::back_inserter(text), "{}:({})\n", state, fmt::join(values, ","));
        }
        return text;
    }

    /// Empty if one state is sure to come first.
    [[nodiscard]] std::string uncertain_start() const {
        std::vector<std::string> starts;
        for (StateId state = 0; state < states(); ++state) {
            if (start_chance(state) > 0) starts.push_back(fmt::format("{} with {}", state, start_chance(state)));
        }
        return starts.size() > 1 ? fmt::format("{}", fmt::join(starts, ", ")) : "";
    }

private:
    // Those that an int can hold in every state.
    [[nodiscard]] std::vector<Slot> whole_places() const {
        std::vector<Slot> slots(job_.net.place_slots);
        std::iota(slots.begin(), slots.end(), Slot{0});
        std::vector<double> places;
        for (StateId state = 0; state < size_; ++state) {
            chain_.states.get(state, places);
            std::erase_if(slots, [&](Slot slot) {
                return !is_whole(places[slot]) || std::abs(places[slot]) > std::numeric_limits<int>::max();
            });
        }
        return slots;
    }

    [[nodiscard]] StateId states() const { return size_ + (absorbs_ ? 1 : 0); }
    [[nodiscard]] double start_chance(StateId state) const {
        return state == size_ ? chain_.initially_failed : (state < chain_.initial.size() ? chain_.initial[state] : 0);
    }

    const CompiledJob& job_;
    const Chain& chain_;
    bool for_storm_;
    StateId size_;
    bool absorbs_ = false;
};

}  // namespace

std::vector<ExportedFile> export_chain(Model model, const Request& request, bool for_storm, std::filesystem::path path,
                                       std::uint32_t most_states, Problems& problems) {
    if (all_of<Measure>(model.items).empty())
        model.items.emplace_back(
            Measure{{}, Measure::Kind::steady_state, Text("chain"), {}, {}, {}, Code("0"), {}, {}, {}, {}, {}});
    Request plain;
    plain.measures = request.measures;
    plain.governor = no_governor;
    Job job = checked_jobs(model, plain, {})[0];
    job.measures.resize(1);
    job.as_long_run = true;
    if (request.measures.empty() && all_of<Measure>(model.items).size() > 1)
        problems.warning(
            {}, fmt::format("the chain is that of measure {}; choose another with --measure", quote(job.measures[0])));
    const CompiledJob compiled = compile_job(model, plain, job);
    require_markovian(compiled.net, "a Markov chain");
    try {
        const Chain chain = build_chain(compiled.net, compiled.measures[0], {most_states});
        const ChainWriter writer(compiled, chain, for_storm);
        if (const std::string starts = writer.uncertain_start(); !starts.empty())
            problems.warning({}, "the chain starts at random, so weigh the answers for its initial states: " + starts);
        if (!chain.flows.empty() || chain.initial_reward != 0)
            problems.warning(
                {}, "the impulses of an instant, and those at time 0, are no rewards of states, and are left out");
        std::vector<ExportedFile> files{{path, writer.transitions()}};
        files.push_back({path.replace_extension(".lab"), writer.labels()});
        files.push_back({path.replace_extension(".srew"), writer.rewards()});
        files.push_back({path.replace_extension(".sta"), writer.markings(problems)});
        return files;
    } catch (const ModelFault& fault) {
        throw StudyFault(fault, job);
    }
}

}  // namespace san
