/* Parameters and expressions, as LinuxCNC and Fanuc's macro B have them. A value that only the
   machine knows, such as a probe's result, is NAN, and so is all that is computed from it. */
#ifndef PC_MACROS_PARAMETERS_H
#define PC_MACROS_PARAMETERS_H

#include "base/memory.h"
#include "base/report.h"
#include "base/text/span.h"
#include "core/gcode/interp.h"

enum {
    PC_LOCALS = 33,
    PC_NAME_LETTERS = 64,
    PC_MAX_PARAMETERS = 10000,
    PC_DEEPEST_EXPRESSION = 64
};

/* "1" to "99999", or a name in lower case without blanks. */
typedef struct {
    char text[PC_NAME_LETTERS];
    int number; /* -1 for a name */
} pc_name;

typedef struct {
    pc_name name;
    int depth; /* of the call that owns it; 0 for a global one */
    double value;
} pc_parameter;

typedef struct {
    pc_evaluator evaluator; /* for the parser */
    const pc_interp *interp;
    int depth;
    double locals[PC_LOCALS + 1]; /* PC_VACANT until they are set */
    PC_ARRAY(pc_parameter) others;
    PC_ARRAY(pc_parameter) pending; /* a line's assignments take effect at its end */
    bool was_rounded;               /* a GE or an LE has held only within the tolerance */
    int machine_write;              /* the last parameter of the controller's that was set, or 0 */
    /* The work since the caller cleared these: in expressions, and in keeping `others` sorted. */
    double operands_read, entries_moved;
    char error[PC_MESSAGE_BYTES]; /* why the last reading failed */
} pc_values;

void pc_values_init(pc_values *values, const pc_interp *interp);
void pc_values_free(pc_values *values);
/* Carries out the pending assignments, or drops them. */
bool pc_commit_values(pc_values *values, bool keep);
/* Forgets the named parameters of calls deeper than `depth`. */
void pc_leave_scope(pc_values *values, int depth);

/* For expression.c. The first is false for a name that was never set. */
bool pc_get_value(const pc_values *values, const pc_name *name, double *value);
PC_PRINTF(2, 3) bool pc_refuse_value(pc_values *values, const char *format, ...);

/* Each takes its piece off the front of `rest`. An operand is a number, a parameter, a function or
   an expression in brackets. */
bool pc_take_operand(pc_values *values, pc_span *rest, double *value);
bool pc_take_assignment(pc_values *values, pc_span *rest);
/* "<name>", with the brackets. */
bool pc_take_name(pc_span *rest, pc_name *name);
/* What follows any blanks and comments in parentheses. */
pc_span pc_skip_comments(pc_span text);
/* Ignores case, and blanks and comments before the word. */
bool pc_take_keyword(pc_span *rest, const char *word);

#endif
