#include "engine/diagnostics/marking_cuts.hpp"

#include <algorithm>
#include <set>

#include "engine/net/fixed_places.hpp"

namespace san {
namespace {

// A rare failure has one cut set or a few. Where many parts are down at once, there can be millions.
constexpr int most_searches_a_marking = 2000;

}  // namespace

MarkingCuts::MarkingCuts(const Net& net, const CompiledMeasure& measure) : measure_(measure), marking_(net) {
    const FixedPlaces places(net);
    std::set<Slot> read;
    for (const Slot slot : measure.reads) read.insert(places.places_of(slot).begin(), places.places_of(slot).end());
    parts.assign(read.begin(), read.end());
    values_.resize(parts.size());
}

void MarkingCuts::set_marking(std::span<const double> places) {
    for (std::size_t part = 0; part < parts.size(); ++part) {
        values_[part] = places[parts[part]];
        if (marking_.places()[parts[part]] != values_[part]) marking_.set(parts[part], values_[part]);
    }
}

bool MarkingCuts::fails() { return holds_if_defined(measure_.reward.formula, marking_); }

void MarkingCuts::put(std::uint32_t part, bool down) {
    marking_.set(parts[part], down ? values_[part] : marking_.net().initial_marking()[parts[part]]);
}

double MarkingCuts::effect_of(std::uint32_t part, double down) {
    put(part, false);
    const bool without = fails();
    marking_.set(parts[part], down);
    const bool with = fails();
    put(part, true);
    return (with ? 1 : 0) - (without ? 1 : 0);
}

std::vector<MarkingCuts::Parts> MarkingCuts::cut_sets() {
    Parts down;
    for (std::uint32_t part = 0; part < parts.size(); ++part) {
        if (values_[part] != marking_.net().initial_marking()[parts[part]]) down.push_back(part);
    }
    std::vector<Parts> found;
    searches_left_ = most_searches_a_marking;
    search(std::move(down), 0, found);
    return found;
}

// Finds one cut set among the parts that are down. Every other lacks one of its members, so each member is restored in
// turn. The first `kept` parts have had their turn, and need none again.
void MarkingCuts::search(Parts down, std::size_t kept, std::vector<Parts>& found) {
    if (--searches_left_ < 0) {
        complete = false;
        return;
    }
    Parts cut;
    for (std::size_t i = down.size(); i-- > 0;) {
        put(down[i], false);
        if (fails()) continue;
        put(down[i], true);
        cut.push_back(down[i]);
    }
    for (const std::uint32_t part : down) put(part, true);
    std::ranges::sort(cut);
    if (std::ranges::find(found, cut) == found.end()) found.push_back(cut);
    for (const std::uint32_t member : cut) {
        const auto at = static_cast<std::size_t>(std::ranges::find(down, member) - down.begin());
        if (at < kept) continue;
        std::swap(down[at], down[kept]);
        put(member, false);
        if (fails()) {
            Parts rest = down;
            rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(kept));
            search(std::move(rest), kept, found);
        }
        put(member, true);
        ++kept;
    }
}

}  // namespace san
