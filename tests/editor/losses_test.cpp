// Commands in the middle of a gesture, and every way in which work could be lost.

#include <QChartView>
#include <QPlainTextEdit>
#include <QTreeWidget>

#include "editor/run/run_page.hpp"
#include "formats/file.hpp"
#include "tests/editor/desk.hpp"

namespace san::test {
namespace {

const std::string bent_arc = R"(<parameter name='rate' value='1'/>
    <place name='up' tokens='1' x='0' y='0'/><place name='down' x='400' y='0'/>
    <output-gate name='log' x='200' y='150'/>
    <timed name='fail' x='200' y='0'><exponential rate='rate'/><input place='up' via='100,-100'/><output gate='log'/></timed>
    <unreliability name='u' time='1' failed='up == 0'/>)";

class Losses : public Editor {
protected:
    Losses() { open(bent_arc); }

    [[nodiscard]] QPoint bend() const { return canvas().mapFromScene(QPointF(100, -100)); }
    [[nodiscard]] const Activity& fail() const { return *document().get<Activity>(id("fail")); }

    void change_outside() { workspace.write("model.xml", "<san version='1'><place name='theirs' x='0' y='0'/></san>"); }
};

TEST_F(Losses, UndoWhileABendIsDraggedEndsTheDrag) {
    drag(bend(), bend() + QPoint(0, -40));
    hold(bend() + QPoint(0, -40), bend() + QPoint(50, 0));
    press(Qt::Key_Z, Qt::ControlModifier);
    release(bend() + QPoint(60, 0));
    EXPECT_EQ(fail().inputs[0].via.value, "100,-100");
    EXPECT_THAT(canvas().diagram.edge({id("fail"), 0})->spec().bends, testing::ElementsAre(QPointF(100, -100)));
}

TEST_F(Losses, StraighteningAnArcWhileItsBendIsDraggedEndsTheDrag) {
    hold(bend(), bend() + QPoint(50, 0));
    canvas().diagram.set_route({id("fail"), 0}, {});
    release(bend() + QPoint(60, 0));
    EXPECT_FALSE(fail().inputs[0].via.given());
}

TEST_F(Losses, AnArcFromACaseThatIsUndoneIsDropped) {
    press(Qt::Key_C);
    click(spot("fail"));
    press(Qt::Key_A);
    const QPoint second_case = canvas().mapFromScene(canvas().diagram.node(id("fail"))->centre(1));
    hold(second_case, spot("down") - QPoint(60, 0));
    press(Qt::Key_Z, Qt::ControlModifier);
    release(spot("down"));
    EXPECT_TRUE(fail().cases.empty());
    EXPECT_FALSE(document().modified());
}

TEST_F(Losses, EscapePutsDraggedNodesBack) {
    hold(spot("up"), spot("up") + QPoint(0, 90));
    press(Qt::Key_Escape);
    release(spot("up") + QPoint(0, 100));
    EXPECT_EQ(canvas().diagram.node(id("up"))->pos(), QPointF());
    EXPECT_FALSE(document().modified());
}

TEST_F(Losses, AnUneditedModelFollowsItsFile) {
    change_outside();
    wait_for([&] { return document().text().find("theirs") != std::string::npos; });
    // An editor that replaces the file, rather than writing into it.
    write_file(workspace.path("model.xml"), "<san version='1'><place name='again' x='0' y='0'/></san>");
    wait_for([&] { return document().text().find("again") != std::string::npos; });
    EXPECT_FALSE(document().modified());
}

TEST_F(Losses, SavingOverAnOutsideChangeAsksFirst) {
    drag(spot("up"), spot("up") + QPoint(0, 50));
    change_outside();
    answering("Cancel", [&] { EXPECT_FALSE(window->files.save()); });
    QTest::qWait(600);
    EXPECT_THAT(workspace.read("model.xml"), HasSubstr("theirs"));
    EXPECT_THAT(document().text(), HasSubstr("fail"));
    answering("Overwrite it", [&] { EXPECT_TRUE(window->files.save()); });
    EXPECT_EQ(workspace.read("model.xml"), document().text());
    EXPECT_TRUE(window->files.save()) << "its own change needs no question";
}

TEST_F(Losses, AModelWhoseFileIsRemovedCountsAsUnsaved) {
    std::filesystem::remove(workspace.path("model.xml"));
    wait_for([&] { return document().modified(); });
    EXPECT_THAT(document().text(), HasSubstr("fail"));
}

TEST_F(Losses, EscapeKeepsWhatWasTyped) {
    click(spot("log"));
    click_on(widget("code"));
    type("up = 0;");
    press(Qt::Key_Escape);
    EXPECT_EQ(document().get<Gate>(id("log"))->body.value, "up = 0;");
    EXPECT_TRUE(canvas().hasFocus());

    choose("Model", "Add governor");
    click_on(widget("AddBiases"));
    type("fail");
    press(Qt::Key_Escape);
    EXPECT_EQ(document().get<Governor>(id("governor1"))->states[0].biases.at(0).activity.value, "fail");
}

TEST_F(Losses, WhatIsBeingTypedIsInTheRecoveryFile) {
    click(spot("log"));
    click_on(widget("code"));
    type("up = 12345;");
    wait_for([&] {
        const QFileInfoList copies = QDir(path("recovery")).entryInfoList({"*.xml"});
        return !copies.empty() &&
               read_file(copies[0].filePath().toStdString()).find("up = 12345;") != std::string::npos;
    });
    EXPECT_FALSE(document().modified()) << "it has not been committed";
}

TEST_F(Losses, AShortcutActsOnWhatHasTheFocus) {
    click(spot("up"));
    auto* outline = qobject_cast<QTreeWidget*>(widget("outline"));
    click_on(outline->viewport(), outline->visualItemRect(outline->topLevelItem(0)->child(0)).center());
    press(Qt::Key_X, Qt::ControlModifier);
    EXPECT_THAT(names_of<Place>(document().model().items), testing::Contains("up"));
    EXPECT_TRUE(names_of<Parameter>(document().model().items).empty());
    press(Qt::Key_V, Qt::ControlModifier);
    EXPECT_THAT(names_of<Parameter>(document().model().items), testing::ElementsAre("rate"));

    click(spot("up"));
    click_on(widget("problems"));
    for (const Qt::Key key : {Qt::Key_X, Qt::Key_V}) press(key, Qt::ControlModifier);
    press(Qt::Key_Delete);
    EXPECT_EQ(document().undo_stack.count(), 2);
}

TEST_F(Losses, ARunThatFailsLeavesTheEarlierResults) {
    click_tab("pages", "Run");
    fill("Replications", "100");
    run();
    const std::optional<double> earlier = window->run_page().report().results.at(0).estimate.value;
    for (const char* sweep : {"rate=-1", "nonsense=1", "rate="}) {
        fill("Sweep", sweep);
        run();
        EXPECT_FALSE(qobject_cast<QPlainTextEdit*>(widget("notice"))->toPlainText().isEmpty());
        EXPECT_EQ(window->run_page().report().results.at(0).estimate.value, earlier);
    }
}

TEST_F(Losses, ASecondButtonCanBePressedAfterADragHasLeftAPlot) {
    click_tab("pages", "Run");
    fill("Replications", "100");
    run();
    const QList<QChartView*> plots = window->findChildren<QChartView*>();
    const auto shown = std::ranges::find_if(plots, &QWidget::isVisible);
    ASSERT_NE(shown, plots.end());
    const QPoint outside = (*shown)->mapTo(window.get(), QPoint(-60, -60));
    QTest::mousePress(window->windowHandle(), Qt::LeftButton, {}, (*shown)->mapTo(window.get(), QPoint(60, 60)));
    QTest::mouseClick(window->windowHandle(), Qt::MiddleButton, {}, outside);
    QTest::mouseRelease(window->windowHandle(), Qt::LeftButton, {}, outside);
    EXPECT_EQ(window->run_page().report().results.size(), 1U);
}

TEST_F(Losses, QuittingOrOpeningDuringARunAsks) {
    click_tab("pages", "Run");
    fill("Replications", "1e15");
    press(Qt::Key_F5);
    answering("Cancel", [&] { EXPECT_FALSE(window->close()); });
    answering("Cancel", [&] { EXPECT_FALSE(window->files.start_afresh()); });
    EXPECT_TRUE(window->run_page().running());
    answering("Yes", [&] { EXPECT_TRUE(window->files.start_afresh()); });
    wait_for([&] { return !window->run_page().running(); });
    EXPECT_TRUE(window->run_page().report().results.empty()) << "they were another model's";
}

}  // namespace
}  // namespace san::test
