#include "editor/run/request_form.hpp"

#include <QFileDialog>
#include <QLabel>
#include <QStyle>

#include "editor/game/game_panel.hpp"
#include "governor/check.hpp"

namespace san::editor {
namespace {

constexpr int most_measures_in_view = 5;

std::string typed_in(const QLineEdit* field) { return field->text().trimmed().toStdString(); }

QStringList names_in_list(const Text& list) {
    return qt(list.value).replace(',', ' ').simplified().split(' ', Qt::SkipEmptyParts);
}

// A name that the model lacks is kept, for the run to report.
void choose(QComboBox& box, const QString& name) {
    if (!name.isEmpty() && box.findText(name) < 0) box.addItem(name);
    box.setCurrentIndex(std::max(0, box.findText(name)));
}

}  // namespace

RequestForm::RequestForm() {
    rows_->setContentsMargins(0, 0, 4, 0);
    rows_->setVerticalSpacing(3);
    measures_->setObjectName("Measures");
    measures_->setToolTip("The measures to estimate");
    rows_->addRow(measures_);
    for (const auto& [label, box] : {std::pair("Governor", governor_), std::pair("Method", method_)}) {
        box->setObjectName(label);
        box->setSizeAdjustPolicy(QComboBox::AdjustToMinimumContentsLengthWithIcon);
        rows_->addRow(label, box);
    }
    method_->addItem("automatic");
    for (const std::string_view name : method_names) method_->addItem(qt(name));
    method_->addItem("exact solution", qt(exact_method));
    connect(method_, &QComboBox::currentIndexChanged, this, &RequestForm::follow_method);
    other_governors_ = add_field("Also under", "other governors", "Runs each measure under these governors too");
    add_option("set", "Sweep", "a=1,0.1 b=5", "Values for parameters; every combination is run");
    add_option("time", "Times", "the measures' own", "Replaces the times of the measures");
    add_option("precision", "Precision", "1%, or a minute", "Stops at this relative error");
    add_option("time-limit", "Time limit", "seconds", "For the whole run");
    add_option("seed", "Seed", "at random", "The same seed gives the same numbers");
    add_switch("how-it-fails", "How it fails", "Show how it fails",
               "Lists the sequences of activities that add most to each estimate. Runs take longer.");
    add_switch("cut-sets", "Cut sets", "Cut sets and importance",
               "Lists minimal cut sets, and the importance of each part");
    add_more_options();
    clear();
}

void RequestForm::add_more_options() {
    rows_->addRow(new QLabel("<b>More options</b>"));
    add_option("replications", "Replications", "as needed", "Stops after this many");
    add_option("events", "Events", "as needed", "Stops after about this many");
    add_option("confidence", "Confidence", "95%", "Of the intervals");
    add_option("sensitivity", "Sensitivity", "parameters", "Adds the derivatives by these parameters");
    add_option("distribution", "Distribution", "values of a reward",
               "Adds the chance that a reward is at most each of these");
    add_switch("variance", "Variances", "Variances of rewards", "Adds the variance of each reward variable");
    add_option("hybrid-k", "Hybrid k", "2", "The hybrid method solves the markings with fewer failed components");
    add_option("splits", "Splits", "4", "Biased A-cycles for each original one");
    add_option("long-runs", "Long runs", "16", "Side by side in batch means and A-cycles, and so their most cores");
    add_option("warm-up", "Warm-up", "found by a pilot", "Simulated time that a long-run measure discards");
    add_option("max-states", "Most states", "the solver's limit", "The largest Markov chain that is solved");
    threads_ = add_field("Threads", "all cores", "The numbers do not depend on this");
    references_ = add_file_field("References", "A CSV file of known values, to show beside the results", true);
    checkpoint_ = add_file_field("Checkpoint", "A file that keeps the run, so that it can go on later", false);
}

QLineEdit* RequestForm::add_field(const char* label, const char* hint, const char* tip) {
    auto* field = new QLineEdit;
    field->setObjectName(label);
    field->setPlaceholderText(hint);
    field->setToolTip(tip);
    rows_->addRow(label, field);
    return field;
}

QLineEdit* RequestForm::add_file_field(const char* label, const char* tip, bool exists) {
    QLineEdit* field = add_field(label, "a file", tip);
    QAction* browse = field->addAction(style()->standardIcon(QStyle::SP_DirOpenIcon), QLineEdit::TrailingPosition);
    connect(browse, &QAction::triggered, this, [this, field, label, exists] {
        const QString file = exists ? QFileDialog::getOpenFileName(this, label, field->text())
                                    : QFileDialog::getSaveFileName(this, label, field->text(), {}, nullptr,
                                                                   QFileDialog::DontConfirmOverwrite);
        if (!file.isEmpty()) field->setText(file);
    });
    return field;
}

void RequestForm::add_option(std::string_view key, const char* label, const char* hint, const char* tip) {
    options_[key] = add_field(label, hint, tip);
}

void RequestForm::add_switch(std::string_view key, const char* name, const char* label, const char* tip) {
    QCheckBox* box = switches_[key] = new QCheckBox(label);
    box->setObjectName(name);
    box->setToolTip(tip);
    rows_->addRow(box);
}

bool RequestForm::exact() const { return method_->currentData().isValid(); }

bool RequestForm::applies(std::string_view key) const {
    return key == "set" || key == "time" || key == "sensitivity" || (key == "max-states") == exact();
}

void RequestForm::follow_method() {
    for (const auto& [key, field] : options_) field->setEnabled(applies(key));
    for (const auto& [key, box] : switches_) box->setEnabled(applies(key));
    for (QWidget* part : std::initializer_list<QWidget*>{governor_, other_governors_, checkpoint_})
        part->setEnabled(!exact());
}

void RequestForm::offer(const Model& model) {
    std::set<QString> left_out;
    for (int i = 0; i < measures_->count(); ++i) {
        if (measures_->item(i)->checkState() == Qt::Unchecked) left_out.insert(measures_->item(i)->text());
    }
    measures_->clear();
    for (const std::string& name : names_of<Measure>(model.items))
        (new QListWidgetItem(qt(name), measures_))
            ->setCheckState(left_out.contains(qt(name)) ? Qt::Unchecked : Qt::Checked);
    measures_->setFixedHeight(std::clamp(measures_->count(), 1, most_measures_in_view) * (fontMetrics().height() + 4) +
                              8);
    const QString governor = governor_->currentText();
    governor_->clear();
    governor_->addItem("each measure's own");
    governor_->addItem(qt(auto_governor));
    governor_->addItems(governor_names(model));
    governor_->setCurrentText(governor);
}

RunSetup RequestForm::setup() const {
    RunSetup setup{{}, typed_in(threads_), typed_in(references_), exact() ? "" : typed_in(checkpoint_)};
    const auto put = [&](std::string_view key, const QString& text) {
        setup.study.option(key) = Text(text.trimmed().toStdString());
    };
    QStringList measures;
    for (int i = 0; i < measures_->count(); ++i) {
        if (measures_->item(i)->checkState() == Qt::Checked) measures << measures_->item(i)->text();
    }
    if (measures.empty())
        throw InputError(measures_->count() > 0 ? "tick a measure"
                                                : "the model has no measure; add one with Model > Add measure");
    if (measures.size() < measures_->count()) put("measure", measures.join(' '));
    const QString others = other_governors_->text().trimmed();
    if (!exact() && (governor_->currentIndex() > 0 || !others.isEmpty()))
        put("governor", (governor_->currentIndex() > 0 ? governor_->currentText() : qt(auto_governor)) + " " + others);
    if (method_->currentIndex() > 0) put("method", exact() ? qt(exact_method) : method_->currentText());
    for (const auto& [key, field] : options_) put(key, applies(key) ? field->text() : "");
    for (const auto& [key, box] : switches_) put(key, applies(key) && box->isChecked() ? "true" : "");
    return setup;
}

void RequestForm::fill(const RunSetup& setup) {
    const SavedStudy& study = setup.study;
    const QStringList measures = names_in_list(study.option("measure"));
    for (int i = 0; i < measures_->count(); ++i) {
        const bool ticked = measures.empty() || measures.contains(measures_->item(i)->text());
        measures_->item(i)->setCheckState(ticked ? Qt::Checked : Qt::Unchecked);
    }
    const QStringList governors = names_in_list(study.option("governor"));
    choose(*governor_, governors.value(0));
    other_governors_->setText(governors.mid(1).join(' '));
    const QString method = qt(trim(study.option("method").value));
    choose(*method_, method == qt(exact_method) ? method_->itemText(method_->findData(method)) : method);
    for (const auto& [key, field] : options_) field->setText(qt(study.option(key).value));
    for (const auto& [key, box] : switches_) box->setChecked(trim(study.option(key).value) == "true");
    threads_->setText(qt(setup.threads));
    references_->setText(qt(setup.references));
    checkpoint_->setText(qt(setup.checkpoint));
    follow_method();
}

void RequestForm::clear() {
    RunSetup usual;
    usual.study.option("how-it-fails") = Text("true");
    fill(usual);
}

}  // namespace san::editor
