#pragma once

// Fires the activities of a marking, to find the edges of its row in a MarkingGraph. That is most of the work of
// growing a graph, and it changes nothing there, so threads can share it.

#include <string>
#include <vector>

#include "engine/net/marking_store.hpp"
#include "governor/auto/table/stand_ins.hpp"
#include "governor/auto/table/state_coding.hpp"

namespace san {

/// The initial marking, with so many tokens added that taking some from a place that is not tracked is never a fault.
std::vector<double> marking_with_spare_tokens(const Net& net);

struct ListedRow {
    /// In place of a case: the activity's clock only goes on to its next stage.
    static constexpr std::uint32_t next_stage = ~std::uint32_t{0};

    struct Enabled {
        /// Summed over the activities that have this representative, of which `activity` is one.
        double rate = 0;
        ActivityId representative = 0;
        ActivityId activity = 0;
    };

    /// The state that a step leads to.
    struct Arrival {
        /// If the store did not hold it yet, it has the next so many bytes of the keys instead.
        std::optional<StateId> known;
        std::uint32_t key_size = 0;
        bool stable = true;
        /// In a cycle with stages: whether its places are those of the start.
        bool at_start = false;
        bool all_clocks_new = false;
    };

    struct Step {
        /// Its position among the `enabled`.
        std::uint32_t enabled = 0;
        std::uint32_t option = 0;
        double probability = 0;
        /// 1 if it fails; for a reward, the impulse.
        double payoff = 0;
        /// Nothing if it fails, or meets a fault.
        std::optional<Arrival> arrival = {};
        /// About the reward of the stay that follows; NaN if that meets a fault.
        double stay = 0;
        double work_of_stay = 0;
    };

    /// The fastest comes first.
    std::vector<Enabled> enabled;
    std::vector<Step> steps;
    std::string keys;
    /// Of finding the rates, in places read.
    double work = 0;
    /// Whether a fault has ended the list early.
    bool faults = false;
};

class RowLister {
public:
    /// It reads the `markings` and the places of the cycle's `start` as they are at each call.
    RowLister(const Net& net, const Goal& goal, const StateCoding& coding, const StandIns* learnt,
              const MarkingStore& markings, const std::vector<double>& start);

    void list(StateId state, ListedRow& row);
    /// Moves the marking to the state.
    void load(StateId state);
    /// Moves it to these places. A clock that is missing in `stages` is idle.
    void put(std::span<const double> places, std::span<const double> stages);
    /// The present state; a new one's key is added to `keys`. `arrive` first starts the enabled clocks that are idle.
    ListedRow::Arrival look_up(std::string& keys);
    ListedRow::Arrival arrive(std::string& keys);
    /// The largest payoff of a step on some random walks from state 0, which take about so much `work`.
    double largest_distant_payoff(double most_work, const std::atomic<bool>* stop);

    Marking marking;
    /// Grows by that of finding rates.
    double work = 0;

private:
    void start_clocks();
    void restore();
    double rate_of(ActivityId a);
    void list_rates();
    void merge_alike();
    void add_steps(std::uint32_t enabled, ListedRow& row);
    void follow(ActivityId a, double impulse, ListedRow::Step& step, std::string& keys);
    void take_step(ActivityId a, std::uint32_t option);
    double reward_of_stay();

    const Net& net_;
    const Goal& goal_;
    const StateCoding& coding_;
    const StandIns* learnt_;
    const MarkingStore& markings_;
    const std::vector<double>& start_;
    /// The stages that go with the marking.
    std::vector<double> stages_;
    StateEncoder encoder_;
    /// By timed activity: its stand-in rate if its law is fixed.
    std::vector<double> fixed_rates_;
    /// The marking last loaded: all its places, and its state.
    std::vector<double> whole_;
    std::vector<double> kept_;
    std::vector<double> cases_;
    std::string key_;
    std::vector<ListedRow::Enabled> rates_;
};

}  // namespace san
