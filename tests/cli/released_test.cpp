// What each release in tests/released saved still opens, and what it offered still works.
#include <filesystem>
#include <nlohmann/json.hpp>
#include <set>

#include "formats/command_text.hpp"
#include "tests/support/models.hpp"
#include "tests/support/process.hpp"

namespace san::test {
namespace {

/// Each field's path, as in ".results.diagnostics.gain".
std::set<std::string> fields_of(const nlohmann::json& value, const std::string& path = "") {
    std::set<std::string> fields{path};
    if (!value.is_structured()) return fields;
    for (const auto& part : value.items())
        fields.merge(fields_of(part.value(), value.is_object() ? path + "." + part.key() : path));
    return fields;
}

/// A copy of one release's folder, since going on from a checkpoint rewrites it.
class Release : public Workspace {
public:
    explicit Release(const std::filesystem::path& original) {
        std::filesystem::copy(original, path(""), std::filesystem::copy_options::recursive);
    }

    [[nodiscard]] nlohmann::json json_in(const std::string& name) const { return nlohmann::json::parse(read(name)); }

    [[nodiscard]] nlohmann::json report_of(const std::vector<std::string>& words) const {
        const Outcome outcome = run("sanrun " + shell_command(words) + " --format json");
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        return outcome.status == 0 ? nlohmann::json::parse(outcome.out)
                                   : nlohmann::json{{"results", nlohmann::json::array()}};
    }
};

void for_each_release(const std::function<void(const Release&)>& test) {
    int releases = 0;
    for (const auto& entry : std::filesystem::directory_iterator(source_path("tests/released"))) {
        if (!entry.is_directory()) continue;
        SCOPED_TRACE("release " + entry.path().filename().string());
        test(Release(entry.path()));
        ++releases;
    }
    EXPECT_GT(releases, 0);
}

/// `words` repeat the run from its checkpoint, and `before` is what the release printed.
using SavedRunTest = void(const Release& release, std::vector<std::string>& words, const nlohmann::json& before);

void for_each_saved_run(SavedRunTest* test) {
    for_each_release([&](const Release& release) {
        const nlohmann::json runs = release.json_in("runs.json");
        EXPECT_FALSE(runs.empty());
        for (const auto& saved : runs.items()) {
            SCOPED_TRACE(saved.key());
            auto words = saved.value()["args"].get<std::vector<std::string>>();
            words.insert(words.end(), {"--checkpoint", saved.key() + ".ckpt"});
            test(release, words, saved.value()["output"]);
        }
    });
}

// A run that ignored its checkpoint would reach the same estimate from the seed. With a budget of one event, it would
// have next to no replications. A checkpoint leaves out an unfinished last block, so a few may be missing.
TEST(Released, CheckpointsHoldTheirReplications) {
    for_each_saved_run([](const Release& release, std::vector<std::string>& words, const nlohmann::json& before) {
        words.insert(words.end(), {"--events", "1"});
        const nlohmann::json after = release.report_of(words)["results"];
        ASSERT_EQ(after.size(), before["results"].size());
        for (std::size_t i = 0; i < after.size(); ++i)
            EXPECT_GT(after[i]["replications"].get<double>(), 0.9 * before["results"][i]["replications"].get<double>());
    });
}

TEST(Released, CheckpointsGiveTheirEstimatesWithEveryField) {
    for_each_saved_run([](const Release& release, std::vector<std::string>& words, const nlohmann::json& before) {
        const nlohmann::json after = release.report_of(words);
        ASSERT_EQ(after["results"].size(), before["results"].size());
        EXPECT_THAT(fields_of(after), testing::IsSupersetOf(fields_of(before)));
        for (std::size_t i = 0; i < after["results"].size(); ++i) {
            EXPECT_NEAR(after["results"][i]["estimate"].get<double>() / before["results"][i]["estimate"].get<double>(),
                        1, 1e-9);
        }
    });
}

TEST(Released, CheckpointsGoOn) {
    for_each_saved_run([](const Release& release, std::vector<std::string>& words, const nlohmann::json& before) {
        const auto option = std::ranges::find(words, "--replications");
        ASSERT_NE(option, words.end());
        option[1] = std::to_string(3 * std::stoull(option[1]));
        const nlohmann::json after = release.report_of(words)["results"];
        ASSERT_EQ(after.size(), before["results"].size());
        for (std::size_t i = 0; i < after.size(); ++i) {
            const nlohmann::json& saved = before["results"][i];
            EXPECT_GT(after[i]["replications"], saved["replications"]);
            // The width of a 95% interval is about four standard errors.
            EXPECT_NEAR(after[i]["estimate"].get<double>(), saved["estimate"].get<double>(),
                        saved["high"].get<double>() - saved["low"].get<double>());
        }
    });
}

// The governors' files are opened by the saved runs.
TEST(Released, ModelsOpen) {
    for_each_release([](const Release& release) {
        const Outcome outcome =
            release.run("for m in *.xml; do case $m in *.governor.xml) ;; *) sanrun check \"$m\" || exit; esac; done");
        EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
    });
}

TEST(Released, CommandsKeepTheirOptions) {
    for_each_release([](const Release& release) {
        const nlohmann::json commands = release.json_in("options.json");
        EXPECT_FALSE(commands.empty());
        for (const auto& command : commands.items()) {
            const std::string name = command.key() == "run" ? "" : command.key();
            const std::string help = release.run("sanrun " + name + " --help").out;
            // At the start of an entry, and not in another option's description.
            for (const std::string& option : command.value().get<std::vector<std::string>>())
                EXPECT_THAT(help, testing::ContainsRegex("\n {2,11}(-[a-z-]+, *)*" + option + "[ ,\n]"))
                    << command.key();
        }
    });
}

TEST(Released, ProgramsBuildAgainstTheLibraryAndRun) {
    for_each_release([](const Release& release) {
        const Outcome program = release.run(
            "(" SAN_CMAKE " --install " SAN_BIN_DIR "/.. --prefix $PWD/usr --component library && " SAN_CMAKE
            " -S library -B b -DCMAKE_PREFIX_PATH=$PWD/usr && " SAN_CMAKE " --build b) >&2 && b/estimate two-ways.xml");
        ASSERT_EQ(program.status, 0) << program.err;
        const nlohmann::json exact = release.report_of({"solve", "two-ways.xml"})["results"].at(0);
        ASSERT_THAT(program.out, testing::StartsWith(exact["measure"].get<std::string>() + " "));
        // It asks for 2%, which is two standard errors.
        EXPECT_NEAR(std::stod(program.out.substr(program.out.find(' '))) / exact["estimate"].get<double>(), 1, 0.04);
    });
}

}  // namespace
}  // namespace san::test
