#include "base/text/span.h"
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
