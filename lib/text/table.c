#include "text/table.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

enum { SAMPLE_BYTES = 8192, MOST_TITLE_ROWS = 100, END_OF_FILE_BYTE = 0x1A };
#define TYPESET_MINUS "\xE2\x88\x92"
#define UNIT_NAMES                                                                                 \
    "|-|mm|m|um|deg|\xC2\xB0|rad|s|ms|a|v|c|\xC2\xB0"                                              \
    "C|%|mm/min|mm/s|min|h|m/min|m/h|cm/min|in/min|cm|in|inch|w|\xC2\xB5m|k|g|m/s2|m/s^2|m/"       \
    "s\xC2\xB2"
static const char SEPARATORS[] = ";\t, ";

typedef struct {
    pc_span at[PC_MOST_COLUMNS + 1];
    size_t count; /* up to the last that is not empty */
} field_list;

static pc_span take_cell(pc_span *rest, char separator)
{
    if (separator == ' ')
        *rest = pc_trim(*rest);
    const char *start = rest->at;
    for (bool quoted = false; rest->at < rest->end && (quoted || *rest->at != separator);
         rest->at++)
        quoted ^= *rest->at == '"';
    pc_span cell = pc_trim((pc_span){start, rest->at});
    rest->at += rest->at < rest->end;
    bool is_quoted = pc_span_length(cell) >= 2 && *cell.at == '"' && cell.end[-1] == '"';
    return is_quoted ? pc_trim((pc_span){cell.at + 1, cell.end - 1}) : cell;
}

static field_list split(pc_span line, char separator)
{
    field_list fields = {0};
    for (size_t i = 0; line.at < line.end; i++) {
        pc_span cell = take_cell(&line, separator);
        fields.at[PC_MIN(i, PC_MOST_COLUMNS)] = cell;
        fields.count = cell.at < cell.end ? PC_MIN(i, PC_MOST_COLUMNS) + 1 : fields.count;
    }
    return fields;
}

/* "12:30:05.25", with or without "2026-01-31 " or "2026-01-31T" before it. */
static bool parse_clock(pc_span text, double *seconds)
{
    enum { DATE_BYTES = 10, YEAR_ZERO = 1900, S_PER_HOUR = 3600 };
    double date[3] = {1970, 1, 1}, clock[3];
    if (pc_span_length(text) > DATE_BYTES &&
        pc_parse_reals((pc_span){text.at, text.at + DATE_BYTES}, '-', date, 3))
        text.at += DATE_BYTES + 1;
    text.end -= text.at < text.end && text.end[-1] == 'Z';
    if (!pc_parse_reals(text, ':', clock, 3) || date[0] > 9999 || date[1] > 12 || date[2] > 31)
        return false;
    struct tm day = {
        .tm_year = (int)date[0] - YEAR_ZERO, .tm_mon = (int)date[1] - 1, .tm_mday = (int)date[2]};
    *seconds = (double)timegm(&day) + clock[0] * S_PER_HOUR + clock[1] * PC_S_PER_MIN + clock[2];
    return isfinite(*seconds);
}

static bool parse_cell(pc_span text, double *value)
{
    *value = NAN;
    if (text.at == text.end || pc_parse_real(text, value) || pc_is_not_finite(text) ||
        parse_clock(text, value))
        return true;
    bool ok = pc_take_prefix(&text, TYPESET_MINUS) && pc_parse_real(text, value);
    *value = ok ? -*value : (double)NAN;
    return ok;
}

static size_t count_numbers(const field_list *fields)
{
    size_t numbers = 0;
    double value = 0;
    for (size_t i = 0; i < fields->count; i++)
        numbers += fields->at[i].at < fields->at[i].end && parse_cell(fields->at[i], &value);
    return numbers;
}

/* The separator that makes a row of this line, or 0. A row is mostly numbers, and may have notes.
 */
static char separator_of(pc_span line)
{
    char best = 0;
    for (const char *separator = SEPARATORS; *separator; separator++) {
        field_list fields = split(line, *separator);
        size_t numbers = count_numbers(&fields);
        if (numbers >= 2 && numbers == fields.count)
            return *separator;
        if (!best && numbers >= 2 && 2 * numbers >= fields.count && *separator != ' ')
            best = *separator;
    }
    return best;
}

/* A spreadsheet's errors start with '#' too. */
static bool is_note(pc_span line)
{
    static const char *const errors[] = {"#DIV/0", "#N/A", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};
    for (size_t i = 0; i < PC_COUNT(errors); i++)
        if (pc_take_prefix(&line, errors[i]))
            return false;
    return line.at < line.end && *line.at == '#';
}

static bool starts_as_number(pc_span line)
{
    line = pc_trim(line);
    return line.at < line.end && *line.at && strchr("0123456789+-.\"\xE2", *line.at);
}

bool pc_looks_like_table(pc_input *input)
{
    pc_input_begin_text(input);
    pc_span sample = pc_input_peek(input, SAMPLE_BYTES);
    sample.end = sample.at + PC_MIN(pc_span_length(sample), SAMPLE_BYTES);
    pc_take_prefix(&sample, PC_UTF8_MARK);
    while (sample.at < sample.end) {
        pc_span piece = pc_take_field(&sample, '\n');
        while (piece.at < piece.end) {
            pc_span line = pc_take_field(&piece, '\r');
            if (starts_as_number(line) && separator_of(line))
                return true;
        }
    }
    return false;
}

static void take_header(pc_table *table, pc_span line, char separator)
{
    pc_take_prefix(&line, "#");
    field_list fields = split(line, separator);
    table->has_header = fields.count >= table->columns && fields.count <= PC_MOST_COLUMNS &&
                        (separator != ' ' || fields.count == table->columns);
    table->columns = table->has_header ? fields.count : table->columns;
    for (size_t i = 0; i < table->columns; i++) {
        char *name = table->names[i];
        if (table->has_header && fields.at[i].at)
            snprintf(name, PC_COLUMN_NAME_BYTES, "%.*s", PC_QUOTE(fields.at[i]));
        else
            snprintf(name, PC_COLUMN_NAME_BYTES, "column %zu", i + 1);
        pc_make_printable(name, strlen(name));
    }
}

/* Scans have millions of rows with nothing but plain numbers. False, with nothing added, for
 * others.
 */
static bool add_plain_row(pc_table *table, pc_span text, char separator)
{
    PC_RESERVE(&table->cells, table->cells.count + table->columns);
    for (size_t i = 0; i < table->columns; i++) {
        const char *end = memchr(text.at, separator, pc_span_length(text));
        if ((end != NULL) != (i + 1 < table->columns) ||
            !pc_parse_real((pc_span){text.at, end ? end : text.end},
                           &table->cells.at[table->cells.count + i]))
            return false;
        text.at = end ? end + 1 : text.end;
    }
    table->cells.count += table->columns;
    return true;
}

static bool add_cells(pc_table *table, const pc_line *line, char separator, pc_report *report)
{
    field_list fields = split(line->text, separator);
    pc_place place = {table->file, line->number, 1, line->text.at, pc_span_length(line->text)};
    if (fields.count > table->columns)
        return pc_fail(report, place, "table",
                       "this row has %zu values, and the table has %zu columns", fields.count,
                       table->columns);
    for (size_t i = 0; fields.count && i < table->columns; i++) {
        double value = NAN;
        bool is_text = i < fields.count && !parse_cell(fields.at[i], &value);
        table->holds_notes[i] |= is_text && table->rows == 0;
        if (is_text && !table->holds_notes[i]) {
            place.column = (int)(fields.at[i].at - line->text.at) + 1;
            return pc_fail(report, place, "table", "'%.*s' is not a number",
                           PC_QUOTE(fields.at[i]));
        }
        PC_PUSH(&table->cells, value);
    }
    return true;
}

static bool add_row(pc_table *table, const pc_line *line, char separator, pc_report *report)
{
    size_t before = table->cells.count;
    if (before >= PC_MOST_TABLE_CELLS)
        return pc_fail(report, pc_in_file(table->file, line->number), "limit",
                       "the table is over the limit of %d values; thin it out",
                       PC_MOST_TABLE_CELLS);
    pc_span text = separator == ' ' ? pc_trim(line->text) : line->text;
    if (!add_plain_row(table, text, separator) && !add_cells(table, line, separator, report))
        return false;
    if (table->cells.count > before) {
        PC_PUSH(&table->lines, line->number);
        table->rows++;
    }
    return true;
}

static bool is_blank_row(pc_span text)
{
    while (text.at < text.end &&
           (*text.at == END_OF_FILE_BYTE || (*text.at && strchr(SEPARATORS, *text.at))))
        text.at++;
    return text.at == text.end;
}

static bool is_units_row(pc_span line)
{
    bool only_units = false;
    for (const char *separator = SEPARATORS; *separator && !only_units; separator++) {
        field_list fields = split(line, *separator);
        only_units = fields.count >= 2;
        for (size_t i = 0; i < fields.count; i++)
            only_units &= fields.at[i].at == fields.at[i].end || *fields.at[i].at == '(' ||
                          *fields.at[i].at == '[' || pc_find_choice(UNIT_NAMES, fields.at[i]) >= 0;
    }
    return only_units;
}

static void take_units(pc_table *table, pc_span line, char separator)
{
    field_list units = split(line, separator);
    for (size_t i = 0; table->has_header && i < PC_MIN(units.count, table->columns); i++) {
        char *name = table->names[i];
        size_t length = strlen(name);
        if (pc_span_length(units.at[i]) && !strpbrk(name, "(["))
            snprintf(name + length, PC_COLUMN_NAME_BYTES - length,
                     strchr("([", *units.at[i].at) ? " %.*s" : " (%.*s)", PC_QUOTE(units.at[i]));
        pc_make_printable(name, strlen(name));
    }
}

/* Reads up to the first row of numbers, and returns its separator or 0. */
static char find_first_row(pc_table *table, pc_input *input, pc_line *line)
{
    pc_buffer above = {0}, units = {0};
    char separator = 0;
    long above_number = 0;
    for (int titles = 0; titles <= MOST_TITLE_ROWS && pc_input_line(input, line);) {
        separator = (char)(is_note(line->text) ? 0 : separator_of(line->text));
        if (separator)
            break;
        if (is_blank_row(line->text))
            continue;
        units.count = 0;
        if (above.count && is_units_row(line->text)) {
            pc_put_span(&units, line->text);
            continue;
        }
        above.count = 0;
        pc_put_span(&above, line->text);
        above_number = line->number;
        titles++;
    }
    pc_span header = pc_trim(pc_span_of(pc_buffer_text(&above)));
    if (separator) {
        table->columns = PC_MIN(split(line->text, separator).count, PC_MOST_COLUMNS);
        take_header(table, header, separator);
        take_units(table, pc_span_of(pc_buffer_text(&units)), separator);
    }
    /* A damaged first row must not pass for the header, and be lost. */
    field_list names = split(header, separator);
    if (table->has_header && !is_note(header) && count_numbers(&names)) {
        input->failed = !pc_fail(input->report, pc_in_file(input->name, above_number), "table",
                                 "this row is neither a header nor all numbers");
        separator = 0;
    }
    PC_FREE(&above);
    PC_FREE(&units);
    return separator;
}

bool pc_read_table(pc_table *table, pc_input *input)
{
    *table = (pc_table){.file = input->name};
    pc_line line;
    char separator = find_first_row(table, input, &line);
    if (!separator)
        return !input->failed &&
               pc_fail(input->report, pc_in_file(input->name, PC_MAX(input->line_number, 1)),
                       "table",
                       "no row of numbers was found; the file must be a table such as x,y,z");
    do {
        pc_span text = pc_trim(line.text);
        if (!is_blank_row(text) && !is_note(text) &&
            !add_row(table, &line, separator, input->report))
            return false;
    } while (pc_input_line(input, &line));
    return !input->failed;
}

static void note_units(pc_table *table)
{
    for (size_t i = 0; i < table->columns; i++)
        table->units[i] = pc_column_unit(table, i);
}

void pc_begin_rows(pc_table *table, pc_span header)
{
    const char *separator = SEPARATORS;
    while (separator[1] && split(header, *separator).count < 2)
        separator++;
    /* One column alone may have blanks in its name, and decimal commas. */
    table->separator = (char)(separator[1] || (split(header, ' ').count > 1 &&
                                               !memchr(header.at, '(', pc_span_length(header)))
                                  ? *separator
                                  : ';');
    table->columns = 1;
    pc_take_prefix(&header, "#");
    if (table->separator == ' ')
        table->columns = PC_MIN(split(header, ' ').count, PC_MOST_COLUMNS);
    take_header(table, header, table->separator);
    note_units(table);
}

bool pc_take_units_row(pc_table *table, pc_span line)
{
    if (!is_units_row(line))
        return false;
    take_units(table, line, table->separator);
    note_units(table);
    return true;
}

uint64_t pc_split_row(const pc_table *table, pc_span line, double *cells)
{
    uint64_t texts = 0;
    pc_span rest = is_note(pc_trim(line)) || is_blank_row(line) ? (pc_span){0} : line;
    for (size_t i = 0; i < table->columns; i++) {
        cells[i] = NAN;
        if (rest.at != rest.end)
            texts |= (uint64_t)!parse_cell(take_cell(&rest, table->separator), &cells[i]) << i;
        cells[i] *= table->units[i];
    }
    return rest.at == rest.end || is_blank_row(rest) ? texts : UINT64_MAX;
}

void pc_free_table(pc_table *table)
{
    PC_FREE(&table->cells);
    PC_FREE(&table->lines);
}
