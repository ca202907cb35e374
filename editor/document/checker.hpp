#pragma once

// Finds the errors and warnings of the model that is being edited.

#include <QTimer>
#include <future>
#include <vector>

#include "editor/document/document.hpp"
#include "engine/model/problems.hpp"

namespace san::editor {

struct Finding {
    Problem problem;
    /// The item that it is in, and the governor's state if it is in one.
    Id item = root_id;
    Id state = root_id;
    /// The code that it is in, trimmed, and how many bytes into that. Empty if it is not in any.
    std::string code = {};
    std::size_t offset = 0;
};

/// What `sanrun check` would say of the model if it were saved.
std::vector<Finding> findings_in(const Model& model);

/// Checks a document on another thread, a moment after each change, with what is being typed.
class Checker : public QObject {
public:
    explicit Checker(Document& document);

    [[nodiscard]] const std::vector<Finding>& findings() const { return findings_; }

    Signal<> checked;

private:
    void poll();

    Document& document_;
    QTimer timer_;
    bool stale_ = true;
    std::future<std::vector<Finding>> running_;
    std::vector<Finding> findings_;
};

}  // namespace san::editor
