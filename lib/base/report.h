/* Diagnostics. Library code hands them to a sink that the tool supplies; it never prints. */
#ifndef PC_BASE_REPORT_H
#define PC_BASE_REPORT_H

#include <stdarg.h>

#include "base/common.h"

enum { PC_MESSAGE_BYTES = 512 };

typedef enum { PC_NOTE, PC_WARNING, PC_ERROR } pc_severity;

/* Line and column count from 1; 0 means that there is none. */
typedef struct {
    const char *file;
    long line;
    int column;
    const char *text; /* the line itself, to show under the message, or NULL */
    size_t length;
} pc_place;

typedef struct {
    pc_severity severity;
    pc_place place;
    const char *rule;
    const char *message; /* valid UTF-8 without control characters */
} pc_diagnostic;

typedef struct {
    void (*deliver)(void *context, const pc_diagnostic *diagnostic);
    void *context;
} pc_report;

/* A `deliver` for a caller that only wants to know whether a step succeeds. */
void pc_ignore_diagnostic(void *context, const pc_diagnostic *diagnostic);

static inline pc_place pc_in_file(const char *file, long line)
{
    return (pc_place){.file = file, .line = line};
}

const char *pc_severity_name(pc_severity severity);

PC_PRINTF(5, 0)
void pc_vsay(pc_report *report, pc_severity severity, pc_place place, const char *rule,
             const char *format, va_list arguments);
PC_PRINTF(5, 6)
void pc_say(pc_report *report, pc_severity severity, pc_place place, const char *rule,
            const char *format, ...);

static inline bool pc_failed(void)
{
    return false;
}

/* Reports an error and yields false, for `return pc_fail(...)`. */
#define pc_fail(report, ...) (pc_say(report, PC_ERROR, __VA_ARGS__), pc_failed())
#define pc_warn(report, ...) pc_say(report, PC_WARNING, __VA_ARGS__)

/* Overwrites control characters and broken UTF-8 with '?', so that text stays text. */
void pc_make_printable(char *text, size_t length);

#endif
