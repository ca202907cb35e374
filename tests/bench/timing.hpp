#pragma once

#include <string>
#include <vector>

namespace san::bench {

/// A program in the build's bin folder, and its arguments. It must print JSON.
using Command = std::vector<std::string>;

struct Measurement {
    /// Of the whole process.
    double seconds = 0;
    double megabytes = 0;
    /// As the program reports them, without its start-up.
    double seconds_per_event = 0;
};

/// The median of each figure for each command. The commands take turns, so a slow spell of the machine falls on all.
std::vector<Measurement> measure(const std::vector<Command>& commands, int rounds = 7);

}  // namespace san::bench
