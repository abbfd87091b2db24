/* Parses control-flow statements (O-words, IF, GOTO, WHILE) without evaluating anything. */
#ifndef PC_MACROS_STATEMENT_H
#define PC_MACROS_STATEMENT_H

#include "job/macros/parameters.h"

typedef enum {
    /* LinuxCNC's O-words; a longer one stands before its prefix. */
    PC_ENDSUB,
    PC_SUB,
    PC_CALL,
    PC_RETURN,
    PC_ELSEIF,
    PC_ELSE,
    PC_ENDIF,
    PC_IF,
    PC_ENDWHILE, /* and Fanuc's END */
    PC_WHILE,    /* and Fanuc's WHILE ... DO */
    PC_DO,
    PC_ENDREPEAT,
    PC_REPEAT,
    PC_BREAK,
    PC_CONTINUE,
    PC_FANUC_IF,
    PC_GOTO,
    PC_BAD_STATEMENT,
    PC_PROGRAM_NUMBER, /* O1234, which starts a program or a subprogram of M98's */
    PC_NO_STATEMENT,
} pc_keyword;

typedef struct {
    pc_keyword keyword;
    pc_name label;
    pc_span computed_label; /* of "O[#1] call", or empty */
    pc_span rest;           /* after the keyword */
    pc_span tail;           /* of a Fanuc's loop: after its label */
    double line_label;      /* its N, or -1 */
} pc_statement;

void pc_read_statement(pc_span text, pc_statement *statement);
/* What stands after all that a statement takes, except IF and GOTO. */
pc_span pc_statement_tail(const pc_statement *statement);
bool pc_is_only_comments(pc_span text);
bool pc_same_label(const pc_name *a, const pc_name *b);
pc_name pc_number_label(double number);
/* Whether the line has an M99, outside its comments. */
bool pc_has_return_code(pc_span text);

#endif
