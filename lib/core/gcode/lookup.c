/* Looks up a line's G and M codes for its dialect, and assigns the other words to them. */
#include <math.h>

#include "base/text/number.h"
#include "core/gcode/parser.h"

enum { LARGEST_CODE = 99999 };

/* Stand-ins for codes that are in no table. A printer reads one command a line, in its own way. */
// clang-format off
#define UNLISTED(letter, group, op, flags) {letter, 0, PC_GROUP_##group, PC_OP_##op, flags, 0, 0, "", ""}
static const pc_code
    UNKNOWN_G = UNLISTED('G', COMMAND, UNKNOWN, PC_USES_AXES | PC_BARE_WORDS | PC_ANY_WORDS),
    UNKNOWN_G_LINE = UNLISTED('G', COMMAND, UNKNOWN, PC_USES_AXES | PC_FREE_TEXT),
    VENDOR_G_LINE = UNLISTED('G', COMMAND, MACRO, PC_USES_AXES | PC_FREE_TEXT),
    UNKNOWN_M = UNLISTED('M', AUXILIARY, FOREIGN, 0),
    UNKNOWN_M_LINE = UNLISTED('M', COMMAND, FOREIGN, PC_USES_AXES | PC_FREE_TEXT);
// clang-format on

/* Collects the line's letters before it is parsed. Those in a function's name do not count. */
static void prescan_line(pc_parser *parser)
{
    if (parser->letters)
        return;
    bool in_comment = false;
    for (const char *at = parser->block->start; at < parser->end && (in_comment || *at != ';');
         at++) {
        in_comment = *at == '(' || (in_comment && *at != ')');
        if (in_comment || !pc_is_letter(*at) ||
            (at > parser->block->start && pc_is_letter(at[-1])) ||
            (at + 1 < parser->end && pc_is_letter(at[1])))
            continue;
        double number = 0;
        parser->letters |= PC_BIT(pc_upper(*at));
        parser->has_plain_motion |=
            pc_upper(*at) == 'G' && pc_scan_decimal(at + 1, parser->end, &number) && number <= 3;
    }
}

static bool fits_line(pc_parser *parser, const pc_code *code)
{
    if (!*code->needs)
        return true;
    prescan_line(parser);
    /* In a job of joints, R is a radius and no restore point. */
    uint32_t joints = code->op == PC_OP_MACRO ? pc_letter_bits(parser->syntax->joint_letters) : 0;
    /* On some lathes "G90 G0 X5" is the mode that a mill has. */
    return (parser->letters & pc_letter_bits(code->needs) & ~joints) &&
           !(code->op == PC_OP_TURNING_CYCLE && parser->has_plain_motion);
}

static const pc_code *find_meaning(pc_parser *parser, char letter, int tenths,
                                   pc_dialect_id dialect)
{
    const pc_code *code = NULL;
    do
        code = pc_next_meaning(letter, tenths, dialect, code);
    while (code && !fits_line(parser, code));
    return code;
}

static const pc_code *refuse_unsupported(pc_parser *parser, const pc_code *elsewhere,
                                         const char *word)
{
    pc_fault_kind kind =
        elsewhere && pc_can_resolve(elsewhere) ? PC_FAULT_UNRESOLVED : PC_FAULT_UNSUPPORTED;
    if (elsewhere &&
        (elsewhere->op == PC_OP_LENGTH_FROM_TABLE || elsewhere->op == PC_OP_CUTTER_FROM_TABLE))
        kind = PC_FAULT_UNRESOLVED_TOOL;
    if (elsewhere && elsewhere->group == PC_GROUP_TOOL_CHANGE)
        kind = PC_FAULT_NO_CHANGER;
    pc_parser_refuse(parser, kind, word);
    return NULL;
}

static const pc_code *unlisted_m_code(pc_parser *parser, int tenths, const char *word)
{
    const pc_code *elsewhere = find_meaning(parser, 'M', tenths, PC_ANY_DIALECT);
    if (elsewhere && elsewhere->group == PC_GROUP_TOOL_CHANGE && pc_parser_has(parser, PC_TAKES_M6))
        return elsewhere;
    if (parser->syntax->strict && !pc_parser_has(parser, PC_OPEN_M_CODES))
        return refuse_unsupported(parser, elsewhere, word);
    /* On a mill or a lathe, M104 is a user's code, and not the printer's one. */
    if (elsewhere && !parser->syntax->strict && !pc_parser_has(parser, PC_END_IGNORES_REST))
        return elsewhere;
    prescan_line(parser);
    bool owns_line =
        word == parser->block->start && pc_parser_has(parser, PC_M_OWNS_LINE) &&
        (pc_parser_has(parser, PC_HAS_DEFAULT_FEED) || !(parser->letters & PC_BIT('G')));
    return owns_line ? &UNKNOWN_M_LINE : &UNKNOWN_M;
}

static const pc_code *unlisted_g_code(pc_parser *parser, int tenths, const char *word)
{
    if (pc_parser_has(parser, PC_VENDOR_ROUTINES))
        return &VENDOR_G_LINE;
    const pc_code *elsewhere = find_meaning(parser, 'G', tenths, PC_ANY_DIALECT);
    /* A lathe's drilling cycles share their numbers with a mill's, and little else. */
    if (elsewhere && elsewhere->op == PC_OP_CYCLE && pc_parser_has(parser, PC_LATHE))
        elsewhere = NULL;
    /* On a mill or a lathe, G29 does not have its printer meaning. */
    if (elsewhere && (elsewhere->flags & PC_FREE_TEXT) &&
        pc_parser_has(parser, PC_END_IGNORES_REST))
        elsewhere = NULL;
    if (elsewhere && elsewhere->op == PC_OP_LENGTH_FROM_TABLE &&
        pc_parser_has(parser, PC_TAKES_G43))
        return elsewhere;
    if (elsewhere)
        return parser->syntax->strict ? refuse_unsupported(parser, elsewhere, word) : elsewhere;
    if (!pc_parser_has(parser, PC_OPEN_G_CODES)) {
        pc_parser_refuse(parser, PC_FAULT_UNKNOWN_CODE, word);
        return NULL;
    }
    pc_parser_warn(parser, PC_FAULT_UNKNOWN_CODE, word);
    return pc_parser_has(parser, PC_M_OWNS_LINE) ? &UNKNOWN_G_LINE : &UNKNOWN_G;
}

static bool place_code(pc_parser *parser, const pc_code *code, double number, const char *word)
{
    pc_block *block = parser->block;
    int column = pc_parser_column(parser, word);
    if (block->flags & code->flags & PC_USES_AXES)
        return pc_parser_refuse(parser, PC_FAULT_AXIS_CONFLICT, word);
    block->flags |= code->flags;
    if (code->group == PC_GROUP_AUXILIARY) {
        if (block->auxiliaries == PC_MAX_AUXILIARIES)
            return pc_parser_refuse(parser, PC_FAULT_CROWDED, word);
        block->auxiliary[block->auxiliaries++] = (pc_auxiliary){code, number, column};
        return true;
    }
    const pc_code *other = pc_code_in(block, code->group);
    /* Post-processors write "G0 G80" and "G80 G0" to leave a cycle. */
    if (other && other != code && code->op == PC_OP_NO_MOTION && other->op <= PC_OP_ARC)
        return true;
    if (other && other != code && other->op != PC_OP_NO_MOTION)
        return pc_parser_refuse(parser, PC_FAULT_MODAL_CONFLICT, word);
    block->groups |= 1U << code->group;
    block->code[code->group] = code;
    block->code_column[code->group] = column;
    if (code->group == PC_GROUP_COMMAND)
        block->command_number = number;
    return true;
}

const pc_code *pc_add_code(pc_parser *parser, char letter, double number, const char *word)
{
    if (number < 0 || number > LARGEST_CODE) {
        pc_parser_refuse(parser, PC_FAULT_UNKNOWN_CODE, word);
        return NULL;
    }
    parser->block->codes++;
    int tenths = (int)pc_round(number * 10);
    tenths = fabs(number * 10 - tenths) > 1e-6 ? -1 : tenths; /* M620.11 is in no table */
    bool borrows_end =
        letter == 'M' && (tenths == 20 || tenths == 300) && pc_parser_has(parser, PC_TAKES_M2);
    const pc_code *code = find_meaning(parser, letter, tenths,
                                       borrows_end ? PC_ANY_DIALECT : parser->syntax->dialect->id);
    if (!code)
        code = (letter == 'M' ? unlisted_m_code : unlisted_g_code)(parser, tenths, word);
    return code && place_code(parser, code, number, word) ? code : NULL;
}

char pc_dwell_letter(const pc_dialect *dialect, const pc_block *block)
{
    uint32_t traits = dialect->traits;
    const char *letters = traits & PC_HAS_DEFAULT_FEED ? (traits & PC_DWELLS_BY_X ? "SPXU" : "SP")
                          : traits & PC_DWELLS_BY_X    ? (traits & PC_M_OWNS_LINE ? "PXUS" : "PXU")
                          : traits & PC_M_OWNS_LINE    ? "PS"
                                                       : "P";
    while (*letters && !pc_has(block, *letters))
        letters++;
    return *letters;
}

double pc_dwell_s(const pc_dialect *dialect, const pc_block *block, char letter)
{
    bool in_ms = letter == 'P' && (dialect->traits & PC_DWELL_P_IN_MS) &&
                 !((dialect->traits & PC_DWELLS_BY_POINT) && (block->has_point & PC_BIT('P')));
    return letter ? pc_word(block, letter, 0) / (in_ms ? PC_MS_PER_S : 1) : 0;
}

const pc_auxiliary *pc_find_auxiliary(const pc_block *block, pc_op op)
{
    for (int i = 0; i < block->auxiliaries; i++)
        if (block->auxiliary[i].code->op == op)
            return &block->auxiliary[i];
    return NULL;
}

static uint32_t words_of(const pc_parser *parser, const pc_code *code)
{
    pc_block *block = parser->block;
    if (code->op == PC_OP_DWELL) {
        char letter = pc_dwell_letter(parser->syntax->dialect, block);
        /* LinuxCNC and grbl dwell and then move. No other controller does. */
        if (letter != 'P' || pc_parser_has(parser, PC_DWELL_P_IN_MS))
            block->flags |= PC_USES_AXES;
        return letter ? PC_BIT(letter) : 0;
    }
    if (code->op == PC_OP_GO_HOME && pc_parser_has(parser, PC_LATHE))
        return pc_letter_bits("XYZCUW");
    return code->flags & PC_ANY_WORDS ? ~0U : pc_letter_bits(code->letters);
}

bool pc_assign_words(pc_parser *parser)
{
    pc_block *block = parser->block;
    /* To a Fanuc, H0 cancels the tool's length whatever code is in force. */
    if (pc_parser_has(parser, PC_FANUC_CYCLES) && pc_word(block, 'H', 1) == 0 &&
        !(block->flags & PC_ANY_WORDS) && !pc_parser_has(parser, PC_LATHE)) {
        const char *word = parser->text + block->column[PC_WORD('H')] - 1;
        if (!pc_code_in(block, PC_GROUP_LENGTH) && !pc_add_code(parser, 'G', 49, word))
            return false;
        block->owned |= PC_BIT('H');
    }
    for (uint32_t groups = block->groups & ~(1U << PC_GROUP_MOTION); groups; groups &= groups - 1)
        block->owned |= words_of(parser, block->code[__builtin_ctz(groups)]);
    for (int i = 0; i < block->auxiliaries; i++)
        block->owned |= words_of(parser, block->auxiliary[i].code);
    return true;
}
