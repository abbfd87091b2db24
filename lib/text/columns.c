/* A table's columns by their names, and in the units that those name. */
#include <math.h>

#include "text/table.h"

/* In brackets, or else after the last blank or underscore. */
static pc_span unit_of(const char *name)
{
    const char *open = strpbrk(name, "(["), *last = strrchr(name, '_');
    if (open)
        return pc_trim((pc_span){open + 1, open + 1 + strcspn(open + 1, ")]")});
    last = last ? last : strrchr(name, ' ');
    return pc_span_of(last ? last + 1 : "");
}

double pc_column_unit(const pc_table *table, size_t column)
{
    static const struct {
        const char *names;
        double factor;
    } units[] = {{"um|\xC2\xB5m|\xCE\xBCm|micron|microns|ms", 1e-3},
                 {"cm", 10},
                 {"m", 1000},
                 {"in|inch|inches", PC_MM_PER_INCH},
                 {"thou|mil", PC_MM_PER_INCH / 1000},
                 {"g", 9.80665}};
    for (size_t i = 0; table->has_header && i < PC_COUNT(units); i++)
        if (pc_find_choice(units[i].names, unit_of(table->names[column])) >= 0)
            return units[i].factor;
    return 1;
}

void pc_convert_units(pc_table *table)
{
    for (size_t column = 0; column < table->columns; column++) {
        double unit = pc_column_unit(table, column);
        for (size_t row = 0; unit != 1 && row < table->rows; row++)
            table->cells.at[row * table->columns + column] *= unit;
    }
}

bool pc_load_table(pc_table *table, const char *path, pc_report *report)
{
    *table = (pc_table){0};
    pc_input input;
    bool ok = pc_input_open(&input, path, report) && pc_read_table(table, &input);
    pc_input_close(&input);
    if (ok)
        pc_convert_units(table);
    return ok;
}

/* With blanks and slashes as underscores. */
static pc_span joined(char *copy, pc_span name)
{
    for (size_t i = 0; i < pc_span_length(name); i++)
        copy[i] = (char)(name.at[i] == ' ' || name.at[i] == '/' ? '_' : name.at[i]);
    return (pc_span){copy, copy + pc_span_length(name)};
}

double pc_speed_unit_mm_min(const pc_table *table, size_t column)
{
    static const struct {
        const char *name;
        double mm_min;
    } units[] = {{"mm_min", 1},
                 {"cm_min", 10},
                 {"m_min", 1000},
                 {"mm_s", PC_S_PER_MIN},
                 {"m_h", 1000.0 / PC_S_PER_MIN},
                 {"in_min", PC_MM_PER_INCH},
                 {"ipm", PC_MM_PER_INCH}};
    char copy[PC_COLUMN_NAME_BYTES];
    for (size_t i = 0; table->has_header && i < PC_COUNT(units); i++)
        if (pc_span_has(joined(copy, pc_span_of(table->names[column])), units[i].name))
            return units[i].mm_min;
    return NAN;
}

int pc_find_column(const pc_table *table, const char *names)
{
    for (size_t i = 0; table->has_header && i < table->columns; i++) {
        char copy[PC_COLUMN_NAME_BYTES];
        pc_span name = pc_span_of(table->names[i]);
        name = pc_trim((pc_span){name.at, name.at + strcspn(name.at, "([")});
        /* A speed's unit has two words. */
        for (int words = isnan(pc_speed_unit_mm_min(table, i)) ? 1 : 2; name.end && words >= 0;
             words--) {
            if (pc_find_choice(names, name) >= 0 || pc_find_choice(names, joined(copy, name)) >= 0)
                return (int)i;
            const char *unit = memrchr(joined(copy, name).at, '_', pc_span_length(name));
            name.end = unit ? name.at + (unit - copy) : NULL;
        }
    }
    return -1;
}

bool pc_need_columns(const pc_table *table, const char *const *names, size_t count, size_t *columns,
                     pc_report *report)
{
    for (size_t i = 0; i < count; i++) {
        pc_span name = pc_choice_name(names[i], 0);
        int column = table->has_header    ? pc_find_column(table, names[i])
                     : i < table->columns ? (int)i
                                          : -1;
        if (column < 0)
            return pc_fail(report, pc_in_file(table->file, PC_MAX(table->lines.at[0] - 1, 1)),
                           "table", "the table needs a column called '%.*s'", PC_QUOTE(name));
        columns[i] = (size_t)column;
        for (size_t row = 0; row < table->rows; row++)
            if (isnan(pc_cell(table, row, columns[i])))
                return pc_fail(report, pc_in_file(table->file, table->lines.at[row]), "table",
                               "this row has no number for '%.*s'", PC_QUOTE(name));
    }
    return true;
}
