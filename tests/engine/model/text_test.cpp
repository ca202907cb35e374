#include "engine/model/text.hpp"

#include <bit>
#include <cmath>
#include <random>

#include "tests/support/models.hpp"

namespace san::test {
namespace {

TEST(Decimal, IsRoundedAsTheCompilerRoundsIt) {
    EXPECT_EQ(decimal_of("0.1"), 0.1);
    EXPECT_EQ(decimal_of("-12.5E+3"), -12.5E+3);
    EXPECT_EQ(decimal_of(".5"), .5);
    EXPECT_EQ(decimal_of("5."), 5.);
    EXPECT_EQ(decimal_of("9007199254740993.0000000001"), 9007199254740993.0000000001);
    EXPECT_EQ(decimal_of("4.9e-324"), 4.9e-324);
    EXPECT_EQ(decimal_of("0e99999999999999999999"), 0.0);
    EXPECT_EQ(decimal_of("0." + std::string(400, '0') + "25e401"), 2.5);
}

TEST(Decimal, ReadsBackWhatIsWritten) {
    std::mt19937_64 bits(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
    for (int i = 0; i < 10000; ++i) {
        const auto value = std::bit_cast<double>(bits());
        ASSERT_EQ(decimal_of(number_text(value)), std::isfinite(value) ? std::optional(value) : std::nullopt);
    }
}

TEST(Decimal, EndsWhereTheNumberDoesAndSaysWhatIsWrong) {
    double value = 0;
    for (const std::string_view text : {"2.5e", "2.5e+x", "2.5.1", "2.5,1", "2.5 "}) {
        EXPECT_EQ(read_decimal(text, value).ptr, text.data() + 3) << text;
        EXPECT_FALSE(decimal_of(text));
    }
    for (const char* text : {"", "-", ".", "+1", " 1", "e5", "inf", "nan"})
        EXPECT_EQ(read_decimal(text, value).ec, std::errc::invalid_argument) << text;
    for (const char* text : {"1e309", "1e-400", "1e99999999999999999999"})
        EXPECT_EQ(read_decimal(text, value).ec, std::errc::result_out_of_range) << text;
    EXPECT_EQ(value, 2.5);
}

}  // namespace
}  // namespace san::test
