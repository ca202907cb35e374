#include "engine/net/net.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/expression/machine.hpp"

namespace san {

std::optional<ActivityId> Net::non_markovian_activity() const {
    for (ActivityId a = 0; a < timed_count(); ++a) {
        if (!timings[a].is_markovian()) return a;
    }
    return std::nullopt;
}

const PlaceSymbol& Net::place_at(Slot slot) const {
    const auto after = std::upper_bound(places.begin(), places.end(), slot,
                                        [](Slot wanted, const PlaceSymbol& place) { return wanted < place.first; });
    return *std::prev(after);
}

std::string Net::place_name(Slot slot) const {
    const PlaceSymbol& place = place_at(slot);
    return place.is_array ? fmt::format("{}[{}]", place.name, slot - place.first) : place.name;
}

std::string Net::marking_text(std::span<const double> marking) const {
    constexpr std::size_t most_shown = 40;
    std::string text;
    std::size_t marked = 0;
    for (Slot slot = 0; slot < place_slots; ++slot) {
        if (marking[slot] == empty_value(slot) || ++marked > most_shown) continue;
        text += fmt::format("{}{}={}", text.empty() ? "" : ", ", place_name(slot), marking[slot]);
    }
    if (marked > most_shown) text += fmt::format(" and {} more", marked - most_shown);
    return text.empty() ? "all places empty" : text;
}

std::optional<std::string> marking_problem(PlaceType type, double value) {
    if (!std::isfinite(value) || (type != PlaceType::real && std::abs(value) > largest_whole)) {
        return fmt::format("cannot hold {}, which is too large", value);
    }
    if (type != PlaceType::real && !is_whole(value)) {
        return fmt::format("cannot hold the fraction {}; round it, or give the place type=\"real\"", value);
    }
    if (type == PlaceType::tokens && value < 0) {
        return fmt::format("cannot hold {} tokens; keep it from going negative, or give it type=\"int\"", value);
    }
    return std::nullopt;
}

std::optional<std::string> probabilities_problem(std::span<double> probabilities) {
    // Some tens of roundings, as in 1 - p - q.
    constexpr double rounding_below_zero = 1e-14;
    double total = 0;
    for (std::size_t i = 0; i < probabilities.size(); ++i) {
        if (probabilities[i] < 0 && probabilities[i] > -rounding_below_zero) probabilities[i] = 0;
        if (!(probabilities[i] >= 0)) {
            return fmt::format("case {} has probability {}; it must be from 0 to 1", i + 1, probabilities[i]);
        }
        total += probabilities[i];
    }
    if (std::abs(total - 1) <= probability_tolerance) return std::nullopt;
    return fmt::format("the case probabilities sum to {:.12g}; they must sum to 1", total);
}

}  // namespace san
