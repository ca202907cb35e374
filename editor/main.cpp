// The entry point of sanedit, the graphical editor.

#include <QApplication>
#include <QCommandLineParser>
#include <QIcon>
#include <QStandardPaths>
#include <iostream>
#include <span>

#include "editor/canvas/picture.hpp"
#include "editor/window/main_window.hpp"

namespace {

using namespace san;
using namespace san::editor;

void export_diagram(const QString& model, const QString& picture, const std::optional<std::string>& governor_name) {
    std::vector<Problem> damage;
    Document document;
    document.reset(open_model(model, damage), model);
    for (const Problem& problem : damage)
        std::cerr << to_string(Problem{Severity::warning, problem.position, problem.message}) << '\n';
    Id subject = root_id;
    if (governor_name) {
        const auto* governor = find_named<Governor>(document.items(root_id), *governor_name);
        if (governor == nullptr)
            throw InputError("the model has no governor named " + quote(*governor_name) +
                             did_you_mean(*governor_name, names_of<Governor>(document.items(root_id))));
        subject = governor->notes.id;
    }
    const DiagramPage page(document, subject, {});
    export_picture(page.canvas().diagram, page.canvas().diagram.extent(), picture);
}

int run(int argc, char** argv) {
    QCommandLineParser parser;
    parser.setApplicationDescription("Draws, plays and runs stochastic activity networks and their governors.");
    parser.addPositionalArgument("MODEL", "The model to open.", "[MODEL]");
    parser.addOptions({{"export", "Draw the net to an .svg, .png or .pdf file, without a display.", "FILE"},
                       {"governor", "With --export, draw this governor instead.", "NAME"},
                       {{"h", "help"}, "Show this help."},
                       {"version", "Show the version."}});
    QStringList arguments;
    for (const char* argument : std::span(argv, static_cast<std::size_t>(argc)))
        arguments << QString::fromUtf8(argument);
    if (!parser.parse(arguments)) throw InputError(parser.errorText().toStdString());
    const QStringList models = parser.positionalArguments();
    const bool exports = parser.isSet("export");
    if (models.size() > 1 || (exports && models.empty())) throw InputError("give one model");
    if (parser.isSet("governor") && !exports) throw InputError("--governor goes with --export");
    if (exports || parser.isSet("help") || parser.isSet("version")) qputenv("QT_QPA_PLATFORM", "offscreen");
#ifdef Q_OS_LINUX
    if (qEnvironmentVariableIsEmpty("DISPLAY") && qEnvironmentVariableIsEmpty("WAYLAND_DISPLAY") &&
        qEnvironmentVariableIsEmpty("QT_QPA_PLATFORM"))
        throw InputError("there is no display; without one, use --export FILE");
#endif
    const QApplication application(argc, argv);
    QApplication::setOrganizationName("sanrun");
    QApplication::setApplicationName("sanedit");
    QApplication::setDesktopFileName("sanedit");
    QApplication::setWindowIcon(QIcon::fromTheme("sanedit"));
    if (parser.isSet("help") || parser.isSet("version")) {
        std::cout << (parser.isSet("help") ? parser.helpText().toStdString() : "sanedit " SAN_VERSION "\n");
    } else if (exports) {
        export_diagram(models[0], parser.value("export"),
                       parser.isSet("governor") ? std::optional(parser.value("governor").toStdString()) : std::nullopt);
    } else {
        MainWindow window(QStandardPaths::writableLocation(QStandardPaths::AppLocalDataLocation) + "/recovery");
        window.show();
        const bool recovered = window.files.offer_recovery();
        if (!models.empty() && !(recovered && QFileInfo(models[0]) == QFileInfo(window.document.path())))
            window.files.open(models[0]);
        if (models.empty() && !recovered) window.show_welcome();
        return QApplication::exec();
    }
    return 0;
}

}  // namespace

int main(int argc, char** argv) {
    try {
        return run(argc, argv);
    } catch (const san::InputError& error) {
        std::cerr << error.what() << '\n';
        return 2;
    }
}
