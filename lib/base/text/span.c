#include "base/text/span.h"

#include <math.h>

#include "base/text/number.h"

enum { LONGEST_SUGGESTED = 64, LARGEST_EXPONENT = 400 };

static bool is_space(char c)
{
    return (unsigned char)c <= ' ';
}

pc_span pc_trim(pc_span span)
{
    while (span.at < span.end && is_space(*span.at))
        span.at++;
    while (span.at < span.end && is_space(span.end[-1]))
        span.end--;
    return span;
}

pc_span pc_take_word(pc_span *rest)
{
    const char *at = rest->at;
    while (at < rest->end && is_space(*at))
        at++;
    const char *end = at;
    while (end < rest->end && !is_space(*end))
        end++;
    rest->at = end;
    return (pc_span){at, end};
}

pc_span pc_take_field(pc_span *rest, char separator)
{
    const char *found = memchr(rest->at, separator, pc_span_length(*rest));
    pc_span field = {rest->at, found ? found : rest->end};
    rest->at = found ? found + 1 : rest->end;
    return field;
}

bool pc_take_prefix(pc_span *span, const char *prefix)
{
    const char *at = span->at;
    for (; *prefix; prefix++, at++)
        if (at == span->end || pc_upper(*at) != pc_upper(*prefix))
            return false;
    span->at = at;
    return true;
}

bool pc_spans_match(pc_span a, pc_span b)
{
    return pc_span_length(a) == pc_span_length(b) &&
           strncasecmp(a.at, b.at, pc_span_length(a)) == 0;
}

bool pc_span_is(pc_span span, const char *word)
{
    return pc_take_prefix(&span, word) && span.at == span.end;
}

bool pc_span_has(pc_span span, const char *word)
{
    for (; span.at < span.end; span.at++)
        if (pc_take_prefix(&span, word))
            return true;
    return false;
}

pc_span pc_choice_name(const char *choices, int index)
{
    pc_span rest = pc_span_of(choices);
    while (index-- > 0)
        pc_take_field(&rest, '|');
    return pc_take_field(&rest, '|');
}

int pc_find_choice(const char *choices, pc_span word)
{
    pc_span rest = pc_span_of(choices);
    for (int index = 0; rest.at < rest.end; index++)
        if (pc_spans_match(pc_take_field(&rest, '|'), word))
            return index;
    return -1;
}

bool pc_parse_real(pc_span span, double *value)
{
    const char *at = pc_scan_decimal(span.at, span.end, value);
    if (at && at < span.end && pc_upper(*at) == 'E') {
        double exponent = 0;
        at = pc_scan_decimal(at + 1, span.end, &exponent);
        if (exponent != (int)pc_clamp(exponent, -LARGEST_EXPONENT, LARGEST_EXPONENT))
            return false;
        double power = pc_power_of_ten((int)fabs(exponent));
        *value = exponent < 0 ? *value / power : *value * power;
    }
    return at && at == span.end && isfinite(*value);
}

bool pc_may_group_thousands(pc_span number, char mark)
{
    number.at += number.at < number.end && (*number.at == '-' || *number.at == '+');
    size_t length = pc_span_length(number);
    if (length < 5 || length > 7 || *number.at == '0')
        return false;
    for (size_t i = 0; i < length; i++)
        if (i == length - 4 ? number.at[i] != mark : !pc_is_digit(number.at[i]))
            return false;
    return true;
}

bool pc_check_comma(pc_span number, const char *name, double low, double high, bool must_be_sure,
                    pc_place place, pc_report *report)
{
    double value = 0;
    if (!pc_may_group_thousands(number, ',') || !pc_parse_real(number, &value) ||
        value * 1000 < low || value * 1000 > high)
        return true;
    if (value < low || value > high)
        return pc_fail(report, place, "ambiguous",
                       "a comma is a decimal point, so '%.*s' does not suit %s; write %.0f",
                       PC_QUOTE(number), name, value * 1000);
    pc_say(report, must_be_sure ? PC_ERROR : PC_WARNING, place, "ambiguous",
           "'%.*s' for %s is ambiguous%s; write %.0f or %g", PC_QUOTE(number), name,
           must_be_sure ? "" : ", and is read as a decimal", value * 1000, value);
    return !must_be_sure;
}

bool pc_is_not_finite(pc_span span)
{
    span.at += span.at < span.end && (*span.at == '-' || *span.at == '+');
    if (pc_take_prefix(&span, "1.#") || pc_take_prefix(&span, "1,#")) {
        /* Microsoft's C library pads these with zeros, and may add an exponent. */
        while (span.at < span.end && *span.at && strchr("0eE+", span.end[-1]))
            span.end--;
        return pc_find_choice("qnan|snan|qnb|ind|inf|io|j|r", span) >= 0;
    }
    bool has_payload = span.at < span.end && span.end[-1] == ')';
    return pc_find_choice("nan|qnan|snan|nanq|nans|inf|infinity",
                          has_payload ? pc_take_field(&span, '(') : span) >= 0;
}

bool pc_parse_reals(pc_span span, char separator, double *values, size_t count)
{
    if (span.at < span.end && span.end[-1] == separator)
        return false;
    for (size_t i = 0; i < count; i++)
        if (!pc_parse_real(pc_trim(pc_take_field(&span, separator)), &values[i]))
            return false;
    return span.at == span.end;
}

static size_t edit_distance(pc_span word, const char *other)
{
    size_t row[LONGEST_SUGGESTED + 1], length = PC_MIN(pc_span_length(word), LONGEST_SUGGESTED);
    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *other; other++) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= length; i++) {
            size_t replaced = diagonal + (pc_upper(word.at[i - 1]) != pc_upper(*other));
            size_t inserted = PC_MIN(row[i], row[i - 1]) + 1;
            diagonal = row[i];
            row[i] = PC_MIN(replaced, inserted);
        }
    }
    return row[length];
}

void pc_suggest(pc_suggestion *suggestion, const char *spelling, const char *answer)
{
    size_t distance = edit_distance(suggestion->word, spelling);
    bool near = 2 * distance <= PC_MAX(strlen(spelling), pc_span_length(suggestion->word));
    if (near && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = answer;
        suggestion->distance = distance;
    }
}
