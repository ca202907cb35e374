// Studies that are saved with a model, several governors in one run, and the report as HTML.
#include <nlohmann/json.hpp>

#include "tests/support/models.hpp"
#include "tests/support/process.hpp"

namespace san::test {
namespace {

class SavedStudies : public testing::Test {
protected:
    void write_pump(const std::string& studies) {
        folder.write("m.xml", R"(<san version='1' name='a &lt;b&gt; pump'>
            <parameter name='rate' value='0.5' description='&lt;script&gt;x &amp; y'/><parameter name='k' value='1'/>
            <place name='up' tokens='1'/><timed name='fail'><exponential rate='rate * k'/><input place='up'/></timed>
            <unreliability name='u' time='1' failed='up &lt; 1'/><mttf name='life' failed='!up'/>
            <governor name='push'><state name='s'><bias activity='fail' factor='2'/></state></governor>)"
                              "\n" +
                                  studies + "</san>");
    }

    nlohmann::json report(const std::string& words) {
        const Outcome outcome = folder.run("sanrun " + words + " --format json");
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        return nlohmann::json::parse(outcome.out);
    }

    Workspace folder;
};

TEST_F(SavedStudies, RunByNameAsTheirOptionsWould) {
    write_pump(
        "<study name='s' measure='u' set='rate = 0.1, 0.2 k=2' governor='push none' replications='4e4' seed='7'/>");
    const nlohmann::json saved = report("m.xml --study s")["results"];
    const nlohmann::json typed = report(
        "m.xml --measure u --set rate=0.1,0.2 --set k=2 --governor push --governor none --replications 40000 --seed 7")
        ["results"];
    ASSERT_EQ(saved.size(), 4);
    ASSERT_EQ(typed.size(), 4);
    int pushed = 0;
    for (std::size_t i = 0; i < saved.size(); ++i) {
        EXPECT_EQ(saved[i]["estimate"], typed[i]["estimate"]);
        const double exact = 1 - std::exp(-2 * saved[i]["parameters"]["rate"].get<double>());
        // Four standard errors of plain simulation, which this governor improves on.
        EXPECT_NEAR(saved[i]["estimate"].get<double>(), exact, 4 * std::sqrt(exact * (1 - exact) / 40000));
        pushed += saved[i]["governor"] == "push" ? 1 : 0;
    }
    EXPECT_EQ(pushed, 2);
}

TEST_F(SavedStudies, GiveWayToTheCommandLineOptionByOption) {
    write_pump("<study name='s' measure='u' set='rate=0.1,0.2 k=2' governor='push none' replications='500' seed='7'/>");
    const nlohmann::json run = report("m.xml --study s --set rate=0.3 --governor none --replications 700");
    ASSERT_EQ(run["results"].size(), 1);
    EXPECT_EQ(run["seed"], 7);
    EXPECT_EQ(run["results"][0]["replications"], 700);
    EXPECT_EQ(run["results"][0]["parameters"], nlohmann::json({{"rate", 0.3}, {"k", 2}}));
}

TEST_F(SavedStudies, CanBeSolvedExactly) {
    write_pump("<study name='s' measure='life' method='exact' set='rate=0.25'/>");
    for (const std::string command : {"m.xml --study s", "solve m.xml --study s"}) {
        const nlohmann::json run = report(command);
        EXPECT_EQ(run["results"][0]["method"], "exact");
        EXPECT_NEAR(run["results"][0]["estimate"].get<double>(), 4, 1e-9);
        EXPECT_EQ(run["options"], nlohmann::json({"--measure", "life", "--set", "rate=0.25"}));
    }
}

TEST_F(SavedStudies, AreCheckedWhereTheyStand) {
    write_pump("<study name='s' precision='fine'/>\n<study name='t' measure='lost'/>");
    const Outcome checked = folder.run("sanrun check m.xml");
    EXPECT_EQ(checked.status, 2);
    EXPECT_THAT(checked.out + checked.err, testing::ContainsRegex("m.xml:6:[0-9]+: error: in study 's': .*'fine'"));
    EXPECT_THAT(checked.out + checked.err, testing::ContainsRegex("m.xml:7:[0-9]+: error: in study 't': .*'lost'"));
    EXPECT_THAT(folder.run("sanrun m.xml --study r").err, HasSubstr("no study named 'r'; choose 's' or 't'"));
    EXPECT_THAT(folder.run("sanrun m.xml --governor push --governor push").err, HasSubstr("asked for twice"));
}

TEST_F(SavedStudies, AreReportedAsHtmlInWhichTheModelsTextStaysText) {
    write_pump("<study name='s' measure='u' governor='push none' replications='500' seed='12345'/>");
    ASSERT_EQ(folder.run("sanrun m.xml --study s --format html --output r.html").status, 0);
    const std::string page = folder.read("r.html");
    EXPECT_EQ(folder.run(SAN_XMLLINT " --noout r.html").status, 0);
    EXPECT_THAT(page, testing::Not(HasSubstr("<script")));
    for (const char* text : {"a &lt;b", "&lt;script", "x &amp; y", "up &lt; 1", "Side by side", ">push</th>", "12345"})
        EXPECT_THAT(page, HasSubstr(text));
}

}  // namespace
}  // namespace san::test
