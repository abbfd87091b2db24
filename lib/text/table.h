/* A table of numbers, as spreadsheets and instruments save them: split by semicolons, tabs, commas
   or blanks, with quotes, decimal commas, notes after '#', and title rows above the header. */
#ifndef PC_TEXT_TABLE_H
#define PC_TEXT_TABLE_H

#include "text/input.h"

enum { PC_MOST_COLUMNS = 64, PC_MOST_TABLE_CELLS = 50000000, PC_COLUMN_NAME_BYTES = 64 };

typedef struct {
    const char *file;
    size_t columns, rows;
    bool has_header;
    char separator;
    char names[PC_MOST_COLUMNS][PC_COLUMN_NAME_BYTES]; /* printable */
    bool holds_notes[PC_MOST_COLUMNS]; /* its first cell is text, so any text in it is NAN */
    double units[PC_MOST_COLUMNS];     /* after pc_begin_rows() */
    PC_ARRAY(double) cells;            /* NAN where one is empty; a time of day is in seconds */
    PC_ARRAY(long) lines;              /* of each row */
} pc_table;

/* Whether one of the first lines is a row of numbers, which no G-code has. Reads nothing. */
bool pc_looks_like_table(pc_input *input);
/* Free the table whether or not this succeeds. */
bool pc_read_table(pc_table *table, pc_input *input);
/* The same for a file, or standard input, with lengths in mm and times in seconds whatever units
   the columns name. */
bool pc_load_table(pc_table *table, const char *path, pc_report *report);
/* The same, and JSON lines too, whose keys are then the columns. */
bool pc_load_log(pc_table *table, const char *path, pc_report *report);
void pc_free_table(pc_table *table);

/* For rows that come one at a time. */
void pc_begin_rows(pc_table *table, pc_span header);
/* False if the line is not a row of units. */
bool pc_take_units_row(pc_table *table, pc_span line);
/* Fills a cell for each column, in mm and seconds, and returns a bit for each that is no number. */
uint64_t pc_split_row(const pc_table *table, pc_span line, double *cells);
/* What 1 is in the unit that the column's name gives: in mm, seconds or m/s2. */
double pc_column_unit(const pc_table *table, size_t column);
void pc_convert_units(pc_table *table);

/* The column called one of `names`, such as "x|x_pos", or -1. Case is ignored, and so is a unit
   that follows as "_mm", " (mm)" or " [mm]". */
int pc_find_column(const pc_table *table, const char *names);
/* What 1 is in the speed that the column's name gives, or NAN. */
double pc_speed_unit_mm_min(const pc_table *table, size_t column);
/* Finds each of `count` columns by its names, or by its place if there is no header, and refuses
   empty cells in them. */
bool pc_need_columns(const pc_table *table, const char *const *names, size_t count, size_t *columns,
                     pc_report *report);

static inline double pc_cell(const pc_table *table, size_t row, size_t column)
{
    return table->cells.at[row * table->columns + column];
}

#endif
