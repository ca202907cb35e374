#include "editor/panels/properties.hpp"

#include <QLabel>
#include <QScrollBar>
#include <QVBoxLayout>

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
        : owner{panel.document_, container,
                [&panel, this](const std::function<void()>& change, bool reshapes) {
                    panel.apply(*this, change, reshapes);
                },
                panel.toggled_} {}

    Form::Owner owner;
    std::optional<Item> copy;
    Document::Heading heading;
    DensityPlot* plot = nullptr;
};

Properties::Properties(Document& document) : document_(document) {
    setWidgetResizable(true);
    setFrameShape(QFrame::NoFrame);
    setMinimumWidth(300);
    document.item_changed.listen(this, [this](Id id) { stale_ = stale_ || id == item_; });
    document.changed.listen(this, [this] {
        if (std::exchange(stale_, false) && !applying_) rebuild();
        setEnabled(!document_.locked());
    });
    document.was_reset.listen(this, [this] {
        item_ = state_ = root_id;
        rebuild();
    });
    rebuild();
}

void Properties::show_item(Id item, Id state, Id part) {
    const bool opened = part != root_id && toggled_.insert(part).second;
    if (item == item_ && state == state_ && !opened) return;
    // What is half typed belongs to the item that is being left.
    if (QWidget* typing = page_->focusWidget()) typing->clearFocus();
    item_ = item;
    state_ = state;
    rebuild();
    verticalScrollBar()->setValue(0);
}

void Properties::start_typing() {
    auto* first = page_->findChild<QPlainTextEdit*>();
    first->setFocus();
    first->selectAll();
}

void Properties::rebuild() {
    const Item* item = document_.find(item_);
    if (item == nullptr) item_ = root_id;
    page_ = new Page(*this, item != nullptr ? document_.container_of(item_) : root_id);
    auto* column = new QVBoxLayout(page_);
    auto* title = new QLabel("model");
    title->setStyleSheet("font-weight: bold; font-variant: small-caps; font-size: 11pt");
    auto* fields = new QWidget;
    column->addWidget(title);
    column->addWidget(fields);
    Form form(page_->owner, *fields);
    fields->layout()->setContentsMargins(0, 0, 0, 0);
    if (item == nullptr) {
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

void Properties::apply(Page& page, const std::function<void()>& change, bool reshapes) {
    if (&page != page_) return;
    change();
    applying_ = true;
    std::optional<QString> objection;
    if (page.copy) {
        objection = commit(document_, *page.copy);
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
