#pragma once

// All that the run tab asks for, and the work that follows from it: a run, a search for a governor, or a trace.

#include <functional>

#include "formats/results/report.hpp"
#include "library/study.hpp"

namespace san::editor {

struct RunSetup {
    SavedStudy study;
    // These belong to a computer rather than to the model, so a study does not keep them. Each may be empty.
    std::string threads;
    std::string references;
    std::string checkpoint;
};

/// A model and its options, read as sanrun would read them from the saved file.
class PreparedRun {
public:
    /// Throws InputError.
    PreparedRun(const std::string& model_text, RunSetup setup);

    /// Without results.
    [[nodiscard]] const Report& heading() const { return heading_; }
    [[nodiscard]] const RunOptions& options() const { return options_; }
    [[nodiscard]] const Model& model() const { return model_; }

    // These may take long, and throw as the library's functions do.
    /// `trouble` is set if the checkpoint could not be written.
    [[nodiscard]] Report run(StudyCallbacks callbacks, std::string& trouble) const;
    /// The events of one replication, as text.
    [[nodiscard]] std::string trace(std::uint64_t replication, const StudyCallbacks& callbacks) const;

private:
    RunSetup setup_;
    RunOptions options_;
    Model model_;
    Report heading_;
};

}  // namespace san::editor
