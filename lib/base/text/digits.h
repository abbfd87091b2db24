/* The quick way of pc_format_short(), for numbers of up to eight digits. Most of a program is such
   numbers, so the writer of moves has it inline, with constant decimals. */
#ifndef PC_TEXT_DIGITS_H
#define PC_TEXT_DIGITS_H

#include "base/common.h"

/* The digits of 0 to 999, one to a byte, with the first in the lowest. */
extern const uint32_t PC_THREE_DIGITS[1000];

static inline bool pc_fits_eight_digits(double units, int decimals)
{
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && decimals < 8 &&
           __builtin_fabs(units) < 99999999;
}

static inline uint64_t pc_spread_digits(uint32_t number)
{
    uint32_t thousands = number / 1000, millions = number / 1000000;
    return PC_THREE_DIGITS[millions] >> 8 |
           (uint64_t)PC_THREE_DIGITS[thousands - 1000 * millions] << 16 |
           (uint64_t)PC_THREE_DIGITS[number - 1000 * thousands] << 40;
}

/* Writes units / 10^decimals without trailing zeros, and without a branch on the digits. */
static inline char *pc_format_eight_digits(char *out, int64_t units, int decimals)
{
    const uint64_t zeros = 0x3030303030303030;
    uint64_t digits = pc_spread_digits((uint32_t)(units < 0 ? -units : units));
    int whole = 8 - decimals, leading = __builtin_ctzll(digits | 1ULL << 8 * (whole - 1)) / 8;
    *out = '-';
    out += units < 0;
    __builtin_memcpy(out, &(uint64_t){(digits | zeros) >> 8 * leading}, 8);
    out += whole - leading;
    /* The point takes the place of the last whole digit. */
    uint64_t fraction = digits >> 8 * (whole - 1) & ~0xFFULL;
    __builtin_memcpy(out, &(uint64_t){(fraction | zeros) - ('0' - '.')}, 8);
    return out + (71 - __builtin_clzll(fraction | 1)) / 8 - !fraction;
}

#endif
