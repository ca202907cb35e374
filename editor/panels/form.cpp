#include "editor/panels/form.hpp"

#include <QComboBox>
#include <QLabel>
#include <QMenu>
#include <QPushButton>
#include <QToolButton>
#include <QWheelEvent>
#include <map>
#include <utility>

#include "governor/ready_made.hpp"

namespace san::editor {
namespace {

/// Scrolling the form must not change what passes under the pointer.
class Picker final : public QComboBox {
protected:
    void wheelEvent(QWheelEvent* event) override { event->ignore(); }
};

QString hint_for(std::string_view key) {
    static const std::map<std::string_view, const char*> hints{{"size", "one; a number makes copies"},
                                                               {"priority", "0"},
                                                               {"failed-count", "from the input arcs"},
                                                               {"time", "a time, or a list"},
                                                               {"failed", "a condition"},
                                                               {"cycle", "the initial marking"},
                                                               {"importance", "found by auto"},
                                                               {"governor", "auto"},
                                                               {"predicate", "true"},
                                                               {"via", "x,y x,y or stub"},
                                                               {"item", "for a queue"},
                                                               {"activity", "names or patterns"},
                                                               {"after", "any activity"},
                                                               {"parameters", "int i, double x"},
                                                               {"factor", "multiplies the hazard"},
                                                               {"force", "false"},
                                                               {"elapsed", "time in this state"}};
    const auto found = hints.find(key);
    return found != hints.end() ? found->second : "";
}

QStringList completions_for(const Document& document, Id container, std::string_view key) {
    static const std::map<std::string_view, std::set<std::string_view>> named{{"activity", {"timed", "instantaneous"}},
                                                                              {"after", {"timed"}},
                                                                              {"gate", {"input-gate", "output-gate"}},
                                                                              {"governor", {"governor"}},
                                                                              {"of", {"submodel"}}};
    static const std::set<std::string_view> in_code{"parameter", "place", "function", "instance"};
    const bool is_code = !named.contains(key);
    const std::set<std::string_view>& tags = is_code ? in_code : named.at(key);
    QStringList words;
    if (is_code)
        words = QString("index sum length min max pow abs floor ceil trunc sqrt exp log gamma true false return")
                    .split(' ');
    for (const std::string_view name : ready_made_governors) {
        if (key == "governor") words << qt(name);
    }
    for (const Id scope : {root_id, container}) {
        for (const Item& item : document.items(scope)) {
            if (tags.contains(tag_of(item))) words << qt(name_of(item).value);
        }
    }
    words.sort();
    words.removeDuplicates();
    return words;
}

QString label_for(std::string_view key) {
    QString label = qt(key).replace('-', ' ');
    return label.replace(0, 1, label.left(1).toUpper());
}

}  // namespace

Form::Form(const Owner& owner, QWidget& widget) : owner_(owner), rows_(new QFormLayout(&widget)) {
    rows_->setContentsMargins(10, 0, 0, 4);
    rows_->setVerticalSpacing(3);
    rows_->setFieldGrowthPolicy(QFormLayout::AllNonFixedFieldsGrow);
}

void Form::field(std::string_view key, const std::vector<Text*>& texts, CodeEdit::Kind kind) {
    const Owner& owner = owner_;
    std::function<QStringList()> words;
    if (kind != CodeEdit::Kind::prose && key != "name")
        words = [&owner, key] { return completions_for(owner.document, owner.container, key); };
    const bool alike = std::ranges::all_of(texts, [&](const Text* text) { return text->value == texts[0]->value; });
    auto* edit = new CodeEdit(alike ? qt(texts[0]->value) : "", kind, words);
    edit->setObjectName(qt(key));
    edit->setPlaceholderText(alike ? hint_for(key) : "they differ");
    edit->underline(owner.faults);
    const auto write = [texts, kind](const QString& typed) {
        for (Text* text : texts)
            *text = Text((kind == CodeEdit::Kind::statements ? typed : typed.trimmed()).toStdString());
    };
    edit->committed.listen(edit, [&owner, write](const QString& typed) { owner.apply([&] { write(typed); }, false); });
    edit->left.listen(edit, owner.leave);
    // Half a name would break all that refers to it.
    if (key != "name") {
        edit->typed.listen(edit, [&owner, texts, write](const QString& typed) {
            std::vector<Text> old;
            old.reserve(texts.size());
            for (const Text* text : texts) old.push_back(*text);
            write(typed);
            owner.draft();
            for (std::size_t i = 0; i < texts.size(); ++i) *texts[i] = old[i];
        });
    }
    if (kind != CodeEdit::Kind::statements) return rows_->addRow(label_for(key), edit);
    auto* larger = new QToolButton;
    larger->setText("Larger…");
    larger->setObjectName("larger");
    larger->setAutoRaise(true);
    larger->setFocusPolicy(Qt::NoFocus);
    QObject::connect(larger, &QToolButton::clicked, edit, [edit, key] { edit->open_larger(label_for(key)); });
    auto* bar = new QHBoxLayout;
    bar->addWidget(new QLabel(label_for(key)), 1);
    bar->addWidget(larger);
    rows_->addRow(bar);
    rows_->addRow(edit);
}

void Form::remark(const QString& text) {
    auto* label = new QLabel(text);
    label->setObjectName("remark");
    label->setTextFormat(Qt::PlainText);
    label->setWordWrap(true);
    rows_->addRow(label);
}

void Form::picker(std::string_view key, std::span<const std::string_view> words, std::size_t current,
                  const std::function<void(std::size_t)>& pick) {
    auto* box = new Picker;
    box->setObjectName(qt(key));
    box->setFocusPolicy(Qt::StrongFocus);
    for (const std::string_view word : words) box->addItem(qt(word));
    box->setMaxVisibleItems(box->count());
    box->setCurrentIndex(current < words.size() ? static_cast<int>(current) : -1);
    QObject::connect(box, &QComboBox::activated, box, [&owner = owner_, pick, current](int index) {
        if (const auto picked = static_cast<std::size_t>(index); picked != current)
            owner.apply([&] { pick(picked); }, true);
        owner.leave();
    });
    rows_->addRow(label_for(key), box);
}

void Form::section(const QString& title, Id id, bool open, const std::function<void()>& remove,
                   const std::function<void(Form&)>& fill) {
    auto* heading = new QToolButton;
    heading->setText(QString(heading->fontMetrics().elidedText(title, Qt::ElideRight, 220)).replace('&', "&&"));
    heading->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    heading->setAutoRaise(true);
    QFont bold = heading->font();
    bold.setBold(true);
    heading->setFont(bold);
    heading->setIconSize({10, 10});
    auto* cross = new QToolButton;
    cross->setText("×");
    cross->setToolTip("Remove");
    cross->setAutoRaise(true);
    cross->setFocusPolicy(Qt::NoFocus);
    auto* bar = new QHBoxLayout;
    bar->addWidget(heading);
    bar->addStretch();
    bar->addWidget(cross);
    auto* body = new QWidget;
    rows_->addRow(bar);
    rows_->addRow(body);
    if (illustration != nullptr) rows_->addRow(std::exchange(illustration, nullptr));
    const auto show = [&owner = owner_, heading, body, id, open, fill] {
        const bool shown = open != owner.toggled.contains(id);
        if (shown && body->layout() == nullptr) {
            Form inner(owner, *body);
            fill(inner);
            inner.finish("Add to " + heading->text().section(' ', 0, 0));
        }
        heading->setArrowType(shown ? Qt::DownArrow : Qt::RightArrow);
        body->setVisible(shown);
    };
    show();
    QObject::connect(heading, &QToolButton::clicked, heading, [&owner = owner_, id, show] {
        if (owner.toggled.erase(id) == 0) owner.toggled.insert(id);
        show();
    });
    QObject::connect(cross, &QToolButton::clicked, cross, [&owner = owner_, remove] { owner.apply(remove, true); });
}

void Form::offer(std::string_view tag, const std::function<void()>& add) { offers_.emplace_back(label_for(tag), add); }

void Form::finish(const QString& adding) {
    if (offers_.empty()) return;
    auto* button = new QPushButton(adding);
    button->setObjectName("add");
    button->setSizePolicy(QSizePolicy::Fixed, QSizePolicy::Fixed);
    button->setMenu(new QMenu(button));
    for (const auto& offered : offers_)
        button->menu()->addAction(
            offered.first, button, [&owner = owner_, add = offered.second] { owner.apply(add, true); },
            Qt::QueuedConnection);
    rows_->addRow(button);
}

}  // namespace san::editor
