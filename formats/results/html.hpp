#pragma once

// Writes the report of some runs as one HTML file, which refers to no other.

#include <string>
#include <vector>

#include "engine/model/model.hpp"
#include "formats/results/side_by_side.hpp"

namespace san {

struct Figure {
    std::string caption;
    /// Such as an <svg> element. It is put in as it is.
    std::string html;
};

struct Figures {
    std::vector<Figure> diagrams;
    std::vector<Figure> plots;
};

/// All text from the model is escaped. The markup keeps to what Qt's rich text can print.
std::string to_html(const Model& model, const std::vector<NamedReport>& runs, const Figures& figures = {});

}  // namespace san
