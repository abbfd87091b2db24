#include "base/text/buffer.h"
#include "base/text/short_decimal.h"
#include "core/gcode/interp.h"
#include "core/gcode/move.h"
#include "filter/lint/findings.h"
#include "tests/unit/test.h"

typedef struct {
    pc_interp interp;
    pc_move last;
    int moves;
    pc_fault fault;
} outcome;

static void keep_move(void *context, const pc_action *action)
{
    outcome *result = context;
    if (action->kind == PC_ACT_MOVE) {
        result->last = *action->move;
        result->moves++;
    }
}

/* Lines are separated by '|'. */
static outcome run(pc_dialect_id dialect, const char *program)
{
    outcome result = {0};
    pc_interp_init(&result.interp, pc_get_dialect(dialect), keep_move, &result);
    for (pc_span rest = pc_span_of(program); rest.at < rest.end && !result.fault.kind;) {
        pc_span line = pc_take_field(&rest, '|');
        pc_block block;
        if (pc_parse_block(&result.interp.syntax, line.at, line.end, &block, &result.fault))
            pc_interp_run(&result.interp, &block, &result.fault);
    }
    return result;
}

static double end_of(pc_dialect_id dialect, const char *program, int axis)
{
    outcome result = run(dialect, program);
    CHECK(result.fault.kind == PC_FAULT_NONE);
    return pc_work_position(&result.interp, axis);
}

TEST(words_without_blanks_are_neither_exponents_nor_hexadecimal)
{
    CHECK(end_of(PC_MARLIN, "G1X1E5", PC_X) == 1);
    CHECK(end_of(PC_MARLIN, "G1X1E5", PC_E) == 5);
    CHECK(end_of(PC_GRBL, "G0X10Y10", PC_X) == 10);
    CHECK(end_of(PC_GRBL, "g1 x20,5 f1200", PC_X) == 20.5);
    CHECK(run(PC_MARLIN, "G1 X1e-05 F100").interp.warning.kind == PC_FAULT_EXPONENT);
}

TEST(a_short_decimal_is_read_to_the_bit_as_strtod_reads_it)
{
    for (int i = 0; i < 20000; i++) {
        char text[64];
        double value = 0;
        int length = snprintf(text, sizeof text, "%.*f", random_whole(0, 8),
                              random_real(-1, 1) * pc_power_of_ten(random_whole(0, 7)));
        CHECK(pc_scan_short_decimal(text, text + length, &value) == text + length);
        CHECK(value == strtod(text, NULL));
    }
    for (pc_span rest = pc_span_of("- . -. +1 1234567890 0.1234567891"); rest.at < rest.end;) {
        pc_span word = pc_take_word(&rest);
        CHECK(!pc_scan_short_decimal(word.at, word.end, &(double){0}));
    }
}

/* A blank before a line takes it off the parser's fast path, and S0 off the interpreter's. */
static void add_random_line(pc_buffer *fast, pc_buffer *slow)
{
    static const char *const modes[] = {
        "G90", "G91", "G20", "G21", "M82", "M83",     "G28", "G92 X1 E0", "G93",
        "G94", "G7",  "G8",  "G16", "G15", "G68 R30", "G69", "M200 D2",   "G38.2 Z-1"};
    static const char *const codes[] = {"G1 ", "G1 ", "G1 ", "", "G0 "};
    pc_buffer line = {0};
    bool is_mode = random_whole(0, 5) == 0;
    pc_put(&line, is_mode ? modes[random_whole(0, PC_COUNT(modes) - 1)]
                          : codes[random_whole(0, PC_COUNT(codes) - 1)]);
    for (const char *letter = "XYZEF"; !is_mode && *letter; letter++)
        if (*letter == 'X' || random_whole(0, 1))
            pc_put_format(&line, "%c%.*f ", *letter, random_whole(0, 4),
                          random_real(*letter == 'F' ? 0 : -50, 50));
    pc_put_format(fast, "%s|", pc_buffer_text(&line));
    pc_put_format(slow, " %s%s|", pc_buffer_text(&line), is_mode ? "" : "S0");
    PC_FREE(&line);
}

TEST(the_fast_paths_read_a_line_as_the_general_ones_do)
{
    static const pc_dialect_id dialects[] = {PC_MARLIN, PC_KLIPPER, PC_PIPECAM, PC_ANY_DIALECT};
    for (int i = 0; i < SAMPLE(5000); i++) {
        pc_buffer fast = {0}, slow = {0};
        pc_put(&fast, "G1 F100|");
        pc_put(&slow, "G1 F100|");
        for (int lines = random_whole(1, 12); lines; lines--)
            add_random_line(&fast, &slow);
        pc_dialect_id dialect = dialects[i % (int)PC_COUNT(dialects)];
        outcome one = run(dialect, pc_buffer_text(&fast)),
                other = run(dialect, pc_buffer_text(&slow));
        bool is_same =
            one.fault.kind == other.fault.kind && one.moves == other.moves &&
            one.last.kind == other.last.kind && one.last.feed_mm_min == other.last.feed_mm_min &&
            one.last.commanded == other.last.commanded && one.interp.placed == other.interp.placed;
        for (int axis = 0; axis < PC_AXES; axis++)
            is_same &= one.last.from[axis] == other.last.from[axis] &&
                       one.interp.position[axis] == other.interp.position[axis];
        check_that(is_same, fast.at, __FILE__, __LINE__);
        PC_FREE(&fast);
        PC_FREE(&slow);
    }
}

TEST(the_dialect_decides_the_mode_of_e)
{
    CHECK(end_of(PC_KLIPPER, "M83|G90|G1 E1|G1 E1", PC_E) == 2);
    CHECK(end_of(PC_MARLIN, "M83|G90|G1 E1|G1 E1", PC_E) == 1);
    CHECK(end_of(PC_MARLIN, "G92 E5|G91|M82|G1 E6", PC_E) == 6);
}

TEST(text_and_arguments_are_not_moves)
{
    outcome result = run(PC_KLIPPER, "M117 EXIT X5|PRINT_START BED=60|M84 X Y E|(size (X): 70)");
    CHECK(result.fault.kind == PC_FAULT_NONE && result.moves == 0);
    CHECK(result.interp.warning.kind == PC_FAULT_NESTED_COMMENT);
    CHECK(end_of(PC_ANY_DIALECT, "%|O1234|:0097|/N10 G0 X2|N3 G0 X4*17", PC_X) == 4);
}

TEST(units_offsets_and_relative_moves_add_up)
{
    outcome result = run(PC_GRBL, "G10 L2 P2 X100|G55 G20 G0 X1|G92 X0|G91 G0 X2|G90 G21 G0 Y3");
    CHECK_NEAR(result.last.to[PC_X], 100 + 3 * 25.4, 1e-9);
    CHECK_NEAR(pc_work_position(&result.interp, PC_X), 2 * 25.4, 1e-9);
    CHECK(run(PC_GRBL, "G10 L2 P1 X100|G53 G0 X7").last.to[PC_X] == 7);
}

TEST(faults_name_their_kind_and_column)
{
    static const struct {
        const char *line;
        pc_fault fault;
    } cases[] = {
        {"G0 G1 X1", {PC_FAULT_MODAL_CONFLICT, 4}}, {"G0 X1 X2", {PC_FAULT_REPEATED_WORD, 7}},
        {"G0 X", {PC_FAULT_BAD_NUMBER, 4}},         {"G999", {PC_FAULT_UNKNOWN_CODE, 1}},
        {"G1 X1 F-5", {PC_FAULT_NEGATIVE, 7}},      {"G0 X12345678901", {PC_FAULT_HUGE_NUMBER, 4}},
    };
    for (size_t i = 0; i < PC_COUNT(cases); i++) {
        pc_fault fault = run(PC_GRBL, cases[i].line).fault;
        CHECK(fault.kind == cases[i].fault.kind && fault.column == cases[i].fault.column);
    }
    CHECK(run(PC_GRBL, "G1 X1").fault.kind == PC_FAULT_NO_FEED);
    CHECK(run(PC_GRBL, "G2 X10 I4 F1").fault.kind == PC_FAULT_ARC_MISMATCH);
}

TEST(half_circle_by_radius_survives_rounding)
{
    outcome result = run(PC_GRBL, "G0 X0.1 Y0|G2 X0.4 Y0 R0.15 F100");
    CHECK_NEAR(pc_move_length(&result.last), PC_PI * 0.15, 1e-6);
}

/* Seen from the positive end of the third axis, G2 turns clockwise in every plane. */
TEST(arcs_bulge_the_right_way_in_each_plane)
{
    static const char *const programs[] = {"G17 G2 X10 I5 F1", "G18 G2 Z10 K5 F1",
                                           "G19 G2 Y10 J5 F1"};
    static const int bulging[] = {PC_Y, PC_X, PC_Z};
    for (size_t i = 0; i < PC_COUNT(programs); i++) {
        outcome result = run(PC_GRBL, programs[i]);
        double low[3], high[3];
        pc_move_bounds(&result.last, low, high);
        CHECK_NEAR(high[bulging[i]], 5, 1e-9);
        CHECK_NEAR(low[bulging[i]], 0, 1e-9);
    }
}

TEST(random_helices_have_their_closed_form_length)
{
    for (int i = 0; i < 500; i++) {
        double radius = random_real(0.5, 200), start = random_real(0, PC_TAU);
        double sweep = random_real(0.05, 6.2), rise = random_real(-20, 20);
        char program[256];
        snprintf(program, sizeof program, "G0 X%.7f Y%.7f|G3 X%.7f Y%.7f Z%.7f R%.7f F1",
                 radius * cos(start), radius * sin(start), radius * cos(start + sweep),
                 radius * sin(start + sweep), rise, sweep > PC_PI ? -radius : radius);
        outcome result = run(PC_LINUXCNC, program);
        CHECK_NEAR(pc_move_length(&result.last), hypot(radius * sweep, rise), 0.005);
    }
}

TEST(each_rule_has_a_bit_by_which_it_is_ignored)
{
    int rules = 1;
    for (const char *at = PC_RULE_NAMES; *at; at++)
        rules += *at == '|';
    CHECK(rules <= PC_MAX_RULES);
}
