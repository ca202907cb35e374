#include "editor/panels/governor_tables.hpp"

#include <QHeaderView>
#include <QKeyEvent>
#include <QLabel>
#include <QStyledItemDelegate>
#include <QToolButton>
#include <QVBoxLayout>

#include "editor/canvas/governor_scene.hpp"
#include "engine/model/problems.hpp"
#include "formats/schema.hpp"

namespace san::editor {
namespace {

/// Escape keeps what was typed, as in every other field.
class CellDelegate final : public QStyledItemDelegate {
public:
    using QStyledItemDelegate::QStyledItemDelegate;

    Signal<> left;

protected:
    bool eventFilter(QObject* editor, QEvent* event) override {
        const auto* key = event->type() == QEvent::KeyPress ? dynamic_cast<QKeyEvent*>(event) : nullptr;
        if (key == nullptr ||
            (key->key() != Qt::Key_Escape && key->key() != Qt::Key_Return && key->key() != Qt::Key_Enter))
            return QStyledItemDelegate::eventFilter(editor, event);
        Q_EMIT commitData(qobject_cast<QWidget*>(editor));
        Q_EMIT closeEditor(qobject_cast<QWidget*>(editor));
        left();
        return true;
    }
};

template <class Row>
struct Column {
    const char* title;
    const char* hint;
    std::function<std::string(const Row&)> read;
    /// Throws InputError.
    std::function<void(Row&, const std::string&)> write;
};

template <class Row>
Column<Row> plain_column(const char* title, const char* hint, Text Row::*member) {
    return {title, hint, [member](const Row& row) { return (row.*member).value; },
            [member](Row& row, const std::string& text) { row.*member = Text(text); }};
}

void append_to_list(std::string& list, const Code& code) { list += (list.empty() ? "" : ", ") + code.value; }

std::string call_text(const Bias& bias) {
    if (!bias.distribution) return "";
    const DistributionInfo& info = describe(bias.distribution->kind);
    std::string list;
    for (std::size_t i = 0; i < info.parameter_count; ++i) append_to_list(list, bias.distribution->parameters.at(i));
    for (const Phase& phase : bias.distribution->phases) {
        if (phase.probability.given()) append_to_list(list, phase.probability);
        append_to_list(list, phase.rate);
    }
    return std::string(info.name) + "(" + list + ")";
}

void read_call(Bias& bias, const std::string& text) {
    if (text.empty()) return bias.distribution.reset();
    const std::size_t open = text.find('(');
    const auto& names = schema::tags<Distribution>;
    const auto* name = std::ranges::find(names, trim(std::string_view(text).substr(0, open)));
    if (open == std::string::npos || !text.ends_with(')') || name == names.end())
        throw InputError("write a distribution as in uniform(0, 10), with " +
                         quoted_list({names.begin(), names.end()}, "or"));
    Distribution law{bias.distribution ? bias.distribution->notes : Notes(),
                     static_cast<DistributionKind>(name - names.begin()),
                     {},
                     {},
                     bias.distribution ? bias.distribution->shift : Code()};
    std::vector<Code> values;
    for (const std::string_view value : split_list(std::string_view(text).substr(open + 1, text.size() - open - 2)))
        values.emplace_back(std::string(trim(value)));
    const DistributionInfo& info = describe(law.kind);
    if (law.kind == DistributionKind::hypoexponential) {
        for (const Code& rate : values) law.phases.push_back({{}, {}, rate});
    } else if (info.parameter_count == 0) {
        if (values.size() % 2 != 0) throw InputError("give a probability and a rate for each phase");
        for (std::size_t i = 0; i < values.size(); i += 2) law.phases.push_back({{}, values[i], values[i + 1]});
    } else {
        if (values.size() != info.parameter_count)
            throw InputError(std::string(info.name) + " takes " +
                             quoted_list({info.parameters.begin(), info.parameters.begin() + info.parameter_count}));
        std::ranges::copy(values, law.parameters.begin());
    }
    bias.distribution = std::move(law);
}

std::string cases_text(const Bias& bias) {
    std::string list;
    for (const BiasedCase& option : bias.cases) append_to_list(list, option.probability);
    return list;
}

void read_cases(Bias& bias, const std::string& text) {
    const std::vector<std::string_view> values = split_list(text);
    bias.cases.resize(text.empty() ? 0 : values.size());
    for (std::size_t i = 0; i < bias.cases.size(); ++i) bias.cases[i].probability = Code(std::string(trim(values[i])));
}

template <class Row>
struct Sheet;

template <>
struct Sheet<Bias> {
    static constexpr const char* title = "Biases";
    static constexpr auto rows = &GovernorState::biases;
    static std::vector<Column<Bias>> columns() {
        return {plain_column("Activities", "Names, or patterns with *", &Bias::activity),
                plain_column("Factor", "Multiplies the hazard", &Bias::factor),
                {"Distribution", "In place of the true one, as in uniform(0, 10)", call_text, read_call},
                {"Cases", "A probability for each, with commas", cases_text, read_cases},
                plain_column("Force", "When true, one of them completes before the horizon", &Bias::force),
                plain_column("Weight", "For an instantaneous activity", &Bias::weight)};
    }
};

template <>
struct Sheet<Transition> {
    static constexpr const char* title = "Transitions";
    static constexpr auto rows = &GovernorState::transitions;
    static std::vector<Column<Transition>> columns() {
        return {plain_column("To", "The next state", &Transition::to),
                plain_column("After", "The activities whose completion it follows", &Transition::after),
                plain_column("Case", "The case that they took, from 1", &Transition::case_number),
                plain_column("When", "A condition on the marking", &Transition::when),
                plain_column("Elapsed", "A time spent in the state", &Transition::elapsed)};
    }
};

}  // namespace

template <class Row>
GovernorTable<Row>::GovernorTable(Document& document, Id governor)
    : document_(document), governor_(governor), table_(new QTableWidget) {
    auto* bar = new QHBoxLayout;
    bar->addWidget(new QLabel(QString("<b>%1</b>").arg(Sheet<Row>::title)), 1);
    for (const auto& [text, act] :
         {std::pair("Add", &GovernorTable::add), std::pair("Remove", &GovernorTable::remove)}) {
        auto* button = new QToolButton;
        button->setText(text);
        button->setObjectName(QString(text) + Sheet<Row>::title);
        button->setAutoRaise(true);
        connect(button, &QToolButton::clicked, this, act);
        bar->addWidget(button);
    }
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 2, 4, 2);
    column->setSpacing(0);
    column->addLayout(bar);
    column->addWidget(table_);
    table_->setObjectName(Sheet<Row>::title);
    auto* delegate = new CellDelegate(table_);
    delegate->left.listen(this, [this] { left(); });
    table_->setItemDelegate(delegate);
    table_->setColumnCount(1);
    table_->setHorizontalHeaderItem(0, new QTableWidgetItem("State"));
    for (const Column<Row>& described : Sheet<Row>::columns()) {
        auto* heading = new QTableWidgetItem(described.title);
        heading->setToolTip(described.hint);
        table_->insertColumn(table_->columnCount());
        table_->setHorizontalHeaderItem(table_->columnCount() - 1, heading);
    }
    table_->verticalHeader()->hide();
    table_->verticalHeader()->setDefaultSectionSize(fontMetrics().height() + 8);
    table_->horizontalHeader()->setStretchLastSection(true);
    table_->horizontalHeader()->setMinimumSectionSize(60);
    table_->horizontalHeader()->setMaximumSectionSize(320);
    table_->horizontalHeader()->setDefaultAlignment(Qt::AlignLeft);
    table_->setWordWrap(false);
    connect(table_, &QTableWidget::cellChanged, this,
            [this](int row, int at) { write(row, at, table_->item(row, at)->text().trimmed().toStdString()); });
    connect(table_, &QTableWidget::cellClicked, this, [this](int row) {
        if (const auto* shown = document_.get<Governor>(governor_))
            state_picked(shown->states.at(places_.at(static_cast<std::size_t>(row)).first).notes.id);
    });
    document.item_changed.listen(this, [this](Id id) {
        if (id == governor_) refill();
    });
    document.changed.listen(this, [this] { setEnabled(!document_.locked()); });
    refill();
}

template <class Row>
void GovernorTable<Row>::refill() {
    const QSignalBlocker quiet(table_);
    const auto* governor = document_.get<Governor>(governor_);
    places_.clear();
    for (std::size_t s = 0; governor != nullptr && s < governor->states.size(); ++s) {
        for (std::size_t i = 0; i < (governor->states[s].*Sheet<Row>::rows).size(); ++i) places_.emplace_back(s, i);
    }
    table_->setRowCount(static_cast<int>(places_.size()));
    for (int row = 0; row < table_->rowCount(); ++row) {
        const auto [s, i] = places_[static_cast<std::size_t>(row)];
        const GovernorState& state = governor->states[s];
        int column = 0;
        const auto put = [&](const std::string& text) {
            // The cell whose edit brought us here must stay alive.
            if (table_->item(row, column) == nullptr) table_->setItem(row, column, new QTableWidgetItem);
            table_->item(row, column++)->setText(qt(text));
        };
        put(state.name.value);
        for (const Column<Row>& described : Sheet<Row>::columns()) put(described.read((state.*Sheet<Row>::rows)[i]));
    }
    table_->resizeColumnsToContents();
}

template <class Row>
void GovernorTable<Row>::write(int row, int column, const std::string& text) {
    if (document_.find(governor_) == nullptr) return;
    Governor governor = *document_.get<Governor>(governor_);
    const auto [s, i] = places_.at(static_cast<std::size_t>(row));
    std::vector<Row>& rows = governor.states[s].*Sheet<Row>::rows;
    try {
        if (column > 0) {
            Sheet<Row>::columns().at(static_cast<std::size_t>(column) - 1).write(rows[i], text);
        } else {
            const auto target =
                std::ranges::find(governor.states, text, [](const GovernorState& state) { return state.name.value; });
            if (target == governor.states.end()) throw InputError("there is no state named " + quote(text));
            Row moved = rows[i];
            rows.erase(rows.begin() + static_cast<std::ptrdiff_t>(i));
            ((*target).*Sheet<Row>::rows).push_back(std::move(moved));
        }
        document_.edit("Edit " + QString(Sheet<Row>::title).toLower(),
                       [&](Document::Edit& edit) { edit.replace(governor); });
    } catch (const InputError& error) {
        refused(qt(error.problems().front().message));
    }
    refill();
}

template <class Row>
void GovernorTable<Row>::add() {
    if (document_.find(governor_) == nullptr || document_.locked()) return;
    Governor governor = *document_.get<Governor>(governor_);
    if (governor.states.empty()) return refused("Add a state first.");
    GovernorState* chosen = state_in(governor, state_);
    GovernorState& state = chosen != nullptr ? *chosen : governor.states.front();
    std::vector<Row>& rows = state.*Sheet<Row>::rows;
    const std::pair place(static_cast<std::size_t>(&state - governor.states.data()), rows.size());
    rows.emplace_back();
    document_.edit("Add a row", [&](Document::Edit& edit) { edit.replace(governor); });
    table_->setCurrentCell(static_cast<int>(std::ranges::find(places_, place) - places_.begin()), 1);
    table_->setFocus();
}

template <class Row>
void GovernorTable<Row>::remove() {
    if (table_->currentRow() < 0) return refused("Select a row first.");
    const auto place = places_.at(static_cast<std::size_t>(table_->currentRow()));
    document_.edit("Remove a row", [&](Document::Edit& edit) {
        edit.change<Governor>(governor_, [&](Governor& governor) {
            std::vector<Row>& rows = governor.states[place.first].*Sheet<Row>::rows;
            rows.erase(rows.begin() + static_cast<std::ptrdiff_t>(place.second));
        });
    });
}

template class GovernorTable<Bias>;
template class GovernorTable<Transition>;

}  // namespace san::editor
