/* Decimal numbers in and out, without stdio and whatever the locale. */
#ifndef PC_TEXT_NUMBER_H
#define PC_TEXT_NUMBER_H

#include "base/common.h"

enum { PC_NUMBER_BYTES = 32, PC_MAX_DECIMALS = 9 };

/* Reads [sign]digits[.digits]; a comma before a digit is a decimal point too. There is no
   exponent, since E is an axis. Returns the first unread byte, or NULL if there is no digit. */
const char *pc_scan_decimal(const char *text, const char *end, double *value);

/* Both need room for PC_NUMBER_BYTES and use fewer. They add no NUL and return the end. Magnitudes
   that do not fit 18 digits are clipped. */
char *pc_format_fixed(char *out, double value, int decimals);
char *pc_format_short(char *out, double value, int decimals); /* without trailing zeros */

double pc_power_of_ten(int exponent);

#endif
