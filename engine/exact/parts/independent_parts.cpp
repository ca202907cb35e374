#include "engine/exact/parts/independent_parts.hpp"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/connected_components.hpp>
#include <numeric>

namespace san {
namespace {

// By slot: whether a relevant activity changes it. A write to a total may go to any of its members.
std::vector<bool> changing_slots(const Net& net, const RelevantPart& relevant) {
    std::vector<bool> written(net.code.memory.size());
    for (ActivityId a = 0; a < net.activity_count(); ++a) {
        if (!relevant.activities[a]) continue;
        for (const Write& write : net.details[a].writes) written[write.slot] = true;
    }
    for (const Total& total : net.totals) {
        for (const Slot member : total.members) written[member] = written[member] || written[total.slot];
    }
    std::vector<bool> changing(written.size());
    for (const Slot slot : relevant.places) changing[slot] = written[slot];
    for (const Total& total : net.totals) changing[total.slot] = true;
    return changing;
}

}  // namespace

std::vector<NetPart> independent_parts(const Net& net, const CompiledMeasure& measure) {
    // A marking is stable only if no instantaneous activity at all is enabled, so each belongs to some part.
    std::vector<ActivityId> instantaneous(net.choices.size());
    std::iota(instantaneous.begin(), instantaneous.end(), net.timed_count());
    const RelevantPart relevant = relevant_part(net, measure.reads, instantaneous);
    const std::vector<bool> changing = changing_slots(net, relevant);

    // The vertices are the slots, then the activities.
    boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS> graph(changing.size() + net.activity_count());
    std::vector<bool> used(changing.size());
    const auto join = [&](std::size_t vertex, Slot slot) {
        used[slot] = true;
        if (changing[slot]) add_edge(vertex, slot, graph);
    };
    for (ActivityId a = 0; a < net.activity_count(); ++a) {
        if (!relevant.activities[a]) continue;
        for (const Slot slot : net.details[a].reads) join(changing.size() + a, slot);
        for (const Write& write : net.details[a].writes) join(changing.size() + a, write.slot);
    }
    for (const Total& total : net.totals) {
        for (std::size_t i = 0; used[total.slot] && i < total.members.size(); ++i) join(total.slot, total.members[i]);
    }

    std::vector<std::size_t> component(num_vertices(graph));
    boost::connected_components(graph,
                                boost::make_iterator_property_map(component.begin(), get(boost::vertex_index, graph)));
    std::map<std::size_t, std::size_t> numbers;
    std::vector<NetPart> parts;
    for (const Slot slot : relevant.places) {
        if (!changing[slot]) continue;
        const auto [entry, is_new] = numbers.try_emplace(component[slot], parts.size());
        (is_new ? parts.emplace_back() : parts[entry->second]).places.push_back(slot);
    }
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        const auto found = numbers.find(component[changing.size() + a]);
        if (found != numbers.end()) parts[found->second].timed.push_back(a);
    }
    return parts;
}

}  // namespace san
