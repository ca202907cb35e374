#include "editor/panels/properties.hpp"

#include <QLabel>
#include <QScrollBar>
#include <QVBoxLayout>

#include <utility>

#include "editor/canvas/governor_scene.hpp"
#include "editor/document/rename.hpp"
#include "editor/panels/density_plot.hpp"
#include "editor/panels/form.hpp"
#include "formats/model_file.hpp"

namespace san::editor {

/// Holds the copy that its fields write into, so that a late event can never touch another item.
class Properties::Page final : public QWidget {
public:
    Page(Properties& panel, Id container)
        : owner{panel.document_,
                container,
                [&panel, this](const std::function<void()>& change, bool reshapes) {
                    panel.apply(*this, change, reshapes);
                },
                panel.toggled_,
                [&panel, this] { panel.draft(*this); },
                [&panel] { panel.left(); },
                panel.faults_} {}

    Form::Owner owner;
    std::optional<Item> copy;
    std::vector<Item> several;
    Document::Heading heading;
    DensityPlot* plot = nullptr;
};

Properties::Properties(Document& document) : document_(document) {
    setWidgetResizable(true);
    setFrameShape(QFrame::NoFrame);
    setMinimumWidth(300);
    document.item_changed.listen(
        this, [this](Id id) { stale_ = stale_ || id == item_ || std::ranges::binary_search(several_, id); });
    document.changed.listen(this, [this] {
        if (std::exchange(stale_, false) && !applying_) rebuild();
        setEnabled(!document_.locked());
    });
    document.was_reset.listen(this, [this] {
        item_ = state_ = root_id;
        several_.clear();
        rebuild();
    });
    rebuild();
}

void Properties::show_item(Id item, Id state, Id part) {
    const bool opened = part != root_id && toggled_.insert(part).second;
    if (item == item_ && state == state_ && !opened && several_.empty()) return;
    // What is half typed belongs to the item that is being left.
    if (QWidget* typing = page_->focusWidget()) typing->clearFocus();
    item_ = item;
    state_ = state;
    several_.clear();
    rebuild();
    verticalScrollBar()->setValue(0);
}

void Properties::show_items(std::vector<Id> items) {
    std::ranges::sort(items);
    if (items == several_) return;
    if (QWidget* typing = page_->focusWidget()) typing->clearFocus();
    item_ = state_ = root_id;
    several_ = std::move(items);
    rebuild();
}

void Properties::underline(const std::vector<Finding>& findings) {
    findings_ = findings;
    gather_faults();
    for (QPlainTextEdit* field : page_->findChildren<QPlainTextEdit*>()) {
        if (auto* edit = dynamic_cast<CodeEdit*>(field)) edit->underline(faults_);
    }
}

void Properties::gather_faults() {
    faults_.clear();
    for (const Finding& finding : findings_) {
        const bool shown = finding.item == item_ || std::ranges::binary_search(several_, finding.item);
        if (shown && finding.problem.severity == Severity::error)
            faults_.push_back({finding.code, finding.offset, qt(finding.problem.message)});
    }
}

void Properties::start_typing() {
    auto* first = page_->findChild<QPlainTextEdit*>();
    if (first == nullptr) return;
    first->setFocus();
    first->selectAll();
}

void Properties::rebuild() {
    const Item* item = document_.find(item_);
    if (item == nullptr) item_ = root_id;
    std::erase_if(several_, [&](Id id) { return document_.find(id) == nullptr; });
    gather_faults();
    page_ = new Page(*this, document_.container_of(several_.empty() ? item_ : several_[0]));
    auto* column = new QVBoxLayout(page_);
    auto* title = new QLabel("model");
    QFont heading = title->font();
    heading.setBold(true);
    heading.setCapitalization(QFont::SmallCaps);
    heading.setPointSizeF(heading.pointSizeF() + 2);
    title->setFont(heading);
    auto* fields = new QWidget;
    column->addWidget(title);
    column->addWidget(fields);
    Form form(page_->owner, *fields);
    fields->layout()->setContentsMargins(0, 0, 0, 0);
    if (!several_.empty()) {
        for (const Id id : several_) page_->several.push_back(*document_.find(id));
        fill_form(form, page_->several);
        title->setText(QString("%1 nodes").arg(several_.size()));
    } else if (item == nullptr) {
        page_->heading = {document_.model().name, document_.model().notes.description};
        form.field("name", page_->heading.first, CodeEdit::Kind::name);
        form.field("description", page_->heading.second, CodeEdit::Kind::prose);
    } else {
        Item& copy = page_->copy.emplace(*item);
        auto* governor = std::get_if<Governor>(&copy);
        GovernorState* state = governor != nullptr ? state_in(*governor, state_) : nullptr;
        if (const auto* activity = std::get_if<Activity>(&copy); activity != nullptr && activity->distribution)
            form.illustration = page_->plot = new DensityPlot(fields);
        state != nullptr ? fill_form(form, *state) : fill_form(form, copy);
        title->setText(state != nullptr ? "state"
                                        : qt(tag_of(copy)).replace('-', ' ') +
                                              (std::holds_alternative<Activity>(copy) ? " activity" : ""));
    }
    form.finish();
    column->addStretch(1);
    plot();
    const int scrolled = verticalScrollBar()->value();
    if (QWidget* old = takeWidget()) old->deleteLater();
    setWidget(page_);
    verticalScrollBar()->setValue(scrolled);
}

void Properties::plot() {
    if (const auto* activity = document_.get<Activity>(item_); activity != nullptr && page_->plot != nullptr)
        page_->plot->set_curves(curves_of(document_, *activity));
}

void Properties::draft(const Page& page) {
    if (&page != page_) return;
    Document::Draft draft{page.several, std::nullopt};
    if (page.copy) draft.items.push_back(*page.copy);
    if (draft.items.empty()) draft.heading = page.heading;
    document_.set_draft(std::move(draft));
}

void Properties::apply(Page& page, const std::function<void()>& change, bool reshapes) {
    if (&page != page_) return;
    change();
    applying_ = true;
    std::optional<QString> objection;
    if (page.copy) {
        objection = commit(document_, *page.copy);
    } else if (!page.several.empty()) {
        document_.edit(QString("Change %1 nodes").arg(page.several.size()), [&](Document::Edit& edit) {
            for (const Item& item : page.several) edit.replace(item);
        });
    } else {
        document_.edit("Describe the model", [&](Document::Edit& edit) { edit.set_heading(page.heading); });
    }
    applying_ = false;
    // A rename may have changed other fields too.
    const Item* now = document_.find(item_);
    const bool differs = page.copy && now != nullptr && write_item(*now) != write_item(*page.copy);
    reshapes || differs ? rebuild() : plot();
    if (objection) refused(*objection);
}

}  // namespace san::editor
