#include <math.h>

#include "base/csv/cells.h"
#include "base/text/short_decimal.h"

enum { SAMPLE_BYTES = 8192, MAX_TITLE_ROWS = 100, ROWS_LOOKED_AT = 2 };
enum { POINT, COMMA, MARKS };
/* The names of summary rows, which measurement reports put under their data. */
#define SUMMARY_NAMES                                                                              \
    "mean|average|avg|median|min|minimum|max|maximum|range|sum|total|count|rms|sigma|stdev|"       \
    "stddev|std dev"
/* Read as thousands, a feed of 100,000 would be 100 m/min, which is not plausible. */
#define MAX_AMBIGUOUS_FEED_MM_MIN 100

/* The first number with this mark that could be either a decimal or thousands. */
typedef struct {
    long line;
    char text[sizeof "-123,456"];
} ambiguity;

typedef struct {
    pc_csv *csv;
    pc_report *report;
    bool may_be_text[PC_MAX_COLUMNS], has_number[PC_MAX_COLUMNS], has_whole[PC_MAX_COLUMNS];
    bool is_feed[PC_MAX_COLUMNS], has_feed, has_full_row;
    bool may_hold_unit[PC_MAX_COLUMNS], has_warned_of_unit;
    ambiguity ambiguities[PC_MAX_COLUMNS][MARKS];
    bool has_decimal_comma[PC_MAX_COLUMNS];
} row_reader;

static bool starts_as_number(pc_span line)
{
    line = pc_trim(line);
    return line.at < line.end && *line.at && strchr("0123456789+-.\"\xE2", *line.at);
}

bool pc_looks_like_csv(pc_input *input)
{
    pc_input_begin_text(input);
    pc_span sample = pc_input_peek(input, SAMPLE_BYTES);
    sample.end = sample.at + PC_MIN(pc_span_length(sample), SAMPLE_BYTES);
    pc_take_prefix(&sample, PC_UTF8_MARK);
    while (sample.at < sample.end) {
        pc_span piece = pc_take_field(&sample, '\n');
        while (piece.at < piece.end) {
            pc_span line = pc_take_field(&piece, '\r');
            if (starts_as_number(line) && pc_row_separator(line, false))
                return true;
        }
    }
    return false;
}

static bool has_byte(pc_span text, char byte)
{
    return memchr(text.at, byte, pc_span_length(text));
}

/* Notes what a number shows of the file's decimal mark. Returns its own mark if that may as well
   group thousands, and MARKS if not. */
static int note_marks(pc_csv *csv, pc_span cell)
{
    const char *point = memchr(cell.at, '.', pc_span_length(cell)),
               *comma = memchr(cell.at, ',', pc_span_length(cell));
    if ((!point && !comma) || has_byte(cell, ':'))
        return MARKS;
    int mark = comma && (!point || comma < point) ? COMMA : POINT;
    pc_span after = {(mark == COMMA ? comma : point) + 1, cell.end};
    /* Of two marks, the first groups thousands. */
    mark = has_byte(after, '.') || has_byte(after, ',') ? !mark : mark;
    bool is_ambiguous = pc_may_group_thousands(cell, ".,"[mark]);
    csv->has_mark[mark] = true;
    csv->is_decimal[mark] |= !is_ambiguous;
    return is_ambiguous ? mark : MARKS;
}

static void note_number(row_reader *reader, size_t column, pc_span cell, double value, long line)
{
    int mark = note_marks(reader->csv, cell);
    bool has_comma = has_byte(cell, ','), has_point = has_byte(cell, '.');
    reader->has_whole[column] |= !has_point && !has_comma && value != 0;
    reader->has_decimal_comma[column] |= has_comma && !has_point && mark == MARKS;
    if (mark == MARKS || reader->ambiguities[column][mark].line ||
        (reader->is_feed[column] && value >= MAX_AMBIGUOUS_FEED_MM_MIN))
        return;
    reader->ambiguities[column][mark].line = line;
    memcpy(reader->ambiguities[column][mark].text, cell.at, pc_span_length(cell));
}

/* 1,200 is read as 1.2 if other numbers have decimal commas, or if none has a decimal point. A feed
   of 1.2 mm/min is unlikely, so a feed needs a decimal comma in its own column. */
static bool resolve_ambiguity(const row_reader *reader, size_t column, int mark)
{
    const pc_csv *csv = reader->csv;
    const ambiguity *first = &reader->ambiguities[column][mark];
    bool is_feed = mark == COMMA && reader->is_feed[column];
    if (!first->line || (is_feed ? reader->has_decimal_comma[column] : csv->is_decimal[mark]))
        return true;
    bool is_refused = is_feed || csv->has_mark[!mark] || (mark == COMMA && csv->separator == ',');
    double value = 0;
    pc_parse_real(pc_span_of(first->text), &value);
    if (is_refused || (mark == COMMA && reader->has_whole[column]))
        pc_say(reader->report, is_refused ? PC_ERROR : PC_WARNING,
               pc_in_file(csv->file, first->line), "ambiguous",
               "'%s' in '%s' is ambiguous%s; write %.0f or %g", first->text, csv->names[column],
               is_refused ? "" : ", and is read as a decimal", value * 1000, value);
    return !is_refused;
}

/* Returns where the first cell ends, or NULL if it is not just a number. */
static const char *read_plain_cell(pc_span row, char separator, double *value)
{
    const char *end = pc_scan_short_decimal(row.at, row.end, value);
    if (end && (end == row.end || *end == separator))
        return end;
    end = memchr(row.at, separator, pc_span_length(row));
    row.end = end ? end : row.end;
    return pc_parse_real(row, value) ? row.end : NULL;
}

/* The fast path, for the millions of plain rows in a scan. False, with nothing added, for
   others. */
static bool add_plain_row(const row_reader *reader, pc_span text)
{
    pc_csv *csv = reader->csv;
    if (csv->rows < ROWS_LOOKED_AT ||
        !((csv->has_mark[POINT] && !csv->has_mark[COMMA] &&
           (csv->separator == ',' || !has_byte(text, ','))) ||
          (csv->is_decimal[COMMA] && !reader->has_feed && !has_byte(text, '.'))))
        return false;
    PC_RESERVE(&csv->cells, csv->cells.count + csv->columns);
    for (size_t i = 0; i < csv->columns; i++) {
        const char *end =
            read_plain_cell(text, csv->separator, &csv->cells.at[csv->cells.count + i]);
        if (!end || (end < text.end) != (i + 1 < csv->columns) || !reader->has_number[i])
            return false;
        text.at = end + (end < text.end);
    }
    csv->cells.count += csv->columns;
    return true;
}

/* A note may follow a row. Between blanks, a missing value would move all that follow it. */
static bool check_length(const row_reader *reader, const pc_cells *cells, pc_place place)
{
    const pc_csv *csv = reader->csv;
    size_t last = csv->columns - 1;
    bool fits = cells->count > csv->columns
                    ? last + 1 < PC_MAX_COLUMNS && pc_is_text_cell(cells->at[last + 1]) &&
                          (reader->has_number[last] || pc_is_text_cell(cells->at[last]))
                    : csv->separator != ' ' || cells->count < 2 || cells->count > last ||
                          !reader->has_number[cells->count];
    return fits || pc_fail(reader->report, place, "table",
                           "this row has %zu values, and the file has %zu columns", cells->count,
                           csv->columns);
}

/* A unit may stand in a column of its own, or with no heading after a row's numbers. */
static void warn_of_unit_cells(row_reader *reader, const pc_cells *cells, long line)
{
    for (size_t i = 0; i < cells->count && !reader->has_warned_of_unit; i++)
        if ((i >= reader->csv->columns || reader->may_hold_unit[i]) &&
            pc_is_text_cell(cells->at[i]))
            reader->has_warned_of_unit =
                pc_warn_of_unit(reader->csv, cells->at[i], line, reader->report);
}

static bool add_cells(row_reader *reader, const pc_line *line)
{
    pc_csv *csv = reader->csv;
    pc_cells cells = pc_split_cells(line->text, csv->separator);
    pc_place place = {csv->file, line->number, 1, line->text.at, pc_span_length(line->text)};
    if (csv->rows && cells.count && pc_find_choice(SUMMARY_NAMES, cells.at[0]) >= 0) {
        pc_say(reader->report, PC_NOTE, pc_in_file(csv->file, line->number), "table",
               "the row '%.*s' is taken for a summary, and left out", PC_QUOTE(cells.at[0]));
        return true;
    }
    if (!check_length(reader, &cells, place))
        return false;
    warn_of_unit_cells(reader, &cells, line->number);
    reader->has_full_row |= cells.with_empty >= csv->columns;
    for (size_t i = 0; cells.count && i < csv->columns; i++) {
        double value = NAN;
        bool is_text = i < cells.count && !pc_parse_cell(cells.at[i], &value);
        if (is_text && reader->has_number[i] && !reader->may_be_text[i] && !csv->text_lines[i]) {
            place.column = (int)(cells.at[i].at - line->text.at) + 1;
            return pc_fail(reader->report, place, "table", "'%.*s' is not a number",
                           PC_QUOTE(cells.at[i]));
        }
        if (is_text && !csv->text_lines[i])
            csv->text_lines[i] = line->number;
        if (!isnan(value) && !reader->may_be_text[i])
            note_number(reader, i, cells.at[i], value, line->number);
        reader->has_number[i] |= !isnan(value);
        PC_PUSH(&csv->cells, value);
    }
    return true;
}

static bool add_row(row_reader *reader, const pc_line *line)
{
    pc_csv *csv = reader->csv;
    pc_span text = pc_trim(line->text);
    size_t before = csv->cells.count;
    if (text.at == text.end || (!pc_is_digit(text.end[-1]) && pc_is_blank_row(text)) ||
        (*text.at == '#' && pc_is_comment_row(text)))
        return true;
    if (before >= PC_MAX_CSV_CELLS)
        return pc_fail(reader->report, pc_in_file(csv->file, line->number), "limit",
                       "the file is over the limit of %d values; thin it out", PC_MAX_CSV_CELLS);
    if (!add_plain_row(reader, csv->separator == ' ' ? text : line->text) &&
        !add_cells(reader, line))
        return false;
    if (csv->cells.count > before) {
        PC_PUSH(&csv->lines, line->number);
        csv->rows++;
    }
    return true;
}

static bool read_rows(row_reader *reader, const pc_line *first, const pc_line *end, pc_input *input)
{
    const pc_csv *csv = reader->csv;
    for (size_t i = 0; csv->has_header && i < csv->columns; i++) {
        pc_span name = pc_span_of(csv->names[i]);
        reader->may_be_text[i] =
            pc_name_has(name, PC_TEXT_COLUMN_WORDS) && !pc_name_has(name, "x|y|z");
        reader->has_feed |= reader->is_feed[i] =
            pc_speed_unit_mm_min(csv, i) == 1 || pc_find_choice("f|feed|feedrate", name) >= 0;
    }
    for (size_t i = 0; i < csv->columns; i++) {
        pc_span name = pc_span_of(csv->names[i]);
        reader->may_hold_unit[i] = pc_name_has(name, PC_UNIT_WORDS) ||
                                   (i && (name.at == name.end || pc_take_prefix(&name, "column ")));
    }
    bool ok = true;
    for (; ok && first < end; first++)
        ok = add_row(reader, first);
    for (pc_line line; ok && pc_input_line(input, &line);)
        ok = add_row(reader, &line);
    for (size_t i = 0; ok && !input->failed && i < csv->columns; i++)
        ok = resolve_ambiguity(reader, i, COMMA) && resolve_ambiguity(reader, i, POINT);
    if (ok && !reader->has_full_row && !reader->may_be_text[csv->columns - 1])
        pc_warn(reader->report, pc_in_file(csv->file, csv->header_line), "table",
                "no row reaches the column '%s'; the values are taken for the first names",
                csv->names[csv->columns - 1]);
    return ok && !input->failed;
}

/* A spreadsheet keeps the line break in a heading, within its quotes. */
static bool ends_in_quotes(pc_span line)
{
    bool quoted = false;
    for (const char *at = line.at; at < line.end; at++)
        if (*at == '"')
            quoted = !quoted && (at == line.at || strchr(";\t,\"", at[-1]));
    return quoted;
}

/* Copies the lines that may hold titles, the header and the first rows. */
static void read_top(pc_lines *top, pc_input *input)
{
    pc_buffer text = {0};
    for (pc_line line;
         top->count <= MAX_TITLE_ROWS + ROWS_LOOKED_AT && pc_input_line(input, &line);) {
        if (pc_is_blank_row(line.text))
            continue;
        text.count = 0;
        if (top->count && ends_in_quotes(PC_LAST(top).text) && has_byte(line.text, '"') &&
            pc_span_length(PC_LAST(top).text) < SAMPLE_BYTES) {
            pc_put_span(&text, PC_LAST(top).text);
            pc_put(&text, " ");
            free((char *)top->at[--top->count].text.at);
        }
        pc_put_span(&text, line.text);
        line.text.at = pc_copy_text(text.at, text.count);
        line.text.end = line.text.at + text.count;
        PC_PUSH(top, line);
    }
    PC_FREE(&text);
}

/* XLSX and ODS are ZIP files, and XLS is an OLE file. */
static bool is_workbook(const pc_lines *top)
{
    pc_span start = top->count ? top->at[0].text : pc_span_of("");
    return pc_take_prefix(&start, "PK\3\4") || pc_take_prefix(&start, "\xD0\xCF\x11\xE0");
}

bool pc_read_csv(pc_csv *csv, pc_input *input)
{
    *csv = (pc_csv){.file = input->name};
    pc_lines top = {0};
    read_top(&top, input);
    long first = input->failed ? -1 : pc_read_header(csv, &top, input->report);
    bool ok = first >= 0 &&
              ((size_t)first < top.count ||
               pc_fail(input->report, pc_in_file(input->name, PC_MAX(input->line_number, 1)),
                       "table", "no row of numbers was found; %s",
                       is_workbook(&top) ? "if this is a spreadsheet's own file, save it as CSV"
                                         : "the file must be CSV, with columns such as x,y,z")) &&
              read_rows(&(row_reader){.csv = csv, .report = input->report}, top.at + first,
                        top.at + top.count, input);
    PC_EACH (line, &top)
        free((char *)line->text.at);
    PC_FREE(&top);
    return ok;
}

bool pc_load_csv(pc_csv *csv, const char *path, pc_report *report)
{
    *csv = (pc_csv){0};
    pc_input input;
    bool ok = pc_input_open(&input, path, report) && pc_read_csv(csv, &input);
    pc_input_close(&input);
    if (ok)
        pc_convert_units(csv);
    return ok;
}

uint64_t pc_split_row(pc_csv *csv, pc_span line, double *cells)
{
    uint64_t texts = 0;
    pc_span rest = pc_is_comment_row(line) || pc_is_blank_row(line) ? (pc_span){0} : line;
    for (size_t i = 0; i < csv->columns; i++) {
        cells[i] = NAN;
        if (rest.at == rest.end)
            continue;
        pc_span cell = pc_take_cell(&rest, csv->separator);
        bool is_number = pc_parse_cell(cell, &cells[i]);
        int mark = isnan(cells[i]) ? MARKS : note_marks(csv, cell);
        if (!is_number || (mark != MARKS && csv->has_mark[!mark] && !csv->is_decimal[mark]))
            texts |= (uint64_t)1 << i;
        cells[i] *= csv->units[i];
    }
    return rest.at == rest.end || pc_is_blank_row(rest) ? texts : UINT64_MAX;
}

void pc_free_csv(pc_csv *csv)
{
    PC_FREE(&csv->cells);
    PC_FREE(&csv->lines);
}
