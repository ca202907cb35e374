#include "formats/model_file.hpp"

#include <filesystem>

#include "formats/command_text.hpp"
#include "formats/file.hpp"
#include "tests/support/models.hpp"
#include "tests/support/process.hpp"

namespace san::test {
namespace {

using namespace std::string_literals;

std::string problems_in(const std::string& bytes) {
    Problems problems;
    read_model(bytes, "f.xml", problems);
    return InputError(problems).what();
}

std::string rewritten(const std::string& bytes) {
    Problems problems;
    return write_model(read_model(bytes, "f.xml", problems).value());
}

std::string utf16(std::u16string_view text, bool little_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        const std::array<char, 2> pair{static_cast<char>(unit & 0xFFU), static_cast<char>(unit >> 8U)};
        bytes += {pair.at(little_endian ? 0 : 1), pair.at(little_endian ? 1 : 0)};
    }
    return bytes;
}

std::vector<std::string> model_files() {
    std::vector<std::string> files{source_path("tests/formats/everything.xml")};
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("examples"))) {
        if (entry.path().extension() == ".xml") files.push_back(entry.path().string());
    }
    return files;
}

int validate(const std::string& file) {
    return Workspace()
        .run(shell_command({SAN_XMLLINT, "--nonet", "--noout", "--schema", source_path("formats/san.xsd"), file}))
        .status;
}

TEST(Examples, MatchTheSchemaAndHaveNoProblems) {
    ASSERT_GE(model_files().size(), 5);
    for (const std::string& file : model_files()) {
        EXPECT_EQ(validate(file), 0) << file;
        Problems problems;
        check_study(load_model(file), {}, problems);
        EXPECT_STREQ(InputError(problems).what(), "");
    }
}

TEST(Schema, RefusesWhatTheReaderRefuses) {
    const Workspace folder;
    for (const std::string body :
         {"<plaec name='p'/>", "<place name='p' type='float'/>", "<place name='p' token='1'/>"}) {
        folder.write("bad.xml", "<san version='1'>" + body + "</san>");
        EXPECT_NE(validate(folder.path("bad.xml").string()), 0) << body;
        EXPECT_NE(problems_in(folder.read("bad.xml")), "");
    }
}

TEST(Writer, GivesBackEveryElementAndComment) {
    const std::string text = read_file(source_path("tests/formats/everything.xml"));
    EXPECT_EQ(rewritten(text), text);
}

TEST(Writer, KeepsTheMeaningOfEveryExample) {
    for (const std::string& file : model_files()) {
        const std::string once = rewritten(read_file(file));
        EXPECT_EQ(rewritten(once), once) << file;
    }
    Problems problems;
    const Model copy = read_model(write_model(example("mars/ftu.xml")), "copy", problems).value();
    EXPECT_EQ(run_study(copy, request_for(500))[0].estimate.value,
              run_study(example("mars/ftu.xml"), request_for(500))[0].estimate.value);
}

TEST(Writer, KeepsWhatItCouldNotRead) {
    const std::string text = rewritten(
        "<san version='1'><place name='p' type='float' colour='red' tokens='1 +'><odd a='1'/>words</place></san>");
    for (const std::string kept : {"type=\"float\"", "colour=\"red\"", "tokens=\"1 +\"", "<odd a=\"1\"/>", "words"}) {
        EXPECT_THAT(text, HasSubstr(kept));
    }
}

TEST(Reader, AcceptsBareOperatorsAndWritesThemEscaped) {
    const std::string text =
        "<san version='1'><input-gate name='g' predicate='a<b && c'>if (a<b&&c) x = a&&b;</input-gate></san>";
    EXPECT_EQ(problems_in(text), "");
    EXPECT_THAT(rewritten(text),
                HasSubstr("predicate=\"a&lt;b &amp;&amp; c\">if (a&lt;b&amp;&amp;c) x = a&amp;&amp;b;<"));
}

TEST(Reader, ReportsEveryProblemWithItsPosition) {
    EXPECT_EQ(
        problems_of("\n<plaec name='p'/>\n<place name='é' token='1'/>\n<output-gate name='g'>\n  q = 1;</output-gate>\n"
                    "<timed name='t' role='fail'><exponential rate='1'/><uniform/></timed>"),
        "test.xml:2:1: error: <san> has no element 'plaec'; did you mean 'place'?\n"
        "test.xml:3:17: error: <place> has no attribute 'token'; did you mean 'tokens'?\n"
        "test.xml:5:3: error: no place named 'q' in gate 'g'; declare it\n"
        "test.xml:6:23: error: 'fail' is not a value of 'role'; use 'none', 'failure' or 'repair'\n"
        "test.xml:6:52: error: <uniform> is one too many of its kind in <timed>; keep one");
}

TEST(Reader, RefusesWhatPugixmlLetsPass) {
    EXPECT_THAT(problems_in("<san>\n<place name='a' name='b'/></san>"),
                HasSubstr("f.xml:2:17: error: the attribute 'name' is given twice"));
    EXPECT_THAT(problems_in("<san/>\n<san/>"), HasSubstr("f.xml:2:1: error: <san> is a second root"));
    EXPECT_THAT(problems_in("<san/>\n\nrest"), HasSubstr("f.xml:3:1: error: the text 'rest' stands outside"));
    EXPECT_THAT(problems_in("<san name='&nbsp;'/>"), HasSubstr("f.xml:1:12: error: '&nbsp;' is not an entity"));
    EXPECT_THAT(problems_in("<san name='a&#0;b'/>"), HasSubstr("'&#0;' is not an entity"));
    EXPECT_THAT(problems_in("<!DOCTYPE san [<!ENTITY e SYSTEM 'other.txt'>]><san name='&e;'/>"), HasSubstr("DOCTYPE"));
    EXPECT_THAT(problems_in("<san>a\0b</san>"s), HasSubstr("control character 0x00"));
}

TEST(Reader, SaysWhyAFileIsNotAModel) {
    EXPECT_THAT(problems_in(""), HasSubstr("no XML element"));
    EXPECT_THAT(problems_in("<pnml/>"), HasSubstr("a model file has <san>"));
    EXPECT_THAT(problems_in("<san version='2'/>"), HasSubstr("use a later release"));
    EXPECT_THAT(problems_in("<san>\n<timed name='t'>\n</san>"),
                HasSubstr("f.xml:3:1: error: </san> comes here, but <timed> from line 2 is still open"));
    EXPECT_THAT(problems_in("<san>\n<place name=p/></san>"), HasSubstr("f.xml:2:13: error: this is not well-formed"));
}

TEST(Reader, RefusesDeepNestingQuickly) {
    std::string text = "<san>";
    for (int i = 0; i < 1'000'000; ++i) text += "<a>";
    EXPECT_THAT(problems_in(text), HasSubstr("nest more than 100 deep"));
}

TEST(Reader, ReportsEveryTruncationOfAFile) {
    const std::string text = read_file(source_path("tests/formats/everything.xml"));
    for (std::size_t length = 0; length < text.find("</san>") + 6; length += 7)
        EXPECT_NE(problems_in(text.substr(0, length)), "") << length;
}

TEST(Encoding, IsConvertedOrNamed) {
    const std::string expected = rewritten("<san name='Größe €'/>");
    EXPECT_THAT(expected, HasSubstr("Größe €"));
    EXPECT_EQ(rewritten("<?xml version='1.0' encoding='windows-1252'?><san name='Gr\xF6\xDF"
                        "e \x80'/>"),
              expected);
    EXPECT_EQ(rewritten("\r\n<?xml version='1.0' encoding='ISO-8859-15'?>\r\n<san name='Gr\xF6\xDF"
                        "e \xA4'/>"),
              expected);
    EXPECT_EQ(rewritten("\xEF\xBB\xBF<san name=' Gr&#246;&#xDF;e &#x20AC;\u00A0'/>"), expected);
    EXPECT_EQ(rewritten(utf16(u"\uFEFF<san name='Größe €'/>", true)), expected);
    EXPECT_EQ(rewritten(utf16(u"<san name='Größe €'/>", false)), expected);
    EXPECT_THAT(problems_in("<san>\n<place name='Gr\xF6'/></san>"),
                HasSubstr("f.xml:2:16: error: the byte 0xF6 is not valid"));
    EXPECT_THAT(problems_in("<?xml version='1.0' encoding='klingon'?><san/>"), HasSubstr("'KLINGON' is unknown"));
}

TEST(Encoding, PositionsInUtf16AreLinesAndCharacters) {
    EXPECT_THAT(problems_in(utf16(u"\uFEFF<san name='€€€'>\r\n<!-- é --><plaec/></san>", true)),
                HasSubstr("f.xml:2:11:"));
}

TEST(Reader, AcceptsNamespacesAndASchemaLocation) {
    EXPECT_EQ(problems_in("<s:san xmlns:s='urn:x' xmlns:xsi='urn:y' xsi:noNamespaceSchemaLocation='san.xsd'><s:place "
                          "name='p'/></s:san>"),
              "");
}

}  // namespace
}  // namespace san::test
