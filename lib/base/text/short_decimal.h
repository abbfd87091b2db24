/* The fast path of pc_scan_decimal(), for loops over millions of numbers. */
#ifndef PC_TEXT_SHORT_DECIMAL_H
#define PC_TEXT_SHORT_DECIMAL_H

#include "base/common.h"

/* Reads such as -12.5, of up to nine digits on each side of the point, to the same bit. Returns the
   first unread byte, or NULL for any other form. A comma after it may be a decimal one. */
static inline const char *pc_scan_short_decimal(const char *at, const char *end, double *value)
{
    static const double powers[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
    bool is_negative = at < end && *at == '-';
    const char *first = at += is_negative;
    uint64_t mantissa = 0;
    for (unsigned digit; at < end && (digit = (unsigned char)*at - (unsigned)'0') < 10; at++)
        mantissa = 10 * mantissa + digit;
    size_t wholes = (size_t)(at - first), decimals = 0;
    if (at < end && *at == '.') {
        first = ++at;
        for (unsigned digit; at < end && (digit = (unsigned char)*at - (unsigned)'0') < 10; at++)
            mantissa = 10 * mantissa + digit;
        decimals = (size_t)(at - first);
    }
    if (wholes + decimals == 0 || wholes >= PC_COUNT(powers) || decimals >= PC_COUNT(powers))
        return NULL;
    *value = (double)(is_negative ? -(int64_t)mantissa : (int64_t)mantissa) / powers[decimals];
    return at;
}

#endif
