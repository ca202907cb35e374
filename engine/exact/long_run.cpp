#include "engine/exact/long_run.hpp"

#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/strong_components.hpp>
#include <boost/iterator/counting_iterator.hpp>
#include <boost/iterator/transform_iterator.hpp>
#include <numeric>

#include "engine/exact/occupancy.hpp"

namespace san {
namespace {

// Each new reference state is likelier than the last by a factor near the range of a double, so few are needed.
constexpr std::size_t most_reference_states = 20;

using Graph = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                                 boost::no_property, StateId, std::size_t>;

// The stationary probabilities are proportional to the mean times spent in each state between two visits to a reference
// state. If that state is very unlikely the times overflow, and one that overflowed becomes the reference.
std::vector<double> shares_in_class(const Rates& rates, const std::vector<StateId>& states,
                                    const SolverLimits& limits) {
    if (states.size() == 1) return {1};
    for (std::size_t attempt = 0, reference = 0; attempt < most_reference_states; ++attempt) {
        std::vector<double> start(states.size());
        start[reference] = 1;
        std::vector<double> times = Occupancy(rates.within(states, states[reference]), limits).from(start);
        if (const double total = std::accumulate(times.begin(), times.end(), 0.0); std::isfinite(total)) {
            for (double& time : times) time /= total;
            return times;
        }
        const auto likelier = std::find_if(times.rbegin(), times.rend(), [](double time) { return !(time < 1e300); });
        reference = static_cast<std::size_t>(times.rend() - likelier) - 1;
    }
    throw InputError("the chain's probabilities span more than the range of numbers; simulate it instead");
}

}  // namespace

Classes classes_of(const Rates& rates) {
    // Boost reads the edges in order, so `row` only ever has to advance.
    StateId row = 0;
    const std::function<std::pair<StateId, StateId>(std::size_t)> edge = [&](std::size_t i) {
        while (rates.row_starts[row + 1] <= i) ++row;
        return std::pair(row, rates.targets[i]);
    };
    const auto edge_at = [&](std::size_t i) {
        return boost::make_transform_iterator(boost::make_counting_iterator(i), edge);
    };
    const Graph graph(boost::edges_are_sorted, edge_at(0), edge_at(rates.targets.size()), rates.size(),
                      rates.targets.size());
    std::vector<StateId> component(rates.size());
    const StateId count = boost::strong_components(
        graph, boost::make_iterator_property_map(component.begin(), get(boost::vertex_index, graph)));

    std::vector<bool> left(count);
    for (StateId state = 0; state < rates.size(); ++state) {
        if (rates.leaks[state] > 0) left[component[state]] = true;
        rates.for_each(state, [&](StateId target, double /*rate*/) {
            if (component[target] != component[state]) left[component[state]] = true;
        });
    }
    Classes classes;
    classes.closed.resize(count);
    for (StateId state = 0; state < rates.size(); ++state)
        (left[component[state]] ? classes.passing : classes.closed[component[state]]).push_back(state);
    std::erase_if(classes.closed, [](const std::vector<StateId>& states) { return states.empty(); });
    return classes;
}

bool always_leaks(const Rates& rates) { return classes_of(rates).closed.empty(); }

double reward_until_leak(Chain chain, const SolverLimits& limits) {
    if (chain.rates.size() == 0) return 0;
    if (!always_leaks(chain.rates)) return never;
    const std::vector<double> times = Occupancy(std::move(chain.rates), limits).from(chain.initial);
    const double total = std::inner_product(times.begin(), times.end(), chain.rewards.begin(), 0.0);
    if (!std::isfinite(total)) throw InputError("the mean time to failure is finite, but beyond the range of numbers");
    return total;
}

std::vector<double> long_run_shares(const Rates& rates, const std::vector<double>& initial,
                                    const SolverLimits& limits) {
    const Classes classes = classes_of(rates);
    std::vector<double> entered = initial;
    if (classes.closed.size() > 1 && !classes.passing.empty()) {
        std::vector<double> start;
        for (const StateId state : classes.passing) start.push_back(initial[state]);
        const std::vector<double> times = Occupancy(rates.within(classes.passing), limits).from(start);
        for (std::size_t i = 0; i < times.size(); ++i)
            rates.for_each(classes.passing[i],
                           [&](StateId target, double rate) { entered[target] += times[i] * rate; });
    }
    std::vector<double> shares(rates.size());
    for (const std::vector<StateId>& states : classes.closed) {
        double chance = 0;
        for (const StateId state : states) chance += entered[state];
        if (classes.closed.size() == 1) chance = 1;
        const std::vector<double> within = shares_in_class(rates, states, limits);
        for (std::size_t i = 0; i < states.size(); ++i) shares[states[i]] = chance * within[i];
    }
    return shares;
}

double long_run_reward(const Chain& chain, const SolverLimits& limits) {
    const std::vector<double> shares = long_run_shares(chain.rates, chain.initial, limits);
    return std::inner_product(shares.begin(), shares.end(), chain.rewards.begin(), 0.0);
}

}  // namespace san
