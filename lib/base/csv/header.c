/* Finds a CSV file's header among the lines above its rows, and matches it to their columns. A line
   that names columns is never ignored: it is used, or the error says why not. */
#include <stdio.h>

#include "base/csv/cells.h"

/* Two names with these words tell a header from a title. */
#define COLUMN_WORDS                                                                               \
    "x|y|z|r|t|radius|angle|theta|height|error|deviation|dev|dz|offset|diameter|dia|position|pos|" \
    "measured|actual|time|timestamp|current|voltage|feed|speed|width|wire|temp|temperature|"       \
    "heater|flow|hall|filament|easting|northing|elevation|ax|ay|az"
/* Between blanks, these belong to the next word or the last, as in "Position X" and "X actual". */
#define JOINING_WORDS                                                                              \
    "position|pos|coord|coordinate|point|scan|machine|normal|" PC_MEASURED_WORDS                   \
    "|" PC_NOMINAL_WORDS

static size_t count_known(const pc_cells *names)
{
    size_t known = 0;
    for (size_t i = 0; i < names->count; i++)
        known += pc_name_has(names->at[i], COLUMN_WORDS);
    return known;
}

/* Without the mark of a comment, which is two slashes in CloudCompare. */
static pc_span strip_comment_mark(pc_span line)
{
    while (pc_take_prefix(&line, "#") || pc_take_prefix(&line, "//") || pc_take_prefix(&line, " "))
        continue;
    return line;
}

static bool is_bracketed(pc_span cell)
{
    return cell.at < cell.end && pc_closing_bracket(*cell.at);
}

/* The ways in which blanks may lie within a name as well as between names, the likeliest first. */
typedef enum { WIDE_GAPS, UNITS, BRACKETS, WORD_BEFORE, WORD_AFTER, JOININGS } joining;

static bool joins(pc_span name, pc_span last_word, pc_span word, joining rule)
{
    int open = 0;
    for (const char *at = name.at; at < name.end; at++)
        open += (*at == '(' || *at == '[' || *at == '{') - (*at == ')' || *at == ']' || *at == '}');
    if (open > 0 || is_bracketed(word))
        return true;
    if (rule == WIDE_GAPS)
        return word.at - name.end == 1 && *name.end == ' ';
    return (rule != BRACKETS && pc_span_length(word) > 1 && pc_is_unit(word)) ||
           (rule == WORD_BEFORE && pc_find_choice(JOINING_WORDS, last_word) >= 0) ||
           (rule == WORD_AFTER && pc_find_choice(JOINING_WORDS "|name|id", word) >= 0);
}

static pc_cells split_at_blanks(pc_span line, joining rule)
{
    pc_cells names = {0};
    for (pc_span last = {0}; pc_span_length(pc_trim(line)) && names.count <= PC_MAX_COLUMNS;) {
        pc_span word = pc_take_cell(&line, ' ');
        if (names.count && joins(names.at[names.count - 1], last, word, rule))
            names.at[names.count - 1].end = word.end;
        else
            names.at[names.count++] = word;
        last = word;
    }
    return names;
}

/* Whether each number of the row gets a name of its own. Points' names and notes need none. */
static bool is_good_split(const pc_cells *names, const pc_cells *row, joining rule)
{
    size_t last = row->count, first = pc_is_text_cell(row->at[0]);
    while (last > first && pc_is_text_cell(row->at[last - 1]))
        last--;
    if (names->count + first < last || names->count > row->count ||
        (rule == WORD_BEFORE && pc_find_choice(JOINING_WORDS, names->at[names->count - 1]) >= 0))
        return false;
    size_t shift = names->count < last;
    for (size_t i = 0; i < names->count; i++) {
        if (pc_name_has(names->at[i], "x|y|z") && pc_is_text_cell(row->at[i + shift]))
            return false;
        for (size_t k = 0; k < i; k++)
            if (pc_spans_match(names->at[k], names->at[i]))
                return false;
    }
    return true;
}

static pc_cells without_empty(pc_cells cells)
{
    size_t kept = 0;
    for (size_t i = 0; i < cells.count; i++)
        if (pc_span_length(cells.at[i]))
            cells.at[kept++] = cells.at[i];
    cells.count = cells.with_empty = kept;
    return cells;
}

/* A header need not be split as its rows are. With no `row` to fit, each word is a name. */
static pc_cells split_names(pc_span line, char separator, const pc_cells *row)
{
    line = strip_comment_mark(line);
    pc_cells names = pc_split_cells(line, separator);
    if (separator != ' ' && names.count >= 2)
        return names;
    for (const char *other = PC_SEPARATORS; *other != ' '; other++)
        if ((names = pc_split_cells(line, *other)).count >= 2)
            return separator == ' ' && *other == '\t' ? without_empty(names) : names;
    const char *colon = memchr(line.at, ':', pc_span_length(line)); /* as in "Columns: x y z" */
    line.at = colon ? colon + 1 : line.at;
    for (joining rule = WIDE_GAPS; row && rule < JOININGS; rule++)
        if ((names = split_at_blanks(line, rule)).count && is_good_split(&names, row, rule))
            return names;
    return split_at_blanks(line, row ? WORD_BEFORE : BRACKETS);
}

static bool names_columns(pc_span line)
{
    pc_cells names = split_names(line, ' ', NULL);
    return count_known(&names) >= 2 && !pc_count_numbers(&names);
}

static bool is_units_row(pc_span line)
{
    for (const char *separator = PC_SEPARATORS; *separator; separator++) {
        pc_cells cells = pc_split_cells(strip_comment_mark(line), *separator);
        bool only_units = cells.count >= 2;
        for (size_t i = 0; i < cells.count; i++)
            only_units &= !pc_span_length(cells.at[i]) || pc_is_unit(cells.at[i]) ||
                          (is_bracketed(cells.at[i]) && !pc_name_has(cells.at[i], "x|y|z"));
        if (only_units)
            return true;
    }
    return false;
}

/* Adds to a column's name. Older programs write the micro and degree signs as one byte of Latin-1.
 */
static void add_to_name(char *name, const char *before, pc_span text, const char *after)
{
    pc_buffer whole = {0};
    pc_put_format(&whole, "%s%s", name, before);
    for (const char *at = text.at; at < text.end; at++) {
        if ((*at == '\xB5' || *at == '\xB0') && (at == text.at || !(at[-1] & 0x80)))
            pc_put(&whole, "\xC2");
        PC_PUSH(&whole, *at);
    }
    snprintf(name, PC_COLUMN_NAME_BYTES, "%s%s", pc_buffer_text(&whole), after);
    pc_make_printable(name, strlen(name));
    PC_FREE(&whole);
}

/* The names go to the columns from `first` on, and the others are called by their number. */
static void take_names(pc_csv *csv, const pc_cells *names, size_t first)
{
    csv->has_header = names->count;
    for (size_t i = 0; i < csv->columns; i++) {
        csv->names[i][0] = '\0';
        if (i >= first && i - first < names->count)
            add_to_name(csv->names[i], "", names->at[i - first], "");
        else
            snprintf(csv->names[i], PC_COLUMN_NAME_BYTES, "column %zu", i + 1);
    }
}

/* Blanks cannot show an empty cell, so between those the units go to the columns with numbers. */
static bool take_units(pc_csv *csv, pc_span line, const pc_cells *row)
{
    pc_cells units = split_names(line, csv->separator, NULL);
    bool skips_text = csv->separator == ' ' && row && units.count != csv->columns;
    if (units.count > csv->columns || (skips_text && units.count != pc_count_numbers(row)))
        return false;
    for (size_t i = 0, column = 0; i < units.count; i++, column++) {
        while (skips_text && column + 1 < csv->columns && pc_is_text_cell(row->at[column]))
            column++;
        char *name = csv->names[column];
        bool has_brackets = is_bracketed(units.at[i]);
        if (pc_span_length(units.at[i]) && !(strpbrk(name, PC_OPENING_BRACKETS) &&
                                             pc_span_length(pc_unit_in_name(pc_span_of(name)))))
            add_to_name(name, has_brackets ? " " : " (", units.at[i], has_brackets ? "" : ")");
    }
    return true;
}

typedef struct {
    pc_csv *csv;
    const pc_line *first, *header, *first_row;
    pc_cells row;
    pc_report *report;
} csv_head;

static bool starts_with_text(pc_span line, char separator)
{
    return pc_is_text_cell(pc_take_cell(&line, separator));
}

/* "Origin;0;0;0" is a title if a header follows it, or rows that have no such first cell. */
static bool is_title(const pc_line *line, const pc_line *end, char separator)
{
    size_t count = pc_split_cells(line->text, separator).count;
    if (!starts_with_text(line->text, separator))
        return false;
    for (const pc_line *next = line + 1; next < end; next++) {
        char its = (char)(pc_is_comment_row(next->text) ? 0 : pc_row_separator(next->text, false));
        if (its && !starts_with_text(next->text, its))
            return its != separator || pc_split_cells(next->text, its).count != count;
        if (names_columns(next->text))
            return true;
    }
    return false;
}

static const pc_line *find_first_row(const pc_lines *top, char *separator)
{
    bool is_announced = false;
    PC_EACH (line, top) {
        const pc_line *end = top->at + top->count;
        *separator =
            (char)(pc_is_comment_row(line->text) ? 0 : pc_row_separator(line->text, is_announced));
        /* Prose with two numbers in it may stand under a header, too. */
        bool is_sure = *separator && is_announced &&
                       (pc_row_separator(line->text, false) || line + 1 == end ||
                        pc_row_separator(line[1].text, true) == *separator);
        if (is_sure || (*separator && !is_announced && !is_title(line, end, *separator)))
            return line;
        is_announced |= names_columns(line->text);
    }
    return NULL;
}

/* Whether `full` has a cell over each of the row's values, and over one of its gaps too. The first
   column, which may number the rows, needs none. */
static bool fills_gap(const pc_cells *full, const pc_cells *row)
{
    bool fills = false;
    if (full->count < row->count)
        return false;
    for (size_t i = 0; i < row->count; i++) {
        if (i && pc_span_length(row->at[i]) && !pc_span_length(full->at[i]))
            return false;
        fills |= !pc_span_length(row->at[i]) && pc_span_length(full->at[i]);
    }
    return fills;
}

/* A run of tabs either aligns the columns or holds empty cells. It is the second if a heading, or a
   value of a later row, stands in the gap. */
static bool has_empty_tab_cells(const pc_lines *top, const pc_line *first_row)
{
    pc_cells row = pc_split_cells(first_row->text, '\t');
    if (pc_count_numbers(&row) != pc_split_cells(first_row->text, ' ').count)
        return false;
    PC_EACH (line, top) {
        pc_cells other = pc_split_cells(strip_comment_mark(line->text), '\t');
        size_t numbers = pc_count_numbers(&other);
        bool is_heading_or_fuller =
            line < first_row ? !numbers
                             : numbers > pc_count_numbers(&row) && !pc_is_comment_row(line->text);
        if (is_heading_or_fuller && fills_gap(&other, &row))
            return true;
    }
    return false;
}

/* "Points in order" has as many words as 0,0,0 has values, but only by chance. */
static bool is_prose(pc_span line, char separator)
{
    return separator != ' ' && !strpbrk(line.at, ";\t,") &&
           pc_name_has(line, "in|of|the|for|from|at|on|by|with|and");
}

/* The nearest line that names columns. Unknown names will do if they fit the rows, but in a comment
   only if there is nothing better. */
static const pc_line *find_header(const csv_head *top)
{
    const pc_line *comment = NULL;
    bool is_nearest = true;
    for (const pc_line *line = top->first_row; line-- > top->first;) {
        if (line > top->first && is_units_row(line->text))
            continue;
        if (names_columns(line->text))
            return line;
        pc_cells names = split_names(line->text, top->csv->separator, &top->row);
        bool is_comment = pc_is_comment_row(line->text);
        bool fits = names.count == top->row.count ||
                    (names.count > top->row.count && top->csv->separator != ' ' &&
                     memchr(line->text.at, top->csv->separator, pc_span_length(line->text)));
        fits &= !is_prose(line->text, top->csv->separator);
        bool is_rule = !pc_name_has(line->text, NULL);
        if (is_nearest && fits && !is_rule && !is_comment)
            return line;
        comment = is_nearest && fits && !is_rule ? line : comment;
        is_nearest &= is_rule && !pc_count_numbers(&names);
    }
    return comment;
}

/* Whether the header has a name for each value, but tabs that align them put one under none. */
static bool is_padded_with_tabs(const csv_head *top)
{
    pc_cells names = pc_split_cells(strip_comment_mark(top->header->text), '\t');
    size_t values = without_empty(top->row).count;
    bool is_displaced = top->row.count > names.count;
    for (size_t i = 1; i < PC_MIN(names.count, top->row.count); i++)
        is_displaced |= pc_span_length(top->row.at[i]) && !pc_span_length(names.at[i]);
    return is_displaced && without_empty(names).count == values &&
           pc_split_cells(top->first_row->text, ' ').count == values;
}

static bool refuse_column_count(const csv_head *top, size_t names)
{
    bool may_be_decimal = top->csv->separator == ',' && top->row.count > names &&
                          !pc_span_has(top->first_row->text, ".");
    return pc_fail(top->report, pc_in_file(top->csv->file, top->header->number), "table",
                   "this header has %zu names, and the row in line %ld has %zu values; %s", names,
                   top->first_row->number, top->row.count,
                   may_be_decimal
                       ? "if those have decimal commas, save the file with semicolons between "
                         "them; if not, name every column"
                       : "give every column one name, or remove this line if it is a title");
}

/* Where the header has too few names, finds the column that the first belongs to. */
static bool place_names(const csv_head *top, const pc_cells *header, size_t *first)
{
    const pc_cells *row = &top->row;
    size_t names = header->count, leading = 0, last = row->count;
    while (last > names && pc_is_text_cell(row->at[last - 1]))
        last--;
    while (leading < last && pc_is_text_cell(row->at[leading]))
        leading++;
    /* If the points' names have their own heading, the column with none is some other. */
    leading -= leading && pc_name_has(header->at[0], PC_TEXT_COLUMN_WORDS);
    *first = last - names <= leading ? last - names : 0;
    if (*first == last - names)
        return true;
    /* A fraction is neither a point's number nor the half of a number with a decimal comma. */
    if (!pc_span_has(row->at[0], ".") && !pc_span_has(row->at[0], ","))
        return refuse_column_count(top, names);
    pc_warn(top->report, pc_in_file(top->csv->file, top->header->number), "table",
            "this header has %zu names for %zu columns, so they are taken for the first %zu", names,
            last, names);
    return true;
}

static bool fit_header(const csv_head *top)
{
    pc_csv *csv = top->csv;
    pc_cells names = split_names(top->header->text, csv->separator, &top->row);
    pc_place place = pc_in_file(csv->file, top->header->number);
    size_t first = 0;
    if (names.count > PC_MAX_COLUMNS)
        return pc_fail(top->report, place, "limit",
                       "the file is over the limit of %d columns; remove some", PC_MAX_COLUMNS);
    if (names.count < top->row.count && !place_names(top, &names, &first))
        return false;
    if (names.count > top->row.count && csv->separator == ' ' &&
        !pc_name_has(names.at[top->row.count], PC_TEXT_COLUMN_WORDS))
        return refuse_column_count(top, names.count);
    csv->columns = PC_MAX(csv->columns, names.count);
    csv->header_line = top->header->number;
    csv->may_be_prose = pc_is_comment_row(top->header->text) && !names_columns(top->header->text) &&
                        !strpbrk(top->header->text.at, ";\t,");
    take_names(csv, &names, first);
    return true;
}

/* Of a line that is surely the header, only what stands before a colon is a title. */
static void warn_of_stated_units(const csv_head *top, const pc_line *line)
{
    pc_span text = line->text;
    if (line == top->header && (names_columns(text) || strpbrk(text.at, ";\t,"))) {
        const char *colon = memchr(text.at, ':', pc_span_length(text));
        text.end = colon ? colon : text.at;
    }
    pc_span start = strip_comment_mark(text);
    if (!is_units_row(line->text) || pc_take_prefix(&start, "in ")) {
        pc_warn_of_title_unit(top->csv, text, line->number, top->report);
    } else if (top->header && line < top->header) {
        pc_cells units = split_names(text, top->csv->separator, NULL);
        for (size_t i = 0; i < units.count; i++)
            if (pc_warn_of_unit(top->csv, units.at[i], line->number, top->report) ||
                pc_warn_of_title_unit(top->csv, units.at[i], line->number, top->report))
                return;
    }
}

/* A row of units is taken, and a damaged first row must not pass for a title, and be lost. */
static bool read_lines_above(const csv_head *top)
{
    pc_csv *csv = top->csv;
    const pc_line *from = top->header ? top->header : top->first_row - 1;
    for (const pc_line *line = from; line < top->first_row; line++) {
        pc_place place = pc_in_file(csv->file, line->number);
        pc_cells cells = pc_split_cells(line->text, csv->separator);
        bool is_units = line != top->header && is_units_row(line->text);
        if (is_units && !take_units(csv, line->text, &top->row))
            return pc_fail(top->report, place, "table",
                           "these units do not fit the columns; give each column one");
        if (top->header && !pc_is_comment_row(line->text) && cells.with_empty >= 2 &&
            pc_count_numbers(&cells) && (csv->separator != ' ' || cells.count == top->row.count))
            return pc_fail(top->report, place, "table",
                           "this row is neither a header nor all numbers");
        if (!top->header && !is_units && !pc_is_comment_row(line->text) && cells.count >= 2)
            csv->header_line = line->number;
    }
    for (const pc_line *line = top->first; line < top->first_row; line++)
        warn_of_stated_units(top, line);
    return true;
}

long pc_read_header(pc_csv *csv, const pc_lines *lines, pc_report *report)
{
    csv_head top = {csv, lines->at, .first_row = find_first_row(lines, &csv->separator),
                    .report = report};
    if (!top.first_row)
        return (long)lines->count;
    if (csv->separator == ' ' && has_empty_tab_cells(lines, top.first_row))
        csv->separator = '\t';
    top.row = pc_split_cells(top.first_row->text, csv->separator);
    top.header = find_header(&top);
    if (csv->separator == '\t' && top.header && is_padded_with_tabs(&top)) {
        csv->separator = ' ';
        top.row = pc_split_cells(top.first_row->text, ' ');
    }
    csv->columns = PC_MIN(top.row.count, PC_MAX_COLUMNS);
    take_names(csv, &(pc_cells){0}, 0);
    bool ok =
        top.first_row == top.first || ((!top.header || fit_header(&top)) && read_lines_above(&top));
    return ok ? top.first_row - top.first : -1;
}

static void note_units(pc_csv *csv)
{
    for (size_t i = 0; i < csv->columns; i++)
        csv->units[i] = pc_column_unit(csv, i);
}

void pc_begin_rows(pc_csv *csv, pc_span header)
{
    const char *separator = PC_SEPARATORS;
    header = strip_comment_mark(header);
    while (separator[1] && pc_split_cells(header, *separator).count < 2)
        separator++;
    pc_cells names =
        separator[1] ? pc_split_cells(header, *separator) : split_at_blanks(header, UNITS);
    /* One column alone may have decimal commas. */
    csv->separator = (char)(names.count > 1 ? *separator : ';');
    csv->columns = PC_MIN(names.count, PC_MAX_COLUMNS);
    take_names(csv, &names, 0);
    note_units(csv);
}

bool pc_take_units_row(pc_csv *csv, pc_span line)
{
    if (!is_units_row(line) || !take_units(csv, line, NULL))
        return false;
    note_units(csv);
    return true;
}
