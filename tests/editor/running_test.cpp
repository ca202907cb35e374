#include <QPlainTextEdit>
#include <nlohmann/json.hpp>

#include "editor/game/game_panel.hpp"
#include "editor/game/token_game.hpp"
#include "editor/run/plot.hpp"
#include "editor/run/run_page.hpp"
#include "tests/editor/desk.hpp"

namespace san::test {
namespace {

const std::string fork_in_the_road = R"(
    <parameter name='rate' value='1'/>
    <place name='here' tokens='1' x='0' y='0'/><place name='west' x='300' y='-100'/><place name='east' x='300' y='100'/>
    <timed name='left' x='150' y='-100'><exponential rate='rate'/><input place='here'/><output place='west'/></timed>
    <timed name='right' x='150' y='100'><exponential rate='1'/><input place='here'/><output place='east'/></timed>
    <timed name='home' x='450' y='100'><exponential rate='1'/><input place='east'/><output place='here'/></timed>
    <unreliability name='u' time='1000' failed='west'/>
    <governor name='push' initial='a'><state name='a'><bias activity='left' factor='4'/><transition to='b' after='left'/></state><state name='b'/></governor>)";

std::vector<std::string> moves_of(const TokenGame& game) {
    std::vector<std::string> names;
    for (const TraceStep& step : game.history()) names.push_back(step.activity);
    return names;
}

TEST_F(Editor, UndoInTheTokenGameStepsBackAndNeverEdits) {
    open(fork_in_the_road);
    drag(spot("here"), spot("here") + QPoint(0, 40));
    const std::string moved = document().text();
    press(Qt::Key_F6);
    EXPECT_EQ(canvas().diagram.node(id("left"))->glow(), NodeItem::Glow::lit);
    EXPECT_EQ(canvas().diagram.node(id("home"))->glow(), NodeItem::Glow::none);
    click(spot("right"));
    EXPECT_EQ(canvas().diagram.node(id("home"))->glow(), NodeItem::Glow::lit);
    for (int i = 0; i < 3; ++i) press(Qt::Key_Z, Qt::ControlModifier);
    EXPECT_THAT(moves_of(*window->game_panel().game()), testing::ElementsAre(""));
    press(Qt::Key_A, Qt::ControlModifier);
    press(Qt::Key_Delete);
    press(Qt::Key_F6);
    EXPECT_EQ(document().text(), moved);
    EXPECT_EQ(document().undo_stack.index(), 1);
}

TEST_F(Editor, ASuggestedGovernorIsAddedRunsAndShowsHowItFails) {
    open(R"(<place name='up' tokens='2' x='0' y='0'/>
        <timed name='fail' x='150' y='0'><exponential rate='1e-4'/><input place='up'/></timed>
        <unreliability name='u' time='1' failed='up == 0'/>)");
    choose("Model", "Suggest governor");
    wait_for([&] { return !window->run_page().running(); });
    ASSERT_TRUE(document().get<Governor>(id("suggested"))->table);
    qobject_cast<QComboBox*>(widget("Governor"))->setCurrentText("suggested");
    fill("Seed", "1");
    fill("Confidence", "0.9999");
    run();
    EXPECT_EQ(window->run_page().report().results.at(0).governor, "suggested");
    EXPECT_TRUE(covers(window->run_page().report().results.at(0), 1 - std::exp(-1e-4) * (1 + 1e-4)));
    EXPECT_TRUE(qobject_cast<QLabel*>(widget("diagnostics"))->text().contains("gain over plain"));
    click_tab("views", "Why it fails");
    EXPECT_EQ(qobject_cast<QTableWidget*>(widget("ways"))->item(0, 1)->text(), "fail ×2");
    window->go_to(id("suggested"));
    EXPECT_FALSE(qobject_cast<QLabel*>(widget("remark"))->text().isEmpty());
    EXPECT_THROW((void)widget("code"), std::runtime_error) << "the table's numbers are folded away";
}

TEST_F(Editor, ARunGivesARewardsVarianceAndDistribution) {
    open(R"(<place name='up' tokens='1' x='0' y='0'/>
        <timed name='fail' x='150' y='0'><exponential rate='1'/><input place='up'/></timed>
        <instant name='alive' time='1' reward='up'/>)");
    click_tab("pages", "Run");
    fill("Seed", "1");
    fill("Confidence", "0.9999");
    fill("Replications", "20000");
    fill("Distribution", "0.5");
    qobject_cast<QCheckBox*>(widget("Variances"))->setChecked(true);
    run();
    const std::vector<Result>& results = window->run_page().report().results;
    const double p = std::exp(-1);
    EXPECT_TRUE(covers(results.at(1), p * (1 - p)));
    EXPECT_TRUE(covers(results.at(2), 1 - p));
}

TEST_F(Editor, FiringAfterSteppingBackStartsACleanHistory) {
    open(fork_in_the_road);
    press(Qt::Key_F6);
    click(spot("right"));
    click(spot("home"));
    const TokenGame& game = *window->game_panel().game();
    const double time = game.path().now();
    window->game_panel().back();
    window->game_panel().forward();
    EXPECT_EQ(game.path().now(), time);
    window->game_panel().back();
    window->game_panel().back();
    click(spot("left"));
    EXPECT_THAT(moves_of(game), testing::ElementsAre("", "left"));
    EXPECT_FALSE(game.can_go_forward() || game.can_play());
}

TEST(TokenGame, KeepsTheLikelihoodRatioOfAMoveByHand) {
    TokenGame game(model_of(fork_in_the_road), "push", 1);
    game.play({0});
    // Densities: e^-t e^-t true, 4 e^-4t e^-t biased.
    EXPECT_NEAR(game.path().clocks().ratio_now().value() / (std::exp(3 * game.path().now()) / 4), 1, 1e-12);
    EXPECT_EQ(game.path().steering()->state_name(), "b");
}

TEST(TokenGame, StopsAtInstantaneousActivities) {
    TokenGame game(model_of(R"(<place name='p' tokens='1'/><place name='q'/>
        <instantaneous name='usual' weight='999'><input place='p'/></instantaneous>
        <instantaneous name='odd'><input place='p'/><case probability='0.999'/><case probability='0.001'><output place='q'/></case></instantaneous>
        <governor name='even' initial='a'><state name='a'><bias activity='odd' weight='999'/></state></governor>)"),
                   "even", 1);
    ASSERT_EQ(game.events().size(), 2U);
    game.play({1, 1});
    EXPECT_EQ(game.net().marking_text(game.path().marking().places()), "q=1");
    EXPECT_DOUBLE_EQ(game.path().clocks().ratio_now().value(), 0.001 / 0.5);
    game.back();
    game.play({0});
    EXPECT_THAT(moves_of(game), testing::ElementsAre("", "usual"));
}

TEST_F(Editor, ARunGivesTheBitsOfItsSanrunCommand) {
    ASSERT_TRUE(window->files.open(qt(source_path("examples/mars/ftu.xml"))));
    RunPage& page = window->run_page();
    click_tab("pages", "Run");
    fill("Sweep", "scale = 1, 0.1, 0.01");
    fill("Precision", "5%");
    fill("Seed", "1");
    QTest::mouseClick(widget("run"), Qt::LeftButton);
    wait_for([&] { return !page.running(); });
    const nlohmann::json results =
        nlohmann::json::parse(workspace.run(page.command().toStdString() + " --format json").out).at("results");
    ASSERT_EQ(page.report().results.size(), 3U);
    for (std::size_t i = 0; i < 3; ++i) {
        EXPECT_EQ(page.report().results[i].estimate.value, results.at(i).at("estimate").get<double>());
        EXPECT_EQ(page.report().results[i].estimate.high, results.at(i).at("high").get<double>());
    }
    const PlotData sweep = curves_through(page.report(), page.report().results[0]);
    EXPECT_EQ(sweep.x_title, "scale");
    EXPECT_EQ(sweep.curves.at(0).marks.at(0).x, 0.01);
    EXPECT_GT(convergence_of(page.report().results[0], {}).curves.at(0).marks.size(), 2U);
    export_plot(page.results.curves(), true, path("sweep.svg"));
    EXPECT_THAT(workspace.read("sweep.svg"), HasSubstr("scale"));
}

TEST_F(Editor, ARunCanBeStoppedAndShowsItsWarnings) {
    open(
        "<place name='p' tokens='1'/><timed name='t'><exponential rate='1e-30'/><input "
        "place='p'/></timed><unreliability name='u' time='1' failed='p == 0'/>");
    RunPage& page = window->run_page();
    click_tab("pages", "Run");
    fill("Replications", "1000000000000");
    press(Qt::Key_F5);
    wait_for([&] { return !page.report().results.empty(); });
    QTest::mouseClick(widget("run"), Qt::LeftButton);
    wait_for([&] { return !page.running(); });
    EXPECT_THAT(qobject_cast<QPlainTextEdit*>(widget("notice"))->toPlainText().toStdString(),
                HasSubstr(page.report().results.at(0).estimate.warnings.at(0).message));
}

}  // namespace
}  // namespace san::test
