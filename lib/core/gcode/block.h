/* One line of G-code, taken apart into its words. */
#ifndef PC_GCODE_BLOCK_H
#define PC_GCODE_BLOCK_H

#include "core/gcode/codes.h"
#include "core/gcode/fault.h"

#define PC_LARGEST_VALUE 1e9
#define PC_AXIS_WORDS                                                                              \
    (PC_BIT('X') | PC_BIT('Y') | PC_BIT('Z') | PC_BIT('E') | PC_BIT('A') | PC_BIT('B') |           \
     PC_BIT('C') | PC_BIT('@') | PC_BIT('^'))
#define PC_CORNER_WORDS (PC_BIT(PC_ROUND_WORD) | PC_BIT(PC_CHAMFER_WORD))
enum { PC_MAX_AUXILIARIES = 8 };

typedef struct {
    const pc_code *code;
    double number; /* as written, since an unlisted code has no row */
    int column;
} pc_auxiliary;

typedef enum {
    PC_LINE_BLANK, /* nothing, or only a comment */
    PC_LINE_WORDS,
    PC_LINE_PERCENT,   /* the % around a program */
    PC_LINE_NUMBER,    /* O1234 or :1234, which names a program */
    PC_LINE_MACRO,     /* PRINT_START BED=60 */
    PC_LINE_STATEMENT, /* O100 if, GOTO 5: pc_program takes these before the parser */
    PC_LINE_DOLLAR,    /* grbl's $H or ? */
} pc_line_kind;

typedef struct {
    pc_line_kind kind;
    uint32_t words;     /* PC_BIT of each letter that has a number */
    uint32_t bare;      /* and of each that stands alone */
    uint32_t has_point; /* and of each P, K or G4's word that has a decimal point */
    uint32_t owned;     /* and of each that a code takes, other than a motion */
    uint32_t groups;    /* a bit for each entry of `code` that is set */
    uint8_t flags;      /* those of all its codes */
    bool optional;      /* starts with '/' */
    bool computed;      /* has parameters or expressions */
    uint8_t auxiliaries;
    int codes; /* read so far, with repeats */
    pc_fault warning;
    const char *start;                 /* of the code, past blanks and any line number */
    const char *comment, *comment_end; /* the text of the last comment, or NULL */

    /* Only the entries that the bits above name are set. */
    double value[PC_WORDS];
    int column[PC_WORDS];
    const pc_code *code[PC_GROUPS];
    int code_column[PC_GROUPS];
    double command_number;
    pc_auxiliary auxiliary[PC_MAX_AUXILIARIES];
} pc_block;

/* Reads what a plain number cannot express. Each returns the first unread byte, or NULL.
   A value of NAN is one that only the machine knows. A word whose value is vacant is left out. */
#define PC_VACANT (-__builtin_inf())
typedef struct {
    void *context;
    const char *(*read_value)(void *context, const char *at, const char *end, double *value);
    const char *(*read_assignment)(void *context, const char *at, const char *end);
} pc_evaluator;

typedef struct {
    const pc_dialect *dialect;
    bool strict;   /* refuse what the dialect lacks, rather than read it as others would */
    bool rewrites; /* refuse what could not be written again with the same meaning */
    const pc_evaluator *evaluator; /* may be NULL */
    char joint_letters[3];         /* which are read as X and Y; or "" */
    uint8_t endless_joints;        /* a bit for each of those that turns, in degrees */
} pc_syntax;

static inline bool pc_is_endless(const pc_syntax *syntax, int axis)
{
    return syntax->endless_joints >> axis & 1;
}

bool pc_parse_block(const pc_syntax *syntax, const char *text, const char *end, pc_block *block,
                    pc_fault *fault);

/* Whether a line starts as PRINT_START or "HEAT BED=60" do, and prose does not. */
bool pc_looks_like_macro(const char *text, const char *end);

/* The word that holds the time of the line's G4, or 0. */
char pc_dwell_letter(const pc_dialect *dialect, const pc_block *block);
/* That word, or a cycle's P, in seconds. */
double pc_dwell_s(const pc_dialect *dialect, const pc_block *block, char letter);
/* The line's auxiliary code that does this, or NULL. */
const pc_auxiliary *pc_find_auxiliary(const pc_block *block, pc_op op);

static inline bool pc_has(const pc_block *block, char letter)
{
    return block->words & PC_BIT(letter);
}

static inline double pc_word(const pc_block *block, char letter, double otherwise)
{
    return pc_has(block, letter) ? block->value[PC_WORD(letter)] : otherwise;
}

static inline const pc_code *pc_code_in(const pc_block *block, pc_group group)
{
    return block->groups & (1U << group) ? block->code[group] : NULL;
}

/* An on-or-off mode, such as G20's, as the line sets it. */
static inline bool pc_mode_on_line(const pc_block *block, pc_group group, bool otherwise)
{
    const pc_code *code = pc_code_in(block, group);
    return code ? code->argument : otherwise;
}

/* The fast path, which most lines take: at most a code of motion, with X, Y, Z, E, F and N. */
static inline bool pc_is_plain(const pc_block *block)
{
    const uint32_t plain =
        PC_BIT('X') | PC_BIT('Y') | PC_BIT('Z') | PC_BIT('E') | PC_BIT('F') | PC_BIT('N');
    return !((block->groups & ~(1U << PC_GROUP_MOTION)) | (block->words & ~plain) | block->bare |
             block->auxiliaries);
}

/* The words that belong to no code. M3 keeps its S even beside a code that would take them all. */
static inline uint32_t pc_free_words(const pc_block *block)
{
    bool shares = (block->flags & PC_ANY_WORDS) && pc_code_in(block, PC_GROUP_TOOL);
    return shares ? block->words : block->words & ~block->owned;
}

/* The column of one of these words, which the line must have. */
static inline int pc_column_of(const pc_block *block, uint32_t words)
{
    return block->column[__builtin_ctz(words)];
}

#endif
