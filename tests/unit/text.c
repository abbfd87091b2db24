#include <stdlib.h>

#include "base/text/input.h"
#include "base/text/number.h"
#include "tests/unit/test.h"

TEST(decimals_are_read_as_strtod_reads_them)
{
    for (int i = 0; i < 20000; i++) {
        char text[64];
        int length =
            snprintf(text, sizeof text, "%.*f", random_whole(0, 8), random_real(-1e5, 1e5));
        double value = NAN;
        CHECK(pc_scan_decimal(text, text + length, &value) == text + length);
        CHECK(value == strtod(text, NULL));
    }
}

TEST(written_numbers_read_back_to_their_last_digit)
{
    for (int i = 0; i < 20000; i++) {
        char text[PC_NUMBER_BYTES];
        int decimals = random_whole(0, 6);
        double value = random_real(-1, 1) * pow(10, random_whole(-4, 7));
        char *end = pc_format_short(text, value, decimals);
        *end = '\0';
        CHECK(end[-1] != '.' && (end[-1] != '0' || !strchr(text, '.')));
        CHECK(strspn(text + (text[0] == '-'), "0") <= (fabs(value) < 1));
        CHECK_NEAR(strtod(text, NULL), value, 0.501 * pow(10, -decimals));
        CHECK(strcmp(text, "-0") != 0);
    }
}

static void check_lines(const char *bytes, size_t length, const char *wanted)
{
    test_report report;
    start_report(&report);
    pc_input input;
    pc_input_from_bytes(&input, (pc_span){bytes, bytes + length}, "text", &report.report);
    pc_buffer joined = {0};
    for (pc_line line; pc_input_line(&input, &line); pc_put(&joined, "|"))
        pc_put_span(&joined, line.text);
    CHECK_TEXT(input.failed ? "failed" : pc_buffer_text(&joined), wanted);
    pc_input_close(&input);
    PC_FREE(&joined);
}
#define CHECK_LINES(literal, wanted) check_lines(literal, sizeof(literal) - 1, wanted)

TEST(every_encoding_and_line_end_gives_the_same_lines)
{
    CHECK_LINES("G1\nX2\r\n\rY3", "G1|X2||Y3|");
    CHECK_LINES("\xEF\xBB\xBFG1\n", "G1|");
    CHECK_LINES("\xFF\xFEG\0\xE9\0\r\0\n\0X\0", "G\xC3\xA9|X|");
    CHECK_LINES("\0G\0X\0\n\0Y", "GX|Y|");
    CHECK_LINES(";\xE9t\xE9\n", ";\xE9t\xE9|");
    CHECK_LINES("\xFF\xFEG\0X", "failed");
}

TEST(foreign_text_cannot_carry_escape_codes)
{
    char text[] = "a\033[2J\xC2\x9B\xFF\xC3\xA9";
    pc_make_printable(text, sizeof text - 1);
    CHECK_TEXT(text, "a?[2J???\xC3\xA9");
}
