#include "editor/panels/pages.hpp"

#include "editor/canvas/governor_scene.hpp"
#include "editor/panels/governor_tables.hpp"
#include "engine/net/pattern.hpp"

namespace san::editor {
namespace {

// An instance stands for every activity inside it.
bool is_or_holds(const Document& document, const Item& item, const std::string& path, std::string_view pattern,
                 int depth = 0) {
    const std::string name = path + name_of(item).value;
    if (std::holds_alternative<Activity>(item)) return matches(without_indices(pattern), name);
    const auto* instance = std::get_if<Instance>(&item);
    const auto* submodel =
        instance != nullptr ? find_named<Submodel>(document.items(root_id), instance->of.value) : nullptr;
    // A submodel that holds itself is reported elsewhere.
    return submodel != nullptr && depth < 4 && std::ranges::any_of(submodel->items, [&](const Item& inner) {
               return is_or_holds(document, inner, name + ".", pattern, depth + 1);
           });
}

}  // namespace

DiagramPage::DiagramPage(Document& document, Id its_subject, Captions captions)
    : QSplitter(Qt::Vertical), subject(its_subject) {
    setChildrenCollapsible(false);
    if (document.get<Governor>(subject) == nullptr) {
        scene_ = std::make_unique<NetScene>(document, subject, captions);
        addWidget(canvas_ = new Canvas(*scene_));
        return;
    }
    scene_ = std::make_unique<GovernorScene>(document, subject);
    net_ = std::make_unique<NetScene>(document, root_id, captions);
    canvas_ = new Canvas(*scene_);
    auto* preview = new Canvas(*net_);
    preview->setInteractive(false);
    preview->setFocusPolicy(Qt::NoFocus);
    preview->setToolTip("Select a state to see the activities that it biases.");
    auto* drawings = new QSplitter;
    drawings->addWidget(canvas_);
    drawings->addWidget(preview);
    drawings->setSizes({5000, 5000});
    addWidget(drawings);
    const auto add_table = [&](auto* table) {
        addWidget(table);
        table->refused.listen(this, [this](const QString& why) { canvas_->says(why); });
        table->left.listen(this, [this] { canvas_->setFocus(); });
        table->state_picked.listen(this, [this](Id state) { scene_->select({state}); });
        connect(scene_.get(), &QGraphicsScene::selectionChanged, table, [this, table] {
            if (const Selection selection = scene_->selection(); !selection.nodes.empty())
                table->set_state(selection.nodes.front());
        });
    };
    add_table(new GovernorTable<Bias>(document, subject));
    add_table(new GovernorTable<Transition>(document, subject));
    setSizes({5800, 2200, 2000});
    connect(scene_.get(), &QGraphicsScene::selectionChanged, this, &DiagramPage::mark_biased);
    document.item_changed.listen(this, [this](Id id) {
        if (id == subject) mark_biased();
    });
}

DiagramPage::~DiagramPage() {
    // The views go before their scenes, which must not announce their own emptying.
    scene_->blockSignals(true);
    while (count() > 0) delete widget(0);
}

NetScene& DiagramPage::net() const { return dynamic_cast<NetScene&>(is_governor() ? *net_ : *scene_); }

void DiagramPage::mark_biased() {
    const Document& document = scene_->document;
    const auto* governor = document.get<Governor>(subject);
    if (governor == nullptr) return;
    const std::vector<Id> selected = scene_->selection().nodes;
    std::vector<std::string_view> patterns;
    for (const GovernorState& state : governor->states) {
        if (std::ranges::count(selected, state.notes.id) == 0) continue;
        for (const Bias& bias : state.biases)
            std::ranges::copy(words(bias.activity.value), std::back_inserter(patterns));
    }
    for (const auto& [id, node] : net_->nodes()) {
        const Item* item = document.find(id);
        const bool biased = item != nullptr && std::ranges::any_of(patterns, [&](std::string_view pattern) {
                                return is_or_holds(document, *item, "", pattern);
                            });
        node->set_glow(biased ? NodeItem::Glow::biased : NodeItem::Glow::none);
    }
}

}  // namespace san::editor
