/* Shared by the parser's two parts: words (block.c) and codes (lookup.c). */
#ifndef PC_GCODE_PARSER_H
#define PC_GCODE_PARSER_H

#include "core/gcode/block.h"

typedef struct {
    const pc_syntax *syntax;
    const char *text, *at, *end;
    pc_block *block;
    pc_fault *fault;
    /* From a prescan of the whole line, made only if a code's meaning depends on it. */
    uint32_t letters;
    bool has_plain_motion; /* G0 to G3 */
} pc_parser;

static inline int pc_parser_column(const pc_parser *parser, const char *at)
{
    return (int)(at - parser->text) + 1;
}

static inline bool pc_parser_refuse(const pc_parser *parser, pc_fault_kind kind, const char *at)
{
    return pc_refuse(parser->fault, kind, pc_parser_column(parser, at));
}

static inline void pc_parser_warn(const pc_parser *parser, pc_fault_kind kind, const char *at)
{
    parser->block->warning = (pc_fault){kind, pc_parser_column(parser, at)};
}

static inline bool pc_parser_has(const pc_parser *parser, uint32_t trait)
{
    return parser->syntax->dialect->traits & trait;
}

/* Finds the meaning of the G or M word at `word`, and adds it to the block. NULL if refused. */
const pc_code *pc_add_code(pc_parser *parser, char letter, double number, const char *word);
/* Once the whole line is read: gives each code its words. */
bool pc_assign_words(pc_parser *parser);

#endif
