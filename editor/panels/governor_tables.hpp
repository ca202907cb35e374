#pragma once

// Tables for editing a governor's biases and its transitions, a row each.

#include <QTableWidget>

#include "editor/document/document.hpp"

namespace san::editor {

/// A cell that cannot be read is refused.
template <class Row>
class GovernorTable final : public QWidget {
public:
    GovernorTable(Document& document, Id governor);

    /// New rows go to this state.
    void set_state(Id state) { state_ = state; }

    Signal<Id> state_picked;
    Signal<QString> refused;
    /// The user is done with a cell, by Enter or Escape.
    Signal<> left;

private:
    void refill();
    void write(int row, int column, const std::string& text);
    void add();
    void remove();

    Document& document_;
    Id governor_;
    Id state_ = root_id;
    QTableWidget* table_;
    /// For each row, the numbers of its state and of its place in that.
    std::vector<std::pair<std::size_t, std::size_t>> places_;
};

extern template class GovernorTable<Bias>;
extern template class GovernorTable<Transition>;

}  // namespace san::editor
