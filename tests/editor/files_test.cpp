#include <sys/wait.h>
#include <QComboBox>
#include <QMessageBox>
#include <QPushButton>
#include <clocale>
#include <csignal>
#include <filesystem>

#include "editor/panels/problem_list.hpp"
#include "formats/model_file.hpp"
#include "tests/editor/desk.hpp"

namespace san::test {
namespace {

const std::string machine = R"(<parameter name='rate' value='0.25'/><place name='up' tokens='1' x='0.5' y='0'/>
    <timed name='fail' x='150' y='0'><exponential rate='rate'/><input place='up'/></timed>
    <unreliability name='u' time='1' failed='up == 0'/>)";

bool lists(const MainWindow& window, const std::string& words) {
    return std::ranges::any_of(window.problems().findings(), [&](const Finding& finding) {
        return finding.problem.message.find(words) != std::string::npos;
    });
}

TEST_F(Editor, AModelThatLostAParameterOpensWithTheProblemListed) {
    open(machine);
    document().edit("Remove", [&](Document::Edit& edit) { edit.remove(id("rate")); });
    ASSERT_TRUE(window->files.save() && window->files.start_afresh() && window->files.open(path("model.xml")));
    wait_for([&] { return lists(*window, "'rate'"); });
    auto* list = qobject_cast<QListWidget*>(widget("problems"));
    QTest::mouseClick(list->viewport(), Qt::LeftButton, {}, list->visualItemRect(list->item(0)).center());
    EXPECT_THAT(canvas().diagram.selection().nodes, testing::ElementsAre(id("fail")));
}

TEST_F(Editor, ABrokenFileOpensAsFarAsItCanAndLosesNothing) {
    open(
        "<!-- keep me --><place name='p' tokens='1 +' colour='red' description='why'/><mystery a='1'/><timed "
        "name='cut");
    EXPECT_NE(document().get<Place>(id("p")), nullptr);
    EXPECT_FALSE(window->problems().findings().empty());
    ASSERT_TRUE(window->files.save());
    for (const char* kept : {"keep me", "1 +", "colour=", "why", "mystery", "name='cut"})
        EXPECT_THAT(workspace.read("model.xml"), HasSubstr(kept));
}

TEST_F(Editor, AsksBeforeLosingChangesEvenHalfTypedOnes) {
    open(machine);
    click(spot("up"));
    widget("tokens")->setFocus();
    QTest::keyClicks(widget("tokens"), "7");
    with_dialog([&] { EXPECT_FALSE(window->close()); },
                [](QWidget& box) { dynamic_cast<QMessageBox&>(box).button(QMessageBox::Cancel)->click(); });
    with_dialog([&] { EXPECT_TRUE(window->close()); },
                [](QWidget& box) { dynamic_cast<QMessageBox&>(box).button(QMessageBox::Save)->click(); });
    EXPECT_THAT(workspace.read("model.xml"), HasSubstr("tokens=\"71\""));
}

TEST_F(Editor, OffersTheWorkOfAKilledEditor) {
    open(machine);
    const std::string on_disk = workspace.read("model.xml");
    const auto edit_and_die = [&] {
        Document doomed;
        doomed.reset(load_model(workspace.path("model.xml")), path("model.xml"));
        const Recovery recovery(doomed, path("recovery"));
        doomed.edit("Add", [](Document::Edit& edit) { edit.add(root_id, Parameter{{}, Text("unsaved"), Code("1")}); });
        QEventLoop loop;
        while (QDir(path("recovery")).entryList({"*.xml"}).empty()) loop.processEvents(QEventLoop::AllEvents, 50);
        (void)std::raise(SIGKILL);
    };
    const pid_t child = fork();
    if (child == 0) edit_and_die();
    int status = 0;
    waitpid(child, &status, 0);
    ASSERT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    EXPECT_EQ(workspace.read("model.xml"), on_disk);
    with_dialog([&] { EXPECT_TRUE(window->files.offer_recovery()); },
                [](QWidget& box) { dynamic_cast<QMessageBox&>(box).defaultButton()->click(); });
    EXPECT_THAT(document().text(), HasSubstr("unsaved"));
    EXPECT_TRUE(document().modified());
    EXPECT_EQ(document().path(), path("model.xml"));
}

TEST_F(Editor, AnotherToolsFileOpensAsACopy) {
    with_dialog([&] { EXPECT_TRUE(window->files.open(qt(source_path("tests/formats/foreign/net.PNPRO")))); },
                [](QWidget& dialog) { qobject_cast<QDialog*>(&dialog)->accept(); });
    EXPECT_NE(canvas().diagram.node(id("right_side")), nullptr);
    EXPECT_TRUE(document().path().isEmpty());
}

TEST_F(Editor, AFileOfSeveralNetsAsksWhichToOpen) {
    workspace.write("two.pnml",
                    "<pnml><net id='a'><place id='first'/></net><net id='b'><place id='second'/></net></pnml>");
    open(machine);
    const std::string before = document().text();
    with_dialog([&] { EXPECT_FALSE(window->files.open(path("two.pnml"))); },
                [](QWidget& dialog) { qobject_cast<QDialog*>(&dialog)->reject(); });
    EXPECT_EQ(document().text(), before);
    with_dialog([&] { EXPECT_TRUE(window->files.open(path("two.pnml"))); },
                [](QWidget& dialog) {
                    dialog.findChild<QComboBox*>()->setCurrentIndex(1);
                    qobject_cast<QDialog*>(&dialog)->accept();
                });
    EXPECT_THAT(document().text(), testing::AllOf(HasSubstr("second"), testing::Not(HasSubstr("first"))));
}

TEST_F(Editor, AGermanLocaleChangesNoNumber) {
    ASSERT_EQ(workspace.run("localedef -i de_DE -f UTF-8 ./de_DE.UTF-8").status, 0);
    qputenv("LOCPATH", path("").toUtf8());
    ASSERT_NE(std::setlocale(LC_ALL, "de_DE.UTF-8"), nullptr);
    ASSERT_STREQ(std::localeconv()->decimal_point, ",");
    QLocale::setDefault(QLocale::German);
    open(machine);
    click(spot("fail"));
    fill("rate", "rate + 0.25");
    EXPECT_TRUE(window->files.save());
    EXPECT_THAT(workspace.read("model.xml"), HasSubstr("x=\"0.5\""));
    EXPECT_TRUE(covers(run_study(document().model(), request_for(100'000)).at(0), -std::expm1(-0.5)));
    EXPECT_THAT(workspace.run("LC_ALL=de_DE.UTF-8 sanrun solve model.xml --format csv").out, HasSubstr("0.393469"));
    (void)std::setlocale(LC_ALL, "C");
    QLocale::setDefault(QLocale::C);
}

TEST_F(Editor, EveryExampleOpensAndSavesUnchanged) {
    int examples = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("examples"))) {
        if (entry.path().extension() != ".xml") continue;
        ++examples;
        ASSERT_TRUE(window->files.open(qt(entry.path().string())));
        for (const Item& item : std::vector<Item>(document().items(root_id))) window->go_to(id_of(item));
        document().save_as(path("copy.xml"));
        // Opening would have added any coordinate that was missing.
        EXPECT_EQ(workspace.read("copy.xml"), write_model(load_model(entry.path()))) << entry.path();
    }
    EXPECT_GT(examples, 5);
}

TEST_F(Editor, ExportsWithoutADisplay) {
    const std::string sanedit = "env -u DISPLAY -u WAYLAND_DISPLAY -u QT_QPA_PLATFORM sanedit $EXAMPLES/mars/ftu.xml ";
    for (const auto& [file, start] :
         {std::pair("a.svg", "<?xml"), std::pair("a.png", "\x89PNG"), std::pair("a.pdf", "%PDF")}) {
        ASSERT_EQ(workspace.run(sanedit + "--export " + file).status, 0);
        EXPECT_THAT(workspace.read(file), testing::StartsWith(start));
    }
    EXPECT_THAT(workspace.read("a.svg"), HasSubstr("h_fail1"));
    ASSERT_EQ(workspace.run(sanedit + "--export g.svg --governor balanced").status, 0);
    EXPECT_THAT(workspace.read("g.svg"), HasSubstr("failure_biasing"));
    for (const char* wrong :
         {"", "--export a.gif", "--export g.svg --governor balance", "--export no/folder.svg", "--nonsense"}) {
        const Outcome refused = workspace.run(sanedit + wrong);
        EXPECT_EQ(refused.status, 2) << wrong;
        EXPECT_THAT(refused.err, HasSubstr("error")) << wrong;
    }
}

}  // namespace
}  // namespace san::test
