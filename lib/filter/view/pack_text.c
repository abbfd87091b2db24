/* A program's text, in about a tenth of its size. Each word's number is taken out of its line and
   a control byte put in its place, so that most lines become alike. An X, Y or Z that is where the
   line's move ends needs no more. Other numbers go to a column for their letter, as the change
   from the last. page/source.js puts the lines together again. */
#include "filter/view/pack.h"

enum {
    AT_POINT = 1,        /* without trailing zeros */
    AT_POINT_PADDED = 2, /* with three decimals */
    NOT_KEPT = 3,        /* the whole line */
    IN_COLUMN = 0x10,    /* plus the count of decimals */
    WITHOUT_ZERO = 0x08, /* added for ".5" */
};
enum { LETTERS = 26, MOST_DECIMALS = 6, MOST_WHOLE_DIGITS = 8, POINT_DECIMALS = 3 };

typedef struct {
    int64_t units; /* of its last decimal */
    int decimals;
    bool lacks_zero;
    const char *end;
} written_number;

static int64_t power_of_ten(int exponent)
{
    static const int64_t powers[] = {1, 10, 100, 1000, 10000, 100000, 1000000};
    return powers[exponent];
}

/* False unless it can be written again to the byte. */
static bool read_number(const char *at, written_number *number)
{
    bool is_negative = *at == '-';
    at += is_negative;
    size_t whole = strspn(at, "0123456789"),
           decimals = at[whole] == '.' ? strspn(at + whole + 1, "0123456789") : 0;
    if (whole + decimals == 0 || whole > MOST_WHOLE_DIGITS || decimals > MOST_DECIMALS ||
        (whole > 1 && *at == '0'))
        return false;
    *number =
        (written_number){0, (int)decimals, whole == 0, at + whole + decimals + (decimals > 0)};
    for (; at < number->end; at++)
        number->units = *at == '.' ? number->units : 10 * number->units + (*at - '0');
    number->units *= is_negative ? -1 : 1;
    return number->units || !is_negative;
}

static char point_marker(const written_number *number, float at_mm)
{
    if (number->lacks_zero || number->decimals > POINT_DECIMALS ||
        number->units * power_of_ten(POINT_DECIMALS - number->decimals) != pc_packed_length(at_mm))
        return 0;
    return (char)(!number->decimals || number->units % 10 ? AT_POINT
                  : number->decimals == POINT_DECIMALS    ? AT_POINT_PADDED
                                                          : 0);
}

static void pack_line(pc_buffer *shapes, pc_column columns[LETTERS], const char *at,
                      const pc_scene_point *point)
{
    while (*at) {
        char letter = *at++;
        written_number number;
        PC_PUSH(shapes, letter);
        if (letter < 'A' || letter > 'Z' || letter == 'G' || letter == 'M' ||
            !read_number(at, &number))
            continue;
        at = number.end;
        char marker =
            (char)(point && letter >= 'X' ? point_marker(&number, point->at[letter - 'X']) : 0);
        PC_PUSH(shapes,
                (char)(marker ? marker
                              : IN_COLUMN + WITHOUT_ZERO * number.lacks_zero + number.decimals));
        if (marker)
            continue;
        pc_column *column = &columns[letter - 'A'];
        int64_t unit = power_of_ten(MOST_DECIMALS - number.decimals);
        pc_put_change(column, number.units - column->last / unit);
        column->last = number.units * unit;
    }
}

void pc_pack_source(pc_packed *packed, const pc_scene *scene)
{
    pc_column shapes = {0}, columns[LETTERS] = {0};
    size_t lines = 0;
    uint32_t *point_of_line = pc_points_by_line(scene, &lines);
    for (size_t line = 1; line < scene->source.starts.count; line++, shapes.count++) {
        const char *text = pc_kept_line(&scene->source, line);
        if (text)
            pack_line(&shapes.bytes, columns, text,
                      line < lines ? &scene->points.at[point_of_line[line]] : NULL);
        else
            PC_PUSH(&shapes.bytes, NOT_KEPT);
        PC_PUSH(&shapes.bytes, '\n');
    }
    free(point_of_line);
    pc_end_column(packed, &shapes, "text");
    for (int i = 0; i < LETTERS; i++)
        pc_end_column(packed, &columns[i], (char[]){(char)('A' + i), '\0'});
}
