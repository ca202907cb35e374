#include "editor/window/welcome_page.hpp"

#include <QHeaderView>
#include <QLabel>
#include <QPushButton>
#include <QTreeWidget>
#include <QVBoxLayout>

#include "editor/window/dialogs.hpp"
#include "formats/file.hpp"

namespace san::editor {
namespace {

QString first_sentence_about(const QString& file) {
    try {
        Problems ignored;
        const std::optional<Model> model = read_any_model(file.toStdString(), {}, ignored);
        if (!model) return "";
        const Notes& notes = model->notes;
        const bool commented = !notes.description.given() && !notes.comments_before.empty();
        const QString text =
            commented ? qt(notes.comments_before[0]).remove("<!--").remove("-->") : qt(notes.description.value);
        return (text.simplified() + " ").section(". ", 0, 0);
    } catch (const InputError&) {
        // Opening it will say why.
        return "";
    }
}

QTreeWidget* file_list(const char* name, const QStringList& files,
                       const std::function<QStringList(const QString&)>& cells,
                       const std::function<void(const QString&)>& open) {
    auto* list = new QTreeWidget;
    list->setObjectName(name);
    list->setColumnCount(2);
    list->setHeaderHidden(true);
    list->setRootIsDecorated(false);
    list->header()->setSectionResizeMode(0, QHeaderView::ResizeToContents);
    list->viewport()->setCursor(Qt::PointingHandCursor);
    for (const QString& file : files) {
        auto* row = new QTreeWidgetItem(list, cells(file));
        row->setToolTip(1, "<qt>" + row->text(1).toHtmlEscaped());
    }
    const auto pick = [files, open](const QModelIndex& row) { open(files.at(row.row())); };
    QObject::connect(list, &QTreeWidget::clicked, list, pick);
    QObject::connect(list, &QTreeWidget::activated, list, pick);
    return list;
}

}  // namespace

WelcomePage::WelcomePage(Files& files) {
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(28, 16, 28, 16);
    auto* greeting = new QLabel(
        "<h1>Sanrun</h1><p>Draw a system as a stochastic activity network, or import a fault tree, and get the chance "
        "of "
        "a failure that is too rare to simulate plainly. To see it work, click an example and press F5.</p>");
    greeting->setWordWrap(true);
    column->addWidget(greeting);
    auto* buttons = new QHBoxLayout;
    const auto offer = [&](const char* text, const char* tip, const std::function<void()>& act) {
        auto* button = new QPushButton(text);
        button->setObjectName(text);
        button->setToolTip(tip);
        connect(button, &QPushButton::clicked, this, act);
        buttons->addWidget(button);
    };
    offer("New model", "Start with an empty canvas", [&files] { files.start_afresh(); });
    offer("Open…", "Open a model that you have saved", [&files] { files.ask_and_open(); });
    offer("Import…", "A fault tree, or a model from Möbius, GreatSPN, PRISM, JANI or PNML",
          [&files] { files.ask_and_import(); });
    offer("Tutorial", "Draw and run a first model, step by step", [this] { manual_asked(); });
    buttons->addStretch();
    column->addLayout(buttons);
    if (const QStringList recent = recent_files(); !recent.empty()) {
        column->addWidget(new QLabel("<h3>Recent files</h3>"));
        const auto cells = [](const QString& file) {
            return QStringList{QFileInfo(file).fileName(), QFileInfo(file).path()};
        };
        column->addWidget(file_list("recent files", recent, cells, [&files](const QString& file) { files.open(file); }),
                          1);
    }
    column->addWidget(new QLabel("<h3>Examples</h3>"));
    const auto cells = [](const QString& file) {
        return QStringList{folder_of("examples").relativeFilePath(file).chopped(4), first_sentence_about(file)};
    };
    column->addWidget(
        file_list("examples", example_files(), cells, [&files](const QString& file) { files.open_example(file); }), 3);
}

}  // namespace san::editor
