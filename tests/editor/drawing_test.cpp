#include <QClipboard>
#include <QDialogButtonBox>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QTableWidget>
#include <cmath>
#include <nlohmann/json.hpp>

#include "editor/canvas/picture.hpp"
#include "editor/panels/density_plot.hpp"
#include "formats/model_file.hpp"
#include "tests/editor/desk.hpp"

namespace san::test {
namespace {

const std::string guarded = R"(
    <parameter name='rate' value='2'/>
    <place name='up' tokens='1' x='0' y='0'/><place name='down' x='300' y='0'/><place name='block' tokens='1' x='150' y='150'/>
    <function name='broken'>return down > 0; // down stays in a comment</function>
    <input-gate name='ready' predicate='up > down' x='0' y='-120'/>
    <timed name='fail' x='150' y='0'><exponential rate='rate'/>
      <input place='up'/><input gate='ready'/><inhibitor place='block'/><output place='down'/></timed>
    <instant name='gone' time='100' reward='down'/>
    <governor name='push' initial='a'>
      <state name='a' x='0' y='0'><bias activity='fail' factor='3'/><transition to='b' when='down == 1'/></state>
      <state name='b' x='250' y='0'/></governor>)";

double simulated_value(const Document& document) {
    return run_study(document.model(), request_for(20)).at(0).estimate.value.value_or(-1);
}

TEST_F(Editor, BuildsANetAndItsGovernorByMouseAndKeyboard) {
    press(Qt::Key_P);
    click({100, 200});
    fill("name", "up");
    fill("tokens", "1");
    click({500, 200});
    fill("name", "down");
    click(spot("down"));
    press(Qt::Key_T);
    click({300, 200});
    fill("name", "fail");
    fill("rate", "1e-6");
    click(spot("fail"));
    press(Qt::Key_A);
    drag(spot("up"), spot("fail"));
    drag(spot("fail"), spot("down"));
    choose("Model", "Add measure");
    fill("time", "10");
    fill("failed", "down == 1");
    fill("governor", "push");
    choose("Model", "Add governor");
    fill("name", "push");
    click_on(widget("AddBiases"));
    fill_cell("Biases", 0, 1, "fail");
    fill_cell("Biases", 0, 3, "exponential(0.2)");
    const QPoint start = canvas().mapFromScene(QPointF(0, 0));
    click(start);
    press(Qt::Key_S);
    click(start + QPoint(0, 120));
    press(Qt::Key_A);
    drag(start, start + QPoint(0, 120));
    fill_cell("Transitions", 0, 2, "fail");
    with_dialog([&] { press(Qt::Key_S, Qt::ControlModifier); },
                [&](QWidget& dialog) {
                    auto* name = dialog.findChild<QLineEdit*>("fileNameEdit");
                    QGuiApplication::clipboard()->setText(path("drawn"));
                    QTest::keyClick(name, Qt::Key_V, Qt::ControlModifier);
                    QTest::mouseClick(dialog.findChild<QDialogButtonBox*>()->button(QDialogButtonBox::Save),
                                      Qt::LeftButton);
                });
    const Outcome run =
        workspace.run("sanrun drawn.xml --replications 100000 --seed 1 --confidence 0.9999 --format json");
    ASSERT_EQ(run.status, 0) << run.err << document().text();
    EXPECT_THAT(workspace.read("drawn.xml"), HasSubstr("after=\"fail\""));
    const nlohmann::json result = nlohmann::json::parse(run.out).at("results").at(0);
    const Estimate estimate{
        result.at("estimate").get<double>(), result.at("low").get<double>(), result.at("high").get<double>(), {}};
    EXPECT_TRUE(covers(estimate, -std::expm1(-1e-5)));
}

TEST_F(Editor, DeletingAnInhibitorLetsTheActivityFireAndUndoBlocksItAgain) {
    open(guarded);
    click((spot("block") + spot("fail") * 0.7) / 1.7);
    press(Qt::Key_Delete);
    EXPECT_EQ(simulated_value(document()), 1);
    press(Qt::Key_Z, Qt::ControlModifier);
    EXPECT_EQ(simulated_value(document()), 0);
}

TEST_F(Editor, RenamingAPlaceIsFollowedEverywhereInOneStep) {
    open(guarded);
    const std::string before = document().text();
    click(spot("down"));
    fill("name", "out");
    for (const char* use :
         {"return out > 0; // down stays", "up > out", "place=\"out\"", "reward=\"out\"", "out == 1"}) {
        EXPECT_THAT(qt(document().text()).replace("&gt;", ">").toStdString(), HasSubstr(use));
    }
    EXPECT_EQ(document().undo_stack.count(), 1);
    fill("name", "up");
    EXPECT_EQ(document().undo_stack.count(), 1);
    press(Qt::Key_Escape);
    document().undo_stack.undo();
    EXPECT_EQ(document().text(), before);
}

TEST_F(Editor, RenamingAPlaceIsFollowedInAGovernorsTable) {
    open(guarded + "<governor name='found' home='down=1'><table>initial: 1e-6\nup=0 down=1: 1e-3</table></governor>");
    click(spot("down"));
    fill("name", "out");
    EXPECT_THAT(document().text(), HasSubstr("up=0 out=1: 1e-3"));
    EXPECT_THAT(document().text(), HasSubstr("home=\"out=1\""));
}

TEST_F(Editor, AnArcIsOneStepAndNoChangeIsNone) {
    open(guarded);
    click(spot("fail"));
    fill("rate", "rate");
    click(spot("up"));
    press(Qt::Key_A);
    drag(spot("up"), spot("down"));
    EXPECT_EQ(document().undo_stack.count(), 0);
    drag(spot("fail"), spot("block"));
    EXPECT_EQ(document().undo_stack.count(), 1);
    EXPECT_EQ(document().get<Activity>(id("fail"))->outputs.size(), 2U);
}

TEST_F(Editor, ClickingTheSelectedNodeBringsItsPropertiesBack) {
    open(guarded);
    click(spot("up"));
    window->go_to(id("gone"));
    click(spot("up"));
    fill("name", "working");
    EXPECT_NE(document().get<Place>(id("working")), nullptr);
}

TEST_F(Editor, UndoInAFieldTakesBackWhatItCommitted) {
    open(guarded);
    click(spot("up"));
    fill("tokens", "5");
    ASSERT_TRUE(document().modified());
    press(Qt::Key_Z, Qt::ControlModifier);
    EXPECT_EQ(document().get<Place>(id("up"))->tokens.value, "1");
}

TEST_F(Editor, ZoomingChangesNoCoordinate) {
    open(guarded);
    const std::string before = document().text();
    canvas().zoom_by(0.37);
    click(spot("up"));
    ASSERT_TRUE(window->files.save());
    EXPECT_EQ(workspace.read("model.xml"), before);
}

TEST_F(Editor, PastingGivesFreshNamesAndRemapsReferencesInside) {
    open(guarded);
    for (const char* name : {"up", "fail", "ready"}) click(spot(name), Qt::ShiftModifier);
    press(Qt::Key_C, Qt::ControlModifier);
    press(Qt::Key_V, Qt::ControlModifier);
    const std::vector<Item>& items = document().items(root_id);
    const std::string place = all_of<Place>(items).back()->name.value;
    const Gate& gate = *all_of<Gate>(items).back();
    const Activity& activity = *all_of<Activity>(items).back();
    EXPECT_NE(place, "up");
    EXPECT_NE(gate.name.value, "ready");
    EXPECT_NE(activity.name.value, "fail");
    EXPECT_EQ(gate.predicate.value, place + " > down");
    EXPECT_EQ(activity.inputs[0].place.value, place);
    EXPECT_EQ(activity.inputs[1].gate.value, gate.name.value);
    EXPECT_EQ(activity.outputs[0].place.value, "down");
}

TEST_F(Editor, ArcsFollowMovesAndLayouts) {
    open(guarded);
    const auto attached = [&] {
        const Scene& scene = canvas().diagram;
        const EdgeItem& edge = *scene.edge({id("fail"), 0});
        return std::ranges::all_of(std::array{id("up"), id("fail")}, [&](Id end) {
            return edge.shape().intersects(
                scene.node(end)->body().translated(scene.node(end)->pos()).adjusted(-4, -4, 4, 4));
        });
    };
    drag(spot("up"), spot("up") + QPoint(10, 90));
    EXPECT_GT(document().get<Place>(id("up"))->notes.drawn_at.value_or(Point()).y, 30);
    EXPECT_TRUE(attached());
    press(Qt::Key_L, Qt::ControlModifier);
    EXPECT_EQ(document().undo_stack.count(), 2);
    EXPECT_TRUE(attached());
}

TEST_F(Editor, SelectingAStateMarksWhatItBiases) {
    open(guarded);
    const std::vector<GovernorState>& states = document().get<Governor>(id("push"))->states;
    window->go_to(id("push"), states[0].notes.id);
    EXPECT_EQ(window->page()->net().node(id("fail"))->glow(), NodeItem::Glow::biased);
    window->go_to(id("push"), states[1].notes.id);
    EXPECT_EQ(window->page()->net().node(id("fail"))->glow(), NodeItem::Glow::none);
}

TEST_F(Editor, ACellThatCannotBeReadIsRefused) {
    open(guarded);
    window->go_to(id("push"));
    fill_cell("Biases", 0, 3, "uniform(1)");
    fill_cell("Biases", 0, 0, "nowhere");
    EXPECT_FALSE(document().modified());
    fill_cell("Biases", 0, 0, "b");
    EXPECT_EQ(document().get<Governor>(id("push"))->states[1].biases.size(), 1U);
}

TEST_F(Editor, PlotsTheTrueAndTheBiasedDensity) {
    open(guarded);
    const std::vector<DensityCurve> curves = curves_of(document(), *document().get<Activity>(id("fail")));
    ASSERT_EQ(curves.size(), 2U);
    EXPECT_NEAR(curves[0].density(0.5), 2 * std::exp(-1.0), 1e-12);
    EXPECT_NEAR(curves[1].density(0.5), 6 * std::exp(-3.0), 1e-12);
}

TEST_F(Editor, TheCanvasStatesLawsProbabilitiesAndWeightsUnlessTheyAreHidden) {
    open(R"(<place name='p' x='0' y='0'/><input-gate name='g' predicate='p &lt; 3' x='0' y='100'>p = 0;</input-gate>
        <timed name='wear' x='150' y='0'><weibull shape='2' scale='5000'/><input place='p' tokens='7'/>
          <case probability='0.125'/><case probability='0.875'/></timed>
        <timed name='mend' x='150' y='150'><exponential rate='mu'/></timed>)");
    const auto picture = [&] { return svg_of(canvas().diagram, canvas().diagram.extent()); };
    for (const auto& [entry, text] : {std::pair("Distributions", "weibull(2, 5000)"),
                                      {"Rates", "rate mu"},
                                      {"Case probabilities", ">0.875<"},
                                      {"Arc weights", "×7"}}) {
        EXPECT_THAT(picture(), HasSubstr(text));
        choose("View", entry);
        EXPECT_THAT(picture(), testing::Not(HasSubstr(text)));
    }
    EXPECT_THAT(canvas().diagram.node(id("g"))->toolTip().toStdString(),
                testing::AllOf(HasSubstr("p &lt; 3"), HasSubstr("p = 0;")));
}

TEST_F(Editor, NoEndOfAnArcHidesAnother) {
    open(R"(<place name='a' x='-300' y='-200'/><place name='b' x='-290' y='-200'/><place name='c' x='-150' y='-100'/>
        <timed name='t' x='0' y='0'><exponential rate='1'/><input place='a'/><inhibitor place='b'/><input place='c'/>
          <inhibitor place='c' via='stub'/></timed>)");
    const auto check = [&] {
        for (std::size_t i = 0; i < 4; ++i) {
            for (std::size_t j = 0; j < i; ++j) {
                const auto end = [&](std::size_t arc) {
                    return canvas().diagram.edge({id("t"), arc})->drawn_end(EdgeItem::End::target);
                };
                // An inhibitor's circle is 9 across.
                EXPECT_GE((end(i) - end(j)).manhattanLength(), 9) << i << " " << j;
            }
        }
    };
    check();
    click(spot("t"));
    for (int turn = 0; turn < 3; ++turn) {
        press(Qt::Key_R);
        check();
    }
    drag(spot("t"), spot("t") + QPoint(-200, 40));
    check();
}

TEST_F(Editor, LabelsMoveActivitiesTurnAndNotesAreSaved) {
    open(guarded);
    const QPoint label = canvas().mapFromScene(canvas().diagram.node(id("fail"))->label_area().center());
    drag(label, label + QPoint(30, -80));
    press(Qt::Key_R);
    press(Qt::Key_N);
    click({60, 60});
    press(Qt::Key_F2);
    type("Checked in May");
    press(Qt::Key_Escape);
    ASSERT_TRUE(window->files.save() && window->files.open(path("model.xml")));
    const Activity& fail = *document().get<Activity>(id("fail"));
    EXPECT_EQ(fail.notes.drawn_at, (Point{150, 0}));
    EXPECT_EQ(fail.notes.label_shift, (Point{30, -80}));
    EXPECT_EQ(fail.facing, Facing::down);
    EXPECT_THAT(svg_of(canvas().diagram, canvas().diagram.extent()), HasSubstr("Checked in May"));
}

TEST_F(Editor, ShiftClickAndABoxSelectSeveralWhichAreEditedTogether) {
    open(guarded);
    click(spot("up"));
    click(spot("down"), Qt::ShiftModifier);
    fill("tokens", "4");
    EXPECT_EQ(document().get<Place>(id("up"))->tokens.value, "4");
    EXPECT_EQ(document().get<Place>(id("down"))->tokens.value, "4");
    EXPECT_EQ(document().get<Place>(id("block"))->tokens.value, "1");
    EXPECT_EQ(document().undo_stack.count(), 1);
    drag(spot("up") - QPoint(50, 50), spot("fail") + QPoint(40, 10));
    EXPECT_THAT(canvas().diagram.selection().nodes, testing::UnorderedElementsAre(id("up"), id("fail")));
    fill("size", "3");
    EXPECT_EQ(document().get<Activity>(id("fail"))->size.value, "3");
}

TEST_F(Editor, AnErrorIsUnderlinedWhileItIsTypedInTheLargerEditorToo) {
    open(guarded);
    click(spot("ready"));
    auto* code = qobject_cast<QPlainTextEdit*>(widget("code"));
    EXPECT_TRUE(widget("line numbers")->isVisible());
    click_on(code);
    type("up = 1;");
    press(Qt::Key_Return);
    type("down = up < 1 ? nonsense : 2;");
    wait_for([&] {
        return !code->extraSelections().empty() && code->extraSelections()[0].cursor.selectedText() == "nonsense";
    });
    click_on(widget("larger"));
    auto* larger = QApplication::activeModalWidget()->findChild<QPlainTextEdit*>();
    EXPECT_EQ(larger->extraSelections().at(0).cursor.selectedText(), "nonsense");
    QTest::keyClicks(larger, "up = 5; ");
    QTest::keyClick(larger, Qt::Key_Escape);
    EXPECT_THAT(document().get<Gate>(id("ready"))->body.value, testing::StartsWith("up = 5; up = 1;"));
}

TEST_F(Editor, AnImportedTreeOfHundredsOfNodesIsLaidOutWithoutOverlaps) {
    std::string tree = "toplevel top; top or";
    std::string rest;
    for (int i = 0; i < 80; ++i) {
        const std::string n = std::to_string(i);
        tree += " pair" + n;
        rest += qt("pair# wsp main# spare#; main# lambda=1e-3 dorm=0; spare# lambda=2e-3 dorm=0.5;\n")
                    .replace('#', qt(n))
                    .toStdString();
    }
    workspace.write("tree.dft", tree + ";\n" + rest);
    ASSERT_TRUE(window->files.open(path("tree.dft")));
    std::vector<QRectF> areas;
    for (const auto& [key, node] : canvas().diagram.nodes())
        areas.push_back(node->body().translated(node->pos()) | node->label_area());
    ASSERT_GT(areas.size(), 300U);
    int overlaps = 0;
    for (std::size_t i = 0; i < areas.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) overlaps += areas[i].intersects(areas[j]) ? 1 : 0;
    }
    EXPECT_EQ(overlaps, 0);
    const QRectF extent = canvas().diagram.extent();
    EXPECT_LT(std::max(extent.width() / extent.height(), extent.height() / extent.width()), 5);
}

}  // namespace
}  // namespace san::test
