// Checkpoints, MPI and the installed product, as real processes.
#include <nlohmann/json.hpp>

#include "tests/cli/mpirun.hpp"
#include "tests/support/models.hpp"
#include "tests/support/process.hpp"

namespace san::test {
namespace {

// One of each way to cut up a run: paths, cycles under an automatic governor, and long runs that continue.
const std::vector<std::string> kinds_of_run{
    "sanrun $EXAMPLES/mars/ftu.xml --set scale=1,10 --how-it-fails", "sanrun $EXAMPLES/rare/deferred-repair.xml",
    "sanrun $EXAMPLES/mtbf/repairman.xml --set hyper=1 --method a-cycles --warm-up 1000",
    "sanrun $EXAMPLES/mtbf/computing.xml --governor none --method batch-means --measure mtbf --set mean_life=200",
    "sanrun $EXAMPLES/large/proof-tests.xml"};

class LongJob : public testing::Test {
protected:
    /// All that must not depend on how the run was made.
    nlohmann::json results(const std::string& command) const {
        const Outcome run = folder.run(command + " --format json");
        EXPECT_EQ(run.status, 0) << command << run.err;
        nlohmann::json all = nlohmann::json::parse(run.out)["results"];
        for (nlohmann::json& result : all) result.erase("seconds");
        return all;
    }

    Workspace folder;
};

TEST_F(LongJob, AFinishedRunIsExtendedToTheBitsOfALongerOne) {
    for (const std::string& run : kinds_of_run) {
        const std::string saving = run + " --checkpoint c" + std::to_string(run.size());
        const nlohmann::json first = results(saving + " --seed 5 --replications 1111");
        EXPECT_EQ(results(saving + " --replications 1111"), first);
        EXPECT_EQ(results(saving + " --replications 2500 --threads 1"), results(run + " --seed 5 --replications 2500"));
    }
    const std::string mars = kinds_of_run[0] + " --seed 1 --precision ";
    EXPECT_EQ(results(mars + "0.1 --checkpoint p"), results(mars + "0.1"));
    EXPECT_EQ(results(mars + "0.1 --checkpoint p"), results(mars + "0.1"));
    EXPECT_EQ(results(mars + "0.03 --checkpoint p"), results(mars + "0.03"));
}

// The run is endless, and is killed once its file has grown past the bare header.
TEST_F(LongJob, AKilledRunGoesOnToTheSameBits) {
    const std::string run = "sanrun $EXAMPLES/mars/ftu.xml --threads 1";
    for (const std::string signal : {"KILL", "TERM"}) {
        (void)folder.run(run + " --seed 2 --replications 1e12 --checkpoint " + signal +
                         " & job=$!; for i in $(seq 600); do [ $(cat " + signal +
                         " | wc -c) -gt 500 ] && break; sleep 0.1; done; kill -" + signal + " $job; wait $job");
        const auto saved = results(run + " --events 1 --checkpoint " + signal)[0]["replications"].get<std::uint64_t>();
        ASSERT_GT(saved, 1000U);
        const std::string rest = " --replications " + std::to_string(saved + 50'000);
        EXPECT_EQ(results(run + rest + " --checkpoint " + signal), results(run + rest + " --seed 2"));
    }
}

TEST_F(LongJob, ACheckpointOfAnotherRunIsRefusedAndLeftWhole) {
    const std::string rest = " --replications 100 --checkpoint c";
    const std::string mars = "sanrun $EXAMPLES/mars/ftu.xml";
    ASSERT_EQ(folder.run(mars + " --seed 1" + rest).status, 0);
    const std::string saved = folder.read("c");
    const auto refusal = [&](const std::string& command) {
        const Outcome run = folder.run(command);
        EXPECT_EQ(run.status, 2) << command;
        return run.err;
    };
    EXPECT_THAT(refusal("sanrun $EXAMPLES/duplex/duplex.xml" + rest), HasSubstr("another model"));
    EXPECT_THAT(refusal(mars + " --set scale=2" + rest), HasSubstr("other options"));
    EXPECT_THAT(refusal(mars + " --seed 2" + rest), HasSubstr("the seed 1"));
    EXPECT_THAT(refusal(mars + " --replications 50 --checkpoint c"), HasSubstr("already holds"));
    // No file may grow, as on a full disk.
    EXPECT_THAT(folder.run("(trap '' XFSZ; ulimit -f 0; " + mars + rest + " 2>&1) | cat").out,
                HasSubstr("cannot write"));
    EXPECT_EQ(folder.read("c"), saved);
    EXPECT_THAT(refusal(mars + " --replications 1e12 --checkpoint no/such/folder"), HasSubstr("cannot write"));
    folder.write("c", saved.substr(0, saved.size() - 1));
    EXPECT_THAT(refusal(mars + rest), HasSubstr("damaged"));
    folder.write("c", "sanrun checkpoint 2\n");
    EXPECT_THAT(refusal(mars + rest), HasSubstr("use a newer one"));
    folder.write("c", "my notes\n");
    EXPECT_THAT(refusal(mars + rest), HasSubstr("no checkpoint"));
}

#ifdef SAN_MPIEXEC
TEST_F(LongJob, RanksGiveTheBitsOfOneProcess) {
    for (const std::string& run : kinds_of_run) {
        const std::string command = run + " --seed 3 --precision 0.05 --replications 20000";
        const nlohmann::json alone = results(command);
        for (const int count : {1, 2, 3})
            EXPECT_EQ(results(ranks(count) + command + " --threads " + std::to_string(4 - count)), alone);
    }
}

TEST_F(LongJob, RanksShareASeedACheckpointAndTheirFaults) {
    const std::string run = kinds_of_run[2] + " --checkpoint c";
    const Outcome first = folder.run(ranks(2) + run + " --replications 3000 --format json");
    const std::string seed = nlohmann::json::parse(first.out)["seed"].dump();
    EXPECT_EQ(results(ranks(3) + run + " --replications 6000"),
              results(kinds_of_run[2] + " --replications 6000 --seed " + seed));
    folder.write("m.xml", R"(<san version='1'><place name='p' tokens='1'/><instant name='i' time='1' reward='1 / p'/>
        <timed name='t'><exponential rate='0.001'/><input place='p'/></timed></san>)");
    const Outcome alone = folder.run("sanrun m.xml --seed 1 --replications 100000");
    const Outcome together = folder.run(ranks(3) + "sanrun m.xml --seed 1 --replications 100000");
    EXPECT_EQ(together.status, 3);
    // The launcher may add words of its own.
    EXPECT_THAT(together.err, HasSubstr(alone.err));
    EXPECT_EQ(together.err.find(alone.err), together.err.rfind(alone.err));
    const Outcome refused = folder.run(ranks(2) + "sanrun m.xml --output no/such/folder");
    EXPECT_EQ(refused.status, 2);
    EXPECT_THAT(refused.err, HasSubstr("cannot write"));
}
#endif

TEST_F(LongJob, TheInstalledRunnerAndLibraryWorkAwayFromTheSources) {
    const Outcome run =
        folder.run("(" SAN_CMAKE " --install " SAN_BIN_DIR "/.. --prefix $PWD/usr --component runner && " SAN_CMAKE
                   " --install " SAN_BIN_DIR "/.. --prefix $PWD/usr --component library && " SAN_CMAKE
                   " -S usr/share/sanrun/examples/library -B b -DCMAKE_PREFIX_PATH=$PWD/usr && " SAN_CMAKE
                   " --build b) >&2 && b/estimate usr/share/sanrun/examples/mars/ftu.xml && SANRUN=$PWD/usr/bin/sanrun "
                   "usr/share/sanrun/examples/studies mars");
    ASSERT_EQ(run.status, 0) << run.err;
    EXPECT_NEAR(std::stod(run.out.substr(run.out.find(' '))), 4.818e-9, 0.04 * 4.818e-9);
    EXPECT_THAT(run.out, HasSubstr("agrees"));
}

TEST_F(LongJob, TheManPageAndTheCompletionKnowEveryOption) {
    const Outcome missing = folder.run(
        "for c in '' check trace solve tune convert; do sanrun $c --help; done | grep -o -e '--[a-z-]*' | sort -u | "
        "while read o; do "
        "tr -d '\\\\' <" +
        source_path("packaging/sanrun.1") + " | grep -q -e $o || echo $o; done");
    EXPECT_EQ(missing.out, "");
    const auto offers = [&](const std::string& words) {
        return folder
            .run("bash -c '. " + source_path("packaging/sanrun.bash") + "; COMP_WORDS=(sanrun " + words +
                 "); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _sanrun; echo ${COMPREPLY[*]}'")
            .out;
    };
    EXPECT_EQ(offers("m.xml --che"), "--checkpoint\n");
    EXPECT_EQ(offers("convert --to pn"), "pnml pnpro\n");
}

TEST_F(LongJob, AMeasureCanBeStatedForAConvertedNet) {
    const std::string net = source_path("tests/formats/foreign/storm.pnml");
    const auto value = [&](const std::string& command) { return results(command)[0]["estimate"].get<double>(); };
    EXPECT_NEAR(value("sanrun solve " + net + " --failed 'line == 2'"), 4, 1e-9);
    EXPECT_NEAR(value("sanrun solve " + net + " --failed line --time 1"), 1 - std::exp(-1), 1e-9);
    EXPECT_NEAR(value("sanrun convert " + net + " q.xml --reward line && sanrun solve q.xml"), 4.0 / 7, 1e-9);
    EXPECT_NEAR(value("sanrun solve q.xml --reward 'line == 0' --time 0"), 1, 1e-9);
    EXPECT_THAT(folder.run("sanrun q.xml --failed 'lime > 1'").err, HasSubstr("--failed:1:1: error"));
    const nlohmann::json report =
        nlohmann::json::parse(folder.run("sanrun q.xml --failed line --seed 1 --replications 9 --format json").out);
    EXPECT_THAT(report["options"].dump(), HasSubstr(R"("--failed","line")"));
    EXPECT_EQ(report["model_hash"].get<std::string>().size(), 16U);
}

}  // namespace
}  // namespace san::test
