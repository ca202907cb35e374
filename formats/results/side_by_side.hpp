#pragma once

// Puts the results of several runs, or of one run's governors, side by side.

#include <string>
#include <vector>

#include "formats/results/report.hpp"

namespace san {

struct NamedReport {
    std::string name;
    Report report;
};

/// The same runs, but one that compares governors becomes one for each of them.
std::vector<NamedReport> by_governor(const std::vector<NamedReport>& runs);

/// A row for each measure, time and sweep point, and a column for each run with its estimate and its time.
Table side_by_side(const std::vector<NamedReport>& runs);

}  // namespace san
