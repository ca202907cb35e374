#pragma once

// Keeps the runs of the open model with their settings, and lists them.

#include <QTreeWidget>

#include "editor/run/run_setup.hpp"
#include "editor/signal.hpp"
#include "formats/results/side_by_side.hpp"

namespace san::editor {

struct KeptRun {
    RunSetup setup;
    Report report;
    /// Whether the model has changed since.
    bool outdated = false;
};

class RunList final : public QTreeWidget {
public:
    RunList();

    /// It becomes the current one.
    void add(KeptRun run);
    void forget_all();
    void mark_outdated();

    /// Null if there are no runs.
    [[nodiscard]] const KeptRun* current() const;
    /// Those that are compared and reported, under the names that the user sees.
    [[nodiscard]] std::vector<NamedReport> ticked() const;

    /// The current run, the ticks or a name.
    Signal<> changed;
    Signal<const RunSetup&> setup_asked;

private:
    void remove_current();

    /// In the order of the rows.
    std::vector<KeptRun> runs_;
    int count_ = 0;
};

}  // namespace san::editor
