#include "base/report.h"

#include <stdio.h>
#include <string.h>

void pc_ignore_diagnostic(void *context, const pc_diagnostic *diagnostic)
{
    (void)context;
    (void)diagnostic;
}

const char *pc_severity_name(pc_severity severity)
{
    static const char *const names[] = {"note", "warning", "error"};
    return names[severity];
}

/* Bytes in the printable character at `text`, or 0 if there is none. */
static size_t printable_bytes(const unsigned char *text, size_t length)
{
    static const uint32_t smallest[] = {0, 0, 0xA0, 0x800, 0x10000};
    if (text[0] < 0x80)
        return text[0] >= ' ' && text[0] != 0x7F;
    size_t bytes = text[0] >= 0xF0 ? 4 : text[0] >= 0xE0 ? 3 : 2;
    if (text[0] < 0xC2 || text[0] > 0xF4 || bytes > length)
        return 0;
    uint32_t code = text[0] & (0x7FU >> bytes);
    for (size_t i = 1; i < bytes; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= smallest[bytes] && code <= 0x10FFFF && !surrogate ? bytes : 0;
}

void pc_make_printable(char *text, size_t length)
{
    for (size_t i = 0; i < length;) {
        size_t bytes = printable_bytes((unsigned char *)text + i, length - i);
        if (!bytes)
            text[i] = text[i] == '\t' ? ' ' : '?';
        i += PC_MAX(bytes, 1);
    }
}

void pc_vsay(pc_report *report, pc_severity severity, pc_place place, const char *rule,
             const char *format, va_list arguments)
{
    char message[PC_MESSAGE_BYTES];
    vsnprintf(message, sizeof message, format, arguments);
    pc_make_printable(message, strlen(message));
    if (report->deliver)
        report->deliver(report->context, &(pc_diagnostic){severity, place, rule, message});
}

void pc_say(pc_report *report, pc_severity severity, pc_place place, const char *rule,
            const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pc_vsay(report, severity, place, rule, format, arguments);
    va_end(arguments);
}
