#include "base/csv/cells.h"

#include <math.h>
#include <time.h>

enum { END_OF_FILE_BYTE = 0x1A };
#define TYPESET_MINUS "\xE2\x88\x92"

pc_span pc_take_cell(pc_span *rest, char separator)
{
    if (separator == ' ')
        *rest = pc_trim(*rest);
    const char *start = rest->at;
    char other = (char)(separator == ' ' ? '\t' : separator);
    /* Within a cell, as in Z ["], a quote is an inch mark. */
    bool may_quote = true;
    for (bool quoted = false;
         rest->at < rest->end && (quoted || (*rest->at != separator && *rest->at != other));
         rest->at++) {
        may_quote &= quoted || *rest->at == '"' || *rest->at == ' ';
        quoted ^= may_quote && *rest->at == '"';
    }
    pc_span cell = pc_trim((pc_span){start, rest->at});
    rest->at += rest->at < rest->end;
    bool is_quoted = pc_span_length(cell) >= 2 && *cell.at == '"' && cell.end[-1] == '"';
    return is_quoted ? pc_trim((pc_span){cell.at + 1, cell.end - 1}) : cell;
}

pc_cells pc_split_cells(pc_span line, char separator)
{
    pc_cells cells = {.with_empty = line.at < line.end && line.end[-1] == separator};
    for (size_t i = 0; line.at < line.end; i++, cells.with_empty++) {
        pc_span cell = pc_take_cell(&line, separator);
        cells.at[PC_MIN(i, PC_MAX_COLUMNS)] = cell;
        cells.count = cell.at < cell.end ? PC_MIN(i, PC_MAX_COLUMNS) + 1 : cells.count;
    }
    return cells;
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

static bool take_digits(pc_span *text, size_t least, size_t most, char *copy, size_t *length)
{
    size_t count = 0;
    for (; text->at < text->end && pc_is_digit(*text->at); count++)
        copy[(*length)++] = *text->at++;
    return count >= least && count <= most;
}

/* Thousands that can be nothing else: 1,200.5 and 1.200,5, 1,200,000, 1'200, and those set off by a
   no-break space. */
static bool parse_grouped(pc_span text, double *value)
{
    static const char *const marks[] = {",", ".", "'", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x99"};
    char copy[PC_NUMBER_BYTES] = "";
    size_t length = 0, mark = 0;
    if (pc_span_length(text) > sizeof copy)
        return false;
    if (*text.at == '-' || *text.at == '+')
        copy[length++] = *text.at++;
    if (!take_digits(&text, 1, 3, copy, &length) || copy[pc_is_digit(*copy) ? 0 : 1] == '0')
        return false;
    while (!pc_take_prefix(&text, marks[mark]))
        if (++mark == PC_COUNT(marks))
            return false;
    do {
        if (!take_digits(&text, 3, 3, copy, &length))
            return false;
    } while (pc_take_prefix(&text, marks[mark]));
    memcpy(copy + length, text.at, pc_span_length(text));
    return pc_parse_real((pc_span){copy, copy + length + pc_span_length(text)}, value);
}

bool pc_parse_cell(pc_span text, double *value)
{
    *value = NAN;
    if (text.at == text.end || pc_parse_real(text, value))
        return true;
    *value = NAN;
    if (pc_is_not_finite(text) || parse_clock(text, value))
        return true;
    double sign = pc_take_prefix(&text, TYPESET_MINUS) ? -1 : 1;
    bool ok = text.at < text.end && (pc_parse_real(text, value) || parse_grouped(text, value));
    *value = ok ? sign * *value : (double)NAN;
    return ok;
}

bool pc_is_text_cell(pc_span text)
{
    double value = 0;
    return !pc_parse_cell(text, &value);
}

size_t pc_count_numbers(const pc_cells *cells)
{
    size_t numbers = 0;
    for (size_t i = 0; i < cells->count; i++)
        numbers += cells->at[i].at < cells->at[i].end && !pc_is_text_cell(cells->at[i]);
    return numbers;
}

static bool has_text_cell(const pc_cells *cells)
{
    for (size_t i = 0; i < cells->count; i++)
        if (pc_is_text_cell(cells->at[i]))
            return true;
    return false;
}

char pc_row_separator(pc_span line, bool is_announced)
{
    char best = 0;
    size_t most = 1;
    for (const char *separator = PC_SEPARATORS; *separator; separator++) {
        pc_cells cells = pc_split_cells(line, *separator);
        size_t numbers = pc_count_numbers(&cells);
        if (numbers >= 2 && numbers == cells.count)
            return *separator;
        /* Prose has blanks too, so between those there may be only a point's name. */
        bool is_row = *separator != ' ' ? 2 * numbers >= cells.count || !has_text_cell(&cells)
                                        : numbers >= 3 && numbers + 1 == cells.count &&
                                              pc_is_text_cell(cells.at[0]);
        if (numbers > most && (is_row || is_announced) && (*separator != ' ' || !best)) {
            best = *separator;
            most = numbers;
        }
    }
    return best;
}

char pc_closing_bracket(char opening)
{
    static const char brackets[] = PC_OPENING_BRACKETS;
    const char *found = opening ? strchr(brackets, opening) : NULL;
    return (char)(found ? ")]}>"[found - brackets] : 0);
}

/* A spreadsheet's errors start with '#' too. */
bool pc_is_comment_row(pc_span line)
{
    static const char *const errors[] = {"#DIV/0", "#N/A", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};
    line = pc_trim(line);
    for (size_t i = 0; i < PC_COUNT(errors); i++)
        if (pc_take_prefix(&line, errors[i]))
            return false;
    return line.at < line.end && *line.at == '#';
}

bool pc_is_blank_row(pc_span line)
{
    while (line.at < line.end &&
           (*line.at == END_OF_FILE_BYTE || (*line.at && strchr(PC_SEPARATORS, *line.at))))
        line.at++;
    return line.at == line.end;
}
