#pragma once

// Carries the distribution of a small Markov chain forward in time. Nothing is subtracted but on the diagonal, so a
// tiny probability has a small relative error.

#include "engine/exact/parts/effort.hpp"

namespace san {

class MarkovCourse {
public:
    /// The `pace` is raised to the highest total rate.
    MarkovCourse(Rates rates, Effort& effort, double pace = 0);

    /// One step of the chain that is uniformized at the pace.
    void jump(std::vector<double>& shares);
    void advance(std::vector<double>& shares, double time);

private:
    void sum_series(std::vector<double>& shares, double mean_jumps);
    const std::vector<double>& power(std::size_t doublings);

    Rates rates_;
    Effort& effort_;
    std::vector<double> totals_;
    double pace_;
    /// The transition matrices over 1, 2, 4, ... mean times between jumps, row by row.
    std::vector<std::vector<double>> powers_;
    std::vector<double> term_;
    std::vector<double> next_;
};

}  // namespace san
