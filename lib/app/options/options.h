/* A tool's one table of options. It drives parsing, --help and the shells' completions. */
#ifndef PC_OPTIONS_OPTIONS_H
#define PC_OPTIONS_OPTIONS_H

#include "base/text/claims.h"
#include "job/profile/profile.h"

typedef enum {
    PC_OPT_FLAG,   /* bool */
    PC_OPT_TEXT,   /* const char *; completes as a file if the argument is called FILE */
    PC_OPT_REAL,   /* double from `low` to `high` */
    PC_OPT_WHOLE,  /* int from `low` to `high` */
    PC_OPT_CHOICE, /* int: an index into `choices` */
    PC_OPT_KEY,    /* sets the profile's `key` */
    PC_OPT_CUSTOM, /* `parse` */
    PC_OPT_IN_PLACE,
    PC_OPT_HEADING, /* no option: in --help, `help` heads the rows that follow */
} pc_option_kind;

typedef struct {
    const char *name, *argument, *help;
    pc_option_kind kind;
    size_t offset; /* into the tool's settings */
    char letter;
    double low, high;
    const char *choices, *key;
    bool (*parse)(void *field, pc_span text); /* may run once for each time that it is given */
    pc_file_use file;                         /* how the file that it names is used */
} pc_option;

typedef struct {
    const pc_option *option;
    const char *path;
} pc_named_file;

/* The options that every tool has, and what is left over. */
typedef struct {
    bool help, version, show_profile, brief, in_place;
    int completions; /* the shell's index in PC_SHELL_NAMES, or -1 */
    const char *output, *profile;
    pc_profile_spec spec;
    PC_ARRAY(const char *) operands;
    PC_ARRAY(pc_named_file) files;
    PC_ARRAY(const pc_option *) given;
} pc_arguments;

typedef struct {
    const char *name, *operands, *summary, *example;
    const pc_option *options; /* ends with a NULL name */
    size_t most_operands;
    size_t word_operands; /* so many come before those that name inputs */
    /* Whether this run writes a whole profile, which may replace the one given. May be NULL. */
    bool (*writes_profile)(const pc_arguments *arguments, const void *settings);
} pc_command;

// clang-format off
#define PC_OPTION_GROUP(heading) {"", NULL, heading, .kind = PC_OPT_HEADING}
#define PC_IN_PLACE_OPTION \
    {"in-place", NULL, "replace the file with the result, whole or not at all", PC_OPT_IN_PLACE, \
     .letter = 'i'}
#define PC_DIALECT_OPTION \
    {"dialect", "NAME", "the controller that it is written for; detected by default", PC_OPT_KEY, \
     .choices = PC_DIALECT_NAMES, .key = "machine.dialect"}
#define PC_TOOL_TABLE_OPTIONS \
    {"tool-table", "FILE", "the tools' diameters and lengths, in LinuxCNC's format", PC_OPT_KEY, \
     .key = "machine.tool_table", .file = PC_READS}, \
    {"tool-units", "UNIT", "the tool table's units: mm or inch", PC_OPT_KEY, \
     .choices = PC_TOOL_UNIT_NAMES, .key = "machine.tool_units"}
#define PC_STOCK_SOURCE_OPTIONS \
    {"stock", "FILE", "a mesh, scan, height map or weld program, or X0,Y0,Z0,X1,Y1,Z1", PC_OPT_KEY, \
     .key = "process.cut.stock", .file = PC_READS}, \
    {"matrix", "FILE", "puts a scanned stock on the machine; from scan-diff", PC_OPT_KEY, \
     .key = "process.cut.stock_matrix", .file = PC_READS}, \
    {"stock-margin", "MM", "how far a weld may stand beyond its program; 3 by default", PC_OPT_KEY, \
     .key = "process.cut.stock_margin_mm"}, \
    {"pose", "FILE", "puts the part on the machine; from scan-diff", PC_OPT_KEY, \
     .key = "process.cut.part_pose", .file = PC_READS}
#define PC_STOCK_OPTIONS \
    PC_STOCK_SOURCE_OPTIONS, \
    {"part", "FILE", "the mesh or box under a weld program or a map of errors", PC_OPT_KEY, \
     .key = "process.cut.part", .file = PC_READS}, \
    PC_CUTTER_OPTIONS
#define PC_CUTTER_OPTIONS \
    {"tool-diameter", "D", "of the one tool, in mm", PC_OPT_KEY, .key = "process.cut.tool_diameter_mm"}, \
    {"tool-shape", "NAME", "flat, ball or bull", PC_OPT_KEY, .choices = PC_TOOL_SHAPE_NAMES, \
     .key = "process.cut.tool_shape"}, \
    {"corner-radius", "MM", "of a bull nose", PC_OPT_KEY, .key = "process.cut.corner_radius_mm"}
// clang-format on

#define PC_SHELL_NAMES "bash|zsh|fish"
extern const pc_option PC_COMMON_OPTIONS[];

/* The tool's options, then the common ones, without headings. Start with NULL; NULL ends it. */
const pc_option *pc_next_option(const pc_command *command, const pc_option *option);

bool pc_parse_arguments(const pc_command *command, int argc, char **argv, void *settings,
                        pc_arguments *arguments, pc_report *report);
void pc_free_arguments(pc_arguments *arguments);
/* For PC_OPT_CUSTOM: "X,Y" into two doubles. */
bool pc_parse_pair(void *field, pc_span text);
/* "X0,Y0,Z0,X1,Y1,Z1" into six doubles, the low corner first. */
bool pc_parse_box(void *field, pc_span text);
/* "A:B", "A:", ":B" or "A", whole and from 0, into two doubles. An end that is left out stays. */
bool pc_parse_range(void *field, pc_span text);

void pc_put_help(pc_buffer *out, const pc_command *command);
void pc_put_completions(pc_buffer *out, const pc_command *command, int shell);

#endif
