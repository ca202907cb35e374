#pragma once

// What the paths of a run show besides their scores: which activities and cases they took, which they could have taken,
// and their routes to failure. It is merged and saved like the scores.

#include <cstdint>
#include <vector>

#include "engine/diagnostics/routes.hpp"
#include "engine/model/archive.hpp"

namespace san {

struct PathStatistics {
    /// Sums over the paths, for one measure at one time.
    struct Outcome {
        /// Sums of L and of L Y^2 over the paths that scored, for likelihood ratio L and value Y.
        double weights = 0;
        double squares = 0;
        Routes routes;

        void transfer(Archive& archive) { archive(weights, squares, routes); }
    };

    /// Reads a list that may be empty on either side: whether a run keeps it depends on the governor that the automatic
    /// search chose, which may differ in the release that wrote the checkpoint.
    template <class T>
    static void transfer_if_kept(Archive& archive, std::vector<T>& list) {
        std::vector<T> saved = list;
        archive(saved);
        Archive::require(saved.size() == list.size() || saved.empty() || list.empty());
        if (saved.size() == list.size()) list = std::move(saved);
    }

    void merge(const PathStatistics& other);
    void transfer(Archive& archive) {
        archive(paths, events, audited);
        archive.each(outcomes);
        transfer_if_kept(archive, taken);
        transfer_if_kept(archive, offered);
    }

    std::uint64_t paths = 0;
    std::uint64_t events = 0;
    std::vector<Outcome> outcomes;
    /// By case: 1 if some path took it. Empty if no warning needs it.
    std::vector<std::uint8_t> taken;
    /// A bit mask of the activities or the cases that `Recorder::note_taken` or `note_cases` has marked already.
    std::uint64_t noted = 0;
    /// For each case and then each activity, its offer: the true chance that it would have been taken, summed over the
    /// steps of the audited paths. Those are the paths on which this is worked out, and `audited` counts them.
    std::vector<double> offered;
    std::uint64_t audited = 0;
};

}  // namespace san
