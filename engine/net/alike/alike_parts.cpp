#include "engine/net/alike/alike_parts.hpp"

#include <algorithm>
#include <boost/container_hash/hash.hpp>
#include <map>
#include <utility>

namespace san {
namespace {

// Each round of refinement looks one link further. A difference that lies beyond this is left to the tests of lumping.
constexpr int most_refinements = 16;
// A table weighs every enabled activity at each event, so it is of no use in a larger net, however few its rows.
constexpr ActivityId most_activities_to_lump = 20'000;
// Random tests try nearly every combination of so many parts. Among more they could miss a rare one that the measure
// singles out, so the measure may then read each place in one way only.
constexpr std::size_t most_parts_tested_fully = 12;

using Colour = std::size_t;

template <class... Values>
Colour colour_of(const Values&... values) {
    Colour colour = 0;
    (boost::hash_combine(colour, values), ...);
    return colour;
}

// By slot, how many instructions of the measure read it. All those that read it through a total count as one.
std::vector<unsigned> readings_by_measure(const Net& net, const CompiledMeasure& measure) {
    std::vector<unsigned> readings(net.code.memory.size());
    for (const Formula& formula : {measure.reward.formula, measure.failed ? measure.failed->formula : Formula()}) {
        for (Entry at = formula.program; at != no_program && net.code.instructions[at].op != Op::stop; ++at) {
            const auto [op, target, a, b] = net.code.instructions[at];
            const bool takes_two = op < Op::move || (op > Op::jump && op < Op::repeat);
            if (takes_two || op < Op::jump) ++readings[a];
            if (takes_two) ++readings[b];
            if (op != Op::element && op != Op::locate) continue;
            for (Slot i = 0; i < net.code.dimensions[b].size; ++i) ++readings[net.code.dimensions[b].first + i];
        }
    }
    for (const Total& total : net.totals) {
        for (const Slot member : total.members) readings[member] += readings[total.slot] > 0 ? 1U : 0U;
    }
    return readings;
}

// The vertices are the activities and then the slots. Colour refinement (Weisfeiler and Leman) gives one colour to
// those that nothing around them tells apart. Once the vertices that many parts share are taken away, the parts are the
// connected components that are left, and those with the same colours are alike.
class PartFinder {
public:
    PartFinder(const Net& net, const CompiledMeasure& measure, const RelevantPart& relevant,
               std::span<const double> start)
        : net_(net),
          readings_(readings_by_measure(net, measure)),
          colours_(net.activity_count() + net.code.memory.size()),
          links_(colours_.size()),
          unvisited_(colours_.size()) {
        for (const Slot slot : relevant.places) {
            add(vertex_of(slot), colour_of(net.place_at(slot).type, readings_[slot], start.empty() ? 0 : start[slot]));
        }
        add_totals(measure, relevant);
        for (ActivityId a = 0; a < net.activity_count(); ++a) {
            if (relevant.activities[a]) add_activity(a);
        }
        for (const Slot slot : measure.reads) boost::hash_combine(colours_[vertex_of(slot)], true);
        for (const CompiledMeasure::Impulse& impulse : measure.impulses)
            boost::hash_combine(colours_[impulse.activity], true);
    }

    std::vector<AlikeParts> find(const std::function<void()>& heed_stop) {
        refine(heed_stop);
        arrange(vertices_);
        return std::move(groups_);
    }

private:
    using Vertex = std::uint32_t;
    using Vertices = std::vector<Vertex>;

    [[nodiscard]] Vertex vertex_of(Slot slot) const { return net_.activity_count() + slot; }

    void add(Vertex vertex, Colour colour) {
        vertices_.push_back(vertex);
        colours_[vertex] = colour | 1U;
    }

    // A slot that cannot affect the measure has no colour, and gets no links.
    void link(Vertex vertex, Slot slot, Colour label) {
        if (colours_[vertex_of(slot)] == 0) return;
        links_[vertex].emplace_back(vertex_of(slot), label);
        links_[vertex_of(slot)].emplace_back(vertex, label);
    }

    void add_totals(const CompiledMeasure& measure, const RelevantPart& relevant) {
        std::vector<bool> used(net_.code.memory.size());
        for (const Slot slot : measure.reads) used[slot] = true;
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            if (!relevant.activities[a]) continue;
            for (const Slot slot : net_.details[a].reads) used[slot] = true;
            for (const Write& write : net_.details[a].writes) used[write.slot] = true;
        }
        for (const Total& total : net_.totals) {
            if (!used[total.slot]) continue;
            add(vertex_of(total.slot), colour_of(readings_[total.slot]));
            for (const Slot member : total.members) link(vertex_of(total.slot), member, 0);
        }
    }

    void add_activity(ActivityId a) {
        const Net::Activity& activity = net_.activities[a];
        const std::span<const double> probabilities = activity.cases.of(net_.probabilities);
        Colour colour = boost::hash_range(probabilities.begin(), probabilities.end());
        if (net_.is_timed(a)) {
            const Net::Timing& timing = net_.timings[a];
            colour = colour_of(colour, timing.law.kind, timing.resumes, timing.reactivates, timing.law.fixed->shift(),
                               timing.law.is_fixed() ? timing.law.fixed->recipe().second : std::vector<double>());
        }
        add(a, colour);
        for (const Slot slot : net_.details[a].reads) link(a, slot, 0);
        for (const Write& write : net_.details[a].writes) link(a, write.slot, colour_of(write.change, write.value));
        for (const Test& test : activity.tests.of(net_.tests)) link(a, test.slot, colour_of(test.low, test.high));
        for (std::uint32_t i = 0; i < activity.cases.count; ++i) {
            for (const Net::Move& move : net_.cases[activity.cases.first + i].moves.of(net_.moves))
                link(a, move.slot, colour_of(i, move.tokens));
        }
    }

    [[nodiscard]] std::map<Colour, std::size_t> count_colours(const Vertices& vertices) const {
        std::map<Colour, std::size_t> counts;
        for (const Vertex vertex : vertices) ++counts[colours_[vertex]];
        return counts;
    }

    void refine(const std::function<void()>& heed_stop) {
        std::vector<Colour> next = colours_;
        std::vector<Colour> around;
        std::size_t count = 0;
        for (int round = 0; round < most_refinements; ++round) {
            heed_stop();
            for (const Vertex vertex : vertices_) {
                around.clear();
                for (const auto& [other, label] : links_[vertex]) around.push_back(colour_of(label, colours_[other]));
                std::ranges::sort(around);
                next[vertex] = colour_of(colours_[vertex], around);
            }
            colours_.swap(next);
            const std::size_t before = std::exchange(count, count_colours(vertices_).size());
            if (count == before) return;
        }
    }

    std::vector<Vertices> components_of(const Vertices& vertices) {
        for (const Vertex vertex : vertices) unvisited_[vertex] = true;
        std::vector<Vertices> components;
        for (const Vertex first : vertices) {
            if (!unvisited_[first]) continue;
            unvisited_[first] = false;
            Vertices& component = components.emplace_back(1, first);
            for (std::size_t i = 0; i < component.size(); ++i) {
                for (const auto& [other, label] : links_[component[i]]) {
                    if (unvisited_[other]) component.push_back(other);
                    unvisited_[other] = false;
                }
            }
        }
        return components;
    }

    // Lists the vertices in an order that is the same for alike parts, and notes the groups among them.
    Vertices arrange(const Vertices& vertices) {
        std::map<std::vector<Colour>, std::vector<Vertices>> by_colours;
        for (const Vertices& component : components_of(vertices)) {
            Vertices arranged = arrange_component(component);
            std::vector<Colour> colours;
            for (const Vertex vertex : arranged) colours.push_back(colours_[vertex]);
            by_colours[colours].push_back(std::move(arranged));
        }
        Vertices all;
        for (const auto& [colours, components] : by_colours) {
            if (components.size() > 1) add_group(components);
            for (const Vertices& component : components) all.insert(all.end(), component.begin(), component.end());
        }
        return all;
    }

    // The vertices with the rarest colours are those that the rest share.
    Vertices arrange_component(const Vertices& component) {
        const std::map<Colour, std::size_t> counts = count_colours(component);
        std::size_t rarest = component.size();
        for (const auto& [colour, count] : counts) rarest = std::min(rarest, count);
        Vertices shared;
        Vertices rest;
        for (const Vertex vertex : component) (counts.at(colours_[vertex]) == rarest ? shared : rest).push_back(vertex);
        std::ranges::sort(shared, {}, [&](Vertex vertex) { return std::pair(colours_[vertex], vertex); });
        std::ranges::sort(rest);
        for (const Vertex vertex : arrange(rest)) shared.push_back(vertex);
        return shared;
    }

    void add_group(const std::vector<Vertices>& components) {
        AlikeParts group;
        for (const Vertices& component : components) {
            AlikeParts::Part& part = group.parts.emplace_back();
            for (const Vertex vertex : component) {
                if (vertex < net_.activity_count()) {
                    part.activities.push_back(vertex);
                } else if (vertex < vertex_of(net_.place_slots)) {
                    part.places.push_back(vertex - net_.activity_count());
                }
            }
        }
        const auto read_twice = [&](Slot slot) { return readings_[slot] > 1; };
        if (group.parts.size() <= most_parts_tested_fully || std::ranges::none_of(group.parts[0].places, read_twice))
            groups_.push_back(std::move(group));
    }

    const Net& net_;
    std::vector<unsigned> readings_;
    Vertices vertices_;
    std::vector<Colour> colours_;
    /// By vertex: its neighbours, and a label for how it is joined to each.
    std::vector<std::vector<std::pair<Vertex, Colour>>> links_;
    std::vector<bool> unvisited_;
    std::vector<AlikeParts> groups_;
};

}  // namespace

std::vector<AlikeParts> find_alike_parts(const Net& net, const CompiledMeasure& measure, const RelevantPart& relevant,
                                         std::span<const double> start, const std::function<void()>& heed_stop) {
    if (net.activity_count() > most_activities_to_lump) return {};
    return PartFinder(net, measure, relevant, start).find(heed_stop);
}

}  // namespace san
