#include "governor/auto/cells/alike.hpp"

#include <map>
#include <set>

#include "engine/distribution/stand_in.hpp"
#include "engine/net/fixed_places.hpp"
#include "engine/net/pattern.hpp"

namespace san {
namespace {

// Each round looks one arc further. Two tell a part's "waiting" from its "in repair", and more would tell the ends of a
// row of parts from its middle.
constexpr int colouring_rounds = 2;
// Activities share a rate of proposals, so more than this many that are alike are still worth keeping together.
constexpr std::size_t most_activities_apart = 4;

using Colours = std::vector<std::uint32_t>;

template <class Signature>
std::uint32_t number_of(std::map<Signature, std::uint32_t>& numbers, Signature signature) {
    return numbers.try_emplace(std::move(signature), static_cast<std::uint32_t>(numbers.size())).first->second;
}

// Colour refinement: two nodes keep one colour while their neighbours have the same colours.
void refine(const Net& net, const FixedPlaces& fixed, Colours& places, Colours& activities) {
    using Signature = std::pair<std::uint32_t, std::set<std::pair<std::uint32_t, Write::Change>>>;
    std::vector<Signature> of_slot(net.code.memory.size());
    std::map<Signature, std::uint32_t> numbers;
    Colours next(activities.size());
    for (ActivityId a = 0; a < net.activity_count(); ++a) {
        Signature own{activities[a], {}};
        for (const Write& write : net.details[a].writes) {
            of_slot[write.slot].second.emplace(activities[a], write.change);
            if (write.slot < net.place_slots) own.second.emplace(places[write.slot], write.change);
        }
        next[a] = number_of(numbers, std::move(own));
    }
    for (const Total& total : net.totals) {
        for (const Slot slot : fixed.places_of(total.slot))
            of_slot[slot].second.insert(of_slot[total.slot].second.begin(), of_slot[total.slot].second.end());
    }
    for (Slot slot = 0; slot < net.place_slots; ++slot)
        places[slot] = number_of(numbers, {places[slot], std::move(of_slot[slot].second)});
    activities = std::move(next);
}

// Many with one colour and one name form a class. So do many that are left over with one colour.
template <class Name>
Colours classes_of(const Colours& colours, std::size_t most_apart, Name name_of) {
    using Key = std::pair<std::uint32_t, std::string>;
    std::vector<Key> keys;
    for (std::uint32_t i = 0; i < colours.size(); ++i) keys.emplace_back(colours[i], any_number_pattern(name_of(i)));
    std::map<Key, std::size_t> sizes;
    for (const Key& key : keys) ++sizes[key];
    for (Key& key : keys) {
        if (sizes[key] <= most_apart) ++sizes[key = {key.first, ""}];
    }
    std::map<Key, std::uint32_t> numbers;
    Colours classes(colours.size(), AlikeClasses::none);
    for (std::uint32_t i = 0; i < colours.size(); ++i) {
        if (colours[i] != AlikeClasses::none)
            classes[i] = number_of(numbers, sizes[keys[i]] > most_apart ? keys[i] : Key(i, "#"));
    }
    return classes;
}

}  // namespace

AlikeClasses find_alike(const Net& net, const CompiledMeasure& measure, std::size_t most_apart) {
    const FixedPlaces fixed(net);
    std::vector<bool> measured(net.place_slots);
    for (const Slot slot : measure.reads) {
        for (const Slot place : fixed.places_of(slot)) measured[place] = true;
    }
    Colours places(measured.begin(), measured.end());
    Colours activities;
    std::map<std::tuple<bool, DistributionKind, std::size_t>, std::uint32_t> shapes;
    for (ActivityId a = 0; a < net.activity_count(); ++a) {
        const DistributionKind kind = net.is_timed(a) ? net.timings[a].law.kind : DistributionKind::exponential;
        activities.push_back(number_of(shapes, {net.is_timed(a), kind, net.activities[a].cases.count}));
    }
    for (int round = 0; round < colouring_rounds; ++round) refine(net, fixed, places, activities);

    const RelevantPart relevant = relevant_part(net, {&measure, 1}, {});
    Colours relevant_places(net.place_slots, AlikeClasses::none);
    for (const Slot slot : relevant.places) relevant_places[slot] = places[slot];
    activities.resize(net.timed_count());
    // Activities whose rates are orders apart are proposed apart.
    std::map<std::pair<std::uint32_t, double>, std::uint32_t> orders;
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        const LawCode& law = net.timings[a].law;
        const double order = law.is_fixed() ? std::floor(std::log10(stand_in_rate(*law.fixed, never))) : 0;
        activities[a] = relevant.activities[a] ? number_of(orders, {activities[a], order}) : AlikeClasses::none;
    }
    return {classes_of(relevant_places, most_apart, [&](Slot slot) { return net.place_name(slot); }),
            classes_of(activities, most_activities_apart, [&](ActivityId a) { return net.details[a].name; }),
            std::move(measured)};
}

}  // namespace san
