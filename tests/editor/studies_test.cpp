// Kept runs, saved studies, replays of failure and reports.

#include <QInputDialog>
#include <QPlainTextEdit>
#include <nlohmann/json.hpp>

#include "editor/game/failure_path.hpp"
#include "editor/game/game_panel.hpp"
#include "editor/run/report_file.hpp"
#include "editor/run/run_page.hpp"
#include "formats/model_file.hpp"
#include "formats/results/diagnostics.hpp"
#include "tests/editor/desk.hpp"

namespace san::test {
namespace {

// Data are lost when both disks of one of eight pairs have failed, or when a surge is not caught.
const std::string mirrored_pairs = R"(<parameter name='rate' value='1e-3' description='&lt;b>per hour'/>
    <place name='lost' x='0' y='0'/><place name='armed' tokens='1' x='0' y='150'/>
    <submodel name='pair'><place name='up' tokens='2' x='0' y='0'/><place name='gone' x='300' y='100'/>
      <timed name='fail' x='150' y='0'><exponential rate='rate * up'/><input place='up'/></timed>
      <instantaneous name='lose' x='150' y='100'><inhibitor place='up'/><inhibitor place='gone'/><output place='gone'/></instantaneous>
    </submodel>
    <instance name='pairs' of='pair' size='8' x='200' y='0'><share place='gone' with='lost'/></instance>
    <timed name='surge' x='200' y='150'><exponential rate='1e-3'/><input place='armed'/>
      <case probability='0.998'/><case probability='0.002'><output place='lost'/></case></timed>
    <unreliability name='u' time='1' failed='lost > 0'/>)";

double chance_of_loss(double rate) {
    return 1 - std::pow(1 - std::pow(std::expm1(-rate), 2), 8) * (1 + 0.002 * std::expm1(-1e-3));
}

class Studies : public Editor {
protected:
    Studies() {
        open(mirrored_pairs);
        click_tab("pages", "Run");
        fill("Seed", "1");
        fill("Confidence", "0.9999");
        fill("Precision", "5%");
    }

    [[nodiscard]] RunPage& page() const { return window->run_page(); }
    [[nodiscard]] NodeItem& inside(const std::string& name) const {
        for (const Item& item : document().items(id("pair"))) {
            if (name_of(item).value == name) return *canvas().diagram.node(id_of(item));
        }
        throw std::runtime_error("no node " + name);
    }
};

TEST_F(Studies, RunsAreKeptWithTheirSettingsAndCompared) {
    fill("Sweep", "rate=1e-3,1e-2");
    run();
    pick("Method", "exact solution");
    run();
    click_tab("views", "Compare runs");
    const auto* table = qobject_cast<QTableWidget*>(widget("side by side"));
    EXPECT_EQ(std::pair(table->rowCount(), table->columnCount()), std::pair(2, 3));
    const PlotData plot = page().results.comparison();
    ASSERT_EQ(plot.curves.size(), 2U);
    EXPECT_EQ(plot.x_title, "rate");
    EXPECT_NEAR(plot.curves[1].marks.at(1).value / chance_of_loss(1e-2), 1, 1e-6);
    click_row("runs", 0);
    EXPECT_TRUE(covers(page().report().results.at(0), chance_of_loss(1e-3)));
    page().runs.actions().at(1)->trigger();
    EXPECT_EQ(qobject_cast<QComboBox*>(widget("Method"))->currentText(), "automatic");
}

TEST_F(Studies, AStudyIsSavedWithTheModelAndRunsHeadlessByName) {
    fill("Sweep", "rate=0.1, 0.2");
    fill("Also under", "none");
    with_dialog([&] { click_on(widget("save study")); },
                [](QWidget& dialog) {
                    qobject_cast<QInputDialog*>(&dialog)->setTextValue("nightly");
                    qobject_cast<QInputDialog*>(&dialog)->accept();
                });
    window->activateWindow();
    ASSERT_TRUE(window->files.save() && window->files.start_afresh() && window->files.open(path("model.xml")));
    click_tab("pages", "Run");
    EXPECT_EQ(qobject_cast<QLineEdit*>(widget("Sweep"))->text(), "") << "settings stay with their model";
    pick("Study", "nightly");
    run();
    const nlohmann::json headless =
        nlohmann::json::parse(workspace.run("sanrun model.xml --study nightly --format json").out).at("results");
    ASSERT_EQ(page().report().results.size(), 4U);
    for (std::size_t i = 0; i < 4; ++i)
        EXPECT_EQ(page().report().results[i].estimate.value, headless.at(i).at("estimate").get<double>());

    window->go_to(id("rate"));
    fill("name", "lambda");
    EXPECT_EQ(document().get<SavedStudy>(id("nightly"))->option("set").value, "lambda=0.1, 0.2");
}

TEST_F(Studies, ACheckpointAndReferencesAreThoseOfTheCommandLine) {
    workspace.write("known.csv", "measure,source,value\nu,formula," + number_text(chance_of_loss(1e-3)) + "\n");
    fill("Precision", "");
    fill("Replications", "4096");
    fill("References", path("known.csv"));
    fill("Checkpoint", path("run.checkpoint"));
    run();
    EXPECT_THAT(tabulate(page().report()).headings, testing::Contains(HasSubstr("formula")));
    const Outcome again = workspace.run(page().command().toStdString() + " --checkpoint run.checkpoint --format json");
    ASSERT_EQ(again.status, 0) << again.err;
    EXPECT_EQ(page().report().results.at(0).estimate.value,
              nlohmann::json::parse(again.out).at("results").at(0).at("estimate").get<double>());
}

TEST_F(Studies, AModelIsExportedAndAReplicationTraced) {
    with_file(path("net.jani"), [&] { choose("File", "Export for another tool…"); });
    wait_for([&] { return !page().running(); });
    const nlohmann::json solved = nlohmann::json::parse(workspace.run("sanrun solve net.jani --format json").out);
    EXPECT_NEAR(solved.at("results").at(0).at("estimate").get<double>() / chance_of_loss(1e-3), 1, 1e-6);
    answering("OK", [&] { choose("Run", "Trace a replication…"); });
    wait_for([&] { return !page().running(); });
    const std::string printed = workspace.run("sanrun trace model.xml --seed 1").out;
    EXPECT_EQ(page().findChild<QDialog*>()->findChild<QPlainTextEdit*>()->toPlainText().toStdString(), printed);
}

TEST_F(Studies, ClickingAWayReplaysItInsideTheSubmodel) {
    run();
    click_tab("views", "Why it fails");
    // The surge comes first, with a fifth of the failures, and then each pair with a tenth.
    click_row("ways", 1);
    ASSERT_TRUE(document().locked());
    wait_for([&] { return !window->game_panel().is_playing_by_itself(); });
    ASSERT_EQ(window->page()->subject, id("pair"));
    EXPECT_EQ(inside("up").inside(), "0");
    EXPECT_EQ(inside("gone").inside(), "1") << "it is shared";
    EXPECT_EQ(window->game_panel().game()->history().size(), 4U) << "the start, two failures and the loss";
    auto* replica = qobject_cast<QComboBox*>(widget("replica"));
    pick("replica", replica->itemText((replica->currentIndex() + 1) % 8));
    EXPECT_EQ(inside("up").inside(), "2");
    press(Qt::Key_Z, Qt::ControlModifier);
    EXPECT_EQ(inside("gone").inside(), "0");
    press(Qt::Key_F6);
    EXPECT_EQ(inside("up").inside(), "2");
}

TEST_F(Studies, TheNetIsColouredByEachActivitysShare) {
    fill("Precision", "1%");
    run();
    click_tab("views", "Why it fails");
    click_on(widget("colour"));
    const double by_surge = -0.002 * std::expm1(-1e-3) / chance_of_loss(1e-3);
    EXPECT_NEAR(canvas().diagram.node(id("surge"))->share().value_or(0), by_surge, 0.02);
    EXPECT_NEAR(canvas().diagram.node(id("pairs"))->share().value_or(0), 1 - by_surge, 0.02);
    window->go_to(id("pair"));
    EXPECT_NEAR(inside("fail").share().value_or(0), 1 - by_surge, 0.02);
    choose("View", "Hide the shares");
    EXPECT_FALSE(inside("fail").share());
}

TEST_F(Studies, TheReportIsOneFileWhoseTextIsText) {
    fill("Sweep", "rate=1e-3,1e-2");
    run();
    with_file(path("report.html"), [&] { choose("File", "Export report…"); });
    const std::string html = workspace.read("report.html");
    for (const char* part :
         {"<svg", ">surge</text>", "Submodel pair", "&lt;b>per hour", "against rate", "--seed 1", "sanrun 0."})
        EXPECT_THAT(html, HasSubstr(part));
    for (const char* outside : {"<img", "<script", "<link", "<b>per"})
        EXPECT_THAT(html, testing::Not(HasSubstr(outside)));
    export_report(document(), page().runs.ticked(), path("report.pdf"));
    const Outcome text = workspace.run("pdftotext report.pdf -");
    for (const char* part : {"armed", "replications", "<b>per hour", "--seed 1"})
        EXPECT_THAT(text.out, HasSubstr(part)) << text.err;
    EXPECT_THROW(export_report(document(), {}, path("report.doc")), InputError);
}

bool fails_at_the_end(TokenGame& game, const FailurePath& path) {
    game.load(path.moves);
    while (game.can_go_forward()) game.forward();
    Marking marking = game.path().marking();
    const CompiledMeasure& measure = game.measure();
    return marking.evaluate(measure.failed ? measure.failed->formula : measure.reward.formula) != 0;
}

TEST(FailurePath, FindsTheMembersOfAFamilyThatFailTogether) {
    const Model model = model_of(R"(<place name='up' size='12' tokens='1'/>
        <timed name='cut' size='12'><exponential rate='1'/><input place='up[index]'/></timed>
        <unreliability name='u' time='1' failed='up[3] + up[9] == 0'/>)");
    TokenGame game(model, Job{{}, {"u"}, "none", {}}, 1);
    const FailurePath path = find_failure_path(game.net(), game.measure(), {{{"cut[*]", 0, 2}}, false, 1});
    EXPECT_TRUE(path.as_listed);
    ASSERT_TRUE(fails_at_the_end(game, path));
    EXPECT_EQ(path.moves.size(), 2U);
    EXPECT_FALSE(find_failure_path(game.net(), game.measure(), {{{"cut[*]", 0, 1}}, false, 1}).as_listed);
}

TEST(FailurePath, EveryExamplesMainWayToFailIsReplayedAsListed) {
    for (const char* file : {"mars/ftu", "rare/two-ways", "rare/overflow", "rare/k-of-n", "rare/deferred-repair",
                             "large/ring", "large/storage", "large/power-supply", "large/proof-tests"}) {
        const Model model = load_model(source_path(std::string("examples/") + file + ".xml"));
        Request request = request_for(2000);
        request.governor = "auto";
        request.measures = {names_of<Measure>(model.items).at(0)};
        request.options.explain = true;
        const Result result = run_study(model, request).back();
        TokenGame game(model, Job{{}, request.measures, "none", {}}, 1);
        const FailurePath path = find_failure_path(game.net(), game.measure(), result.ways.at(0));
        EXPECT_TRUE(path.as_listed) << file << ": " << to_string(result.ways[0]);
        EXPECT_TRUE(fails_at_the_end(game, path)) << file;
    }
}

}  // namespace
}  // namespace san::test
