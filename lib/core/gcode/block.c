/* The parser: splits a line into words. lookup.c looks up its G and M codes. */
#include <math.h>
#include <string.h>

#include "base/text/number.h"
#include "base/text/short_decimal.h"
#include "core/gcode/action.h"
#include "core/gcode/parser.h"

/* From F100,000 up, the comma must be a decimal point: no machine feeds that fast. */
#define MIN_PLAIN_FEED 100
enum { END_OF_FILE_BYTE = 0x1A, THOUSANDS_DIGITS = 3 };

/* Text that was pasted from a page or a document brings no-break spaces along. */
static const char *skip_blanks(const char *at, const char *end)
{
    while (at < end) {
        if (pc_is_blank(*at) || *at == '\xA0')
            at++;
        else if (*at == '\xC2' && at + 1 < end && at[1] == '\xA0')
            at += 2;
        else
            break;
    }
    return at;
}

static void take_comment(pc_parser *parser, const char *from, const char *to, const char *next)
{
    parser->block->comment = from;
    parser->block->comment_end = to;
    parser->at = next;
}

static bool read_parenthesis(pc_parser *parser)
{
    const char *open = parser->at;
    bool closed_once = false;
    int depth = 0;
    for (const char *at = open; at < parser->end; at++) {
        if (*at == '(' && depth++ > 0)
            pc_parser_warn(parser, PC_FAULT_NESTED_COMMENT, at);
        closed_once |= *at == ')';
        if (*at == ')' && --depth == 0) {
            take_comment(parser, open + 1, at, at + 1);
            return true;
        }
    }
    /* In "(a (b) G1 X5" one controller sees a move and another none. */
    if (closed_once)
        return pc_parser_refuse(parser, PC_FAULT_OPEN_COMMENT, open);
    pc_parser_warn(parser, PC_FAULT_UNCLOSED_COMMENT, open);
    take_comment(parser, open + 1, parser->end, parser->end);
    return true;
}

/* A '*' starts a checksum if only digits follow, and a note otherwise. */
static void read_star(pc_parser *parser)
{
    const char *star = parser->at;
    double stated = 0;
    const char *after = pc_scan_decimal(star + 1, parser->end, &stated);
    after = after ? skip_blanks(after, parser->end) : NULL;
    if (after && (after == parser->end || *after == ';')) {
        unsigned sum = 0;
        for (const char *at = parser->text; at < star; at++)
            sum ^= (unsigned char)*at;
        if (sum != stated)
            pc_parser_warn(parser, PC_FAULT_CHECKSUM, star);
    }
    parser->at = parser->end;
}

/* Cura and PrusaSlicer write {name}; Slic3r and Simplify3D write [name]. */
static bool is_placeholder(const pc_parser *parser, const char *at)
{
    if (at == parser->end || (*at != '{' && *at != '['))
        return false;
    if (*at == '{')
        return !pc_parser_has(parser, PC_HAS_BRACES);
    const char *name = ++at;
    while (at < parser->end && (pc_is_letter(*at) || *at == '_' || (at > name && pc_is_digit(*at))))
        at++;
    return at > name && at < parser->end && *at == ']';
}

static bool skip_free_text(pc_parser *parser, bool is_message)
{
    for (; parser->at < parser->end && *parser->at != ';'; parser->at++)
        if (!is_message && is_placeholder(parser, parser->at))
            return pc_parser_refuse(parser, PC_FAULT_PLACEHOLDER, parser->at);
    return true;
}

static bool add_code(pc_parser *parser, char letter, double number, const char *word)
{
    const pc_code *code = pc_add_code(parser, letter, number, word);
    return code &&
           (!(code->flags & PC_FREE_TEXT) || skip_free_text(parser, code->op == PC_OP_IGNORE));
}

/* "X1e-05" came from a careless printf; "G1X1E5" and "X1E-.8" are meant as they stand. */
static bool looks_like_exponent(const pc_parser *parser, const char *word)
{
    const char *at = parser->at;
    if (parser->end - at < 2 || pc_upper(*at) != 'E')
        return false;
    if (*at == 'e' && *word == pc_upper(*word))
        return true;
    return parser->end - at >= 4 && (at[1] == '+' || (at[1] == '-' && at[2] == '0')) &&
           pc_is_digit(at[3]);
}

/* What follows a letter when it is not a plain number. Leaves `found` false for a bare letter. */
static bool read_unusual_value(pc_parser *parser, const char *word, double *value, bool *found)
{
    const pc_evaluator *evaluator = parser->syntax->evaluator;
    const char *at = skip_blanks(word + 1, parser->end);
    const char *after = pc_scan_decimal(at, parser->end, value);
    if (!after && is_placeholder(parser, at))
        return pc_parser_refuse(parser, PC_FAULT_PLACEHOLDER, at);
    if (!after && at < parser->end && *at == '{') {
        parser->block->kind = PC_LINE_MACRO;
        return skip_free_text(parser, true);
    }
    bool is_expression = at < parser->end && (*at == '#' || *at == '[' || *at == '-');
    if (!after && !is_expression && (parser->block->flags & PC_BARE_WORDS)) {
        parser->block->bare |= PC_BIT(pc_upper(*word));
        parser->block->column[PC_WORD(pc_upper(*word))] = pc_parser_column(parser, word);
        parser->at = at;
        return true;
    }
    if (!after && evaluator && (is_expression || memchr(at, '[', (size_t)(parser->end - at)))) {
        after = evaluator->read_value(evaluator->context, at, parser->end, value);
        parser->block->computed = true;
    }
    if (!after) {
        bool lacks = !evaluator && is_expression &&
                     (*at != '-' || memchr(at, '#', (size_t)(parser->end - at)));
        return pc_parser_refuse(parser, lacks ? PC_FAULT_UNRESOLVED : PC_FAULT_BAD_NUMBER, word);
    }
    if (isnan(*value))
        parser->block->kind = PC_LINE_MACRO;
    parser->at = after;
    *found = !isnan(*value) && *value != PC_VACANT;
    return true;
}

/* "F1,200" may be 1200. Another comma on the line shows that they are decimal points. */
static bool check_thousands(const pc_parser *parser, const char *word, double value)
{
    const char *comma = parser->at - (1 + THOUSANDS_DIGITS);
    if (value < 1 || comma <= word || *comma != ',')
        return true;
    for (const char *at = parser->block->start; at < parser->end && *at != ';' && *at != '('; at++)
        if (*at == ',' && at != comma)
            return true;
    return pc_parser_refuse(parser, PC_FAULT_THOUSANDS, word);
}

/* After G65 even M is an argument. */
static bool takes_arguments(const pc_block *block)
{
    const pc_code *command = pc_code_in(block, PC_GROUP_COMMAND);
    return command && command->op == PC_OP_CALL;
}

__attribute__((always_inline)) static inline bool read_word(pc_parser *parser, char letter)
{
    pc_block *block = parser->block;
    const char *word = parser->at;
    double value = 0;
    const char *after = pc_scan_decimal(word + 1, parser->end, &value);
    bool found = after;
    if (found)
        parser->at = after;
    else if (!read_unusual_value(parser, word, &value, &found))
        return false;
    if (!found)
        return true;

    if (!(fabs(value) <= PC_LARGEST_VALUE))
        return pc_parser_refuse(parser, PC_FAULT_HUGE_NUMBER, word);
    if (letter == 'G' || (letter == 'M' && !takes_arguments(block)))
        return add_code(parser, letter, value, word);
    if (pc_has(block, letter))
        return pc_parser_refuse(parser, PC_FAULT_REPEATED_WORD, word);
    if (letter == 'E' && parser->at < parser->end && *parser->at == ':')
        return pc_parser_refuse(parser, PC_FAULT_SEVERAL_VALUES, word);
    if (letter == 'F' && value < MIN_PLAIN_FEED && !check_thousands(parser, word, value))
        return false;
    if (looks_like_exponent(parser, word))
        pc_parser_warn(parser, PC_FAULT_EXPONENT, parser->at);
    if ((letter == 'P' || letter == 'K' || pc_code_in(block, PC_GROUP_ONCE)) && !block->computed &&
        (memchr(word, '.', (size_t)(parser->at - word)) ||
         memchr(word, ',', (size_t)(parser->at - word))))
        block->has_point |= PC_BIT(letter);
    block->words |= PC_BIT(letter);
    block->value[PC_WORD(letter)] = value;
    block->column[PC_WORD(letter)] = pc_parser_column(parser, word);
    return true;
}

static bool read_assignment(pc_parser *parser)
{
    const pc_evaluator *evaluator = parser->syntax->evaluator;
    if (!evaluator)
        return pc_parser_refuse(parser, PC_FAULT_UNRESOLVED, parser->at);
    const char *after = evaluator->read_assignment(evaluator->context, parser->at, parser->end);
    if (!after)
        return pc_parser_refuse(parser, PC_FAULT_BAD_NUMBER, parser->at);
    parser->block->computed = true;
    parser->at = after;
    return true;
}

/* Fanuc's ",R" rounds the corner at the end of a move, and ",C" chamfers it. */
static bool read_corner_word(pc_parser *parser)
{
    const char *comma = parser->at, *at = skip_blanks(comma + 1, parser->end);
    char letter = (char)(at < parser->end ? pc_upper(*at) : '\0');
    if (letter != 'R' && letter != 'C')
        return pc_parser_refuse(
            parser, letter == 'A' ? PC_FAULT_ANGLE_WORD : PC_FAULT_BAD_CHARACTER, comma);
    if (parser->syntax->strict && !pc_parser_has(parser, PC_FANUC_WORDS))
        return pc_parser_refuse(parser, PC_FAULT_UNRESOLVED, comma);
    letter = letter == 'R' ? PC_ROUND_WORD : PC_CHAMFER_WORD;
    parser->at = at;
    if (!read_word(parser, letter))
        return false;
    parser->block->column[PC_WORD(letter)] = pc_parser_column(parser, comma);
    return true;
}

/* LinuxCNC's $0 is the first spindle and $-1 all of them, so neither changes anything here. */
static bool read_spindle_word(pc_parser *parser)
{
    double number = 0;
    const char *after = pc_scan_decimal(parser->at + 1, parser->end, &number);
    if (!after || !parser->syntax->evaluator)
        return pc_parser_refuse(parser, after ? PC_FAULT_UNRESOLVED : PC_FAULT_BAD_CHARACTER,
                                parser->at);
    if (number != 0 && number != -1)
        return pc_parser_refuse(parser, PC_FAULT_SEVERAL_VALUES, parser->at);
    parser->block->computed = true;
    parser->at = after;
    return true;
}

static bool read_other(pc_parser *parser)
{
    const char *at = parser->at;
    switch (*at) {
    case ';':
        take_comment(parser, at + 1, parser->end, parser->end);
        return true;
    case '(':
        return read_parenthesis(parser);
    case '*':
        read_star(parser);
        return true;
    case '#':
        return read_assignment(parser);
    case '$':
        return read_spindle_word(parser);
    case ',':
        return read_corner_word(parser);
    case END_OF_FILE_BYTE:
        parser->at++;
        return true;
    default:
        parser->at = skip_blanks(at, parser->end);
        if (parser->at > at)
            return true;
        return pc_parser_refuse(
            parser, is_placeholder(parser, at) ? PC_FAULT_PLACEHOLDER : PC_FAULT_BAD_CHARACTER, at);
    }
}

/* Deals with the block-delete slash and the line number. */
static void read_prefix(pc_parser *parser)
{
    parser->at = skip_blanks(parser->at, parser->end);
    if (parser->at < parser->end && *parser->at == '/') {
        parser->block->optional = true;
        parser->at += 1 + (parser->at + 1 < parser->end && pc_is_digit(parser->at[1]));
        parser->at = skip_blanks(parser->at, parser->end);
    }
    if (parser->end - parser->at > 1 && pc_upper(*parser->at) == 'N' &&
        pc_is_digit(parser->at[1])) {
        parser->block->words = PC_BIT('N');
        parser->block->column[PC_WORD('N')] = pc_parser_column(parser, parser->at);
        parser->at =
            pc_scan_decimal(parser->at + 1, parser->end, &parser->block->value[PC_WORD('N')]);
        parser->at = skip_blanks(parser->at, parser->end);
    }
    parser->block->start = parser->at;
}

bool pc_looks_like_macro(const char *text, const char *end)
{
    const char *at = text;
    bool has_underscore = false;
    for (; at < end && (pc_is_letter(*at) || *at == '_' || (at > text + 1 && pc_is_digit(*at)));
         at++)
        has_underscore |= *at == '_';
    if (at - text < 3 || (at < end && !pc_is_blank(*at) && *at != ';'))
        return false;
    if (has_underscore || (at - text == 5 && memcmp(text, "PAUSE", 5) == 0))
        return true;
    at = skip_blanks(at, end);
    while (at < end && (pc_is_letter(*at) || *at == '_'))
        at++;
    return at < end && *at == '=';
}

/* Recognises the lines that are not made of words, by how they start. */
static bool read_line_kind(pc_parser *parser)
{
    pc_block *block = parser->block;
    const char *at = parser->at;
    char first = pc_upper(*at), second = (char)(at + 1 < parser->end ? at[1] : '\0');
    if (first == '%') {
        block->kind = PC_LINE_PERCENT;
        parser->at = parser->end;
    } else if ((first == 'O' || first == ':') && pc_is_digit(second)) {
        block->kind = PC_LINE_NUMBER;
        block->words |= PC_BIT('O');
        block->owned |= PC_BIT('O');
        parser->at = pc_scan_decimal(at + 1, parser->end, &block->value[PC_WORD('O')]);
    } else if (first == '$' || first == '?') {
        if (parser->syntax->strict && !pc_parser_has(parser, PC_HAS_DOLLAR_COMMANDS))
            return pc_parser_refuse(parser, PC_FAULT_UNSUPPORTED, at);
        block->kind = PC_LINE_DOLLAR;
        return skip_free_text(parser, false);
    } else if (first == '_' || (pc_is_letter(first) && (pc_is_letter(second) || second == '_'))) {
        if (!pc_parser_has(parser, PC_HAS_MACROS) &&
            (parser->syntax->strict || !pc_looks_like_macro(at, parser->end)))
            return pc_parser_refuse(parser,
                                    pc_looks_like_macro(at, parser->end) ? PC_FAULT_NO_MACROS
                                                                         : PC_FAULT_BAD_CHARACTER,
                                    at);
        block->kind = PC_LINE_MACRO;
        return skip_free_text(parser, false);
    }
    return true;
}

/* Our firmware has an A under the kinematics that drives one, and so may a grblHAL. */
static uint32_t missing_words(const pc_syntax *syntax)
{
    bool has_a = (syntax->dialect->id == PC_PIPECAM || syntax->dialect->id == PC_GRBL) &&
                 pc_is_endless(syntax, PC_A);
    return pc_letter_bits(syntax->dialect->missing_letters) & ~(has_a ? PC_BIT('A') : 0);
}

static bool check_letters(const pc_parser *parser)
{
    const pc_block *block = parser->block;
    uint32_t unsupported = block->words & ~block->owned & missing_words(parser->syntax);
    /* An offset for an axis that the controller lacks is no use either. */
    if (!(block->flags & PC_ANY_WORDS))
        unsupported |= block->words & PC_AXIS_WORDS & missing_words(parser->syntax);
    bool is_polar = unsupported & (PC_BIT('@') | PC_BIT('^'));
    return !unsupported ||
           pc_refuse(parser->fault, is_polar ? PC_FAULT_UNRESOLVED : PC_FAULT_UNSUPPORTED,
                     pc_column_of(block, unsupported));
}

/* T is the angle on a line that moves or sets axes, and a tool anywhere else. */
static bool rename_joint_words(const pc_parser *parser)
{
    pc_block *block = parser->block;
    const char *letters = parser->syntax->joint_letters;
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    if (pc_code_in(block, PC_GROUP_COMMAND) ||
        !(pc_code_in(block, PC_GROUP_MOTION) || (once && (once->flags & PC_USES_AXES)) ||
          letters[1] != 'T' || pc_has(block, letters[0])))
        return true;
    uint32_t own = PC_BIT(letters[0]) | PC_BIT(letters[1]),
             stray = block->words & ~own & (PC_BIT('X') | PC_BIT('Y'));
    if (stray)
        return pc_refuse(parser->fault, PC_FAULT_CARTESIAN_WORD,
                         block->column[__builtin_ctz(stray)]);
    uint32_t words = block->words, bare = block->bare;
    const double values[] = {pc_word(block, letters[0], 0), pc_word(block, letters[1], 0)};
    int columns[2];
    for (int i = 0; i < 2; i++)
        columns[i] = (words | bare) & PC_BIT(letters[i]) ? block->column[PC_WORD(letters[i])] : 0;
    block->words &= ~own;
    block->bare &= ~own;
    for (int i = 0; i < 2; i++) {
        block->words |= words & PC_BIT(letters[i]) ? PC_BIT('X' + i) : 0;
        block->bare |= bare & PC_BIT(letters[i]) ? PC_BIT('X' + i) : 0;
        block->value[PC_WORD('X' + i)] = values[i];
        block->column[PC_WORD('X' + i)] = columns[i];
    }
    return true;
}

/* The fast path: "G1 X10 Y-2.5 E0.1 F600". It takes as many words as are in just this form, and
   returns the first byte that it leaves to the parser. */
static const char *read_plain_words(const pc_syntax *syntax, const char *text, const char *end,
                                    pc_block *block)
{
    const char *at = text;
    if (end - at > 2 && at[0] == 'G' && (at[1] == '1' || at[1] == '0') && at[2] == ' ') {
        const pc_code *code = pc_next_meaning('G', 10 * (at[1] - '0'), syntax->dialect->id, NULL);
        if (!code || *code->needs)
            return at;
        block->codes = 1;
        block->groups = 1U << PC_GROUP_MOTION;
        block->code[PC_GROUP_MOTION] = code;
        block->code_column[PC_GROUP_MOTION] = 1;
        at += 3;
    }
    uint32_t open = PC_BIT('X') | PC_BIT('Y') | PC_BIT('Z') | PC_BIT('E') | PC_BIT('F');
    while (at < end && *at >= 'E' && *at <= 'Z' && (open & PC_BIT(*at))) {
        char letter = *at;
        const char *after = pc_scan_short_decimal(at + 1, end, &block->value[PC_WORD(letter)]);
        if (!after || (after < end && *after != ' '))
            break;
        block->words |= PC_BIT(letter);
        block->column[PC_WORD(letter)] = (int)(at - text) + 1;
        open &= ~PC_BIT(letter);
        at = after + (after < end);
    }
    return at;
}

/* The line from `at`, with or without words before that. */
__attribute__((noinline)) static bool parse_rest(const pc_syntax *syntax, const char *text,
                                                 const char *at, const char *end, pc_block *block,
                                                 pc_fault *fault)
{
    pc_parser parser = {syntax, text, at, end, block, .fault = fault};
    if (at == text) {
        read_prefix(&parser);
        if (parser.at < end && !read_line_kind(&parser))
            return false;
    }
    while (parser.at < end) {
        char letter = pc_upper(*parser.at);
        if (letter == ' ')
            parser.at++;
        else if (!((letter >= '@' && letter <= 'Z') || letter == '^' ? read_word(&parser, letter)
                                                                     : read_other(&parser)))
            return false;
    }
    bool has_words =
        block->groups || block->auxiliaries || block->computed ||
        (block->words & ~(PC_BIT('N') | (block->kind == PC_LINE_NUMBER ? PC_BIT('O') : 0)));
    if (has_words && block->kind != PC_LINE_MACRO)
        block->kind = PC_LINE_WORDS;
    return (!syntax->joint_letters[0] || rename_joint_words(&parser)) &&
           (pc_is_plain(block) || pc_assign_words(&parser)) &&
           (!syntax->strict || check_letters(&parser));
}

bool pc_parse_block(const pc_syntax *syntax, const char *text, const char *end, pc_block *block,
                    pc_fault *fault)
{
    memset(block, 0, offsetof(pc_block, value));
    block->start = text;
    const char *at = read_plain_words(syntax, text, end, block);
    if (at == text || at < end || syntax->joint_letters[0] || syntax->strict)
        return parse_rest(syntax, text, at, end, block, fault);
    block->kind = PC_LINE_WORDS;
    return true;
}
