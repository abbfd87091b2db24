/* A tool table in LinuxCNC's format: lines such as "T3 P3 D6.0 Z-12.5 ;a note". */
#ifndef PC_MACROS_TOOL_TABLE_H
#define PC_MACROS_TOOL_TABLE_H

#include "base/memory.h"
#include "base/report.h"

/* In the table's own units, which its format does not state. */
typedef struct {
    double number, diameter, offset[3];
    int tip; /* Q */
} pc_tool_entry;

typedef PC_ARRAY(pc_tool_entry) pc_tool_table;

bool pc_read_tool_table(pc_tool_table *table, const char *path, pc_report *report);
const pc_tool_entry *pc_find_tool(const pc_tool_table *table, int number);
/* Whether every diameter is so small that it can hardly be in millimetres. */
bool pc_tools_seem_inches(const pc_tool_table *table);

#endif
