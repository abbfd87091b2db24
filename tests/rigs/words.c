#include "tests/rigs/words.h"

bool take_decimal(const char **text, double *value)
{
    const char *at = *text + (**text == '-' || **text == '+');
    double digits = 0, scale = 1;
    bool has_digits = false;
    for (bool has_point = false; pc_is_digit(*at) || (*at == '.' && !has_point); at++) {
        if (*at == '.') {
            has_point = true;
            continue;
        }
        digits = 10 * digits + (*at - '0');
        scale *= has_point ? 10 : 1;
        has_digits = true;
    }
    if (has_digits) {
        *value = (**text == '-' ? 0 - digits : digits) / scale;
        *text = at;
    }
    return has_digits;
}

bool has_word(const char *words, char letter)
{
    return strchr(words, letter) != NULL;
}

double word_or(const char *words, char letter, double otherwise)
{
    const char *at = strchr(words, letter);
    if (at) {
        at += 1 + strspn(at + 1, " ");
        take_decimal(&at, &otherwise);
    }
    return otherwise;
}

unsigned axes_to_home(const char *words)
{
    unsigned axes = 0;
    for (unsigned i = 0; i < 3; i++)
        axes |= (unsigned)has_word(words, "XYZ"[i]) << i;
    return axes ? axes : 7;
}

bool is_among(const char *word, const char *list)
{
    for (pc_span rest = pc_span_of(list); rest.at < rest.end;)
        if (pc_span_is(pc_take_word(&rest), word))
            return true;
    return false;
}

void drop_bytes(pc_buffer *buffer, size_t count)
{
    buffer->count -= count;
    memmove(buffer->at, buffer->at + count, buffer->count);
}
