#pragma once

// Exponential rates that stand in for general activities, as measured in each marking by pilot runs. A clock's hazard
// depends on its age, and so on the marking: a part that wears out is far safer just after it was put in. Each rate is
// the activity's expected completions in a marking over the time spent there, so the stand-in Markov chain has the same
// flows between markings as the net.

#include <map>
#include <optional>

#include "engine/net/marking_store.hpp"
#include "engine/net/net.hpp"

namespace san {

class StandIns {
public:
    /// Returns the number of a marking, given as the state of a StateCoding.
    StateId add_marking(std::span<const double> places) { return markings_.add(places); }
    [[nodiscard]] std::optional<StateId> find_marking(std::span<const double> places, std::string& buffer) const {
        return markings_.find(places, buffer);
    }

    /// `time` is the length of the stay, times the path's likelihood ratio.
    void note(StateId marking, ActivityId activity, double rate, double time) {
        Sums& sums = sums_[{marking, activity}];
        sums.completions += rate * time;
        sums.time += time;
    }

    [[nodiscard]] std::optional<double> rate(StateId marking, ActivityId activity) const {
        const auto found = sums_.find({marking, activity});
        if (found == sums_.end() || !(found->second.completions > 0)) return std::nullopt;
        return found->second.completions / found->second.time;
    }

    void merge(const StandIns& other) {
        std::vector<StateId> numbers;
        std::vector<double> places;
        for (StateId marking = 0; marking < other.markings_.size(); ++marking) {
            other.markings_.get(marking, places);
            numbers.push_back(markings_.add(places));
        }
        for (const auto& [key, more] : other.sums_) {
            Sums& sums = sums_[{numbers[key.first], key.second}];
            sums.completions += more.completions;
            sums.time += more.time;
        }
    }

    void transfer(Archive& archive) { archive(markings_, sums_); }

private:
    struct Sums {
        void transfer(Archive& archive) { archive(completions, time); }

        double completions = 0;
        double time = 0;
    };

    MarkingStore markings_;
    std::map<std::pair<StateId, ActivityId>, Sums> sums_;
};

}  // namespace san
