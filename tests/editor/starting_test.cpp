// The first five minutes: the welcome page, the manual, and its tutorial.

#include <QPlainTextEdit>
#include <QScreen>
#include <QTextBlock>
#include <QTextBrowser>
#include <QTreeWidget>

#include "editor/run/run_page.hpp"
#include "formats/file.hpp"
#include "tests/editor/desk.hpp"

namespace san::test {
namespace {

// One pump fails at t, and the other before the repair or the day ends. Terms of a third failure are 1e-5 of this.
double chance_that_both_pumps_fail() {
    constexpr int steps = 400;
    const auto hazard_until = [](double t) { return t * t / (5000.0 * 5000.0); };
    double sum = 0;
    for (int i = 0; i < steps; ++i) {
        const double t = 24 * (i + 0.5) / steps;
        const double first = hazard_until(t + 12.0 / steps) - hazard_until(t - 12.0 / steps);
        for (int j = 0; j < steps; ++j)
            sum += 2 * first * (hazard_until(std::min(t + 1 + 2 * (j + 0.5) / steps, 24.0)) - hazard_until(t)) / steps;
    }
    return sum;
}

TEST_F(Editor, TheTutorialCanBeFollowedToTheLetter) {
    QString unread = qt(read_file(source_path("docs/editor.md"))).section("## A first model", 1).section("## ", 0, 0);
    unread = unread.mid(unread.indexOf("\n1. ")).replace(QRegularExpression(R"(\n\d\. )"), " ").simplified();
    // Each must be the next sentence of the steps, so none can be changed or added without this test.
    const auto told = [&](const QString& sentence) {
        ASSERT_EQ(unread.left(sentence.size()).toStdString(), sentence.toStdString());
        unread = unread.mid(sentence.size()).trimmed();
    };
    const auto name = [&](const char* text) {
        press(Qt::Key_F2);
        type(text);
        press(Qt::Key_Return);
    };
    window->show_welcome();

    told("Click *New model* on the welcome page, or choose File > New.");
    click_on(widget("New model"));
    told("Press P and click the canvas to add a place.");
    press(Qt::Key_P);
    click({150, 250});
    told("Press F2 and name it `up`.");
    name("up");
    told("In the Properties panel, set *Size* to 2 and *Tokens* to 1.");
    fill("size", "2");
    fill("tokens", "1");
    told("Click further right for another place, `down`, of size 2.");
    click({550, 250});
    name("down");
    fill("size", "2");

    told("Press T and click above the places to add the activity `fail`, of size 2.");
    press(Qt::Key_T);
    click({350, 150});
    name("fail");
    fill("size", "2");
    told("Set its distribution's *Kind* to `weibull`, with shape 2 and scale 5000.");
    pick("kind", "weibull");
    fill("shape", "2");
    fill("scale", "5000");
    told("Below them add `repair`, of size 2 and `uniform` from 1 to 3.");
    click({350, 350});
    name("repair");
    fill("size", "2");
    pick("kind", "uniform");
    fill("low", "1");
    fill("high", "3");

    told(
        "Press A and drag four arcs: from `up` to `fail`, `fail` to `down`, `down` to `repair`, and `repair` to `up`.");
    press(Qt::Key_A);
    for (const auto& [from, to] : {std::pair("up", "fail"), {"fail", "down"}, {"down", "repair"}, {"repair", "up"}})
        drag(spot(from), spot(to));

    told("Choose Model > Add measure. Set *Time* to 24, and *Failed* to `sum(down) == 2`.");
    choose("Model", "Add measure");
    fill("time", "24");
    fill("failed", "sum(down) == 2");
    told("Press F5. The estimate is near 1.1e-10, and the automatic governor found it.");
    run();
    const double exact = chance_that_both_pumps_fail();
    EXPECT_NEAR(exact, 1.1e-10, 0.05e-10);
    // The seed is drawn at random. A run stops at 1% with 95% confidence, so this is six standard errors.
    const auto check = [&](const char* governor) {
        const Result& result = window->run_page().report().results.at(0);
        EXPECT_EQ(result.governor, governor);
        EXPECT_NEAR(result.estimate.value.value_or(0) / exact, 1, 0.03) << document().text();
    };
    check("auto");

    told("To make a governor of your own, choose Model > Add governor.");
    choose("Model", "Add governor");
    told("Name it `push`.");
    type("push");
    press(Qt::Key_Return);
    told("Press S and click twice below `start`, for two more states.");
    const QPoint start = canvas().mapFromScene(QPointF());
    press(Qt::Key_S);
    for (const int below : {70, 140}) click(start + QPoint(0, below));
    told("Press A and drag from `start` to `state1`, and from `state1` to `state2`.");
    press(Qt::Key_A);
    for (const int below : {0, 70}) drag(start + QPoint(0, below), start + QPoint(0, below + 70));
    told("In the Transitions table, write `fail` and `repair` under *After*.");
    fill_cell("Transitions", 0, 2, "fail");
    fill_cell("Transitions", 1, 2, "repair");

    told("Press V, click `start`, and click *Add* above the Biases table.");
    press(Qt::Key_V);
    click(start);
    click_on(widget("AddBiases"));
    told("Write `fail` under *Activities* and `true` under *Force*.");
    fill_cell("Biases", 0, 1, "fail");
    fill_cell("Biases", 0, 5, "true");
    told("Give `state1` a bias too, with activities `fail` and distribution `exponential(0.5)`.");
    click(start + QPoint(0, 70));
    click_on(widget("AddBiases"));
    fill_cell("Biases", 1, 1, "fail");
    fill_cell("Biases", 1, 3, "exponential(0.5)");

    told("In the Run tab, choose `push` as the governor and press F5.");
    click_tab("pages", "Run");
    pick("Governor", "push");
    run();
    check("push");
    told("*Compare runs* shows both estimates.");
    click_tab("views", "Compare runs");
    EXPECT_EQ(qobject_cast<QTableWidget*>(widget("side by side"))->columnCount(), 3);
    EXPECT_EQ(unread.toStdString(), "");
}

TEST_F(Editor, TheWelcomePageOpensExamplesAsCopiesAndRecentFiles) {
    open("<place name='mine' x='0' y='0'/>");
    window->show_welcome();
    auto* examples = qobject_cast<QTreeWidget*>(widget("examples"));
    for (int row = 0; row < examples->topLevelItemCount(); ++row)
        EXPECT_THAT(examples->topLevelItem(row)->text(1).toStdString(), testing::MatchesRegex("[A-Z][^<>]+"))
            << examples->topLevelItem(row)->text(0).toStdString();
    click_row("examples", examples->indexOfTopLevelItem(examples->findItems("mars/ftu", Qt::MatchExactly).at(0)));
    EXPECT_NE(canvas().diagram.node(id("h_fail1")), nullptr);
    EXPECT_TRUE(document().path().isEmpty());
    choose("Help", "Welcome page");
    click_row("recent files", 0);
    EXPECT_EQ(document().path(), path("model.xml"));
}

TEST_F(Editor, HelpShowsTheManualAndFollowsItsLinks) {
    press(Qt::Key_F1);
    auto* manual = qobject_cast<QTextBrowser*>(widget("manual"));
    EXPECT_TRUE(manual->toPlainText().contains("A first model"));
    Q_EMIT manual->anchorClicked(QUrl("command-line.md#how-it-fails"));
    EXPECT_EQ(manual->textCursor().block().text().toStdString(), "How it fails");
}

TEST_F(Editor, TheWindowFitsALaptopAndRemembersItsLayout) {
    ASSERT_TRUE(window->files.open(qt(source_path("examples/mars/ftu.xml"))));
    window->go_to(id("balanced"));
    click_tab("pages", "Run");
    EXPECT_LE(window->minimumSizeHint().height(), 600);
    EXPECT_TRUE(window->screen()->geometry().contains(QRect({}, MainWindow(path("recovery")).size())));
    choose("View", "Model");
    window->resize(790, 620);
    ASSERT_TRUE(window->close());
    window = std::make_unique<MainWindow>(path("recovery"));
    window->show();
    EXPECT_EQ(window->height(), 620);
    EXPECT_THROW((void)widget("outline"), std::runtime_error);
}

TEST_F(Editor, BothPalettesAreReadable) {
    // The contrast ratio of WCAG 2, which asks for 4.5 in text.
    const auto contrast = [](const QColor& a, const QColor& b) {
        const auto luminance = [](const QColor& c) {
            const auto linear = [](double v) { return v <= 0.04045 ? v / 12.92 : std::pow((v + 0.055) / 1.055, 2.4); };
            return 0.2126 * linear(c.redF()) + 0.7152 * linear(c.greenF()) + 0.0722 * linear(c.blueF()) + 0.05;
        };
        return std::max(luminance(a) / luminance(b), luminance(b) / luminance(a));
    };
    for (const Scheme scheme : {Scheme::dark, Scheme::light}) {
        apply(scheme);
        QApplication::processEvents();
        const Colours& colours = colours_for(&canvas());
        EXPECT_EQ(canvas().grab().toImage().pixelColor(3, 3).lightness() < 128, scheme == Scheme::dark);
        for (const QColor& text :
             {colours.ink, colours.soft, colours.error, colours.keyword, colours.number, colours.known_name})
            EXPECT_GE(contrast(text, colours.paper), 4.5);
        for (const QColor& fill : {colours.instance, colours.state, colours.note})
            EXPECT_GE(contrast(colours.soft, fill), 4.5);
    }
}

TEST_F(Editor, ALongErrorIsShownWhole) {
    std::string model = "<san version='1'>";
    for (int i = 0; i < 40; ++i)
        model += "<place name='p" + std::to_string(i) + "' tokens='unknown" + std::to_string(i) + "'/>";
    workspace.write("bad.xml", model + "</san>");
    ASSERT_TRUE(window->files.open(path("bad.xml")));
    with_dialog([&] { press(Qt::Key_F6); },
                [](QWidget& dialog) {
                    EXPECT_TRUE(dialog.findChild<QPlainTextEdit*>()->toPlainText().contains("unknown39"));
                    dialog.close();
                });
}

}  // namespace
}  // namespace san::test
