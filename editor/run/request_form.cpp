#include "editor/run/request_form.hpp"

#include <QFormLayout>
#include <QLabel>
#include <QRegularExpression>
#include <random>

#include "editor/run/game_panel.hpp"
#include "formats/command_text.hpp"
#include "governor/check.hpp"

namespace san::editor {
namespace {

std::string typed_in(const QLineEdit* field) { return field->text().trimmed().toStdString(); }

}  // namespace

RequestForm::RequestForm() {
    auto* rows = new QFormLayout(this);
    rows->setContentsMargins(0, 0, 0, 0);
    measures_->setMaximumHeight(130);
    rows->addRow(new QLabel("Measures"));
    rows->addRow(measures_);
    rows->addRow("Governor", governor_);
    rows->addRow("Method", method_);
    governor_->setObjectName("Governor");
    method_->addItem("automatic");
    for (const std::string_view name : method_names) method_->addItem(qt(name));
    method_->addItem("exact solution");
    const auto add = [&](const char* label, QLineEdit* field, const char* hint) {
        field->setObjectName(label);
        field->setPlaceholderText(hint);
        rows->addRow(label, field);
    };
    add("Sweep", sweeps_, "a=1,0.1 b=5");
    add("Sensitivity", sensitivities_, "parameters");
    add("Distribution", points_, "values of a reward");
    add("Precision", precision_, "1%, or a minute");
    add("Replications", replications_, "as needed");
    add("Time limit", seconds_, "seconds");
    add("Confidence", confidence_, "95%");
    add("Seed", seed_, "at random");
    variance_->setObjectName("Variances");
    rows->addRow(variance_);
    explain_->setChecked(true);
    explain_->setToolTip("Lists the sequences of activities that add most to each estimate. Runs take longer.");
    rows->addRow(explain_);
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
    const QString governor = governor_->currentText();
    governor_->clear();
    governor_->addItem("each measure's own");
    governor_->addItem(qt(auto_governor));
    governor_->addItems(governor_names(model));
    governor_->setCurrentText(governor);
}

bool RequestForm::exact() const { return method_->currentIndex() == method_->count() - 1; }

Request RequestForm::request() const {
    Request request;
    for (int i = 0; i < measures_->count(); ++i) {
        if (measures_->item(i)->checkState() == Qt::Checked)
            request.measures.push_back(measures_->item(i)->text().toStdString());
    }
    if (request.measures.empty())
        throw InputError(measures_->count() > 0 ? "tick a measure"
                                                : "the model has no measure; add one with Model > Add measure");
    const std::string sweeps = sweeps_->text().replace(QRegularExpression(R"(\s*([,=])\s*)"), "\\1").toStdString();
    for (const std::string_view sweep : words(sweeps)) request.sweeps.push_back(read_sweep(sweep));
    const std::string varied = sensitivities_->text().replace(',', ' ').toStdString();
    for (const std::string_view name : words(varied)) request.options.sensitivities.emplace_back(name);
    if (const std::string points = typed_in(points_); !points.empty()) {
        for (const std::string_view point : split_list(points))
            request.options.distribution_points.push_back(read_number("Distribution", point));
    }
    request.options.variance = variance_->isChecked();
    RunSettings& settings = request.settings;
    settings.threads = usable_cores();
    if (exact()) return request;
    if (governor_->currentIndex() > 0) request.governor = governor_->currentText().toStdString();
    if (method_->currentIndex() > 0) request.method = static_cast<Method>(method_->currentIndex() - 1);
    if (const std::string text = typed_in(precision_); !text.empty())
        settings.budget.precision = read_share("Precision", text);
    if (const std::string text = typed_in(replications_); !text.empty())
        settings.budget.replications = read_whole_number("Replications", text, 1);
    if (const std::string text = typed_in(seconds_); !text.empty())
        settings.budget.seconds = read_number("Time limit", text);
    if (const std::string text = typed_in(confidence_); !text.empty())
        settings.confidence = read_share("Confidence", text);
    settings.seed = typed_in(seed_).empty() ? std::random_device()() : read_whole_number("Seed", typed_in(seed_), 0);
    settings.keeps_history = true;
    request.options.explain = explain_->isChecked();
    return request;
}

}  // namespace san::editor
