#include "base/text/number.h"

#include "base/text/digits.h"

/* Digits beyond this would overflow the mantissa, and are below a double's precision anyway. */
#define FULL_MANTISSA 100000000000000000LL

static const double EXACT_POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                      1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                      1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
enum { LAST_EXACT = PC_COUNT(EXACT_POWERS) - 1 };

double pc_power_of_ten(int exponent)
{
    double power = 1;
    for (; exponent > LAST_EXACT; exponent -= LAST_EXACT)
        power *= EXACT_POWERS[LAST_EXACT];
    return power * EXACT_POWERS[exponent];
}

const char *pc_scan_decimal(const char *text, const char *end, double *value)
{
    bool negative = text < end && *text == '-';
    text += text < end && (*text == '-' || *text == '+');

    int64_t mantissa = 0;
    int dropped = 0, decimals = 0;
    const char *first = text;
    for (; text < end && pc_is_digit(*text); text++) {
        if (mantissa < FULL_MANTISSA)
            mantissa = mantissa * 10 + (*text - '0');
        else
            dropped++;
    }
    bool any = text > first;
    if (text < end && (*text == '.' || (*text == ',' && text + 1 < end && pc_is_digit(text[1])))) {
        for (first = ++text; text < end && pc_is_digit(*text); text++) {
            if (mantissa < FULL_MANTISSA && decimals < LAST_EXACT) {
                mantissa = mantissa * 10 + (*text - '0');
                decimals++;
            }
        }
        any |= text > first;
    }
    if (!any)
        return NULL;
    *value = (double)(negative ? -mantissa : mantissa) / EXACT_POWERS[decimals];
    if (dropped)
        *value *= pc_power_of_ten(dropped);
    return text;
}

char *pc_format_fixed(char *out, double value, int decimals)
{
    const double limit = 10.0 * FULL_MANTISSA;
    double scaled = value * EXACT_POWERS[decimals];
    int64_t units = pc_round(scaled < limit ? PC_MAX(scaled, -limit) : limit);
    /* Built from the right and copied whole, since branches on the digits cost more than bytes. */
    char text[2 * PC_NUMBER_BYTES], *end = text + PC_NUMBER_BYTES, *at = end;
    uint64_t rest = (uint64_t)(units < 0 ? -units : units);
    for (int i = 0; i < decimals; i++, rest /= 10)
        *--at = (char)('0' + rest % 10);
    at[-1] = '.';
    at -= decimals > 0;
    do
        *--at = (char)('0' + rest % 10);
    while (rest /= 10);
    at[-1] = '-';
    at -= units < 0;
    __builtin_memcpy(out, at, PC_NUMBER_BYTES);
    return out + (end - at);
}

#define DIGITS(n) ((n) / 100 | (n) / 10 % 10 << 8 | (n) % 10 << 16)
#define FIVE(n) DIGITS(n), DIGITS((n) + 1), DIGITS((n) + 2), DIGITS((n) + 3), DIGITS((n) + 4)
#define TEN(n) FIVE(n), FIVE((n) + 5)
#define FIFTY(n) TEN(n), TEN((n) + 10), TEN((n) + 20), TEN((n) + 30), TEN((n) + 40)
#define TWO_HUNDRED(n) FIFTY(n), FIFTY((n) + 50), FIFTY((n) + 100), FIFTY((n) + 150)
const uint32_t PC_THREE_DIGITS[1000] = {TWO_HUNDRED(0), TWO_HUNDRED(200), TWO_HUNDRED(400),
                                        TWO_HUNDRED(600), TWO_HUNDRED(800)};

char *pc_format_short(char *out, double value, int decimals)
{
    double scaled = value * EXACT_POWERS[decimals];
    if (pc_fits_eight_digits(scaled, decimals))
        return pc_format_eight_digits(out, pc_round(scaled), decimals);
    char *end = pc_format_fixed(out, value, decimals);
    if (decimals == 0)
        return end;
    while (end[-1] == '0')
        end--;
    return end - (end[-1] == '.');
}
