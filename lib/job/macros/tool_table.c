#include "job/macros/tool_table.h"

#include <math.h>

#include "base/text/input.h"

#define LARGEST_INCH_CUTTER 2.0
#define LARGEST_SIZE 1e6
enum { MAX_TOOLS = 10000, LAST_TIP = 9 };

static bool read_entry(pc_tool_table *table, pc_input *input, pc_span text)
{
    pc_place place = pc_in_file(input->name, input->line_number);
    pc_tool_entry entry = {.number = NAN};
    for (pc_span word = pc_take_word(&text); word.at < word.end; word = pc_take_word(&text)) {
        double value = 0;
        char letter = pc_upper(*word.at);
        if (!pc_is_letter(letter) || !pc_parse_real((pc_span){word.at + 1, word.end}, &value) ||
            fabs(value) > LARGEST_SIZE)
            return pc_fail(input->report, place, "tool-table",
                           "'%.*s' is not a letter and a number, as in T1 D6 Z-20", PC_QUOTE(word));
        entry.number = letter == 'T' ? value : entry.number;
        entry.diameter = letter == 'D' ? value : entry.diameter;
        if (letter >= 'X')
            entry.offset[letter - 'X'] = value;
        if (letter == 'Q' && (value < 0 || value > LAST_TIP || value != floor(value)))
            return pc_fail(input->report, place, "tool-table",
                           "a tool's orientation Q is from 0 to %d", LAST_TIP);
        entry.tip = letter == 'Q' ? (int)value : entry.tip;
        /* P is the pocket, and I and J are the angles of a lathe tool's edges. */
        if (!strchr("TDXYZQPIJ", letter) && value != 0)
            return pc_fail(input->report, place, "tool-table",
                           "'%.*s' is not used here; a tool has T, P, D, X, Y, Z, I, J and Q",
                           PC_QUOTE(word));
    }
    if (!(entry.number >= 0) || entry.number != floor(entry.number) ||
        pc_find_tool(table, (int)entry.number))
        return pc_fail(input->report, place, "tool-table",
                       "each line needs a tool number T of its own");
    PC_PUSH(table, entry);
    return table->count <= MAX_TOOLS ||
           pc_fail(input->report, place, "limit", "the table is over the limit of %d tools",
                   MAX_TOOLS);
}

bool pc_read_tool_table(pc_tool_table *table, const char *path, pc_report *report)
{
    pc_input input;
    bool ok = pc_input_open(&input, path, report);
    for (pc_line line; ok && pc_input_line(&input, &line);) {
        pc_span text = pc_trim(pc_take_field(&line.text, ';'));
        /* A title or a heading has no number in its first word. */
        bool is_title = !table->count && pc_span_length(text) > 1 && !pc_is_digit(text.at[1]);
        ok = text.at == text.end || is_title || *text.at == '\x1A' ||
             read_entry(table, &input, text);
    }
    ok = ok && !input.failed &&
         (table->count || pc_fail(report, pc_in_file(input.name, 1), "tool-table",
                                  "this lists no tool; a line reads T1 D6 Z-20"));
    pc_input_close(&input);
    return ok;
}

const pc_tool_entry *pc_find_tool(const pc_tool_table *table, int number)
{
    PC_EACH (entry, table)
        if (entry->number == number)
            return entry;
    return NULL;
}

bool pc_tools_seem_inches(const pc_tool_table *table)
{
    double largest = 0;
    PC_EACH (entry, table)
        largest = fmax(largest, fabs(entry->diameter));
    return largest > 0 && largest <= LARGEST_INCH_CUTTER;
}
