#pragma once

// An importance that is looked up by cell. In a cell that has no row, a path keeps the importance that it came with,
// changed in the same ratio as that of a coarser table or of a prior importance.

#include "engine/simulation/splitting/importance.hpp"
#include "governor/auto/cells/cells.hpp"
#include "governor/auto/splitting/key_index.hpp"

namespace san {

struct CellTable {
    struct Row {
        double importance = 1;
        /// As in Rating.
        double prior = 0;
        // The rates of proposals: in all; shared evenly by the kinds; shared as the prior importance shares its own;
        // and by kind, shared evenly by the activities that run.
        double total_rate = 0;
        double even_rate = 0;
        double prior_rate = 0;
        std::vector<std::pair<std::uint32_t, double>> kind_rates;
    };

    /// The next finer table, as yet without rows of its own.
    [[nodiscard]] CellTable refined(ClockDetail finer) const;

    std::shared_ptr<const CellScheme> scheme;
    /// It depends on the marking alone, and its order of size is part of the cell. It may be null.
    std::shared_ptr<const Importance> prior;
    ClockDetail detail = {};
    KeyIndex row_of = {};
    ClockDetail coarser_detail = {};
    KeyIndex coarser_row_of = {};
    /// Those of the coarser tables come first.
    std::vector<Row> rows = {};
    /// If paths end at their first failure.
    std::optional<double> at_failure = {};
};

std::shared_ptr<const Importance> make_cell_importance(CellTable table);

}  // namespace san
